//! The EMI receiver's signal list: final measurements, with a row for each signal and a column
//! such as `QPD AMPL` for each detector. Its other columns, such as `QPD LL1 DELTA`, are no levels.

use super::Parts;
use crate::{
    base::fault::{Checked, require},
    formats::{
        Document, at_cell, at_line,
        header::{Header, in_hertz},
        numbers::{self, ParsedNumber},
        problem,
        ranges::Bandwidths,
        settings::{TraceColumn, is_bandwidth},
        sheet::{Row, Sheet},
        spellings::{self, has_word, words},
        trace::RawTrace,
        units::{Measure, names_frequency},
        vendors::{Reader, level_unit},
    },
    physics::units::FrequencyUnit,
};

pub const FINALS: Reader = Reader {
    recognises: |_, header| header.has("signallist") || header.has("signal list"),
    read: |sheet, _| read(sheet),
};

struct Signal<'a> {
    row: &'a Row<'a>,
    /// The frequency is in hertz if the row states a unit.
    frequency: ParsedNumber,
    bandwidths: Bandwidths,
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let parts = Parts::of(sheet)?;
    let mut document = parts.empty_document("Keysight signal list");
    let Some((headings, rows)) = parts.data.split_first() else {
        return Err(problem("the signal list is empty"));
    };
    let signals = signals(headings, rows)?;
    for (column, heading) in headings.cells.iter().enumerate() {
        if has_word(heading, &["ampl", "amptd", "amplitude"]) {
            document.add([trace(heading, column, &signals, &parts.header)?])?;
        }
    }
    Ok(document)
}

/// Sorts the signals by frequency, because the receiver can sort its list by any column.
fn signals<'a>(headings: &Row, rows: &'a [Row<'a>]) -> Checked<Vec<Signal<'a>>> {
    let cells = &headings.cells;
    let frequency_column = cells
        .iter()
        .position(|cell| names_frequency(cell))
        .ok_or_else(|| at_line(headings.line, "the signal list has no column FREQ"))?;
    let bandwidth_column = cells.iter().position(|cell| has_word(cell, &["rbw"]));
    let mut signals = Vec::new();
    for row in rows {
        let mut frequency = number_under(headings, frequency_column, row)?;
        if frequency.unit.is_some() {
            frequency.value = in_hertz(frequency);
        }
        require!(
            frequency.value >= 0.0,
            "",
            "line {}: the frequency is negative",
            row.line
        );
        let bandwidth = bandwidth_column
            .map(|column| number_under(headings, column, row))
            .transpose()?;
        signals.push(Signal {
            row,
            frequency,
            bandwidths: Bandwidths {
                resolution_hz: bandwidth.map(in_hertz).filter(is_bandwidth),
                video_hz: None,
            },
        });
    }
    let with_unit = signals
        .iter()
        .filter(|signal| signal.frequency.unit.is_some());
    require!(
        [0, signals.len()].contains(&with_unit.count()),
        "",
        "only some of the signals' frequencies have a unit"
    );
    signals.sort_by(|a, b| a.frequency.value.total_cmp(&b.frequency.value));
    Ok(signals)
}

/// Reads a number with the unit in its cell, or else with the unit in its heading.
fn number_under(headings: &Row, column: usize, row: &Row) -> Checked<ParsedNumber> {
    let number = number_at(row, column)?;
    let unit = number.unit.or(Measure::in_heading(headings.cell(column)));
    Ok(ParsedNumber { unit, ..number })
}

fn number_at(row: &Row, column: usize) -> Checked<ParsedNumber> {
    let cell = row.cell(column);
    numbers::lone(cell).ok_or_else(|| {
        let message = format!("`{cell}` is not a number");
        at_cell(row.line, column, message)
    })
}

fn trace(heading: &str, column: usize, signals: &[Signal], header: &Header) -> Checked<RawTrace> {
    let in_heading = Measure::in_heading(heading).and_then(Measure::level);
    let mut trace = RawTrace {
        name: heading.into(),
        unit: in_heading.or(level_unit(header)?),
        is_final: true,
        ..RawTrace::default()
    };
    let mut bandwidths = Vec::new();
    for signal in signals {
        // A dash means that the signal was not measured with this detector.
        if signal.row.cell(column).starts_with("--") {
            continue;
        }
        let level = number_at(signal.row, column)?;
        if let Some(own) = level.unit.and_then(Measure::level)
            && *trace.unit.get_or_insert(own) != own
        {
            let message = "this value's unit differs from the column's unit";
            return Err(at_cell(signal.row.line, column, message));
        }
        if signal.frequency.unit.is_some() {
            trace.frequency_unit = Some(FrequencyUnit::Hz);
        }
        trace.frequencies.push(signal.frequency.value);
        trace.values.push(level.value);
        bandwidths.push(signal.bandwidths);
    }

    header.fill_settings(&mut trace.settings, TraceColumn::ONLY);
    let detector: String = words(heading)
        .take_while(|word| !word.starts_with("amp"))
        .collect();
    trace.settings.detector = spellings::detector(&detector);
    if trace.settings.detector.is_none() {
        let quote = format!("Detector: {heading}");
        trace.settings.not_understood.push(quote);
    }
    trace.apply_bandwidths(&bandwidths);
    Ok(trace)
}
