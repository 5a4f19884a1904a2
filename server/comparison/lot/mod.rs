//! Whether a lot complies: in each operating mode, with each of the product's present requirements.

pub mod finding;
mod rule;

use std::{collections::BTreeSet, sync::Arc};

use uuid::Uuid;

use self::finding::Gaps;
pub use self::rule::{LotVerdict, Spread};
use super::{Comparison, Group, levels::Sample};
use crate::{
    conformity::{
        decision::{Answer, Decision, Outlook, Requirement},
        statistics::{deviation, mean},
    },
    evaluation::verdict::SetAside,
    stored::status::{ReviewState, Status},
};

/// CISPR allows a smaller sample only in exceptional cases.
pub const USUAL_SAMPLE: usize = 5;

pub struct Lot {
    pub product: String,
    pub name: String,
    /// The worst first. Never empty.
    pub modes: Vec<LotInMode>,
    pub gaps: Gaps,
    /// The sessions that are their units' overall results.
    pub overall_results: BTreeSet<Uuid>,
    /// The serials of units that were measured more than once in one mode.
    pub retested: Vec<String>,
    /// The reader works alone, so nobody could review the units.
    pub lacks_reviewer: bool,
}

/// The lot in one operating mode. Levels of different modes have no common mean or spread.
pub struct LotInMode {
    pub mode: Option<String>,
    /// The latest units, which the mean and the spread are taken from. Its requirements are the
    /// product's present ones, whatever the units were judged by.
    pub sample: Arc<Group>,
    /// Every unit, in the sample or not.
    pub units: Vec<UnitResult>,
    /// The grid of the assessments.
    pub frequency_hz: Vec<f64>,
    /// One for each requirement.
    pub assessments: Vec<LotResult>,
    /// It finds the sample's outliers, and is made only where they are shown.
    pub comparison: Option<Comparison>,
}

/// What a lot needs to know of one unit's own result in one mode.
pub struct UnitResult {
    pub serial: String,
    pub status: Status,
    pub review: ReviewState,
    pub in_sample: bool,
    /// One for each requirement. It is `None` if the unit was not judged by that one.
    pub verdicts: Vec<Option<UnitVerdict>>,
}

#[derive(Clone, Copy)]
pub struct UnitVerdict {
    pub answer: Answer,
    pub without_ambients: bool,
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

/// A lot's verdict without its evidence, for lists.
#[derive(Clone, Copy)]
pub struct LotAnswer {
    /// The worst over all modes and requirements. `None` if the product has no requirement.
    pub decision: Option<Decision>,
    /// Units that fail, or whose readings point to a failure.
    pub units_over: usize,
    /// The verdict is open, and the readings point to a failure.
    pub is_at_risk: bool,
}

/// One unit's levels over the limit: for each requirement, a sample at each point of the grid.
pub type OverLimits = Vec<Vec<Sample>>;

impl UnitResult {
    pub fn of_group(group: &Group, in_sample: bool) -> Vec<Self> {
        let of_unit = |at: usize| {
            let session = &group.sessions[at];
            let verdicts = group.requirements.iter().map(|applied| {
                let verdict = group.verdict(applied, at)?;
                let mut ranges = verdict.set_aside.iter();
                Some(UnitVerdict {
                    answer: verdict.answer(),
                    without_ambients: ranges.any(|range| range.cause == SetAside::Ambient),
                })
            });
            Self {
                serial: session.serial.clone(),
                status: session.status(),
                review: session.review,
                in_sample,
                verdicts: verdicts.collect(),
            }
        };
        (0..group.sessions.len()).map(of_unit).collect()
    }

    fn is_over_the_limit(&self) -> bool {
        let mut verdicts = self.verdicts.iter().flatten();
        verdicts.any(|verdict| is_over_the_limit(verdict.answer))
    }
}

/// Whether a result fails, or its readings point to a failure.
pub fn is_over_the_limit(answer: Answer) -> bool {
    answer.decision.fails() || answer.outlook == Outlook::LikelyFail
}

impl LotResult {
    /// `which` is the requirement's position among the sample's, and `levels` are the sample's.
    pub fn new(
        sample: &Group,
        which: usize,
        grid: &[f64],
        levels: &[OverLimits],
        units: &[UnitResult],
    ) -> Self {
        let applied = &sample.requirements[which];
        let over_limit: Vec<&[Sample]> = levels.iter().map(|unit| &unit[which][..]).collect();
        let least_margins: Vec<f64> = (0..levels.len())
            .filter_map(|at| sample.verdict(applied, at)?.worst)
            .map(|worst| worst.margin_db)
            .collect();
        Self {
            requirement: applied.requirement.clone(),
            verdict: rule::judge(&applied.requirement, which, grid, &over_limit, units),
            mean_db: mean(&least_margins),
            deviation_db: deviation(&least_margins),
        }
    }
}

impl LotInMode {
    pub fn decision(&self) -> Option<Decision> {
        let assessments = self.assessments.iter();
        assessments.map(|result| result.verdict.decision).max()
    }

    pub fn is_cut_short(&self) -> bool {
        self.units.len() > self.sample.sessions.len()
    }
}

impl LotAnswer {
    pub fn of(modes: &[LotInMode]) -> Self {
        let decision = modes.iter().filter_map(LotInMode::decision).max();
        let units_over = count_units(modes, UnitResult::is_over_the_limit);
        let mut assessments = modes.iter().flat_map(|mode| &mode.assessments);
        let misses_the_rule = assessments.any(|result| result.verdict.is_missed_as_read());
        Self {
            decision,
            units_over,
            is_at_risk: decision == Some(Decision::Inconclusive)
                && (units_over > 0 || misses_the_rule),
        }
    }
}

impl Lot {
    pub fn answer(&self) -> LotAnswer {
        LotAnswer::of(&self.modes)
    }

    pub fn decision(&self) -> Option<Decision> {
        self.answer().decision
    }

    pub fn unreviewed_units(&self) -> usize {
        count_units(&self.modes, |unit| unit.review == ReviewState::Awaiting)
    }

    /// Units that some present requirement has not judged.
    pub fn unjudged_units(&self) -> usize {
        count_units(&self.modes, |unit| {
            unit.verdicts.iter().any(Option::is_none)
        })
    }
}

/// A unit counts once, in however many modes this holds for it.
fn count_units(modes: &[LotInMode], holds: impl Fn(&UnitResult) -> bool) -> usize {
    let units = modes.iter().flat_map(|mode| &mode.units);
    let serials: BTreeSet<&str> = units
        .filter(|unit| holds(unit))
        .map(|unit| unit.serial.as_str())
        .collect();
    serials.len()
}
