//! One session's levels in the form that comparisons need.

use crate::{
    comparison::{
        alignment::{highest_around, highest_near, reach_of},
        shared_errors::Errors,
    },
    conformity::{
        decision::{Decision, Requirement},
        limit::{LimitSpec, Quantity},
    },
    evaluation::{
        budget::BudgetColumns,
        envelope::Origin,
        spectrum::{Marks, Spectrum},
        summary::{Summary, Verdict, peaks::ListedPeak},
        verdict::{Final, SetAside},
    },
    physics::{site::Site, units::Grid},
    stored::spectra::Spectra,
};

/// Where a level was taken from. Only levels of one kind can be subtracted from each other.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadAs {
    /// All traces at one frequency.
    Bin,
    /// Each trace's own maximum around a peak. A result keeps that only for its listed peaks.
    Window,
    /// The level beside a declared transmitter's carrier.
    BesideAmbient,
}

/// NaN where there is no result.
#[derive(Clone, Copy)]
pub struct Sample {
    pub level: f64,
    /// The highest bin in the same range, which every session has.
    pub bin_level: f64,
    pub read_as: ReadAs,
    pub uncertainty_db: f64,
    pub errors: Errors,
    pub marks: Marks,
}

impl Sample {
    fn none() -> Self {
        Self {
            level: f64::NAN,
            bin_level: f64::NAN,
            read_as: ReadAs::Bin,
            uncertainty_db: f64::NAN,
            errors: Errors::unshared(f64::NAN),
            marks: Marks::NONE,
        }
    }

    /// Whether all were read in the same way. If not, only their bins compare.
    pub fn are_alike(samples: &[Self]) -> bool {
        samples.iter().all(|one| one.read_as == samples[0].read_as)
    }

    /// The level to compare with others, given whether they [are alike](Self::are_alike).
    pub fn comparable_level(&self, are_alike: bool) -> f64 {
        if are_alike {
            self.level
        } else {
            self.bin_level
        }
    }

    /// This level less the other, like with like.
    pub fn above_db(&self, other: &Self) -> f64 {
        let are_alike = self.read_as == other.read_as;
        self.comparable_level(are_alike) - other.comparable_level(are_alike)
    }

    pub fn is_upper_bound(&self) -> bool {
        self.marks.has(Marks::NEAR_FLOOR)
    }

    pub fn reads_high(&self) -> bool {
        self.marks.has(Marks::READS_HIGH)
    }

    pub fn is_usable(&self) -> bool {
        self.level.is_finite() && self.uncertainty_db.is_finite() && !self.marks.unqualified()
    }
}

pub struct Levels {
    pub grid: Grid,
    pub values: Vec<f64>,
    pub uncertainty_db: Vec<f64>,
    marks: Vec<Marks>,
    /// The values before any was raised to its peak's window or bridged at an ambient.
    bins: Vec<f64>,
    read_as: Vec<ReadAs>,
    quantity: Quantity,
    origins: Vec<Origin>,
    /// One for each sweep, or none if they were not loaded.
    budgets: Vec<BudgetColumns>,
}

impl Levels {
    /// The scans together, in the result's own quantity.
    pub fn own(summary: &Summary, spectra: &Spectra) -> Self {
        let mut levels = Self::of(spectra, spectra.origins(summary), None);
        levels.raise_to_peaks(summary, None);
        levels
    }

    /// The levels that a verdict rests on. `position` is that of the verdict in the summary, if
    /// the session was judged by this requirement.
    pub fn judged(
        summary: &Summary,
        spectra: &Spectra,
        requirement: &Requirement,
        position: Option<usize>,
    ) -> Self {
        let limit = Some(&requirement.limit);
        let Some(verdict) = position.map(|at| &summary.verdicts[at]) else {
            return Self::of(spectra, spectra.origins(summary), limit);
        };
        let origins = spectra
            .origins_judged(verdict)
            .unwrap_or_else(|| spectra.origins(summary));
        let mut levels = Self::of(spectra, origins, limit);
        for (marks, origin) in levels.marks.iter_mut().zip(&levels.origins) {
            let reads_high = verdict.reading_high.contains(&(origin.sweep + 1));
            *marks = marks.with(Marks::READS_HIGH, reads_high);
        }
        levels.raise_to_peaks(summary, position);
        levels.bridge_ambients(verdict);
        levels.follow_finals(verdict);
        levels
    }

    pub fn field_at(site: Site, summary: &Summary, spectra: &Spectra) -> Self {
        let origins = spectra.origins(summary);
        let spectrum = spectra.gather(&origins);
        Self::in_quantity(&spectrum, origins, Quantity::FieldStrength, Some(site))
    }

    /// With each sweep's budget, a sample knows which of its errors another may share.
    pub fn with_budgets(self, budgets: Vec<BudgetColumns>) -> Self {
        Self { budgets, ..self }
    }

