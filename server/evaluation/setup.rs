//! The records that a result depends on besides the measurement itself.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    qualification::Qualification,
    signal_path::{self, Stage},
};
use crate::{
    base::fault::Checked,
    conformity::decision::Requirement,
    model::{
        calibration::{Calibrated, CalibrationSpec, VswrSpec},
        cell::CellSpec,
        equipment::EquipmentInUse,
        finding::{BandEdge, Finding, RangeEnd, ValidRange},
        measurement::Measurement,
    },
    physics::{cell::field::Field, plan::Plan, size::ElectricalSize, table::Table},
    request::files::FileInUse,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setup {
    pub cell: CellSpec,
    pub calibration: CalibrationSpec,
    #[serde(default)]
    pub equipment: Vec<EquipmentInUse>,
    #[serde(default)]
    pub requirements: Vec<Requirement>,
    #[serde(default)]
    pub files: Vec<FileInUse>,
    /// In words, the recalls that were declared against these records before they were used.
    #[serde(default)]
    pub recalls: Vec<String>,
    /// By the server's clock, the measurement arrived before the time that it states.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_dated_ahead: bool,
    /// What the archive's other records, such as the saved bench, said against the measurement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub noticed: Vec<Finding>,
}

impl Setup {
    /// Every stored file that the traces or one of these records was read from.
    pub fn file_ids(&self, loaded_vswr: Option<&VswrSpec>) -> Vec<Uuid> {
        let mut ids: BTreeSet<Uuid> = self.files.iter().map(|file| file.id).collect();
        ids.extend(loaded_vswr.and_then(|sweep| sweep.file_id));
        ids.extend(self.calibration.file_ids());
        ids.extend(
            self.equipment
                .iter()
                .flat_map(|item| item.certificate.file_ids()),
        );
        ids.extend(
            self.requirements
                .iter()
                .filter_map(|requirement| requirement.limit.file_id),
        );
        ids.into_iter().collect()
    }
}

/// The set-up checked against one measurement: all that its sweeps have in common.
pub struct CheckedSetup<'a> {
    pub measurement: &'a Measurement,
    pub setup: &'a Setup,
    pub plan: Plan,
    pub calibrated: Calibrated,
    pub(super) stages: Vec<Stage<'a>>,
    pub loaded_vswr: Option<Table>,
    pub qualification: Qualification,
    pub size: ElectricalSize,
    /// The field at the unit's centre, relative to the compartment's. `None` if it is not known.
    pub field_at_unit_db: Option<f64>,
}

impl<'a> CheckedSetup<'a> {
    pub fn new(measurement: &'a Measurement, setup: &'a Setup) -> Checked<Self> {
        let height_m = measurement.unit.centre_height_m;

        let plan = Plan::new(&measurement.plan)?;
        let calibrated = setup.calibration.calibrated(&setup.cell)?;
        let loaded_vswr = measurement
            .loaded_vswr
            .as_ref()
            .map(VswrSpec::table)
            .transpose()
            .map_err(|fault| fault.within("loaded_vswr"))?;
        Ok(Self {
            measurement,
            setup,
            stages: signal_path::stages(measurement, setup)?,
            qualification: Qualification::new(
                &measurement.unit,
                &plan,
                setup,
                &calibrated,
                loaded_vswr.as_ref(),
            ),
            size: ElectricalSize::of_box(measurement.unit.size_m),
            field_at_unit_db: field_at_height(height_m, &setup.cell, &calibrated),
            plan,
            calibrated,
            loaded_vswr,
        })
    }

    /// The rules for a measurement that is about to be solved. A stored one is read without them.
    pub fn check(&self) -> Checked {
        let height_m = self.measurement.unit.centre_height_m;
        self.setup
            .cell
            .check_height(height_m, "unit.centre_height_m")?;
        signal_path::check(&self.stages)
    }

    pub(super) fn valid_range(&self) -> ValidRange {
        let edge = self.calibrated.band_edge(self.loaded_vswr.as_ref());
        let is_rated = self.calibrated.rated_up_to_hz.is_some();
        let (up_to_hz, end) = match self.qualification.too_tall_above_hz {
            _ if !self.qualification.fit.fits_compartment => (0.0, RangeEnd::UnitDoesNotFit),
            Some(hz) => (hz, RangeEnd::TallUnit),
            None if edge.cause == BandEdge::CutOff && is_rated => {
                (edge.hz, RangeEnd::Cell(BandEdge::Rating))
            }
            None => (edge.hz, RangeEnd::Cell(edge.cause)),
        };
        ValidRange {
            up_to_hz,
            end,
            covers_a_part: true,
        }
    }

    /// At the unit's centre. NaN where a table does not reach.
    pub fn e0y(&self) -> impl Fn(f64) -> f64 {
        let relative_field = 10f64.powf(self.field_at_unit_db.unwrap_or(0.0) / 20.0);
        move |hz| {
            self.calibrated
                .e0y
                .at(hz)
                .map_or(f64::NAN, |e0y| e0y * relative_field)
        }
    }
}

/// From the map, or from the series where the map does not reach.
fn field_at_height(height_m: Option<f64>, cell: &CellSpec, calibrated: &Calibrated) -> Option<f64> {
    let Some(height_m) = height_m else {
        return Some(0.0);
    };
    let point = [0.0, height_m, 0.0];
    let mapped = calibrated
        .field
        .as_ref()
        .and_then(|field| field.typical_at(point));
    mapped.or_else(|| Field::calculated(cell.geometry())?.typical_at(point))
}
