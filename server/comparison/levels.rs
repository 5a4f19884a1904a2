//! One session's levels in the form that comparisons need.

use crate::{
    comparison::alignment::{highest_around, highest_near, reach_of},
    conformity::{
        decision::{Decision, Requirement},
        limit::{LimitSpec, Quantity},
    },
    evaluation::{
        envelope::Origin,
        spectrum::{Marks, QuantityLevels, Spectrum},
        summary::{Summary, Verdict},
        verdict::{DEEPEST_DROP_DB, Final, SetAside},
    },
    physics::{peaks::default_half_width_hz, site::Site, units::Grid},
    stored::spectra::Spectra,
};

/// NaN where there is no result.
#[derive(Clone, Copy)]
pub struct Sample {
    pub level: f64,
    pub uncertainty_db: f64,
    pub marks: Marks,
}

impl Sample {
    const NONE: Self = Self {
        level: f64::NAN,
        uncertainty_db: f64::NAN,
        marks: Marks::NONE,
    };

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
}

impl Levels {
    /// The scans together, in the result's own quantity.
    pub fn own(summary: &Summary, spectra: &Spectra) -> Self {
        let mut levels = Self::of(&spectra.envelope(summary), None);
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
            return Self::of(&spectra.envelope(summary), limit);
        };
        let origins = spectra
            .origins_judged(verdict)
            .unwrap_or_else(|| spectra.origins(summary));
        let mut levels = Self::of(&spectra.gather(&origins), limit);
        for (marks, origin) in levels.marks.iter_mut().zip(&origins) {
            let reads_high = verdict.reading_high.contains(&(origin.sweep + 1));
            *marks = marks.with(Marks::READS_HIGH, reads_high);
        }
        levels.raise_to_peaks(summary, position);
        levels.bridge_ambients(verdict, &origins);
        levels.apply_finals(verdict);
        levels
    }

    pub fn field_at(site: Site, summary: &Summary, spectra: &Spectra) -> Self {
        let spectrum = spectra.envelope(summary);
        Self::of_column(
            &spectrum,
            spectrum.in_quantity(Quantity::FieldStrength, Some(site)),
        )
    }

    fn of(spectrum: &Spectrum, limit: Option<&LimitSpec>) -> Self {
        Self::of_column(spectrum, spectrum.as_limited(limit))
    }

    fn of_column(spectrum: &Spectrum, column: QuantityLevels) -> Self {
        Self {
            grid: spectrum.grid.clone(),
            values: column.values,
            uncertainty_db: column.uncertainty_db.to_vec(),
            marks: column.marks.to_vec(),
        }
    }

    /// Drift between traces has not lowered a listed peak's own solution.
    fn raise_to_peaks(&mut self, summary: &Summary, verdict: Option<usize>) {
        for peak in summary.peaks() {
            let at = self.grid.nearest(peak.frequency_hz);
            if let Some(level) = peak.level(verdict)
                && level > self.values[at]
                && peak.set_aside(verdict).is_none()
            {
                self.values[at] = level;
                self.marks[at] = self.marks[at]
                    .without(Marks::NEAR_FLOOR)
                    .with(Marks::NEAR_FLOOR, peak.upper_bound);
            }
        }
    }

    /// A transmitter's carrier says nothing of the unit, so it takes the level beside it, as a floor.
    fn bridge_ambients(&mut self, verdict: &Verdict, origins: &[Origin]) {
        let is_ambient: Vec<bool> = origins
            .iter()
            .zip(self.grid.iter())
            .map(|(origin, &hz)| verdict.set_aside_at(origin.sweep, hz) == Some(SetAside::Ambient))
            .collect();
        let Some(mut beside) = is_ambient.iter().position(|is_ambient| !is_ambient) else {
            return;
        };
        for (at, is_ambient) in is_ambient.into_iter().enumerate() {
            if is_ambient {
                self.values[at] = self.values[at].min(self.values[beside]);
                self.marks[at] = self.marks[at].with(Marks::NEAR_FLOOR, true);
            } else {
                beside = at;
            }
        }
    }

    /// A final with the limit's own settings takes the place of the scan around it. That includes
    /// one that the unit did not need, since its lot may.
    fn apply_finals(&mut self, verdict: &Verdict) {
        let mut finals: Vec<&Final> = verdict
            .finals
            .iter()
            .filter(|measured| !verdict.reading_high.contains(&measured.sweep))
            .filter(|measured| measured.decision != Decision::Inconclusive)
            .collect();
        // Where an emission was measured twice, the higher level stands.
        finals.sort_by(|a, b| b.level.total_cmp(&a.level));
        for measured in finals {
            let nearest = self.grid.nearest(measured.frequency_hz);
            let window_hz = default_half_width_hz(&self.grid, nearest, measured.bandwidth_hz);
            let around = [
                measured.frequency_hz - window_hz,
                measured.frequency_hz + window_hz,
            ];
            let [from_hz, to_hz] = measured.stands_for_hz.unwrap_or(around);
            let first = self.grid.partition_point(|&hz| hz < from_hz);
            let end = self.grid.partition_point(|&hz| hz <= to_hz);
            let in_doubt: Vec<usize> = (first..end)
                .filter(|&at| self.marks[at].has(Marks::READS_HIGH))
                .collect();
            let Some(&top) = in_doubt
                .iter()
                .max_by(|&&a, &&b| self.values[a].total_cmp(&self.values[b]))
            else {
                continue;
            };
            let has_missed = self.values[top] - measured.level > DEEPEST_DROP_DB;
            if has_missed && measured.stands_for_hz.is_none() {
                continue;
            }
            for at in in_doubt {
                self.values[at] = self.values[at].min(measured.level);
                self.marks[at] = self.marks[at].without(Marks::READS_HIGH);
            }
            self.values[top] = measured.level;
        }
    }

    /// Each level less the limit at its own frequency; NaN where the requirement does not judge it.
    pub fn over_limit(mut self, requirement: &Requirement) -> Self {
        for (value, &hz) in self.values.iter_mut().zip(self.grid.iter()) {
            let site = requirement.limit.site;
            let is_near_field = site.is_some_and(|site| site.is_near_field(hz));
            *value = match requirement.limit_at(hz) {
                Some(limit) if !is_near_field => *value - limit,
                _ => f64::NAN,
            };
        }
        self
    }

    fn sample(&self, at: usize) -> Sample {
        Sample {
            level: self.values[at],
            uncertainty_db: self.uncertainty_db[at],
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
        let highest = (first..end)
            .filter(|&at| {
                let reach = reach_of(&self.grid, at);
                reach.from_hz <= to_hz && reach.to_hz >= from_hz && self.values[at].is_finite()
            })
            .max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))?;
        Some((self.grid[highest], self.sample(highest)))
    }

    /// On another grid, with each peak held across its window: two units' oscillators never share a
    /// bin exactly.
    pub fn held_on(&self, grid: &[f64]) -> Vec<Sample> {
        let aligned = highest_near(grid, &self.grid, &self.values);
        let values: Vec<f64> = aligned
            .iter()
            .map(|at| at.map_or(f64::NAN, |at| self.values[at]))
            .collect();
        let held = highest_around(grid, &values).into_iter();
        held.map(|top| aligned[top].map_or(Sample::NONE, |at| self.sample(at)))
            .collect()
    }
}
