//! A control chart for individual units (ISO 7870-2), with limits from the earliest of them.

use super::statistics::mean;

pub const FEWEST_UNITS: usize = 12;
const MOST_IN_BASELINE: usize = 25;
const MOST_RECENT: usize = 8;
/// d₂ for ranges of two.
const RANGE_FACTOR: f64 = 1.128;
/// No bench repeats better than this.
const LEAST_SIGMA_DB: f64 = 0.1;

/// A control chart of the units' margins in dB (ISO 7870-2).
#[derive(Clone, Debug, serde::Serialize, utoipa::ToSchema)]
pub struct Control {
    pub baseline_units: usize,
    pub centre: f64,
    /// The standard deviation is estimated from the differences between successive units, so a slow
    /// drift hardly raises it.
    pub sigma: f64,
    pub recent_units: usize,
    /// The mean of the recent units minus the centre line.
    pub shift: f64,
}

impl Control {
    /// `margins` are in order of time.
    pub fn of(margins: &[f64]) -> Option<Self> {
        if margins.len() < FEWEST_UNITS {
            return None;
        }
        // Neither takes more than half, so no unit is compared with itself.
        let half = margins.len() / 2;
        let baseline = &margins[..half.min(MOST_IN_BASELINE)];
        let recent = &margins[margins.len() - half.min(MOST_RECENT)..];
        let moving_ranges: Vec<f64> = baseline
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .collect();
        Some(Self {
            baseline_units: baseline.len(),
            centre: mean(baseline),
            sigma: (mean(&moving_ranges) / RANGE_FACTOR).max(LEAST_SIGMA_DB),
            recent_units: recent.len(),
            shift: mean(recent) - mean(baseline),
        })
    }

    pub fn limits(&self) -> [f64; 2] {
        [
            self.centre - 3.0 * self.sigma,
            self.centre + 3.0 * self.sigma,
        ]
    }

    pub fn is_outside(&self, margin: f64) -> bool {
        (margin - self.centre).abs() > 3.0 * self.sigma
    }

    /// Whether the shift is more than three of its own standard deviations.
    pub fn has_shifted(&self) -> bool {
        let relative_variance = 1.0 / self.baseline_units as f64 + 1.0 / self.recent_units as f64;
        self.shift.abs() > 3.0 * self.sigma * relative_variance.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::gaussian;

    /// Six units with a moving range of d₂, so that σ = 1, and then a step down.
    const STEPPED: [f64; 12] = [
        10.0, 11.128, 10.0, 11.128, 10.0, 11.128, 7.0, 7.0, 7.0, 7.0, 7.0, 7.0,
    ];

    fn alarms_in_1000_runs(db_per_unit: f64) -> usize {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut alarms = 0;
        for _ in 0..1000 {
            let margins: Vec<f64> = (0..50)
                .map(|unit| gaussian(rng) - db_per_unit * f64::from(unit))
                .collect();
            alarms += usize::from(Control::of(&margins).unwrap().has_shifted());
        }
        alarms
    }

    #[test]
    fn limits_come_from_the_early_moving_range() {
        let control = Control::of(&STEPPED).unwrap();
        assert!((control.limits()[0] - 7.564).abs() < 1e-9);
        assert!(control.is_outside(7.0));
        assert!(!control.is_outside(7.6));
    }

    #[test]
    fn a_step_is_a_shift() {
        let control = Control::of(&STEPPED).unwrap();
        assert!((control.shift + 3.564).abs() < 1e-9);
        assert!(control.has_shifted());
    }

    #[test]
    fn eleven_units_are_too_few() {
        assert!(Control::of(&STEPPED[1..]).is_none());
    }

    #[test]
    fn steady_production_seldom_alarms() {
        assert!(alarms_in_1000_runs(0.0) < 20);
    }

    #[test]
    fn a_drift_alarms() {
        assert!(alarms_in_1000_runs(0.1) > 980);
    }
}
