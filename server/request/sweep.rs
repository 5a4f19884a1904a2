//! A sweep as a lab sends it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::text::{Label, Timestamp},
    conformity::limit::Detector,
    model::{
        settings::{ReceiverSettings, TraceMode},
        sweep::{FileTrace, Sweep, Trace},
    },
    physics::{plan::Port, units::LevelUnit},
};

/// Every reading on one grid, with one set of receiver settings. What a file states of those
/// settings need not be repeated here, and must not be contradicted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewSweep {
    /// The sweep's id, from the path of the request that added it.
    #[serde(skip)]
    pub id: Option<Uuid>,
    /// The frequencies must rise strictly, and are the same for every trace. Not needed where files
    /// give it.
    #[serde(default)]
    pub frequency_hz: Vec<f64>,
    pub readings: Vec<NewReading>,
    /// One trace of the empty cell for each port that is read.
    #[serde(default)]
    pub noise_floor: Vec<NewNoiseFloor>,
    pub detector: Option<Detector>,
    /// The resolution bandwidth.
    pub bandwidth_hz: Option<f64>,
    /// The receiver stepped from point to point and did not measure between them, unlike a swept
    /// analyser.
    pub stepped: Option<bool>,
    /// These are single frequencies, measured again after a scan.
    #[serde(rename = "final")]
    pub is_final: Option<bool>,
    /// When this sweep was measured, if not with the session. The calibration, the certificates and
    /// the recalls are checked for that day. Without it, an added sweep is checked for the day of
    /// its arrival, and what has lapsed by then is only a warning.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_at: Option<Timestamp>,
    /// Confirms levels that lie more than 20 dB above the scan's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub confirmed: bool,
    pub video_bandwidth_hz: Option<f64>,
    pub trace_mode: Option<TraceMode>,
    /// The arithmetic that made the traces from others, in the instrument's words.
    pub trace_math: Option<Label>,
    /// What the instrument added to every level. Stating it confirms that it makes up for a loss
    /// or gain that the signal path does not list.
    pub offset_db: Option<f64>,
    /// The instrument reported that its input was overloaded.
    pub overloaded: Option<bool>,
    /// Settings that affect the level and that the sender could not interpret.
    #[serde(default)]
    pub not_understood: Vec<Label>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewReading {
    /// The number of the orientation, counted from 1.
    pub orientation: u32,
    pub port: Port,
    /// The unit of the levels. It is required unless `file` is given and states it.
    pub unit: Option<LevelUnit>,
    /// RMS levels, parallel to `frequency_hz`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    /// The phase of port `b` relative to `a`, or of `difference` relative to `sum`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_deg: Option<Vec<f64>>,
    /// A stored file to read the levels from, instead of `values`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<FileTrace>,
    /// Confirms that another reading is meant to have the same trace.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub repeated: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewNoiseFloor {
    pub port: Port,
    /// The unit of the levels. It is required unless `file` is given and states it.
    pub unit: Option<LevelUnit>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    /// A stored file to read the levels from, instead of `values`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<FileTrace>,
}

impl NewSweep {
    pub(super) fn settings(&self) -> ReceiverSettings {
        ReceiverSettings {
            detector: self.detector,
            bandwidth_hz: self.bandwidth_hz,
            video_bandwidth_hz: self.video_bandwidth_hz,
            stepped: self.stepped,
            trace_mode: self.trace_mode,
            trace_math: self.trace_math.as_ref().map(Label::to_string),
            offset_db: self.offset_db,
            overloaded: self.overloaded,
            not_understood: self.not_understood.iter().map(Label::to_string).collect(),
        }
    }
}

/// The request that would give this sweep again. What came from files is left for them to give.
impl From<Sweep> for NewSweep {
    fn from(sweep: Sweep) -> Self {
        let all_from_files = sweep.traces().all(|trace| trace.file.is_some());
        let readings = sweep.readings.into_iter().map(|reading| NewReading {
            orientation: reading.channel.orientation as u32 + 1,
            port: reading.channel.port,
            unit: Some(reading.trace.unit),
            phase_deg: reading.phase_deg,
            repeated: reading.repeated,
            file: reading.trace.file.clone(),
            values: values_unless_in_a_file(reading.trace),
        });
        let noise_floor = sweep.noise_floor.into_iter().map(|floor| NewNoiseFloor {
            port: floor.port,
            unit: Some(floor.trace.unit),
            file: floor.trace.file.clone(),
            values: values_unless_in_a_file(floor.trace),
        });
        let stated = sweep.stated;
        Self {
            id: sweep.id,
            measured_at: sweep.measured_at,
            confirmed: sweep.is_confirmed,
            frequency_hz: if all_from_files {
                Vec::new()
            } else {
                sweep.grid.to_vec()
            },
            readings: readings.collect(),
            noise_floor: noise_floor.collect(),
            detector: stated.detector,
            bandwidth_hz: stated.bandwidth_hz,
            stepped: stated.stepped,
            is_final: sweep.is_final.then_some(true),
            video_bandwidth_hz: stated.video_bandwidth_hz,
            trace_mode: stated.trace_mode,
            trace_math: stated.trace_math.and_then(|words| words.parse().ok()),
            offset_db: stated.offset_db,
            overloaded: stated.overloaded,
            not_understood: stated
                .not_understood
                .iter()
                .filter_map(|words| words.parse().ok())
                .collect(),
        }
    }
}

fn values_unless_in_a_file(trace: Trace) -> Vec<f64> {
    if trace.file.is_some() {
        Vec::new()
    } else {
        trace.values
    }
}
