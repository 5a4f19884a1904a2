//! The one rule that says when a later reading may replace a scan's, whether it is a final or a scan
//! with the limit's own settings. Each check answers with its objection, if it has one.

use super::{
    Evidence, SetAside,
    emissions::{EXCURSION_DB, Emission},
    judged_sweep::JudgedSweep,
    points::Point,
};
use crate::{
    conformity::{decision::Decision, limit::Detector, ranges::Ranges},
    model::{finding::Finding, sweep::Reading},
    physics::{plan::Channel, units::decibels},
};

/// The quasi-peak of one isolated pulse, above 30 MHz, lies this far under its peak (CISPR 16-1-1).
/// A final that reads lower still was not tuned to the emission, or the unit was off.
pub const DEEPEST_DROP_DB: f64 = 43.5;
/// Two readings of one level may differ by this much.
const SCATTER_DB: f64 = 3.0;
/// Typed and exported frequencies are rounded to this at worst.
const ROUNDING_HZ: f64 = 1e3;

/// A point with its sweep.
#[derive(Clone, Copy)]
pub struct Sighting<'s> {
    pub sweep: &'s JudgedSweep<'s>,
    pub point: &'s Point,
}

pub struct Rule<'s> {
    pub evidence: &'s Evidence<'s>,
    pub sweeps: &'s [JudgedSweep<'s>],
}

