//! A calibration as a lab states it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cell::CellSpec;
use crate::{
    fault::{Checked, require},
    text::Day,
};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CalibrationSpec {
    pub calibrated_on: Day,
    pub valid_until: Day,
    pub e0y: E0ySpec,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(tag = "source", rename_all = "kebab-case", deny_unknown_fields)]
pub enum E0ySpec {
    Measured { value: f64 },
    ParallelPlate {},
}

impl CalibrationSpec {
    pub fn e0y(&self, cell: &CellSpec) -> Checked<f64> {
        require!(self.valid_until >= self.calibrated_on, "valid_until", "must not be before calibrated_on");
        Ok(match self.e0y {
            E0ySpec::Measured { value } => {
                require!((0.01..=1e4).contains(&value), "e0y.value", "must be from 0.01 to 10000 √Ω/m");
                value
            }
            E0ySpec::ParallelPlate {} => crate::physics::units::LINE_OHM.sqrt() / cell.lower_height_m,
        })
    }
}
