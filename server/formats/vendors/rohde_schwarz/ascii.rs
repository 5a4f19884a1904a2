//! The ASCII export: settings, a `Scan n:` block for each range of a receiver's scan, and for each
//! trace `Values;n;` and n rows. The layouts are those of the R&S ESCI operating manual
//! (1166.6004.12), pages 4.28, 4.67 and 4.109.

use crate::{
    base::fault::{Checked, require},
    conformity::limit::Detector,
    formats::{
        Document, at_line,
        block::Block,
        header::Header,
        numbers,
        scan_table::ScanTableRow,
        settings::{DETECTOR, TraceColumn},
        sheet::{Row, Sheet},
        spellings::has_word,
        trace::RawTrace,
        truncation::check_count,
        units,
        vendors::Reader,
    },
};

pub const EXPORT: Reader = Reader {
    recognises: |sheet, header| {
        model(sheet).is_some() && (header.has("values") || header.has("x-axis"))
    },
    read,
};

const MOST_SETTINGS: usize = 10_000;

fn model<'a>(sheet: &'a Sheet) -> Option<&'a str> {
    let mut header = sheet.rows.iter().take_while(|row| !row.is_plain_data());
    // A file fetched over SCPI still has its block length in front of `Type`.
    let row =
        header.find(|row| row.key().trim_start_matches(|c: char| c.is_ascii_digit()) == "type")?;
    Some(row.value())
}

fn read(sheet: &Sheet, header: &Header) -> Checked<Document> {
    let mut document = Document::new("Rohde & Schwarz ASCII", header);
    document.instrument.model = model(sheet).map(String::from);
    let mut settings: Vec<&Row> = Vec::new();
    for (at, row) in sheet.rows.iter().enumerate() {
        if is_values_row(row) {
            continue;
        }
        settings.push(row);
        require!(
            settings.len() <= MOST_SETTINGS,
            "",
            "the file holds more than {MOST_SETTINGS} rows of settings"
        );
        if row.key() != "values" {
            continue;
        }
        let after = &sheet.rows[at + 1..];
        let data = &after[..after.iter().take_while(|row| is_values_row(row)).count()];
        let declared = numbers::lone(row.value()).map(|count| count.value as usize);
        check_count(declared, data.len())?;
        if data.is_empty() {
            continue;
        }
        let traces = if latest_title(&settings).is_some_and(|title| title.is_final) {
            read_finals(&settings, data)?
        } else {
            read_scan(&settings, data, sheet, &mut document.warnings)?
        };
        document.add(traces)?;
    }
    Ok(document)
}

/// A damaged row counts too, so that it is refused by its line and not as a missing point.
fn is_values_row(row: &Row) -> bool {
    let first = row.first();
    first.starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c)) || row.is_broken()
}

/// `TRACE 2:`, `Trace;2;` or `TRACE 2 FINAL:`.
struct Title {
    number: String,
    is_final: bool,
}

fn title(row: &Row) -> Option<Title> {
    let key = row.key();
    let rest = key.strip_prefix("trace")?.trim_start();
    if !rest.is_empty() && !rest.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let characters = row.filled().flat_map(str::chars);
    Some(Title {
        number: characters.filter(char::is_ascii_digit).collect(),
        is_final: has_word(rest, &["final"]),
    })
}

fn latest_title(settings: &[&Row]) -> Option<Title> {
    settings.iter().rev().find_map(|row| title(row))
}

/// A setting holds until it is stated again.
fn latest<'a>(settings: &[&'a Row<'a>]) -> Header<'a> {
    Header::new(settings.iter().rev().copied())
}

fn read_scan(
    settings: &[&Row],
    data: &[Row],
    sheet: &Sheet,
    warnings: &mut Vec<String>,
) -> Checked<Vec<RawTrace>> {
    let header = latest(settings);
    let number = latest_title(settings).map_or(String::new(), |title| title.number);
    let mut traces = Block::read(data, sheet.delimiter)?.traces(warnings)?;
    for (column, trace) in traces.iter_mut().enumerate() {
        describe(trace, &number, &header, settings)?;
        // The auto-peak detector writes each point's maximum and then its minimum.
        if column > 0 {
            trace.name.push_str(" (minimum)");
            trace.settings.detector = Some(Detector::Minimum);
        }
    }
    Ok(traces)
}

