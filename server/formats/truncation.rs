//! Signs that a file was cut short, as when it is copied while the instrument still writes it.

use super::{at_line, text_of, trace::RawTrace};
use crate::base::{
    fault::{Checked, require},
    text::hertz,
};

/// Fewer rows than this do not prove that a file writes every number to the same length.
const FEWEST_ROWS_TO_COMPARE: usize = 16;
const MOST_ROWS_TO_COMPARE: usize = 200;

/// Whether the file stops in a number with no line end after it, so that digits may be missing.
/// Some sound files end so too, which is why [`super::read`] refuses only those that it can prove
/// to be cut.
pub fn may_be_cut(bytes: &[u8]) -> bool {
    text_of(bytes).is_ok_and(|text| last_number(&text).contains(|c: char| c.is_ascii_digit()))
}

/// The characters of a number with which the text ends; empty if it ends otherwise.
fn last_number(text: &str) -> &str {
    let before = text.trim_end_matches(|c: char| c.is_ascii_digit() || "+-.,eE".contains(c));
    let number = &text[before.len()..];
    // A comma at the very end is a delimiter, and shows that the number before it is whole.
    if number.ends_with(',') { "" } else { number }
}

/// What follows the last decimal mark or comma of a line's last number.
fn tail(line: &str) -> &str {
    let number = last_number(line.trim_end_matches([' ', '\t', ';', ',']));
    number.rfind(['.', ',']).map_or("", |at| &number[at..])
}

/// Refuses a last number that is shorter than those above it, if those all have a fixed number of
/// decimals.
pub fn check_last_number(text: &str) -> Checked {
    let mut lines = text.lines().rev();
    let Some(last_line) = lines.next().filter(|_| !last_number(text).is_empty()) else {
        return Ok(());
    };
    let tails: Vec<&str> = lines
        .take(MOST_ROWS_TO_COMPARE)
        .take_while(|line| !line.trim_start().starts_with(char::is_alphabetic))
        .map(tail)
        .take_while(|tail| !tail.is_empty())
        .collect();
    if tails.len() < FEWEST_ROWS_TO_COMPARE {
        return Ok(());
    }
    let usual = tails[0];
    // In a comma-separated row, what follows the last comma may be a whole number.
    let is_fraction = usual.starts_with('.') || last_line.contains([';', '\t']);
    // Only a writer that pads its numbers ends one with a zero.
    let is_fixed = tails.iter().all(|tail| tail.len() == usual.len())
        && tails.iter().any(|tail| tail.ends_with('0'));
    let own = tail(last_line);
    let is_short = own.len() < usual.len() || own.get(..1) != usual.get(..1);
    if is_fraction && is_fixed && is_short {
        let message = "the last number is shorter than the others and has no line end after it; \
                       is the file cut short?";
        return Err(at_line(text.lines().count(), message));
    }
    Ok(())
}

/// Checks the number of points, for a format that declares it.
pub fn check_count(declared: Option<usize>, found: usize) -> Checked {
    let Some(declared) = declared else {
        return Ok(());
    };
    let cause = if found < declared {
        "it is cut short"
    } else {
        "it has been edited"
    };
    require!(
        found == declared,
        "",
        "the file declares {declared} points but holds {found}: {cause}"
    );
    Ok(())
}

/// Checks the last frequency, for a format that declares its stop frequency but not its number of
/// points.
pub fn check_reaches(stop_hz: Option<f64>, traces: &[RawTrace]) -> Checked {
    let Some((trace, stop_hz)) = traces.first().zip(stop_hz) else {
        return Ok(());
    };
    let last = trace.frequencies.len() - 1;
    let last_hz = trace.hertz_at(last);
    let step_hz = last_hz - trace.hertz_at(last.saturating_sub(1));
    require!(
        last_hz + step_hz / 2.0 >= stop_hz,
        "",
        "the sweep should end at {} but ends at {}: the file is cut short",
        hertz(stop_hz),
        hertz(last_hz)
    );
    Ok(())
}
