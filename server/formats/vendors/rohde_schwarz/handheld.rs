//! The FPH, FSH and similar handhelds: a plain table under a header that gives the centre and the
//! span.

use crate::{
    base::fault::Checked,
    formats::{
        Document,
        header::Header,
        sheet::Sheet,
        truncation::check_reaches,
        vendors::{Reader, plain},
    },
};

pub const EXPORT: Reader = Reader {
    recognises: |_, header| header.has("instrument mode") && header.has("instrument"),
    read,
};

fn read(sheet: &Sheet, header: &Header) -> Checked<Document> {
    let mut document = plain::read("Rohde & Schwarz handheld", sheet, header)?;
    let instrument = header.text(&["instrument"]).unwrap_or_default();
    if let Some((model, serial)) = instrument.split_once(" - ") {
        document.instrument.model = Some(model.into());
        document.instrument.serial = Some(serial.into());
    }
    if let Some(centre_hz) = header.hertz(&["center frequency"])
        && let Some(span_hz) = header.hertz(&["span"])
    {
        check_reaches(Some(centre_hz + span_hz / 2.0), &document.traces)?;
    }
    Ok(document)
}
