//! The 80 %/80 % rule for series production, at every frequency.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    UnitResult,
    finding::{LotFinding, UnitsCause},
};
use crate::{
    comparison::{alignment::at_summits, levels::Sample},
    conformity::{
        decision::{Decision, Requirement},
        statistics::{deviation, lot_factor, mean},
    },
    evaluation::verdict::DEEPEST_DROP_DB,
    stored::status::Status,
};

/// The lot at one frequency, in dB over the limit.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[schema(as = LotSpread)]
pub struct Spread {
    pub frequency_hz: f64,
    pub mean: f64,
    pub deviation: f64,
    /// Mean + k·s.
    pub bound: f64,
    pub highest: f64,
    pub lowest: f64,
    uncertainty_db: f64,
    /// Some unit's level is only an upper bound.
    pub in_floor: bool,
    /// The least that `bound` could be, if scans that can read high were replaced by finals.
    least_bound: f64,
}

pub struct LotVerdict {
    pub decision: Decision,
    pub factor: Option<f64>,
    /// Parallel to the grid; `None` where the rule cannot be applied.
    pub spreads: Vec<Option<Spread>>,
    pub worst: Option<Spread>,
    pub findings: Vec<LotFinding>,
}

impl LotVerdict {
    /// Whether the readings miss the rule, even if they come from scans that can read high.
    pub fn is_missed_as_read(&self) -> bool {
        let by_scans = |finding: &LotFinding| matches!(finding, LotFinding::OnlyBounded(spread) if !spread.in_floor);
        self.worst.is_some_and(|worst| worst.bound > 0.0) || self.findings.iter().any(by_scans)
    }
}

impl Spread {
    /// From each unit's sample at one frequency, if all of them are usable.
    fn of(samples: &[Sample], frequency_hz: f64, factor: f64) -> Option<Self> {
        if !samples.iter().all(Sample::is_usable) {
            return None;
        }
        let levels: Vec<f64> = samples.iter().map(|sample| sample.level).collect();
        let uncertainties: Vec<f64> = samples.iter().map(|sample| sample.uncertainty_db).collect();
        let centre = mean(&levels);
        let deviation = deviation(&levels);
        let bound = centre + factor * deviation;
        Some(Self {
            frequency_hz,
            mean: centre,
            deviation,
            bound,
            highest: levels.iter().copied().fold(f64::MIN, f64::max),
            lowest: levels.iter().copied().fold(f64::MAX, f64::min),
            uncertainty_db: mean(&uncertainties),
            in_floor: samples.iter().any(Sample::is_upper_bound),
            least_bound: bound,
        })
    }

    fn decision(&self, requirement: &Requirement) -> Decision {
        requirement.terms.decide(-self.bound, self.uncertainty_db)
    }

    /// A noise floor or a peak scan is only an upper bound: it can show a pass, but not a failure.
    fn has_unearned_failure(&self, requirement: &Requirement) -> bool {
        let at_best = requirement
            .terms
            .decide(-self.least_bound, self.uncertainty_db);
        self.decision(requirement).fails() && (self.in_floor || !at_best.fails())
    }
}

/// `sample` holds the levels over the limit, on `grid`, of the units that the rule is applied to.
/// `units` are all the lot's, and `which` is the requirement's position among their verdicts.
pub fn judge(
    requirement: &Requirement,
    which: usize,
    grid: &[f64],
    sample: &[&[Sample]],
    units: &[UnitResult],
) -> LotVerdict {
    let factor = lot_factor(sample.len());
    let spreads = match factor {
        Some(factor) => spreads(requirement, grid, sample, factor),
        None => vec![None; grid.len()],
    };

    let (undecided, decided): (Vec<Spread>, Vec<Spread>) = spreads
        .iter()
        .flatten()
        .partition(|spread| spread.has_unearned_failure(requirement));
    let measured = decided
        .iter()
        .map(|spread| spread.decision(requirement))
        .max();
    let worst = highest_stretch(&decided);

    let mut findings = match factor {
        Some(_) => Vec::from_iter(unjudged_points(requirement, grid, &spreads)),
        None => vec![LotFinding::TooFewUnits { units: units.len() }],
    };
    findings.extend(highest_stretch(&undecided).map(LotFinding::OnlyBounded));
    findings.extend(about_units(units, which));

    let by_the_rule = match measured {
        Some(measured) if measured.fails() && !findings.iter().any(LotFinding::blocks_fail) => {
            measured
        }
        Some(measured) if measured.passes() && !findings.iter().any(LotFinding::blocks_pass) => {
            measured
        }
        _ => Decision::Inconclusive,
    };
    // One unit that fails is enough, whatever the others show and however few they are.
    let decision = confirmed_failures(units, which).fold(by_the_rule, Decision::max);
    LotVerdict {
        decision,
        factor,
        spreads,
        worst,
        findings,
    }
}

