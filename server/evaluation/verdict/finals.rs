//! Finals. A scan that reads high leaves emissions in doubt; a measurement with the limit's own
//! settings at an emission's worst point then stands for all of it.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Evidence, SetAside,
    emissions::Emission,
    judged_sweep::JudgedSweep,
    points::Point,
    replacement::{Rule, Sighting, reads_noise},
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
};

/// The verdict gives this many objections. The list of finals has them all.
const MOST_OBJECTIONS: usize = 5;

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
    /// Why it cannot replace the scan, if it cannot.
    #[serde(skip)]
    pub objection: Option<Finding>,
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
    /// Both are in rising order.
    pub measured: Vec<Final>,
    pub wanted: Vec<WantedFinal>,
    /// To finals that were meant for an emission which is still open.
    pub objections: Vec<Finding>,
    pub needed: Option<Finding>,
}

/// A point of a sweep of finals.
struct Candidate {
    sweep: usize,
    position: usize,
    point: Point,
}

/// A final, held against an emission that it was meant for. Both are positions in their lists.
struct Claim {
    candidate: usize,
    emission: usize,
    /// The final has the limit's settings, and its level can be believed.
    is_usable: bool,
    objection: Option<Finding>,
}

impl Claim {
    fn holds(&self) -> bool {
        self.is_usable && self.objection.is_none()
    }
}

pub fn settle(
    sweeps: &mut [JudgedSweep],
    requirement: &Requirement,
    evidence: &Evidence,
) -> Finals {
    let candidates = candidates(sweeps);
    let mut emissions: Vec<Emission> = sweeps.iter().flat_map(Emission::in_doubt).collect();
    let in_doubt = emissions.len();
    let claims = claims(
        &Rule { evidence, sweeps },
        &candidates,
        &mut emissions,
        in_doubt,
    );
    let mut measured: Vec<Final> = candidates
        .iter()
        .map(|candidate| listed(&sweeps[candidate.sweep], &candidate.point))
        .collect();

    let mut unsettled = Vec::new();
    let mut objections = Vec::new();
    for (at, emission) in emissions.iter().enumerate() {
        let own: Vec<&Claim> = claims.iter().filter(|claim| claim.emission == at).collect();
        // Where an emission was measured more than once, the higher level stands.
        let level = |claim: &Claim| candidates[claim.candidate].point.level;
        let sound = own.iter().filter(|claim| claim.holds());
        if let Some(best) = sound.max_by(|a, b| level(a).total_cmp(&level(b))) {
            replace(
                &mut sweeps[emission.sweep],
                emission,
                &mut measured[best.candidate],
            );
            // An attempt that went wrong has nothing to add to one that did not, unless it is higher.
            for claim in own
                .iter()
                .filter(|claim| claim.objection.is_some() && level(claim) <= level(best))
            {
                let attempt = &candidates[claim.candidate];
                if !claims
                    .iter()
                    .any(|other| other.candidate == claim.candidate && other.holds())
                {
                    sweeps[attempt.sweep].points[attempt.position].set_aside =
                        Some(SetAside::Final);
                }
            }
        } else if at < in_doubt {
            unsettled.push(emission);
            for claim in own.iter().filter(|_| !emission.worst.decision.passes()) {
                let sweep = candidates[claim.candidate].sweep;
                objections.extend(
                    claim
                        .objection
                        .clone()
                        .map(|found| found.in_sweep(sweep, sweeps.len())),
                );
            }
        }
    }
    note_objections(&mut measured, &claims);
    set_aside_retaken(sweeps, &candidates, &mut measured);
    measured.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));

    let wanted = wanted(&unsettled, requirement);
    let needed = (!unsettled.is_empty()).then(|| Finding::FinalsNeeded {
        count: wanted.len(),
        any_fails: unsettled
            .iter()
            .any(|emission| emission.worst.decision.fails()),
    });
    Finals {
        measured,
        wanted,
        objections: first_few(objections),
        needed,
    }
}

fn first_few(objections: Vec<Finding>) -> Vec<Finding> {
    let mut few = Vec::new();
    for objection in objections {
        if few.len() < MOST_OBJECTIONS && !few.contains(&objection) {
            few.push(objection);
        }
    }
    few
}

