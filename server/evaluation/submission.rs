//! A session as a lab sends it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::columns::{Columns, Packer};
use crate::{
    fault::{Checked, require},
    physics::{
        plan::{Channel, Combiner, PlanSpec, Port},
        units::LevelUnit,
    },
    text::{Label, Moment, Prose, named_enum},
};

named_enum! {
    Detector { Peak = "peak", QuasiPeak = "quasi-peak", Average = "average", Rms = "rms", Sample = "sample" }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    pub cell_id: Uuid,
    /// By default, the cell's newest calibration on or before the day of `measured_at`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration_id: Option<Uuid>,
    pub unit: UnitUnderTest,
    pub measured_at: Moment,
    pub plan: PlanSpec,
    /// Required with sum or difference readings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub combiner: Option<Combiner>,
    /// Strictly rising; the same for every trace.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frequency_hz: Vec<f64>,
    pub readings: Vec<Reading>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operator: Option<Label>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detector: Option<Detector>,
    /// The receiver's resolution bandwidth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notes: Option<Prose>,
}

/// Products, lots and units are created on first sight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UnitUnderTest {
    pub product: Label,
    pub serial: Label,
    /// By default, the lot that the unit was last seen in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lot: Option<Label>,
    /// Along the unit's x, y and z; y is up when it stands upright.
    pub size_m: [f64; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    /// Counted from 1.
    pub orientation: u32,
    pub port: Port,
    pub unit: LevelUnit,
    /// RMS levels, parallel to `frequency_hz`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    /// On `b`, relative to `a`; on `difference`, relative to `sum`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_deg: Option<Vec<f64>>,
}

impl Reading {
    pub fn channel(&self) -> Channel {
        Channel { orientation: (self.orientation as usize).saturating_sub(1), port: self.port }
    }
}

pub fn check_size(size_m: [f64; 3], field: &str) -> Checked {
    let plausible = size_m.iter().all(|side| (1e-4..=20.0).contains(side));
    require!(plausible, field, "each side must be from 0.0001 to 20 m; the unit is metres");
    Ok(())
}

impl Submission {
    /// Splits off the traces, each packed without loss, and leaves the details.
    pub fn take_traces(&mut self) -> Vec<Vec<u8>> {
        let points = std::mem::take(&mut self.frequency_hz).len();
        let pack = |reading: &mut Reading| {
            let mut packer = Packer::new(points);
            packer.exact("values", &std::mem::take(&mut reading.values));
            if let Some(phases) = reading.phase_deg.take() {
                packer.exact("phase_deg", &phases);
            }
            packer.finish()
        };
        self.readings.iter_mut().map(pack).collect()
    }

    /// The inverse of [`Self::take_traces`].
    pub fn restore_traces(&mut self, frequency_hz: &[f64], traces: &[Vec<u8>]) -> anyhow::Result<()> {
        anyhow::ensure!(traces.len() == self.readings.len(), "stored readings are missing");
        self.frequency_hz = frequency_hz.to_vec();
        for (reading, bytes) in self.readings.iter_mut().zip(traces) {
            let mut columns = Columns::unpack(bytes)?;
            (reading.values, reading.phase_deg) = (columns.required("values")?, columns.optional("phase_deg"));
        }
        Ok(())
    }
}
