//! Judging a measurement against one requirement.
//!
//! There are two answers. The indication is the least margin of all that was measured. The decision
//! is what the evidence supports: what can read low cannot pass, and what can read high cannot fail.

mod allowances;
mod ambients;
mod coverage;
mod emissions;
mod finals;
mod higher;
mod judged_sweep;
mod noise;
mod obstacles;
mod outlook;
mod points;
mod replacement;

use serde::Serialize;
use utoipa::ToSchema;

use self::{allowances::Allowances, judged_sweep::JudgedSweep, points::Point};
pub use self::{
    finals::{Final, WantedFinal},
    replacement::DEEPEST_DROP_DB,
};
use super::solved::SolvedSweep;
use crate::{
    base::text::named_enum,
    conformity::{
        decision::{Decision, Outlook, Requirement},
        limit::Detector,
        ranges::Ranges,
    },
    model::{
        finding::{Finding, ValidRange},
        measurement::Measurement,
    },
};

pub struct Evidence<'a> {
    pub measurement: &'a Measurement,
    pub sweeps: &'a [SolvedSweep<'a>],
    /// What holds whatever the requirement.
    pub findings: &'a [Finding],
    pub budget_is_complete: bool,
    pub valid_range: ValidRange,
}

named_enum! {
    /// Why a point of a scan does not count.
    SetAside {
        /// A final speaks for it.
        Final = "final",
        /// Another scan, with the limit's own settings, speaks for it.
        Scan = "scan",
        /// It is a declared transmitter's carrier.
        Ambient = "ambient",
    }
}

pub struct Judgement {
    pub decision: Decision,
    pub outlook: Outlook,
    /// The qualified point with the least margin.
    pub worst: Option<Margin>,
    pub indicated: Option<Indication>,
    /// The parts of the required range that the scans cover, and the rest.
    pub covered: Ranges,
    pub uncovered: Ranges,
    /// What stands in the way of a pass or a fail, then what the verdict should be read with.
    pub findings: Vec<Finding>,
    /// The scans that do not read low, counted from 0.
    pub scans: Vec<usize>,
    /// The sweeps that can read higher than the limit's own settings would, likewise.
    pub reading_high: Vec<usize>,
    pub finals: Vec<Final>,
    pub finals_wanted: Vec<WantedFinal>,
    /// For each sweep, at each point of its grid.
    pub set_aside: Vec<Vec<Option<SetAside>>>,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Margin {
    /// The limit less the level: negative is over the limit.
    pub margin_db: f64,
    pub frequency_hz: f64,
    pub level: f64,
    pub uncertainty_db: f64,
    /// The level is near the noise floor, so the true margin is at least this.
    pub upper_bound: bool,
}

/// The least margin of all that was measured, whether or not it can be judged.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Indication {
    /// The limit less the level: negative is over the limit.
    pub margin_db: f64,
    pub frequency_hz: f64,
    pub level: f64,
    pub detector: Option<Detector>,
    /// The level is near the noise floor, so the true margin is at least this.
    pub upper_bound: bool,
    /// Only some directions were seen, so the true margin is at most this.
    pub lower_bound: bool,
}

impl From<Margin> for Indication {
    fn from(margin: Margin) -> Self {
        Self {
            margin_db: margin.margin_db,
            frequency_hz: margin.frequency_hz,
            level: margin.level,
            detector: None,
            upper_bound: margin.upper_bound,
            lower_bound: false,
        }
    }
}

