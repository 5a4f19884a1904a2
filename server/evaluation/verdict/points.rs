//! A sweep's levels as points, each with its limit and what the decision rule makes of it.

use super::{Margin, SetAside, noise};
use crate::{
    conformity::decision::{Decision, Requirement},
    evaluation::{
        solved::{Analysed, SolvedSweep},
        spectrum::{Marks, QuantityLevels},
    },
    model::finding::Obstacle,
    physics::units::decibels,
};

#[derive(Clone, Copy)]
pub struct Point {
    /// In the sweep's grid.
    pub at: usize,
    pub frequency_hz: f64,
    pub level: f64,
    pub limit: f64,
    pub uncertainty_db: f64,
    /// What the decision rule makes of the level. It is inconclusive if an allowance could turn it.
    pub decision: Decision,
    pub obstacle: Option<Obstacle>,
    /// The level is near the noise floor, so the emission may be lower.
    pub upper_bound: bool,
    /// The noise floor alone would not plainly pass here.
    pub floor_is_high: bool,
    /// `limit` is a tighter one that applies within half a step, where the emission may lie.
    pub beside_tighter_limit: bool,
    /// There is no noise-floor trace, and the level looks like the analyser's own noise.
    pub may_be_noise: bool,
    /// How much lower an emission between this point and the next would read.
    pub between_steps_db: f64,
    /// How far the level lies above the scan's, where that is worth a warning.
    pub above_scan_db: Option<f64>,
    /// It lies so far above that it is not believed until someone confirms it.
    pub is_suspect: bool,
    pub set_aside: Option<SetAside>,
}

impl Point {
    pub fn margin_db(&self) -> f64 {
        self.limit - self.level
    }

    pub fn margin(&self) -> Margin {
        Margin {
            margin_db: self.margin_db(),
            frequency_hz: self.frequency_hz,
            level: self.level,
            uncertainty_db: self.uncertainty_db,
            upper_bound: self.upper_bound,
        }
    }

    /// Its level counts towards the decision, if only towards a failure.
    pub fn is_judged(&self) -> bool {
        !self.is_suspect && self.obstacle.is_none_or(Obstacle::can_still_fail)
    }

    /// It is over the limit, and is not the noise floor.
    pub fn is_real_failure(&self) -> bool {
        self.decision.fails() && !self.upper_bound
    }
}

/// The bins, each raised to its peak's own solution, which drift between traces has not lowered.
pub fn of(solved: &SolvedSweep, requirement: &Requirement, holds_maxima: bool) -> Vec<Point> {
    let grid = &solved.sweep.grid;
    let bins = SolvedLevels::new(&solved.bins, requirement);
    let peak_levels = solved
        .peaks
        .as_ref()
        .map(|peaks| SolvedLevels::new(&peaks.solved, requirement));
    let peaks = solved.peaks.as_ref().map_or(&[][..], |peaks| &peaks.found);
    let lowest_limit = requirement.limit.lowest_level();

    let mut points = Vec::with_capacity(grid.len());
    let mut next_peak = 0;
    for at in 0..grid.len() {
        let mut sample = bins.sample(at);
        if let Some(levels) = &peak_levels
            && peaks.get(next_peak).is_some_and(|peak| peak.at == at)
        {
            let peak = levels.sample(next_peak);
            if peak.level > sample.level {
                sample = peak;
            }
            next_peak += 1;
        }

        let own_limit = requirement.limit_at(grid[at]);
        // The bin's emission may lie on the other side of a step in the limit. That matters only
        // if it passes on this side and would fail on that one.
        let may_exceed_a_neighbour = holds_maxima && sample.level > lowest_limit;
        let tighter_limit = may_exceed_a_neighbour
            .then(|| tightest_within_half_a_step(requirement, grid, at))
            .flatten()
            .filter(|&tighter| {
                sample.level > tighter && own_limit.is_none_or(|own| sample.level <= own)
            });
        if let Some(limit) = tighter_limit.or(own_limit) {
            let point = sample.against(limit, requirement, at, grid[at]);
            points.push(Point {
                beside_tighter_limit: tighter_limit.is_some(),
                ..point
            });
        }
    }
    points
}

