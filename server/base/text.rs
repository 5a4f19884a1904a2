//! Users' text as checked types. The other ways of reading and writing text are re-exported here.

use std::{fmt, ops::Deref};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use super::naming::named_enum;
pub use super::{
    naming::always,
    time::{Day, Timestamp, utc},
    wording::{counted, engineering, fixed, hertz, link, listed, significant},
};

/// One line of 1 to 200 characters. Surrounding spaces are dropped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
pub struct Label(String);

/// Free text of 1 to 4000 characters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
pub struct Prose(String);

/// Stored records are read through this too, so it must never grow stricter. A new rule for input
/// belongs in the `check` of the request that holds the text.
fn checked(text: &str, longest: usize, allowed_controls: &str) -> Result<String, String> {
    let text = text.trim();
    if text.is_empty() {
        return Err("must not be empty".into());
    }
    if text.chars().count() > longest {
        return Err(format!("must have at most {longest} characters"));
    }
    // PostgreSQL cannot store a NUL, and a line break would end a header or a command.
    let mut controls = text.chars().filter(|character| character.is_control());
    if let Some(control) = controls.find(|&control| !allowed_controls.contains(control)) {
        let code = u32::from(control);
        return Err(format!("must not hold the control character U+{code:04X}"));
    }
    Ok(text.into())
}

/// Makes [`checked`] the only way to build the type, and lets the type be read as a `str`.
macro_rules! text_type {
    ($name:ident, $longest:expr, $controls:expr) => {
        impl TryFrom<String> for $name {
            type Error = String;
            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }
        impl std::str::FromStr for $name {
            type Err = String;
            fn from_str(text: &str) -> Result<Self, String> {
                checked(text, $longest, $controls).map(Self)
            }
        }
        impl Deref for $name {
            type Target = str;
            fn deref(&self) -> &str {
                &self.0
            }
        }
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}
text_type!(Label, 200, "");
text_type!(Prose, 4000, "\n\r\t");

impl Label {
    /// For words of the program's own.
    pub fn fixed(words: &'static str) -> Self {
        Self(words.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_drop_surrounding_spaces() {
        assert_eq!(&*" A-1 ".parse::<Label>().unwrap(), "A-1");
    }

    #[test]
    fn labels_refuse_what_a_database_or_header_cannot_hold() {
        for bad in ["", " ", "a\0b", "a\nb", &"x".repeat(201)] {
            assert!(bad.parse::<Label>().is_err(), "{bad:?}");
        }
    }
}
