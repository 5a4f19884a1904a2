//! A field map as a lab keeps it: grids of x against y, each under its z and frequency, or a list
//! of points.

mod grids;
mod list;

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    problem,
    sheet::Sheet,
    spellings::words,
    text_of,
    trace::agreed_unit,
    units::{LengthUnit, TraceUnit},
};
use crate::{
    base::fault::{Checked, require},
    model::field_map::{MOST_MAP_POINTS, MapPoint, MapUnit},
};

/// What a user supplies for a file that does not state it.
#[derive(Clone, Copy, Default)]
pub struct MapOptions {
    pub unit: Option<MapUnit>,
    pub length_unit: Option<LengthUnit>,
    pub x_in_rows: Option<bool>,
}

/// The points of a field map, as they were read from a file.
#[derive(Debug, PartialEq, Serialize, ToSchema)]
pub struct MapFile {
    pub unit: MapUnit,
    pub points: Vec<MapPoint>,
    /// They name what the map leaves out of the file.
    #[serde(skip)]
    pub notes: Vec<String>,
}

/// A map whose unit is not known yet.
struct RawMap {
    unit: Option<TraceUnit>,
    points: Vec<MapPoint>,
    notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum MapAxis {
    X,
    Y,
    Z,
}

pub fn read(bytes: &[u8], options: MapOptions) -> Checked<MapFile> {
    let text = text_of(bytes)?;
    let sheet = Sheet::new(&text)?;
    let map = if list::recognises(&sheet) {
        list::read(&sheet, options)?
    } else {
        grids::read(&sheet, options)?
    };
    require!(
        !map.points.is_empty(),
        "",
        "no grid was found: it needs a row of y values above rows that each start with an x"
    );
    let in_file = map.unit.map(map_unit).transpose()?;
    Ok(MapFile {
        unit: agreed_unit(in_file, options.unit, "unit", "the unit of its levels")?,
        points: map.points,
        notes: map.notes,
    })
}

fn map_unit(unit: TraceUnit) -> Checked<MapUnit> {
    let parsed = unit.name().parse();
    parsed.map_err(|_| problem(format!("the levels of a field map cannot be in {unit}")))
}

impl MapAxis {
    /// Recognises an axis by a heading's first word. Russian labs often type the Cyrillic letters
    /// that look the same.
    fn named(heading: &str) -> Option<Self> {
        match words(heading).next()?.as_str() {
            "x" | "х" => Some(Self::X),
            "y" | "у" => Some(Self::Y),
            "z" => Some(Self::Z),
            _ => None,
        }
    }
}

fn length_unit(in_file: Option<LengthUnit>, options: MapOptions) -> Checked<LengthUnit> {
    let what = "the unit of its lengths";
    agreed_unit(in_file, options.length_unit, "length_unit", what)
}

fn check_size(points: usize) -> Checked {
    require!(
        points <= MOST_MAP_POINTS,
        "",
        "the map has more than {MOST_MAP_POINTS} points"
    );
    Ok(())
}
