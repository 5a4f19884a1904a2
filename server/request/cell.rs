//! A cell as a lab sends it.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::text::{Label, Prose},
    model::{
        calibration::CalibrationSpec,
        cell::{CellKind, CellSpec},
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewCell {
    /// The lab's id. It is needed only from a caller who belongs to several labs.
    pub lab_id: Option<Uuid>,
    pub name: Label,
    #[serde(default)]
    pub kind: CellKind,
    pub width_m: f64,
    /// The height from the floor to the septum.
    pub lower_height_m: f64,
    pub upper_height_m: f64,
    /// The length of the straight section or, in a GTEM, of the test volume.
    pub length_m: f64,
    /// The width of the septum. It is needed to calculate the field by the series method.
    pub septum_width_m: Option<f64>,
    /// The cell is read at port `a` only, as a GTEM always is.
    #[serde(default)]
    pub one_port: bool,
    pub notes: Option<Prose>,
    /// The cell's first calibration. If either the cell or the calibration is refused, neither is
    /// stored.
    pub calibration: Option<CalibrationSpec>,
}

impl NewCell {
    pub fn spec(&self) -> CellSpec {
        CellSpec {
            name: self.name.clone(),
            kind: self.kind,
            width_m: self.width_m,
            lower_height_m: self.lower_height_m,
            upper_height_m: self.upper_height_m,
            length_m: self.length_m,
            septum_width_m: self.septum_width_m,
            one_port: self.one_port || self.kind == CellKind::Gtem,
            notes: self.notes.clone(),
        }
    }
}