/// Such a point is treated as if a noise-floor trace had shown it to be noise that is too high.
pub fn mark_suspected_noise(points: &mut [Point], solved: &SolvedSweep) {
    if points.iter().all(|point| point.decision == Decision::Pass) {
        return;
    }
    let suspected = noise::suspected(solved.sweep);
    for point in points {
        if suspected[point.at] && point.decision != Decision::Pass {
            point.may_be_noise = true;
            point.upper_bound = true;
            point.floor_is_high = true;
        }
    }
}

/// An analyser's point holds the maximum of its whole bin, which may reach across a limit's step.
fn tightest_within_half_a_step(requirement: &Requirement, grid: &[f64], at: usize) -> Option<f64> {
    let neighbours = [grid.get(at.wrapping_sub(1)), grid.get(at + 1)];
    let half_step = neighbours
        .into_iter()
        .flatten()
        .map(|hz| (hz - grid[at]).abs() / 2.0)
        .reduce(f64::min)?;
    [grid[at] - half_step, grid[at] + half_step]
        .into_iter()
        .filter_map(|hz| requirement.limit_at(hz))
        .reduce(f64::min)
}

/// Solved points in the limit's quantity.
struct SolvedLevels<'a> {
    levels: QuantityLevels<'a>,
    noise_share: Option<&'a [f64]>,
}

struct Sample {
    level: f64,
    uncertainty_db: f64,
    marks: Marks,
    noise_share: Option<f64>,
}

impl<'a> SolvedLevels<'a> {
    fn new(solved: &'a Analysed, requirement: &Requirement) -> Self {
        Self {
            levels: solved.spectrum.as_limited(Some(&requirement.limit)),
            noise_share: solved.noise_share.as_deref(),
        }
    }

    fn sample(&self, at: usize) -> Sample {
        Sample {
            level: self.levels.values[at],
            uncertainty_db: self.levels.uncertainty_db[at],
            marks: self.levels.marks[at],
            noise_share: self.noise_share.map(|shares| shares[at]),
        }
    }
}

impl Sample {
    fn against(
        &self,
        limit: f64,
        requirement: &Requirement,
        at: usize,
        frequency_hz: f64,
    ) -> Point {
        let margin_db = limit - self.level;
        let decision = match self.level.is_finite() {
            true => requirement.terms.decide(margin_db, self.uncertainty_db),
            false => Decision::Inconclusive,
        };
        let upper_bound = self.marks.has(Marks::NEAR_FLOOR);
        // A final can lower an emission, but not the noise under it. So ask whether the noise
        // alone would pass.
        let floor_is_high = upper_bound && decision != Decision::Pass && {
            let floor_margin_db = margin_db - decibels(self.noise_share.unwrap_or(1.0));
            requirement
                .terms
                .decide(floor_margin_db, self.uncertainty_db)
                != Decision::Pass
        };
        let near_field = requirement
            .limit
            .site
            .is_some_and(|site| site.is_near_field(frequency_hz));
        Point {
            at,
            frequency_hz,
            level: self.level,
            limit,
            uncertainty_db: self.uncertainty_db,
            decision,
            obstacle: self.obstacle(near_field),
            upper_bound,
            floor_is_high,
            beside_tighter_limit: false,
            may_be_noise: false,
            between_steps_db: 0.0,
            above_scan_db: None,
            is_suspect: false,
            set_aside: None,
        }
    }

    /// Those that keep a point from failing come first.
    fn obstacle(&self, near_field: bool) -> Option<Obstacle> {
        let causes = [
            (near_field, Obstacle::NearField),
            (
                !self.level.is_finite() || !self.uncertainty_db.is_finite(),
                Obstacle::NoResult,
            ),
            (
                self.marks.has(Marks::E0Y_IMPLAUSIBLE),
                Obstacle::E0yImplausible,
            ),
            (self.marks.unqualified(), Obstacle::Unqualified),
            (
                self.marks.has(Marks::UNDER_THERMAL_NOISE),
                Obstacle::UnderThermalNoise,
            ),
            (
                self.marks.has(Marks::UNDER_FLOOR),
                Obstacle::UnderNoiseFloor,
            ),
            (self.marks.has(Marks::LOWER_BOUND), Obstacle::LowerBoundOnly),
        ];
        causes
            .into_iter()
            .find_map(|(holds, obstacle)| holds.then_some(obstacle))
    }
}
