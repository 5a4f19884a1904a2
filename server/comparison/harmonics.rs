//! Peaks that are multiples of one frequency, and so most likely have one cause.
//!
//! Any peaks are multiples of some low enough frequency, so a family is reported only with enough
//! evidence. Its odds are how much more likely the peaks are with that fundamental than if they lay
//! at random, weighted by its part of all the fundamentals that were tried. For random peaks, the
//! odds of all fundamentals together average 1. So they reach [`LEAST_ODDS`] in at most one list of
//! that many (Markov's inequality). The tests show that it happens far more rarely.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{base::text::hertz, evaluation::summary::Summary};

const LEAST_ODDS: f64 = 30.0;
/// The lowest fundamental that is tried is the highest peak's frequency divided by this.
const HIGHEST_ORDER: f64 = 256.0;
/// How far a crystal may be from its nominal frequency.
const CLOCK_TOLERANCE: f64 = 100e-6;
/// A family may hold few of the peaks or nearly all. Each of these shares is taken as equally
/// likely.
const FAMILY_SHARES: [f64; 3] = [0.25, 0.5, 0.9];

#[derive(Clone, Copy, Debug)]
pub struct HarmonicPeak {
    pub frequency_hz: f64,
    /// How far the true frequency may lie to either side. At least one step of the sweep.
    pub tolerance_hz: f64,
    pub is_worst: bool,
}

#[derive(Debug, PartialEq)]
pub struct Family {
    pub fundamental_hz: f64,
    /// The fundamental is one of the product's listed clocks.
    pub is_listed: bool,
    /// Positions in the list of peaks, by rising frequency.
    pub members: Vec<usize>,
    pub has_worst: bool,
}

impl Family {
    pub fn in_words(&self) -> String {
        let count = self.members.len();
        let worst = if self.has_worst {
            ", including the worst,"
        } else {
            ""
        };
        let fundamental = hertz(self.fundamental_hz);
        let listed = if self.is_listed {
            ", a clock of the product"
        } else {
            ""
        };
        format!("{count} peaks{worst} are multiples of {fundamental}{listed}")
    }
}

/// A group of a result's peaks that are harmonics of one frequency.
#[derive(Serialize, ToSchema)]
pub struct Harmonics {
    pub fundamental_hz: f64,
    /// The fundamental is one of the product's listed clocks.
    pub is_listed: bool,
    /// The frequencies of the group's peaks, in rising order.
    pub frequency_hz: Vec<f64>,
    /// A description for the user, such as "7 peaks, including the worst, are multiples of 48
    /// MHz".
    pub message: String,
}

pub fn in_result(summary: &Summary, clocks_hz: &[f64]) -> Vec<Harmonics> {
    let step_hz = (summary.stop_hz - summary.start_hz) / summary.points.max(2) as f64;
    let mut listed = summary.peaks();
    listed.retain(|peak| peak.is_emission());
    let worst_hz = summary
        .indication()
        .map(|found| found.frequency_hz)
        .or(listed.first().map(|peak| peak.frequency_hz));
    let peaks: Vec<HarmonicPeak> = listed
        .iter()
        .map(|peak| {
            // A peak's window is two steps of its own sweep, unless the lab has narrowed it.
            let tolerance_hz = if peak.window_hz > 0.0 {
                peak.window_hz / 2.0
            } else {
                step_hz
            };
            HarmonicPeak {
                frequency_hz: peak.frequency_hz,
                tolerance_hz,
                is_worst: worst_hz
                    .is_some_and(|hz| (hz - peak.frequency_hz).abs() <= 2.0 * tolerance_hz),
            }
        })
        .collect();
    families(&peaks, clocks_hz)
        .into_iter()
        .map(|family| Harmonics {
            fundamental_hz: family.fundamental_hz,
            is_listed: family.is_listed,
            frequency_hz: family
                .members
                .iter()
                .map(|&at| peaks[at].frequency_hz)
                .collect(),
            message: family.in_words(),
        })
        .collect()
}

/// The families of the listed clocks, and then those found among the remaining peaks, each the
/// most certain first. No peak belongs to two.
pub fn families(peaks: &[HarmonicPeak], clocks_hz: &[f64]) -> Vec<Family> {
    let mut search = FamilySearch::new(peaks);
    let mut families = Vec::new();
    while let Some(candidate) = search.best_listed(clocks_hz) {
        families.push(search.take(candidate));
    }
    while let Some(candidate) = search.best_unlisted() {
        families.push(search.take(candidate));
    }
    families
}

struct FamilySearch<'a> {
    peaks: &'a [HarmonicPeak],
    /// Positions of the peaks that are in no family yet, by rising frequency.
    free: Vec<usize>,
}

struct FamilyCandidate {
    fundamental_hz: f64,
    is_listed: bool,
    members: Vec<usize>,
    odds: f64,
}

/// How the free peaks lie against the multiples of one fundamental.
struct Comb {
    members: Vec<usize>,
    /// How many different multiples the members are.
    orders: usize,
    likelihood_ratio: f64,
    /// The range of fundamentals that would suit every member.
    lowest_hz: f64,
    highest_hz: f64,
}

impl<'a> FamilySearch<'a> {
    fn new(peaks: &'a [HarmonicPeak]) -> Self {
        let mut free: Vec<usize> = (0..peaks.len()).collect();
        free.retain(|&at| {
            let peak = peaks[at];
            peak.frequency_hz.is_finite()
                && peak.tolerance_hz > 0.0
                && peak.tolerance_hz < peak.frequency_hz
        });
        free.sort_by(|&a, &b| peaks[a].frequency_hz.total_cmp(&peaks[b].frequency_hz));
        Self { peaks, free }
    }

