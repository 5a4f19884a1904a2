//! What a file's name suggests about its place in a session. An unclear name suggests nothing.

use serde::Serialize;

use crate::physics::plan::{MAX_ORIENTATIONS, Port};

const SYSTEM_FILES: &[&str] = &["thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r"];
const VSWR_WORDS: &[&str] = &["vswr", "swr", "ксв"];
const FLOOR_WORDS: &[&str] = &["floor", "noise", "empty", "ambient", "шум", "фон"];
const ORIENTATION_WORDS: &[&str] = &[
    "o",
    "or",
    "ori",
    "orient",
    "orientation",
    "pos",
    "position",
    "step",
];
const FINAL_WORDS: &[&str] = &["final", "finals", "qp", "qpk", "quasi", "quasipeak"];
const DETECTOR_WORDS: &[&str] = &["peak", "pk", "av", "avg", "average", "rms"];
const RANGE_WORDS: &[&str] = &["range", "band", "sweep", "r"];
const VERSION_WORDS: &[&str] = &[
    "v", "ver", "version", "rev", "revision", "fw", "hw", "fix", "try",
];
const FREQUENCY_UNITS: &[&str] = &["k", "khz", "m", "mhz", "g", "ghz"];

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "role", rename_all = "kebab-case")]
pub enum Proposal {
    Reading {
        orientation: Option<u32>,
        port: Option<Port>,
    },
    NoiseFloor {
        port: Option<Port>,
    },
    LoadedVswr,
}

/// Which of a session's sweeps a file belongs to. Files with equal marks belong together.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct SweepMark {
    /// The name says `final` or `qp`.
    pub is_final: bool,
    /// The range and the detector in the name, such as `range 2` or `30-300mhz avg`.
    pub label: Option<String>,
}

/// Whether an operating system or an office program made the file for its own use.
pub fn is_system_file(file_name: &str) -> bool {
    let lower_case = file_name.to_lowercase();
    lower_case.starts_with(['.', '~']) || SYSTEM_FILES.contains(&lower_case.as_str())
}

pub fn propose(file_name: &str) -> Proposal {
    Name::parse(file_name).proposal()
}

/// A number that nothing marks as an orientation may also count traces, versions or units. For
/// such a name this returns the rest of it, which the other files of a numbered series share.
pub fn series_of(file_name: &str) -> Option<Vec<String>> {
    let mut name = Name::parse(file_name);
    let ports = name.ports();
    let at = name
        .unmarked_number(&ports)
        .filter(|_| name.marked_orientation(&ports).is_none())?;
    // `board_v1` and `board_v2` are two boards, so each is a series of its own.
    if !name.follows(at, VERSION_WORDS) {
        name.words.remove(at);
    }
    name.words.retain(|word| word.parse::<Port>().is_err());
    // The time of saving differs from file to file.
    name.words
        .retain(|word| word.len() < 4 || word.parse::<u64>().is_err());
    Some(name.words)
}

/// Whether the number that could be an orientation follows a word such as `v` or `rev`.
pub fn numbers_a_version(file_name: &str) -> bool {
    let name = Name::parse(file_name);
    let at = name.unmarked_number(&name.ports());
    at.is_some_and(|at| name.follows(at, VERSION_WORDS))
}

/// A column's heading as a name that [`propose`] can read: without its unit, and with the dot that
/// ends a name.
pub fn name_of_column(heading: &str) -> String {
    let bare = heading.split(['(', '[']).next().unwrap_or_default();
    let words = bare
        .split([' ', '_', ','])
        .filter(|word| !word.to_lowercase().starts_with("db"));
    words.collect::<Vec<_>>().join(" ") + "."
}

pub fn sweep_mark(file_name: &str) -> SweepMark {
    Name::parse(file_name).mark
}

struct Name {
    /// The runs of letters and of digits in lower case, without a date and without the mark.
    words: Vec<String>,
    extension: String,
    mark: SweepMark,
}

impl Name {
    fn parse(file_name: &str) -> Self {
        let lower_case = file_name.to_lowercase();
        let (stem, extension) = lower_case.rsplit_once('.').unwrap_or((&lower_case, ""));
        let mut name = Self {
            words: words_of(without_copy_number(stem)),
            extension: extension.into(),
            mark: SweepMark::default(),
        };
        name.remove_date();
        name.mark.is_final = name.has(FINAL_WORDS);
        let list = name.take_numbered_finals();
        let detector = name.take_detector();
        let labels = [name.take_span(), name.take_numbered_range(), list, detector];
        let labels: Vec<String> = labels.into_iter().flatten().collect();
        name.mark.label = (!labels.is_empty()).then(|| labels.join(" "));
        name
    }

