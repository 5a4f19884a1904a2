//! A result in the three parts that are stored: a small summary, the spectra, and the detail behind
//! them. Every reported figure is read from this form, with the rounding that storing brings.

use anyhow::ensure;

use super::{
    columns::{Columns, Packer},
    source_weights,
    spectra::{self, Spectra},
};
use crate::evaluation::envelope::Origin;
use crate::evaluation::summary::Summary;
use crate::{
    evaluation::{
        Evaluation,
        budget::{BudgetColumns, Component},
        solved::{Detail, SolvedSweep},
        spectrum::{Marks, Spectrum},
    },
    model::{measurement::Measurement, sweep::Sweep},
    physics::{design::Determined, plan::Combiner, solver::weights, source::Source},
};

pub struct Outcome {
    pub summary: Summary,
    /// The scans together. A position `at` is one of its points.
    pub spectrum: Spectrum,
    pub spectra: Spectra,
    /// For each sweep.
    details: Vec<Detail>,
    origins: Vec<Origin>,
}

/// The two long parts of a result, as their database columns hold them.
pub struct PackedResult {
    pub spectrum: Vec<u8>,
    pub detail: Vec<u8>,
}

impl PackedResult {
    pub fn of(evaluation: &Evaluation) -> Self {
        let each = evaluation.sweeps.iter();
        Self {
            spectrum: spectra::join(
                each.clone()
                    .map(|solved| spectra::pack(&solved.bins.spectrum))
                    .collect(),
            ),
            detail: spectra::join(each.map(pack_detail).collect()),
        }
    }
}

/// The weights behind their length, then the budget and the scales.
fn pack_detail(solved: &SolvedSweep) -> Vec<u8> {
    let mut packer = Packer::new(solved.sweep.grid.len());
    for &component in Component::ALL {
        let Some(column) = solved.bins.detail.budget.get(component) else {
            continue;
        };
        // In thousandths of a dB, a component that hardly varies takes a byte a point or none.
        let finite: Vec<f64> = column
            .iter()
            .map(|&db| if db > 0.0 { db.min(1e6) } else { 0.0 })
            .collect();
        packer.rounded(component.name(), &finite, 3);
    }
    source_weights::pack_scales(&solved.scales, &mut packer);
    let weights = source_weights::pack_weights(&weights(&solved.design));
    [spectra::with_length(&weights), packer.finish()].concat()
}

fn unpack_detail(
    mut bytes: &[u8],
    sweep: &Sweep,
    combiner: Option<Combiner>,
) -> anyhow::Result<Detail> {
    let weights = source_weights::unpack_weights(spectra::take_with_length(&mut bytes)?)?;
    let mut columns = Columns::unpack(bytes)?;
    let scales = source_weights::unpack_scales(&mut columns);
    Ok(Detail {
        sources: source_weights::sources(&weights, &scales, sweep, combiner)?,
        budget: take_budget(&mut columns),
    })
}

fn take_budget(columns: &mut Columns) -> BudgetColumns {
    let mut budget = BudgetColumns::default();
    for &component in Component::ALL {
        budget.set(component, columns.optional(component.name()));
    }
    budget
}

/// Each sweep's budget from a stored detail. Unlike the rest of it, they need no readings.
pub fn unpack_budgets(detail: &[u8], summary: &Summary) -> anyhow::Result<Vec<BudgetColumns>> {
    let mut budgets = Vec::new();
    for mut bytes in spectra::split(detail, summary)? {
        let _weights = spectra::take_with_length(&mut bytes)?;
        budgets.push(take_budget(&mut Columns::unpack(bytes)?));
    }
    Ok(budgets)
}

impl Outcome {
    pub fn unpack(
        summary: Summary,
        spectra: Spectra,
        detail: &[u8],
        measurement: &Measurement,
    ) -> anyhow::Result<Self> {
        let parts = spectra::split(detail, &summary)?;
        ensure!(
            parts.len() == measurement.sweeps.len(),
            "the stored result and readings differ in their sweeps"
        );
        let details = parts
            .into_iter()
            .zip(&measurement.sweeps)
            .map(|(bytes, sweep)| unpack_detail(bytes, sweep, measurement.combiner))
            .collect::<anyhow::Result<_>>()?;
        let origins = spectra.origins(&summary);
        Ok(Self {
            spectrum: spectra.gather(&origins),
            summary,
            spectra,
            details,
            origins,
        })
    }

    /// As it would be read back from the archive.
    pub fn as_stored(evaluation: &Evaluation, summary: Summary) -> anyhow::Result<Self> {
        let packed = PackedResult::of(evaluation);
        let spectra = Spectra::unpack(&packed.spectrum, &summary)?;
        Self::unpack(summary, spectra, &packed.detail, evaluation.measurement)
    }

    /// Makes one sweep, counted from 0, the spectrum that positions refer to.
    pub fn show_only(&mut self, sweep: usize) {
        self.spectrum = self.spectra.0[sweep].clone();
        self.origins = (0..self.spectrum.grid.len())
            .map(|at| Origin { sweep, at })
            .collect();
    }

    pub fn origin(&self, at: usize) -> Origin {
        self.origins[at]
    }

    pub fn source(&self, at: usize) -> Source {
        let origin = self.origin(at);
        self.details[origin.sweep].sources.at(origin.at)
    }

    /// What one dipole radiates alone, at every point. NaN where that is not known.
    pub fn dipole_power_w(&self, axis: usize) -> Vec<f64> {
        let columns: Vec<&[f64]> = self
            .details
            .iter()
            .map(|detail| detail.sources.dipole_power_w(axis))
            .collect();
        let mut power_w = vec![f64::NAN; self.origins.len()];
        for (at, origin) in self.origins.iter().enumerate() {
            if self.determined(at).moments[axis] {
                power_w[at] = columns[origin.sweep]
                    .get(origin.at)
                    .copied()
                    .unwrap_or(f64::NAN);
            }
        }
        power_w
    }

    /// The standard uncertainty.
    pub fn budget_db(&self, at: usize, component: Component) -> Option<f64> {
        let origin = self.origin(at);
        Some(self.details[origin.sweep].budget.get(component)?[origin.at])
    }

    /// What the readings fix at this point. Of a large unit that is only the power.
    pub fn determined(&self, at: usize) -> Determined {
        let determined = self.summary.sweeps[self.origin(at).sweep].determined;
        if !self.spectrum.total.marks[at].has(Marks::LARGE) {
            return determined;
        }
        Determined {
            electric_share: false,
            moments: [false; 6],
            cosines: [false; 6],
            symmetric_pattern: false,
            pattern: false,
            ..determined
        }
    }
}
