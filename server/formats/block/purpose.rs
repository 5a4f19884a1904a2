//! What each column of numbers is for. Every column gets a purpose, so none is dropped unnoticed.

use super::{NumberColumn, column::CellPart, extent::counts};
use crate::{
    base::fault::{Checked, require},
    formats::{
        left_out, problem,
        spellings::{has_word, names_margin, squeezed},
        units::{Measure, TraceUnit, names_frequency},
    },
};

pub const BANDWIDTH_WORDS: [&str; 4] = ["rbw", "bw", "ifbw", "bandwidth"];
const START_WORDS: [&str; 5] = ["start", "from", "begin", "von", "от"];
const STOP_WORDS: [&str; 5] = ["stop", "to", "end", "bis", "до"];
const COUNTER_WORDS: [&str; 10] = [
    "no", "nr", "n", "number", "index", "idx", "rank", "marker", "point", "row",
];
const LOSS_WORDS: [&str; 7] = [
    "loss",
    "gain",
    "attenuation",
    "correction",
    "corr",
    "factor",
    "dämpfung",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Frequencies,
    /// The upper ends of the bands that start at the frequencies before them.
    BandEnds,
    Bandwidths,
    Levels,
    /// The levels at the upper ends of bands. Those at the lower ends are in an earlier column.
    LevelsAtBandEnds,
    LeftOut(Reason),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    Margins,
    RowNumbers,
    NoLevels,
    NoKnownUnit,
    SpareFrequencies,
}

impl Reason {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Margins | Self::NoLevels => "holds no levels",
            Self::RowNumbers => "numbers the rows",
            Self::NoKnownUnit => "states no known unit",
            Self::SpareFrequencies => left_out::SPARE_FREQUENCIES,
        }
    }
}

/// One purpose for each column. At least one is `Frequencies`.
pub fn of(columns: &[NumberColumn]) -> Checked<Vec<Purpose>> {
    let first_axis = first_axis(columns)?;
    let mut purposes: Vec<Purpose> = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let purpose = if at == first_axis {
            Purpose::Frequencies
        } else if column.part == CellPart::BandEnd(1) {
            Purpose::BandEnds
        } else if column.is_bandwidth() && !purposes.contains(&Purpose::Bandwidths) {
            Purpose::Bandwidths
        } else if column.is_bandwidth() {
            Purpose::LeftOut(Reason::NoLevels)
        } else if column.is_frequency() {
            of_further_frequencies(column, columns, &purposes)
        } else if let Some(reason) = why_no_levels(column, columns, at < first_axis) {
            Purpose::LeftOut(reason)
        } else if ends_sloped_bands(column, columns, &purposes) {
            Purpose::LevelsAtBandEnds
        } else {
            Purpose::Levels
        };
        purposes.push(purpose);
    }
    // The unit of `Trace S` or `Probe (m)` is in doubt. If there is no other trace, it is asked for.
    let in_doubt = Purpose::LeftOut(Reason::NoKnownUnit);
    if !purposes.contains(&Purpose::Levels)
        && let Some(first) = purposes.iter_mut().find(|purpose| **purpose == in_doubt)
    {
        *first = Purpose::Levels;
    }
    check_ends_are_paired(columns, &purposes)?;
    Ok(purposes)
}

/// A band's start without its stop would be read as a point, or as a band that is level.
fn check_ends_are_paired(columns: &[NumberColumn], purposes: &[Purpose]) -> Checked {
    let is_headed = |word: &str, purpose: Purpose| {
        let mut all = columns.iter().zip(purposes);
        all.any(|(column, own)| *own == purpose && has_word(&column.heading, &[word]))
    };
    let has_stray_level = purposes.contains(&Purpose::BandEnds)
        && (is_headed("stop", Purpose::Levels)
            || (is_headed("start", Purpose::Levels)
                && !purposes.contains(&Purpose::LevelsAtBandEnds)));
    require!(
        !has_stray_level && !is_headed("stop", Purpose::Frequencies),
        "",
        "a table of bands needs the start frequency, the stop frequency, and then one level or \
         the start level and the stop level, in that order"
    );
    Ok(())
}

/// The first column that is headed as frequencies, or else the first of all.
fn first_axis(columns: &[NumberColumn]) -> Checked<usize> {
    let mut candidates = (0..columns.len()).filter(|&at| !columns[at].is_bandwidth());
    if let Some(headed) = candidates.clone().find(|&at| columns[at].is_frequency()) {
        return Ok(headed);
    }
    let at = candidates
        .next()
        .ok_or_else(|| problem("the table is empty"))?;
    let first = &columns[at];
    require!(
        first.unit.is_none(),
        "",
        "the first column, `{}`, is not a frequency",
        first.heading
    );
    if let [second, _, ..] = &columns[at + 1..] {
        let could_be_frequencies = second.values.is_sorted() && second.values[0] >= 0.0;
        require!(
            !(first.values.len() > 1 && counts(&first.values) && could_be_frequencies),
            "",
            "the first column could be row numbers or frequencies; give the frequencies a heading"
        );
    }
    Ok(at)
}