/// Gives the trace its name, units, settings and ranges.
fn describe(trace: &mut RawTrace, number: &str, header: &Header, settings: &[&Row]) -> Checked {
    let detector = header.setting(DETECTOR).map_or("", |row| row.values[0]);
    trace.name = format!("Trace {number} {detector}").trim().into();
    trace.frequency_unit = units::axis_unit(header.measure(&["x-unit"]))?;
    trace.unit = units::unit_in_header(&header.text(&["y-unit"]).unwrap_or_default())?;
    header.fill_settings(&mut trace.settings, TraceColumn::ONLY);

    let table = scan_table(settings);
    let mode = header.text(&["mode"]).unwrap_or_default();
    if has_word(&mode, &["analyzer", "spectrum"]) {
        trace.settings.stepped = Some(false);
    } else if has_word(&mode, &["receiver"]) || !table.is_empty() {
        trace.settings.stepped = Some(true);
        trace.apply_scan_table(&table);
    }
    Ok(())
}

fn opens_range(row: &Row) -> bool {
    let key = row.key();
    let number = key.strip_prefix("scan").map(str::trim);
    number.is_some_and(|number| number.parse::<u32>().is_ok())
}

fn scan_table(settings: &[&Row]) -> Vec<ScanTableRow> {
    settings
        .chunk_by(|_, next| !opens_range(next) && title(next).is_none())
        .filter(|rows| opens_range(rows[0]))
        .filter_map(|rows| {
            let range = Header::new(rows.iter().copied());
            Some(ScanTableRow {
                from_hz: range.hertz(&["start"])?,
                to_hz: range.hertz(&["stop"])?,
                bandwidths: range.bandwidths(),
            })
        })
        .collect()
}

/// A row of final results: `trace; frequency; level; distance to the limit; …`.
struct FinalRow {
    trace: u8,
    frequency: f64,
    level: f64,
}

impl FinalRow {
    fn parse(row: &Row) -> Checked<Self> {
        let numbers = [0, 1, 2].map(|at| numbers::lone(row.cell(at)).map(|number| number.value));
        match numbers {
            [
                Some(trace @ 1.0..=6.0),
                Some(frequency @ 0.0..),
                Some(level),
            ] => Ok(Self {
                trace: trace as u8,
                frequency,
                level,
            }),
            _ => Err(at_line(
                row.line,
                "a trace number, a frequency and a level are expected",
            )),
        }
    }
}

/// One list holds the finals of every trace, and each trace has its own detector.
fn read_finals(settings: &[&Row], data: &[Row]) -> Checked<Vec<RawTrace>> {
    let mut finals: Vec<FinalRow> = data.iter().map(FinalRow::parse).collect::<Checked<_>>()?;
    finals.sort_by(|a, b| {
        a.trace
            .cmp(&b.trace)
            .then(a.frequency.total_cmp(&b.frequency))
    });
    let mut traces = Vec::new();
    for points in finals.chunk_by(|a, b| a.trace == b.trace) {
        let number = points[0].trace.to_string();
        let own = settings
            .chunk_by(|_, next| title(next).is_none())
            .rfind(|rows| title(rows[0]).is_some_and(|t| t.is_final && t.number == number));
        let mut trace = RawTrace {
            frequencies: points.iter().map(|point| point.frequency).collect(),
            values: points.iter().map(|point| point.level).collect(),
            is_final: true,
            ..RawTrace::default()
        };
        // If the file leaves this trace's detector out, another trace's must not be used.
        let others = settings.iter().rev().copied();
        let shared = Header::new(others.filter(|row| !row.key().ends_with("detector")));
        let own = own.unwrap_or_default().iter().copied();
        let header = Header::new(own.filter(|row| row.key() != "scan detector")).or(&shared);
        describe(&mut trace, &number, &header, settings)?;
        if header.setting(DETECTOR).is_none() {
            let reason = format!("Final Detector: not stated for trace {number}");
            trace.settings.not_understood.push(reason);
        }
        traces.push(trace);
    }
    Ok(traces)
}