    fn of(spectra: &Spectra, origins: Vec<Origin>, limit: Option<&LimitSpec>) -> Self {
        let spectrum = spectra.gather(&origins);
        let quantity = limit.map_or_else(|| spectrum.own_quantity(), |limit| limit.quantity);
        Self::in_quantity(
            &spectrum,
            origins,
            quantity,
            limit.and_then(|limit| limit.site),
        )
    }

    fn in_quantity(
        spectrum: &Spectrum,
        origins: Vec<Origin>,
        quantity: Quantity,
        site: Option<Site>,
    ) -> Self {
        let column = spectrum.in_quantity(quantity, site);
        Self {
            grid: spectrum.grid.clone(),
            bins: column.values.clone(),
            values: column.values,
            uncertainty_db: column.uncertainty_db.to_vec(),
            marks: column.marks.to_vec(),
            read_as: vec![ReadAs::Bin; origins.len()],
            quantity,
            origins,
            budgets: Vec::new(),
        }
    }

    /// Drift between traces has not lowered a listed peak's own solution.
    fn raise_to_peaks(&mut self, summary: &Summary, verdict: Option<usize>) {
        let peaks = summary.peaks();
        for peak in peaks
            .iter()
            .filter(|peak| peak.set_aside(verdict).is_none())
        {
            let Some(mut level) = peak.level(verdict) else {
                continue;
            };
            let at = self.grid.nearest(peak.frequency_hz);
            // In results of releases 0.1 and 0.2, a window could slide onto a stronger neighbour and
            // read its level. So beside one, only what drift has cost is added to the peak's bin.
            if self.has_stronger_neighbour(peak, &peaks) {
                level = level.min(self.bins[at] + peak.drift_loss_db.unwrap_or(0.0));
            }
            self.read_as[at] = ReadAs::Window;
            if level > self.values[at] {
                self.values[at] = level;
                self.marks[at] = self.marks[at]
                    .without(Marks::NEAR_FLOOR)
                    .with(Marks::NEAR_FLOOR, peak.upper_bound);
            }
        }
    }

    /// A window slides by up to its half-width, so it reaches twice that far from its summit.
    fn has_stronger_neighbour(&self, peak: &ListedPeak, all: &[ListedPeak]) -> bool {
        let bin = |peak: &ListedPeak| self.bins[self.grid.nearest(peak.frequency_hz)];
        all.iter().any(|other| {
            let apart_hz = (other.frequency_hz - peak.frequency_hz).abs();
            apart_hz <= 2.0 * (peak.window_hz + other.window_hz) && bin(other) > bin(peak)
        })
    }

    fn set_aside(&self, verdict: &Verdict, at: usize) -> Option<SetAside> {
        verdict.set_aside_at(self.origins[at].sweep, self.grid[at])
    }

    /// A transmitter's carrier says nothing of the unit, so it takes the level beside it, as a floor.
    fn bridge_ambients(&mut self, verdict: &Verdict) {
        let is_ambient: Vec<bool> = (0..self.grid.len())
            .map(|at| self.set_aside(verdict, at) == Some(SetAside::Ambient))
            .collect();
        let Some(mut beside) = is_ambient.iter().position(|is_ambient| !is_ambient) else {
            return;
        };
        for (at, is_ambient) in is_ambient.into_iter().enumerate() {
            if !is_ambient {
                beside = at;
            } else if self.values[at].is_finite() {
                self.values[at] = self.values[at].min(self.values[beside]);
                self.marks[at] = self.marks[at].with(Marks::NEAR_FLOOR, true);
                self.read_as[at] = ReadAs::BesideAmbient;
            }
        }
    }

    /// The verdict alone decides what a final may replace. This only follows what it stored.
    fn follow_finals(&mut self, verdict: &Verdict) {
        let mut finals: Vec<&Final> = verdict
            .finals
            .iter()
            .filter(|one| {
                verdict
                    .set_aside_at(one.sweep - 1, one.frequency_hz)
                    .is_none()
            })
            .collect();
        // The highest first, so that it stands where two finals speak for one point.
        finals.sort_by(|a, b| b.level.total_cmp(&a.level));
        let mut is_replaced = vec![false; self.grid.len()];
        for measured in &finals {
            let mut points = self.replaced_by(measured, verdict);
            points.retain(|&at| !std::mem::replace(&mut is_replaced[at], true));
            self.replace(&points, measured.level);
        }
        // A higher reading counts whether or not it replaces anything, unless it was refused.
        for measured in finals {
            if measured.decision != Decision::Inconclusive {
                self.raise_to_final(measured, verdict);
            }
        }
    }

    fn replaced_by(&self, measured: &Final, verdict: &Verdict) -> Vec<usize> {
        let Some([from_hz, to_hz]) = measured.stands_for_hz else {
            return Vec::new();
        };
        let first = self.grid.partition_point(|&hz| hz < from_hz);
        let end = self.grid.partition_point(|&hz| hz <= to_hz);
        // The range may also hold points of another scan, which the final does not speak for.
        (first..end)
            .filter(|&at| self.set_aside(verdict, at) == Some(SetAside::Final))
            .filter(|&at| self.values[at].is_finite())
            .collect()
    }

