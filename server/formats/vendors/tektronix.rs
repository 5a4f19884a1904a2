//! Tektronix RSA and SignalVu: settings in `[Sections]`, then a `[Trace]` section for each trace.

use super::{Reader, Section, sections};
use crate::{
    base::fault::Checked,
    formats::{
        Document,
        block::Block,
        header::Header,
        numbers,
        ranges::Bandwidths,
        scan_table::ScanTableRow,
        settings::{TraceColumn, is_bandwidth},
        sheet::{Row, Sheet},
        spellings::{self, has_word, is_off},
        trace::RawTrace,
        truncation::check_count,
        units::{self, Measure},
    },
    model::settings::ReceiverSettings,
    physics::units::FrequencyUnit,
};

pub const EXPORT: Reader = Reader {
    recognises: |sheet, _| sheet.rows.iter().any(opens_trace),
    read: |sheet, _| read(sheet),
};

fn opens_trace(row: &Row) -> bool {
    row.cells.len() == 1 && row.key() == "[trace]"
}

/// The rows up to the next `[Section]`.
fn to_section_end<'a>(rows: &'a [Row<'a>]) -> &'a [Row<'a>] {
    let end = rows.iter().position(|row| row.first().starts_with('['));
    &rows[..end.unwrap_or(rows.len())]
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let first_trace = sheet.rows.iter().position(opens_trace).unwrap_or(0);
    let preamble = &sheet.rows[..first_trace];
    let header = Header::new(preamble);
    let mut document = Document::new("Tektronix", &header);
    let title = to_section_end(preamble).last();
    document.instrument.time = title.map(|row| row.value().to_string());

    for section in sections(&sheet.rows, opens_trace) {
        let Some(mut trace) = read_trace(&section, sheet, &mut document.warnings)? else {
            continue;
        };
        trace.settings = trace_settings(&trace.name, preamble, &header);
        match scan_table(&header) {
            Some(table) => trace.apply_scan_table(&table),
            None => trace.settings.not_understood.push("Ranges".into()),
        }
        document.add([trace])?;
    }
    Ok(document)
}

fn read_trace(
    section: &Section,
    sheet: &Sheet,
    warnings: &mut Vec<String>,
) -> Checked<Option<RawTrace>> {
    let own = Header::new(section.settings);
    let data = to_section_end(section.data);
    check_count(own.count(&["numberpoints"]), data.len())?;
    let Some(title) = section.settings.get(1).filter(|_| !data.is_empty()) else {
        return Ok(None);
    };
    let start_unit = own.quantity(&["xstart"]).and_then(|start| start.unit);
    let frequency_unit = units::axis_unit(start_unit.or(own.measure(&["xunits"])))?;
    // The title is `name,,unit,…`, and times follow the unit.
    let unit = match title.value() {
        time if numbers::looks_numeric(time) => None,
        unit => units::unit_in_header(unit)?,
    };
    let mut block = Block::read(data, sheet.delimiter)?;
    // After `XStart` the level comes first in each row; after `XUnits` the frequency does.
    if own.has("xstart") {
        block.reverse_columns();
    }
    let first = block.first_trace(warnings)?;
    Ok(first.map(|trace| RawTrace {
        name: title.cell(0).into(),
        unit,
        frequency_unit,
        ..trace
    }))
}

/// A trace's parameters come earlier in the file, under a row that holds only its name.
fn trace_settings(name: &str, preamble: &[Row], file: &Header) -> ReceiverSettings {
    let start = preamble
        .iter()
        .rposition(|row| row.cells.len() == 1 && row.key() == name.to_lowercase());
    let own = Header::new(to_section_end(&preamble[start.unwrap_or(preamble.len())..]));

    let mut settings = ReceiverSettings::default();
    // An EMC scan states its detector only in its description, as `Scan1 CISPR +Pk`.
    if let Some(description) = own.text(&["trace description"]) {
        settings.detector = spellings::detector_in_heading(&description);
    }
    own.fill_settings(&mut settings, TraceColumn::ONLY);
    if let Some(function) = own.setting(&["function"]) {
        let word = function.values[0];
        settings.trace_mode = spellings::trace_mode(word);
        if settings.trace_mode.is_none() && !is_off(word) {
            settings.not_understood.push(function.quote(word));
        }
    }
    if has_word(name, &["math"]) {
        settings.trace_math = Some(name.into());
    }
    let bandwidths = file.bandwidths();
    let video_filter = file.text(&["video bandwidth enable"]);
    let has_video_filter = video_filter.is_some_and(|switch| !is_off(&switch));
    settings.bandwidth_hz = bandwidths.resolution_hz;
    settings.video_bandwidth_hz = bandwidths.video_hz.filter(|_| has_video_filter);
    settings
}

/// An EMC scan has a column for each range. `None` if the rows do not line up.
fn scan_table(header: &Header) -> Option<Vec<ScanTableRow>> {
    if !header.has("ranges") {
        return Some(Vec::new());
    }
    let starts = frequencies(header, "start frequency");
    let stops = frequencies(header, "stop frequency");
    let resolutions = frequencies(header, "rbw");
    let videos = frequencies(header, "video bandwidth");
    let video_switches = header.values(&["vbw enable"]);
    // Markers have a row `Enabled` too, but only that of the ranges can have several values.
    let switches = header.values(&["enabled"]);
    let mut table = Vec::new();
    for (at, &from_hz) in starts.iter().enumerate() {
        if switches.len() > 1 && is_off(switches.get(at)?) {
            continue;
        }
        let has_video_filter = video_switches.get(at).is_some_and(|word| !is_off(word));
        table.push(ScanTableRow {
            from_hz,
            to_hz: *stops.get(at)?,
            bandwidths: Bandwidths {
                resolution_hz: Some(*resolutions.get(at)?).filter(is_bandwidth),
                video_hz: videos.get(at).copied().filter(|_| has_video_filter),
            },
        });
    }
    Some(table)
}

/// Every number in a row, in hertz.
fn frequencies(header: &Header, name: &str) -> Vec<f64> {
    let cells = header.values(&[name]);
    let stated = cells
        .iter()
        .find_map(|cell| Measure::parse(cell)?.frequency());
    let unit = stated.unwrap_or(FrequencyUnit::Hz);
    cells
        .iter()
        .filter_map(|cell| numbers::lone(cell))
        .map(|number| unit.hertz(number.value))
        .collect()
}
