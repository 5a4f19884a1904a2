//! One sweep held against one requirement, point by point.

use super::{
    Indication, SetAside,
    coverage::Coverage,
    noise,
    points::{self, Point},
};
use crate::{
    conformity::{decision::Requirement, limit::Detector, ranges::Ranges},
    evaluation::{checks, solved::SolvedSweep},
    model::{
        finding::{Finding, Obstacle},
        settings::ReceiverSettings,
    },
};

/// How many points on each side of a frequency show the usual level there.
const NEIGHBOURHOOD: usize = 50;

pub struct JudgedSweep<'a> {
    /// The sweep's place in the measurement.
    pub at: usize,
    pub solved: &'a SolvedSweep<'a>,
    /// Of its settings against the limit's.
    pub findings: Vec<Finding>,
    pub reads_low: bool,
    pub reads_high: bool,
    /// Those that the requirement reaches, in rising order.
    pub points: Vec<Point>,
    pub coverage: Coverage,
    /// Where this sweep would have shown an emission over the limit.
    pub seen: Ranges,
}

impl<'a> JudgedSweep<'a> {
    pub fn new(at: usize, solved: &'a SolvedSweep, requirement: &Requirement) -> Self {
        let mut findings = checks::settings::run(solved.sweep, &requirement.limit);
        if requirement.terms.peak_is_final && solved.sweep.settings.detector == Some(Detector::Peak)
        {
            findings.retain(|finding| !matches!(finding, Finding::DetectorReadsHigh { .. }));
        }
        let coverage = Coverage::of(solved.sweep, &requirement.limit);
        if coverage.needs_bandwidth && requirement.limit.bandwidth_hz.is_none() {
            findings.push(Finding::BandwidthUnstated { required_hz: None });
        }
        let reads_low = findings.iter().any(Finding::blocks_pass);
        let mut points = points::of(solved, requirement, coverage.holds_maxima);
        points::mark_suspected_noise(&mut points, solved);
        // A sweep that can read low has seen nothing for sure, though it can still show a failure.
        let seen = if reads_low {
            Ranges::default()
        } else {
            coverage.swept.without(&unusable(&points, solved))
        };
        Self {
            at,
            solved,
            reads_low,
            reads_high: findings.iter().any(Finding::blocks_fail),
            findings,
            points,
            coverage,
            seen,
        }
    }

    pub fn is_final(&self) -> bool {
        self.solved.sweep.is_final
    }

    pub fn settings(&self) -> &ReceiverSettings {
        &self.solved.sweep.settings
    }

    /// The points no further than this from the frequency.
    pub fn within(&self, frequency_hz: f64, reach_hz: f64) -> &[Point] {
        let start = self.first_from(frequency_hz - reach_hz);
        let end = self
            .points
            .partition_point(|point| point.frequency_hz <= frequency_hz + reach_hz);
        &self.points[start..end]
    }

    /// The point at the frequency, or else the nearest on each side.
    pub fn around(&self, frequency_hz: f64) -> &[Point] {
        let next = self.first_from(frequency_hz);
        let is_hit = self
            .points
            .get(next)
            .is_some_and(|point| point.frequency_hz == frequency_hz);
        &self.points[next.saturating_sub(usize::from(!is_hit))..(next + 1).min(self.points.len())]
    }

    fn first_from(&self, frequency_hz: f64) -> usize {
        self.points
            .partition_point(|point| point.frequency_hz < frequency_hz)
    }

    /// The position of the summit that is reached by going uphill from this frequency.
    pub fn summit_from(&self, frequency_hz: f64) -> Option<usize> {
        let distance_hz = |point: &&Point| (point.frequency_hz - frequency_hz).abs();
        let nearest = self
            .around(frequency_hz)
            .iter()
            .min_by(|a, b| distance_hz(a).total_cmp(&distance_hz(b)))?;
        let mut summit = self.first_from(nearest.frequency_hz);
        let level = |at: usize| self.points.get(at).map_or(f64::NAN, |point| point.level);
        // Finals are not neighbours of each other.
        while !self.is_final()
            && let Some(higher) = [summit.wrapping_sub(1), summit + 1]
                .into_iter()
                .find(|&next| level(next) > level(summit))
        {
            summit = higher;
        }
        Some(summit)
    }

    /// The median of the levels around the frequency, which is the noise. It is NaN for finals.
    pub fn usual_level_near(&self, frequency_hz: f64) -> f64 {
        let middle = self.first_from(frequency_hz);
        let near =
            middle.saturating_sub(NEIGHBOURHOOD)..(middle + NEIGHBOURHOOD).min(self.points.len());
        let levels = self.points[near].iter().map(|point| point.level);
        let levels: Vec<f64> = levels.filter(|level| level.is_finite()).collect();
        match self.is_final() || levels.is_empty() {
            true => f64::NAN,
            false => noise::quantile(&levels, 0.5),
        }
    }

    /// The wider of the steps beside the point. Finals have none.
    pub fn step_hz(&self, point: &Point) -> f64 {
        let grid = &self.solved.sweep.grid;
        let beside = &grid[point.at.saturating_sub(1)..(point.at + 2).min(grid.len())];
        let steps = beside.windows(2).map(|pair| pair[1] - pair[0]);
        steps.filter(|_| !self.is_final()).fold(0.0, f64::max)
    }

    /// The wider of the step and the bandwidth: the sweep cannot place an emission more closely.
    pub fn resolution_hz(&self, point: &Point) -> f64 {
        self.step_hz(point)
            .max(self.settings().bandwidth_hz.unwrap_or(0.0))
    }

    /// It can only read high, so a reading with the limit's own settings may replace it.
    pub fn can_give_way(&self) -> bool {
        self.reads_high && !self.reads_low
    }

    /// It was taken with the limit's own settings.
    pub fn is_exact(&self) -> bool {
        !self.reads_low && !self.reads_high
    }

    pub fn counted_points(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(|point| point.set_aside.is_none())
    }

    /// At each point of the sweep's grid.
    pub fn set_aside(&self) -> Vec<Option<SetAside>> {
        let mut set_aside = vec![None; self.solved.sweep.grid.len()];
        for point in &self.points {
            set_aside[point.at] = point.set_aside;
        }
        set_aside
    }

    /// Whether the level may be held against a limit that is too low for it.
    pub fn reads_high_at(&self, point: &Point) -> bool {
        self.reads_high || point.beside_tighter_limit
    }

    pub fn can_fail_at(&self, point: &Point) -> bool {
        point.is_judged() && !point.upper_bound && !self.reads_high_at(point)
    }

    pub fn indication(&self, point: &Point) -> Indication {
        Indication {
            margin_db: point.margin_db(),
            frequency_hz: point.frequency_hz,
            level: point.level,
            detector: self.solved.sweep.settings.detector,
            upper_bound: point.upper_bound,
            lower_bound: point.obstacle == Some(Obstacle::LowerBoundOnly),
        }
    }
}

/// From the point before each unusable one to the point after it.
fn unusable(points: &[Point], solved: &SolvedSweep) -> Ranges {
    let grid = &solved.sweep.grid;
    points
        .iter()
        .filter(|point| point.obstacle.is_some())
        .map(|point| {
            let before = grid.get(point.at.wrapping_sub(1)).unwrap_or(&0.0);
            let after = grid.get(point.at + 1).unwrap_or(&f64::INFINITY);
            [*before, *after]
        })
        .collect()
}
