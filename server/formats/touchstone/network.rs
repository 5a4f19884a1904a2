//! The records of a Touchstone file, and the `[Keywords]` with which version 2 describes them.

use std::collections::HashMap;

use super::{Line, words};
use crate::{
    base::fault::{Checked, require},
    formats::{at_line, numbers, problem, truncation::check_count},
};

const MOST_PORTS: usize = 16;
const NETWORK_DATA: &str = "network data";

pub struct Network {
    pub ports: usize,
    /// The matrix element that each pair of numbers in a record gives.
    pub elements: Vec<Element>,
    /// The matrix is symmetric, and only half of it is given.
    pub is_triangle: bool,
    pub records: Vec<NetworkRecord>,
    keywords: Keywords,
}

#[derive(Clone, Copy)]
pub struct Element {
    pub row: usize,
    pub column: usize,
}

/// A frequency and its pairs of numbers, which may run over several lines.
pub struct NetworkRecord {
    first_line: usize,
    numbers: Vec<f64>,
}

impl NetworkRecord {
    pub fn frequency(&self) -> f64 {
        self.numbers[0]
    }

    pub fn pair(&self, at: usize) -> [f64; 2] {
        [self.numbers[1 + 2 * at], self.numbers[2 + 2 * at]]
    }

    /// In version 1, noise data follows a two-port's records and starts from a lower frequency.
    fn is_followed_by_noise(&self, next: &[f64]) -> bool {
        self.numbers.len() == 9 && next.len() == 5 && next[0] <= self.frequency()
    }
}

impl Network {
    pub fn parse<'a>(lines: impl Iterator<Item = Line<'a>>, is_version_2: bool) -> Checked<Self> {
        let mut keywords = Keywords::default();
        let mut records: Vec<NetworkRecord> = Vec::new();
        let mut section = if is_version_2 { "" } else { NETWORK_DATA }.to_string();
        for line in lines {
            if let Some((keyword, value)) = keyword_of(line.text) {
                section = keyword.trim().to_lowercase();
                keywords.0.insert(section.clone(), value.to_lowercase());
                continue;
            }
            if section != NETWORK_DATA {
                keywords.continue_value(&section, line.text);
                continue;
            }
            let numbers = numbers_of(line)?;
            match records.last_mut() {
                Some(open) if keywords.continues(open, &numbers) => open.numbers.extend(numbers),
                Some(last) if !is_version_2 && last.is_followed_by_noise(&numbers) => break,
                _ => records.push(NetworkRecord {
                    first_line: line.number,
                    numbers,
                }),
            }
        }
        let declared = keywords.count("number of frequencies");
        let network = Self::new(keywords, records)?;
        check_count(declared.filter(|_| is_version_2), network.records.len())?;
        Ok(network)
    }

    fn new(keywords: Keywords, records: Vec<NetworkRecord>) -> Checked<Self> {
        require!(
            keywords.value("mixed-mode order").is_none(),
            "",
            "mixed-mode Touchstone files are not read; export single-ended S-parameters"
        );
        let first = records
            .first()
            .ok_or_else(|| problem("the Touchstone file holds no network data"))?;
        // Version 1 gives the number of ports only in the file's name.
        let ports = keywords
            .ports()
            .unwrap_or((first.numbers.len() / 2).isqrt());
        require!(
            (1..=MOST_PORTS).contains(&ports),
            "",
            "a Touchstone file must have 1 to {MOST_PORTS} ports"
        );
        let elements = keywords.elements(ports);
        check_records(&records, 1 + 2 * elements.len())?;
        Ok(Self {
            ports,
            elements,
            is_triangle: keywords.is_triangle(),
            records,
            keywords,
        })
    }

    /// The reference impedance of each port, from `[Reference]` or else from the option line.
    pub fn reference_ohms(&self, in_options: &[f64]) -> Checked<Vec<f64>> {
        let ohms: Vec<f64> = match self.keywords.value("reference") {
            Some(list) => words(list)
                .filter_map(numbers::lone)
                .map(|number| number.value)
                .collect(),
            None if in_options.iter().all(|&ohm| ohm == in_options[0]) => {
                vec![in_options[0]; self.ports]
            }
            None => in_options.to_vec(),
        };
        require!(
            ohms.len() == self.ports && ohms.iter().all(|&ohm| ohm > 0.0),
            "",
            "the reference impedance must be positive, and given for every port"
        );
        Ok(ohms)
    }
}

fn keyword_of(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('[')?.split_once(']')
}

fn numbers_of(line: Line) -> Checked<Vec<f64>> {
    words(line.text)
        .map(|word| match numbers::lone(word) {
            Some(number) if number.unit.is_none() => Ok(number.value),
            _ => Err(at_line(line.number, format!("`{word}` is not a number"))),
        })
        .collect()
}

fn check_records(records: &[NetworkRecord], wanted: usize) -> Checked {
    let mut previous = 0.0;
    for record in records {
        let line = record.first_line;
        let found = record.numbers.len();
        require!(
            found == wanted,
            "",
            "line {line}: this record has {found} numbers, not {wanted}; is the file cut short?"
        );
        require!(
            record.frequency() >= previous,
            "",
            "line {line}: the frequency is negative or below the one before it"
        );
        previous = record.frequency();
    }
    Ok(())
}

/// Each keyword's value, in lower case.
#[derive(Default)]
struct Keywords(HashMap<String, String>);

impl Keywords {
    fn continue_value(&mut self, keyword: &str, text: &str) {
        let value = self.0.entry(keyword.into()).or_default();
        value.push(' ');
        value.push_str(&text.to_lowercase());
    }

    fn value(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword).map(|value| value.trim())
    }

    fn count(&self, keyword: &str) -> Option<usize> {
        words(self.value(keyword)?).next()?.parse().ok()
    }

    /// The number of ports, capped just over the maximum so that its square cannot overflow.
    fn ports(&self) -> Option<usize> {
        Some(self.count("number of ports")?.min(MOST_PORTS + 1))
    }

    fn is_triangle(&self) -> bool {
        matches!(self.value("matrix format"), Some("lower" | "upper"))
    }

    /// Whether a line of numbers belongs to the record before it.
    fn continues(&self, open: &NetworkRecord, numbers: &[f64]) -> bool {
        match self.ports() {
            Some(ports) => open.numbers.len() < 1 + 2 * self.elements(ports).len(),
            // Only a record's first line has the frequency, and so an odd count.
            None => numbers.len().is_multiple_of(2),
        }
    }

    /// In the order of a record's pairs: by rows, but by columns for most two-ports.
    fn elements(&self, ports: usize) -> Vec<Element> {
        let order = self.value("two-port data order").unwrap_or_default();
        let by_columns = ports == 2 && !self.is_triangle() && !order.contains("12_21");
        let mut elements = Vec::new();
        for row in 0..ports {
            let columns = match self.value("matrix format") {
                Some("lower") => 0..row + 1,
                Some("upper") => row..ports,
                _ => 0..ports,
            };
            elements.extend(columns.map(|column| Element { row, column }));
        }
        if by_columns {
            elements.swap(1, 2);
        }
        elements
    }
}
