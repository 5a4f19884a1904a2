//! A result in the three parts that are stored: a small summary, the spectrum, and the detail behind it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    budget::{BudgetColumns, BudgetLine, Component},
    columns::{Columns, Packer},
    emissions::Emission,
    qualification::Qualification,
    spectrum::Spectrum,
    verdict::Verdict,
};
use crate::{
    conformity::decision::Decision,
    physics::{design::Determined, residual::Residual, solver::Sources, source::component_positions},
};

pub struct Outcome {
    pub summary: Summary,
    pub spectrum: Spectrum,
    pub detail: Detail,
}

impl Outcome {
    /// With the rounding that storing brings, which is how every reported figure is read.
    pub fn as_stored(&self) -> anyhow::Result<Self> {
        let (spectrum, detail) =
            (Spectrum::unpack(&self.spectrum.pack())?, Detail::unpack(&self.detail.pack(self.summary.points))?);
        Ok(Self { summary: self.summary.clone(), spectrum, detail })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// Stable, for programs.
    pub code: String,
    pub message: String,
    /// With it, no requirement can pass.
    pub blocks_pass: bool,
}

impl Warning {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into(), blocks_pass: false }
    }

    pub fn blocking(code: &str, message: impl Into<String>) -> Self {
        Self { blocks_pass: true, ..Self::new(code, message) }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The worst of `verdicts`. Null if the product has no requirement.
    pub verdict: Option<Decision>,
    /// The least margin to any limit; negative is over it.
    pub margin_db: Option<f64>,
    pub margin_frequency_hz: Option<f64>,
    pub verdicts: Vec<Verdict>,
    pub warnings: Vec<Warning>,
    pub points: usize,
    pub start_hz: f64,
    pub stop_hz: f64,
    pub determined: Determined,
    pub peak_power_dbm: Option<f64>,
    pub peak_frequency_hz: Option<f64>,
    /// The strongest first.
    pub emissions: Vec<Emission>,
    pub budget: Vec<BudgetLine>,
    /// False if a component of the budget is missing, which makes U too small.
    pub uncertainty_complete: bool,
    /// Null without redundant readings.
    pub residual: Option<Residual>,
    pub qualification: Qualification,
    /// The files that traces were read from.
    pub files: Vec<super::files::FileInUse>,
}

impl Summary {
    /// The position of the worst verdict and, among equals, of the one with the least margin.
    pub fn deciding_verdict(&self) -> Option<usize> {
        let rank = |at: usize| {
            (self.verdicts[at].decision, self.verdicts[at].worst.map_or(f64::MIN, |worst| -worst.margin_db))
        };
        (0..self.verdicts.len()).reduce(|worst, at| if rank(at) > rank(worst) { at } else { worst })
    }
}

pub struct Detail {
    pub sources: Sources,
    pub budget: BudgetColumns,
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
        for (component, column) in Component::ALL.iter().zip(&self.budget) {
            // In thousandths of a dB, a component that hardly varies takes a byte a point or none.
            if let Some(column) = column {
                let bounded: Vec<f64> = column.iter().map(|&db| if db > 0.0 { db.min(1e6) } else { 0.0 }).collect();
                packer.rounded(component.name(), &bounded, 3);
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
        Ok(Self { sources, budget: std::array::from_fn(|at| columns.optional(Component::ALL[at].name())) })
    }
}
