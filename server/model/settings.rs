//! How the receiver was set while a trace was taken.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    base::{
        fault::{Checked, require},
        text::named_enum,
    },
    conformity::limit::Detector,
};

named_enum! {
    /// What the receiver kept of successive sweeps. Those that read low come last.
    TraceMode {
        ClearWrite = "clear-write",
        MaximumHold = "maximum-hold",
        MinimumHold = "minimum-hold",
        /// The mean of several sweeps.
        Average = "average",
    }
}

/// A setting that is left out is not known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ReceiverSettings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detector: Option<Detector>,
    /// The resolution bandwidth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub video_bandwidth_hz: Option<f64>,
    /// The receiver stepped from point to point and did not measure between them, unlike a swept
    /// analyser.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stepped: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_mode: Option<TraceMode>,
    /// The arithmetic that made this trace from others, in the instrument's words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_math: Option<String>,
    /// What the instrument added to every level: its reference offset, less any external gain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_db: Option<f64>,
    /// The instrument reported that its input was overloaded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overloaded: Option<bool>,
    /// Settings that affect the level and were not understood, such as `Detector: Normal`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_understood: Vec<String>,
}

impl ReceiverSettings {
    pub fn check(&self) -> Checked {
        check_bandwidth(self.bandwidth_hz, "bandwidth_hz")?;
        check_bandwidth(self.video_bandwidth_hz, "video_bandwidth_hz")?;
        require!(
            self.offset_db.is_none_or(|db| db.abs() <= 400.0),
            "offset_db",
            "must be within ±400 dB"
        );
        Ok(())
    }
}

fn check_bandwidth(bandwidth_hz: Option<f64>, field: &str) -> Checked {
    require!(
        bandwidth_hz.is_none_or(|hz| (0.1..=1e10).contains(&hz)),
        field,
        "must be from 0.1 Hz to 10 GHz"
    );
    Ok(())
}
