//! A trace as its file holds it, and the same trace once its units are known.

use std::fmt::Display;

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    interpolation::Interpolation,
    ranges::{self, Bandwidths, RawRange, ScanRange},
    units::{self, TraceUnit},
};
use crate::{
    base::fault::{Checked, Fault, require},
    conformity::limit::Detector,
    model::settings::ReceiverSettings,
    physics::units::FrequencyUnit,
};

/// Analysers fill an unused trace with a number far below any noise floor.
const BLANK_BELOW: f64 = -400.0;
const HIGHEST_HZ: f64 = 1e13;

/// A trace as the file holds it. Either unit may be unstated. Frequencies never fall.
#[derive(Clone, Debug, Default)]
pub struct RawTrace {
    pub name: String,
    pub unit: Option<TraceUnit>,
    /// A unit that the heading states and that Septum does not read. It outranks any other.
    pub unknown_unit: Option<String>,
    pub frequency_unit: Option<FrequencyUnit>,
    /// The heading above its frequencies, if it is from a table.
    pub frequency_column: String,
    pub frequencies: Vec<f64>,
    pub values: Vec<f64>,
    pub phase_deg: Option<Vec<f64>>,
    pub settings: ReceiverSettings,
    /// Empty unless the bandwidths change along the trace.
    pub ranges: Vec<RawRange>,
    pub is_final: bool,
    /// The values renormalised to 50 Ω, for a network file with another reference.
    pub at_50_ohm: Option<Vec<f64>>,
    /// The points are the two ends of each row's band.
    pub in_bands: bool,
    /// It is a correction or a limit line that an instrument applies to its own levels.
    pub is_instruments_line: bool,
    /// How the points of a correction or a limit line are joined, if the file says.
    pub interpolation: Option<Interpolation>,
}

/// One trace of a file, with its frequencies in hertz.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Trace {
    pub name: String,
    pub unit: TraceUnit,
    pub frequency_hz: Vec<f64>,
    pub values: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_deg: Option<Vec<f64>>,
    /// This is the same as `settings.detector`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detector: Option<Detector>,
    /// The settings that the file states for the whole trace.
    pub settings: ReceiverSettings,
    /// The parts of the trace that have their own settings. The list is empty if the settings are
    /// the same throughout.
    pub ranges: Vec<ScanRange>,
    /// The points are final measurements of single emissions, not a scan.
    pub is_final: bool,
}

/// What a user supplies for a file that does not state it.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    pub unit: Option<TraceUnit>,
    pub frequency_unit: Option<FrequencyUnit>,
}

impl Stated {
    pub fn parse(unit: Option<&str>, frequency_unit: Option<FrequencyUnit>) -> Checked<Self> {
        let unit = unit.map(units::level_unit).transpose();
        Ok(Self {
            unit: unit.map_err(|message| Fault::new("unit", message))?,
            frequency_unit,
        })
    }
}

/// The file's unit or the user's; an error if they differ or both are missing.
pub fn agreed_unit<U: PartialEq + Display>(
    in_file: Option<U>,
    stated: Option<U>,
    field: &str,
    what: &str,
) -> Checked<U> {
    let message = match (in_file, stated) {
        (Some(own), Some(stated)) if own != stated => {
            format!("the file states {own} as {what}, not {stated}")
        }
        (Some(unit), _) | (None, Some(unit)) => return Ok(unit),
        (None, None) => format!("the file does not state {what}"),
    };
    Err(Fault::new(field, message))
}

impl RawTrace {
    pub fn is_blank(&self) -> bool {
        self.phase_deg.is_none() && self.values.iter().all(|&value| value <= BLANK_BELOW)
    }

    /// For comparing with an instrument's settings, which are in hertz where no unit is stated.
    pub fn hertz_at(&self, index: usize) -> f64 {
        let unit = self.frequency_unit.unwrap_or(FrequencyUnit::Hz);
        unit.hertz(self.frequencies[index])
    }

    /// Takes one entry for each point. Neighbours with the same bandwidths form a range.
    pub fn apply_bandwidths(&mut self, of_points: &[Bandwidths]) {
        let ranges: Vec<RawRange> = of_points
            .chunk_by(PartialEq::eq)
            .map(|alike| RawRange {
                points: alike.len(),
                bandwidths: alike[0],
            })
            .collect();
        if let [only] = ranges[..] {
            self.settings = ranges::with_bandwidths(&self.settings, only.bandwidths);
        } else {
            self.settings.bandwidth_hz = None;
            self.ranges = ranges;
        }
    }

    pub fn resolve(&self, stated: Stated) -> Checked<Trace> {
        if let Some(unit) = &self.unknown_unit {
            return Err(units::not_read(unit));
        }
        let frequency_unit = agreed_unit(
            self.frequency_unit,
            stated.frequency_unit,
            "frequency_unit",
            "the unit of its frequencies",
        )?;
        let unit = agreed_unit(self.unit, stated.unit, "unit", "the unit of its values")?;
        let frequency_hz: Vec<f64> = self
            .frequencies
            .iter()
            .map(|&value| frequency_unit.hertz(value))
            .collect();
        let highest = frequency_hz.iter().copied().fold(0.0, f64::max);
        require!(
            highest <= HIGHEST_HZ,
            "frequency_unit",
            "in {frequency_unit} the frequencies would reach {highest:e} Hz; check the unit"
        );
        Ok(Trace {
            name: self.name.clone(),
            unit,
            ranges: ranges::resolve(&self.ranges, &frequency_hz, &self.settings),
            frequency_hz,
            values: self.values.clone(),
            phase_deg: self.phase_deg.clone(),
            detector: self.settings.detector,
            settings: self.settings.clone(),
            is_final: self.is_final,
        })
    }
}

impl Trace {
    pub(super) fn starts_at_zero(&self) -> bool {
        self.frequency_hz.first() == Some(&0.0)
    }
}
