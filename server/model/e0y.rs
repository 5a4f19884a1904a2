//! The four sources of e0y.

use serde::{Deserialize, Serialize};
use statrs::statistics::{Data, Median};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::fault::{Checked, Fault, require},
    physics::{
        cell::{Geometry, e0y},
        table::Table,
    },
};

const PLAUSIBLE: std::ops::RangeInclusive<f64> = 0.01..=1e4;

/// The vertical field at the centre of the lower compartment per √W through the cell, in √Ω/m.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(tag = "source", rename_all = "kebab-case", deny_unknown_fields)]
pub enum E0ySpec {
    /// A measured e0y. Give either `value`, or `frequency_hz` with `values`.
    Measured {
        value: Option<f64>,
        frequency_hz: Option<Vec<f64>>,
        values: Option<Vec<f64>>,
        file_id: Option<Uuid>,
    },
    ParallelPlate {},
    Series {},
    /// A battery-driven sphere at the centre: either its `moment_factor`, or its radius, gap and
    /// capacitance.
    ReferenceDipole {
        moment_factor: Option<f64>,
        radius_m: Option<f64>,
        gap_m: Option<f64>,
        capacitance_f: Option<f64>,
        gap_peak_v: f64,
        frequency_hz: f64,
        port_dbuv: f64,
    },
}

#[derive(Clone)]
pub enum E0y {
    Constant(f64),
    Varying(Table),
}

impl E0y {
    pub fn at(&self, frequency_hz: f64) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Varying(table) => table.at(frequency_hz),
        }
    }

    /// One figure to compare by: a table's median, which a resonance at its top end does not move.
    pub fn nominal(&self) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(table) => Data::new(table.values.clone()).median(),
        }
    }
}

impl E0ySpec {
    pub fn source(&self) -> &'static str {
        match self {
            Self::Measured { .. } => "measured",
            Self::ParallelPlate {} => "parallel-plate",
            Self::Series {} => "series",
            Self::ReferenceDipole { .. } => "reference-dipole",
        }
    }

    pub fn file_id(&self) -> Option<Uuid> {
        if let Self::Measured { file_id, .. } = self {
            *file_id
        } else {
            None
        }
    }

    pub fn check(&self, cell: &Geometry) -> Checked<E0y> {
        match self {
            Self::Measured {
                value,
                frequency_hz,
                values,
                ..
            } => match (value, frequency_hz, values) {
                (Some(value), None, None) => plausible(*value, "value"),
                (None, Some(hz), Some(values)) => {
                    Table::new(hz, values, "values", PLAUSIBLE).map(E0y::Varying)
                }
                _ => Err(Fault::new(
                    "value",
                    "give either one value, or frequency_hz with values",
                )),
            },
            Self::ParallelPlate {} => plausible(e0y::parallel_plate(cell), ""),
            Self::Series {} => match e0y::series(cell, 0.0, cell.centre()[1]) {
                Some(value) => plausible(value, ""),
                None => Err(Fault::new(
                    "source",
                    "the series calculation needs the cell's septum_width_m",
                )),
            },
            &Self::ReferenceDipole {
                moment_factor,
                radius_m,
                gap_m,
                capacitance_f,
                gap_peak_v,
                frequency_hz,
                port_dbuv,
            } => {
                let factor = sphere_factor(moment_factor, [radius_m, gap_m, capacitance_f])?;
                require!(factor > 0.0, "moment_factor", "must be above zero");
                require!(gap_peak_v > 0.0, "gap_peak_v", "must be above zero");
                require!(frequency_hz > 0.0, "frequency_hz", "must be above zero");
                plausible(
                    e0y::reference_dipole(factor, gap_peak_v, frequency_hz, port_dbuv),
                    "",
                )
            }
        }
    }
}

/// As stated, or from the sphere's radius, gap and capacitance.
fn sphere_factor(stated: Option<f64>, sphere: [Option<f64>; 3]) -> Checked<f64> {
    match (stated, sphere) {
        (Some(factor), [None, None, None]) => Ok(factor),
        (None, [Some(radius), Some(gap), Some(capacitance)]) => {
            require!(
                gap > 0.0 && gap < radius,
                "gap_m",
                "must be above zero and less than the radius"
            );
            Ok(e0y::sphere_moment_factor(radius, gap, capacitance))
        }
        _ => Err(Fault::new(
            "moment_factor",
            "give either this field, or radius_m, gap_m and capacitance_f",
        )),
    }
}

fn plausible(value: f64, field: &str) -> Checked<E0y> {
    require!(
        PLAUSIBLE.contains(&value),
        field,
        "e0y would be {value:.3e} √Ω/m, outside 0.01 to 10000; check the units"
    );
    Ok(E0y::Constant(value))
}
