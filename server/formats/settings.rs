//! The receiver's settings that a header states, under any maker's names for them.

use super::{
    header::{Header, shortened},
    ranges::Bandwidths,
    spellings::{self, is_off, squeezed},
};
use crate::model::settings::{ReceiverSettings, TraceMode};

pub const DETECTOR: &[&str] = &[
    "detector",
    "trace detector",
    "scan detector",
    "final detector",
    "detector mode",
    "detection",
];
pub const AVERAGE_TYPE: &[&str] = &["average type", "avg type"];
const TRACE_MODE: &[&str] = &["trace mode", "trace type", "trace processing function"];
const AVERAGING: &[&str] = &["averaging", "trace averaging", "video averaging"];
const REFERENCE_OFFSET: &[&str] = &[
    "ref level offset",
    "level offset",
    "ref offset",
    "reference level offset",
    "reference offset",
];
const EXTERNAL_GAIN: &[&str] = &["external gain", "ext gain"];
const OVERLOAD: &[&str] = &["overload", "rf overload", "if overload", "ovld"];
const TRANSDUCERS: &[&str] = &[
    "transducer",
    "primary transducer",
    "secondary transducer",
    "transducer input1",
    "transducer input2",
];

/// Each of these changes the levels or their frequencies by an amount that the file does not give.
const MUST_BE_OFF: &[&str] = &[
    "correction",
    "corrections",
    "apply corrections",
    "noise correction",
    "smoothing",
    "trace smoothing",
    "psd mode",
    "rf calibrator",
];

/// No input has a lower impedance, so a smaller number is the maker's code for one.
const LOWEST_OHM: f64 = 10.0;

/// Which of a table's traces the settings are for.
#[derive(Clone, Copy)]
pub struct TraceColumn {
    pub index: usize,
    pub count: usize,
}

impl TraceColumn {
    pub const ONLY: Self = Self { index: 0, count: 1 };
}