    fn is(&self, at: usize, any_of: &[&str]) -> bool {
        let word = self.words.get(at);
        word.is_some_and(|word| any_of.contains(&word.as_str()))
    }

    fn has(&self, any_of: &[&str]) -> bool {
        (0..self.words.len()).any(|at| self.is(at, any_of))
    }

    fn is_number(&self, at: usize) -> bool {
        let word = self.words.get(at);
        word.is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// The month and day of `2026-06-01` are not orientations.
    fn remove_date(&mut self) {
        let date = self.words.windows(3).position(|words| {
            let is_numbers = words.iter().all(|word| word.parse::<u32>().is_ok());
            let lengths = words.iter().map(String::len);
            is_numbers && words[0].starts_with("20") && lengths.eq([4, 2, 2])
        });
        if let Some(at) = date {
            self.words.drain(at..at + 3);
        }
    }

    /// Takes out `finals2`, if the name also gives an orientation or a noise floor.
    fn take_numbered_finals(&mut self) -> Option<String> {
        if !self.has(ORIENTATION_WORDS) && !self.has(FLOOR_WORDS) {
            return None;
        }
        let at = (0..self.words.len())
            .find(|&at| self.is(at, &["final", "finals"]) && self.is_number(at + 1))?;
        Some(format!("list {}", self.words.remove(at + 1)))
    }

    /// Takes out the words for finals and detectors. `final` and `qp` give the same mark, since
    /// finals are mostly quasi-peak.
    fn take_detector(&mut self) -> Option<String> {
        let is_quasi_peak = self.has(&["quasi"]);
        let at = (0..self.words.len()).find(|&at| self.is(at, DETECTOR_WORDS));
        let detector = at.map(|at| self.words[at].clone());
        self.words.retain(|word| {
            !FINAL_WORDS.contains(&word.as_str()) && !DETECTOR_WORDS.contains(&word.as_str())
        });
        detector.filter(|_| !is_quasi_peak)
    }

    /// Takes out `30-300MHz` or `150k-30M`.
    fn take_span(&mut self) -> Option<String> {
        let end = (2..self.words.len())
            .rfind(|&at| self.is(at, FREQUENCY_UNITS) && self.is_number(at - 1))?;
        let stop = end - 1;
        let start = if self.is(stop - 1, FREQUENCY_UNITS) {
            stop.checked_sub(2).filter(|&at| self.is_number(at))?
        } else {
            // In `3_100MHz` the 3 may be the orientation, so a span needs another to be left.
            Some(stop - 1)
                .filter(|&at| self.is_number(at) && self.is_placed_without(at..end + 1))?
        };
        let from = self.words[start..stop].concat();
        let to = self.words[stop..=end].concat();
        self.words.drain(start..=end);
        Some(format!("{from}-{to}"))
    }

    /// Takes out `range2` or `band C`, unless that is all there is to tell the readings apart.
    fn take_numbered_range(&mut self) -> Option<String> {
        let at = (0..self.words.len()).find(|&at| {
            let is_lettered = self.is(at, &["band"]) && self.is(at + 1, &["a", "b", "c", "d", "e"]);
            (is_lettered || (self.is(at, RANGE_WORDS) && self.is_number(at + 1)))
                && self.is_placed_without(at..at + 2)
        })?;
        let label = format!("range {}", self.words[at + 1].trim_start_matches('0'));
        self.words.drain(at..at + 2);
        Some(label)
    }

    /// Whether the name still gives an orientation or a noise floor without these words.
    fn is_placed_without(&self, words: std::ops::Range<usize>) -> bool {
        let mut rest = Self {
            words: self.words.clone(),
            extension: self.extension.clone(),
            mark: SweepMark::default(),
        };
        rest.words.drain(words);
        rest.has(FLOOR_WORDS)
            || (0..rest.words.len()).any(|at| rest.number(at).or(rest.axis(at)).is_some())
    }

    fn proposal(&self) -> Proposal {
        if self.has(VSWR_WORDS) || ["s1p", "s2p"].contains(&self.extension.as_str()) {
            return Proposal::LoadedVswr;
        }
        let ports = self.ports();
        let port = match ports[..] {
            [only] => self.port(only),
            _ => None,
        };
        if self.has(FLOOR_WORDS) {
            return Proposal::NoiseFloor { port };
        }
        Proposal::Reading {
            orientation: self
                .marked_orientation(&ports)
                .or_else(|| self.number(self.unmarked_number(&ports)?)),
            port,
        }
    }

    /// The indices of the words that name a port.
    fn ports(&self) -> Vec<usize> {
        (0..self.words.len())
            .filter(|&at| self.port(at).is_some())
            .collect()
    }

    fn port(&self, at: usize) -> Option<Port> {
        match self.words.get(at)?.as_str() {
            "sum" | "sigma" | "сумма" => Some(Port::Sum),
            "difference" | "diff" | "dif" | "delta" | "разность" => Some(Port::Difference),
            // A lone letter may be part of a serial, so it must end the name, follow `port`, or
            // start a name such as `a3`.
            letter if self.is_last(at) || self.follows(at, &["port"]) || self.words.len() == 2 => {
                letter.parse().ok()
            }
            _ => None,
        }
    }

    fn is_last(&self, at: usize) -> bool {
        at + 1 == self.words.len()
    }

    fn follows(&self, at: usize, any_of: &[&str]) -> bool {
        at > 0 && self.is(at - 1, any_of)
    }

    /// The word as an orientation's number.
    fn number(&self, at: usize) -> Option<u32> {
        let number = self.words.get(at)?.parse().ok()?;
        (1..=MAX_ORIENTATIONS as u32)
            .contains(&number)
            .then_some(number)
    }

    /// X, Y and Z are the orientations 1, 2 and 3. Such a letter may also be part of a serial, so
    /// it counts only at the end of the name or next to a word such as `axis`.
    fn axis(&self, at: usize) -> Option<u32> {
        let word = self.words.get(at)?;
        let letter = word.trim_start_matches("pos").trim_end_matches("axis");
        let is_clear = letter != word
            || self.is_last(at)
            || self.follows(at, ORIENTATION_WORDS)
            || self.follows(at, &["axis"])
            || self.is(at + 1, &["axis", "port"])
            || self.port(at + 1).is_some();
        let index = ["x", "y", "z"].iter().position(|axis| *axis == letter)?;
        is_clear.then_some(index as u32 + 1)
    }

    /// The orientation that a word such as `pos`, a port or an axis marks as one.
    fn marked_orientation(&self, ports: &[usize]) -> Option<u32> {
        let places = 0..self.words.len();
        if let Some(at) = places.clone().rfind(|&at| self.is(at, ORIENTATION_WORDS))
            && let Some(number) = self.number(at + 1)
        {
            return Some(number);
        }
        if let [port] = *ports
            && let Some(number) = self.number(port + 1).or(self.number(port.wrapping_sub(1)))
        {
            return Some(number);
        }
        let axes: Vec<u32> = places.filter_map(|at| self.axis(at)).collect();
        match axes[..] {
            [only] => Some(only),
            _ if self.words.len() == 1 => self.number(0),
            _ => None,
        }
    }

    /// The index of the only number that could be an orientation.
    fn unmarked_number(&self, ports: &[usize]) -> Option<usize> {
        let numbers: Vec<usize> = (0..self.words.len())
            .filter(|&at| self.number(at).is_some())
            .collect();
        match numbers[..] {
            [only] => Some(only),
            _ if ports.is_empty() => self.number_after_serial(),
            _ => None,
        }
    }

    /// The index of the number that follows a serial, such as the 3 of `SN12_3`.
    fn number_after_serial(&self) -> Option<usize> {
        let letters = self.words.len().checked_sub(3)?;
        let is_serial = !self.is_number(letters) && self.is_number(letters + 1);
        (is_serial && self.number(letters + 2).is_some()).then_some(letters + 2)
    }
}

/// Browsers and file managers save a second `3_sum.csv` as `3_sum (1).csv`. Where that is the
/// name's only number, it numbers a series.
fn without_copy_number(stem: &str) -> &str {
    let parts = stem
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('));
    match parts {
        Some((before, number)) if number.parse::<u8>().is_ok() => {
            let words = words_of(before);
            let is_placed =
                |word: &String| word.parse::<u8>().is_ok() || ["x", "y", "z"].contains(&&**word);
            if words.iter().any(is_placed) {
                before
            } else {
                stem
            }
        }
        _ => stem,
    }
}

fn words_of(stem: &str) -> Vec<String> {
    let characters: Vec<char> = stem.chars().collect();
    characters
        .chunk_by(|a, b| {
            (a.is_alphabetic() && b.is_alphabetic()) || (a.is_ascii_digit() && b.is_ascii_digit())
        })
        .filter(|run| run[0].is_alphanumeric())
        .map(String::from_iter)
        .collect()
}
