//! The rows of `name, value, …` above a table.

use super::{
    Instrument,
    numbers::{self, ParsedNumber},
    sheet::{Row, Sheet},
    units::Measure,
};
use crate::physics::units::FrequencyUnit;

const LONGEST_TEXT: usize = 100;

/// If a name occurs twice, the first one is used. Names are looked up in lower case.
#[derive(Clone)]
pub struct Header<'a> {
    /// The filled cells of each row.
    entries: Vec<Vec<&'a str>>,
}

impl<'a> Header<'a> {
    pub fn new(rows: impl IntoIterator<Item = &'a Row<'a>>) -> Self {
        Self::from_entries(rows.into_iter().map(entry).collect())
    }

    pub fn from_entries(entries: Vec<Vec<&'a str>>) -> Self {
        Self { entries }
    }

    /// Everything above the first row of numbers.
    pub fn above_table(rows: &'a [Row<'a>]) -> Self {
        Self::new(rows.iter().take_while(|row| !row.is_plain_data()))
    }

    pub fn of(sheet: &'a Sheet<'a>) -> Self {
        Self::above_table(&sheet.rows)
    }

    /// This header of one trace, with the file's for whatever it does not state.
    pub fn or(mut self, file: &Self) -> Self {
        self.entries.extend(file.entries.iter().cloned());
        self
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| starts_with(entry, name))
    }

    /// The cells after the first of the names that has a value. Some instruments write several
    /// settings in a row, so the name may be anywhere in it.
    pub fn values(&self, names: &[&str]) -> &[&'a str] {
        for name in names {
            for entry in &self.entries {
                let found = entry.iter().position(|cell| is_name(cell, name));
                if let Some(at) = found.filter(|at| at + 1 < entry.len()) {
                    return &entry[at + 1..];
                }
            }
        }
        &[]
    }

    /// The first row that starts with one of the names and has a value. A setting in words is
    /// looked up this way, since a table's headings have the same words further along their row.
    pub fn setting(&self, names: &[&str]) -> Option<HeaderSetting<'_>> {
        let entry = self
            .entries
            .iter()
            .find(|entry| entry.len() > 1 && names.iter().any(|name| starts_with(entry, name)))?;
        Some(HeaderSetting {
            name: entry[0].trim_end_matches([':', ' ']),
            values: &entry[1..],
        })
    }

    pub fn text(&self, names: &[&str]) -> Option<String> {
        self.values(names).first().copied().map(shortened)
    }

    pub fn measure(&self, names: &[&str]) -> Option<Measure> {
        Measure::parse(self.values(names).first()?)
    }

    /// A number with its unit, which may be in the same cell or the next.
    pub fn quantity(&self, names: &[&str]) -> Option<ParsedNumber> {
        let values = self.values(names);
        let number = numbers::lone(values.first()?)?;
        let unit = number.unit.or_else(|| Measure::parse(values.get(1)?));
        Some(ParsedNumber { unit, ..number })
    }

    pub fn number(&self, names: &[&str]) -> Option<f64> {
        Some(self.quantity(names)?.value)
    }

    pub fn count(&self, names: &[&str]) -> Option<usize> {
        Some(self.number(names)? as usize)
    }

    pub fn hertz(&self, names: &[&str]) -> Option<f64> {
        self.quantity(names).map(in_hertz)
    }

    pub fn instrument(&self) -> Instrument {
        let date_and_time = [self.text(&["date"]), self.text(&["time"])];
        let parts: Vec<String> = date_and_time.into_iter().flatten().collect();
        Instrument {
            model: self.text(&["model", "machine module", "instrument"]),
            serial: self.text(&["serial number", "sn"]),
            firmware: self.text(&["firmware version", "version"]),
            bandwidth_hz: self.bandwidths().resolution_hz,
            time: (!parts.is_empty()).then(|| parts.join(" ")),
        }
    }
}

/// A row of a header, with one value for the file or one for each trace.
#[derive(Clone, Copy)]
pub struct HeaderSetting<'a> {
    pub name: &'a str,
    /// Never empty.
    pub values: &'a [&'a str],
}

impl<'a> HeaderSetting<'a> {
    pub fn for_trace(self, index: usize) -> &'a str {
        self.values.get(index).unwrap_or(&self.values[0])
    }

    /// The setting as it is quoted to the user, such as `Detector: Normal`.
    pub fn quote(self, value: &str) -> String {
        format!("{}: {}", self.name, shortened(value))
    }
}

/// Instruments write their settings in hertz unless a unit follows.
pub fn in_hertz(number: ParsedNumber) -> f64 {
    let unit = number.unit.and_then(Measure::frequency);
    unit.unwrap_or(FrequencyUnit::Hz).hertz(number.value)
}

pub fn shortened(text: &str) -> String {
    text.chars().take(LONGEST_TEXT).collect()
}

fn starts_with(entry: &[&str], name: &str) -> bool {
    entry.first().is_some_and(|cell| is_name(cell, name))
}

/// Matches a name in any letter case, with underscores for spaces, and with a colon after it.
fn is_name(cell: &str, name: &str) -> bool {
    let letters = cell.trim_end_matches([':', ' ']).bytes();
    letters
        .map(|byte| if byte == b'_' { b' ' } else { byte })
        .map(|byte| byte.to_ascii_lowercase())
        .eq(name.bytes())
}

/// The row's cells, with `name: value` or `name=value` taken apart and without a comment mark.
fn entry<'a>(row: &'a Row) -> Vec<&'a str> {
    // Cutting at spaces, as the table below needs, would break up `Trace Mode: Max Hold`.
    let mut cells: Vec<&str> = if row.is_cut_at_spaces && row.text.contains([':', '=', '\t', ';']) {
        row.text.split(['\t', ';']).map(str::trim).collect()
    } else {
        row.filled().collect()
    };
    cells.retain(|cell| !cell.is_empty());
    let Some(first) = cells.first() else {
        return cells;
    };
    let first = first.trim_start_matches(['!', '#', ' ']);
    cells[0] = first;
    // After a digit, a colon is part of a time of day.
    if let Some((name, value)) = first.split_once([':', '='])
        && !name.ends_with(|c: char| c.is_ascii_digit())
    {
        cells[0] = name.trim();
        cells.insert(1, value.trim());
    }
    cells.retain(|cell| !cell.is_empty());
    cells
}
