//! The one table reader: a block of numbers, with any headings above it.

mod column;
mod extent;
mod headings;
mod order;
mod purpose;
mod traces;

use self::{column::CellPart, extent::Extent, headings::Headings};
pub use self::{
    column::NumberColumn,
    extent::{marked_row, split_tables},
};
use super::{
    at_cell,
    delimiter::Delimiter,
    left_out,
    numbers::{DecimalMarks, NumberReader, looks_numeric, range_ends},
    sheet::Row,
    spellings::{has_word, squeezed},
    units::{self, Measure, heads_frequencies},
};
use crate::{
    base::fault::{Checked, require},
    physics::units::MAX_POINTS,
};

const MOST_COLUMNS: usize = 300;

pub struct Block {
    /// The columns that hold numbers.
    columns: Vec<NumberColumn>,
    /// The line of each row.
    lines: Vec<usize>,
    /// Each row's cell in a column of words headed `Detector`.
    detectors: Option<Vec<String>>,
    /// A column of words says `H` or `V`, as a test site's table does.
    has_polarisations: bool,
    /// They name the rows and the columns with numbers that are not in `columns`.
    notes: Vec<String>,
}

/// A table's cells, before they are read as numbers.
struct Cells<'a> {
    data: Vec<&'a Row<'a>>,
    width: usize,
    headings: Headings,
    marks: DecimalMarks,
    delimiter: Delimiter,
}

impl Block {
    pub fn read(rows: &[Row], delimiter: Delimiter) -> Checked<Self> {
        let extent = Extent::find(rows)?;
        let cells = Cells::of(&extent, delimiter)?;
        let mut block = Self {
            columns: Vec::new(),
            lines: cells.data.iter().map(|row| row.line).collect(),
            detectors: None,
            has_polarisations: false,
            notes: extent.notes(),
        };
        cells.check_decimal_commas()?;
        for at in 0..cells.width {
            block.add_column(&cells, at);
        }
        Ok(block)
    }

    fn add_column(&mut self, cells: &Cells, at: usize) {
        let numbers = cells.column(at).filter(|cell| looks_numeric(cell)).count();
        // A column with a unit is data if it holds any number, so that a bad cell in it is refused.
        let is_data =
            cells.headings.unit(at).is_some() || at <= 1 || 2 * numbers > cells.data.len();
        let could_be_axis = self.columns.is_empty() || heads_frequencies(&cells.headings.text(at));
        if could_be_axis && cells.holds_bands(at) {
            let ends = [0, 1].map(|end| cells.read(at, CellPart::BandEnd(end)));
            self.columns.extend(ends);
        } else if (numbers > 0 && is_data) || cells.holds_damaged_levels(at) {
            self.columns.push(cells.read(at, cells.place_of_unit(at)));
        } else if numbers > 0 {
            let name = NumberColumn::new(at, cells.headings.text(at), None, CellPart::Whole).name();
            self.notes
                .push(left_out::column(&name, "has a number in only some rows"));
        } else if ["detector", "det"].contains(&squeezed(&cells.headings.text(at)).as_str()) {
            self.detectors = Some(cells.column(at).map(String::from).collect());
        } else {
            self.has_polarisations |= cells.column(at).all(is_polarisation);
        }
    }

    /// The columns of numbers, for a table that is not traces over frequency.
    pub fn into_columns(self, notes: &mut Vec<String>) -> Checked<Vec<NumberColumn>> {
        for column in &self.columns {
            column.check(|_| false)?;
        }
        notes.extend(self.notes);
        Ok(self.columns)
    }

    /// For a format that writes each level before its frequency, under no headings.
    pub fn reverse_columns(&mut self) {
        self.columns.reverse();
    }
}

impl<'a> Cells<'a> {
    fn of(extent: &Extent<'a>, delimiter: Delimiter) -> Checked<Self> {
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
        Ok(Self {
            marks: DecimalMarks::of(data.iter().flat_map(|row| row.filled())),
            data,
            width,
            headings,
            delimiter,
        })
    }

    fn column(&self, at: usize) -> impl Iterator<Item = &str> {
        self.data.iter().map(move |row| row.cell(at))
    }

    /// Where commas part the cells, `43,5` is two cells, and makes its row longer than the others.
    fn check_decimal_commas(&self) -> Checked {
        let last = self.width.saturating_sub(1);
        let is_spare = self.delimiter == Delimiter::Character(',')
            && last >= 2
            && self.headings.text(last).is_empty()
            && self.data.iter().any(|row| row.cells.len() == last);
        let is_digits = |cell: &str| cell.parse::<u32>().is_ok();
        let split = self.data.iter().find(|row| {
            is_spare && is_digits(row.cell(last)) && row.cell(last - 1).parse::<i32>().is_ok()
        });
        split.map_or(Ok(()), |row| {
            let (whole, fraction) = (row.cell(last - 1), row.cell(last));
            let message = format!(
                "`{whole},{fraction}` has a comma, which parts the columns here; \
                 write {whole}.{fraction} if it is one number"
            );
            Err(at_cell(row.line, last - 1, message))
        })
    }

    /// Under a level's unit, a cell such as `about 40` is refused even if no cell is a number.
    fn holds_damaged_levels(&self, at: usize) -> bool {
        matches!(self.headings.unit(at), Some(Measure::Level(_)))
            && self
                .column(at)
                .any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
    }

    /// Beside a column of frequencies, a band such as `30 MHz - 300 MHz` is only a label.
    fn holds_bands(&self, at: usize) -> bool {
        let is_frequencies = |other: usize| {
            heads_frequencies(&self.headings.text(other))
                && !has_word(&self.headings.text(other), &purpose::BANDWIDTH_WORDS)
                && self.column(other).all(looks_numeric)
        };
        let bands = self.column(at).filter(|cell| range_ends(cell).is_some());
        2 * bands.count() > self.data.len() && !(0..self.width).any(is_frequencies)
    }

    /// The next column holds this one's units unless it has a heading of its own, as that of the
    /// polarisations `H` and `V` has.
    fn place_of_unit(&self, at: usize) -> CellPart {
        let heading = self.headings.text(at + 1);
        let is_for_units = heading.is_empty() || heading.to_lowercase().contains("unit");
        let has_horizontal = || {
            self.column(at + 1)
                .any(|cell| cell.eq_ignore_ascii_case("h"))
        };
        let is_number = looks_numeric(self.data[0].cell(at + 1));
        if at + 1 < self.width && is_for_units && !is_number && !has_horizontal() {
            CellPart::WithUnitBeside
        } else {
            CellPart::Whole
        }
    }

    fn read(&self, at: usize, part: CellPart) -> NumberColumn {
        let mut column =
            NumberColumn::new(at, self.headings.text(at), self.headings.unit(at), part);
        let reader = NumberReader {
            column: DecimalMarks::of(self.column(at)),
            table: self.marks,
            is_comma_delimited: self.delimiter == Delimiter::COMMA,
        };
        column.fill(&self.data, reader);
        if column.unit.is_none_or(|unit| unit == Measure::Other) {
            let beside =
                matches!(part, CellPart::WithUnitBeside).then(|| self.data[0].cell(at + 1));
            let mut places = std::iter::once(column.heading.as_str()).chain(beside);
            column.unknown_unit = places.find_map(units::unknown_unit);
        }
        column
    }
}

fn is_polarisation(cell: &str) -> bool {
    let word = squeezed(cell);
    ["h", "v"].contains(&word.as_str()) || word.starts_with("hor") || word.starts_with("ver")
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
