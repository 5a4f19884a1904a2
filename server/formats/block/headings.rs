//! The names above a table's columns, and the units under the names.

use crate::formats::{
    numbers::looks_numeric,
    sheet::Row,
    units::{Measure, names_frequency},
};

pub struct Headings {
    /// At most two, top first, each with cells that line up with the data.
    rows: Vec<Vec<String>>,
}

impl Headings {
    pub fn find(above: &[Row], first_data: &Row) -> Self {
        let mut rows: Vec<Vec<String>> = above
            .iter()
            .rev()
            .filter(|row| !is_ruler(row))
            .take(2)
            .map(|row| cells_of(row, first_data.cells.len()))
            .take_while(|cells| are_headings(cells, first_data.cells.len()))
            .collect();
        // A second row belongs to the headings only if the one under it holds their units.
        if rows.first().is_some_and(|nearest| !are_units(nearest)) {
            rows.truncate(1);
        }
        rows.reverse();
        Self { rows }
    }

    /// How many columns have a heading.
    pub fn count(&self) -> usize {
        self.rows.iter().map(|row| filled(row)).max().unwrap_or(0)
    }

    fn parts(&self, at: usize) -> Vec<&str> {
        let cells = self.rows.iter().filter_map(|row| row.get(at));
        cells
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
            .collect()
    }

    /// It is empty if the column has no heading.
    pub fn text(&self, at: usize) -> String {
        self.parts(at).join(" ")
    }

    pub fn unit(&self, at: usize) -> Option<Measure> {
        let unit = self
            .parts(at)
            .into_iter()
            .rev()
            .find_map(Measure::in_heading);
        unit.filter(|_| !self.names_vertical_polarisation(at))
    }

    /// Beside `Level (H)`, the `V` of `Level (V)` does not mean volts.
    fn names_vertical_polarisation(&self, at: usize) -> bool {
        let own = self.text(at).to_lowercase();
        let Some(letter) = own.rfind('v') else {
            return false;
        };
        let horizontal = format!("{}h{}", &own[..letter], &own[letter + 1..]);
        let width = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        (0..width).any(|other| {
            let text = self.text(other);
            text.to_lowercase() == horizontal && Measure::in_heading(&text).is_none()
        })
    }
}

fn is_ruler(row: &Row) -> bool {
    row.filled()
        .all(|cell| cell.chars().all(|c| "-=_* ".contains(c)))
}

fn filled(cells: &[String]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn are_units(cells: &[String]) -> bool {
    cells
        .iter()
        .all(|cell| cell.is_empty() || Measure::parse(cell).is_some())
}

fn are_headings(cells: &[String], width: usize) -> bool {
    let name = cells
        .first()
        .map_or(String::new(), |cell| cell.to_lowercase());
    // `Frequency (MHz), 1, 2, 3` numbers its readings, but `Frequency offset, 0` is a setting.
    let numbers_its_columns = names_frequency(&name) && width > 3 && cells.len() == width;
    let has_number = cells.iter().any(|cell| looks_numeric(cell));
    let is_setting = name.contains("unit") || (has_number && !numbers_its_columns);
    !is_setting && (filled(cells) >= 2 || (filled(cells) == 1 && are_units(cells)))
}

fn cells_of(row: &Row, width: usize) -> Vec<String> {
    let text = row.text.trim().trim_start_matches(['#', '!', '%', ' ']);
    if text.starts_with('[') && text.contains("][") {
        return text.split("][").map(|cell| cell.trim().into()).collect();
    }
    if row.is_cut_at_spaces {
        return spaced_headings(text, width);
    }
    row.cells
        .iter()
        .map(|cell| cell.trim_start_matches(['#', '!']).trim().into())
        .collect()
}

/// Spaces part the columns, but also a name from its unit and the words of a name.
fn spaced_headings(text: &str, width: usize) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in text.split([' ', '\t']).filter(|word| !word.is_empty()) {
        if let Some(name) = words.last_mut()
            && Measure::in_heading(name).is_none()
            && Measure::parse(word).is_some()
        {
            name.push(' ');
            name.push_str(word);
        } else {
            words.push(word.into());
        }
    }
    if words.len() == width {
        return words;
    }
    // Some names have several words, but each still ends with its unit.
    words
        .split_inclusive(|word| Measure::in_heading(word).is_some())
        .map(|name| name.join(" "))
        .collect()
}