impl Rule<'_> {
    /// Against a final that is meant for this emission.
    pub fn against_final(&self, later: Sighting, emission: &Emission) -> Option<Finding> {
        let scan = Sighting {
            sweep: &self.sweeps[emission.sweep],
            point: &emission.worst,
        };
        self.against_sweep(later.sweep, scan.sweep)
            .or_else(|| self.untuned(later, scan))
            .or_else(|| self.against_level(later, scan))
            .or_else(|| beside(later, scan))
    }

    fn against_sweep(&self, later: &JudgedSweep, scan: &JudgedSweep) -> Option<Finding> {
        let channels = scan
            .solved
            .sweep
            .readings
            .iter()
            .map(|reading| reading.channel);
        let missing: Vec<Channel> = channels
            .filter(|&channel| !later.solved.sweep.reads(channel))
            .collect();
        if !missing.is_empty() {
            return Some(Finding::FinalsIncomplete { missing });
        }
        // A lapse that the scan shares blocks the pass anyway, and is not named for one sweep.
        let lapse = self.evidence.findings.iter().find_map(|found| match found {
            Finding::InSweep { number, finding } if *number == later.at + 1 => matches!(
                **finding,
                Finding::CalibrationExpired { .. } | Finding::EquipmentOverdue { .. }
            )
            .then(|| (**finding).clone()),
            _ => None,
        });
        if lapse.is_some() {
            return lapse;
        }
        // A peak reading beside a final may be added after it.
        (!scan.is_final() && self.is_older(later, scan))
            .then_some(Finding::OlderThanScan { scan: scan.at + 1 })
    }

    pub fn is_older(&self, sweep: &JudgedSweep, than: &JudgedSweep) -> bool {
        let session_time = self.evidence.measurement.measured_at;
        sweep
            .solved
            .sweep
            .is_older_than(than.solved.sweep, session_time)
    }

    fn against_level(&self, later: Sighting, scan: Sighting) -> Option<Finding> {
        self.too_deep(later, scan).or_else(|| copied(later, scan))
    }

    fn too_deep(&self, later: Sighting, scan: Sighting) -> Option<Finding> {
        let frequency_hz = later.point.frequency_hz;
        let below_scan_db = scan.point.level - later.point.level;
        let [later_detector, scan_detector] =
            [later, scan].map(|seen| seen.sweep.settings().detector);
        let by_detector_db = match later_detector == scan_detector {
            true => SCATTER_DB,
            false => DEEPEST_DROP_DB,
        };
        // An offset that nobody confirmed may have raised the scan by all of its size.
        let offset_db = scan
            .sweep
            .findings
            .iter()
            .find_map(|finding| match finding {
                Finding::OffsetUnconfirmed { offset_db } => Some(offset_db.max(0.0)),
                _ => None,
            });
        let explained_db =
            by_detector_db + wider_by_db(scan.sweep, later.sweep) + offset_db.unwrap_or(0.0);
        if below_scan_db <= explained_db {
            return None;
        }
        let is_average = matches!(
            later_detector,
            Some(Detector::Average | Detector::LogAverage)
        );
        if !is_average || later_detector == scan_detector {
            return Some(Finding::FinalMissedEmission {
                frequency_hz,
                below_scan_db,
            });
        }
        // The average of rare pulses has no lower bound, but then it looks like a unit that is off.
        (reads_noise(later, scan.sweep) && !self.has_peak_beside(later, scan))
            .then_some(Finding::AverageInNoise { frequency_hz })
    }

    /// A scan's point holds the maximum of its bin, and says only roughly where that lies.
    fn untuned(&self, later: Sighting, scan: Sighting) -> Option<Finding> {
        let frequency_hz = later.point.frequency_hz;
        let bandwidth_hz = later.sweep.settings().bandwidth_hz?;
        let is_coarse = !scan.sweep.is_final() && scan.sweep.step_hz(scan.point) > bandwidth_hz;
        let is_at_a_point = !scan.sweep.within(frequency_hz, ROUNDING_HZ).is_empty();
        let is_untuned = is_coarse
            && is_at_a_point
            && is_narrow(scan)
            && reads_noise(later, scan.sweep)
            && !self.has_peak_beside(later, scan);
        is_untuned.then_some(Finding::FinalNotTuned { frequency_hz })
    }

    /// Whether a peak reading shows that the emission was there when the later one was taken.
    fn has_peak_beside(&self, later: Sighting, scan: Sighting) -> bool {
        let reach_hz = later
            .sweep
            .settings()
            .bandwidth_hz
            .map_or(ROUNDING_HZ, |hz| hz / 2.0);
        let mut witnesses = self.sweeps.iter().filter(|witness| {
            // A receiver that writes both detectors into one file has read them together.
            let was_taken_along = witness.is_final()
                || witness
                    .solved
                    .sweep
                    .shares_a_file_with(later.sweep.solved.sweep);
            witness.settings().detector == Some(Detector::Peak)
                && was_taken_along
                && (scan.sweep.is_final() || !self.is_older(witness, scan.sweep))
        });
        witnesses.any(|witness| {
            let least = scan.point.level - EXCURSION_DB - wider_by_db(scan.sweep, witness);
            let beside = witness.within(later.point.frequency_hz, reach_hz);
            beside.iter().any(|point| point.level >= least)
        })
    }

    /// Against an exact scan's reading of one point of another scan.
    fn against_scan_at(&self, exact: &JudgedSweep, scan: Sighting) -> Option<Finding> {
        let frequency_hz = scan.point.frequency_hz;
        let objection = |points: &[Point]| {
            let point = highest(points)?;
            self.against_level(
                Sighting {
                    sweep: exact,
                    point,
                },
                scan,
            )
        };
        let at_the_point = objection(exact.around(frequency_hz))?;
        // The emission may have drifted within its window. Most points need not look that far.
        match exact.within(frequency_hz, scan.sweep.solved.window_hz(scan.point.at)) {
            [] => Some(at_the_point),
            window => objection(window),
        }
    }

    /// The positions of the scan's points that an exact scan replaces.
    fn replaced_by(&self, exact: &JudgedSweep, scan: &JudgedSweep) -> Result<Vec<usize>, Finding> {
        let mut replaced = Vec::new();
        for (position, point) in scan.points.iter().enumerate() {
            // Only where it is sound: a point that it cannot judge must not displace another's.
            if point.set_aside.is_some() || !exact.seen.contains(point.frequency_hz) {
                continue;
            }
            let seen = Sighting { sweep: scan, point };
            if point.decision != Decision::Pass && may_lie_outside(exact, seen) {
                continue;
            }
            match self.against_scan_at(exact, seen) {
                None => replaced.push(position),
                Some(_) if point.decision == Decision::Pass => {}
                // If it missed one emission, the unit may have been off for all of them.
                Some(objection) => return Err(objection),
            }
        }
        match self.against_sweep(exact, scan) {
            Some(objection) if !replaced.is_empty() => Err(objection),
            _ => Ok(replaced),
        }
    }
}

/// An exact scan that could not replace another.
pub struct Refusal {
    pub scan: usize,
    /// It names the exact scan.
    pub objection: Finding,
}

/// A scan with the limit's own settings is a final at every frequency that it covers.
pub fn by_exact_scans(sweeps: &mut [JudgedSweep], evidence: &Evidence) -> Vec<Refusal> {
    let mut refusals = Vec::new();
    for exact in 0..sweeps.len() {
        for scan in 0..sweeps.len() {
            if !sweeps[scan].can_give_way() || sweeps[exact].is_final() || !sweeps[exact].is_exact()
            {
                continue;
            }
            let rule = Rule { evidence, sweeps };
            match rule.replaced_by(&sweeps[exact], &sweeps[scan]) {
                Ok(positions) => {
                    for position in positions {
                        sweeps[scan].points[position].set_aside = Some(SetAside::Scan);
                    }
                }
                Err(objection) => refusals.push(Refusal {
                    scan,
                    objection: objection.in_sweep(exact, sweeps.len()),
                }),
            }
        }
    }
    refusals
}

pub fn highest(points: &[Point]) -> Option<&Point> {
    let resolved = points.iter().filter(|point| point.level.is_finite());
    resolved.max_by(|a, b| a.level.total_cmp(&b.level))
}

