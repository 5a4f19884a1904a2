//! What keeps the sweeps, taken together, from showing that a requirement is met or missed.

use std::collections::BTreeMap;

use super::{
    Evidence, counted,
    judged_sweep::{JudgedSweep, Point},
    scans,
};
use crate::{
    conformity::{
        decision::{Decision, Requirement, Rule},
        limit::Quantity,
        ranges::Ranges,
    },
    model::finding::{Finding, Obstacle},
};

/// `uncovered` is the part of the required range that no scan's steps cover.
pub fn find(
    sweeps: &[JudgedSweep],
    requirement: &Requirement,
    evidence: &Evidence,
    uncovered: &Ranges,
) -> Vec<Finding> {
    let seen: Ranges = scans(sweeps).flat_map(|scan| scan.seen.iter()).collect();
    // Where one scan is sound, the faults of another do not matter, so only the open part of the
    // range raises them.
    let open = requirement.range().without(&seen);

    let mut findings = Vec::new();
    for sweep in sweeps {
        let found = settings_that_matter(sweep, &open)
            .into_iter()
            .chain(coarse_steps(sweep, uncovered));
        findings.extend(found.map(|finding| finding.in_sweep(sweep.at, sweeps.len())));
    }
    findings.extend(incomplete_budget(requirement, evidence));
    findings.extend(
        evidence
            .findings
            .iter()
            .filter(|finding| finding.blocks_pass() || finding.blocks_fail())
            .cloned(),
    );
    findings.extend(points_not_judged(sweeps, &seen));

    // Steps that are too wide have their own finding, and are not reported as a gap too.
    let too_coarse = scans(sweeps)
        .flat_map(|scan| scan.coverage.too_coarse.iter())
        .collect();
    let mut not_swept = uncovered.without(&too_coarse);
    // Whatever the cause, a range that no scan has seen must keep the verdict from passing.
    if not_swept.is_empty() && !findings.iter().any(Finding::blocks_pass) {
        not_swept = open;
    }
    if !not_swept.is_empty() {
        findings.push(Finding::RangeNotSwept {
            ranges_hz: not_swept.to_vec(),
        });
    }
    findings
}

/// Reading low matters where no other scan has seen the range, and reading high where a point
/// does not plainly pass.
fn settings_that_matter(sweep: &JudgedSweep, open: &Ranges) -> Vec<Finding> {
    let span = Ranges::from_iter([sweep.solved.sweep.grid.span().into()]);
    let is_relied_on = !sweep.is_final() && span.overlaps(open);
    let worst = sweep
        .counted_points()
        .filter(|point| point.is_judged())
        .map(|point| point.decision)
        .max()
        .unwrap_or(Decision::Pass);
    let mut findings = sweep.findings.clone();
    findings.retain(
        |finding| match (finding.blocks_pass(), finding.blocks_fail()) {
            (true, true) => is_relied_on || worst.fails(),
            (true, false) => is_relied_on,
            (false, _) => worst != Decision::Pass,
        },
    );
    findings
}

fn coarse_steps(sweep: &JudgedSweep, uncovered: &Ranges) -> Option<Finding> {
    let ranges = uncovered.within(&sweep.coverage.too_coarse);
    (!ranges.is_empty()).then(|| Finding::StepTooWide {
        step_hz: sweep.coverage.widest_coarse_step_hz,
        allowed_hz: sweep.coverage.allowed_step_hz,
        ranges_hz: ranges.to_vec(),
    })
}

fn incomplete_budget(requirement: &Requirement, evidence: &Evidence) -> Option<Finding> {
    let needs_uncertainty = requirement.terms.rule != Rule::Simple;
    // A voltage at the port does not depend on the field in the cell.
    let needs_field = requirement.limit.quantity != Quantity::PortVoltage;
    (needs_uncertainty && needs_field && !evidence.budget_is_complete)
        .then_some(Finding::UncertaintyIncomplete)
}

/// One finding for each cause, with how many points it touches and where.
fn points_not_judged(sweeps: &[JudgedSweep], seen: &Ranges) -> Vec<Finding> {
    let mut by_cause = BTreeMap::<Obstacle, Vec<f64>>::new();
    for (sweep, point) in counted(sweeps) {
        if let Some(cause) = obstacle_that_matters(sweep, point, seen) {
            by_cause.entry(cause).or_default().push(point.frequency_hz);
        }
    }
    let mut findings = Vec::new();
    for (cause, mut frequency_hz) in by_cause {
        frequency_hz.sort_by(f64::total_cmp);
        let count = frequency_hz.len();
        findings.push(Finding::PointsNotJudged {
            cause,
            count,
            span_hz: [frequency_hz[0], frequency_hz[count - 1]],
        });
    }
    findings
}

fn obstacle_that_matters(sweep: &JudgedSweep, point: &Point, seen: &Ranges) -> Option<Obstacle> {
    let hidden_by_floor = point.is_judged() && point.upper_bound && point.decision.fails();
    // A final can settle an emission near the floor, as long as the floor itself passes.
    let awaits_a_final = sweep.reads_high_at(point) && !sweep.reads_low && !point.floor_is_high;
    if hidden_by_floor && !awaits_a_final {
        return Some(Obstacle::FloorTooHigh);
    }
    // An obstacle matters where nothing else covers the point, or where the point is over the
    // limit: such a level must never be passed over in silence.
    let is_needed = !sweep.is_final() && !seen.contains(point.frequency_hz);
    point
        .obstacle
        .filter(|_| is_needed || point.decision.fails())
}
