//! Later readings that lie above the scan. No detector reads higher than a peak detector, so either
//! the emission comes and goes, or the level was mistyped.

use super::{
    Evidence,
    judged_sweep::JudgedSweep,
    points::Point,
    replacement::{Rule, highest, wider_by_db},
};
use crate::{conformity::decision::Decision, model::finding::Finding};

const WORTH_A_WARNING_DB: f64 = 6.0;
const NEEDS_CONFIRMING_DB: f64 = 20.0;

/// Notes on each such point how far above the scan it lies, and whether it can be believed.
pub fn mark(sweeps: &mut [JudgedSweep], evidence: &Evidence) {
    for at in 0..sweeps.len() {
        let later = &sweeps[at];
        let rule = Rule { evidence, sweeps };
        let scans: Vec<&JudgedSweep> = super::scans(sweeps)
            .filter(|scan| bounds(scan, later) && !rule.is_older(later, scan))
            .collect();
        let found: Vec<Option<f64>> = later
            .points
            .iter()
            .map(|point| above_db(later, point, &scans))
            .collect();
        let is_confirmed = later.solved.sweep.is_confirmed;
        for (point, above_db) in sweeps[at].points.iter_mut().zip(found) {
            point.above_scan_db = above_db;
            point.is_suspect = !is_confirmed && above_db.is_some_and(|db| db > NEEDS_CONFIRMING_DB);
        }
    }
}

/// For each sweep, the reading that lies highest above the scan. A list of finals is short enough to
/// name each one that cannot be believed.
pub fn findings(sweeps: &[JudgedSweep]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for sweep in sweeps {
        let mut above: Vec<(&Point, f64)> = sweep
            .points
            .iter()
            .filter_map(|point| Some((point, point.above_scan_db?)))
            .collect();
        above.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        for (rank, (point, above_db)) in above.into_iter().enumerate() {
            let frequency_hz = point.frequency_hz;
            let finding = match (point.is_suspect, point.set_aside) {
                _ if rank > 0 && !(sweep.is_final() && point.is_suspect) => continue,
                (true, None) => Finding::FarAboveScan {
                    frequency_hz,
                    above_db,
                },
                (true, Some(_)) => Finding::FinalRetaken {
                    frequency_hz,
                    above_db,
                },
                (false, _) => Finding::AboveScan {
                    frequency_hz,
                    above_db,
                },
            };
            findings.push(finding.in_sweep(sweep.at, sweeps.len()));
        }
    }
    findings
}

/// Whether the scan should read at least as high as the later sweep. Between two scans with the same
/// standing, the higher one simply counts.
fn bounds(scan: &JudgedSweep, later: &JudgedSweep) -> bool {
    let detectors = scan.settings().detector.zip(later.settings().detector);
    let is_meant_to_replace = later.is_final() || (scan.reads_high && !later.reads_high);
    is_meant_to_replace
        && !scan.reads_low
        && detectors.is_none_or(|(of_scan, of_later)| of_scan.at_least(of_later))
}

fn above_db(later: &JudgedSweep, point: &Point, scans: &[&JudgedSweep]) -> Option<f64> {
    // Scans with other attenuation have other noise, which matters only near the limit.
    let matters = later.is_final() || point.decision != Decision::Pass;
    if !matters || point.upper_bound || point.set_aside.is_some() || !point.is_judged() {
        return None;
    }
    let frequency_hz = point.frequency_hz;
    let covering = scans
        .iter()
        .filter(|scan| scan.coverage.swept.contains(frequency_hz));
    let expected = covering.filter_map(|scan| {
        let nearest = highest(scan.around(frequency_hz))?;
        let window = scan.within(frequency_hz, scan.solved.window_hz(nearest.at));
        let level = highest(window).map_or(nearest.level, |top| top.level.max(nearest.level));
        Some(level + wider_by_db(later, scan))
    });
    let above_db = point.level - expected.reduce(f64::max)?;
    (above_db > WORTH_A_WARNING_DB).then_some(above_db)
}
