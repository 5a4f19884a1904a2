//! Transducer factors and limit lines as CSV, after the R&S ESW user manual (1177.6298.02, issue
//! 08), sections 13.3.3 and 11.5.2.4.

use crate::{
    base::fault::{Checked, require},
    formats::{
        Document, Instrument,
        block::Block,
        header::Header,
        interpolation::Interpolation,
        problem,
        sheet::Sheet,
        spellings::squeezed,
        trace::RawTrace,
        truncation::check_count,
        units::{self, TraceUnit},
        vendors::Reader,
    },
    physics::units::FrequencyUnit,
};

pub const TRANSDUCER: Reader = Reader {
    recognises: |_, header| word(header, "type") == "rstransducerfactor",
    read: read_transducer,
};

pub const LIMIT: Reader = Reader {
    recognises: |_, header| word(header, "type") == "rslimitlinedefinition",
    read: read_limit,
};

/// The setting's letters in lower case; empty if it is not stated.
fn word(header: &Header, name: &str) -> String {
    squeezed(&header.text(&[name]).unwrap_or_default())
}

fn read_transducer(sheet: &Sheet, header: &Header) -> Checked<Document> {
    let mut document = read_line("Rohde & Schwarz transducer", sheet, header)?;
    for trace in &mut document.traces {
        // The unit is what the receiver shows once the factor is added to its dBµV.
        trace.unit = match trace.unit {
            None => None,
            Some(TraceUnit::Db | TraceUnit::Dbuv) => Some(TraceUnit::Db),
            Some(TraceUnit::DbuvPerM | TraceUnit::DbPerM) => Some(TraceUnit::DbPerM),
            Some(other) => {
                return Err(problem(format!(
                    "this transducer turns voltage into {other}; \
                     a TEM cell needs only losses and gains in dB"
                )));
            }
        };
    }
    Ok(document)
}

fn read_limit(sheet: &Sheet, header: &Header) -> Checked<Document> {
    require!(
        word(header, "mode") != "lower",
        "",
        "this is a lower limit, but an emission limit must be an upper limit"
    );
    read_line("Rohde & Schwarz limit line", sheet, header)
}

fn read_line(format: &'static str, sheet: &Sheet, header: &Header) -> Checked<Document> {
    for axis in ["xaxisscalemode", "yaxisscalemode"] {
        require!(
            !word(header, axis).starts_with("rel"),
            "",
            "the line is relative to the instrument's settings; save it with absolute axes"
        );
    }
    require!(
        ["", "freqhz"].contains(&word(header, "xaxisunit").as_str()),
        "",
        "the line's x axis is not frequency in hertz"
    );
    let first = sheet.rows.iter().position(|row| row.is_plain_data());
    let block = Block::read(&sheet.rows[first.unwrap_or(0)..], sheet.delimiter)?;
    let mut warnings = Vec::new();
    let Some(points) = block.first_trace(&mut warnings)? else {
        return Err(problem("the line has no values"));
    };
    check_count(header.count(&["noofpoints"]), points.values.len())?;
    let scaling = header.text(&["xaxisscaling"]);
    let trace = RawTrace {
        name: header.text(&["name"]).unwrap_or(points.name),
        unit: level_unit(header)?,
        frequency_unit: Some(FrequencyUnit::Hz),
        is_instruments_line: true,
        interpolation: scaling.as_deref().map(Interpolation::parse).transpose()?,
        ..points
    };
    Ok(Document {
        format,
        instrument: Instrument {
            time: header.text(&["date"]),
            ..Instrument::default()
        },
        warnings,
        traces: vec![trace],
    })
}

/// `LEVEL_DBM` is dBm, and `LEVEL_DBUV_M` is dBµV/m.
fn level_unit(header: &Header) -> Checked<Option<TraceUnit>> {
    let name = header.text(&["yaxisunit"]).unwrap_or_default();
    let symbol = name.to_uppercase().replace("LEVEL_", "").replace('_', "/");
    units::unit_in_header(&symbol)
}
