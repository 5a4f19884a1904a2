//! What a test site will read, from units that were measured both there and in the cell.
//!
//! At each peak, the site's level less the cell's is taken as the sum of three parts: the
//! product's offset, a part that all peaks of one unit share, and a part of the peak's own. The
//! last two are taken as normal in dB. Many peaks of one unit therefore do not make up for few
//! units.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use utoipa::ToSchema;

use super::statistics::{deviation, mean};

pub const FEWEST_UNITS: usize = 3;
const COVERAGE: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub struct CellPeak {
    pub frequency_hz: f64,
    /// How far from this frequency the site may have found the same emission.
    pub tolerance_hz: f64,
    pub level_db: f64,
}

impl CellPeak {
    pub fn holds(&self, frequency_hz: f64) -> bool {
        (self.frequency_hz - frequency_hz).abs() <= self.tolerance_hz
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SitePeak {
    pub frequency_hz: f64,
    pub level_db: f64,
}

/// One emission that was measured both in the cell and at a test site. Both levels are for the same
/// quantity and distance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct MatchedPeak {
    /// The frequency at which the emission was measured in the cell.
    pub frequency_hz: f64,
    pub cell_db: f64,
    pub site_db: f64,
}

impl MatchedPeak {
    pub fn offset_db(&self) -> f64 {
        self.site_db - self.cell_db
    }
}

/// Pairs each site peak with the nearest cell peak that is within tolerance, by rising frequency.
/// A site often lists one emission in both polarisations. The higher is kept, since it decides.
pub fn match_peaks(cell: &[CellPeak], site: &[SitePeak]) -> Vec<MatchedPeak> {
    let mut site_levels = vec![f64::NEG_INFINITY; cell.len()];
    for peak in site.iter().filter(|peak| peak.level_db.is_finite()) {
        if let Some(at) = nearest(cell, peak.frequency_hz) {
            site_levels[at] = site_levels[at].max(peak.level_db);
        }
    }
    let mut matched: Vec<MatchedPeak> = cell
        .iter()
        .zip(site_levels)
        .map(|(peak, site_db)| MatchedPeak {
            frequency_hz: peak.frequency_hz,
            cell_db: peak.level_db,
            site_db,
        })
        .filter(|peak| peak.offset_db().is_finite())
        .collect();
    matched.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    matched
}

fn nearest(cell: &[CellPeak], frequency_hz: f64) -> Option<usize> {
    let distances: Vec<f64> = cell
        .iter()
        .map(|peak| (peak.frequency_hz - frequency_hz).abs())
        .collect();
    (0..cell.len())
        .filter(|&at| cell[at].holds(frequency_hz))
        .min_by(|&a, &b| distances[a].total_cmp(&distances[b]))
}

/// How the site's levels relate to the cell's, for one product in one cell.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Correlation {
    /// The number of units that have at least one matched peak.
    pub units: usize,
    pub peaks: usize,
    /// The mean of the site's level minus the cell's level. Each unit counts once, however many
    /// peaks it has.
    pub offset_db: f64,
    /// The standard deviation of one peak's offset. With only one unit, it shows only how that
    /// unit's peaks differ. With only one peak, it is null.
    pub scatter_db: Option<f64>,
    /// The half-width of the 95 % prediction interval. It is null if too few units have been
    /// measured.
    pub half_width_db: Option<f64>,
}

/// The level that a test site is expected to measure for one peak of a new unit, with its 95 %
/// interval.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Prediction {
    pub level_db: f64,
    pub low_db: f64,
    pub high_db: f64,
}

