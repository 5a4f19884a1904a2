//! Text as rows of cells, with the delimiter found from the rows that hold numbers.

use std::borrow::Cow;

use super::{
    numbers::looks_numeric,
    units::{Measure, heads_frequencies},
};
use crate::base::fault::{Checked, require};

pub const MOST_CELLS: usize = 4_000_000;
const MOST_ROWS: usize = 1_300_000;
const MOST_LINES_IN_A_CELL: usize = 20;
/// A last row with one of these labels sums the others up.
const TOTALS: [&str; 6] = ["total", "totals", "mean", "summe", "итого", "合计"];

#[derive(Clone, Copy, PartialEq)]
pub enum Delimiter {
    Character(char),
    Spaces,
    /// As a tinySA writes several traces: a comma after the frequency, then spaces.
    CommaThenSpaces,
}

/// The least ambiguous come first: a comma may also be a decimal mark, and a space a thousands
/// separator.
const DELIMITERS: [Delimiter; 6] = [
    Delimiter::Character('\t'),
    Delimiter::Character(';'),
    Delimiter::Character('|'),
    Delimiter::Spaces,
    Delimiter::COMMA,
    Delimiter::CommaThenSpaces,
];

/// The rows of a file, without the blank ones.
pub struct Sheet<'a> {
    pub rows: Vec<Row<'a>>,
    pub delimiter: Delimiter,
}

pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    pub text: &'a str,
    /// The cells are trimmed, and empty ones at the end are removed.
    pub cells: Vec<Cow<'a, str>>,
    pub is_cut_at_spaces: bool,
    /// How many cells of words the table's headings put before the frequency.
    labels: usize,
}

/// A line of the file, or several that a quoted cell runs over.
struct TextRecord<'a> {
    line: usize,
    text: &'a str,
}

impl<'a> Sheet<'a> {
    pub fn new(text: &'a str) -> Checked<Self> {
        let records = records(text)?;
        let delimiter = Delimiter::of(&records);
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
                    is_cut_at_spaces: !matches!(delimiter, Delimiter::Character(_)),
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
        // `sep=;` is a hint to Excel.
        let is_hint = text.trim_start_matches('"').get(..4);
        if !text.trim().is_empty() && !is_hint.is_some_and(|s| s.eq_ignore_ascii_case("sep=")) {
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
            labels = row.only_frequency_heading().unwrap_or(0);
        } else if row.cells.len() > labels && !TOTALS.contains(&row.key().as_str()) {
            row.labels = labels;
        }
    }
}

impl Delimiter {
    pub const COMMA: Self = Self::Character(',');

    /// The first delimiter that splits a sample of the file about as well as any other.
    fn of(records: &[TextRecord]) -> Self {
        let sample: Vec<&str> = records
            .iter()
            .step_by(1 + records.len() / 400)
            .map(|record| record.text)
            .filter(|text| text.len() < 20_000)
            .collect();
        let scores = DELIMITERS.map(|delimiter| {
            let rows = sample.iter().map(|text| delimiter.split(text));
            rows.map(|cells| data_score(&cells)).sum::<usize>()
        });
        let best = scores.into_iter().max().unwrap_or(0);
        let chosen = scores.iter().position(|score| 2 * score > best);
        chosen.map_or(Self::COMMA, |at| DELIMITERS[at])
    }

    fn split(self, text: &str) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = match self {
            Self::Character(mark) if text.contains('"') => split_quoted(text, mark),
            Self::Character(mark) => text.split(mark).map(|cell| cell.trim().into()).collect(),
            Self::Spaces => text
                .split_whitespace()
                .map(|cell| cell.trim_matches('"').into())
                .collect(),
            Self::CommaThenSpaces => text
                .splitn(2, ',')
                .flat_map(str::split_whitespace)
                .map(Cow::from)
                .collect(),
        };
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        cells.shrink_to_fit();
        cells
    }
}

fn split_quoted(text: &str, delimiter: char) -> Vec<Cow<'static, str>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter as u8)
        .has_headers(false)
        .buffer_capacity(text.len())
        .from_reader(text.as_bytes());
    let record = reader.records().next().and_then(Result::ok);
    record
        .unwrap_or_default()
        .iter()
        .map(|cell| cell.trim().trim_matches('"').trim())
        .map(|cell| cell.replace('\n', " ").into())
        .collect()
}

/// The score is highest for a row of only numbers and units, and lowest for one that starts with a
/// word, as a title does.
fn data_score(cells: &[Cow<str>]) -> usize {
    let filled: Vec<&Cow<str>> = cells.iter().filter(|cell| !cell.is_empty()).collect();
    let numbers = filled.iter().filter(|cell| looks_numeric(cell)).count();
    let units = filled.iter().filter(|cell| Measure::parse(cell).is_some());
    if numbers < 2 {
        0
    } else if numbers + units.count() >= filled.len() {
        12
    } else if looks_numeric(filled[0]) {
        8
    } else {
        1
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

    /// The filled cells, without the words that the table's headings put before the frequency.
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
        (first.starts_with(['#', '!', '%']) || first.starts_with("//")) && !self.is_broken()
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
        let mut numbers = self.unlabelled().filter(|cell| looks_numeric(cell));
        (looks_numeric(first) || first.ends_with(|c: char| c.is_ascii_digit()))
            && !self.is_comment()
            && numbers.nth(1).is_some()
    }

    /// Data that cannot be a title with numbers in it, such as `Run 2, 10, 5`.
    pub fn is_plain_data(&self) -> bool {
        self.is_data() && (self.is_broken() || self.unlabelled().next().is_some_and(looks_numeric))
    }

    /// The column, if this row has just one heading for frequencies and something after it.
    fn only_frequency_heading(&self) -> Option<usize> {
        let columns = 0..self.cells.len();
        let mut found = columns.filter(|&at| heads_frequencies(self.cell(at)));
        let first = found.next()?;
        let repeats_heading = found.any(|at| self.cell(at) == self.cell(first));
        (!repeats_heading && first + 1 < self.cells.len()).then_some(first)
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