    fn best_listed(&self, clocks_hz: &[f64]) -> Option<FamilyCandidate> {
        let mut candidates = Vec::new();
        for &clock_hz in clocks_hz.iter().filter(|&&hz| hz > 0.0) {
            let comb = self.comb(clock_hz, CLOCK_TOLERANCE);
            if comb.orders >= 2 {
                candidates.push(FamilyCandidate {
                    fundamental_hz: clock_hz,
                    is_listed: true,
                    members: comb.members,
                    odds: comb.likelihood_ratio / clocks_hz.len() as f64,
                });
            }
        }
        most_certain(candidates)
    }

    /// Half of a fundamental explains the same peaks, but each at twice the chance. So the highest
    /// fundamental that explains them has the best odds.
    fn best_unlisted(&self) -> Option<FamilyCandidate> {
        let least_hz = self.peaks[*self.free.last()?].frequency_hz / HIGHEST_ORDER;
        let mut candidates = Vec::new();
        for peak in self.free.iter().map(|&at| self.peaks[at]) {
            // Where several peaks agree on a range of fundamentals, that range begins at the
            // lower edge of one of them. So it is enough to try just inside each lower edge.
            let edge_hz = peak.frequency_hz - 0.999 * peak.tolerance_hz;
            for order in 1..=(edge_hz / least_hz) as u32 {
                candidates.extend(self.unlisted(edge_hz / f64::from(order)));
            }
        }
        most_certain(candidates)
    }

    fn unlisted(&self, trial_hz: f64) -> Option<FamilyCandidate> {
        let comb = self.comb(trial_hz, 0.0);
        // Every octave of the search is taken as equally likely to hold the fundamental.
        let share_of_search = (comb.highest_hz / comb.lowest_hz).ln() / HIGHEST_ORDER.ln();
        let odds = comb.likelihood_ratio * share_of_search;
        // Two peaks in a simple ratio are too common a coincidence to name.
        if comb.orders < 3 || odds < LEAST_ODDS {
            return None;
        }
        Some(FamilyCandidate {
            fundamental_hz: roundest_between(comb.lowest_hz, comb.highest_hz),
            is_listed: false,
            members: comb.members,
            odds,
        })
    }

    /// `slack` widens each peak's tolerance by that share of its frequency.
    fn comb(&self, fundamental_hz: f64, slack: f64) -> Comb {
        let mut comb = Comb {
            members: Vec::new(),
            orders: 0,
            likelihood_ratio: 0.0,
            lowest_hz: 0.0,
            highest_hz: f64::INFINITY,
        };
        let mut ratios = [1.0; FAMILY_SHARES.len()];
        let mut last_order = 0.0;
        for &at in &self.free {
            let frequency_hz = self.peaks[at].frequency_hz;
            let tolerance_hz = self.peaks[at].tolerance_hz + slack * frequency_hz;
            // The chance that a random peak lies this near a multiple. Where that is as likely
            // as not, the peak says nothing either way.
            let chance = 2.0 * tolerance_hz / fundamental_hz;
            if chance >= 0.5 {
                continue;
            }
            let order = (frequency_hz / fundamental_hz).round();
            if (frequency_hz - order * fundamental_hz).abs() > tolerance_hz {
                weigh(&mut ratios, 0.0);
                continue;
            }
            comb.members.push(at);
            comb.lowest_hz = comb.lowest_hz.max((frequency_hz - tolerance_hz) / order);
            comb.highest_hz = comb.highest_hz.min((frequency_hz + tolerance_hz) / order);
            // A line that is listed twice is no further evidence.
            if order > last_order {
                last_order = order;
                comb.orders += 1;
                weigh(&mut ratios, 1.0 / chance);
            }
        }
        comb.likelihood_ratio = ratios.iter().sum::<f64>() / ratios.len() as f64;
        comb
    }

    fn take(&mut self, candidate: FamilyCandidate) -> Family {
        self.free.retain(|at| !candidate.members.contains(at));
        Family {
            fundamental_hz: candidate.fundamental_hz,
            is_listed: candidate.is_listed,
            has_worst: candidate.members.iter().any(|&at| self.peaks[at].is_worst),
            members: candidate.members,
        }
    }
}

/// Counts one peak into the likelihood ratio of each of the [`FAMILY_SHARES`]. The peak is either
/// a stray, or a harmonic, for which its place is `as_harmonic` times as likely.
fn weigh(ratios: &mut [f64], as_harmonic: f64) {
    for (ratio, share) in ratios.iter_mut().zip(&FAMILY_SHARES) {
        *ratio *= (1.0 - share) + share * as_harmonic;
    }
}

fn most_certain(candidates: Vec<FamilyCandidate>) -> Option<FamilyCandidate> {
    candidates
        .into_iter()
        .filter(|candidate| candidate.odds >= LEAST_ODDS)
        .max_by(|a, b| a.odds.total_cmp(&b.odds))
}

/// The number with the fewest digits in the range, so that no more digits show than are known.
fn roundest_between(low: f64, high: f64) -> f64 {
    let middle = (low + high) / 2.0;
    for power in (0..12).rev() {
        let step = 10f64.powi(power);
        let rounded = (middle / step).round() * step;
        if (low..=high).contains(&rounded) {
            return rounded;
        }
    }
    middle
}

#[cfg(test)]
mod tests;
