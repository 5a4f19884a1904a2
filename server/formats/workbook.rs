//! XLSX and ODS, turned into tab-separated text so that one reader serves every form of a table.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read},
};

use calamine::{Data, Ods, Reader, Xlsx, XlsxError};

use super::{decode, metered::Metered, numbers::looks_numeric, problem, sheet::MOST_CELLS};
use crate::base::{
    fault::{Checked, Fault, require},
    text::listed,
};

const LARGEST_UNPACKED_MIB: usize = 128;
/// A sheet with this many numbers holds a table, and not just a date or a serial number.
const NUMBERS_IN_A_TABLE: usize = 6;

#[derive(Default)]
struct Worksheet {
    name: String,
    /// The cells, by row and column.
    cells: BTreeMap<(u32, u32), Data>,
}

/// A zip archive, or the container of an old XLS file, which is then refused by name.
pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn as_text(bytes: &[u8]) -> Checked<String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
        .map_err(|_| unreadable("it is damaged, encrypted or an old XLS file"))?;
    check_unpacked_size(&mut archive)?;
    let sheets = match archive.by_name("content.xml") {
        Ok(content) => {
            check_repeats(&std::io::read_to_string(content).map_err(unreadable)?)?;
            ods_sheets(bytes)?
        }
        Err(_) => xlsx_sheets(bytes)?,
    };
    decode::text(sheet_with_numbers(sheets)?.to_text()?.as_bytes())
}

fn unreadable(error: impl std::fmt::Display) -> Fault {
    problem(format!(
        "the workbook cannot be read ({error}); save it as XLSX, ODS or CSV"
    ))
}

fn too_large() -> Fault {
    problem(format!(
        "the workbook spans more than {MOST_CELLS} cells \
         or unpacks to more than {LARGEST_UNPACKED_MIB} MiB"
    ))
}

fn sheet_with_numbers(mut sheets: Vec<Worksheet>) -> Checked<Worksheet> {
    let most = sheets.iter().map(Worksheet::numbers).max().unwrap_or(0);
    sheets.retain(|sheet| sheet.numbers() == most);
    require!(
        sheets.len() < 2 || most == 0,
        "",
        "the sheets {} all hold numbers; save the sheet that you need as a separate file",
        listed(sheets.iter().map(|sheet| format!("`{}`", sheet.name)))
    );
    Ok(sheets.pop().unwrap_or_default())
}

impl Worksheet {
    /// Counted up to [`NUMBERS_IN_A_TABLE`].
    fn numbers(&self) -> usize {
        let cells = self.cells.values();
        let numbers = cells.filter(|cell| looks_numeric(&cell.to_string()));
        numbers.take(NUMBERS_IN_A_TABLE).count()
    }

    /// Each cell keeps its line and column, so that a message can point to it.
    fn to_text(&self) -> Checked<String> {
        let mut text = String::new();
        let mut last_row = 0;
        let mut last_column = 0;
        for (&(row, column), cell) in &self.cells {
            if row > last_row {
                text.extend(std::iter::repeat_n('\n', (row - last_row) as usize));
                last_row = row;
                last_column = 0;
            }
            text.extend(std::iter::repeat_n('\t', (column - last_column) as usize));
            last_column = column;
            text.push_str(&cell_text(cell));
            if text.len() > LARGEST_UNPACKED_MIB << 20 {
                return Err(too_large());
            }
        }
        text.push('\n');
        Ok(text)
    }
}

fn cell_text(cell: &Data) -> String {
    match cell {
        // The exponent keeps 150.125 from looking like a number with a thousands separator.
        Data::Float(number) if number.fract() != 0.0 => format!("{number}e0"),
        Data::DateTime(_) | Data::DateTimeIso(_) => "(a date)".into(),
        other => other.to_string().replace(['\t', '\n', '\r'], " "),
    }
}

/// Unpacks everything once, since a zip's declared sizes cannot be trusted.
fn check_unpacked_size(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> Checked {
    let mut room = (LARGEST_UNPACKED_MIB << 20) as u64;
    for at in 0..archive.len() {
        let mut part = archive.by_index(at).map_err(unreadable)?.take(room + 1);
        let size = std::io::copy(&mut part, &mut std::io::sink()).map_err(unreadable)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// An ODS cell or row can say that it repeats a million times, and the reader would fill them in.
fn check_repeats(xml: &str) -> Checked {
    let mut rows = 0;
    let mut columns = 0;
    let mut widest = 0;
    for tag in xml.split('<').filter_map(|rest| rest.split('>').next()) {
        if tag.starts_with("table:table ") {
            rows = 0;
        } else if tag.starts_with("table:table-row") {
            rows += repeats(tag);
            columns = 0;
        } else if tag.starts_with("table:table-cell") || tag.starts_with("table:covered-table-cell")
        {
            columns += repeats(tag);
            if tag.contains("value") || tag.contains("formula") {
                widest = columns.max(widest);
                if rows.saturating_mul(widest) > MOST_CELLS {
                    return Err(too_large());
                }
            }
        }
    }
    Ok(())
}

/// The tag's `number-rows-repeated` or `number-columns-repeated`.
fn repeats(tag: &str) -> usize {
    let attribute = tag.split_once("-repeated");
    let Some(count) = attribute.and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)) else {
        return 1;
    };
    count.trim().parse().unwrap_or(u32::MAX) as usize
}

fn ods_sheets(bytes: &[u8]) -> Checked<Vec<Worksheet>> {
    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    for (name, range) in workbook.worksheets() {
        let (top, left) = range.start().unwrap_or_default();
        let cells = range
            .used_cells()
            .map(|(row, column, cell)| ((top + row as u32, left + column as u32), cell.clone()))
            .collect();
        sheets.push(Worksheet { name, cells });
    }
    Ok(sheets)
}

/// Reads cell by cell, because one cell in a far corner would make a whole range enormous.
fn xlsx_sheets(bytes: &[u8]) -> Checked<Vec<Worksheet>> {
    let mut workbook = Xlsx::new(Metered::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    let mut room = MOST_CELLS * weight(&Data::Empty);
    for name in workbook.sheet_names().to_vec() {
        let mut reader = match workbook.worksheet_cells_reader(&name) {
            Ok(reader) => reader,
            Err(error @ (XlsxError::Io(_) | XlsxError::Zip(_) | XlsxError::Xml(_))) => {
                return Err(unreadable(error));
            }
            // A sheet that is only a chart has no cells to read.
            Err(_) => continue,
        };
        let mut cells = BTreeMap::new();
        while let Some(cell) = reader.next_cell().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            let value = Data::from(cell.get_value().clone());
            if value == Data::Empty {
                continue;
            }
            room = room.checked_sub(weight(&value)).ok_or_else(too_large)?;
            if (row as usize + 1) * (column as usize + 1) > MOST_CELLS {
                return Err(too_large());
            }
            cells.insert((row, column), value);
        }
        sheets.push(Worksheet { name, cells });
    }
    Ok(sheets)
}

/// Roughly the bytes that a cell takes in memory. Many cells can share one long string in the file.
fn weight(cell: &Data) -> usize {
    match cell {
        Data::String(text) => 64 + text.len(),
        _ => 64,
    }
}
