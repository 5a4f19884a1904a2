//! A result in the three parts that are stored: a small summary, the spectrum, and the detail behind it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::columns::{Columns, Packer};
use crate::physics::{
    design::Determined,
    solver::Sources,
    source::component_positions,
    units::{Grid, resolved},
};

pub struct Outcome {
    pub summary: Summary,
    pub spectrum: Spectrum,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// Stable, for programs.
    pub code: String,
    pub message: String,
}

impl Warning {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    pub points: usize,
    pub start_hz: f64,
    pub stop_hz: f64,
    pub determined: Determined,
    pub peak_power_dbm: Option<f64>,
    pub peak_frequency_hz: Option<f64>,
    pub warnings: Vec<Warning>,
}

impl Summary {
    pub fn new(spectrum: &Spectrum, determined: Determined, warnings: Vec<Warning>) -> Self {
        let levels = spectrum.power_dbm.iter().zip(spectrum.grid.iter());
        let peak = levels.filter_map(|(&dbm, &hz)| Some((resolved(dbm)?, hz))).max_by(|a, b| a.0.total_cmp(&b.0));
        let ((start_hz, stop_hz), (peak_power_dbm, peak_frequency_hz)) = (spectrum.grid.span(), peak.unzip());
        Self { points: spectrum.grid.len(), start_hz, stop_hz, determined, peak_power_dbm, peak_frequency_hz, warnings }
    }
}

/// Columns parallel to the grid. NaN stands for an unresolved value.
pub struct Spectrum {
    pub grid: Grid,
    pub power_dbm: Vec<f64>,
}

impl Spectrum {
    pub fn pack(&self) -> Vec<u8> {
        let mut packer = Packer::new(self.grid.len());
        packer.exact("frequency_hz", &self.grid).single("power_dbm", self.power_dbm.iter().copied());
        packer.finish()
    }

    pub fn unpack(bytes: &[u8]) -> anyhow::Result<Self> {
        let mut columns = Columns::unpack(bytes)?;
        Ok(Self { grid: Grid::new(columns.required("frequency_hz")?)?, power_dbm: columns.required("power_dbm")? })
    }
}

pub struct Detail {
    pub sources: Sources,
}

/// Components are stored in picowatts, which keeps every real level well inside single precision's range.
const PICOWATTS: f64 = 1e12;

fn component_names() -> impl Iterator<Item = String> {
    component_positions().map(|(i, j)| format!("c{i}{j}_pw"))
}

impl Detail {
    pub fn pack(&self, points: usize) -> Vec<u8> {
        let mut packer = Packer::new(points);
        for (name, column) in component_names().zip(&self.sources.0) {
            if let Some(watts) = column {
                packer.single(&name, watts.iter().map(|watts| watts * PICOWATTS));
            }
        }
        packer.finish()
    }

    pub fn unpack(bytes: &[u8]) -> anyhow::Result<Self> {
        let mut columns = Columns::unpack(bytes)?;
        let mut sources = Sources(Default::default());
        for (name, column) in component_names().zip(&mut sources.0) {
            *column = columns.optional(&name).map(|stored| stored.into_iter().map(|pw| pw / PICOWATTS).collect());
        }
        Ok(Self { sources })
    }
}
