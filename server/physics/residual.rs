//! With more readings than unknowns: how far they disagree, and which mistake at the bench would
//! explain it.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::{
    design::{Design, Observation},
    plan::Channel,
    solver::Traces,
    units::power_ratio,
};

/// The residual may reach this many times the scatter that repeatability explains.
const TOLERATED_SCATTERS: f64 = 2.0;
const LEAST_TOLERANCE: f64 = 0.05;
const MOST_SUSPECTS: usize = 6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Residual {
    /// Readings beyond those that the solution needs.
    pub redundancy: usize,
    /// The part of the readings that no source can explain, from 0 to 1.
    pub relative: f64,
    pub disagrees: bool,
    /// The mistakes that explain the disagreement equally well.
    pub suspects: Vec<Slip>,
}

/// A mistake at the bench.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Slip {
    Wrong(Observation),
    TracesSwapped(Channel, Channel),
    /// Counted from 0.
    OrientationsSwapped(usize, usize),
}

/// Checks the traces' values at `points`. Returns `None` if no reading is redundant.
pub fn check(
    design: &Design,
    traces: &Traces,
    points: &[usize],
    repeatability_db: f64,
) -> Option<Residual> {
    let count = design.observations.len();
    let unexplained = DMatrix::identity(count, count) - &design.fitted;
    let redundancy = unexplained.trace().round() as usize;
    if redundancy == 0 {
        return None;
    }
    let readings = normalised_readings(traces, points)?;
    let misfit = Misfit {
        residuals: &unexplained * &readings,
        unexplained,
        readings,
    };

    let relative = misfit.residuals.norm();
    let scatter = (power_ratio(repeatability_db) - 1.0) * (redundancy as f64 / count as f64).sqrt();
    let disagrees = relative > (TOLERATED_SCATTERS * scatter).max(LEAST_TOLERANCE);
    let suspects = if disagrees {
        misfit.suspects(&design.observations)
    } else {
        Vec::new()
    };
    Some(Residual {
        redundancy,
        relative,
        disagrees,
        suspects,
    })
}

/// A column for each point, scaled so that every point counts alike and the whole has norm 1.
fn normalised_readings(traces: &Traces, points: &[usize]) -> Option<DMatrix<f64>> {
    let observed = traces.observed();
    let columns: Vec<DVector<f64>> = points
        .iter()
        .map(|&at| DVector::from_fn(observed.len(), |row, _| observed[row][at]))
        .filter_map(|column| column.try_normalize(0.0))
        .filter(|column| column.norm().is_finite())
        .collect();
    if columns.is_empty() {
        return None;
    }
    Some(DMatrix::from_columns(&columns) / (columns.len() as f64).sqrt())
}

struct Misfit {
    /// Projects readings onto the part of them that no source explains.
    unexplained: DMatrix<f64>,
    readings: DMatrix<f64>,
    residuals: DMatrix<f64>,
}

/// A mistake, and the residual that would be left without it.
struct Explanation {
    slip: Slip,
    remaining: f64,
}

impl Misfit {
    fn suspects(&self, observations: &[Observation]) -> Vec<Slip> {
        let relative = self.residuals.norm();
        let mut explanations = Vec::new();
        for swap in swaps(observations) {
            let remaining = self.after_swapping(&swap.rows);
            explanations.push(Explanation {
                slip: swap.slip,
                remaining,
            });
        }
        for (row, &observation) in observations.iter().enumerate() {
            // Dropping a reading frees a value at every point, so it must beat a swap clearly.
            explanations.extend(self.after_dropping(row).map(|remaining| Explanation {
                slip: Slip::Wrong(observation),
                remaining: remaining + 0.1 * relative,
            }));
        }
        explanations.sort_by(|a, b| a.remaining.total_cmp(&b.remaining));

        let best = explanations.first().map_or(0.0, |best| best.remaining);
        let good_enough = (best + 0.05 * relative).min(0.7 * relative);
        explanations
            .into_iter()
            .filter(|explanation| explanation.remaining <= good_enough)
            .take(MOST_SUSPECTS)
            .map(|explanation| explanation.slip)
            .collect()
    }

    fn after_swapping(&self, rows: &[[usize; 2]]) -> f64 {
        let mut changed = self.residuals.clone();
        for &[i, j] in rows {
            let effect = self.unexplained.column(i) - self.unexplained.column(j);
            changed += effect * (self.readings.row(j) - self.readings.row(i));
        }
        changed.norm()
    }

    /// `None` for a reading that no other checks.
    fn after_dropping(&self, row: usize) -> Option<f64> {
        let checked_share = self.unexplained[(row, row)];
        if checked_share <= 1e-6 {
            return None;
        }
        let removed = self.residuals.row(row).norm_squared() / checked_share;
        Some((self.residuals.norm_squared() - removed).max(0.0).sqrt())
    }
}

/// A mistake that exchanges pairs of observations.
struct Swap {
    slip: Slip,
    rows: Vec<[usize; 2]>,
}

/// Two traces under each other's label, within an orientation or a port, and two whole orientations.
fn swaps(observations: &[Observation]) -> Vec<Swap> {
    let mut found = Vec::new();
    let mut by_orientations = BTreeMap::<[usize; 2], Vec<[usize; 2]>>::new();
    for (i, &first) in observations.iter().enumerate() {
        for (j, &second) in observations.iter().enumerate().skip(i + 1) {
            let (a, b) = match (first, second) {
                (Observation::Power(a), Observation::Power(b)) => (a, b),
                (Observation::Phase(a), Observation::Phase(b)) => (a, b),
                _ => continue,
            };
            if a.port == b.port {
                by_orientations
                    .entry([a.orientation, b.orientation])
                    .or_default()
                    .push([i, j]);
            }
            let related = a.port == b.port || a.orientation == b.orientation;
            if related && matches!(first, Observation::Power(_)) {
                found.push(Swap {
                    slip: Slip::TracesSwapped(a, b),
                    rows: vec![[i, j]],
                });
            }
        }
    }
    for ([a, b], rows) in by_orientations {
        found.push(Swap {
            slip: Slip::OrientationsSwapped(a, b),
            rows,
        });
    }
    found
}
