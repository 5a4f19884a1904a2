//! Numbers with either decimal mark, with thousands separators, and with a unit after them.

use super::units::Measure;

const RANGE_MARKS: [&str; 8] = ["-", "–", "—", "to", "...", "..", "…", "~"];

/// A number with the unit that was written after it.
#[derive(Clone, Copy)]
pub struct ParsedNumber {
    pub value: f64,
    pub unit: Option<Measure>,
}

/// A cell that holds the characters of a number, and perhaps a unit.
struct Spelling<'a> {
    digits: &'a str,
    unit: Option<Measure>,
}

/// The decimal mark that a number's spelling proves.
#[derive(Clone, Copy)]
enum ProvenMark {
    None,
    Decimal(char),
    /// Like `150,250`: a decimal mark, or a thousands separator.
    Unsure(char),
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Spelling<'a> {
    fn of(cell: &'a str) -> Option<Self> {
        // A spreadsheet marks a number that is kept as text with an apostrophe.
        let cell = cell.trim_start_matches('\'');
        let end = cell
            .find(|c: char| !(c.is_ascii_digit() || "+-.,eE' ".contains(c)))
            .unwrap_or(cell.len());
        let (digits, rest) = cell.split_at(end);
        let unit = match rest {
            "" => None,
            _ => Some(Measure::parse(rest)?),
        };
        Some(Self {
            digits: digits.trim(),
            unit,
        })
    }

    fn mark(&self) -> ProvenMark {
        let Some(at) = self.digits.rfind(['.', ',']) else {
            return ProvenMark::None;
        };
        let mark = char::from(self.digits.as_bytes()[at]);
        let before = &self.digits[..at];
        let after = &self.digits[at + 1..];
        if before.contains(mark) {
            // Only a thousands separator comes twice.
            return ProvenMark::Decimal(other(mark));
        }
        let could_group_thousands = after.len() == 3
            && (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && all_digits(before)
            && all_digits(after);
        if could_group_thousands {
            ProvenMark::Unsure(mark)
        } else {
            ProvenMark::Decimal(mark)
        }
    }

    fn read(&self, decimal_mark: char) -> Option<ParsedNumber> {
        let value = match self.digits.parse::<f64>() {
            Ok(value) if decimal_mark == '.' => value,
            _ => without_separators(self.digits, decimal_mark)?
                .parse()
                .ok()?,
        };
        value.is_finite().then_some(ParsedNumber {
            value,
            unit: self.unit,
        })
    }
}

/// The digits with a decimal point. Any other separator must group exactly three digits.
fn without_separators(digits: &str, decimal_mark: char) -> Option<String> {
    if digits.ends_with(',') {
        return None;
    }
    let (whole, fraction) = digits.split_once(decimal_mark).unwrap_or((digits, ""));
    let mut groups = whole.split([other(decimal_mark), ' ', '\'']);
    let mut plain = groups.next()?.to_string();
    let could_lead = (1..=3).contains(&plain.trim_start_matches(['+', '-']).len());
    for group in groups {
        if !(could_lead && group.len() == 3 && all_digits(group)) {
            return None;
        }
        plain.push_str(group);
    }
    if digits.contains(decimal_mark) {
        plain.push('.');
        plain.push_str(fraction);
    }
    Some(plain)
}

pub fn looks_numeric(cell: &str) -> bool {
    Spelling::of(cell)
        .is_some_and(|spelling| spelling.read('.').is_some() || spelling.read(',').is_some())
}

/// One number on its own, such as a setting in a header.
pub fn lone(cell: &str) -> Option<ParsedNumber> {
    let spelling = Spelling::of(cell)?;
    match spelling.mark() {
        ProvenMark::None => spelling.read('.'),
        ProvenMark::Decimal(mark) | ProvenMark::Unsure(mark) => spelling.read(mark),
    }
}

/// The two ends of a band that is written in one cell, such as `30 - 88` or `300 MHz to 1 GHz`.
pub fn range_ends(cell: &str) -> Option<[&str; 2]> {
    if cell.len() > 60 || !cell.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let lower_case = cell.to_ascii_lowercase();
    RANGE_MARKS.iter().find_map(|mark| {
        let at = lower_case.find(mark)?;
        let (from, to) = (&cell[..at], &cell[at + mark.len()..]);
        // In `30 -88` the dash is a sign.
        let is_even = from.ends_with(' ') == to.starts_with(' ');
        let ends = [from.trim(), to.trim()];
        (is_even && rises(lone(ends[0])?, lone(ends[1])?)).then_some(ends)
    })
}

fn rises(from: ParsedNumber, to: ParsedNumber) -> bool {
    match (from.unit, to.unit) {
        (Some(Measure::Frequency(own)), Some(Measure::Frequency(other))) => {
            own.hertz(from.value) < other.hertz(to.value)
        }
        (None, None | Some(Measure::Frequency(_))) => from.value < to.value,
        _ => false,
    }
}

pub fn is_number_or_range(cell: &str) -> bool {
    looks_numeric(cell) || range_ends(cell).is_some()
}

/// Which decimal marks some numbers prove.
#[derive(Clone, Copy, Default)]
pub struct DecimalMarks {
    point: bool,
    comma: bool,
}

impl DecimalMarks {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut seen = Self::default();
        for spelling in cells.filter_map(Spelling::of) {
            match spelling.mark() {
                ProvenMark::Decimal('.') => seen.point = true,
                ProvenMark::Decimal(_) => seen.comma = true,
                _ => {}
            }
        }
        seen
    }

    fn has(self, mark: char) -> bool {
        if mark == '.' { self.point } else { self.comma }
    }
}

/// Reads a cell by its own spelling, else by its column's, else by the whole table's.
#[derive(Clone, Copy)]
pub struct NumberReader {
    pub column: DecimalMarks,
    pub table: DecimalMarks,
    pub is_comma_delimited: bool,
}

impl NumberReader {
    pub fn read(self, cell: &str) -> Result<ParsedNumber, String> {
        let spelling = Spelling::of(cell).ok_or_else(|| not_a_number(cell))?;
        let decimal_mark = match spelling.mark() {
            ProvenMark::None => '.',
            ProvenMark::Decimal(mark) => mark,
            ProvenMark::Unsure(mark) => self.decimal_mark(mark).ok_or_else(|| {
                format!(
                    "in `{cell}` the mark could be a decimal mark or a thousands separator; \
                     write the numbers without separators"
                )
            })?,
        };
        spelling
            .read(decimal_mark)
            .ok_or_else(|| not_a_number(cell))
    }

    /// For a number whose own `mark` could be either.
    fn decimal_mark(self, mark: char) -> Option<char> {
        if self.column.point != self.column.comma {
            return Some(if self.column.point { '.' } else { ',' });
        }
        // A file that is delimited by commas is unlikely to have decimal commas too.
        let is_likely = mark == '.' || self.table.has(mark) || !self.is_comma_delimited;
        (is_likely && !self.table.has(other(mark))).then_some(mark)
    }
}

fn not_a_number(cell: &str) -> String {
    if cell.is_empty() {
        "a value is missing".into()
    } else {
        format!("`{cell}` is not a number")
    }
}
