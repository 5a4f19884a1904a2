//! Statistics of lots and of similar units. Every level is in dB.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, Normal};

pub const SMALLEST_LOT: usize = 3;
/// ISO 13528's action signal, in standard deviations.
const ACTION: f64 = 3.0;
/// A few units can agree closely by chance. That must not make a trivial difference look unusual.
const LEAST_SCATTER_DB: f64 = 1.0;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation, over n − 1.
pub fn deviation(values: &[f64]) -> f64 {
    let mean = mean(values);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (values.len() as f64 - 1.0)).sqrt()
}

/// Reorders the values. NaN if there are none.
pub fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    if count == 0 {
        return f64::NAN;
    }
    let (lower_half, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 {
        return upper;
    }
    let lower = lower_half.iter().copied().fold(f64::MIN, f64::max);
    (upper + lower) / 2.0
}

/// k of CISPR's 80 %/80 % rule: with 80 % confidence, 80 % of the units lie under mean + k·s.
/// It is t′(0.8; n − 1, z(0.8)·√n)/√n, from the non-central t distribution.
pub fn lot_factor(units: usize) -> Option<f64> {
    if units < SMALLEST_LOT {
        return None;
    }
    let ratios = deviation_ratios(units as f64 - 1.0)?;
    let z = Normal::standard().inverse_cdf(0.8);
    // The confidence rises with k, so bisection finds where it reaches 80 %.
    let mut low = z;
    let mut high = 4.0;
    for _ in 0..24 {
        let middle = (low + high) / 2.0;
        if confidence(middle, z, units, &ratios) < 0.8 {
            low = middle;
        } else {
            high = middle;
        }
    }
    Some(high)
}

/// One value of s/σ, and a weight in proportion to its probability.
struct DeviationRatio {
    ratio: f64,
    weight: f64,
}

/// The distribution of s/σ, by the midpoint rule over eight of its standard deviations each way.
fn deviation_ratios(freedom: f64) -> Option<Vec<DeviationRatio>> {
    const STEPS: u32 = 400;
    let chi_squared = ChiSquared::new(freedom).ok()?;
    let reach = 8.0 / (2.0 * freedom).sqrt();
    let from = (1.0 - reach).max(0.0);
    let to = 1.0 + reach;
    let ratios = (0..STEPS).map(|step| {
        let ratio = from + (to - from) * (f64::from(step) + 0.5) / f64::from(STEPS);
        let weight = ratio * chi_squared.pdf(freedom * ratio * ratio);
        DeviationRatio { ratio, weight }
    });
    Some(ratios.collect())
}

/// The probability that a sample's mean + k·s lies above the population's µ + z·σ.
fn confidence(k: f64, z: f64, units: usize, ratios: &[DeviationRatio]) -> f64 {
    let normal = Normal::standard();
    let mut covered = 0.0;
    let mut total = 0.0;
    for DeviationRatio { ratio, weight } in ratios {
        covered += weight * normal.cdf((units as f64).sqrt() * (k * ratio - z));
        total += weight;
    }
    covered / total
}

/// The usual level and scatter among similar units, estimated so that outliers do not affect them.
#[derive(Clone, Copy)]
pub struct RobustSpread {
    pub median: f64,
    /// The tolerance is infinite for fewer than four units, because none of so few can be called an
    /// outlier.
    tolerance: f64,
}

impl RobustSpread {
    pub fn among(mut levels: Vec<f64>) -> Self {
        let centre = median(&mut levels);
        let mut distances: Vec<f64> = levels.iter().map(|level| (level - centre).abs()).collect();
        // ISO 13528's scaled median absolute deviation, which estimates σ of normal data.
        let scatter = 1.483 * median(&mut distances);
        let tolerance = if levels.len() < 4 {
            f64::INFINITY
        } else {
            ACTION * scatter.max(LEAST_SCATTER_DB)
        };
        Self {
            median: centre,
            tolerance,
        }
    }

    /// The level minus the median, if that is more than the scatter explains.
    pub fn excess(self, level: f64) -> Option<f64> {
        Some(level - self.median).filter(|excess| excess.abs() >= self.tolerance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lot_factor_matches_the_non_central_t_quantile() {
        // SciPy's nct.ppf(0.8, n - 1, norm.ppf(0.8) * sqrt(n)) / sqrt(n).
        let table = [
            (3, 2.016),
            (4, 1.675),
            (5, 1.514),
            (8, 1.304),
            (12, 1.192),
            (20, 1.096),
            (30, 1.043),
            (200, 0.914),
        ];
        for (units, k) in table {
            assert!(
                (lot_factor(units).unwrap() - k).abs() < 6e-4,
                "{units}: {:?}",
                lot_factor(units)
            );
        }
    }

    #[test]
    fn fewer_than_three_units_have_no_lot_factor() {
        assert_eq!([lot_factor(0), lot_factor(2)], [None, None]);
    }

    #[test]
    fn an_outlier_does_not_hide_itself() {
        let usual = RobustSpread::among(vec![20.0, 20.5, 19.5, 20.25, 30.0, 20.0]);
        assert_eq!(
            [usual.excess(30.0), usual.excess(22.0)],
            [Some(9.875), None]
        );
    }

    #[test]
    fn none_of_three_units_is_unusual() {
        assert_eq!(
            RobustSpread::among(vec![20.0, 20.0, 30.0]).excess(30.0),
            None
        );
    }
}