pub fn judge(requirement: &Requirement, evidence: &Evidence) -> Judgement {
    let required = requirement.range();
    let mut sweeps: Vec<JudgedSweep> = evidence
        .sweeps
        .iter()
        .enumerate()
        .map(|(at, solved)| JudgedSweep::new(at, solved, requirement))
        .collect();

    let allowances = Allowances::of(evidence.findings);
    allowances.apply(&mut sweeps, &requirement.terms);

    // Some points give way: to a declared ambient, a scan with the limit's settings, or a final.
    let mut remarks = ambients::leave_out(&mut sweeps, evidence.measurement, &required);
    higher::mark(&mut sweeps, evidence);
    let refusals = replacement::by_exact_scans(&mut sweeps, evidence);
    let finals = finals::settle(&mut sweeps, requirement, evidence);
    let general = still_holding(evidence.findings, &sweeps);
    let evidence = &Evidence {
        findings: &general,
        ..*evidence
    };

    // Coverage is about steps alone. Whether a scan can be trusted there is a finding.
    let covered = scans(&sweeps)
        .flat_map(|scan| scan.coverage.swept.iter())
        .collect();
    let uncovered = required.without(&covered);
    let (mut findings, mut warnings): (Vec<_>, Vec<_>) = higher::findings(&sweeps)
        .into_iter()
        .partition(Finding::blocks_pass);
    let lists_finals = !finals.wanted.is_empty();
    // That a scan could not replace another matters only while the other is still in the way.
    let refusals = refusals.into_iter().filter(|refusal| {
        let mut points = sweeps[refusal.scan].counted_points();
        points.any(|point| point.is_judged() && !point.decision.passes())
    });
    // What went wrong with the last attempt comes before the general advice.
    findings.extend(refusals.map(|refusal| refusal.objection));
    findings.extend(finals.objections);
    let mut others = obstacles::find(&sweeps, requirement, evidence, &uncovered, lists_finals);
    others.retain(|finding| !findings.contains(finding));
    findings.append(&mut others);
    findings.extend(allowances.findings(&sweeps));
    findings.extend(finals.needed);
    let decision = decide(&sweeps, &findings, evidence);
    if decision == Decision::Fail {
        // That one sweep cannot prove a failure is no news once another has.
        findings.retain(|finding| finding.blocks_pass() || !finding.blocks_fail());
    }
    // Remarks are added after the decision, so that the obstacles come first in the list.
    findings.append(&mut warnings);
    findings.append(&mut remarks);

    // A final that may have been mistyped indicates nothing.
    let indicated = least_margin(counted(&sweeps).filter(|(sweep, point)| {
        point.level.is_finite() && !(sweep.is_final() && point.is_suspect)
    }));
    // A failure is told by a point that has earned it, not by a higher one that may read high.
    let qualified = counted(&sweeps).filter(|(sweep, point)| match decision.fails() {
        true => sweep.can_fail_at(point),
        false => point.is_judged(),
    });
    Judgement {
        decision,
        outlook: outlook::of(
            decision,
            indicated.map(|(_, point)| point),
            &sweeps,
            findings.iter().chain(evidence.findings),
            &required,
        ),
        worst: least_margin(qualified).map(|(_, point)| point.margin()),
        indicated: indicated.map(|(sweep, point)| sweep.indication(point)),
        covered: required.within(&covered),
        uncovered,
        findings,
        scans: scans(&sweeps)
            .filter(|scan| !scan.reads_low)
            .map(|scan| scan.at)
            .collect(),
        reading_high: sweeps
            .iter()
            .filter(|sweep| sweep.reads_high)
            .map(|sweep| sweep.at)
            .collect(),
        finals: finals.measured,
        finals_wanted: finals.wanted,
        set_aside: sweeps.iter().map(JudgedSweep::set_aside).collect(),
    }
}

fn scans<'s, 'a>(sweeps: &'s [JudgedSweep<'a>]) -> impl Iterator<Item = &'s JudgedSweep<'a>> {
    sweeps.iter().filter(|sweep| !sweep.is_final())
}

/// Where a scan would have shown an emission over the limit.
fn seen(sweeps: &[JudgedSweep]) -> Ranges {
    scans(sweeps).flat_map(|scan| scan.seen.iter()).collect()
}

/// The session's findings, but for those about finals that have all been measured again.
fn still_holding(findings: &[Finding], sweeps: &[JudgedSweep]) -> Vec<Finding> {
    let is_retaken = |sweep: &JudgedSweep| {
        sweep.is_final() && !sweep.points.is_empty() && sweep.counted_points().next().is_none()
    };
    let mut findings = findings.to_vec();
    findings.retain(|finding| !matches!(finding, Finding::InSweep { number, .. } if is_retaken(&sweeps[number - 1])));
    findings
}

/// Every point that nothing has set aside, with its sweep.
fn counted<'s, 'a>(
    sweeps: &'s [JudgedSweep<'a>],
) -> impl Iterator<Item = (&'s JudgedSweep<'a>, &'s Point)> {
    sweeps
        .iter()
        .flat_map(|sweep| sweep.counted_points().map(move |point| (sweep, point)))
}

fn decide(sweeps: &[JudgedSweep], findings: &[Finding], evidence: &Evidence) -> Decision {
    // One sound point over the limit is a failure, whatever is unknown elsewhere. So only the
    // findings that hold for the whole session can block it: those of one sweep have already kept
    // its points from failing.
    let earned_failure = counted(sweeps)
        .filter(|(sweep, point)| sweep.can_fail_at(point))
        .map(|(_, point)| point.decision)
        .filter(|decision| decision.fails())
        .max();
    if let Some(failure) =
        earned_failure.filter(|_| !evidence.findings.iter().any(Finding::blocks_fail))
    {
        return failure;
    }
    // A pass is a claim about the whole range, so any finding that can hide an emission blocks it.
    let worst = counted(sweeps)
        .filter(|(_, point)| point.is_judged())
        .map(|(_, point)| point.decision)
        .max();
    match worst {
        Some(decision) if decision.passes() && !findings.iter().any(Finding::blocks_pass) => {
            decision
        }
        _ => Decision::Inconclusive,
    }
}

/// A failure is told by a real emission, and by the noise floor only where there is none.
fn least_margin<'s, 'a>(
    points: impl Iterator<Item = (&'s JudgedSweep<'a>, &'s Point)>,
) -> Option<(&'s JudgedSweep<'a>, &'s Point)> {
    points.min_by(|(_, a), (_, b)| {
        let real_failure_first = b.is_real_failure().cmp(&a.is_real_failure());
        real_failure_first.then(a.margin_db().total_cmp(&b.margin_db()))
    })
}
