//! Doubts of a known size. They decide nothing far from the limit, and leave a point open near it.

use super::{judged_sweep::JudgedSweep, points::Point, scans};
use crate::{
    conformity::{
        decision::{Decision, Terms},
        ranges::Ranges,
    },
    model::{
        equipment::NOMINAL_GAIN_TOLERANCE_DB,
        finding::{Doubt, Finding},
    },
};

/// How far the true level may lie from a reading, beyond its uncertainty.
#[derive(Clone, Copy, Default)]
pub struct Allowances {
    nominal_gain_db: f64,
    /// The bench's own signal path would give a level this much higher, or this much lower.
    path_higher_db: f64,
    path_lower_db: f64,
}

impl Allowances {
    pub fn of(findings: &[Finding]) -> Self {
        let mut allowances = Self::default();
        for finding in findings {
            match finding {
                Finding::EquipmentUncertified { .. } => {
                    allowances.nominal_gain_db += NOMINAL_GAIN_TOLERANCE_DB;
                }
                Finding::PathDiffersFromBench {
                    higher_db,
                    lower_db,
                    ..
                } => {
                    allowances.path_higher_db = *higher_db;
                    allowances.path_lower_db = *lower_db;
                }
                _ => {}
            }
        }
        allowances
    }

    /// Leaves open each point whose decision an allowance could turn.
    pub fn apply(&self, sweeps: &mut [JudgedSweep], terms: &Terms) {
        for at in 0..sweeps.len() {
            // Steps do not matter where another scan has finer ones, unless this one replaces it.
            let finely_seen: Ranges = scans(sweeps)
                .filter(|other| !other.reads_high || sweeps[at].reads_high)
                .flat_map(|other| other.seen.without(&other.coverage.widely_stepped).to_vec())
                .collect();
            let sweep = &mut sweeps[at];
            let widely_stepped = sweep.coverage.widely_stepped.without(&finely_seen);
            for position in 0..sweep.points.len() {
                let mut point = sweep.points[position];
                if widely_stepped.contains(point.frequency_hz) {
                    point.between_steps_db =
                        sweep.coverage.loss_between_steps_db(sweep.step_hz(&point));
                }
                point.decision = self.decide(&point, terms);
                sweep.points[position] = point;
            }
        }
    }

    fn decide(&self, point: &Point, terms: &Terms) -> Decision {
        let if_higher_by = |db: f64| terms.decide(point.margin_db() - db, point.uncertainty_db);
        if point.decision.passes() {
            let all_db = point.between_steps_db + self.nominal_gain_db + self.path_higher_db;
            match if_higher_by(all_db).passes() {
                true => if_higher_by(point.between_steps_db),
                false => Decision::Inconclusive,
            }
        } else if point.decision.fails() && if_higher_by(-self.path_lower_db).passes() {
            Decision::Inconclusive
        } else {
            point.decision
        }
    }

    /// One for each doubt that bears on the worst point that was left open.
    pub fn findings(&self, sweeps: &[JudgedSweep]) -> Vec<Finding> {
        let open = super::counted(sweeps)
            .map(|(_, point)| point)
            .filter(|point| point.is_judged() && point.decision == Decision::Inconclusive);
        let Some(point) = open.min_by(|a, b| a.margin_db().total_cmp(&b.margin_db())) else {
            return Vec::new();
        };
        let doubts = match point.margin_db() < 0.0 {
            true => vec![(Doubt::SignalPath, self.path_lower_db)],
            false => vec![
                (Doubt::WideSteps, point.between_steps_db),
                (Doubt::NominalGain, self.nominal_gain_db),
                (
                    Doubt::SignalPath,
                    self.path_higher_db.max(self.path_lower_db),
                ),
            ],
        };
        doubts
            .into_iter()
            .filter(|&(_, allowance_db)| allowance_db > 0.0)
            .map(|(cause, allowance_db)| Finding::MarginTooSmall {
                cause,
                frequency_hz: point.frequency_hz,
                allowance_db,
            })
            .collect()
    }
}
