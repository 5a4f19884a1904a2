//! Finals. A scan that reads high leaves emissions in doubt; a measurement with the limit's own
//! settings at an emission's worst point then stands for all of it.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    SetAside,
    judged_sweep::{JudgedSweep, Point},
};
use crate::{
    conformity::{
        decision::{Decision, Requirement},
        limit::Detector,
    },
    model::{
        finding::{Finding, Obstacle},
        sweep::MAX_FINALS,
    },
    physics::plan::Channel,
};

/// A valley this deep parts two emissions.
const EXCURSION_DB: f64 = 6.0;
/// One final speaks for no more than this, relative to its frequency.
const WIDEST_PIECE: f64 = 0.05;
/// The quasi-peak of one isolated pulse, above 30 MHz, lies this far under its peak (CISPR 16-1-1).
/// A final that reads lower still was not tuned to the emission, or the unit was off.
pub const DEEPEST_DROP_DB: f64 = 43.5;

/// One frequency that was measured again.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Final {
    /// Counted from 1.
    pub sweep: usize,
    pub frequency_hz: f64,
    pub detector: Option<Detector>,
    pub bandwidth_hz: Option<f64>,
    pub level: f64,
    pub limit: f64,
    /// The limit less the level.
    pub margin_db: f64,
    pub uncertainty_db: f64,
    /// Inconclusive where its settings or its readings cannot show what the level suggests.
    pub decision: Decision,
    /// The part of the scan that it replaces, as [from, to].
    pub stands_for_hz: Option<[f64; 2]>,
    /// The scan's level there.
    pub scan_level: Option<f64>,
}

/// An emission of the scan that a final would settle.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct WantedFinal {
    /// The emission's worst point.
    pub frequency_hz: f64,
    /// A final counts within this of the frequency, so it can be tuned to the maximum.
    pub window_hz: f64,
    /// The limit's own settings, which the final needs.
    pub detector: Option<Detector>,
    pub bandwidth_hz: Option<f64>,
    /// As the scan read it.
    pub level: f64,
    pub limit: f64,
    pub margin_db: f64,
}

pub struct Finals {
    pub measured: Vec<Final>,
    /// In rising order.
    pub wanted: Vec<WantedFinal>,
    pub findings: Vec<Finding>,
}

/// A peak with its skirts, or a piece of a broad one.
struct Emission {
    sweep: usize,
    /// Positions among the sweep's assessed points.
    points: Vec<usize>,
    worst: Point,
    window_hz: f64,
}

/// A final with the limit's own settings and every reading.
struct Candidate {
    point: Point,
    /// Its place in the list of finals.
    row: usize,
}

pub fn settle(sweeps: &mut [JudgedSweep], requirement: &Requirement) -> Finals {
    let mut finals = Finals {
        measured: Vec::new(),
        wanted: Vec::new(),
        findings: Vec::new(),
    };
    let candidates = list_measured(sweeps, &mut finals.measured);
    let emissions: Vec<Emission> = sweeps.iter().flat_map(emissions_in_doubt).collect();

    let mut unsettled = Vec::new();
    for emission in emissions {
        let Some(candidate) = highest_near(&candidates, &emission) else {
            unsettled.push(emission);
            continue;
        };
        // A final that drops further than a detector can explain missed the emission. An average
        // of rare pulses has no such bound.
        let below_scan_db = emission.worst.level - candidate.point.level;
        if below_scan_db > DEEPEST_DROP_DB && requirement.limit.detector != Some(Detector::Average)
        {
            finals.findings.push(Finding::FinalMissedEmission {
                frequency_hz: candidate.point.frequency_hz,
                below_scan_db,
            });
            unsettled.push(emission);
            continue;
        }
        replace(
            &mut sweeps[emission.sweep],
            &emission,
            &mut finals.measured[candidate.row],
        );
    }

    finals.wanted = wanted(&unsettled, requirement);
    if !unsettled.is_empty() {
        let any_fails = unsettled
            .iter()
            .any(|emission| emission.worst.decision.fails());
        finals.findings.push(Finding::FinalsNeeded {
            count: finals.wanted.len(),
            any_fails,
        });
    }
    if unsettled
        .iter()
        .any(|emission| emission.worst.decision.fails())
    {
        finals
            .findings
            .extend(why_finals_do_not_count(sweeps, &unsettled));
    }
    finals
        .measured
        .sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    finals
}

