//! What parts a line into cells, found from the lines that hold numbers.

use std::borrow::Cow;

use super::{
    numbers::{is_number_or_range, looks_numeric, range_ends},
    units::Measure,
};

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

impl Delimiter {
    pub const COMMA: Self = Self::Character(',');

    /// The delimiter that a line such as `sep=;` declares, which is a hint to Excel.
    pub fn declared_in(line: &str) -> Option<Self> {
        let line = line.trim_start_matches('"');
        let (name, rest) = line.split_at_checked("sep=".len())?;
        if !name.eq_ignore_ascii_case("sep=") {
            return None;
        }
        Some(match rest.chars().next() {
            Some(mark) if mark.is_ascii_punctuation() || mark == '\t' => Self::Character(mark),
            _ => Self::Spaces,
        })
    }

    /// The first delimiter that splits a sample of the lines about as well as any other. The
    /// declared one is only tried first, because the file may have been saved again since.
    pub fn of<'a>(lines: impl ExactSizeIterator<Item = &'a str>, declared: Option<Self>) -> Self {
        let step = 1 + lines.len() / 400;
        let sample: Vec<&str> = lines
            .step_by(step)
            .filter(|text| text.len() < 20_000)
            .collect();
        let scores: Vec<(Self, usize)> = declared
            .into_iter()
            .chain(DELIMITERS)
            .map(|one| (one, sample.iter().map(|line| one.score(line)).sum()))
            .collect();
        let best = scores.iter().map(|&(_, score)| score).max().unwrap_or(0);
        let chosen = scores.into_iter().find(|(_, score)| 2 * score > best);
        chosen.map_or(Self::COMMA, |(delimiter, _)| delimiter)
    }

    pub fn cuts_at_spaces(self) -> bool {
        !matches!(self, Self::Character(_))
    }

    fn score(self, line: &str) -> usize {
        let cells = self.split(line);
        // Spaces find numbers in a label too, as in `30 MHz - 300 MHz,60,64.75`. The commas that
        // are left in the pieces show the mistake.
        let is_miscut = match self {
            Self::Character(_) => false,
            Self::Spaces => cells.iter().any(|cell| holds_a_delimiter(cell)),
            Self::CommaThenSpaces => !line.split(',').next().is_some_and(looks_numeric),
        };
        if is_miscut { 0 } else { data_score(&cells) }
    }

    pub fn split(self, text: &str) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = match self {
            Self::Character(mark) if text.contains('"') => split_quoted(text, mark),
            Self::Character(mark) => text.split(mark).map(|cell| cell.trim().into()).collect(),
            Self::Spaces => split_at_spaces(text),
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

fn holds_a_delimiter(cell: &str) -> bool {
    cell.contains([',', ';']) && cell.contains(|c: char| c.is_ascii_digit()) && !looks_numeric(cell)
}

/// A band at the start of the line, such as `30 - 88`, stays one cell.
fn split_at_spaces(text: &str) -> Vec<Cow<'_, str>> {
    let words = text.split_whitespace();
    let mut cells: Vec<Cow<str>> = words.map(|cell| cell.trim_matches('"').into()).collect();
    if let [_, mark, _, ..] = &cells[..]
        && !mark.contains(|c: char| c.is_ascii_digit())
        && let band = cells[..3].join(" ")
        && range_ends(&band).is_some()
    {
        cells.splice(..3, [band.into()]);
    }
    cells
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
    let numbers = filled
        .iter()
        .filter(|cell| is_number_or_range(cell))
        .count();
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
