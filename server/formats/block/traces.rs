//! Which of a table's columns are frequencies, and which are the traces over them.

use super::{Block, NumberColumn};
use crate::{
    base::fault::{Checked, require},
    formats::{
        at_line,
        header::shortened,
        no_known_unit, problem,
        ranges::Bandwidths,
        settings::is_bandwidth,
        spellings::{self, has_word},
        trace::RawTrace,
        units::{Measure, TraceUnit, names_frequency},
    },
    model::settings::ReceiverSettings,
};

const MOST_DETECTORS: usize = 8;

/// The frequencies that the columns to their right are plotted over.
#[derive(Clone, Copy)]
struct FrequencyAxis<'a> {
    frequencies: &'a NumberColumn,
    /// The upper ends, where each row is a band `from, to`.
    band_ends: Option<&'a NumberColumn>,
}

/// The rows that one detector took: all of them, unless a column names each row's detector.
struct Selection<'a> {
    detector: Option<&'a str>,
    rows: Vec<usize>,
}

impl Block {
    pub fn traces(&self, warnings: &mut Vec<String>) -> Checked<Vec<RawTrace>> {
        warnings.extend(self.warnings.iter().cloned());
        let columns = self.columns_from_axis()?;
        let selections = self.selections()?;
        let mut axis = FrequencyAxis::of(columns[0]);
        let mut traces = Vec::new();
        for pair in columns.windows(2) {
            let column = pair[1];
            if column.is_frequency() {
                axis = axis.followed_by(pair[0], column);
                continue;
            }
            if !traces.is_empty() && column.is_filler() {
                continue;
            }
            if let Some(reason) = column.why_no_trace(traces.is_empty()) {
                warnings.push(reason);
                continue;
            }
            for selection in &selections {
                let mut trace = self.trace(axis, column, selection)?;
                if trace.name.is_empty() {
                    trace.name = format!("Trace {}", traces.len() + 1);
                }
                traces.push(trace);
            }
        }
        Ok(traces)
    }

    /// The first column of frequencies and those after it; never none.
    fn columns_from_axis(&self) -> Checked<Vec<&NumberColumn>> {
        let mut columns: Vec<&NumberColumn> = self.columns.iter().collect();
        columns.retain(|column| !column.is_bandwidth());
        let axis = columns.iter().position(|column| column.is_frequency());
        match (axis, &columns[..]) {
            (Some(1), &[levels, frequencies]) => Ok(vec![frequencies, levels]),
            (Some(start), all) => Ok(all[start..].to_vec()),
            (None, []) => Err(problem("the table is empty")),
            (None, [first, ..]) if first.unit.is_some() => Err(problem(format!(
                "the first column, `{}`, is not a frequency",
                first.heading
            ))),
            (None, [first, second, _, ..])
                if first.counts_rows() && second.values.is_sorted() && second.values[0] >= 0.0 =>
            {
                Err(problem(
                    "the first column could be row numbers or frequencies; \
                     give the frequencies a heading",
                ))
            }
            (None, all) => Ok(all.to_vec()),
        }
    }

    fn selections(&self) -> Checked<Vec<Selection<'_>>> {
        let mut selections: Vec<Selection> = Vec::new();
        for row in 0..self.lines.len() {
            let detector = self.detectors.as_ref().map(|words| words[row].as_str());
            match selections
                .iter_mut()
                .find(|known| known.detector == detector)
            {
                Some(selection) => selection.rows.push(row),
                None => selections.push(Selection {
                    detector,
                    rows: vec![row],
                }),
            }
            require!(
                selections.len() <= MOST_DETECTORS,
                "",
                "the table names more than {MOST_DETECTORS} detectors"
            );
        }
        Ok(selections)
    }

    fn trace(
        &self,
        axis: FrequencyAxis,
        levels: &NumberColumn,
        selection: &Selection,
    ) -> Checked<RawTrace> {
        let rows = self.in_rising_order(axis.frequencies, &selection.rows)?;
        let mut trace = RawTrace {
            name: levels.heading.clone(),
            unit: levels.unit.and_then(Measure::level),
            frequency_unit: axis.frequencies.unit.and_then(Measure::frequency),
            settings: settings_in_heading(&levels.heading),
            in_bands: axis.band_ends.is_some(),
            ..RawTrace::default()
        };
        // `Final level` alone could be a whole scan after corrections.
        trace.is_final = trace.settings.detector.is_some() && has_word(&trace.name, &["final"]);
        if let Some(word) = selection.detector {
            name_detector(&mut trace, word);
        }
        for &row in &rows {
            for end in std::iter::once(axis.frequencies).chain(axis.band_ends) {
                trace.frequencies.push(end.values[row]);
                trace.values.push(levels.values[row]);
            }
        }
        if let Some(column) = self.columns.iter().find(|column| column.is_bandwidth())
            && !trace.in_bands
        {
            apply_bandwidth_column(&mut trace, column, &rows);
        }
        Ok(trace)
    }

    /// The rows in the file's order, or reversed if their frequencies fall throughout.
    fn in_rising_order(&self, frequencies: &NumberColumn, rows: &[usize]) -> Checked<Vec<usize>> {
        let values = &frequencies.values;
        let mut rows = rows.to_vec();
        let falls = values[rows[0]] > values[rows[rows.len() - 1]]
            && rows.is_sorted_by(|&a, &b| values[a] >= values[b]);
        if falls {
            rows.reverse();
        }
        let mut previous = 0.0;
        for &row in &rows {
            let frequency = values[row];
            if frequency < previous {
                let message =
                    format!("the frequency {frequency} is negative or below the one before it");
                return Err(at_line(self.lines[row], message));
            }
            previous = frequency;
        }
        Ok(rows)
    }
}

