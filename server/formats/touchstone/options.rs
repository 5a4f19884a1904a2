//! The option line, such as `# MHz S DB R 50`, which says how the numbers are to be read.

use num_complex::Complex64;

use super::words;
use crate::{
    formats::{numbers, units::Measure},
    physics::units::{FrequencyUnit, LINE_OHM},
};

/// Keeps a reflection of zero, and any absurd value, finite in dB.
const LARGEST_DB: f64 = 400.0;

pub struct Options {
    pub frequency_unit: FrequencyUnit,
    /// The kind of parameter, in lower case: `s`, `y`, `z`, `h` or `g`.
    pub parameter: char,
    pub notation: Notation,
    /// One impedance for all ports, or one for each port. It is never empty.
    pub ohms: Vec<f64>,
}

/// How a pair of numbers gives a complex number. Angles are in degrees.
#[derive(Clone, Copy)]
pub enum Notation {
    DbAngle,
    MagnitudeAngle,
    RealImaginary,
}

/// Whether the line can be nothing but an option line, even if it cannot be read.
pub fn is_unmistakable(line: &str) -> bool {
    let line = line.to_lowercase().replace(['#', ',', '='], " ");
    let has_notation = words(&line).any(|word| Notation::parse(word).is_some());
    let has_parameter = words(&line).any(|word| word == "s");
    let has_reference = words(&line).any(|word| word == "r" || joined_ohms(word).is_some());
    let marks = [has_notation, has_parameter, has_reference];
    marks.into_iter().filter(|&found| found).count() >= 2
}

/// Reads `50`, `50ohm` or `50Ω`.
fn ohms(word: &str) -> Option<f64> {
    let digits = word.trim_end_matches("ohms").trim_end_matches("ohm");
    let number = numbers::lone(digits.trim_end_matches('ω'))?;
    number.unit.is_none().then_some(number.value)
}

/// Reads an impedance that is written without a space, as in `R50`.
fn joined_ohms(word: &str) -> Option<f64> {
    ohms(word.strip_prefix('r')?)
}

impl Options {
    /// The error is the first word that is no option, or that gives one a second time.
    pub fn parse(line: &str) -> Result<Self, String> {
        let line = line
            .trim_start_matches('#')
            .to_lowercase()
            .replace('=', " ");
        let mut frequency_unit = None;
        let mut parameter = None;
        let mut notation = None;
        let mut references: Option<Vec<f64>> = None;
        for word in words(&line) {
            let is_accepted = if let Some(found) = Notation::parse(word) {
                notation.replace(found).is_none()
            } else if let "s" | "y" | "z" | "h" | "g" = word {
                parameter.replace(char::from(word.as_bytes()[0])).is_none()
            } else if let Some(Measure::Frequency(unit)) = Measure::parse(word) {
                frequency_unit.replace(unit).is_none()
            } else if word == "r" || joined_ohms(word).is_some() {
                let first = Vec::from_iter(joined_ohms(word));
                references.replace(first).is_none()
            } else if let Some(list) = &mut references {
                list.extend(ohms(word));
                ohms(word).is_some() || ["ohm", "ohms", "ω"].contains(&word)
            } else {
                false
            };
            if !is_accepted {
                return Err(word.into());
            }
        }
        if references.as_ref().is_some_and(Vec::is_empty) {
            return Err("R".into());
        }
        // The defaults are those of the Touchstone specification.
        Ok(Self {
            frequency_unit: frequency_unit.unwrap_or(FrequencyUnit::Ghz),
            parameter: parameter.unwrap_or('s'),
            notation: notation.unwrap_or(Notation::MagnitudeAngle),
            ohms: references.unwrap_or(vec![LINE_OHM]),
        })
    }
}

impl Notation {
    fn parse(word: &str) -> Option<Self> {
        match word {
            "db" => Some(Self::DbAngle),
            "ma" => Some(Self::MagnitudeAngle),
            "ri" => Some(Self::RealImaginary),
            _ => None,
        }
    }

    pub fn complex(self, [first, second]: [f64; 2]) -> Complex64 {
        let magnitude = match self {
            Self::RealImaginary => return Complex64::new(first, second),
            Self::MagnitudeAngle => first,
            Self::DbAngle => 10f64.powf(first.min(LARGEST_DB) / 20.0),
        };
        Complex64::from_polar(magnitude, second.to_radians())
    }

    pub fn db(self, pair: [f64; 2]) -> f64 {
        match self {
            Self::DbAngle => pair[0],
            _ => in_db(self.complex(pair)),
        }
    }

    pub fn degrees(self, pair: [f64; 2]) -> f64 {
        match self {
            Self::RealImaginary => self.complex(pair).arg().to_degrees(),
            _ => pair[1],
        }
    }
}

pub fn in_db(value: Complex64) -> f64 {
    (20.0 * value.norm().log10()).clamp(-LARGEST_DB, LARGEST_DB)
}