impl Header<'_> {
    /// Adds what the header states to what the trace's own heading did.
    pub fn fill_settings(&self, settings: &mut ReceiverSettings, column: TraceColumn) {
        let bandwidths = self.bandwidths();
        settings.bandwidth_hz = settings.bandwidth_hz.or(bandwidths.resolution_hz);
        settings.video_bandwidth_hz = bandwidths.video_hz;
        settings.trace_math = self.trace_math(column);
        settings.overloaded = self.is_overloaded();
        self.fill_detector(settings, column);
        self.fill_trace_mode(settings, column);
        self.fill_offset(settings);
        settings.not_understood.extend(self.hidden_changes());
    }

    pub fn bandwidths(&self) -> Bandwidths {
        let resolution = self.hertz(&["rbw", "resolution bandwidth", "res bw", "if bandwidth"]);
        let video = self.hertz(&["vbw", "video bandwidth", "video bw"]);
        Bandwidths {
            resolution_hz: resolution.filter(is_bandwidth),
            video_hz: video.filter(is_bandwidth),
        }
    }

    fn fill_detector(&self, settings: &mut ReceiverSettings, column: TraceColumn) {
        let Some(setting) = self.setting(DETECTOR) else {
            return;
        };
        // `Detector` may also be the first heading of the table itself.
        if super::units::heads_frequencies(setting.values[0]) {
            return;
        }
        // One detector for several columns says less than a column's own heading.
        if setting.values.len() < column.count && settings.detector.is_some() {
            return;
        }
        let word = setting.for_trace(column.index);
        settings.detector = match self.setting(AVERAGE_TYPE) {
            Some(average_type) if spellings::is_plain_average(word) => {
                spellings::average_of_type(average_type.for_trace(column.index))
            }
            _ => spellings::detector(word),
        };
        if settings.detector.is_none() && !is_off(word) {
            settings.not_understood.push(setting.quote(word));
        }
    }

    fn fill_trace_mode(&self, settings: &mut ReceiverSettings, column: TraceColumn) {
        if self.is_on(AVERAGING) {
            settings.trace_mode = Some(TraceMode::Average);
        }
        let Some(setting) = self.setting(TRACE_MODE) else {
            return;
        };
        let word = setting.for_trace(column.index);
        // `View` and `Blank` say how a trace is shown now, and not how it was taken.
        if ["view", "blank", ""].contains(&squeezed(word).as_str()) && !has_digit(word) {
            return;
        }
        let Some(mode) = spellings::trace_mode(word) else {
            settings.not_understood.push(setting.quote(word));
            return;
        };
        // If a file states two modes, the one that reads lower is used.
        let reads_low = matches!(
            settings.trace_mode,
            Some(TraceMode::MinimumHold | TraceMode::Average)
        );
        if !reads_low {
            settings.trace_mode = Some(mode);
        }
    }

    fn trace_math(&self, column: TraceColumn) -> Option<String> {
        if self.is_on(&["normalize", "normalise"]) {
            return Some("Normalize".into());
        }
        let function = self.setting(&["trace math"])?.for_trace(column.index);
        (!is_off(function)).then(|| shortened(function))
    }

    fn fill_offset(&self, settings: &mut ReceiverSettings) {
        for (names, sign) in [(REFERENCE_OFFSET, 1.0), (EXTERNAL_GAIN, -1.0)] {
            if let Some(db) = self.number(names) {
                *settings.offset_db.get_or_insert(0.0) += sign * db;
            } else {
                settings.not_understood.extend(self.quote_if_on(names));
            }
        }
    }

    fn is_overloaded(&self) -> Option<bool> {
        self.setting(OVERLOAD)?;
        Some(OVERLOAD.iter().any(|name| self.is_on(&[name])))
    }

    /// Settings whose effect on the trace cannot be told from the file.
    fn hidden_changes(&self) -> Vec<String> {
        let switches = TRANSDUCERS.iter().chain(MUST_BE_OFF);
        let mut changes: Vec<String> = switches
            .filter_map(|name| self.quote_if_on(&[name]))
            .collect();
        match self.other_impedance() {
            Some(code) if code < LOWEST_OHM => changes.push(format!("Impedance: code {code}")),
            Some(ohm) => changes.push(format!("Impedance: {ohm} Ω")),
            None => {}
        }
        let frequency_offset = self.hertz(&["freq offset", "frequency offset"]);
        if let Some(hz) = frequency_offset.filter(|&hz| hz != 0.0) {
            changes.push(format!("Frequency offset: {hz} Hz"));
        }
        changes
    }

    fn is_on(&self, names: &[&str]) -> bool {
        self.quote_if_on(names).is_some()
    }

    fn quote_if_on(&self, names: &[&str]) -> Option<String> {
        let setting = self.setting(names)?;
        let value = setting.values.iter().find(|value| !is_off(value))?;
        Some(setting.quote(value))
    }

    fn other_impedance(&self) -> Option<f64> {
        let setting = self.setting(&["impedance", "input impedance"])?;
        let digits = setting.values[0].trim_end_matches(char::is_alphabetic);
        let ohm = super::numbers::lone(digits)?.value;
        (ohm != 50.0).then_some(ohm)
    }

    /// Notes for the user, mostly on what is already in the levels.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        for names in [REFERENCE_OFFSET, EXTERNAL_GAIN] {
            if let Some(db) = self.number(names).filter(|&db| db != 0.0) {
                cautions.push(format!(
                    "The instrument applied an offset of {db} dB; do not correct for it again."
                ));
            }
        }
        for name in TRANSDUCERS {
            if let Some(transducer) = self.text(&[name]).filter(|text| !is_off(text)) {
                cautions.push(format!(
                    "The instrument applied the transducer `{transducer}`; \
                     do not correct for it again."
                ));
            }
        }
        if let Some(ohm) = self.other_impedance().filter(|&ohm| ohm >= LOWEST_OHM) {
            cautions.push(format!(
                "The instrument was set to {ohm} Ω, and Septum assumes 50 Ω."
            ));
        }
        let modes = self.setting(TRACE_MODE).map_or(&[][..], |mode| mode.values);
        if modes.iter().any(|mode| squeezed(mode) == "view") {
            let caution = "A trace was frozen in View, so the file does not say how it was taken.";
            cautions.push(caution.into());
        }
        cautions
    }
}

pub fn is_bandwidth(hz: &f64) -> bool {
    (0.1..=1e10).contains(hz)
}

fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}