impl Correlation {
    /// `units` holds the matched peaks of each unit, each unit once. `None` if there are none.
    pub fn of(units: &[Vec<MatchedPeak>]) -> Option<Self> {
        let offsets: Vec<Vec<f64>> = units
            .iter()
            .filter(|peaks| !peaks.is_empty())
            .map(|peaks| peaks.iter().map(MatchedPeak::offset_db).collect())
            .collect();
        let unit_means: Vec<f64> = offsets.iter().map(|unit| mean(unit)).collect();
        let mut correlation = Self {
            units: offsets.len(),
            peaks: offsets.iter().map(Vec::len).sum(),
            offset_db: mean(&unit_means),
            scatter_db: None,
            half_width_db: None,
        };
        match offsets.as_slice() {
            [] => return None,
            [only] => correlation.scatter_db = (only.len() > 1).then(|| deviation(only)),
            _ => {
                let between = between_units(&unit_means);
                let within = within_units(&offsets);
                correlation.scatter_db = Some((between.value + within.value).sqrt());
                correlation.half_width_db = half_width(between, within, offsets.len());
            }
        }
        Some(correlation)
    }

    pub fn predict(&self, cell_db: f64) -> Option<Prediction> {
        let half_width_db = self.half_width_db?;
        let level_db = cell_db + self.offset_db;
        Some(Prediction {
            level_db,
            low_db: level_db - half_width_db,
            high_db: level_db + half_width_db,
        })
    }
}

/// An estimated variance in dB², and its degrees of freedom.
#[derive(Clone, Copy)]
struct Variance {
    value: f64,
    freedom: usize,
}

impl Variance {
    /// The variance times the square of Student's t for the coverage.
    fn expanded(self) -> Option<f64> {
        if self.freedom == 0 {
            return Some(0.0);
        }
        Some(self.value * student_factor(self.freedom)?.powi(2))
    }
}

/// Student's t for an interval of 95 %, with these degrees of freedom.
pub fn student_factor(freedom: usize) -> Option<f64> {
    let student = StudentsT::new(0.0, 1.0, freedom as f64).ok()?;
    Some(student.inverse_cdf((1.0 + COVERAGE) / 2.0))
}

fn between_units(unit_means: &[f64]) -> Variance {
    Variance {
        value: deviation(unit_means).powi(2),
        freedom: unit_means.len() - 1,
    }
}

/// What a single peak scatters by beyond a unit's mean. A mean of n peaks already holds 1/n of the
/// peaks' pooled variance, so this is the rest of it.
fn within_units(offsets: &[Vec<f64>]) -> Variance {
    let mut squares = 0.0;
    let mut freedom: usize = 0;
    let mut shares_left = Vec::new();
    for unit in offsets {
        let centre = mean(unit);
        squares += unit
            .iter()
            .map(|offset| (offset - centre).powi(2))
            .sum::<f64>();
        freedom += unit.len() - 1;
        shares_left.push(1.0 - 1.0 / unit.len() as f64);
    }
    let pooled = squares / freedom.max(1) as f64;
    Variance {
        value: pooled * mean(&shares_left),
        freedom,
    }
}