/// How much higher a pulse reads in the first sweep's bandwidth than in the second's, if at all.
pub fn wider_by_db(first: &JudgedSweep, second: &JudgedSweep) -> f64 {
    match (
        first.settings().bandwidth_hz,
        second.settings().bandwidth_hz,
    ) {
        (Some(first_hz), Some(second_hz)) => 2.0 * decibels(first_hz / second_hz).max(0.0),
        _ => 0.0,
    }
}

/// Without a noise-floor trace of its own, the scan's usual level shows where the noise lies.
pub fn reads_noise(later: Sighting, scan: &JudgedSweep) -> bool {
    if !later.sweep.solved.sweep.noise_floor.is_empty() {
        return later.point.upper_bound;
    }
    later.point.level <= scan.usual_level_near(later.point.frequency_hz) + SCATTER_DB
}

/// Whether the exact scan covers only a part of the point's bin, and finds nothing in that part.
fn may_lie_outside(exact: &JudgedSweep, scan: Sighting) -> bool {
    let frequency_hz = scan.point.frequency_hz;
    let half_hz = scan.sweep.step_hz(scan.point) / 2.0;
    let [first, last] =
        [0, scan.sweep.points.len() - 1].map(|at| scan.sweep.points[at].frequency_hz);
    let bin = Ranges::from_iter([[
        first.max(frequency_hz - half_hz),
        last.min(frequency_hz + half_hz),
    ]]);
    !bin.without(&exact.seen).is_empty()
        && highest(exact.within(frequency_hz, half_hz)).is_none_or(|point| {
            reads_noise(
                Sighting {
                    sweep: exact,
                    point,
                },
                scan.sweep,
            )
        })
}

/// Whether the scan falls away within two steps on either side, as it does beside a tone.
fn is_narrow(scan: Sighting) -> bool {
    let width_hz = scan.sweep.resolution_hz(scan.point);
    let around = scan.sweep.within(scan.point.frequency_hz, 2.1 * width_hz);
    let has_fallen = |point: &Point| point.level < scan.point.level - EXCURSION_DB;
    around.first().is_some_and(has_fallen) || around.last().is_some_and(has_fallen)
}

/// A final that is not where the scan saw the emission counts only if it shows that the emission
/// has drifted there. Otherwise it has read a skirt, the noise or another peak.
fn beside(later: Sighting, scan: Sighting) -> Option<Finding> {
    let frequency_hz = later.point.frequency_hz;
    let emission_hz = scan.point.frequency_hz;
    if scan.sweep.is_final() {
        return None;
    }
    let resolution_hz = scan.sweep.resolution_hz(scan.point);
    let there = highest(scan.sweep.around(frequency_hz))?.level;
    if (frequency_hz - emission_hz).abs() <= resolution_hz + 1.0
        || there >= scan.point.level - EXCURSION_DB
    {
        return None;
    }
    let summit = &scan.sweep.points[scan.sweep.summit_from(frequency_hz)?];
    let is_another_peak = summit.level < scan.point.level - EXCURSION_DB
        && summit.level >= scan.sweep.usual_level_near(frequency_hz) + EXCURSION_DB;
    (is_another_peak || later.point.level < there + SCATTER_DB).then_some(
        Finding::FinalBesideEmission {
            frequency_hz,
            emission_hz,
        },
    )
}

/// One column of a table, pasted into all readings or into all of the strongest port's.
fn copied(later: Sighting, scan: Sighting) -> Option<Finding> {
    let scan_readings = &scan.sweep.solved.sweep.readings;
    let strongest = scan_readings
        .iter()
        .max_by(|a, b| scan.level_of(a).total_cmp(&scan.level_of(b)))?;
    let is_copy = |port: Option<_>, fewest: usize, differing_db: f64| {
        let [own, scanned] = [later, scan].map(|seen| {
            let readings = seen.sweep.solved.sweep.readings.iter().filter(|reading| {
                !reading.repeated && port.is_none_or(|port| reading.channel.port == port)
            });
            Vec::from_iter(readings.map(|reading| seen.level_of(reading)))
        });
        own.len() >= fewest && spread(&own) == 0.0 && spread(&scanned) > differing_db
    };
    // Two rounded levels at one port may be equal by chance.
    (is_copy(None, 2, 1.0) || is_copy(Some(strongest.channel.port), 3, SCATTER_DB)).then_some(
        Finding::ReadingsCopied {
            frequency_hz: later.point.frequency_hz,
        },
    )
}

fn spread(levels: &[f64]) -> f64 {
    let highest = levels.iter().copied().fold(f64::MIN, f64::max);
    highest - levels.iter().copied().fold(f64::MAX, f64::min)
}

impl Sighting<'_> {
    /// At the receiver, in dB above 1 W.
    fn level_of(&self, reading: &Reading) -> f64 {
        decibels(reading.trace.watts(self.point.at))
    }
}
