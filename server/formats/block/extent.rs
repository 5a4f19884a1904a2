//! Where a table starts and ends. A damaged row must not be mistaken for a title or a footer.

use crate::{
    base::fault::{Checked, Fault},
    formats::{
        at_cell, at_line, left_out,
        numbers::{self, is_number_or_range, looks_numeric},
        problem,
        sheet::Row,
        units::{Measure, heads_frequencies},
    },
};

pub struct Extent<'a> {
    pub above: &'a [Row<'a>],
    /// From the first row of data to the last; never empty.
    pub table: &'a [Row<'a>],
    below: &'a [Row<'a>],
}

impl<'a> Extent<'a> {
    pub fn find(rows: &'a [Row<'a>]) -> Checked<Self> {
        // A row such as `Run 2, 10, 5` is data only if the table's last rows have labels too.
        let ends_in_labels = !rows.iter().rev().take(20).any(Row::is_plain_data);
        let is_in_table = if ends_in_labels {
            Row::is_data
        } else {
            Row::is_plain_data
        };
        let Some(first) = rows.iter().position(is_in_table) else {
            return Err(
                match rows.iter().find(|row| numbers_in_headings(row).is_some()) {
                    Some(row) => runs_across(row),
                    None => problem("no table of frequencies and values was found"),
                },
            );
        };
        let last = rows.iter().rposition(is_in_table).unwrap_or(first);
        let first = first - usize::from(ends_in_damaged_row(&rows[..first]));
        let extent = Self {
            above: &rows[..first],
            table: &rows[first..=last],
            below: &rows[last + 1..],
        };
        extent.check_no_marked_rows()?;
        extent.check_edges()?;
        extent.check_runs_down()?;
        Ok(extent)
    }

    fn check_no_marked_rows(&self) -> Checked {
        // Beside the table, a comment with fewer or more numbers is more likely a date or a range.
        let count = |row: &Row| {
            row.filled()
                .filter(|cell| cell.contains(char::is_numeric))
                .count()
        };
        let just_above = self
            .above
            .last()
            .filter(|row| count(row) == count(&self.table[0]));
        let mut rows = just_above.into_iter().chain(self.table).chain(self.below);
        match rows.find(|row| row.is_marked_data() && !row.is_broken()) {
            Some(row) => Err(marked_row(row)),
            None => Ok(()),
        }
    }

    fn check_edges(&self) -> Checked {
        if let Some(row) = self.above.last().filter(|row| self.is_short_first_row(row)) {
            return Err(at_cell(row.line, row.cells.len(), "a value is missing"));
        }
        let width = self.table[0].cells.len();
        let just_above = self.above.last();
        let just_above = just_above.filter(|row| row.cells.len() == width || row.has_labels());
        let mut edges = just_above.into_iter().chain(self.below);
        if let Some(row) = edges.find(|row| starts_like_data(row)) {
            let message = format!(
                "`{}` is not a whole row of numbers; is it mistyped, or is the file cut short?",
                row.text.trim()
            );
            return Err(at_line(row.line, message));
        }
        // Between the headings and the numbers, a row with a level in it is no title.
        if let [.., heading, row] = self.above
            && matches!(
                Measure::in_heading(heading.cell(0)),
                Some(Measure::Frequency(_))
            )
            && !heading.filled().any(looks_numeric)
            && !row.is_comment()
            && looks_numeric(row.cell(1))
        {
            let message = format!("`{}` is not a number", row.cell(0));
            return Err(at_cell(row.line, 0, message));
        }
        Ok(())
    }

    /// A frequency without its levels. A number alone at the top of a file may count the rows.
    fn is_short_first_row(&self, row: &Row) -> bool {
        let has_delimiter = row
            .text
            .trim_end_matches(' ')
            .ends_with([',', ';', '\t', '|']);
        let is_under_headings = self.above.iter().rev().take(10).any(is_heading);
        row.cells.len() < self.table[0].cells.len()
            && is_number_or_range(row.first())
            && (has_delimiter || is_under_headings)
    }

    /// Refuses a table with its frequencies in the headings and one sweep in each row.
    fn check_runs_down(&self) -> Checked {
        let width = self.table[0].cells.len();
        let Some(row) = self.above.last().filter(|row| row.cells.len() == width) else {
            return Ok(());
        };
        let Some(headings) = numbers_in_headings(row) else {
            return Ok(());
        };
        // The columns of `Frequency, 0, 90, 180` and of `Trace, 1, 2, 3` are only numbered.
        let is_numbered = heads_frequencies(row.cell(0)) || counts(&headings);
        let first_column: Option<Vec<f64>> = self
            .table
            .iter()
            .map(|row| Some(numbers::lone(row.cell(0))?.value))
            .collect();
        match first_column {
            Some(column) if is_numbered && !counts(&column) => Ok(()),
            _ => Err(runs_across(row)),
        }
    }

    /// The table's rows, without comments and without the headings that a printout repeats on each
    /// page. Any other row stays, so that it is refused by its line and column.
    pub fn data_rows(&self) -> Vec<&'a Row<'a>> {
        let headings = &self.above[self.above.len().saturating_sub(2)..];
        self.table
            .iter()
            .filter(|row| !row.is_comment())
            .filter(|row| {
                headings.iter().all(|heading| heading.cells != row.cells) || row.is_data()
            })
            .collect()
    }

    /// Names the rows in and beside the table that hold a number and are not data.
    pub fn notes(&self) -> Vec<String> {
        let lines = |rows: &[Row], test: &dyn Fn(&Row) -> bool| -> Vec<usize> {
            rows.iter()
                .filter(|row| test(row))
                .map(|row| row.line)
                .collect()
        };
        let just_above = &self.above[self.above.len().saturating_sub(1)..];
        // In a row as wide as the table, a number counts even with a mark in front of it.
        let holds_number = |row: &Row| {
            let is_marked =
                |cell: &str| looks_numeric(cell.trim_start_matches(|c: char| !c.is_numeric()));
            row.has_a_number()
                || (row.cells.len() == self.table[0].cells.len() && is_marked(row.first()))
        };
        let before = lines(just_above, &|row| row.starts_with_number() || row.is_data());
        let comments = lines(self.table, &|row| row.is_comment() && holds_number(row));
        let after = lines(self.below, &holds_number);
        let notes = [
            left_out::lines(&before, "before the table"),
            left_out::lines(&comments, "marked as a comment"),
            left_out::lines(&after, "after the table"),
        ];
        notes.into_iter().flatten().collect()
    }
}

