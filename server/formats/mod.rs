//! Bytes to traces. Files are recognised by content, never by name. No I/O.
//!
//! A file goes through these steps:
//!
//! 1. `decode` or `workbook` makes text of the bytes.
//! 2. `touchstone` reads it if it is a network file. Otherwise `sheet` cuts it into cells.
//! 3. The reader in `vendors` that recognises it makes a [`Document`], using `header` and
//!    `settings` for the rows above the numbers and `block` for the numbers.
//! 4. `port`, `tables` or `limit_line` puts one of the document's traces to a use.
//!
//! Every number of a table ends in a trace, in a refusal, or in a note from `left_out`.

pub mod attachment;
mod block;
mod decode;
mod delimiter;
pub mod field_map;
mod header;
mod interpolation;
mod left_out;
pub mod limit_line;
mod metered;
pub mod names;
mod numbers;
mod port;
mod ranges;
mod scan_table;
mod settings;
mod sheet;
pub mod spellings;
pub mod tables;
#[cfg(test)]
mod tests;
mod touchstone;
mod trace;
mod truncation;
pub mod units;
mod vendors;
mod workbook;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::{
    left_out::unused_traces,
    trace::{Stated, Trace},
    truncation::may_be_cut,
};
use self::{sheet::Sheet, trace::RawTrace};
use crate::base::{
    fault::{Checked, Fault, require},
    text::listed,
};

pub const LARGEST_FILE_MIB: usize = 32;

/// The instrument that wrote a file, as the file states it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Instrument {
    pub model: Option<String>,
    pub serial: Option<String>,
    pub firmware: Option<String>,
    pub bandwidth_hz: Option<f64>,
    /// The time as it is written in the file. It is not parsed, because files do not state their
    /// time zone.
    pub time: Option<String>,
}

/// A file that has been read. It has at least one trace.
#[derive(Debug, Default)]
pub struct Document {
    pub format: &'static str,
    pub instrument: Instrument,
    /// These notes are stored with a result, and compared when its evidence bundle is verified. So
    /// the wording of a note that has been released must not change.
    pub warnings: Vec<String>,
    traces: Vec<RawTrace>,
}

/// Everything that Septum read from a file.
#[derive(Debug, Serialize, ToSchema)]
pub struct Inspection {
    pub format: &'static str,
    pub instrument: Instrument,
    /// The traces are in the file's order. Blank traces are left out.
    pub traces: Vec<Trace>,
    pub warnings: Vec<String>,
}

pub fn read(bytes: &[u8]) -> Checked<Document> {
    let text = text_of(bytes)?;
    let mut document = if touchstone::recognises(&text) {
        touchstone::read(&text)?
    } else {
        vendors::read(&Sheet::new(&text)?)?
    };
    truncation::check_last_number(&text)?;
    document.traces.retain(|trace| !trace.is_blank());
    require!(
        !document.traces.is_empty(),
        "",
        "the file holds no trace, or only blank ones"
    );
    document.leave_out_remarks();
    Ok(document)
}

/// Decodes the file. For a workbook, it returns the sheet that holds numbers as tab-separated text.
pub fn text_of(bytes: &[u8]) -> Checked<String> {
    require!(
        bytes.len() <= LARGEST_FILE_MIB << 20,
        "",
        "the file is larger than {LARGEST_FILE_MIB} MiB"
    );
    if workbook::recognises(bytes) {
        workbook::as_text(bytes)
    } else {
        decode::text(bytes)
    }
}

impl Document {
    pub fn inspect(mut self, stated: Stated) -> Checked<Inspection> {
        let mut traces = Vec::new();
        for (at, raw) in self.traces.iter().enumerate() {
            // With several units in one file, a stated one need only agree with the first trace.
            let unit = stated.unit.filter(|_| at == 0 || raw.unit.is_none());
            traces.push(raw.resolve(Stated { unit, ..stated })?);
        }
        if traces.iter().any(Trace::starts_at_zero) {
            let warning = "The first point is at 0 Hz; a submission leaves it out.";
            self.warnings.push(warning.into());
        }
        Ok(Inspection {
            format: self.format,
            instrument: self.instrument,
            traces,
            warnings: self.warnings,
        })
    }

    pub fn trace_names(&self) -> Vec<String> {
        self.traces.iter().map(|trace| trace.name.clone()).collect()
    }

    /// A column without a unit beside columns with units is a remark, such as an index.
    fn leave_out_remarks(&mut self) {
        if self.traces.iter().all(|trace| trace.unit.is_none()) {
            return;
        }
        let remarks: Vec<RawTrace> = self
            .traces
            .extract_if(.., |trace| trace.unit.is_none())
            .collect();
        for remark in remarks {
            self.warnings.push(left_out::no_known_unit(&remark.name));
            let column = &remark.frequency_column;
            let note = left_out::column(column, left_out::SPARE_FREQUENCIES);
            let is_spare = self
                .traces
                .iter()
                .all(|trace| trace.frequency_column != *column);
            if is_spare && !self.warnings.contains(&note) {
                self.warnings.push(note);
            }
        }
    }

    /// The indices of the traces that pass the test.
    fn indices_where(&self, test: impl Fn(&RawTrace) -> bool) -> Vec<usize> {
        (0..self.traces.len())
            .filter(|&at| test(&self.traces[at]))
            .collect()
    }

    /// The index of the trace with that number, or of the only candidate. With no candidate it
    /// is the first trace, so that the caller can say what is wrong with it.
    fn choose(&self, number: Option<usize>, candidates: &[usize]) -> Checked<usize> {
        match (number, candidates) {
            (Some(number), _) if (1..=self.traces.len()).contains(&number) => Ok(number - 1),
            (None, []) => Ok(0),
            (None, [only]) => Ok(*only),
            _ => {
                let choices = (1..)
                    .zip(&self.traces)
                    .map(|(number, trace)| format!("{number} ({})", trace.name));
                let message = format!("choose one of the file's traces: {}", listed(choices));
                Err(Fault::new("trace", message))
            }
        }
    }
}

/// A fault of the file as a whole.
fn problem(message: impl Into<String>) -> Fault {
    Fault::new("", message)
}

fn at_line(line: usize, message: impl std::fmt::Display) -> Fault {
    problem(format!("line {line}: {message}"))
}

/// `column` is an index; the message counts from 1.
fn at_cell(line: usize, column: usize, message: impl std::fmt::Display) -> Fault {
    at_line(line, format!("column {}: {message}", column + 1))
}
