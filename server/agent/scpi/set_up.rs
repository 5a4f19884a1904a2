//! Setting the analyser up for a scan or for finals. An instrument rounds what it cannot do, or
//! ignores it, so every setting that bears on a level is read back.

use anyhow::{Context, bail, ensure};

use super::{Analyser, trace::AnalyserTrace};
use crate::{
    base::text::{hertz, significant},
    conformity::limit::Detector,
};

/// The 6 dB bandwidths of CISPR 16-1-1 below 1 GHz. They need the instrument's EMI filter.
const EMI_BANDWIDTHS_HZ: [f64; 3] = [200.0, 9e3, 120e3];
/// A verdict accepts a bandwidth whose ratio to the limit's bandwidth is in this range.
const EQUIVALENT_BANDWIDTH: std::ops::RangeInclusive<f64> = 0.8..=1.25;
/// A narrower video filter would smooth the peaks away.
const VIDEO_BANDWIDTH_RATIO: f64 = 3.0;
/// Every family supports this range of points. The peak detector covers the gaps between points.
const FEWEST_POINTS: f64 = 101.0;
const MOST_POINTS: f64 = 10_001.0;

/// One sweep with the peak detector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScanSetUp {
    pub from_hz: f64,
    pub to_hz: f64,
    pub bandwidth_hz: f64,
}

/// Finals that share a detector and a bandwidth.
pub struct FinalsSetUp {
    pub detector: Detector,
    pub bandwidth_hz: f64,
    /// The frequencies are in rising order.
    pub frequency_hz: Vec<f64>,
    /// How far from its frequency an emission may really be, given the scan's step.
    pub search_hz: f64,
}