/// Lists every final, and returns those that can stand for an emission.
fn list_measured(sweeps: &[JudgedSweep], measured: &mut Vec<Final>) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for sweep in sweeps.iter().filter(|sweep| sweep.is_final()) {
        let is_complete = missing_readings(sweep, sweeps).is_empty();
        for point in sweep.points.iter().filter(|point| point.level.is_finite()) {
            // Against a field limit, one trace's final is a lower bound just as its scan is.
            let is_sound = is_complete
                && point
                    .obstacle
                    .is_none_or(|cause| cause == Obstacle::LowerBoundOnly);
            if is_sound && sweep.is_exact() {
                candidates.push(Candidate {
                    point: *point,
                    row: measured.len(),
                });
            }
            let is_shown = match point.decision.fails() {
                true => sweep.can_fail_at(point),
                false => is_complete && point.obstacle.is_none() && !sweep.reads_low,
            };
            measured.push(Final {
                sweep: sweep.at + 1,
                frequency_hz: point.frequency_hz,
                detector: sweep.solved.sweep.settings.detector,
                bandwidth_hz: sweep.solved.sweep.settings.bandwidth_hz,
                level: point.level,
                limit: point.limit,
                margin_db: point.margin_db(),
                uncertainty_db: point.uncertainty_db,
                decision: if is_shown {
                    point.decision
                } else {
                    Decision::Inconclusive
                },
                stands_for_hz: None,
                scan_level: None,
            });
        }
    }
    candidates
}

/// The readings that every scan has and these finals lack.
fn missing_readings(finals: &JudgedSweep, sweeps: &[JudgedSweep]) -> Vec<Channel> {
    let scans: Vec<_> = super::scans(sweeps).map(|scan| scan.solved.sweep).collect();
    let channels = scans
        .first()
        .into_iter()
        .flat_map(|scan| &scan.readings)
        .map(|reading| reading.channel);
    channels
        .filter(|&channel| scans.iter().all(|scan| scan.reads(channel)))
        .filter(|&channel| !finals.solved.sweep.reads(channel))
        .collect()
}

/// Where an emission was measured more than once, the higher level stands.
fn highest_near<'a>(candidates: &'a [Candidate], emission: &Emission) -> Option<&'a Candidate> {
    candidates
        .iter()
        .filter(|candidate| emission.is_near(candidate.point.frequency_hz))
        .max_by(|a, b| a.point.level.total_cmp(&b.point.level))
}

fn replace(sweep: &mut JudgedSweep, emission: &Emission, row: &mut Final) {
    let [mut from_hz, mut to_hz] = row.stands_for_hz.unwrap_or([f64::INFINITY, 0.0]);
    for position in with_lower_skirts(sweep, emission) {
        let point = &mut sweep.points[position];
        point.set_aside = Some(SetAside::Final);
        from_hz = from_hz.min(point.frequency_hz);
        to_hz = to_hz.max(point.frequency_hz);
    }
    row.stands_for_hz = Some([from_hz, to_hz]);
    row.scan_level = Some(emission.worst.level.max(row.scan_level.unwrap_or(f64::MIN)));
}

/// The emission's points, and those down its sides that pass by themselves.
fn with_lower_skirts(sweep: &JudgedSweep, emission: &Emission) -> Vec<usize> {
    let mut positions = emission.points.clone();
    if sweep.is_final() {
        return positions;
    }
    // Otherwise the highest point of a skirt would become the least margin, though it is only the
    // side of the emission that the final has just measured.
    for (mut edge, direction) in [(positions[0], -1), (positions[positions.len() - 1], 1)] {
        while let Some(next) = edge.checked_add_signed(direction)
            && let Some(point) = sweep.points.get(next)
            && point.decision == Decision::Pass
            && point.obstacle.is_none()
            && point.level < sweep.points[edge].level
            && emission.is_near(point.frequency_hz)
        {
            positions.push(next);
            edge = next;
        }
    }
    positions
}

/// One for each emission, but one for those that a single final would settle together.
fn wanted(unsettled: &[Emission], requirement: &Requirement) -> Vec<WantedFinal> {
    // The worst first, so that a shared final is tuned where it matters most.
    let mut worst_first: Vec<&Emission> = unsettled.iter().collect();
    worst_first.sort_by(|a, b| a.worst.margin_db().total_cmp(&b.worst.margin_db()));
    let mut wanted: Vec<WantedFinal> = Vec::new();
    for emission in worst_first {
        if wanted.len() < MAX_FINALS
            && !wanted
                .iter()
                .any(|listed| emission.is_near(listed.frequency_hz))
        {
            wanted.push(WantedFinal {
                frequency_hz: emission.worst.frequency_hz,
                window_hz: emission.window_hz,
                detector: requirement.limit.detector,
                bandwidth_hz: requirement.limit.bandwidth_hz,
                level: emission.worst.level,
                limit: emission.worst.limit,
                margin_db: emission.worst.margin_db(),
            });
        }
    }
    wanted.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    wanted
}

