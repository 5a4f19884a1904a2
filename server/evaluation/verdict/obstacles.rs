//! What keeps the sweeps, taken together, from showing that a requirement is met or missed.

use std::collections::BTreeMap;

use super::{Evidence, counted, judged_sweep::JudgedSweep, points::Point, scans};
use crate::{
    conformity::{
        decision::{Decision, Requirement, Rule},
        limit::Quantity,
        ranges::Ranges,
    },
    model::finding::{Finding, Obstacle, ValidRange},
};

/// `uncovered` is the part of the required range that no scan's steps cover. `lists_finals` says
/// whether any final is wanted.
pub fn find(
    sweeps: &[JudgedSweep],
    requirement: &Requirement,
    evidence: &Evidence,
    uncovered: &Ranges,
    lists_finals: bool,
) -> Vec<Finding> {
    let seen = super::seen(sweeps);
    // Where one scan is sound, the faults of another do not matter, so only the open part of the
    // range raises them.
    let open = requirement.range().without(&seen);

    let mut findings = Vec::new();
    for sweep in sweeps {
        let found = settings_that_matter(sweep, &open, lists_finals)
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
    let valid = Ranges::from_iter([[0.0, evidence.valid_range.up_to_hz]]);
    let valid_range = ValidRange {
        covers_a_part: requirement.range().overlaps(&valid),
        ..evidence.valid_range
    };
    findings.extend(points_not_judged(sweeps, &seen, valid_range));

    // Steps that are too wide have their own finding, and are not reported as a gap too.
    let too_coarse = scans(sweeps)
        .flat_map(|scan| scan.coverage.too_coarse.iter())
        .collect();
    let mut not_swept = uncovered.without(&too_coarse);
    // Whatever the cause, a range that no scan has seen must keep the verdict from passing.
    if not_swept.is_empty() && !findings.iter().any(Finding::blocks_pass) {
        not_swept = open;
    }
    // Nobody is asked to scan where the cell cannot be trusted.
    let parts = [
        (not_swept.within(&valid), None),
        (not_swept.without(&valid), Some(valid_range)),
    ];
    for (ranges, beyond) in parts.into_iter().filter(|(ranges, _)| !ranges.is_empty()) {
        findings.push(Finding::RangeNotSwept {
            ranges_hz: ranges.to_vec(),
            beyond,
        });
    }
    findings
}

/// Reading low matters where no other scan has seen the range, and reading high where a point
/// does not plainly pass.
fn settings_that_matter(sweep: &JudgedSweep, open: &Ranges, lists_finals: bool) -> Vec<Finding> {
    let span = Ranges::from_iter([sweep.solved.sweep.grid.span().into()]);
    let is_relied_on = !sweep.is_final() && span.overlaps(open);
    let worst = sweep
        .counted_points()
        .filter(|point| point.is_judged())
        .map(|point| point.decision)
        .max()
        .unwrap_or(Decision::Pass);
    let mut findings = sweep.findings.clone();
    findings.retain(|finding| match finding {
        // Their next step is to measure the finals, which cannot see through a high noise floor.
        Finding::DetectorReadsHigh { .. } | Finding::BandwidthTooWide { .. } => {
            lists_finals && worst != Decision::Pass
        }
        // A level over the limit that can be neither trusted nor settled must be measured again.
        _ if finding.blocks_pass() => is_relied_on || (sweep.reads_high && worst.fails()),
        _ => worst != Decision::Pass,
    });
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
fn points_not_judged(
    sweeps: &[JudgedSweep],
    seen: &Ranges,
    valid_range: ValidRange,
) -> Vec<Finding> {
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
            beyond: (cause == Obstacle::Unqualified).then_some(valid_range),
        });
    }
    findings
}

fn obstacle_that_matters(sweep: &JudgedSweep, point: &Point, seen: &Ranges) -> Option<Obstacle> {
    let hidden_by_floor = point.is_judged() && point.upper_bound && point.decision.fails();
    // A final can settle an emission near the floor, as long as the floor itself passes.
    let awaits_a_final = sweep.reads_high_at(point) && !sweep.reads_low && !point.floor_is_high;
    if hidden_by_floor && !awaits_a_final {
        return Some(match point.may_be_noise {
            true => Obstacle::MayBeNoise,
            false => Obstacle::FloorTooHigh,
        });
    }
    // An obstacle matters where nothing else covers the point, or where the point is over the
    // limit: such a level must never be passed over in silence.
    let is_needed = !sweep.is_final() && !seen.contains(point.frequency_hz);
    point
        .obstacle
        .filter(|_| is_needed || point.decision.fails())
}
