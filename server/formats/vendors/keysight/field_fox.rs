//! The FieldFox. Its settings are comments such as `! FREQ UNIT Hz`, and its rows are between
//! `BEGIN` and `END`.

use crate::{
    base::fault::Checked,
    formats::{
        Document, Instrument,
        block::Block,
        header::shortened,
        problem,
        sheet::{Row, Sheet},
        spellings::{self, has_word, is_off},
        trace::RawTrace,
        units::Measure,
        vendors::Reader,
    },
    model::settings::TraceMode,
};

pub const TRACES: Reader = Reader {
    recognises: |sheet, header| {
        header.has("begin") && Comments::of(sheet).after("FILETYPE").is_some()
    },
    read: |sheet, _| read(sheet),
};

/// The comments above `BEGIN`, without their marks.
struct Comments(Vec<String>);

impl Comments {
    fn of(sheet: &Sheet) -> Self {
        let above = sheet.rows.iter().take_while(|row| row.key() != "begin");
        let texts = above.filter(|row| row.is_comment()).map(|row| {
            let cells: Vec<&str> = row.filled().collect();
            cells.join(",").trim_start_matches(['!', ' ']).to_string()
        });
        Self(texts.collect())
    }

    fn all_after(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(move |text| {
            let (start, rest) = text.split_at_checked(key.len())?;
            start.eq_ignore_ascii_case(key).then_some(rest.trim())
        })
    }

    fn after(&self, key: &str) -> Option<String> {
        self.all_after(key).next().map(shortened)
    }

    fn measure(&self, key: &str) -> Option<Measure> {
        Measure::parse(&self.after(key)?)
    }

    /// From `! DATA Freq,SA Max Hold,…`.
    fn trace_names(&self) -> impl Iterator<Item = &str> {
        let mut rows = self.all_after("DATA ");
        let names = rows.find(|text| !text.to_uppercase().starts_with("UNIT"));
        names.unwrap_or_default().split(',').skip(1).map(str::trim)
    }
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let comments = Comments::of(sheet);
    let begin = sheet.rows.iter().position(|row| row.key() == "begin");
    let rows = &sheet.rows[begin.map_or(0, |at| at + 1)..];
    let end = rows
        .iter()
        .position(|row| row.key() == "end")
        .ok_or_else(|| problem("the closing END line is missing: the file is cut short"))?;
    let mut warnings = Vec::new();
    if rows[end..].iter().any(Row::is_data) {
        warnings.push("Only the file's first block of data was read.".into());
    }
    let mut traces = Block::read(&rows[..end], sheet.delimiter)?.traces(&mut warnings)?;
    for (trace, name) in traces.iter_mut().zip(comments.trace_names()) {
        name_trace(trace, name);
    }
    let correction = comments.after("CORRECTION").filter(|state| !is_off(state));
    for trace in &mut traces {
        trace.frequency_unit = comments.measure("FREQ UNIT").and_then(Measure::frequency);
        trace.unit = comments.measure("DATA UNIT").and_then(Measure::level);
        if let Some(state) = &correction {
            let quote = format!("Correction: {state}");
            trace.settings.not_understood.push(quote);
        }
    }
    Ok(Document {
        format: "Keysight FieldFox",
        instrument: Instrument {
            model: comments.after("MODEL"),
            serial: comments.after("SERIAL"),
            firmware: comments.after("FIRMWARE_VERSION"),
            bandwidth_hz: None,
            time: comments.after("TIMESTAMP"),
        },
        warnings,
        traces,
    })
}

/// A trace is named for its mode, so `SA Average` is the mean of sweeps and not a detector.
fn name_trace(trace: &mut RawTrace, name: &str) {
    trace.name = name.into();
    trace.settings.trace_mode = if has_word(name, &["average"]) {
        Some(TraceMode::Average)
    } else {
        spellings::trace_mode_in_heading(name)
    };
}
