//! One module for each family of instruments.
//!
//! To add a format, write a module with a [`Reader`], list it in [`READERS`], and put a sample in
//! `tests/samples.rs`. Most readers need little more than [`Document::new`] and [`read_table`].

mod anritsu;
mod keysight;
mod oscilloscope;
mod plain;
mod rigol;
mod rohde_schwarz;
mod sdr;
mod siglent;
mod tektronix;

use super::{
    Document,
    block::Block,
    delimiter::Delimiter,
    header::Header,
    settings::TraceColumn,
    sheet::{Row, Sheet},
    trace::RawTrace,
    truncation::check_count,
    units::{self, Measure, TraceUnit},
};
use crate::base::fault::{Checked, require};

const MOST_TRACES: usize = 300;

/// Both functions get the file's rows, and the header above its first row of numbers.
struct Reader {
    recognises: fn(&Sheet, &Header) -> bool,
    read: fn(&Sheet, &Header) -> Checked<Document>,
}

/// The first reader that recognises a file reads it or refuses it. No other reader is tried,
/// because a less strict one could misread the file.
const READERS: &[Reader] = &[
    sdr::SWEEP,
    anritsu::HANDHELD,
    rohde_schwarz::lines::TRANSDUCER,
    rohde_schwarz::lines::LIMIT,
    rohde_schwarz::ascii::EXPORT,
    tektronix::EXPORT,
    keysight::field_fox::TRACES,
    keysight::lines::CORRECTION,
    keysight::lines::LIMIT,
    keysight::lines::LEGACY_LIMIT,
    keysight::signal_list::FINALS,
    keysight::x_series::TRACES,
    siglent::EXPORT,
    keysight::basic::HANDHELD,
    rohde_schwarz::handheld::EXPORT,
    keysight::basic::ESA,
    rigol::EXPORT,
    oscilloscope::SETTINGS_BESIDE,
];

pub fn read(sheet: &Sheet) -> Checked<Document> {
    let header = Header::of(sheet);
    let reader = READERS
        .iter()
        .find(|reader| (reader.recognises)(sheet, &header));
    match reader {
        Some(reader) => (reader.read)(sheet, &header),
        None => plain::read("Table", sheet, &header),
    }
}

impl Document {
    /// A document with the instrument that the header names, and no traces yet.
    fn new(format: &'static str, header: &Header) -> Self {
        Self {
            format,
            instrument: header.instrument(),
            warnings: header.cautions(),
            traces: Vec::new(),
        }
    }

    fn add(&mut self, traces: impl IntoIterator<Item = RawTrace>) -> Checked {
        self.traces.extend(traces);
        require!(
            self.traces.len() <= MOST_TRACES,
            "",
            "the file holds more than {MOST_TRACES} traces"
        );
        Ok(())
    }
}

/// The table in `rows`, with the header's names, settings and, where the table has none, units.
fn read_table(
    header: &Header,
    rows: &[Row],
    delimiter: Delimiter,
    warnings: &mut Vec<String>,
) -> Checked<Vec<RawTrace>> {
    let mut traces = Block::read(rows, delimiter)?.traces(warnings)?;
    let frequency_unit = units::axis_unit(header.measure(&[
        "x axis units",
        "x axis unit",
        "x-unit",
        "xunits",
        "x unit",
        "x units",
        "horizontal units",
        "frequency unit",
        "frequency units",
        "freq unit",
        "funit",
    ]))?;
    let unit = level_unit(header)?;
    let names = header.values(&["trace name"]);
    let declared = header.count(&[
        "number of points",
        "num points",
        "numberpoints",
        "values",
        "points",
    ]);
    let count = traces.len();
    for (index, trace) in traces.iter_mut().enumerate() {
        check_count(declared, trace.values.len())?;
        trace.frequency_unit = trace.frequency_unit.or(frequency_unit);
        if trace.unknown_unit.is_none() {
            trace.unit = trace.unit.or(unit);
        }
        if let Some(name) = names.get(index) {
            trace.name = name.to_string();
        }
        header.fill_settings(&mut trace.settings, TraceColumn { index, count });
    }
    Ok(traces)
}

fn level_unit(header: &Header) -> Checked<Option<TraceUnit>> {
    let text = header.text(&[
        "y axis units",
        "y axis unit",
        "y-unit",
        "y unit",
        "y units",
        "vertical units",
        "amplitude unit",
        "amplitude units",
        "level unit",
        "unit",
        "units",
    ]);
    match text {
        Some(text) if text.to_lowercase().starts_with("db") => units::unit_in_header(&text),
        // `Unit` may as well name the unit under test.
        Some(text) => Ok(Measure::parse(&text).and_then(Measure::level)),
        None => Ok(None),
    }
}

/// One trace's part of a file: its settings, and then its numbers, of which it may have none.
struct Section<'a> {
    settings: &'a [Row<'a>],
    data: &'a [Row<'a>],
}

/// The rows from each one that `opens` a section up to the next.
fn sections<'a>(
    rows: &'a [Row<'a>],
    opens: impl Fn(&Row) -> bool,
) -> impl Iterator<Item = Section<'a>> {
    let first = rows.iter().position(&opens).unwrap_or(rows.len());
    rows[first..]
        .chunk_by(move |_, next| !opens(next))
        .map(|section| {
            let numbers = section
                .iter()
                .position(|row| row.starts_with_number() || row.is_broken());
            let (settings, data) = section.split_at(numbers.unwrap_or(section.len()));
            Section { settings, data }
        })
}
