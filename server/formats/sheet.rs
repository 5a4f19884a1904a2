//! Text as rows of cells, and what kind of row each one is.

use std::borrow::Cow;

use super::{
    delimiter::Delimiter,
    numbers::{is_number_or_range, looks_numeric},
    units::{Measure, heads_frequencies, names_frequency},
};
use crate::base::fault::{Checked, require};

pub const MOST_CELLS: usize = 4_000_000;
const MOST_ROWS: usize = 1_300_000;
const MOST_LINES_IN_A_CELL: usize = 20;
/// A last row with one of these labels sums the others up.
const TOTALS: [&str; 6] = ["total", "totals", "mean", "summe", "итого", "合计"];

/// The rows of a file, without the blank ones.
pub struct Sheet<'a> {
    pub rows: Vec<Row<'a>>,
    pub delimiter: Delimiter,
}

#[derive(Clone)]
pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    pub text: &'a str,
    /// The cells are trimmed, and empty ones at the end are removed.
    pub cells: Vec<Cow<'a, str>>,
    pub is_cut_at_spaces: bool,
    /// How many cells of words the table's headings put before its numbers.
    labels: usize,
}

/// A line of the file, or several that a quoted cell runs over.
struct TextRecord<'a> {
    line: usize,
    text: &'a str,
}

impl<'a> Sheet<'a> {
    pub fn new(text: &'a str) -> Checked<Self> {
        let mut records = records(text)?;
        let declared = records
            .iter()
            .find_map(|record| Delimiter::declared_in(record.text));
        records.retain(|record| Delimiter::declared_in(record.text).is_none());
        let delimiter = Delimiter::of(records.iter().map(|record| record.text), declared);
        let mut rows = Vec::new();
        let mut cell_count = 0;
        for TextRecord { line, text } in records {
            require!(text.len() < 1 << 20, "", "line {line} is longer than 1 MiB");
            let cells = delimiter.split(text);
            cell_count += cells.len();
            require!(
                cell_count <= MOST_CELLS,
                "",
                "the file has more than {MOST_CELLS} cells"
            );
            if !cells.is_empty() {
                rows.push(Row {
                    line,
                    text,
                    cells,
                    is_cut_at_spaces: delimiter.cuts_at_spaces(),
                    labels: 0,
                });
            }
        }
        mark_labels(&mut rows);
        Ok(Self { rows, delimiter })
    }
}

fn records(text: &str) -> Checked<Vec<TextRecord<'_>>> {
    let mut records = Vec::new();
    let mut rest = text;
    let mut line = 1;
    while !rest.is_empty() {
        let (text, after) = rest.split_at(record_length(rest));
        if !text.trim().is_empty() {
            records.push(TextRecord { line, text });
        }
        require!(
            records.len() <= MOST_ROWS,
            "",
            "the file has more than {MOST_ROWS} lines"
        );
        line += 1 + text.matches('\n').count();
        rest = after.strip_prefix('\n').unwrap_or(after);
    }
    Ok(records)
}

/// The length of the first line, or of the first few if a quoted cell runs over them. A quote
/// that opens no cell, such as an inch mark, or that is never closed, joins nothing.
fn record_length(text: &str) -> usize {
    let mut lines = text.split('\n');
    let first = lines.next().unwrap_or_default();
    let last_quote = first.rfind('"').filter(|_| has_odd_quotes(first));
    let opens_cell =
        last_quote.is_some_and(|at| at == 0 || first[..at].ends_with([',', ';', '\t']));
    if opens_cell {
        let mut length = first.len();
        for line in lines.take(MOST_LINES_IN_A_CELL) {
            length += 1 + line.len();
            if has_odd_quotes(line) {
                return if closes_cell(line) {
                    length
                } else {
                    first.len()
                };
            }
        }
    }
    first.len()
}

fn has_odd_quotes(line: &str) -> bool {
    line.matches('"').count() % 2 == 1
}

fn closes_cell(line: &str) -> bool {
    let line = line.replace("\"\"", "");
    let after = line.split_once('"').map_or("", |(_, after)| after);
    after.trim().is_empty() || after.starts_with([',', ';', '\t'])
}

/// Under `Band, Frequency, Loss`, the row `low, 30, 0.1` is data, though `Span, 30, 1000` is not.
fn mark_labels(rows: &mut [Row]) {
    let mut labels = 0;
    for row in rows {
        if row.is_cut_at_spaces || row.starts_with_number() {
            continue;
        }
        if !row.filled().any(looks_numeric) {
            labels = row.headings_of_labels().unwrap_or(0);
        } else if row.cells.len() > labels && !TOTALS.contains(&row.key().as_str()) {
            row.labels = labels;
        }
    }
}

