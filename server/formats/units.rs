//! Units as files spell them: in any letter case, in words, in English and in Russian.

use super::{problem, spellings::words};
use crate::{
    base::{
        fault::{Checked, Fault},
        text::named_enum,
    },
    physics::units::FrequencyUnit,
};

named_enum! {
    /// The unit of a trace's values.
    TraceUnit {
        Dbm = "dBm",
        Dbuv = "dBuV",
        Dbmv = "dBmV",
        Dbv = "dBV",
        Dbw = "dBW",
        Dbpw = "dBpW",
        Watt = "W",
        Milliwatt = "mW",
        Volt = "V",
        Millivolt = "mV",
        Microvolt = "uV",
        DbuvPerM = "dBuV/m",
        MicrovoltPerM = "uV/m",
        VoltPerM = "V/m",
        Db = "dB",
        DbPerM = "dB/m",
        Dbua = "dBuA",
        DbuaPerM = "dBuA/m",
        DbmPerHz = "dBm/Hz",
        Dbi = "dBi",
        Dbc = "dBc",
        Dbuam = "dBuAm",
        Dbuam2 = "dBuAm2",
        Vswr = "VSWR",
        RootOhmPerM = "sqrt(ohm)/m",
    }
}

named_enum! {
    LengthUnit { Metre = "m", Centimetre = "cm", Millimetre = "mm" }
}

impl LengthUnit {
    pub fn metres(self, value: f64) -> f64 {
        match self {
            Self::Metre => value,
            Self::Centimetre => value / 100.0,
            Self::Millimetre => value / 1000.0,
        }
    }
}

/// Any unit that a file may name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Frequency(FrequencyUnit),
    Level(TraceUnit),
    Length(LengthUnit),
    /// A known unit that is not a level, a frequency or a length, such as seconds or degrees.
    Other,
}

/// How the word for frequency starts, in lower case.
pub const FREQUENCY_WORDS: [&str; 10] = [
    "freq",
    "fréq",
    "frec",
    "stimulus",
    "частот",
    "συχν",
    "频率",
    "頻率",
    "周波数",
    "주파수",
];

/// Units that are not read, as [`normalised`] gives them. A single letter is not listed, because it
/// as often names a trace or a port.
const OTHER_UNITS: &str = "ma ua na nv kv uw nw pw pt nt ut a/m ma/m ua/m mv/m w/m2 v2 v2/hz w/hz \
                           ohm ω deg ° rad % counts adc lsb au thz rad/s rpm";

/// Replaced in this order, in lower case and before spaces are removed.
const MISPRINTS: [(&str, &str); 4] = [
    ("_per_", "/"),
    (" per ", "/"),
    ("âµ", "µ"),
    ("db?v", "dbuv"),
];

/// These are replaced in order, so a longer word comes before its parts.
const IN_WORDS: [(&str, &str); 18] = [
    ("permet", "/met"),
    ("/meter", "/m"),
    ("/metre", "/m"),
    ("perhertz", "/hz"),
    ("perhz", "/hz"),
    ("kilohertz", "khz"),
    ("megahertz", "mhz"),
    ("gigahertz", "ghz"),
    ("hertz", "hz"),
    ("decibels", "db"),
    ("decibel", "db"),
    ("micro", "u"),
    ("millivolt", "mvolt"),
    ("milliwatt", "mwatt"),
    ("volts", "v"),
    ("volt", "v"),
    ("watts", "w"),
    ("watt", "w"),
];

/// Replaced in this order. East Asian code pages have one character for a whole unit.
const OTHER_SCRIPTS: [(&str, &str); 22] = [
    ("µ", "u"),
    ("μ", "u"),
    ("\u{fffd}", "u"),
    ("²", "2"),
    ("㎐", "hz"),
    ("㎑", "khz"),
    ("㎒", "mhz"),
    ("㎓", "ghz"),
    ("㏈", "db"),
    ("㎶", "uv"),
    ("дбмвт", "dbm"),
    ("ксвн", "vswr"),
    ("ксв", "vswr"),
    ("дб", "db"),
    ("гц", "hz"),
    ("мк", "u"),
    ("вт", "w"),
    ("м", "m"),
    ("к", "k"),
    ("г", "g"),
    ("в", "v"),
    ("с", "c"),
];

fn replace_all(text: &mut String, replacements: &[(&str, &str)]) {
    for (from, to) in replacements {
        if text.contains(from) {
            *text = text.replace(from, to);
        }
    }
}

/// Lower-case ASCII symbols, without brackets or spaces.
fn normalised(text: &str) -> String {
    let mut text = text.to_lowercase();
    replace_all(&mut text, &MISPRINTS);
    text.retain(|c| !"()[]{} _.,:*·".contains(c));
    // This runs for every cell that carries a unit, and those are short.
    if text.len() >= "volt".len() {
        replace_all(&mut text, &IN_WORDS);
    }
    if !text.is_ascii() {
        replace_all(&mut text, &OTHER_SCRIPTS);
    }
    text
}

