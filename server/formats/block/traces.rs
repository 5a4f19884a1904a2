//! A table's columns as traces over frequency.

use super::{
    Block, NumberColumn,
    column::Gap,
    order::Order,
    purpose::{self, Purpose, Reason},
};
use crate::{
    base::fault::{Checked, require},
    formats::{
        at_line,
        header::shortened,
        left_out, problem,
        ranges::Bandwidths,
        settings::is_bandwidth,
        spellings::{self, has_word},
        trace::RawTrace,
        units::Measure,
    },
    model::{settings::ReceiverSettings, sweep::MAX_FINALS},
};

const MOST_DETECTORS: usize = 8;

/// The columns that one trace is made from.
struct TraceColumns<'a> {
    frequencies: &'a NumberColumn,
    /// The upper ends, where each row is a band `from, to`.
    band_ends: Option<&'a NumberColumn>,
    levels: &'a NumberColumn,
    /// The levels at the upper ends, where the bands slope.
    end_levels: Option<&'a NumberColumn>,
    bandwidths: Option<&'a NumberColumn>,
}

/// The rows that one detector took: all of them, unless a column names each row's detector.
struct Selection<'a> {
    detector: Option<&'a str>,
    rows: Vec<usize>,
}

impl Block {
    /// Adds a note for each row and column that is in none of the traces.
    pub fn traces(&self, notes: &mut Vec<String>) -> Checked<Vec<RawTrace>> {
        let purposes = purpose::of(&self.columns)?;
        let wanted = self.columns_of_traces(&purposes)?;
        notes.extend(self.notes.iter().cloned());
        for (column, &purpose) in self.columns.iter().zip(&purposes) {
            if wanted.iter().any(|trace| trace.includes(column)) {
                self.check_cells(column, purpose, &wanted)?;
                notes.extend(note_on_gaps(column));
            } else {
                let reason = why_unused(purpose).in_words();
                notes.push(left_out::column(&column.name(), reason));
            }
        }

        let takes_any_order = self.could_list_emissions(&purposes);
        // A table with a row for each detector leaves gaps in the other detectors' columns.
        let has_row_for_each_detector = self.lines.len() <= MAX_FINALS
            && wanted.iter().any(|trace| !trace.levels.gaps.is_empty())
            && wanted.iter().all(|trace| names_detector(trace.levels));
        let selections = self.selections()?;
        let mut traces = Vec::new();
        for columns in &wanted {
            for selection in &selections {
                let Some(mut trace) = self.trace(columns, selection, takes_any_order)? else {
                    continue;
                };
                trace.is_final |= has_row_for_each_detector;
                if trace.name.is_empty() {
                    trace.name = format!("Trace {}", traces.len() + 1);
                }
                traces.push(trace);
            }
        }
        Ok(traces)
    }

    /// The first trace, for a format that holds one. A note names any other.
    pub fn first_trace(&self, notes: &mut Vec<String>) -> Checked<Option<RawTrace>> {
        let mut traces = self.traces(notes)?.into_iter();
        let first = traces.next();
        notes.extend(
            traces.map(|other| left_out::column(&other.name, "is not part of this format")),
        );
        Ok(first)
    }

