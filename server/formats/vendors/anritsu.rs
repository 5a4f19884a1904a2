//! Anritsu handhelds: `<ANRITSU>`, settings, and rows `P_0,level,frequency,MHz` for each trace.

use super::Reader;
use crate::{
    base::fault::Checked,
    formats::{
        Document, at_line,
        header::Header,
        numbers::{self, ParsedNumber},
        settings::{TraceColumn, is_bandwidth},
        sheet::{Row, Sheet},
        spellings::squeezed,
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

const MEANINGS_OF_ZERO: [(&str, &str); 3] = [
    ("DETECTION", "Peak"),
    ("TRACE_MODE", "Normal"),
    ("IMPEDANCE", "50"),
];
/// No handheld has a wider filter, so a larger number is in some other unit.
const WIDEST_BANDWIDTH_HZ: f64 = 20e6;

struct AnritsuPoint {
    level: ParsedNumber,
    frequency: f64,
    frequency_unit: FrequencyUnit,
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let header = settings_in(&sheet.rows);
    let mut document = Document::new("Anritsu", &header);
    document.instrument.bandwidth_hz = bandwidth_hz(&header, "rbw");

    let mut letter = None;
    for row in &sheet.rows {
        letter = opened_section(row, "data").or(letter);
        let fields = fields(row);
        let Some(index) = point_index(&fields) else {
            continue;
        };
        let point = AnritsuPoint::parse(&fields[1..]).ok_or_else(|| {
            let message = "a level, a frequency and its unit are expected; is the file cut short?";
            at_line(row.line, message)
        })?;
        if index == 0 {
            let own = settings_in(set_up_of(&sheet.rows, letter)).or(&header);
            document.add([empty_trace(document.traces.len() + 1, &point, &own)])?;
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

/// The letter of the trace, if the row is like `# Begin TRACE A Setup`.
fn opened_section(row: &Row, kind: &str) -> Option<char> {
    if !row.is_comment() {
        return None;
    }
    let squeezed = squeezed(row.text);
    let letter = squeezed.strip_prefix("begintrace")?.strip_suffix(kind)?;
    letter.parse().ok()
}

/// The rows with one trace's own settings. The traces of a file may have been taken differently.
fn set_up_of<'a>(rows: &'a [Row<'a>], letter: Option<char>) -> &'a [Row<'a>] {
    let opens = |row: &Row| letter.is_some() && opened_section(row, "setup") == letter;
    let rest = &rows[rows.iter().position(opens).map_or(rows.len(), |at| at + 1)..];
    &rest[..rest.iter().position(Row::is_comment).unwrap_or(rest.len())]
}

fn settings_in<'a>(rows: &'a [Row<'a>]) -> Header<'a> {
    let entries = rows.iter().map(fields);
    let settings = entries.filter(|entry| point_index(entry).is_none());
    Header::from_entries(settings.map(decoded).collect())
}

/// Puts the meaning of a setting's code in its place. Only the code 0, which is each setting's
/// default, is known. Any other is then reported as not understood, and blocks a pass.
fn decoded(mut entry: Vec<&str>) -> Vec<&str> {
    if let [name, value, ..] = &mut entry[..]
        && numbers::lone(value).is_some_and(|code| code.value == 0.0)
        && let Some((_, meaning)) = MEANINGS_OF_ZERO
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
    {
        *value = meaning;
    }
    entry
}

/// A bandwidth without a unit is in MHz.
fn bandwidth_hz(header: &Header, name: &str) -> Option<f64> {
    let number = header.quantity(&[name])?;
    let unit = number.unit.and_then(Measure::frequency);
    let hz = unit.unwrap_or(FrequencyUnit::Mhz).hertz(number.value);
    (is_bandwidth(&hz) && hz <= WIDEST_BANDWIDTH_HZ).then_some(hz)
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
    trace.settings.bandwidth_hz = bandwidth_hz(header, "rbw");
    trace.settings.video_bandwidth_hz = bandwidth_hz(header, "vbw");
    trace
}
