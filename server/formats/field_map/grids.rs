//! A map as grids. Each has a heading row of positions, and rows that start with a position.
//! What a title states, such as `z = 0.1 m`, holds until another title states it again.

use super::{MapAxis, MapOptions, RawMap, check_size, length_unit};
use crate::{
    base::fault::{Checked, Fault, require},
    formats::{
        at_cell, at_line,
        block::marked_row,
        delimiter::Delimiter,
        left_out,
        numbers::{self, DecimalMarks, NumberReader, ParsedNumber, looks_numeric},
        problem,
        sheet::{Row, Sheet},
        spellings::words,
        units::{LengthUnit, Measure, names_frequency},
    },
    model::field_map::MapPoint,
};

struct GridReader {
    options: MapOptions,
    numbers: NumberReader,
    /// The sheet's first column that holds anything, which is that of the rows' positions.
    margin: usize,
    length_unit: Option<LengthUnit>,
    z: ParsedNumber,
    frequency_hz: Option<f64>,
    heading: Option<GridHeading>,
    map: RawMap,
}

struct GridHeading {
    /// The column of the first level in each row.
    first_column: usize,
    positions: Vec<f64>,
    x_in_rows: bool,
}

pub fn read(sheet: &Sheet, options: MapOptions) -> Checked<RawMap> {
    let mut reader = GridReader::new(sheet, options);
    let mut comments = Vec::new();
    for row in &sheet.rows {
        if row.is_comment() && row.has_a_number() {
            if reader.heading.is_some() && row.is_marked_data() {
                return Err(marked_row(row));
            }
            comments.push(row.line);
            continue;
        }
        if reader.heading.is_some() && (reader.has_position(row) || row.is_broken()) {
            reader.read_levels(row)?;
        } else {
            reader.read_heading(row)?;
            reader.read_title(row)?;
        }
    }
    reader
        .map
        .notes
        .extend(left_out::lines(&comments, "marked as a comment"));
    Ok(reader.map)
}

impl GridReader {
    fn new(sheet: &Sheet, options: MapOptions) -> Self {
        let marks = DecimalMarks::of(sheet.rows.iter().flat_map(Row::filled));
        let first_filled = sheet
            .rows
            .iter()
            .filter_map(|row| row.cells.iter().position(|cell| !cell.is_empty()));
        Self {
            options,
            numbers: NumberReader {
                column: marks,
                table: marks,
                is_comma_delimited: sheet.delimiter == Delimiter::COMMA,
            },
            margin: first_filled.min().unwrap_or(0),
            length_unit: None,
            z: ParsedNumber {
                value: 0.0,
                unit: None,
            },
            frequency_hz: None,
            heading: None,
            map: RawMap {
                unit: None,
                points: Vec::new(),
                notes: Vec::new(),
            },
        }
    }

    fn has_position(&self, row: &Row) -> bool {
        looks_numeric(row.cell(self.margin))
    }

    fn number(&self, row: &Row, column: usize) -> Checked<ParsedNumber> {
        let number = self.numbers.read(row.cell(column));
        number.map_err(|message| at_cell(row.line, column, message))
    }

    fn read_levels(&mut self, row: &Row) -> Checked {
        let Some(heading) = &self.heading else {
            return Ok(());
        };
        heading.check_fits(row, self.margin)?;
        let unit = length_unit(self.length_unit, self.options)?;
        let z_unit = self.z.unit.and_then(Measure::length).unwrap_or(unit);
        let of_row = unit.metres(self.number(row, self.margin)?.value);
        for (column, &position) in (heading.first_column..).zip(&heading.positions) {
            let of_column = unit.metres(position);
            let x_m = if heading.x_in_rows { of_row } else { of_column };
            let y_m = if heading.x_in_rows { of_column } else { of_row };
            let level = self
                .number(row, column)
                .map_err(|fault| problem(format!("{} (x {x_m} m, y {y_m} m)", fault.message)))?;
            self.map.points.push(MapPoint {
                x_m,
                y_m,
                z_m: z_unit.metres(self.z.value),
                value: level.value,
                frequency_hz: self.frequency_hz,
            });
        }
        check_size(self.map.points.len())
    }