impl Row<'_> {
    /// Returns an empty text beyond the row's end.
    pub fn cell(&self, at: usize) -> &str {
        self.cells.get(at).map_or("", |cell| cell)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.filled_from(0)
    }

    fn filled_from(&self, start: usize) -> impl Iterator<Item = &str> {
        let cells = self.cells.iter().skip(start).map(|cell| &**cell);
        cells.filter(|cell| !cell.is_empty())
    }

    /// The first filled cell.
    pub fn first(&self) -> &str {
        self.filled().next().unwrap_or_default()
    }

    pub fn has_labels(&self) -> bool {
        self.labels > 0
    }

    /// The filled cells, without the words that the table's headings put before its numbers.
    pub fn unlabelled(&self) -> impl Iterator<Item = &str> {
        self.filled_from(self.labels)
    }

    /// The first filled cell in lower case, without a comment mark before it or a colon after it.
    pub fn key(&self) -> String {
        self.first()
            .trim_start_matches(['!', '#', ' '])
            .trim_end_matches([':', ' '])
            .to_lowercase()
    }

    /// The filled cell after the key.
    pub fn value(&self) -> &str {
        self.filled().nth(1).unwrap_or_default()
    }

    pub fn starts_with_number(&self) -> bool {
        looks_numeric(self.first())
    }

    pub fn is_comment(&self) -> bool {
        let first = self.first();
        let is_marked = first.starts_with(['#', '!', '%']) || first.starts_with("//");
        // Under a heading such as `Marker`, `#1` is a label.
        let is_label = self.has_labels()
            && first
                .strip_prefix('#')
                .is_some_and(|rest| rest.parse::<u32>().is_ok());
        is_marked && !is_label && !self.is_broken()
    }

    /// A row of numbers with a mark in front, such as `!50, 64.75` or `* 50 64.75`. Some people
    /// strike a row out in this way, and others point to the peak.
    pub fn is_marked_data(&self) -> bool {
        let is_mark = |c: char| !c.is_alphanumeric() && !"+-.".contains(c);
        let is_marked = if self.has_labels() {
            self.is_comment()
        } else {
            self.first().starts_with(is_mark) && !self.starts_with_number()
        };
        if !is_marked {
            return false;
        }
        let bare = self
            .unlabelled()
            .map(|cell| cell.trim_start_matches(is_mark));
        let mut cells = bare.filter(|cell| !cell.is_empty());
        cells.next().is_some_and(is_number_or_range) && cells.any(looks_numeric)
    }

    pub fn has_a_number(&self) -> bool {
        self.filled().any(looks_numeric)
    }

    /// Whether a spreadsheet wrote an error, such as `#REF!`, in place of the row's first number.
    pub fn is_broken(&self) -> bool {
        let first = self.first();
        // A number too wide for its column. Hashes with no number after them are a ruler.
        let is_overflow = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
        is_spreadsheet_error(first) || (is_overflow && self.filled().any(looks_numeric))
    }

    /// Two numbers or more, perhaps after a label such as `P_0` or a time.
    pub fn is_data(&self) -> bool {
        if self.is_broken() {
            return true;
        }
        let first = self.unlabelled().next().unwrap_or_default();
        let mut numbers = self.unlabelled().filter(|cell| is_number_or_range(cell));
        (is_number_or_range(first) || first.ends_with(|c: char| c.is_ascii_digit()))
            && !self.is_comment()
            && numbers.nth(1).is_some()
    }

    /// Data that cannot be a title with numbers in it, such as `Run 2, 10, 5`.
    pub fn is_plain_data(&self) -> bool {
        let first = self.unlabelled().next();
        self.is_data() && (self.is_broken() || first.is_some_and(is_number_or_range))
    }

    /// If this row has just one heading for frequencies: how many columns stand before both that
    /// and the levels.
    fn headings_of_labels(&self) -> Option<usize> {
        let columns = 0..self.cells.len();
        let mut found = columns.filter(|&at| heads_frequencies(self.cell(at)));
        let frequencies = found.next()?;
        let repeats_heading = found.any(|at| self.cell(at) == self.cell(frequencies));
        let is_last = frequencies + 1 == self.cells.len();
        let has_level_unit =
            |&at: &usize| matches!(Measure::in_heading(self.cell(at)), Some(Measure::Level(_)));
        let levels = (0..frequencies).find(has_level_unit);
        // `X Axis Units, Hz` is a setting.
        let is_setting = is_last && levels.is_none() && !names_frequency(self.cell(frequencies));
        if repeats_heading || is_setting {
            return None;
        }
        Some(levels.unwrap_or(frequencies.saturating_sub(usize::from(is_last))))
    }
}

/// `#REF!`, `#NAME?` and `#N/A`, in any language.
fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(code) = cell.strip_prefix('#') else {
        return false;
    };
    let is_word =
        code.starts_with(|c: char| c.is_alphabetic() || "¡¿".contains(c)) && !code.contains(' ');
    let not_available = ["n/a", "nv", "n/d", "n/b", "н/д"];
    is_word && (code.ends_with(['!', '?']) || not_available.contains(&&*code.to_lowercase()))
}