/// A row with a number right under the headings is the table's first, whatever else it holds. It is
/// then refused by its cell.
fn ends_in_damaged_row(above: &[Row]) -> bool {
    let [.., heading, row] = above else {
        return false;
    };
    let heads_levels = |cell| matches!(Measure::in_heading(cell), Some(Measure::Level(_)));
    is_heading(heading)
        && heading.filled().any(heads_levels)
        && row.cells.len() == heading.cells.len()
        && row.filled().any(is_number_or_range)
        && !row.is_comment()
}

pub fn marked_row(row: &Row) -> Fault {
    let message = format!(
        "`{}` is a row of numbers with a mark in front; remove the mark, or delete the row",
        row.text.trim()
    );
    at_line(row.line, message)
}

fn runs_across(row: &Row) -> Fault {
    let message = "the frequencies seem to run along this row; transpose the table, so that they \
                   are in a column and each sweep has a column beside them";
    at_line(row.line, message)
}

/// The numbers of a row that has a word, and then only numbers that rise.
fn numbers_in_headings(row: &Row) -> Option<Vec<f64>> {
    let rest = row.cells.iter().skip(1);
    let values: Vec<f64> = rest
        .map(|cell| Some(numbers::lone(cell)?.value))
        .collect::<Option<_>>()?;
    let rises = values.len() >= 3 && values[0] >= 0.0 && values.is_sorted_by(|a, b| a < b);
    (rises && !looks_numeric(row.cell(0))).then_some(values)
}

/// Whether the numbers count up in ones, from 0 or 1.
pub fn counts(values: &[f64]) -> bool {
    values
        .first()
        .is_some_and(|first| [0.0, 1.0].contains(first))
        && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

fn starts_like_data(row: &Row) -> bool {
    let mut cells = row.unlabelled();
    let first = cells.next().unwrap_or_default();
    let is_misprinted =
        first.starts_with(|c: char| c.is_ascii_digit()) && cells.next().is_some_and(looks_numeric);
    looks_numeric(first) || is_misprinted
}

/// Cuts rows that hold several tables, one under another, so that each part has one table with
/// its titles and headings. A new table starts with a row of headings that names the frequency.
pub fn split_tables<'a>(rows: &'a [Row<'a>]) -> Vec<&'a [Row<'a>]> {
    let mut tables = Vec::new();
    let mut start = 0;
    // The index after the current table's last row, once it has one.
    let mut end = None;
    for (at, row) in rows.iter().enumerate() {
        if row.is_plain_data() || (end.is_some() && starts_like_data(row)) {
            end = Some(at + 1);
        } else if let Some(table_end) = end
            && is_heading(row)
            && let Some(next) = rows[at..].iter().take(4).find(|row| row.is_plain_data())
            && !(table_end == at && is_page_break(&rows[start..at], row, next))
        {
            tables.push(&rows[start..table_end]);
            start = table_end;
            end = None;
        }
    }
    tables.push(&rows[start..]);
    tables
}

fn is_heading(row: &Row) -> bool {
    !row.is_comment()
        && row.filled().count() >= 2
        && !row.filled().any(looks_numeric)
        && row.filled().any(heads_frequencies)
}

/// The same headings again, with the frequencies going on in the same direction.
fn is_page_break(table: &[Row], heading: &Row, next: &Row) -> bool {
    let mut earlier = table.iter().rev().filter_map(first_number);
    let (Some(last), Some(following)) = (earlier.next(), first_number(next)) else {
        return false;
    };
    let is_falling = earlier.next().is_some_and(|before| before > last);
    let goes_on = if is_falling {
        following < last
    } else {
        following > last
    };
    goes_on && table.iter().any(|row| row.cells == heading.cells)
}

fn first_number(row: &Row) -> Option<f64> {
    Some(numbers::lone(row.unlabelled().next()?)?.value)
}