    /// The highest of the points takes the level, and none stays above it.
    fn replace(&mut self, points: &[usize], level: f64) {
        let by_level = |a: &usize, b: &usize| self.values[*a].total_cmp(&self.values[*b]);
        let top = points.iter().copied().max_by(by_level);
        for &at in points {
            let capped = self.values[at].min(level);
            self.take_from_final(at, if Some(at) == top { level } else { capped }, false);
        }
    }

    fn raise_to_final(&mut self, measured: &Final, verdict: &Verdict) {
        let at = self.grid.nearest(measured.frequency_hz);
        let reach = reach_of(&self.grid, at);
        let is_scanned = (reach.from_hz..=reach.to_hz).contains(&measured.frequency_hz);
        if is_scanned && measured.level > self.values[at] {
            let reads_high = verdict.reading_high.contains(&measured.sweep);
            self.take_from_final(at, measured.level, reads_high);
            if measured.decision.fails() {
                self.marks[at] = self.marks[at].without(Marks::NEAR_FLOOR);
            }
        }
    }

    /// A final is tuned to its emission, so its bin has lost nothing to drift.
    fn take_from_final(&mut self, at: usize, level: f64, reads_high: bool) {
        self.values[at] = level;
        self.bins[at] = level;
        self.read_as[at] = ReadAs::Window;
        self.marks[at] = self.marks[at]
            .without(Marks::READS_HIGH)
            .with(Marks::READS_HIGH, reads_high);
    }

    /// For levels in a quantity that the group's others cannot be held against.
    pub(super) fn clear(&mut self) {
        self.values.fill(f64::NAN);
        self.bins.fill(f64::NAN);
    }

    /// Each level less the limit at its own frequency; NaN where the requirement does not judge it.
    pub fn over_limit(mut self, requirement: &Requirement) -> Self {
        let site = requirement.limit.site;
        for (at, &hz) in self.grid.iter().enumerate() {
            let is_near_field = site.is_some_and(|site| site.is_near_field(hz));
            let limit = requirement.limit_at(hz).filter(|_| !is_near_field);
            self.values[at] -= limit.unwrap_or(f64::NAN);
            self.bins[at] -= limit.unwrap_or(f64::NAN);
        }
        self
    }

    fn sample(&self, at: usize, bin_level: f64) -> Sample {
        let uncertainty_db = self.uncertainty_db[at];
        let origin = self.origins[at];
        Sample {
            level: self.values[at],
            bin_level,
            read_as: self.read_as[at],
            uncertainty_db,
            errors: match self.budgets.get(origin.sweep) {
                Some(budget) => Errors::of(uncertainty_db, self.quantity, budget, origin.at),
                None => Errors::unshared(uncertainty_db),
            },
            marks: self.marks[at],
        }
    }

    /// The highest point that speaks for any part of the range, with its frequency.
    pub fn highest_in(&self, from_hz: f64, to_hz: f64) -> Option<(f64, Sample)> {
        // The nearest point outside each end may still reach into the range.
        let first = self
            .grid
            .partition_point(|&hz| hz < from_hz)
            .saturating_sub(1);
        let end = (self.grid.partition_point(|&hz| hz <= to_hz) + 1).min(self.grid.len());
        let within = (first..end).filter(|&at| {
            let reach = reach_of(&self.grid, at);
            reach.from_hz <= to_hz && reach.to_hz >= from_hz && self.values[at].is_finite()
        });
        let bin_level = within
            .clone()
            .map(|at| self.bins[at])
            .fold(f64::NAN, f64::max);
        let highest = within.max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))?;
        Some((self.grid[highest], self.sample(highest, bin_level)))
    }

    /// On another grid, with each peak held across its window: two units' oscillators never share a
    /// bin exactly.
    pub fn held_on(&self, grid: &[f64]) -> Vec<Sample> {
        let tops = self.tops_on(grid, &self.values).into_iter();
        tops.zip(self.tops_on(grid, &self.bins))
            .map(|(top, top_bin)| match top.zip(top_bin) {
                Some((top, top_bin)) => self.sample(top, self.bins[top_bin]),
                None => Sample::none(),
            })
            .collect()
    }

    /// For each frequency of `grid`, the position of the highest of `column` within a peak's window.
    fn tops_on(&self, grid: &[f64], column: &[f64]) -> Vec<Option<usize>> {
        let aligned = highest_near(grid, &self.grid, column);
        let values: Vec<f64> = aligned
            .iter()
            .map(|at| at.map_or(f64::NAN, |at| column[at]))
            .collect();
        let held = highest_around(grid, &values).into_iter();
        held.map(|top| aligned[top]).collect()
    }
}
