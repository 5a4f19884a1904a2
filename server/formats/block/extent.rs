//! Where a table starts and ends. A damaged row must not be mistaken for a title or a footer.

use crate::{
    base::fault::Checked,
    formats::{
        at_cell, at_line,
        numbers::{self, looks_numeric},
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
        let first = rows
            .iter()
            .position(is_in_table)
            .ok_or_else(|| problem("no table of frequencies and values was found"))?;
        let last = rows.iter().rposition(is_in_table).unwrap_or(first);
        let extent = Self {
            above: &rows[..first],
            table: &rows[first..=last],
            below: &rows[last + 1..],
        };
        extent.check_edges()?;
        Ok(extent)
    }

    fn check_edges(&self) -> Checked {
        let width = self.table[0].cells.len();
        let just_above = self.above.last();
        let just_above = just_above.filter(|row| row.cells.len() == width || row.has_labels());
        let mut edges = just_above.into_iter().chain(self.below);
        if let Some(row) = edges.find(|row| starts_like_data(row)) {
            let message = format!(
                "`{}` is not a whole row of numbers; is the file cut short?",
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

    pub fn footer_warning(&self) -> Option<String> {
        let mut rows = self.below.iter().filter(|row| !row.is_comment());
        let row = rows.find(|row| row.filled().any(looks_numeric))?;
        Some(format!("Line {}, after the table, was left out.", row.line))
    }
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
