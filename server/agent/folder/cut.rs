//! Noticing a file whose copying stopped inside its last number. `-71.25` cut to `-7` is still a
//! number, in a table with all its rows, so no reader can refuse it.

use crate::{agent::spool::SpooledFile, formats};

/// How many of the rows above the last one show how long a number should be.
const ROWS_COMPARED: usize = 20;

/// A sentence for each file that seems cut.
pub fn find<'a>(files: impl Iterator<Item = &'a SpooledFile>) -> Vec<String> {
    let endings: Vec<(&str, Ending)> = files
        .filter_map(|file| {
            let text = formats::text_of(&file.bytes).ok()?;
            Some((file.name.as_str(), Ending::of(&text)))
        })
        .collect();
    // Some instruments write no final line break, but then none of their files has one.
    let another_file_is_closed = |name: &str| {
        endings
            .iter()
            .any(|(other, ending)| *ending == Ending::Closed && extension(other) == extension(name))
    };
    let mut cut: Vec<String> = endings
        .iter()
        .filter(|(name, ending)| match ending {
            Ending::Closed => false,
            Ending::InNumber => another_file_is_closed(name),
            Ending::InShortNumber => true,
        })
        .map(|(name, _)| format!("{name} seems to be cut inside its last number"))
        .collect();
    cut.dedup();
    cut
}

#[derive(PartialEq)]
enum Ending {
    /// Something follows the last number, if only a line break.
    Closed,
    InNumber,
    /// The last number has fewer digits than any of those above it.
    InShortNumber,
}

impl Ending {
    fn of(text: &str) -> Self {
        if !text.ends_with(|c: char| c.is_ascii_digit() || ".-+".contains(c)) {
            return Self::Closed;
        }
        let mut rows = text.lines().rev().map(digits_in_last_cell);
        let last = rows.next().unwrap_or(0);
        let fewest_above = rows.take(ROWS_COMPARED).filter(|&digits| digits > 0).min();
        match fewest_above {
            Some(fewest) if last < fewest => Self::InShortNumber,
            _ => Self::InNumber,
        }
    }
}

fn digits_in_last_cell(row: &str) -> usize {
    // Where another delimiter is in use, a comma is the decimal mark.
    let delimiters: &[char] = if row.trim().contains([';', '\t', ' ']) {
        &[';', '\t', ' ']
    } else {
        &[',']
    };
    let cell = row.trim().rsplit(delimiters).next().unwrap_or_default();
    cell.chars().filter(char::is_ascii_digit).count()
}

fn extension(name: &str) -> Option<&str> {
    name.rsplit_once('.').map(|(_, extension)| extension)
}
