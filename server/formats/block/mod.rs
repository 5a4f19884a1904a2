//! The one table reader: a block of numbers, with any headings above it.

mod extent;
mod headings;
mod traces;

pub use self::extent::split_tables;
use self::{extent::Extent, headings::Headings};
use super::{
    at_cell,
    numbers::{DecimalMarks, NumberReader, ParsedNumber, looks_numeric},
    sheet::{Delimiter, Row},
    spellings::squeezed,
    units::Measure,
};
use crate::{
    base::fault::{Checked, require},
    physics::units::MAX_POINTS,
};

const MOST_COLUMNS: usize = 300;

pub struct Block {
    /// The columns that hold numbers.
    pub columns: Vec<NumberColumn>,
    /// The line of each row.
    lines: Vec<usize>,
    /// Each row's cell in a column of words headed `Detector`.
    detectors: Option<Vec<String>>,
    warnings: Vec<String>,
}

pub struct NumberColumn {
    pub heading: String,
    pub unit: Option<Measure>,
    pub values: Vec<f64>,
}

impl Block {
    pub fn read(rows: &[Row], delimiter: Delimiter) -> Checked<Self> {
        let extent = Extent::find(rows)?;
        let data = extent.data_rows();
        let width = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        require!(
            data.len() <= MAX_POINTS && width <= MOST_COLUMNS,
            "",
            "the table has more than {MAX_POINTS} rows or {MOST_COLUMNS} columns"
        );
        let headings = Headings::find(extent.above, &extent.table[0]);
        require!(
            delimiter != Delimiter::COMMA || !has_split_decimals(&data, width, headings.count()),
            "",
            "commas seem to be both the delimiter and the decimal mark; \
             save the file with semicolons"
        );

        let mut block = Self {
            columns: Vec::new(),
            lines: data.iter().map(|row| row.line).collect(),
            detectors: None,
            warnings: Vec::from_iter(extent.footer_warning()),
        };
        let table_marks = DecimalMarks::of(data.iter().flat_map(|row| row.filled()));
        for at in 0..width {
            let mut column = headings.empty_column(at);
            let cells = data.iter().map(|row| row.cell(at));
            if column.holds_numbers(&data, at) {
                let reader = NumberReader {
                    column: DecimalMarks::of(cells),
                    table: table_marks,
                    is_comma_delimited: delimiter == Delimiter::COMMA,
                };
                column.fill(&data, at, reader)?;
                block.columns.push(column);
            } else if ["detector", "det"].contains(&squeezed(&column.heading).as_str()) {
                block.detectors = Some(cells.map(String::from).collect());
            }
        }
        Ok(block)
    }
}

impl NumberColumn {
    /// Whether a column holds data, and not remarks or labels. A column with a unit is data if it
    /// holds any number, so that no value in it is skipped silently.
    fn holds_numbers(&self, data: &[&Row], at: usize) -> bool {
        let numbers = data.iter().filter(|row| looks_numeric(row.cell(at)));
        let count = numbers.count();
        count > 0 && (self.unit.is_some() || at <= 1 || 2 * count > data.len())
    }

    fn fill(&mut self, data: &[&Row], at: usize, reader: NumberReader) -> Checked {
        self.values.reserve(data.len());
        for row in data {
            reader
                .read(row.cell(at))
                .and_then(|number| self.push(with_unit_beside(number, row.cell(at + 1))))
                .map_err(|message| at_cell(row.line, at, message))?;
        }
        Ok(())
    }

    fn push(&mut self, number: ParsedNumber) -> Result<(), String> {
        if self.values.is_empty() {
            self.unit = self.unit.or(number.unit);
        }
        let value = match (self.unit, number.unit) {
            (_, None) => number.value,
            (own, stated) if own == stated => number.value,
            // Frequencies may change their prefix from row to row.
            (Some(Measure::Frequency(own)), Some(Measure::Frequency(stated))) => {
                stated.hertz(number.value) / own.hertz(1.0)
            }
            _ => return Err("this value's unit differs from the column's unit".into()),
        };
        self.values.push(value);
        Ok(())
    }
}

/// Rigol writes each number's unit in the next cell.
fn with_unit_beside(number: ParsedNumber, next_cell: &str) -> ParsedNumber {
    if number.unit.is_some() || next_cell.is_empty() || looks_numeric(next_cell) {
        return number;
    }
    ParsedNumber {
        unit: Measure::parse(next_cell),
        ..number
    }
}

/// `30,5,-70,2` is 30.5 and −70.2 if decimal commas were written unquoted between commas.
fn has_split_decimals(data: &[&Row], width: usize, headings: usize) -> bool {
    if width <= 2 || !data.iter().all(|row| could_be_split(row)) {
        return false;
    }
    let is_ragged = data.iter().any(|row| row.cells.len() != width);
    let has_leading_zero = data
        .iter()
        .flat_map(|row| row.filled().skip(1))
        .any(|cell| cell.len() > 1 && cell.starts_with('0'));
    let last_follows_negative = data.iter().any(|row| row.cell(width - 2).starts_with('-'));
    is_ragged || has_leading_zero || (last_follows_negative && headings < width)
}

/// Whole numbers only, of which the last could be a fraction.
fn could_be_split(row: &Row) -> bool {
    let all_whole = row.filled().all(|cell| {
        let digits = cell.trim_start_matches('-');
        digits.bytes().all(|byte| byte.is_ascii_digit())
    });
    all_whole && (row.cells.len() < 3 || !row.cell(row.cells.len() - 1).starts_with('-'))
}