/// √(t₁²·(1 + 1/units)·between + t₂²·within), where 1/units is the doubt about the mean offset.
///
/// Each part takes the t of its own degrees of freedom. One t for both would count the peaks as
/// evidence about the units whenever a few units happen to agree. This errs on the wide side.
fn half_width(between: Variance, within: Variance, units: usize) -> Option<f64> {
    if units < FEWEST_UNITS {
        return None;
    }
    let of_new_unit = (1.0 + 1.0 / units as f64) * between.expanded()?;
    Some((of_new_unit + within.expanded()?).sqrt())
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::base::random::gaussian;

    fn unit(offsets_db: &[f64]) -> Vec<MatchedPeak> {
        offsets_db
            .iter()
            .map(|offset| MatchedPeak {
                frequency_hz: 1e8,
                cell_db: 30.0,
                site_db: 30.0 + offset,
            })
            .collect()
    }

    fn cell_peak(mhz: f64, level_db: f64) -> CellPeak {
        CellPeak {
            frequency_hz: mhz * 1e6,
            tolerance_hz: 0.5e6,
            level_db,
        }
    }

    fn site_peak(mhz: f64, level_db: f64) -> SitePeak {
        SitePeak {
            frequency_hz: mhz * 1e6,
            level_db,
        }
    }

    /// A unit of 1 to 12 peaks, with these standard deviations of its shared and its peaks' parts.
    fn simulated_unit(rng: &mut Rng, unit_db: f64, peak_db: f64) -> Vec<MatchedPeak> {
        let shared = 4.0 + unit_db * gaussian(rng);
        let offsets: Vec<f64> = (0..rng.usize(1..=12))
            .map(|_| shared + peak_db * gaussian(rng))
            .collect();
        unit(&offsets)
    }

    fn coverage(units: usize, unit_db: f64, peak_db: f64) -> f64 {
        const TRIALS: u32 = 4000;
        let rng = &mut Rng::with_seed(1);
        let mut held = 0;
        for _ in 0..TRIALS {
            let known: Vec<_> = (0..units)
                .map(|_| simulated_unit(rng, unit_db, peak_db))
                .collect();
            let new = simulated_unit(rng, unit_db, peak_db)[0];
            let predicted = Correlation::of(&known)
                .unwrap()
                .predict(new.cell_db)
                .unwrap();
            held += u32::from((predicted.low_db..=predicted.high_db).contains(&new.site_db));
        }
        f64::from(held) / f64::from(TRIALS)
    }

    #[test]
    fn the_interval_holds_a_new_units_peak_at_least_95_times_in_100() {
        for units in [3, 5, 10] {
            for (unit_db, peak_db) in [(3.0, 0.5), (2.0, 2.0), (0.0, 3.0)] {
                let share = coverage(units, unit_db, peak_db);
                println!("{units} units, σ {unit_db} and {peak_db} dB: {share:.3}");
                // The lower end allows three standard errors of the simulation.
                assert!((0.94..0.995).contains(&share), "{units} units: {share}");
            }
        }
    }

    #[test]
    fn one_peak_a_unit_gives_the_textbook_interval() {
        // s = 1 and t(0.975; 2) = 4.3027, so the half width is 4.3027·√(4/3) = 4.968.
        let correlation = Correlation::of(&[unit(&[1.0]), unit(&[2.0]), unit(&[3.0])]).unwrap();
        let predicted = correlation.predict(40.0).unwrap();
        assert_eq!(correlation.scatter_db, Some(1.0));
        assert_eq!(predicted.level_db, 42.0);
        assert!((predicted.high_db - 46.968).abs() < 1e-3);
    }

    #[test]
    fn repeating_a_units_peaks_does_not_narrow_the_interval() {
        let correlation =
            Correlation::of(&[unit(&[1.0; 20]), unit(&[2.0; 5]), unit(&[3.0])]).unwrap();
        assert_eq!(correlation.offset_db, 2.0);
        assert!((correlation.half_width_db.unwrap() - 4.968).abs() < 1e-3);
    }

    #[test]
    fn two_units_with_peaks_give_an_offset_but_no_interval() {
        let correlation = Correlation::of(&[unit(&[1.0, 3.0]), unit(&[4.0]), unit(&[])]).unwrap();
        assert_eq!(correlation.offset_db, 3.0);
        assert!(correlation.predict(40.0).is_none());
    }

    #[test]
    fn no_matched_peak_gives_no_correlation() {
        assert!(Correlation::of(&[unit(&[])]).is_none());
    }

    #[test]
    fn a_site_peak_matches_the_nearest_cell_peak_within_tolerance() {
        let cell = [
            cell_peak(96.0, 30.0),
            cell_peak(96.6, 20.0),
            cell_peak(144.0, 35.0),
        ];
        let site = [site_peak(96.4, 23.0), site_peak(145.0, 40.0)];
        let wanted = MatchedPeak {
            frequency_hz: cell[1].frequency_hz,
            cell_db: 20.0,
            site_db: 23.0,
        };
        assert_eq!(match_peaks(&cell, &site), [wanted]);
    }

    #[test]
    fn the_higher_polarisation_is_matched() {
        let site = [site_peak(96.1, 34.0), site_peak(96.0, 28.0)];
        let matched = match_peaks(&[cell_peak(96.0, 30.0)], &site);
        assert_eq!(matched.len(), 1);
        assert_eq!(matched[0].site_db, 34.0);
    }
}
