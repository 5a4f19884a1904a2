//! A fault as a person reads it. The API names a field by its path, and no page shows a path.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::fault::Fault;

/// The last word of a field's name, where it is only the unit or the kind of the value.
const SUFFIXES: [&str; 12] = [
    "hz", "m", "db", "dbm", "dbuv", "deg", "c", "f", "v", "percent", "id", "ids",
];
/// The names that messages mention, besides those that end in one of the suffixes.
const MENTIONED_NAMES: [&str; 7] = [
    "calibrated_on",
    "measured_at",
    "rating_source",
    "noise_floor",
    "moment_factor",
    "field_map",
    "all_labs",
];

/// A refusal in words for a person, with no field paths in it.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct FaultInWords {
    /// The offending field, such as "Reading 4, values". It is empty for the input as a whole.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

impl FaultInWords {
    pub fn of(fault: &Fault) -> Self {
        let mut place = path_in_words(&fault.field);
        if let Some(first) = place.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        Self {
            place,
            cause: without_paths(&plain_type_error(&fault.message)),
        }
    }
}

impl std::fmt::Display for FaultInWords {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let joint = if self.place.is_empty() { "" } else { ": " };
        write!(f, "{}{joint}{}", self.place, self.cause)
    }
}

/// `sweeps[0].readings[3].values` is "sweep 1, reading 4, values".
fn path_in_words(path: &str) -> String {
    let steps = path
        .split('.')
        .filter(|step| !["changes", "terms"].contains(step));
    let words: Vec<String> = steps.map(step_in_words).collect();
    words.join(", ")
}

fn step_in_words(step: &str) -> String {
    let (name, index) = step.split_once('[').unwrap_or((step, ""));
    let mut words: Vec<&str> = name.split('_').collect();
    if words.len() > 1 {
        words.pop_if(|last| SUFFIXES.contains(last));
    }
    let name = words.join(" ");
    match index.split(']').next().unwrap_or_default().parse::<u32>() {
        Ok(at) => format!("{} {}", name.trim_end_matches('s'), u64::from(at) + 1),
        Err(_) => name,
    }
}

/// The JSON parser speaks of Rust's types and of places in a document that nobody has seen.
fn plain_type_error(message: &str) -> String {
    let is_from_parser = |(_, place): &(&str, &str)| place.contains(" column ");
    let found = message.rsplit_once(" at line ").filter(is_from_parser);
    let message = found.map_or(message, |(before, _)| before);
    let is_type_error = message.starts_with("invalid type") || message.starts_with("invalid value");
    match message.rsplit_once(", expected ").filter(|_| is_type_error) {
        Some((_, "f64")) => "must be a number".into(),
        Some((_, "u32" | "usize" | "u64")) => "must be a whole number, and not negative".into(),
        Some((_, "i32" | "i64")) => "must be a whole number".into(),
        _ => message.into(),
    }
}

/// Puts each field that the message mentions into words. A file's name has a dot in it, and stays.
fn without_paths(message: &str) -> String {
    let is_in_token = |c: char| c.is_alphanumeric() || "_[].`".contains(c);
    let pieces = message.split_inclusive(|c| !is_in_token(c)).map(|piece| {
        let token = piece.trim_end_matches(|c| !is_in_token(c) || c == '.');
        let name = token.trim_matches('`');
        let rest = &piece[token.len()..];
        if is_indexed(name) {
            format!("{}{rest}", path_in_words(name))
        } else if is_field_name(name) {
            format!("“{}”{rest}", step_in_words(name))
        } else {
            piece.into()
        }
    });
    pieces.collect()
}

fn is_indexed(token: &str) -> bool {
    let parts = token
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['));
    parts.is_some_and(|(name, index)| !name.is_empty() && index.parse::<u32>().is_ok())
}

fn is_field_name(token: &str) -> bool {
    let is_lower_case = token.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    let has_suffix = token
        .rsplit_once('_')
        .is_some_and(|(_, last)| SUFFIXES.contains(&last));
    is_lower_case && (has_suffix || MENTIONED_NAMES.contains(&token))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_words(field: &str, message: &str) -> String {
        FaultInWords::of(&Fault::new(field, message)).to_string()
    }

    #[test]
    fn a_path_is_counted_from_one() {
        let words = in_words("sweeps[1].readings[0].values[2]", "is too high");
        assert_eq!(words, "Sweep 2, reading 1, value 3: is too high");
    }

    #[test]
    fn a_name_loses_its_unit_or_its_id() {
        assert_eq!(
            in_words("logo_file_id", "is no picture"),
            "Logo file: is no picture"
        );
        assert_eq!(in_words("changes.bandwidth_hz", "is 0"), "Bandwidth: is 0");
    }

    #[test]
    fn fields_that_a_message_mentions_are_put_into_words() {
        let words = in_words("", "is between from_hz and `to_hz`, as in readings[2].");
        assert_eq!(words, "is between “from” and “to”, as in reading 3.");
    }

    #[test]
    fn a_files_name_is_left_as_it_is() {
        let message = "cable_db.csv: line 3: column 2: `n/a` is not a number";
        assert_eq!(in_words("", message), message);
    }

    #[test]
    fn the_parsers_own_terms_are_not_shown() {
        let words = in_words(
            "gain_db",
            "invalid type: null, expected f64 at line 1 column 57",
        );
        assert_eq!(words, "Gain: must be a number");
    }
}
