//! Everything the readings determine at one frequency.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    base::text::named_enum,
    evaluation::spectrum::Marks,
    physics::uncertainty::COVERAGE_FACTOR,
    physics::{
        design::Determined,
        pattern::{Pattern, Peak},
        source::{COSINE_PAIRS, Source, physical},
        units::{LevelUnit, resolved},
    },
    stored::outcome::Outcome,
};

named_enum! {
    Flag {
        /// Noise drove the power's linear estimate to zero or below.
        PowerNotPositive = "power-not-positive",
        /// Noise drove a squared moment negative; that moment is null.
        NegativeMoment = "negative-moment",
        /// Noise drove a cosine past ±1; that cosine is null.
        CosineOutOfRange = "cosine-out-of-range",
        /// The peak directivity came out above 3, which no set of dipoles has; it is null.
        DirectivityOutOfRange = "directivity-out-of-range",
        /// Unqualified: above the cell's usable band.
        AboveUsableBand = "above-usable-band",
        /// Unqualified: the unit is tall enough to have pulled a resonance down to here.
        UnitTooTall = "unit-too-tall",
        /// A correction or e0y table does not reach this frequency, so there is no result.
        OutsideTable = "outside-table",
        /// Within 6 dB of the noise floor: the true level is at most this.
        UpperBound = "upper-bound",
        /// Unqualified: the unit cannot be turned inside the cell.
        UnitDoesNotFit = "unit-does-not-fit",
        /// Unqualified: e0y is more than 6 dB from what the cell's dimensions give.
        E0yImplausible = "e0y-implausible",
        /// A reading is far under thermal noise or its own noise floor, so it is no measurement.
        ImplausibleReading = "implausible-reading",
        /// The unit is too large for dipoles to describe it, so moments and pattern are null.
        ElectricallyLarge = "electrically-large",
        /// Only some directions were seen: the true field is at least this.
        LowerBound = "lower-bound",
    }
}

impl Flag {
    pub fn from_marks(marks: Marks) -> Vec<Self> {
        let names = [
            (Marks::ABOVE_BAND, Self::AboveUsableBand),
            (Marks::TOO_TALL, Self::UnitTooTall),
            (Marks::OUTSIDE_TABLE, Self::OutsideTable),
            (Marks::NEAR_FLOOR, Self::UpperBound),
            (Marks::DOES_NOT_FIT, Self::UnitDoesNotFit),
            (Marks::E0Y_IMPLAUSIBLE, Self::E0yImplausible),
            (
                Marks::UNDER_THERMAL_NOISE.with(Marks::UNDER_FLOOR, true),
                Self::ImplausibleReading,
            ),
            (Marks::LARGE, Self::ElectricallyLarge),
            (Marks::LOWER_BOUND, Self::LowerBound),
        ];
        names
            .into_iter()
            .filter(|(mark, _)| marks.has(*mark))
            .map(|(_, flag)| flag)
            .collect()
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::PowerNotPositive => "The readings give no positive power here.",
            Self::NegativeMoment => {
                "A weak moment is lost in the noise of the readings and is shown as unresolved."
            }
            Self::CosineOutOfRange => {
                "A calculated cosine is outside ±1 and is shown as \
             unresolved."
            }
            Self::DirectivityOutOfRange => {
                "The readings give a directivity above 3, which is impossible for a small source."
            }
            Self::AboveUsableBand => "This frequency is above the cell's valid range.",
            Self::UnitTooTall => {
                "Outside the valid range: the unit is tall enough to lower a resonance to \
                 this frequency."
            }
            Self::OutsideTable => "A correction or e0y table does not reach this frequency.",
            Self::UpperBound => {
                "This is within 6 dB of the noise floor, so the level is only an upper bound."
            }
            Self::UnitDoesNotFit => {
                "Outside the valid range: the unit cannot be turned \
             inside the cell."
            }
            Self::E0yImplausible => {
                "Outside the valid range: e0y is far from what the cell's \
             dimensions give."
            }
            Self::ImplausibleReading => {
                "A reading here is lower than the receiver could have read."
            }
            Self::ElectricallyLarge => "The unit is too large here for dipoles to describe it.",
            Self::LowerBound => {
                "Only some directions were measured, so this field strength \
             is a lower bound."
            }
        }
    }
}

