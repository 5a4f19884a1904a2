//! Judging a measurement against one requirement.
//!
//! There are two answers. The indication is the least margin of all that was measured. The decision
//! is what the evidence supports: what can read low cannot pass, and what can read high cannot fail.

mod ambients;
mod coverage;
mod finals;
mod judged_sweep;
mod obstacles;

use serde::Serialize;
use utoipa::ToSchema;

pub use self::finals::{DEEPEST_DROP_DB, Final, WantedFinal};
use self::judged_sweep::{JudgedSweep, Point};
use super::solved::SolvedSweep;
use crate::{
    base::text::named_enum,
    conformity::{
        decision::{Decision, Outlook, Requirement},
        limit::Detector,
        ranges::Ranges,
    },
    model::{
        finding::{Finding, Obstacle},
        measurement::Measurement,
    },
};

pub struct Evidence<'a> {
    pub measurement: &'a Measurement,
    pub sweeps: &'a [SolvedSweep<'a>],
    /// What holds whatever the requirement.
    pub findings: &'a [Finding],
    pub budget_is_complete: bool,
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

    // Some points give way: to a declared ambient, a scan with the limit's settings, or a final.
    let mut remarks = ambients::leave_out(&mut sweeps, &evidence.measurement.ambients, &required);
    supersede_by_exact_scans(&mut sweeps);
    let finals = finals::settle(&mut sweeps, requirement);

    // Coverage is about steps alone. Whether a scan can be trusted there is a finding.
    let covered = scans(&sweeps)
        .flat_map(|scan| scan.coverage.swept.iter())
        .collect();
    let uncovered = required.without(&covered);
    let mut findings = obstacles::find(&sweeps, requirement, evidence, &uncovered);
    findings.extend(finals.findings);
    let decision = decide(&sweeps, &findings, evidence);
    // Remarks are added after the decision, so that the obstacles come first in the list.
    findings.append(&mut remarks);

    let indicated = least_margin(counted(&sweeps).filter(|(_, point)| point.level.is_finite()));
    // A failure is told by a point that has earned it, not by a higher one that may read high.
    let qualified = counted(&sweeps).filter(|(sweep, point)| match decision.fails() {
        true => sweep.can_fail_at(point),
        false => point.is_judged(),
    });
    Judgement {
        decision,
        outlook: outlook(
            decision,
            indicated.map(|(_, point)| point),
            &findings,
            evidence,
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

/// Every point that nothing has set aside, with its sweep.
fn counted<'s, 'a>(
    sweeps: &'s [JudgedSweep<'a>],
) -> impl Iterator<Item = (&'s JudgedSweep<'a>, &'s Point)> {
    sweeps
        .iter()
        .flat_map(|sweep| sweep.counted_points().map(move |point| (sweep, point)))
}

/// A scan with the limit's own settings is a final at every frequency that it covers.
fn supersede_by_exact_scans(sweeps: &mut [JudgedSweep]) {
    // Only where it is sound: a point that it cannot judge must not displace one that another can.
    let exact: Ranges = scans(sweeps)
        .filter(|scan| scan.is_exact())
        .flat_map(|scan| scan.seen.iter())
        .collect();
    for sweep in sweeps
        .iter_mut()
        .filter(|sweep| sweep.reads_high && !sweep.reads_low)
    {
        for point in &mut sweep.points {
            if point.set_aside.is_none() && exact.contains(point.frequency_hz) {
                point.set_aside = Some(SetAside::Scan);
            }
        }
    }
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

fn outlook(
    decision: Decision,
    indicated: Option<&Point>,
    findings: &[Finding],
    evidence: &Evidence,
    required: &Ranges,
) -> Outlook {
    if decision.passes() {
        return Outlook::LikelyPass;
    }
    let Some(point) = indicated else {
        return Outlook::Unknown;
    };
    // A reading that is too high is still a warning worth giving. With an impossible e0y, the
    // level means nothing at all.
    if decision.fails()
        || (point.is_real_failure() && point.obstacle != Some(Obstacle::E0yImplausible))
    {
        return Outlook::LikelyFail;
    }
    // A good margin is good news only if nothing could be hiding an emission.
    let may_read_low = findings
        .iter()
        .chain(evidence.findings)
        .any(Finding::may_hide_an_emission);
    let scanned: Ranges = evidence
        .sweeps
        .iter()
        .filter(|solved| !solved.sweep.is_final)
        .map(|solved| solved.sweep.grid.span().into())
        .collect();
    let mostly_scanned = required.within(&scanned).decades() >= required.decades() / 2.0;
    if point.decision.passes() && mostly_scanned && !may_read_low {
        Outlook::LikelyPass
    } else {
        Outlook::Unknown
    }
}
