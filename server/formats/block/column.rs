//! One column of numbers, read from its cells.

use crate::{
    base::fault::{Checked, Fault},
    formats::{
        at_cell,
        numbers::{NumberReader, ParsedNumber, range_ends},
        sheet::Row,
        units::Measure,
    },
};

pub struct NumberColumn {
    /// The column's index in its rows.
    pub at: usize,
    pub heading: String,
    pub unit: Option<Measure>,
    /// A unit that the file states and that Septum does not read, such as `dBFS`.
    pub unknown_unit: Option<String>,
    /// One for each row. It is NaN where the row has a gap or a fault.
    pub values: Vec<f64>,
    pub(super) part: CellPart,
    pub(super) gaps: Vec<Gap>,
    /// The first cell that is neither a number nor a gap. It matters only if the column is used.
    fault: Option<Fault>,
}

/// A cell that is empty, or holds only dashes.
pub(super) struct Gap {
    pub row: usize,
    pub line: usize,
    pub is_dash: bool,
}

/// Which part of its cells a column is read from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CellPart {
    Whole,
    /// The next cell holds the number's unit, as Rigol writes it.
    WithUnitBeside,
    /// The lower (0) or the upper (1) end of a band such as `30 - 88`.
    BandEnd(usize),
}

impl NumberColumn {
    pub(super) fn new(at: usize, heading: String, unit: Option<Measure>, part: CellPart) -> Self {
        Self {
            at,
            heading,
            unit,
            unknown_unit: None,
            values: Vec::new(),
            part,
            gaps: Vec::new(),
            fault: None,
        }
    }

    /// What a note calls the column: its heading, or else its number.
    pub fn name(&self) -> String {
        match self.heading.as_str() {
            "" => format!("number {}", self.at + 1),
            heading => heading.into(),
        }
    }

    pub(super) fn fill(&mut self, data: &[&Row], reader: NumberReader) {
        self.values.reserve(data.len());
        for (index, row) in data.iter().enumerate() {
            let cell = row.cell(self.at);
            if cell.chars().all(|c| "-–—".contains(c)) {
                self.gaps.push(Gap {
                    row: index,
                    line: row.line,
                    is_dash: !cell.is_empty(),
                });
                self.values.push(f64::NAN);
                continue;
            }
            let is_first = index == self.gaps.len();
            let value = self
                .part
                .read(row, self.at, reader)
                .and_then(|number| self.in_own_unit(number, is_first));
            let value = value.unwrap_or_else(|message| {
                self.fault
                    .get_or_insert(at_cell(row.line, self.at, message));
                f64::NAN
            });
            self.values.push(value);
        }
    }

    fn in_own_unit(&mut self, number: ParsedNumber, is_first: bool) -> Result<f64, String> {
        if is_first {
            self.unit = self.unit.or(number.unit);
        }
        match (self.unit, number.unit) {
            (_, None) => Ok(number.value),
            (own, stated) if own == stated => Ok(number.value),
            // Frequencies may change their prefix from row to row.
            (Some(Measure::Frequency(own)), Some(Measure::Frequency(stated))) => {
                Ok(stated.hertz(number.value) / own.hertz(1.0))
            }
            _ => Err("this value's unit differs from the column's unit".into()),
        }
    }

    /// Refuses a cell that is not a number, unless it is a gap that `is_allowed`.
    pub(super) fn check(&self, is_allowed: impl Fn(&Gap) -> bool) -> Checked {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        match self.gaps.iter().find(|gap| !is_allowed(gap)) {
            Some(gap) => Err(at_cell(gap.line, self.at, "a value is missing")),
            None => Ok(()),
        }
    }
}

impl CellPart {
    fn read(self, row: &Row, at: usize, reader: NumberReader) -> Result<ParsedNumber, String> {
        let cell = row.cell(at);
        let (number, other_unit) = match self {
            Self::Whole => (reader.read(cell)?, None),
            Self::WithUnitBeside => (reader.read(cell)?, Measure::parse(row.cell(at + 1))),
            Self::BandEnd(end) => {
                let ends = range_ends(cell)
                    .ok_or_else(|| format!("`{cell}` is not a band such as `30 - 88`"))?;
                // In `30 - 88 MHz` the unit is that of both ends.
                (reader.read(ends[end])?, reader.read(ends[1])?.unit)
            }
        };
        Ok(ParsedNumber {
            unit: number.unit.or(other_unit),
            ..number
        })
    }
}