/// The result at one frequency. Null means a value that is not determined or, with a flag,
/// unresolved.
#[derive(Debug, Serialize, ToSchema)]
pub struct Point {
    pub frequency_hz: f64,
    pub radiated_power_dbm: Option<f64>,
    /// The linear estimate of the radiated power, which noise can make negative.
    pub radiated_power_w: Option<f64>,
    pub electric_share: Option<f64>,
    /// The expanded uncertainty U (k = 2).
    pub uncertainty_db: Option<f64>,
    /// The standard uncertainty of each line of the budget.
    pub budget_db: Vec<Option<f64>>,
    /// The expanded uncertainty U (k = 2) of the field strength.
    pub field_uncertainty_db: Option<f64>,
    /// The dipole moments: electric x, y, z in A·m, then magnetic x, y, z in A·m².
    pub moments: [Option<f64>; 6],
    /// The power that each of the six dipoles radiates alone.
    pub dipole_power_w: [Option<f64>; 6],
    /// The cosines between the moments: electric xy, yz and zx, then magnetic.
    pub cosines: [Option<f64>; 6],
    pub peak_directivity: Option<f64>,
    pub peak_theta_deg: Option<f64>,
    pub peak_phi_deg: Option<f64>,
    pub flags: Vec<Flag>,
}

impl Point {
    /// The standard uncertainty that the field strength has beyond that of the power.
    pub fn further_field_uncertainty_db(&self) -> Option<f64> {
        let excess = self.field_uncertainty_db?.powi(2) - self.uncertainty_db?.powi(2);
        Some(excess.max(0.0).sqrt() / COVERAGE_FACTOR)
    }
}

impl Outcome {
    pub fn point(&self, at: usize) -> Point {
        let total = &self.spectrum.total;
        let frequency_hz = self.spectrum.grid[at];
        let power_dbm = resolved(total.dbm[at]);
        let source = self.source(at);
        let determined = self.determined(at);
        let mut solved = Solved {
            source,
            determined,
            flags: Flag::from_marks(total.marks[at]),
        };

        if determined.has_power() {
            solved.or_flag(power_dbm, Flag::PowerNotPositive);
        }
        let dipole_power_w = std::array::from_fn(|axis| solved.dipole_power_w(axis));
        let cosines = std::array::from_fn(|pair| solved.cosine(pair));
        let electric_share = power_dbm.and_then(|_| solved.electric_share());
        let peak = solved.peak();
        let linear_power_w = resolved(source.power_w()).filter(|_| determined.power);
        let budget_db = self
            .summary
            .budget
            .iter()
            .map(|line| power_dbm.and(self.budget_db(at, line.component)));
        Point {
            frequency_hz,
            radiated_power_dbm: power_dbm,
            radiated_power_w: power_dbm
                .map(|dbm| LevelUnit::Dbm.watts(dbm))
                .or(linear_power_w),
            electric_share,
            uncertainty_db: resolved(total.uncertainty_db[at]),
            budget_db: budget_db.collect(),
            field_uncertainty_db: power_dbm.and(resolved(self.spectrum.field.uncertainty_db[at])),
            moments: std::array::from_fn(|axis| {
                dipole_power_w[axis].and(source.moment(axis, frequency_hz))
            }),
            dipole_power_w,
            cosines,
            peak_directivity: peak.as_ref().map(|peak| peak.directivity),
            peak_theta_deg: peak.as_ref().map(|peak| peak.theta_deg),
            peak_phi_deg: peak.as_ref().map(|peak| peak.phi_deg),
            flags: solved.flags,
        }
    }
}

/// Reads quantities off a source, and flags those that noise drove out of their range.
struct Solved {
    source: Source,
    determined: Determined,
    flags: Vec<Flag>,
}

impl Solved {
    fn or_flag(&mut self, value: Option<f64>, flag: Flag) -> Option<f64> {
        // Beyond a table nothing was solved, and that has a flag of its own.
        let was_solved = self.source.power_w().is_finite();
        if value.is_none() && was_solved && !self.flags.contains(&flag) {
            self.flags.push(flag);
        }
        value
    }

    fn dipole_power_w(&mut self, axis: usize) -> Option<f64> {
        if !self.determined.moments[axis] {
            return None;
        }
        self.or_flag(self.source.dipole_power_w(axis), Flag::NegativeMoment)
    }

    fn cosine(&mut self, pair: usize) -> Option<f64> {
        if !self.determined.cosines[pair] {
            return None;
        }
        let cosine = self.source.raw_cosine(COSINE_PAIRS[pair])?;
        self.or_flag(physical(cosine, -1.0, 1.0), Flag::CosineOutOfRange)
    }

    fn electric_share(&mut self) -> Option<f64> {
        if !self.determined.electric_share {
            return None;
        }
        self.or_flag(
            physical(self.source.electric_share(), 0.0, 1.0),
            Flag::NegativeMoment,
        )
    }

    fn peak(&mut self) -> Option<Peak> {
        if !self.determined.pattern {
            return None;
        }
        let peak = Pattern::of(&self.source).peak()?;
        self.or_flag(
            physical(peak.directivity, 1.0, 3.0),
            Flag::DirectivityOutOfRange,
        )?;
        Some(peak)
    }
}