/// What is wrong with the finals that were meant for these emissions.
fn why_finals_do_not_count(sweeps: &[JudgedSweep], unsettled: &[Emission]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for finals in sweeps.iter().filter(|sweep| sweep.is_final()) {
        let was_meant = finals.points.iter().any(|point| {
            unsettled
                .iter()
                .any(|emission| emission.is_near(point.frequency_hz))
        });
        if !was_meant {
            continue;
        }
        let mut faults: Vec<Finding> = finals
            .findings
            .iter()
            .filter(|finding| finding.blocks_pass())
            .cloned()
            .collect();
        let missing = missing_readings(finals, sweeps);
        if !missing.is_empty() {
            faults.push(Finding::FinalsIncomplete { missing });
        }
        findings.extend(
            faults
                .into_iter()
                .map(|fault| fault.in_sweep(finals.at, sweeps.len())),
        );
    }
    findings
}

impl Emission {
    fn is_near(&self, frequency_hz: f64) -> bool {
        // A frequency that was typed from the list has been rounded to the hertz at best.
        (frequency_hz - self.worst.frequency_hz).abs() <= self.window_hz + 1.0
    }
}

/// Whether a final could settle the point. None can see through a noise floor that is too high.
fn is_in_doubt(sweep: &JudgedSweep, point: &Point) -> bool {
    point.set_aside.is_none()
        && point.decision != Decision::Pass
        && point.is_judged()
        && !point.floor_is_high
        && sweep.reads_high_at(point)
}

fn emissions_in_doubt(sweep: &JudgedSweep) -> Vec<Emission> {
    // A sweep that also reads low has to be taken again as a whole.
    if sweep.reads_low {
        return Vec::new();
    }
    let mut emissions = Vec::new();
    for peak in peaks_with_skirts(sweep) {
        for points in pieces(&sweep.points, &peak) {
            let worst = points
                .iter()
                .map(|&position| sweep.points[position])
                .min_by(|a, b| a.margin_db().total_cmp(&b.margin_db()));
            emissions.extend(worst.map(|worst| Emission {
                sweep: sweep.at,
                points,
                worst,
                window_hz: sweep.solved.window_hz(worst.at),
            }));
        }
    }
    emissions
}

/// The points in doubt, parted wherever a valley lies between two summits.
fn peaks_with_skirts(sweep: &JudgedSweep) -> Vec<Vec<usize>> {
    let mut peaks: Vec<Vec<usize>> = Vec::new();
    let mut summit = f64::INFINITY;
    let mut valley = f64::NEG_INFINITY;
    for (position, point) in sweep.points.iter().enumerate() {
        valley = valley.min(point.level);
        if !is_in_doubt(sweep, point) {
            continue;
        }
        // The valley is measured from the lower of the two summits, so that a ripple on the side of
        // a strong peak does not count as an emission. Finals are each tuned to their own.
        let beyond_a_valley = summit.min(point.level) - valley >= EXCURSION_DB;
        let is_new = beyond_a_valley || sweep.is_final();
        match peaks.last_mut() {
            Some(peak) if !is_new => peak.push(position),
            _ => peaks.push(vec![position]),
        }
        if is_new || point.level > summit {
            summit = point.level;
            valley = point.level;
        }
    }
    peaks
}

/// Cuts a broad peak into the fewest pieces of equal ratio that are narrow enough.
fn pieces(points: &[Point], peak: &[usize]) -> Vec<Vec<usize>> {
    let first_hz = points[peak[0]].frequency_hz;
    let width = (points[peak[peak.len() - 1]].frequency_hz / first_hz).ln();
    let count = (width / WIDEST_PIECE.ln_1p()).ceil().max(1.0);
    let mut pieces = vec![Vec::new(); count as usize];
    for &position in peak {
        let share = (points[position].frequency_hz / first_hz).ln() / width.max(f64::MIN_POSITIVE);
        pieces[(share * count).min(count - 1.0) as usize].push(position);
    }
    pieces
}
