//! The part of a result that comparisons and verdicts read. NaN stands for an unresolved value.

use crate::{
    conformity::limit::{LimitSpec, Quantity},
    physics::{
        site::Site,
        source::moment_of,
        units::{Grid, LevelUnit, dbm},
    },
};

/// What is known against a point. The bits are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marks(pub u16);

impl Marks {
    pub const NONE: Self = Self(0);
    pub const ABOVE_BAND: Self = Self(1);
    pub const TOO_TALL: Self = Self(1 << 1);
    pub const OUTSIDE_TABLE: Self = Self(1 << 2);
    pub const NEAR_FLOOR: Self = Self(1 << 3);
    pub const DOES_NOT_FIT: Self = Self(1 << 4);
    pub const E0Y_IMPLAUSIBLE: Self = Self(1 << 5);
    pub const UNDER_THERMAL_NOISE: Self = Self(1 << 6);
    pub const UNDER_FLOOR: Self = Self(1 << 7);
    /// The unit is too large here for dipoles to describe it.
    pub const LARGE: Self = Self(1 << 8);
    /// Only some directions were seen, so the field is at least this.
    pub const LOWER_BOUND: Self = Self(1 << 9);

    /// The settings can read higher than the limit's. That depends on the limit, so it is not stored.
    pub const READS_HIGH: Self = Self(1 << 15);

    pub fn with(self, mark: Self, holds: bool) -> Self {
        Self(self.0 | if holds { mark.0 } else { 0 })
    }

    pub fn without(self, mark: Self) -> Self {
        Self(self.0 & !mark.0)
    }

    pub fn has(self, mark: Self) -> bool {
        self.0 & mark.0 != 0
    }

    /// The cell cannot be trusted here.
    pub fn unqualified(self) -> bool {
        [
            Self::ABOVE_BAND,
            Self::TOO_TALL,
            Self::DOES_NOT_FIT,
            Self::E0Y_IMPLAUSIBLE,
        ]
        .into_iter()
        .any(|mark| self.has(mark))
    }
}

/// A power at every frequency.
#[derive(Clone, Default)]
pub struct Level {
    pub dbm: Vec<f64>,
    /// U, at k = 2.
    pub uncertainty_db: Vec<f64>,
    pub marks: Vec<Marks>,
}

#[derive(Clone)]
pub struct Spectrum {
    pub grid: Grid,
    /// The radiated power.
    pub total: Level,
    /// The power of the one dipole that would give the unit's strongest field.
    pub field: Level,
    /// The electric and the magnetic moments' own power, kept only where a limit bounds them.
    pub electric: Option<Level>,
    pub magnetic: Option<Level>,
    /// The highest reading at port `a` or `b`, kept where a limit bounds it or there is no power.
    pub port: Option<Level>,
}

/// A spectrum in one quantity, such as field strength.
pub struct QuantityLevels<'a> {
    pub values: Vec<f64>,
    /// U, at k = 2.
    pub uncertainty_db: &'a [f64],
    pub marks: &'a [Marks],
}

impl Spectrum {
    /// What is shown where no limit names a quantity: the radiated power, if the readings give it.
    pub fn own_quantity(&self) -> Quantity {
        let has_power = self.total.dbm.iter().any(|dbm| dbm.is_finite());
        match self.port {
            Some(_) if !has_power => Quantity::PortVoltage,
            _ => Quantity::RadiatedPower,
        }
    }

    /// In the limit's quantity or, without a limit, in [its own](Self::own_quantity).
    pub fn as_limited(&self, limit: Option<&LimitSpec>) -> QuantityLevels<'_> {
        match limit {
            Some(limit) => self.in_quantity(limit.quantity, limit.site),
            None => self.in_quantity(self.own_quantity(), None),
        }
    }

    /// Field strength needs a site.
    pub fn in_quantity(&self, quantity: Quantity, site: Option<Site>) -> QuantityLevels<'_> {
        let level = match quantity {
            Quantity::RadiatedPower => Some(&self.total),
            Quantity::FieldStrength => Some(&self.field),
            Quantity::ElectricMoment => self.electric.as_ref(),
            Quantity::MagneticMoment => self.magnetic.as_ref(),
            Quantity::PortVoltage => self.port.as_ref(),
        };
        let values = match level {
            Some(level) => from_dbm(&level.dbm, &self.grid, quantity, site),
            None => vec![f64::NAN; self.grid.len()],
        };
        let level = level.unwrap_or(&self.total);
        QuantityLevels {
            values,
            uncertainty_db: &level.uncertainty_db,
            marks: &level.marks,
        }
    }
}

fn from_dbm(power_dbm: &[f64], grid: &[f64], quantity: Quantity, site: Option<Site>) -> Vec<f64> {
    match (quantity, site) {
        (Quantity::RadiatedPower, _) => power_dbm.to_vec(),
        (Quantity::FieldStrength, Some(site)) => {
            let mut field = site.field_dbuv_per_m(grid, power_dbm);
            // The true field there can be tens of dB higher, so the formula's is not shown at all.
            field[..grid.partition_point(|&hz| site.is_near_field(hz))].fill(f64::NAN);
            field
        }
        (Quantity::FieldStrength, None) => vec![f64::NAN; grid.len()],
        (Quantity::ElectricMoment, _) => moment_db(power_dbm, grid, 0),
        (Quantity::MagneticMoment, _) => moment_db(power_dbm, grid, 3),
        (Quantity::PortVoltage, _) => {
            let zero_dbuv = dbm(LevelUnit::Dbuv.watts(0.0));
            power_dbm.iter().map(|level| level - zero_dbuv).collect()
        }
    }
}

/// In dB above 1 µA·m or 1 µA·m², by the kind of dipole that `axis` is.
fn moment_db(power_dbm: &[f64], grid: &[f64], axis: usize) -> Vec<f64> {
    power_dbm
        .iter()
        .zip(grid)
        .map(|(&level, &hz)| moment_of(LevelUnit::Dbm.watts(level), axis, hz))
        .map(|moment| 20.0 * moment.log10() + 120.0)
        .collect()
}
