//! Keysight and Agilent analysers and receivers.

pub mod basic;
pub mod field_fox;
pub mod lines;
pub mod signal_list;
pub mod x_series;

use crate::{
    base::fault::Checked,
    formats::{
        Document,
        header::{Header, shortened},
        problem,
        sheet::{Row, Sheet},
    },
};

const LONGEST_PREAMBLE: usize = 500;

/// Every X-series file has a preamble of settings, a row `DATA`, and then its data.
struct Parts<'a> {
    preamble: &'a [Row<'a>],
    header: Header<'a>,
    data: &'a [Row<'a>],
}

impl<'a> Parts<'a> {
    fn of(sheet: &'a Sheet<'a>) -> Checked<Self> {
        let marker = sheet
            .rows
            .iter()
            .take(LONGEST_PREAMBLE)
            .position(|row| ["data", "[data]"].contains(&&*row.key()) && row.value().is_empty())
            .ok_or_else(|| problem("the line DATA is missing: the file is cut short"))?;
        let preamble = &sheet.rows[..marker];
        Ok(Self {
            preamble,
            header: Header::new(preamble),
            data: &sheet.rows[marker + 1..],
        })
    }

    /// A document with the firmware and the model, which are in a row such as `A.25.08,N9038A`.
    fn empty_document(&self, format: &'static str) -> Document {
        let mut document = Document::new(format, &self.header);
        let mut first_rows = self.preamble.iter().take(8);
        if let Some(row) = first_rows.find(|row| row.key().starts_with("a.")) {
            document.instrument.firmware = Some(shortened(row.cell(0)));
            document.instrument.model = Some(shortened(row.value()));
        }
        document
    }
}
