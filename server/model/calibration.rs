//! A calibration as a lab states it, and as the checked thing that the solver uses.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, require},
        text::{Day, Label, Prose},
    },
    model::{
        cell::CellSpec,
        e0y::{E0y, E0ySpec},
        field_map::FieldMapSpec,
    },
    physics::{
        cell::{
            Geometry,
            field::Field,
            vswr::{HIGHEST_VSWR, cut_off_hz},
        },
        table::Table,
    },
};

/// Estimates of e0y further apart than this get a warning.
pub const E0Y_AGREEMENT_DB: f64 = 0.5;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CalibrationSpec {
    pub calibrated_on: Day,
    pub valid_until: Day,
    /// The e0y that the solver uses.
    pub e0y: E0ySpec,
    /// The expanded uncertainty of e0y (k = 2), as the certificate states it.
    pub e0y_uncertainty_db: Option<f64>,
    /// Further measurements of e0y, for comparison. Calculated values are added automatically.
    #[serde(default)]
    pub other_e0y: Vec<E0ySpec>,
    pub field_map: Option<FieldMapSpec>,
    /// The VSWR sweep of the empty cell.
    pub vswr: Option<VswrSpec>,
    /// The top of the band that the maker rates the cell for. It can replace a VSWR sweep.
    pub rated_up_to_hz: Option<f64>,
    /// The document that states the rating. It is required with `rated_up_to_hz`.
    pub rating_source: Option<Label>,
    pub certificate: Option<Label>,
    pub notes: Option<Prose>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VswrSpec {
    pub frequency_hz: Vec<f64>,
    /// The VSWR values, each of which is at least 1.
    pub values: Vec<f64>,
    /// The stored file that the sweep was read from.
    pub file_id: Option<Uuid>,
}

impl VswrSpec {
    pub fn table(&self) -> Checked<Table> {
        Table::new(
            &self.frequency_hz,
            &self.values,
            "values",
            1.0..=HIGHEST_VSWR,
        )
    }
}

pub fn check_uncertainty(db: Option<f64>, field: &str) -> Checked {
    require!(
        db.is_none_or(|db| db > 0.0 && db <= 30.0),
        field,
        "must be above 0 and at most 30 dB; leave it out if it is not known"
    );
    Ok(())
}

pub struct Calibrated {
    pub e0y: E0y,
    /// The one in use first.
    pub estimates: Vec<Estimate>,
    /// `None` for a cell with neither a map nor a septum width.
    pub field: Option<Field>,
    pub vswr: Option<Table>,
    pub rated_up_to_hz: Option<f64>,
    /// Below it no higher mode travels in the cell.
    pub cut_off_hz: f64,
}

pub struct Estimate {
    pub source: &'static str,
    pub e0y: E0y,
}

impl CalibrationSpec {
    /// For a new calibration.
    pub fn check(&self, cell: &CellSpec) -> Checked<Calibrated> {
        require!(
            self.valid_until >= self.calibrated_on,
            "valid_until",
            "must not be before calibrated_on"
        );
        check_uncertainty(self.e0y_uncertainty_db, "e0y_uncertainty_db")?;
        self.check_rating()?;
        require!(
            self.other_e0y.len() <= 8,
            "other_e0y",
            "at most 8 are allowed"
        );
        self.calibrated(cell)
    }

    /// For a stored calibration, which was checked on its way in. It fails only if no field can be
    /// worked out from it.
    pub fn calibrated(&self, cell: &CellSpec) -> Checked<Calibrated> {
        let geometry = cell.geometry();
        let estimates = self.estimates(&geometry)?;
        let field = match &self.field_map {
            Some(map) => Some(
                map.check(geometry)
                    .map_err(|fault| fault.within("field_map"))?,
            ),
            None => Field::calculated(geometry),
        };
        let vswr = self
            .vswr
            .as_ref()
            .map(VswrSpec::table)
            .transpose()
            .map_err(|fault| fault.within("vswr"))?;
        Ok(Calibrated {
            e0y: estimates[0].e0y.clone(),
            estimates,
            field,
            vswr,
            rated_up_to_hz: self.rated_up_to_hz,
            cut_off_hz: cut_off_hz(&geometry),
        })
    }

    fn check_rating(&self) -> Checked {
        require!(
            self.rated_up_to_hz.is_none() || self.rating_source.is_some(),
            "rating_source",
            "is required with rated_up_to_hz: name the document that states it"
        );
        require!(
            self.rated_up_to_hz.is_some() || self.rating_source.is_none(),
            "rated_up_to_hz",
            "is required with rating_source"
        );
        require!(
            self.rated_up_to_hz
                .is_none_or(|hz| (1e5..=1e11).contains(&hz)),
            "rated_up_to_hz",
            "must be from 100 kHz to 100 GHz; check its unit"
        );
        Ok(())
    }

    /// The stated ones, then those that the geometry gives.
    fn estimates(&self, geometry: &Geometry) -> Checked<Vec<Estimate>> {
        let in_use = Estimate::of(&self.e0y, geometry).map_err(|fault| fault.within("e0y"))?;
        let mut estimates = vec![in_use];
        for (at, other) in self.other_e0y.iter().enumerate() {
            let estimate = Estimate::of(other, geometry)
                .map_err(|fault| fault.within(format!("other_e0y[{at}]")))?;
            estimates.push(estimate);
        }
        for calculated in Estimate::from_geometry(geometry) {
            if estimates
                .iter()
                .all(|stated| stated.source != calculated.source)
            {
                estimates.push(calculated);
            }
        }
        Ok(estimates)
    }

    pub fn file_ids(&self) -> Vec<Uuid> {
        let mut ids = Vec::from_iter(self.e0y.file_id());
        ids.extend(self.other_e0y.iter().filter_map(E0ySpec::file_id));
        ids.extend(self.field_map.as_ref().and_then(|map| map.file_id));
        ids.extend(self.vswr.as_ref().and_then(|sweep| sweep.file_id));
        ids
    }
}

impl Estimate {
    fn of(spec: &E0ySpec, geometry: &Geometry) -> Checked<Self> {
        Ok(Self {
            source: spec.source(),
            e0y: spec.check(geometry)?,
        })
    }

    pub fn from_geometry(geometry: &Geometry) -> Vec<Self> {
        [E0ySpec::ParallelPlate {}, E0ySpec::Series {}]
            .iter()
            .filter_map(|spec| Self::of(spec, geometry).ok())
            .collect()
    }
}

impl Calibrated {
    /// Against the estimate in use.
    pub fn difference_db(&self, estimate: &Estimate) -> f64 {
        20.0 * (estimate.e0y.nominal() / self.e0y.nominal()).log10()
    }

    /// From the lowest estimate to the highest.
    pub fn e0y_disagreement_db(&self) -> f64 {
        let differences = self
            .estimates
            .iter()
            .map(|estimate| self.difference_db(estimate));
        differences.clone().fold(0.0, f64::max) - differences.fold(0.0, f64::min)
    }
}
