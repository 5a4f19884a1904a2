//! An oscilloscope's FFT: `name, value` in the first columns, and the table beside them.

use super::{Reader, read_table};
use crate::{
    base::fault::Checked,
    formats::{
        Document,
        header::Header,
        numbers::looks_numeric,
        sheet::{Row, Sheet},
        truncation::check_count,
    },
};

pub const SETTINGS_BESIDE: Reader = Reader {
    recognises: |sheet, _| first_column_of_table(sheet).is_some(),
    read: |sheet, _| read(sheet),
};

/// A setting has a name, a value and perhaps a unit.
const MOST_COLUMNS_OF_SETTINGS: usize = 4;

fn first_column_of_table(sheet: &Sheet) -> Option<usize> {
    let rows = &sheet.rows;
    if rows.iter().all(|row| row.cell(0).is_empty()) {
        return None;
    }
    (2..=MOST_COLUMNS_OF_SETTINGS).find(|&first| {
        let has_table = |row: &Row| {
            !looks_numeric(row.cell(0)) && (first..first + 2).all(|at| looks_numeric(row.cell(at)))
        };
        // Labels stand in every row and right beside their numbers. Settings do not.
        let outlasts_settings = |row: &Row| (0..first).all(|at| row.cell(at).is_empty());
        let is_set_apart = || rows.iter().all(|row| row.cell(first - 1).is_empty());
        rows.iter().all(has_table) && (rows.iter().any(outlasts_settings) || is_set_apart())
    })
}

fn read(sheet: &Sheet) -> Checked<Document> {
    let first = first_column_of_table(sheet).unwrap_or(0);
    let settings = sheet.rows.iter().filter(|row| !row.cell(0).is_empty());
    let entries = settings.map(|row| {
        let cells = (0..first).map(|at| row.cell(at));
        cells.filter(|cell| !cell.is_empty()).collect()
    });
    let header = Header::from_entries(entries.collect());
    // The settings are emptied and not removed, so that a refusal names the right column.
    let mut table = sheet.rows.clone();
    for row in &mut table {
        row.cells[..first].fill("".into());
    }
    let mut document = Document::new("Table", &header);
    let note = format!("The first {first} columns were read as settings, and not as a trace.");
    document.warnings.push(note);
    let traces = read_table(&header, &table, sheet.delimiter, &mut document.warnings)?;
    for trace in &traces {
        check_count(header.count(&["record length"]), trace.values.len())?;
    }
    document.add(traces)?;
    Ok(document)
}
