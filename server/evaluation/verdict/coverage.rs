//! Which frequencies a sweep has looked at, given its steps and its detector.

use crate::{
    conformity::{
        limit::{Detector, LimitSpec},
        ranges::Ranges,
    },
    model::sweep::Sweep,
    physics::peaks::GAP,
};

/// A step this many times its neighbours' is a hole in the sweep.
const HOLE_FACTOR: f64 = 3.0;
/// How many steps on each side count as neighbours, so that a stray point cannot hide a hole.
const NEIGHBOURS: usize = 9;
/// No analyser sweeps with fewer points. A shorter list is of spot frequencies.
const FEWEST_ANALYSER_POINTS: usize = 51;
/// Files round their frequencies.
const STEP_TOLERANCE: f64 = 1.02;

#[derive(Default)]
pub struct Coverage {
    pub swept: Ranges,
    /// The part of that in which the steps are over half the bandwidth, so a tone can read low.
    pub widely_stepped: Ranges,
    /// Where the points lie too far apart for the bandwidth.
    pub too_coarse: Ranges,
    pub widest_coarse_step_hz: f64,
    /// Half the bandwidth.
    pub allowed_step_hz: f64,
    /// Each point is the maximum of its bin, as with a swept analyser's peak detector.
    pub holds_maxima: bool,
    /// The steps cannot be judged, because no bandwidth is known.
    pub needs_bandwidth: bool,
}

enum Step {
    Covered,
    Wide,
    TooCoarse,
    Hole,
}

impl Coverage {
    pub fn of(sweep: &Sweep, limit: &LimitSpec) -> Self {
        if sweep.is_final {
            return Self::default();
        }
        let settings = &sweep.settings;
        let limit_has_settings = limit.detector.is_some() || limit.bandwidth_hz.is_some();
        // An unstated detector blocks a pass by itself wherever the limit names one.
        let may_be_peak = match settings.detector {
            Some(detector) => detector == Detector::Peak,
            None => limit.detector.is_some(),
        };
        let holds_maxima = may_be_peak && settings.stepped != Some(true);
        let bandwidth_hz = settings.bandwidth_hz.or(limit.bandwidth_hz);
        let mut coverage = Self {
            holds_maxima,
            allowed_step_hz: bandwidth_hz.map_or(0.0, |hz| hz / 2.0),
            needs_bandwidth: limit_has_settings && !holds_maxima && bandwidth_hz.is_none(),
            ..Self::default()
        };

        let grid = &sweep.grid;
        let steps: Vec<f64> = grid.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut swept = Vec::new();
        let mut wide = Vec::new();
        let mut too_coarse = Vec::new();
        for (at, &step_hz) in steps.iter().enumerate() {
            // A limit that names no receiver has no bandwidth to hold the steps against. Then only
            // a real gap counts.
            let step = match limit_has_settings && !coverage.needs_bandwidth {
                true => coverage.judge_step(grid, &steps, at),
                false if step_hz <= GAP * grid[at] => Step::Covered,
                false => Step::Hole,
            };
            match step {
                Step::Covered => join(&mut swept, with_slack(grid[at], grid[at + 1])),
                Step::Wide => {
                    join(&mut swept, with_slack(grid[at], grid[at + 1]));
                    join(&mut wide, with_slack(grid[at], grid[at + 1]));
                }
                Step::TooCoarse => {
                    join(&mut too_coarse, with_slack(grid[at], grid[at + 1]));
                    coverage.widest_coarse_step_hz = coverage.widest_coarse_step_hz.max(step_hz);
                }
                Step::Hole => {}
            }
        }
        coverage.swept = swept.into_iter().collect();
        coverage.widely_stepped = wide.into_iter().collect();
        coverage.too_coarse = too_coarse.into_iter().collect();
        coverage
    }

    /// How much lower a tone reads midway between two points, through a Gaussian filter.
    pub fn loss_between_steps_db(&self, step_hz: f64) -> f64 {
        6.0 * (step_hz / (2.0 * self.allowed_step_hz))
            .min(STEP_TOLERANCE)
            .powi(2)
    }

    fn judge_step(&self, grid: &[f64], steps: &[f64], at: usize) -> Step {
        // A tone midway between points half a bandwidth apart reads at most 1.5 dB low.
        if steps[at] <= self.allowed_step_hz * STEP_TOLERANCE {
            return Step::Covered;
        }
        // Wider steps still cover the range if each point holds the maximum of its bin. A few
        // frequencies that are far apart are no such sweep, whatever their detector.
        let is_spot_list = grid.len() < FEWEST_ANALYSER_POINTS && steps[at] > GAP * grid[at];
        if is_spot_list || is_hole(steps, at) {
            Step::Hole
        } else if self.holds_maxima {
            Step::Covered
        } else if steps[at] <= 2.0 * self.allowed_step_hz * STEP_TOLERANCE {
            Step::Wide
        } else {
            Step::TooCoarse
        }
    }
}

/// Wider than the usual step on both sides. Where a sweep goes on in wider steps, there is no hole.
fn is_hole(steps: &[f64], at: usize) -> bool {
    let before = &steps[at.saturating_sub(NEIGHBOURS)..at];
    let after = &steps[at + 1..(at + 1 + NEIGHBOURS).min(steps.len())];
    steps.len() > 1
        && [before, after].iter().all(|side| {
            // Most of the neighbours, and not the nearest one: a stray point in the gap would
            // otherwise make it look like two ordinary steps.
            let far_narrower = side
                .iter()
                .filter(|&&step| step * HOLE_FACTOR < steps[at])
                .count();
            2 * far_narrower >= side.len()
        })
}

/// A sweep reaches half a step, and at most 0.1 %, past its ends.
fn with_slack(from_hz: f64, to_hz: f64) -> [f64; 2] {
    let half_step = (to_hz - from_hz) / 2.0;
    [
        from_hz - half_step.min(1e-3 * from_hz),
        to_hz + half_step.min(1e-3 * to_hz),
    ]
}

fn join(ranges: &mut Vec<[f64; 2]>, [from, to]: [f64; 2]) {
    match ranges.last_mut() {
        Some([_, end]) if *end >= from => *end = to,
        _ => ranges.push([from, to]),
    }
}