impl Measure {
    /// The whole text must be a unit.
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 40 {
            return None;
        }
        match normalised(text).as_str() {
            "db1/m" | "dbm-1" => Some(Self::Level(TraceUnit::DbPerM)),
            "dbmw" => Some(Self::Level(TraceUnit::Dbm)),
            "swr" => Some(Self::Level(TraceUnit::Vswr)),
            "√ω/m" | "sqrtohm/m" => Some(Self::Level(TraceUnit::RootOhmPerM)),
            "s" | "sec" | "ms" | "us" | "deg" | "°" | "rad" | "%" => Some(Self::Other),
            symbol => Self::with_symbol(symbol),
        }
    }

    fn with_symbol(symbol: &str) -> Option<Self> {
        let frequencies = FrequencyUnit::ALL
            .iter()
            .map(|&unit| (unit.name(), Self::Frequency(unit)));
        let levels = TraceUnit::ALL
            .iter()
            .map(|&unit| (unit.name(), Self::Level(unit)));
        let lengths = LengthUnit::ALL
            .iter()
            .map(|&unit| (unit.name(), Self::Length(unit)));
        let mut all = frequencies.chain(levels).chain(lengths);
        let (_, measure) = all.find(|(name, _)| name.eq_ignore_ascii_case(symbol))?;
        Some(measure)
    }

    /// The unit in a heading such as `Level (dBµV)`, `f/MHz`, `level_dbm` or `FreqMHz`.
    pub fn in_heading(heading: &str) -> Option<Self> {
        if heading.len() > 200 {
            return None;
        }
        let after_separators = heading
            .match_indices(['(', '[', '{', ' ', '_', ',', '/', ':'])
            .map(|(at, _)| at + 1);
        let starts: Vec<usize> = std::iter::once(0).chain(after_separators).collect();
        // The longest reading first, so that `dB (µV)` is not taken for `dB`.
        for ends in ["", ")]}", " ,_"] {
            for &start in &starts {
                let (before, rest) = heading.split_at(start);
                let candidate = rest.split(|c: char| ends.contains(c)).next()?;
                if could_be_unit(before, candidate)
                    && let Some(measure) = Self::parse(candidate)
                {
                    return Some(measure);
                }
            }
        }
        let joined = normalised(heading);
        Self::parse(joined.strip_prefix("freq")?.trim_start_matches("uency"))
    }

    pub fn frequency(self) -> Option<FrequencyUnit> {
        match self {
            Self::Frequency(unit) => Some(unit),
            _ => None,
        }
    }

    pub fn level(self) -> Option<TraceUnit> {
        match self {
            Self::Level(unit) => Some(unit),
            _ => None,
        }
    }

    pub fn length(self) -> Option<LengthUnit> {
        match self {
            Self::Length(unit) => Some(unit),
            _ => None,
        }
    }
}

/// Whether a part of a heading could be the column's unit, given the text before it.
fn could_be_unit(before: &str, candidate: &str) -> bool {
    let preceding = before.trim_end();
    let is_marked = preceding.is_empty()
        || preceding.ends_with(['(', '[', '{', ',', '/'])
        || before.ends_with('_');
    // `Antenna V` is a polarisation.
    let is_stray_letter = !is_marked && candidate.trim().chars().count() <= 1;
    // In `RBW 9 kHz` the unit is the number's.
    let follows_number = preceding.ends_with(|c: char| c.is_ascii_digit())
        && !candidate.to_lowercase().contains("db");
    // `dBm/MHz` is no frequency.
    let is_denominator = before.ends_with('/') && before.to_lowercase().contains("db");
    !(is_stray_letter || follows_number || is_denominator)
}

/// The unit in a heading that plainly states one which Septum does not read, such as
/// `Level (dBFS)`. A user cannot say that such values are in another unit.
pub(super) fn unknown_unit(heading: &str) -> Option<String> {
    let is_decibels = |word: &&str| {
        let symbol = normalised(word);
        symbol.starts_with("db") && symbol.len() <= 10 && !symbol.ends_with(char::is_numeric)
    };
    let is_other = |text: &&str| OTHER_UNITS.split(' ').any(|unit| unit == normalised(text));
    let mut words = heading.split([' ', '_', ',', '(', ')', '[', ']']);
    let in_brackets = heading.split(['(', '[']).skip(1);
    let mut in_brackets = in_brackets.filter_map(|rest| rest.split([')', ']']).next());
    let found = words
        .find(is_decibels)
        .or_else(|| in_brackets.find(is_other))?;
    Some(found.into())
}

/// A unit as a user types it. The error lists the known ones.
pub fn level_unit(text: &str) -> Result<TraceUnit, String> {
    match Measure::parse(text) {
        Some(Measure::Level(unit)) => Ok(unit),
        _ => text.parse(),
    }
}

/// A unit as a user types it. The error lists the known ones.
pub fn frequency_unit(text: &str) -> Result<FrequencyUnit, String> {
    match Measure::parse(text) {
        Some(Measure::Frequency(unit)) => Ok(unit),
        _ => text.parse(),
    }
}

/// A unit as a header states it. An unknown unit is refused, so that the user cannot replace it
/// with a different one.
pub(super) fn unit_in_header(text: &str) -> Checked<Option<TraceUnit>> {
    match Measure::parse(text) {
        Some(Measure::Level(unit)) => Ok(Some(unit)),
        _ if text.is_empty() => Ok(None),
        _ => Err(not_read(text)),
    }
}

pub(super) fn not_read(unit: &str) -> Fault {
    problem(format!(
        "the file's unit, `{unit}`, is not one that Septum reads"
    ))
}

/// The unit of a trace's x axis, which must not be time.
pub(super) fn axis_unit(measure: Option<Measure>) -> Checked<Option<FrequencyUnit>> {
    match measure {
        None => Ok(None),
        Some(Measure::Frequency(unit)) => Ok(Some(unit)),
        Some(_) => Err(problem(
            "the trace runs over time, not frequency: the span was zero",
        )),
    }
}

pub fn names_frequency(heading: &str) -> bool {
    let Some(word) = words(heading).next() else {
        return false;
    };
    word == "f" || FREQUENCY_WORDS.iter().any(|start| word.starts_with(start))
}

/// Whether a column under this heading holds frequencies: by its unit, or else by its name.
pub fn heads_frequencies(heading: &str) -> bool {
    match Measure::in_heading(heading) {
        Some(measure) => measure.frequency().is_some(),
        None => names_frequency(heading),
    }
}
