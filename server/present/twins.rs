//! A name that is in use in several spellings, in words.

use crate::base::{same_name::revealed, text::listed};

/// `kind` is a noun, such as "unit".
pub fn sentence(kind: &str, spellings: &[String]) -> String {
    let spellings = listed(spellings.iter().map(|name| format!("“{}”", revealed(name))));
    format!("One {kind} has the spellings {spellings}, whose results are counted apart.")
}