/// Right beside the first frequencies they may end bands. After some levels they start a table of
/// their own. `earlier` holds the purposes of the columns before this one.
fn of_further_frequencies(
    column: &NumberColumn,
    columns: &[NumberColumn],
    earlier: &[Purpose],
) -> Purpose {
    let spare = Purpose::LeftOut(Reason::SpareFrequencies);
    let Some(axis) = earlier.iter().rposition(|&one| one == Purpose::Frequencies) else {
        return spare;
    };
    let starts = &columns[axis];
    let since_axis = &earlier[axis + 1..];
    let is_beside = !since_axis.contains(&Purpose::Levels);
    let is_headed_as_end =
        has_word(&starts.heading, &START_WORDS) && has_word(&column.heading, &STOP_WORDS);
    let lies_above =
        (0..column.values.len()).all(|row| column.value_in(starts, row) > starts.values[row]);
    let is_constant = column.is_constant();
    let ends_bands = is_headed_as_end || (is_beside && lies_above && !is_constant);
    if ends_bands && !since_axis.contains(&Purpose::BandEnds) {
        Purpose::BandEnds
    } else if is_beside || is_constant {
        spare
    } else {
        Purpose::Frequencies
    }
}

/// `Stop level` after `Start level`, in a table of bands.
fn ends_sloped_bands(column: &NumberColumn, columns: &[NumberColumn], earlier: &[Purpose]) -> bool {
    let is_levels = |one: &Purpose| matches!(one, Purpose::Levels | Purpose::LevelsAtBandEnds);
    let Some(at) = earlier.iter().rposition(is_levels) else {
        return false;
    };
    earlier[at] == Purpose::Levels
        && earlier.contains(&Purpose::BandEnds)
        && columns[at].unit == column.unit
        && has_word(&columns[at].heading, &START_WORDS)
        && has_word(&column.heading, &STOP_WORDS)
}

fn why_no_levels(
    column: &NumberColumn,
    all: &[NumberColumn],
    is_before_axis: bool,
) -> Option<Reason> {
    let heading = &column.heading;
    let has_no_unit = column.unit.is_none();
    // Of two columns, the one that is not the frequencies is a trace, whatever its values are.
    let is_alone = all.len() <= 2;
    if names_margin(heading) || (!is_alone && column.holds_margins(all)) {
        return Some(Reason::Margins);
    }
    if has_no_unit && is_before_axis && column.numbers_the_rows(is_alone) {
        return Some(Reason::RowNumbers);
    }
    if matches!(column.unit, Some(Measure::Other | Measure::Length(_))) {
        return Some(Reason::NoKnownUnit);
    }
    // Network analysers pad a real quantity with an imaginary part of zero.
    let is_filler = column.at > 1 && column.values.iter().all(|&value| value == 0.0);
    let is_setting = has_word(heading, &["vbw", "attenuation"]);
    (has_no_unit && !is_alone && (is_filler || is_setting)).then_some(Reason::NoLevels)
}

impl NumberColumn {
    fn is_frequency(&self) -> bool {
        let word = squeezed(&self.heading);
        let is_band_end =
            START_WORDS.contains(&word.as_str()) || STOP_WORDS.contains(&word.as_str());
        match self.unit {
            Some(unit) => unit.frequency().is_some(),
            None => names_frequency(&self.heading) || is_band_end,
        }
    }

    /// A heading with a number, such as `RBW 9 kHz`, is above levels that were measured with that
    /// bandwidth.
    fn is_bandwidth(&self) -> bool {
        self.unit.is_none_or(|unit| unit.frequency().is_some())
            && has_word(&self.heading, &BANDWIDTH_WORDS)
            && !has_word(&self.heading, &["video"])
            && !self.heading.contains(|c: char| c.is_ascii_digit())
    }

    fn is_constant(&self) -> bool {
        self.values.len() > 1 && self.values.iter().all(|&value| value == self.values[0])
    }

    /// The row's frequency in the unit of another column of frequencies.
    pub(super) fn value_in(&self, other: &Self, row: usize) -> f64 {
        match (self.unit, other.unit) {
            (Some(Measure::Frequency(own)), Some(Measure::Frequency(wanted))) if own != wanted => {
                own.hertz(self.values[row]) / wanted.hertz(1.0)
            }
            _ => self.values[row],
        }
    }

    fn numbers_the_rows(&self, is_alone: bool) -> bool {
        let mut sorted = self.values.clone();
        sorted.sort_by(f64::total_cmp);
        let is_whole = sorted.iter().all(|value| value.fract() == 0.0);
        let is_headed_so = COUNTER_WORDS.contains(&squeezed(&self.heading).as_str());
        (is_headed_so && is_whole) || (!is_alone && counts(&sorted))
    }

    /// Whether the column is a difference from a limit, under a heading that does not say "margin".
    fn holds_margins(&self, all: &[Self]) -> bool {
        let heading = &self.heading;
        let is_in_db = self.unit == Some(Measure::Level(TraceUnit::Db));
        // `Delta (dBm)` is the level at a hybrid's difference port.
        if has_word(heading, &["delta", "δ"]) {
            return is_in_db || self.unit.is_none() || has_word(heading, &["limit"]);
        }
        let is_emission = |other: &&Self| {
            matches!(
                other.unit,
                Some(Measure::Level(TraceUnit::Dbuv | TraceUnit::DbuvPerM))
            )
        };
        is_in_db
            && !has_word(heading, &LOSS_WORDS)
            && all
                .iter()
                .filter(is_emission)
                .any(|levels| self.adds_up_to_a_limit(levels))
    }

    /// A limit has few different values, so levels and their margins add up to few.
    fn adds_up_to_a_limit(&self, levels: &Self) -> bool {
        let gives_few_values = |sign: f64| {
            let sums = levels.values.iter().zip(&self.values);
            let mut tenths: Vec<i64> = sums
                .map(|(level, margin)| (10.0 * (level + sign * margin)).round() as i64)
                .collect();
            tenths.sort_unstable();
            tenths.dedup();
            tenths.len() <= (self.values.len() / 2).min(4)
        };
        !self.is_constant()
            && !levels.is_constant()
            && [1.0, -1.0].into_iter().any(gives_few_values)
    }
}