    /// Starts a new grid if the row ends in two positions or more.
    fn read_heading(&mut self, row: &Row) -> Checked {
        let cells = &row.cells;
        let after_margin = cells.iter().skip(self.margin + 1);
        let count = after_margin
            .rev()
            .take_while(|cell| looks_numeric(cell))
            .count();
        if count < 2 {
            require!(
                !self.has_position(row),
                "",
                "line {}: this row of numbers has no heading row above it",
                row.line
            );
            return Ok(());
        }
        let first = cells.len() - count;
        let corner = cells[..first].join(" ");
        let x_in_rows = x_in_rows(&corner, self.options.x_in_rows)?;
        let in_corner = unit_in_corner(&corner, row.line)?;
        let after_position = self.number(row, first)?.unit.and_then(Measure::length);
        self.length_unit = in_corner.or(after_position).or(self.length_unit);
        let positions = (first..cells.len()).map(|column| Ok(self.number(row, column)?.value));
        self.heading = Some(GridHeading {
            // Spaces cut the corner into several cells, which the rows below do not have.
            first_column: if row.is_cut_at_spaces { 1 } else { first },
            positions: positions.collect::<Checked<_>>()?,
            x_in_rows,
        });
        Ok(())
    }

    fn read_title(&mut self, row: &Row) -> Checked {
        let level_unit = row
            .filled()
            .filter(|cell| !looks_numeric(cell))
            .flat_map(|cell| std::iter::once(cell).chain(cell.split([',', ';'])))
            .find_map(|text| Measure::in_heading(text)?.level());
        self.map.unit = level_unit.or(self.map.unit);
        self.z = assigned(row, names_z).unwrap_or(self.z);
        if let Some(frequency) = assigned(row, names_frequency) {
            let Some(Measure::Frequency(unit)) = frequency.unit else {
                return Err(at_line(row.line, "the frequency must state its unit"));
            };
            self.frequency_hz = Some(unit.hertz(frequency.value));
        }
        Ok(())
    }
}

impl GridHeading {
    /// Every level in the row must have a position above it.
    fn check_fits(&self, row: &Row, margin: usize) -> Checked {
        let line = row.line;
        require!(
            row.cells.len() <= self.first_column + self.positions.len(),
            "",
            "line {line}: the row is longer than the grid's heading"
        );
        for column in margin + 1..self.first_column {
            require!(
                !looks_numeric(row.cell(column)),
                "",
                "line {line}: column {} has no position in the grid's heading",
                column + 1
            );
        }
        Ok(())
    }
}

/// A corner such as `x \ y` names the rows' axis first.
fn x_in_rows(corner: &str, stated: Option<bool>) -> Checked<bool> {
    let axes: Vec<MapAxis> = words(corner)
        .filter_map(|word| MapAxis::named(&word))
        .filter(|&axis| axis != MapAxis::Z)
        .collect();
    let [of_rows, of_columns] = axes[..] else {
        let message = "the grid's corner does not say which way x runs; \
                       write `x \\ y` there if x runs down the rows";
        return stated.ok_or_else(|| Fault::new("x_in_rows", message));
    };
    let in_corner = of_rows == MapAxis::X;
    require!(
        of_rows != of_columns && stated.is_none_or(|stated| stated == in_corner),
        "x_in_rows",
        "the grid's corner, `{corner}`, does not match the given order of x and y"
    );
    Ok(in_corner)
}

fn unit_in_corner(corner: &str, line: usize) -> Checked<Option<LengthUnit>> {
    let mut units = words(corner).filter_map(|word| Measure::parse(&word)?.length());
    let first = units.next();
    require!(
        units.all(|unit| Some(unit) == first),
        "",
        "line {line}: x and y must be in the same unit"
    );
    Ok(first)
}

/// `z`, perhaps with its unit.
fn names_z(name: &str) -> bool {
    MapAxis::named(name) == Some(MapAxis::Z) && words(name).count() <= 2
}

/// The number after a name in a title, as in `z = 0.1 m` or `f(MHz): 30`.
fn assigned(row: &Row, is_name: fn(&str) -> bool) -> Option<ParsedNumber> {
    let cells: Vec<&str> = row.filled().collect();
    let text = cells
        .join(" ")
        .replace(['=', ':', ';'], " ")
        .replace(", ", " ");
    let parts: Vec<&str> = text.split_whitespace().collect();
    let at = (1..parts.len()).find(|&at| is_name(parts[at - 1]) && looks_numeric(parts[at]))?;
    let number = numbers::lone(parts[at])?;
    let unit = number
        .unit
        .or_else(|| Measure::parse(parts.get(at + 1)?))
        .or_else(|| Measure::in_heading(parts[at - 1]));
    Some(ParsedNumber { unit, ..number })
}