fn candidates(sweeps: &[JudgedSweep]) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for sweep in sweeps.iter().filter(|sweep| sweep.is_final()) {
        for (position, &point) in sweep.points.iter().enumerate() {
            if point.level.is_finite() {
                candidates.push(Candidate {
                    sweep: sweep.at,
                    position,
                    point,
                });
            }
        }
    }
    candidates
}

/// The first `in_doubt` emissions need a final. Peaks that pass and have one are added after them.
fn claims(
    rule: &Rule,
    candidates: &[Candidate],
    emissions: &mut Vec<Emission>,
    in_doubt: usize,
) -> Vec<Claim> {
    let mut claims = Vec::new();
    for (at, candidate) in candidates.iter().enumerate() {
        let later = Sighting {
            sweep: &rule.sweeps[candidate.sweep],
            point: &candidate.point,
        };
        // A reading with a detector that reads high is in doubt itself, and settles nothing.
        if later.sweep.can_give_way() {
            continue;
        }
        let frequency_hz = candidate.point.frequency_hz;
        for scan in rule.sweeps.iter().filter(|scan| scan.at != candidate.sweep) {
            let mut meant = meant_for(&emissions[..in_doubt], scan.at, frequency_hz);
            if meant.is_empty()
                && let Some(passing) = Emission::passing_at(scan, frequency_hz)
            {
                let is_same =
                    |known: &Emission| known.sweep == scan.at && known.points == passing.points;
                meant.push(
                    emissions
                        .iter()
                        .position(is_same)
                        .unwrap_or(emissions.len()),
                );
                if meant[0] == emissions.len() {
                    emissions.push(passing);
                }
            }
            for emission in meant {
                let reads_low = later
                    .sweep
                    .findings
                    .iter()
                    .find(|found| found.blocks_pass());
                claims.push(Claim {
                    candidate: at,
                    emission,
                    is_usable: later.sweep.is_exact() && is_believable(&candidate.point),
                    objection: reads_low
                        .cloned()
                        .or_else(|| rule.against_final(later, &emissions[emission])),
                });
            }
        }
    }
    doubt_silent_sweeps(&mut claims, rule, candidates, emissions);
    claims
}

/// A final settles one emission of a scan, the nearest. Only the pieces of one broad peak share it.
fn meant_for(emissions: &[Emission], scan: usize, frequency_hz: f64) -> Vec<usize> {
    let mut near: Vec<usize> = (0..emissions.len())
        .filter(|&at| emissions[at].sweep == scan && emissions[at].is_near(frequency_hz))
        .collect();
    let distance_hz = |at: &&usize| emissions[**at].distance_hz(frequency_hz);
    let nearest = near
        .iter()
        .min_by(|a, b| distance_hz(a).total_cmp(&distance_hz(b)));
    let peak = nearest.map(|&at| emissions[at].peak);
    near.retain(|&at| Some(emissions[at].peak) == peak);
    near
}

fn is_believable(point: &Point) -> bool {
    // Against a field limit, one trace's final is a lower bound just as its scan is.
    let is_clear = point
        .obstacle
        .is_none_or(|cause| cause == Obstacle::LowerBoundOnly);
    is_clear && !point.is_suspect
}

/// Where one final of a list missed its emission, the unit may have been off. So the others of that
/// list settle nothing if they read only noise.
fn doubt_silent_sweeps(
    claims: &mut [Claim],
    rule: &Rule,
    candidates: &[Candidate],
    emissions: &[Emission],
) {
    let silent: Vec<usize> = claims
        .iter()
        .filter(|claim| matches!(claim.objection, Some(Finding::FinalMissedEmission { .. })))
        .map(|claim| candidates[claim.candidate].sweep)
        .collect();
    for claim in claims.iter_mut().filter(|claim| claim.holds()) {
        let Candidate { sweep, point, .. } = &candidates[claim.candidate];
        let later = Sighting {
            sweep: &rule.sweeps[*sweep],
            point,
        };
        if silent.contains(sweep)
            && reads_noise(later, &rule.sweeps[emissions[claim.emission].sweep])
        {
            claim.objection = Some(Finding::FinalInNoise {
                frequency_hz: point.frequency_hz,
            });
        }
    }
}