    fn columns_of_traces(&self, purposes: &[Purpose]) -> Checked<Vec<TraceColumns<'_>>> {
        let with = |wanted: Purpose| (0..purposes.len()).filter(move |&at| purposes[at] == wanted);
        let axes: Vec<usize> = with(Purpose::Frequencies).collect();
        let levels: Vec<usize> = with(Purpose::Levels).collect();
        // Tables side by side have their frequencies either all first or all last.
        let starts_with_levels = levels.first().is_some_and(|&first| first < axes[0]);
        let ends_with_levels = levels.last() > axes.last();
        require!(
            axes.len() == 1 || !(starts_with_levels && ends_with_levels),
            "",
            "the table has several columns of frequencies, and it is not clear which levels belong \
             to which; put each column of frequencies before its levels"
        );
        let mut traces = Vec::new();
        for &at in &levels {
            let axis = if starts_with_levels {
                axes.iter().find(|&&axis| axis > at)
            } else {
                axes.iter().rfind(|&&axis| axis < at)
            };
            let axis = *axis.unwrap_or(&axes[0]);
            // The first column with the `wanted` purpose after `start`, before the next like it.
            let following = |start: usize, wanted: Purpose| {
                let rest = start + 1..purposes.len();
                let mut own = rest.take_while(|&at| purposes[at] != purposes[start]);
                own.find(|&at| purposes[at] == wanted)
                    .map(|at| &self.columns[at])
            };
            let band_ends = following(axis, Purpose::BandEnds);
            let bandwidths = with(Purpose::Bandwidths)
                .next()
                .filter(|_| band_ends.is_none());
            traces.push(TraceColumns {
                frequencies: &self.columns[axis],
                band_ends,
                levels: &self.columns[at],
                end_levels: following(at, Purpose::LevelsAtBandEnds),
                bandwidths: bandwidths.map(|at| &self.columns[at]),
            });
        }
        Ok(traces)
    }

    /// A level may be missing only where the row has another. An empty cell must also be a
    /// detector's and not in the last row, because a file that was cut short ends in that way.
    fn check_cells(
        &self,
        column: &NumberColumn,
        purpose: Purpose,
        all: &[TraceColumns],
    ) -> Checked {
        if purpose == Purpose::Frequencies
            && let Some(unit) = &column.unknown_unit
        {
            return Err(problem(format!(
                "the unit of the frequencies, `{unit}`, is not one that Septum reads"
            )));
        }
        let is_detectors = names_detector(column);
        column.check(|gap: &Gap| {
            let is_deliberate = gap.is_dash || (is_detectors && gap.row + 1 < self.lines.len());
            let has_other_level = all
                .iter()
                .any(|trace| !trace.levels.values[gap.row].is_nan());
            purpose == Purpose::Levels && is_deliberate && has_other_level
        })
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

    /// `None` if the column has a gap in each of the selected rows.
    fn trace(
        &self,
        columns: &TraceColumns,
        selection: &Selection,
        takes_any_order: bool,
    ) -> Checked<Option<RawTrace>> {
        let levels = columns.levels;
        let mut rows = selection.rows.clone();
        rows.retain(|&row| !levels.values[row].is_nan());
        if rows.is_empty() {
            return Ok(None);
        }
        let in_bands = columns.band_ends.is_some();
        let order =
            self.put_in_order(columns.frequencies, &mut rows, takes_any_order || in_bands)?;
        let mut trace = RawTrace {
            name: levels.heading.clone(),
            unit: levels.unit.and_then(Measure::level),
            frequency_column: columns.frequencies.name(),
            unknown_unit: levels.unknown_unit.clone(),
            frequency_unit: columns.frequencies.unit.and_then(Measure::frequency),
            settings: settings_in_heading(&levels.heading),
            in_bands,
            ..RawTrace::default()
        };
        // `Final level` alone could be a whole scan after corrections. A list in another order than
        // that of frequency is no scan, and must not count as covering a range.
        trace.is_final = (trace.settings.detector.is_some() && has_word(&trace.name, &["final"]))
            || (order == Order::Other && !in_bands);
        if let Some(word) = selection.detector {
            name_detector(&mut trace, word);
        }
        for &row in &rows {
            trace.frequencies.push(columns.frequencies.values[row]);
            trace.values.push(levels.values[row]);
            if let Some(ends) = columns.band_ends {
                trace
                    .frequencies
                    .push(ends.value_in(columns.frequencies, row));
                trace
                    .values
                    .push(columns.end_levels.unwrap_or(levels).values[row]);
                let newest = &trace.frequencies[trace.frequencies.len().saturating_sub(3)..];
                if !newest.is_sorted() {
                    let message = "this band overlaps another, or ends below its start";
                    return Err(at_line(self.lines[row], message));
                }
            }
        }
        if let Some(column) = columns.bandwidths {
            apply_bandwidth_column(&mut trace, column, &rows);
        }
        Ok(Some(trace))
    }
}

impl TraceColumns<'_> {
    fn includes(&self, column: &NumberColumn) -> bool {
        let optional = [self.band_ends, self.end_levels, self.bandwidths];
        let mut own = [self.frequencies, self.levels]
            .into_iter()
            .chain(optional.into_iter().flatten());
        own.any(|one| std::ptr::eq(one, column))
    }
}

fn why_unused(purpose: Purpose) -> Reason {
    match purpose {
        Purpose::LeftOut(reason) => reason,
        Purpose::Frequencies | Purpose::BandEnds => Reason::SpareFrequencies,
        Purpose::Bandwidths | Purpose::Levels | Purpose::LevelsAtBandEnds => Reason::NoLevels,
    }
}

fn note_on_gaps(column: &NumberColumn) -> Option<String> {
    let lines: Vec<usize> = column.gaps.iter().map(|gap| gap.line).collect();
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    let name = column.name();
    (!lines.is_empty()).then(|| {
        format!(
            "The column `{name}` has no value in {noun} {}.",
            left_out::some_of(&lines)
        )
    })
}

fn names_detector(column: &NumberColumn) -> bool {
    spellings::detector_in_heading(&column.heading).is_some()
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
