//! Anritsu handhelds: `<ANRITSU>`, settings, and rows `P_0,level,frequency,MHz` for each trace.

use super::Reader;
use crate::{
    base::fault::Checked,
    formats::{
        Document, at_line,
        header::Header,
        numbers::{self, ParsedNumber},
        settings::TraceColumn,
        sheet::{Row, Sheet},
        trace::RawTrace,
        truncation::check_count,
        units::Measure,
    },
    physics::units::FrequencyUnit,
};

pub const HANDHELD: Reader = Reader {
    recognises: |sheet, _| {
        sheet
            .rows
            .iter()
            .take(10)
            .any(|row| row.key() == "<anritsu>")
    },
    read: |sheet, _| read(sheet),
};

struct AnritsuPoint {
    level: ParsedNumber,
    frequency: f64,
    frequency_unit: FrequencyUnit,
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let rows = sheet.rows.iter().map(fields);
    let header = Header::from_entries(rows.filter(|row| point_index(row).is_none()).collect());
    let mut document = Document::new("Anritsu", &header);
    // Its bandwidths are written without a unit, so they are not taken.
    document.instrument.bandwidth_hz = None;

    for row in &sheet.rows {
        let fields = fields(row);
        let Some(index) = point_index(&fields) else {
            continue;
        };
        let point = AnritsuPoint::parse(&fields[1..]).ok_or_else(|| {
            let message = "a level, a frequency and its unit are expected; is the file cut short?";
            at_line(row.line, message)
        })?;
        if index == 0 {
            document.add([empty_trace(document.traces.len() + 1, &point, &header)])?;
        }
        let trace = document
            .traces
            .last_mut()
            .filter(|trace| trace.values.len() == index)
            .ok_or_else(|| at_line(row.line, "the point before this one is missing"))?;
        // The prefix may change from row to row.
        let own_unit = trace.frequency_unit.unwrap_or(point.frequency_unit);
        let scale = point.frequency_unit.hertz(1.0) / own_unit.hertz(1.0);
        trace.frequencies.push(point.frequency * scale);
        trace.values.push(point.level.value);
    }
    let declared = header.count(&["ui data points", "data points"]);
    for trace in &document.traces {
        check_count(declared, trace.values.len())?;
    }
    Ok(document)
}

/// Settings and rows are written with `=` in `.spa` files and with the delimiter in `.csv` files.
fn fields<'a>(row: &'a Row) -> Vec<&'a str> {
    // A row of a `.spa` file holds no two bare numbers, so the sheet's own delimiter may be wrong.
    let delimiter = ['\t', ';']
        .into_iter()
        .find(|&mark| row.text.contains(mark));
    row.text
        .split([delimiter.unwrap_or(','), '='])
        .map(|field| field.trim().trim_matches('"').trim())
        .filter(|field| !field.is_empty())
        .collect()
}

fn point_index(fields: &[&str]) -> Option<usize> {
    let label = fields.first()?.to_lowercase();
    label.strip_prefix("p_")?.parse().ok()
}

impl AnritsuPoint {
    fn parse(fields: &[&str]) -> Option<Self> {
        let frequency = numbers::lone(fields.get(1)?)?;
        let unit = frequency.unit.or_else(|| Measure::parse(fields.get(2)?))?;
        Some(Self {
            level: numbers::lone(fields[0])?,
            frequency: frequency.value,
            frequency_unit: unit.frequency()?,
        })
    }
}

fn empty_trace(number: usize, first: &AnritsuPoint, header: &Header) -> RawTrace {
    let in_header = header.measure(&["units", "unit", "amplitude units"]);
    let mut trace = RawTrace {
        name: format!("Trace {number}"),
        unit: first.level.unit.or(in_header).and_then(Measure::level),
        frequency_unit: Some(first.frequency_unit),
        ..RawTrace::default()
    };
    header.fill_settings(&mut trace.settings, TraceColumn::ONLY);
    trace.settings.bandwidth_hz = None;
    trace.settings.video_bandwidth_hz = None;
    trace
}