fn listed(sweep: &JudgedSweep, point: &Point) -> Final {
    let is_shown = match point.decision.fails() {
        true => sweep.can_fail_at(point),
        false => point.obstacle.is_none() && !point.is_suspect && !sweep.reads_low,
    };
    Final {
        sweep: sweep.at + 1,
        frequency_hz: point.frequency_hz,
        detector: sweep.settings().detector,
        bandwidth_hz: sweep.settings().bandwidth_hz,
        level: point.level,
        limit: point.limit,
        margin_db: point.margin_db(),
        uncertainty_db: point.uncertainty_db,
        decision: match is_shown && point.set_aside.is_none() {
            true => point.decision,
            false => Decision::Inconclusive,
        },
        stands_for_hz: None,
        scan_level: None,
        objection: point
            .above_scan_db
            .filter(|_| point.is_suspect)
            .map(|above_db| Finding::FarAboveScan {
                frequency_hz: point.frequency_hz,
                above_db,
            }),
    }
}

fn replace(sweep: &mut JudgedSweep, emission: &Emission, row: &mut Final) {
    let [mut from_hz, mut to_hz] = row.stands_for_hz.unwrap_or([f64::INFINITY, 0.0]);
    for position in emission.with_lower_skirts(sweep) {
        let point = &mut sweep.points[position];
        point.set_aside = Some(SetAside::Final);
        from_hz = from_hz.min(point.frequency_hz);
        to_hz = to_hz.max(point.frequency_hz);
    }
    row.stands_for_hz = Some([from_hz, to_hz]);
    row.scan_level = Some(emission.worst.level.max(row.scan_level.unwrap_or(f64::MIN)));
}

/// A final that replaces nothing because of an objection shows no pass. It can still show a failure.
fn note_objections(measured: &mut [Final], claims: &[Claim]) {
    for claim in claims.iter().filter(|claim| claim.objection.is_some()) {
        let row = &mut measured[claim.candidate];
        if row.stands_for_hz.is_none() && row.objection.is_none() {
            row.objection = claim.objection.clone();
            row.decision = row.decision.max(Decision::Inconclusive);
        }
    }
}

/// A level that cannot be believed gives way to a sound one that was entered after it.
fn set_aside_retaken(sweeps: &mut [JudgedSweep], candidates: &[Candidate], measured: &mut [Final]) {
    for (at, suspect) in candidates.iter().enumerate() {
        let Some(above_db) = suspect
            .point
            .above_scan_db
            .filter(|_| suspect.point.is_suspect)
        else {
            continue;
        };
        let own = &sweeps[suspect.sweep];
        let window_hz = own.solved.window_hz(suspect.point.at);
        let is_retaken = candidates.iter().zip(&*measured).any(|(retake, row)| {
            let sweep = &sweeps[retake.sweep];
            retake.sweep > suspect.sweep
                && (row.frequency_hz - suspect.point.frequency_hz).abs() <= window_hz
                && sweep.settings().detector == own.settings().detector
                && !sweep.reads_low
                && row.objection.is_none()
                && is_believable(&retake.point)
        });
        if is_retaken {
            measured[at].objection = Some(Finding::FinalRetaken {
                frequency_hz: suspect.point.frequency_hz,
                above_db,
            });
            sweeps[suspect.sweep].points[suspect.position].set_aside = Some(SetAside::Final);
        }
    }
}

/// One for each emission. Where several scans saw the same one, a single final settles them all.
fn wanted(unsettled: &[&Emission], requirement: &Requirement) -> Vec<WantedFinal> {
    // The worst first, so that a shared final is tuned where it matters most.
    let mut worst_first = unsettled.to_vec();
    worst_first.sort_by(|a, b| a.worst.margin_db().total_cmp(&b.worst.margin_db()));
    let mut groups: Vec<Vec<&Emission>> = Vec::new();
    for emission in worst_first {
        let shared = groups.iter().position(|group| {
            let is_another =
                |member: &&Emission| member.sweep == emission.sweep && member.peak != emission.peak;
            emission.is_near(group[0].worst.frequency_hz) && !group.iter().any(is_another)
        });
        match shared {
            Some(at) => groups[at].push(emission),
            None if groups.len() < MAX_FINALS => groups.push(vec![emission]),
            None => {}
        }
    }
    let mut wanted: Vec<WantedFinal> = groups
        .iter()
        .map(|group| WantedFinal {
            frequency_hz: group[0].worst.frequency_hz,
            window_hz: group[0].window_hz,
            detector: requirement.limit.detector,
            bandwidth_hz: requirement.limit.bandwidth_hz,
            level: group[0].worst.level,
            limit: group[0].worst.limit,
            margin_db: group[0].worst.margin_db(),
        })
        .collect();
    wanted.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    wanted
}
