//! Traces of the X-series, from the swept analyser and from the EMI receiver's frequency scan.

use super::Parts;
use crate::{
    base::fault::Checked,
    formats::{
        Document,
        header::{Header, in_hertz},
        numbers,
        ranges::Bandwidths,
        scan_table::ScanTableRow,
        settings::{AVERAGE_TYPE, DETECTOR, is_bandwidth},
        sheet::{Row, Sheet},
        spellings::{has_word, is_plain_average, squeezed},
        trace::RawTrace,
        truncation::check_reaches,
        vendors::{Reader, read_table},
    },
    physics::units::FrequencyUnit,
};

pub const TRACES: Reader = Reader {
    recognises: |sheet, _| Parts::of(sheet).is_ok_and(|parts| states_axes(&parts.header)),
    read: |sheet, _| read(sheet),
};

fn states_axes(header: &Header) -> bool {
    let names = ["x axis units", "y axis units", "y axis unit"];
    names.iter().any(|name| header.has(name))
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let parts = Parts::of(sheet)?;
    let mut document = parts.empty_document("Keysight X-series");
    let scan_table = scan_table(parts.preamble);
    let is_receiver = !scan_table.is_empty() || parts.header.has("emi");

    // The receiver puts the rows `Trace` and `Detector` above each trace's numbers.
    let tables = parts
        .data
        .chunk_by(|row, next| !(next.key() == "trace" && row.is_plain_data()));
    for rows in tables {
        let header = Header::above_table(rows).or(&parts.header);
        let mut traces = read_table(&header, rows, sheet.delimiter, &mut document.warnings)?;
        for (index, trace) in traces.iter_mut().enumerate() {
            flag_untyped_average(trace, &header, index);
            if is_receiver {
                // A scan's file has no word for its frequencies' unit, which is hertz.
                trace.frequency_unit.get_or_insert(FrequencyUnit::Hz);
                trace.settings.stepped = Some(!is_swept_scan(&header));
                trace.apply_scan_table(&scan_table);
            } else if header.has("swept sa") {
                trace.settings.stepped = Some(false);
            }
        }
        if let [only] = scan_table[..] {
            document.instrument.bandwidth_hz = only.bandwidths.resolution_hz;
            check_reaches(Some(only.to_hz), &traces)?;
        }
        document.add(traces)?;
    }
    Ok(document)
}

/// `Average` may be of voltage, of power or of logarithms, and only the average type tells.
fn flag_untyped_average(trace: &mut RawTrace, header: &Header, index: usize) {
    if let Some(detector) = header.setting(DETECTOR)
        && is_plain_average(detector.for_trace(index))
        && header.setting(AVERAGE_TYPE).is_none()
    {
        trace.settings.detector = None;
        let quote = detector.quote("Average, of no stated type");
        trace.settings.not_understood.push(quote);
    }
}

fn is_swept_scan(header: &Header) -> bool {
    let scan_type = header.text(&["scan type"]).unwrap_or_default();
    has_word(&scan_type, &["smooth", "swept"])
}

/// Rows of numbers under headings such as `Start Frequency, Stop Frequency, RBW, Scan Points`.
fn scan_table(preamble: &[Row]) -> Vec<ScanTableRow> {
    let Some(at) = preamble.iter().position(|row| {
        column_of(row, "startfreq").is_some()
            && column_of(row, "stopfreq").is_some()
            && !row.filled().any(numbers::looks_numeric)
    }) else {
        return Vec::new();
    };
    let headings = &preamble[at];
    preamble[at + 1..]
        .iter()
        .map_while(|row| {
            Some(ScanTableRow {
                from_hz: hertz_under(headings, "startfreq", row)?,
                to_hz: hertz_under(headings, "stopfreq", row)?,
                bandwidths: Bandwidths {
                    resolution_hz: hertz_under(headings, "rbw", row).filter(is_bandwidth),
                    video_hz: None,
                },
            })
        })
        .collect()
}

fn column_of(headings: &Row, name: &str) -> Option<usize> {
    let mut cells = headings.cells.iter();
    cells.position(|cell| squeezed(cell).starts_with(name))
}

fn hertz_under(headings: &Row, name: &str, row: &Row) -> Option<f64> {
    numbers::lone(row.cell(column_of(headings, name)?)).map(in_hertz)
}
