//! Constants, level units and frequency grids. Every voltage and moment is RMS.

use std::{
    f64::consts::{LN_10, PI},
    ops::{Deref, RangeInclusive},
};

use crate::base::{
    fault::{Checked, Fault, require},
    text::{hertz, named_enum},
};

pub const SPEED_OF_LIGHT_M_PER_S: f64 = 299_792_458.0;
pub const FREE_SPACE_OHM: f64 = 376.730_313_668;
pub const LINE_OHM: f64 = 50.0;
pub const MAX_POINTS: usize = 500_001;

/// k = 2πf/c, in radians per metre.
pub fn wavenumber(frequency_hz: f64) -> f64 {
    2.0 * PI * frequency_hz / SPEED_OF_LIGHT_M_PER_S
}

/// Watts radiated per (A·m)² of electric moment: ηk²/6π (after NBS Technical Note 1059).
pub fn radiation_factor(frequency_hz: f64) -> f64 {
    FREE_SPACE_OHM * wavenumber(frequency_hz).powi(2) / (6.0 * PI)
}

/// 10^(dB/10).
pub fn power_ratio(db: f64) -> f64 {
    (db * (LN_10 / 10.0)).exp()
}

/// 10·log₁₀ of the ratio.
pub fn decibels(power_ratio: f64) -> f64 {
    power_ratio.ln() * (10.0 / LN_10)
}

/// Converts watts to dBm. A power that is not positive and finite gives NaN, which means
/// "unresolved" inside columns.
pub fn dbm(watts: f64) -> f64 {
    if watts > 0.0 && watts.is_normal() {
        decibels(watts) + 30.0
    } else {
        f64::NAN
    }
}

/// The value, unless it is the NaN that means "unresolved".
pub fn resolved(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

named_enum! {
    /// The unit of a level at a 50 Ω port.
    LevelUnit { Dbm = "dBm", Dbuv = "dBuV", Dbmv = "dBmV", Watt = "W", Volt = "V" }
}

impl LevelUnit {
    pub fn watts(self, level: f64) -> f64 {
        match self {
            Self::Dbm => 1e-3 * power_ratio(level),
            Self::Dbuv => 1e-12 / LINE_OHM * power_ratio(level),
            Self::Dbmv => 1e-6 / LINE_OHM * power_ratio(level),
            Self::Watt => level,
            Self::Volt => level * level / LINE_OHM,
        }
    }

    /// From −400 dBm, which keeps out the numbers analysers write for a blank trace, up to 1 kW.
    fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Dbm => -400.0..=60.0,
            Self::Dbuv => -293.0..=167.0,
            Self::Dbmv => -353.0..=107.0,
            Self::Watt => 0.0..=1000.0,
            Self::Volt => 0.0..=224.0,
        }
    }

    /// Refuses the first value that no port can have read.
    pub fn check(self, levels: &[f64]) -> Checked {
        let range = self.range();
        let Some(at) = levels.iter().position(|level| !range.contains(level)) else {
            return Ok(());
        };
        let message = format!(
            "{:?} {self} cannot be a port level; the range is {} to {} {self}",
            levels[at],
            range.start(),
            range.end()
        );
        Err(Fault::new(format!("[{at}]"), message))
    }
}

named_enum! {
    FrequencyUnit { Hz = "Hz", Khz = "kHz", Mhz = "MHz", Ghz = "GHz" }
}

impl FrequencyUnit {
    /// The result is rounded to the millihertz, so that 0.1545 MHz is exactly 154500 Hz.
    pub fn hertz(self, value: f64) -> f64 {
        let millihertz_per_unit = match self {
            Self::Hz => return value,
            Self::Khz => 1e6,
            Self::Mhz => 1e9,
            Self::Ghz => 1e12,
        };
        (value * millihertz_per_unit).round() / 1e3
    }
}

/// Positive, strictly rising frequencies in hertz; at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid(Vec<f64>);

impl Grid {
    pub fn new(frequency_hz: Vec<f64>) -> Checked<Self> {
        let count = frequency_hz.len();
        require!(
            (1..=MAX_POINTS).contains(&count),
            "",
            "has {count} points; 1 to {MAX_POINTS} are allowed"
        );
        let mut previous = 0.0;
        for (at, &hz) in frequency_hz.iter().enumerate() {
            require!(
                (1.0..=1e12).contains(&hz),
                format!("[{at}]"),
                "{hz:?} Hz is outside 1 Hz to 1 THz"
            );
            require!(
                hz > previous,
                format!("[{at}]"),
                "frequencies must rise, but {} follows {}",
                hertz(hz),
                hertz(previous)
            );
            previous = hz;
        }
        Ok(Self(frequency_hz))
    }

    /// The first frequency and the last.
    pub fn span(&self) -> (f64, f64) {
        (self.0[0], self.0[self.0.len() - 1])
    }

    /// The position of the nearest point; the lower of two that are equally near.
    pub fn nearest(&self, frequency_hz: f64) -> usize {
        let above = self
            .0
            .partition_point(|&hz| hz < frequency_hz)
            .min(self.0.len() - 1);
        let below = above.saturating_sub(1);
        if frequency_hz - self.0[below] <= self.0[above] - frequency_hz {
            below
        } else {
            above
        }
    }

    /// The point that a requested frequency means: the nearest, if that is within 1 % and the
    /// request lies inside the sweep. A hertz is allowed for rounding.
    pub fn locate(&self, frequency_hz: f64) -> Checked<usize> {
        let at = self.nearest(frequency_hz);
        let (first, last) = self.span();
        let inside = (first - 1.0..=last + 1.0).contains(&frequency_hz);
        require!(
            inside && (self.0[at] - frequency_hz).abs() <= 0.01 * frequency_hz + 1.0,
            "frequency_hz",
            "nothing was measured at {frequency_hz:?} Hz; the nearest point is {} Hz",
            self.0[at]
        );
        Ok(at)
    }
}

impl Deref for Grid {
    type Target = [f64];
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_that_is_not_positive_has_no_level() {
        for watts in [0.0, -1e-9, -450.0, f64::NAN, f64::INFINITY] {
            assert!(dbm(watts).is_nan(), "{watts}");
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn levels_convert_as_powers_of_ten(db in -450.0..450.0f64) {
            let ratio = 10f64.powf(db / 10.0);
            proptest::prop_assert!((power_ratio(db) / ratio - 1.0).abs() < 1e-13);
            proptest::prop_assert!((dbm(ratio) - (db + 30.0)).abs() < 1e-12);
        }
    }
}
