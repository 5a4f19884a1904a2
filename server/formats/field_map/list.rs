//! A map as a table with the columns x, y and level, and perhaps z and frequency.

use super::{MapAxis, MapOptions, RawMap, check_size, length_unit};
use crate::{
    base::fault::Checked,
    formats::{
        block::{Block, NumberColumn},
        left_out,
        numbers::looks_numeric,
        problem,
        sheet::{Row, Sheet},
        units::{Measure, names_frequency},
    },
    model::field_map::MapPoint,
};

pub fn recognises(sheet: &Sheet) -> bool {
    sheet.rows.iter().any(|row| {
        names_axis(row, MapAxis::X)
            && names_axis(row, MapAxis::Y)
            && !row.filled().any(looks_numeric)
    })
}

fn names_axis(row: &Row, axis: MapAxis) -> bool {
    row.filled().any(|cell| MapAxis::named(cell) == Some(axis))
}

pub fn read(sheet: &Sheet, options: MapOptions) -> Checked<RawMap> {
    let mut notes = Vec::new();
    let columns = Block::read(&sheet.rows, sheet.delimiter)?.into_columns(&mut notes)?;
    let xs = metres(&columns, MapAxis::X, options)?;
    let ys = metres(&columns, MapAxis::Y, options)?;
    let zs = metres(&columns, MapAxis::Z, options)?;
    let Some((xs, ys)) = xs.zip(ys) else {
        return Err(problem("the columns x and y must hold numbers"));
    };
    let frequencies = frequencies_hz(&columns)?;
    let levels = level_column(&columns, &mut notes)?;
    check_size(xs.len())?;
    let points = (0..xs.len()).map(|at| MapPoint {
        x_m: xs[at],
        y_m: ys[at],
        z_m: zs.as_ref().map_or(0.0, |zs| zs[at]),
        value: levels.values[at],
        frequency_hz: frequencies.as_ref().map(|all| all[at]),
    });
    Ok(RawMap {
        unit: levels.unit.and_then(Measure::level),
        points: points.collect(),
        notes,
    })
}

fn metres(
    columns: &[NumberColumn],
    axis: MapAxis,
    options: MapOptions,
) -> Checked<Option<Vec<f64>>> {
    let mut columns = columns.iter();
    let Some(column) = columns.find(|column| MapAxis::named(&column.heading) == Some(axis)) else {
        return Ok(None);
    };
    let unit = length_unit(column.unit.and_then(Measure::length), options)?;
    let values = column.values.iter();
    Ok(Some(values.map(|&value| unit.metres(value)).collect()))
}

fn frequencies_hz(columns: &[NumberColumn]) -> Checked<Option<Vec<f64>>> {
    let mut columns = columns.iter();
    let Some(column) = columns.find(|column| names_frequency(&column.heading)) else {
        return Ok(None);
    };
    let Some(Measure::Frequency(unit)) = column.unit else {
        return Err(problem("the frequency column must state its unit"));
    };
    let values = column.values.iter();
    Ok(Some(values.map(|&value| unit.hertz(value)).collect()))
}

/// The only other column, or the only one of them with a level's unit.
fn level_column<'a>(
    columns: &'a [NumberColumn],
    notes: &mut Vec<String>,
) -> Checked<&'a NumberColumn> {
    let mut candidates: Vec<&NumberColumn> = columns
        .iter()
        .filter(|column| MapAxis::named(&column.heading).is_none())
        .filter(|column| !names_frequency(&column.heading))
        .collect();
    if candidates.iter().any(|column| has_level_unit(column)) {
        let others = candidates.extract_if(.., |column| !has_level_unit(column));
        notes.extend(others.map(|column| left_out::no_known_unit(&column.name())));
    }
    match candidates[..] {
        [only] => Ok(only),
        _ => Err(problem(
            "a list of points needs exactly one column of levels",
        )),
    }
}

fn has_level_unit(column: &NumberColumn) -> bool {
    matches!(column.unit, Some(Measure::Level(_)))
}
