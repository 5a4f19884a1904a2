//! Amplitude corrections and limit lines of the X-series, after the Spectrum Analyzer Mode User's
//! & Programmer's Reference, section 7.3 (Save).

use super::Parts;
use crate::{
    base::fault::{Checked, require},
    formats::{
        Document,
        block::Block,
        header::Header,
        interpolation::Interpolation,
        problem,
        sheet::Sheet,
        spellings::{is_off, squeezed},
        trace::RawTrace,
        units::{Measure, TraceUnit},
        vendors::{Reader, level_unit, read_table},
    },
    physics::units::FrequencyUnit,
};

pub const CORRECTION: Reader = Reader {
    recognises: |sheet, header| header.has("amplitude correction") && Parts::of(sheet).is_ok(),
    read: |sheet, _| read_correction(sheet),
};

/// The `.csv` form, which lists the line's corners.
pub const LIMIT: Reader = Reader {
    recognises: |sheet, header| header.has("limit") && is_limit_csv(sheet),
    read: |sheet, _| read_limit(sheet),
};

/// The `.lim` form, which lists its segments as `x1 y1 x2 y2`.
pub const LEGACY_LIMIT: Reader = Reader {
    recognises: |_, header| {
        header.has("[header]") && header.has("[data]") && has_limit_keys(header)
    },
    read: |sheet, _| read_legacy_limit(sheet),
};

fn is_limit_csv(sheet: &Sheet) -> bool {
    Parts::of(sheet).is_ok_and(|parts| {
        let mut first_rows = parts.preamble.iter().take(3);
        first_rows.any(|row| row.key() == "limit" && row.value().is_empty())
    })
}

fn has_limit_keys(header: &Header) -> bool {
    let names = [
        "limit line name",
        "frequency interpolation",
        "amplitude unit",
    ];
    names.iter().any(|name| header.has(name))
}

fn interpolation(header: &Header, name: &str) -> Checked<Option<Interpolation>> {
    let word = header.text(&[name]);
    word.as_deref().map(Interpolation::parse).transpose()
}

fn read_correction(sheet: &Sheet) -> Checked<Document> {
    let parts = Parts::of(sheet)?;
    let header = &parts.header;
    let mut document = parts.empty_document("Keysight amplitude correction");
    let mut traces = read_table(header, parts.data, sheet.delimiter, &mut document.warnings)?;
    for trace in &mut traces {
        trace.frequency_unit.get_or_insert(FrequencyUnit::Hz);
        trace.unit = correction_unit(header)?.or(trace.unit);
        trace.is_instruments_line = true;
        trace.interpolation = interpolation(header, "frequency interpolation")?;
    }
    document.add(traces)?;
    Ok(document)
}

/// The antenna unit is what the analyser shows once the correction is added to its dBµV.
fn correction_unit(header: &Header) -> Checked<Option<TraceUnit>> {
    let Some(shown) = header.text(&["antenna unit", "transducer unit"]) else {
        return Ok(None);
    };
    if is_off(&shown) {
        return Ok(Some(TraceUnit::Db));
    }
    require!(
        Measure::parse(&shown) == Some(Measure::Level(TraceUnit::DbuvPerM)),
        "",
        "this correction turns voltage into {shown}; a TEM cell needs only losses and gains in dB"
    );
    Ok(Some(TraceUnit::DbPerM))
}

fn read_limit(sheet: &Sheet) -> Checked<Document> {
    let parts = Parts::of(sheet)?;
    let block = Block::read(parts.data, sheet.delimiter)?;
    let mut warnings = Vec::new();
    let corners = block.first_trace(&mut warnings)?;
    let corners = corners.ok_or_else(|| problem("the limit line has no levels"))?;
    limit_document(&parts, corners, warnings)
}

fn read_legacy_limit(sheet: &Sheet) -> Checked<Document> {
    let parts = Parts::of(sheet)?;
    let mut warnings = Vec::new();
    let columns = Block::read(parts.data, sheet.delimiter)?.into_columns(&mut warnings)?;
    let [from, from_level, to, to_level] = &columns[..] else {
        return Err(problem(
            "each row of a .lim file must hold a frequency and a level for both ends of a segment",
        ));
    };
    let mut ends = RawTrace {
        in_bands: true,
        ..RawTrace::default()
    };
    for row in 0..from.values.len() {
        ends.frequencies.extend([from.values[row], to.values[row]]);
        ends.values
            .extend([from_level.values[row], to_level.values[row]]);
    }
    require!(
        ends.frequencies.is_sorted() && ends.frequencies[0] >= 0.0,
        "",
        "the segments overlap or are out of order; load and save the line again as CSV"
    );
    limit_document(&parts, ends, warnings)
}

fn limit_document(parts: &Parts, mut line: RawTrace, warnings: Vec<String>) -> Checked<Document> {
    let header = &parts.header;
    check_is_fixed_upper_limit(header)?;
    let axis = header.measure(&["x axis unit", "frequency unit", "time unit"]);
    require!(
        axis.is_none_or(|unit| unit.frequency().is_some()) && !says(header, "domain", "time"),
        "",
        "the limit line is over time, not frequency"
    );
    line.name = header.text(&["limit line name"]).unwrap_or("Limit".into());
    line.frequency_unit = axis.and_then(Measure::frequency);
    line.unit = level_unit(header)?;
    line.is_instruments_line = true;
    line.interpolation = interpolation(header, "frequency interpolation")?;
    if has_slope(&line) {
        require!(
            line.interpolation.is_some(),
            "",
            "the line has a slope, but the file states no `Frequency Interpolation` for it"
        );
        require!(
            interpolation(header, "amplitude interpolation")? != Some(Interpolation::Linear),
            "",
            "the line's slopes are not straight in dB; \
             save it with logarithmic amplitude interpolation"
        );
    }
    let mut document = parts.empty_document("Keysight limit line");
    document.warnings.extend(warnings);
    document.add([line])?;
    Ok(document)
}

fn says(header: &Header, name: &str, word: &str) -> bool {
    header
        .text(&[name])
        .is_some_and(|text| squeezed(&text) == word)
}

fn check_is_fixed_upper_limit(header: &Header) -> Checked {
    require!(
        !says(header, "type", "lower"),
        "",
        "this is a lower limit, but an emission limit must be an upper limit"
    );
    let is_relative = ["mode", "x control", "y control"]
        .iter()
        .any(|name| says(header, name, "relative"));
    let is_shifted = ["x offset", "y offset"]
        .iter()
        .any(|name| header.number(&[name]).is_some_and(|offset| offset != 0.0));
    require!(
        !is_relative && !is_shifted,
        "",
        "the line is relative to the instrument's settings or has an offset; \
         save it as a fixed line with no offset"
    );
    Ok(())
}

fn has_slope(line: &RawTrace) -> bool {
    let stride = if line.in_bands { 2 } else { 1 };
    (1..line.values.len()).step_by(stride).any(|at| {
        line.frequencies[at] > line.frequencies[at - 1] && line.values[at] != line.values[at - 1]
    })
}
