//! Whether a lot complies, from a sample of its units.

pub mod finding;
mod rule;

pub use self::rule::{LotVerdict, Spread};
use super::{Comparison, Group, levels::Sample};
use crate::{
    conformity::{
        decision::{Decision, Outlook, Requirement},
        statistics::{deviation, mean},
    },
    stored::status::ReviewState,
};

/// CISPR allows a smaller sample only in exceptional cases.
pub const USUAL_SAMPLE: usize = 5;

pub struct Lot {
    pub product: String,
    pub name: String,
    /// Of the sample: each unit by its standing.
    pub comparison: Comparison,
    /// The lot has more units than the sample holds.
    pub cut_short: bool,
    /// The serials of units that were measured more than once.
    pub retested: Vec<String>,
    /// Those of units whose result in another mode is recalled or outdated.
    pub in_doubt_in_another_mode: Vec<String>,
    /// The reader works alone, so nobody could review the units.
    pub lacks_reviewer: bool,
    /// The grid of the assessments.
    pub frequency_hz: Vec<f64>,
    /// One for each of the group's requirements.
    pub assessments: Vec<LotResult>,
}

/// The lot against one requirement.
pub struct LotResult {
    pub requirement: Requirement,
    pub verdict: LotVerdict,
    /// The mean of the units' least margins.
    pub mean_db: f64,
    /// Their standard deviation.
    pub deviation_db: f64,
}

/// One unit's levels over the limit: for each requirement, a sample at each point of the grid.
pub type OverLimits = Vec<Vec<Sample>>;

impl LotResult {
    /// `which` is the requirement's position among the group's.
    pub fn new(group: &Group, which: usize, grid: &[f64], units: &[OverLimits]) -> Self {
        let applied = &group.requirements[which];
        let over_limit: Vec<&[Sample]> = units.iter().map(|unit| &unit[which][..]).collect();
        let least_margins: Vec<f64> = (0..units.len())
            .filter_map(|at| group.verdict(applied, at)?.worst)
            .map(|worst| worst.margin_db)
            .collect();
        Self {
            requirement: applied.requirement.clone(),
            verdict: rule::judge(group, applied, grid, &over_limit),
            mean_db: mean(&least_margins),
            deviation_db: deviation(&least_margins),
        }
    }
}

impl Lot {
    pub fn group(&self) -> &Group {
        &self.comparison.group
    }

    /// The worst over all requirements. `None` if no unit was judged.
    pub fn decision(&self) -> Option<Decision> {
        let of_sample = self
            .assessments
            .iter()
            .map(|assessment| assessment.verdict.decision)
            .max()?;
        // Once it is corrected, such a result may turn out to be its unit's worst.
        if !self.in_doubt_in_another_mode.is_empty() {
            return Some(of_sample.max(Decision::Inconclusive));
        }
        Some(of_sample)
    }

    /// Units that fail, or whose readings point to a failure.
    pub fn units_over_the_limit(&self) -> usize {
        let sessions = self.group().sessions.iter();
        sessions
            .filter(|session| {
                let mut verdicts = session.summary.verdicts.iter();
                verdicts.any(|verdict| verdict.outlook == Outlook::LikelyFail)
            })
            .count()
    }

    pub fn unreviewed_units(&self) -> usize {
        let sessions = self.group().sessions.iter();
        sessions
            .filter(|session| session.review == ReviewState::Awaiting)
            .count()
    }
}