impl Analyser<'_> {
    pub fn set_up_scan(&mut self, range: ScanSetUp) -> anyhow::Result<()> {
        let commands = self.commands;
        self.connection
            .set(commands.trace_mode, commands.clear_write)?;
        if let Some(spacing) = commands.axis_spacing {
            self.connection.set(spacing, "LIN")?;
        }
        self.set_span(range)?;
        // The detector first: a quasi-peak detector that is still selected locks the filter.
        self.set_detector(Detector::Peak)?;
        self.set_bandwidth(range.bandwidth_hz)?;
        self.set_attenuation()?;
        if let Some(points) = commands.points {
            let one_a_bandwidth = ((range.to_hz - range.from_hz) / range.bandwidth_hz).ceil() + 1.0;
            self.connection
                .set(points, one_a_bandwidth.clamp(FEWEST_POINTS, MOST_POINTS))?;
        }
        if let Some(command) = commands.couple_sweep_time {
            self.connection.send(command)?;
        }
        // A model without the EMI filter has logged an error. Its settings were read back, so the
        // error can be cleared.
        self.connection.send("*CLS")
    }

    /// The trace has one point for each final, at the frequency that the server named.
    pub fn measure_finals(&mut self, finals: &FinalsSetUp) -> anyhow::Result<AnalyserTrace> {
        let mut levels = Vec::new();
        for &named_hz in &finals.frequency_hz {
            let peak_hz = self.find_peak(named_hz, finals)?;
            levels.push(self.dwell(peak_hz, finals.detector)?);
        }
        let settings = self.read_settings()?;
        ensure!(
            EQUIVALENT_BANDWIDTH.contains(&(settings.bandwidth_hz / finals.bandwidth_hz)),
            "with the {} detector the analyser changed its bandwidth to {}",
            finals.detector,
            hertz(settings.bandwidth_hz)
        );
        Ok(AnalyserTrace {
            frequency_hz: finals.frequency_hz.clone(),
            levels,
            settings,
        })
    }

    /// A scan's points can be many bandwidths apart. Tuned to one of them, the receiver would
    /// miss the emission and read low.
    fn find_peak(&mut self, near_hz: f64, finals: &FinalsSetUp) -> anyhow::Result<f64> {
        self.set_up_scan(ScanSetUp {
            from_hz: (near_hz - finals.search_hz).max(near_hz / 2.0),
            to_hz: near_hz + finals.search_hz,
            bandwidth_hz: finals.bandwidth_hz,
        })?;
        let search = self.scan(self.config.max_hold_sweeps.get())?;
        Ok(search.peak().frequency_hz)
    }

    /// The highest level at one frequency during the dwell time.
    fn dwell(&mut self, frequency_hz: f64, detector: Detector) -> anyhow::Result<f64> {
        let dwell_s = self.config.dwell.as_secs_f64();
        self.connection.set(":FREQ:SPAN", 0)?;
        self.connection.set(":FREQ:CENT", frequency_hz.round())?;
        self.set_detector(detector)?;
        self.connection.set(":SWE:TIME", dwell_s)?;

        let tuned_hz = self.connection.number(":FREQ:CENT")?;
        let span_hz = self.connection.number(":FREQ:SPAN")?;
        ensure!(
            span_hz == 0.0 && is_near(tuned_hz, frequency_hz),
            "the analyser did not tune to {} in zero span",
            hertz(frequency_hz)
        );
        let sweep_s = self.connection.number(":SWE:TIME")?;
        ensure!(
            sweep_s >= 0.9 * dwell_s,
            "the analyser set a dwell time of only {} s, which is less than `dwell_s`",
            significant(sweep_s, 3)
        );
        let unit = self.level_unit()?;
        Ok(self.sweep(unit)?.into_iter().fold(f64::MIN, f64::max))
    }

    fn set_span(&mut self, range: ScanSetUp) -> anyhow::Result<()> {
        // The start is sent twice, since some refuse one that lies above the stop of the moment.
        self.connection.set(":FREQ:STAR", range.from_hz)?;
        self.connection.set(":FREQ:STOP", range.to_hz)?;
        self.connection.set(":FREQ:STAR", range.from_hz)?;
        let from_hz = self.connection.number(":FREQ:STAR")?;
        let to_hz = self.connection.number(":FREQ:STOP")?;
        ensure!(
            is_near(from_hz, range.from_hz) && is_near(to_hz, range.to_hz),
            "the analyser sweeps {} to {}, but {} to {} is needed",
            hertz(from_hz),
            hertz(to_hz),
            hertz(range.from_hz),
            hertz(range.to_hz)
        );
        Ok(())
    }

    fn set_detector(&mut self, detector: Detector) -> anyhow::Result<()> {
        let dialect = self.config.dialect;
        let word = dialect.word_for(detector).with_context(|| {
            format!("the agent cannot select the {detector} detector in the dialect {dialect}")
        })?;
        self.connection.set(self.commands.detector, word)?;
        let selected = self.connection.word(self.commands.detector)?;
        ensure!(
            dialect.detector_named(&selected) == Some(detector),
            "the analyser did not accept the {detector} detector, and still uses \
             {selected}; does it have the EMI option?"
        );
        Ok(())
    }

    fn set_bandwidth(&mut self, wanted_hz: f64) -> anyhow::Result<()> {
        let commands = self.commands;
        if let Some(filter) = commands.emi_filter {
            let is_emi = EMI_BANDWIDTHS_HZ.contains(&wanted_hz);
            self.connection
                .send(if is_emi { filter.on } else { filter.off })?;
        }
        // Without the EMI filter 120 kHz may be rounded up to 300 kHz, where 100 kHz would do.
        let nearest_decade_hz = 10f64.powf(wanted_hz.log10().round());
        let mut selected_hz = 0.0;
        for candidate_hz in [wanted_hz, nearest_decade_hz] {
            self.connection.set(commands.bandwidth, candidate_hz)?;
            selected_hz = self.connection.number(commands.bandwidth)?;
            if EQUIVALENT_BANDWIDTH.contains(&(selected_hz / wanted_hz)) {
                let video_hz = VIDEO_BANDWIDTH_RATIO * selected_hz;
                return self.connection.set(commands.video_bandwidth, video_hz);
            }
        }
        bail!(
            "the analyser has no bandwidth near {}; it chose {}",
            hertz(wanted_hz),
            hertz(selected_hz)
        )
    }

    fn set_attenuation(&mut self) -> anyhow::Result<()> {
        let wanted_db = self.config.attenuation_db;
        self.connection.set(self.commands.attenuation, wanted_db)?;
        let selected_db = self.connection.number(self.commands.attenuation)?;
        ensure!(
            selected_db == f64::from(wanted_db),
            "the analyser chose {selected_db} dB of attenuation, not {wanted_db} dB; \
             set `attenuation_db` to a value that the analyser supports"
        );
        Ok(())
    }
}

/// Instruments round a frequency to a hertz, or to seven digits.
fn is_near(read_hz: f64, wanted_hz: f64) -> bool {
    (read_hz - wanted_hz).abs() <= 1.0 + 1e-6 * wanted_hz
}