fn settings_in_heading(heading: &str) -> ReceiverSettings {
    ReceiverSettings {
        detector: spellings::detector_in_heading(heading),
        trace_mode: spellings::trace_mode_in_heading(heading),
        ..ReceiverSettings::default()
    }
}

fn name_detector(trace: &mut RawTrace, word: &str) {
    let word = shortened(word);
    trace.name = format!("{} {word}", trace.name).trim().into();
    trace.settings.detector = spellings::detector(&word);
    if trace.settings.detector.is_none() {
        let quote = format!("Detector: {word}");
        trace.settings.not_understood.push(quote);
    }
}

fn apply_bandwidth_column(trace: &mut RawTrace, column: &NumberColumn, rows: &[usize]) {
    let Some(unit) = column.unit.and_then(Measure::frequency) else {
        let quote = format!("{}: a column without a unit", column.heading);
        trace.settings.not_understood.push(quote);
        return;
    };
    let bandwidths: Vec<Bandwidths> = rows
        .iter()
        .map(|&row| Bandwidths {
            resolution_hz: Some(unit.hertz(column.values[row])).filter(is_bandwidth),
            video_hz: None,
        })
        .collect();
    trace.apply_bandwidths(&bandwidths);
}

impl<'a> FrequencyAxis<'a> {
    fn of(frequencies: &'a NumberColumn) -> Self {
        Self {
            frequencies,
            band_ends: None,
        }
    }

    /// The axis after one more column of frequencies. Right beside the first it may be the ends of
    /// bands; after some levels it starts a table of its own.
    fn followed_by(self, previous: &NumberColumn, column: &'a NumberColumn) -> Self {
        let values = &column.values;
        let is_constant = values.len() > 1 && values.iter().all(|&value| value == values[0]);
        if is_constant {
            return self;
        }
        if !std::ptr::eq(previous, self.frequencies) {
            return Self::of(column);
        }
        let mut bands = self.frequencies.values.iter().zip(values);
        let ends_bands = column.unit == self.frequencies.unit
            && values.is_sorted()
            && bands.all(|(start, end)| end > start);
        Self {
            band_ends: ends_bands.then_some(column),
            ..self
        }
    }
}

impl NumberColumn {
    fn is_frequency(&self) -> bool {
        match self.unit {
            Some(unit) => unit.frequency().is_some(),
            None => names_frequency(&self.heading),
        }
    }

    /// A heading with a number, such as `RBW 9 kHz`, is above levels that were measured with that
    /// bandwidth.
    fn is_bandwidth(&self) -> bool {
        self.unit.is_none_or(|unit| unit.frequency().is_some())
            && has_word(&self.heading, &["rbw", "bw", "ifbw", "bandwidth"])
            && !has_word(&self.heading, &["video"])
            && !self.heading.contains(|c: char| c.is_ascii_digit())
    }

    /// Network analysers pad a real quantity with an imaginary part of zero.
    fn is_filler(&self) -> bool {
        self.unit.is_none() && self.values.iter().all(|&value| value == 0.0)
    }

    fn why_no_trace(&self, would_be_first: bool) -> Option<String> {
        let heading = &self.heading;
        // The unit of `Trace S` or `Probe (m)` is in doubt, so a first trace is kept and asked for.
        if would_be_first {
            return None;
        }
        if matches!(self.unit, Some(Measure::Other | Measure::Length(_))) {
            return Some(no_known_unit(heading));
        }
        // `Delta (dBm)` is the level at a hybrid's difference port.
        let is_relative = self
            .unit
            .is_none_or(|unit| unit == Measure::Level(TraceUnit::Db));
        let is_margin = has_word(heading, &["margin"])
            || (has_word(heading, &["delta", "δ"])
                && (is_relative || has_word(heading, &["limit"])));
        let is_setting = has_word(heading, &["vbw", "attenuation"]) && self.unit.is_none();
        (is_margin || is_setting)
            .then(|| format!("The column `{heading}` holds no levels and was left out."))
    }

    fn counts_rows(&self) -> bool {
        let values = &self.values;
        values.len() > 1
            && values[0] <= 1.0
            && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    }
}