fn spreads(
    requirement: &Requirement,
    grid: &[f64],
    units: &[&[Sample]],
    factor: f64,
) -> Vec<Option<Spread>> {
    let sums: Vec<f64> = (0..grid.len())
        .map(|at| units.iter().map(|unit| unit[at].level).sum())
        .collect();
    let summits = at_summits(grid, &sums);
    let spreads = grid.iter().zip(summits).map(|(&frequency_hz, summit)| {
        requirement.limit_at(frequency_hz)?;
        let samples: Vec<Sample> = units.iter().map(|unit| unit[summit]).collect();
        let mut spread = Spread::of(&samples, frequency_hz, factor)?;
        if spread.decision(requirement).fails() && samples.iter().any(Sample::reads_high) {
            spread.least_bound = least_bound(&samples, &spread, factor);
        }
        Some(spread)
    });
    spreads.collect()
}

/// Lowering a level lowers the mean but may widen the spread. Mean + k·s is convex, so it is least
/// with all the doubtful levels cut at one ceiling, which a ternary search finds.
fn least_bound(samples: &[Sample], spread: &Spread, factor: f64) -> f64 {
    let mut low = spread.lowest - DEEPEST_DROP_DB;
    let mut high = spread.highest;
    while high - low > 1e-3 {
        let third = (high - low) / 3.0;
        if bound_under(low + third, samples, factor) < bound_under(high - third, samples, factor) {
            high -= third;
        } else {
            low += third;
        }
    }
    bound_under(high, samples, factor)
}

fn bound_under(ceiling: f64, samples: &[Sample], factor: f64) -> f64 {
    let levels: Vec<f64> = samples
        .iter()
        .map(|sample| match sample.reads_high() {
            true => sample.level.min(ceiling),
            false => sample.level,
        })
        .collect();
    mean(&levels) + factor * deviation(&levels)
}

/// A held peak is a short plateau, whose middle is its frequency.
fn highest_stretch(spreads: &[Spread]) -> Option<Spread> {
    let stretches = spreads.chunk_by(|a, b| a.bound == b.bound);
    stretches
        .max_by(|a, b| a[0].bound.total_cmp(&b[0].bound))
        .map(|stretch| stretch[stretch.len() / 2])
}

fn unjudged_points(
    requirement: &Requirement,
    grid: &[f64],
    spreads: &[Option<Spread>],
) -> Option<LotFinding> {
    let count = grid
        .iter()
        .zip(spreads)
        .filter(|&(&hz, spread)| spread.is_none() && requirement.limit_at(hz).is_some())
        .count();
    (count > 0).then_some(LotFinding::PointsNotJudged { count })
}

/// A failure that is in doubt may go when it is solved again.
fn confirmed_failures(units: &[UnitResult], which: usize) -> impl Iterator<Item = Decision> {
    let valid = units.iter().filter(|unit| unit.status.is_valid());
    valid
        .filter_map(move |unit| Some(unit.verdicts[which]?.answer.decision))
        .filter(|decision| decision.fails())
}

/// One finding for each cause that holds for any unit.
fn about_units(units: &[UnitResult], which: usize) -> Vec<LotFinding> {
    use UnitsCause::*;
    let mut findings = Vec::new();
    for cause in [
        Failing,
        NotJudged,
        Recalled,
        Outdated,
        Inconclusive,
        WithoutAmbients,
    ] {
        let found: Vec<&UnitResult> = units
            .iter()
            .filter(|unit| holds(cause, unit, which))
            .collect();
        if !found.is_empty() {
            findings.push(LotFinding::Units {
                cause,
                serials: found.iter().map(|unit| unit.serial.clone()).collect(),
                in_sample: found.iter().any(|unit| unit.in_sample),
            });
        }
    }
    findings
}

fn holds(cause: UnitsCause, unit: &UnitResult, which: usize) -> bool {
    let verdict = unit.verdicts[which];
    let decision = verdict.map(|verdict| verdict.answer.decision);
    match cause {
        UnitsCause::NotJudged => verdict.is_none(),
        UnitsCause::Recalled => unit.status == Status::Recalled,
        UnitsCause::Outdated => unit.status == Status::Outdated,
        UnitsCause::Inconclusive => decision == Some(Decision::Inconclusive),
        UnitsCause::Failing => decision.is_some_and(Decision::fails),
        UnitsCause::WithoutAmbients => verdict.is_some_and(|verdict| verdict.without_ambients),
    }
}
