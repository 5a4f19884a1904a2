//! A field map as a lab states it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::{Label, hertz, named_enum},
    },
    physics::cell::{
        Geometry,
        field::{Field, Shape},
        map::MapLayer,
    },
};

pub const MOST_MAP_POINTS: usize = 20_000;

named_enum! {
    /// Any level that is proportional to the field.
    MapUnit {
        Dbuv = "dBuV",
        Dbm = "dBm",
        Dbmv = "dBmV",
        DbuvPerM = "dBuV/m",
        Db = "dB",
        Volt = "V",
        VoltPerM = "V/m",
        Watt = "W",
    }
}

impl MapUnit {
    fn db(self, value: f64, field: &str) -> Checked<f64> {
        let db = match self {
            Self::Volt | Self::VoltPerM => 20.0 * value.log10(),
            Self::Watt => 10.0 * value.log10(),
            _ => value,
        };
        require!(db.abs() <= 400.0, field, "cannot be a level in {self}");
        Ok(db)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FieldMapSpec {
    pub unit: MapUnit,
    /// The level for the centre. By default, the map's own level there, frequency by frequency.
    pub reference: Option<f64>,
    /// The points cover one half, and the other is its mirror image.
    #[serde(default)]
    pub mirror_x: bool,
    /// A full grid in x, y and z at each frequency.
    pub points: Vec<MapPoint>,
    /// Who measured the field map, if the lab did not.
    pub credit: Option<Label>,
    /// The stored file that the points were read from.
    pub file_id: Option<Uuid>,
}

/// A point of a field map. x is measured from the centre line, y from the floor, z from the middle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MapPoint {
    pub x_m: f64,
    pub y_m: f64,
    pub z_m: f64,
    pub value: f64,
    /// The point's frequency. Give it for every point or for none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<f64>,
}

impl FieldMapSpec {
    pub fn check(&self, cell: Geometry) -> Checked<Field> {
        require!(
            (1..=MOST_MAP_POINTS).contains(&self.points.len()),
            "points",
            "1 to {MOST_MAP_POINTS} are allowed"
        );
        // The bits of positive numbers sort as the numbers do.
        let mut by_frequency = BTreeMap::<Option<u64>, Vec<_>>::new();
        for (at, point) in self.points.iter().enumerate() {
            let db = self
                .level_db(point, &cell)
                .map_err(|fault| fault.within(format!("points[{at}]")))?;
            let position = [point.x_m, point.y_m, point.z_m];
            by_frequency
                .entry(point.frequency_hz.map(f64::to_bits))
                .or_default()
                .push((position, db));
        }

        let mut frequency_hz = Vec::new();
        let mut layers = Vec::new();
        for (bits, points) in by_frequency {
            let hz = bits.map(f64::from_bits);
            layers.push(
                self.layer(&points, &cell)
                    .map_err(|fault| at_frequency(fault, hz))?,
            );
            frequency_hz.extend(hz);
        }
        Ok(Field {
            cell,
            shape: Shape::Measured {
                frequency_hz,
                layers,
            },
        })
    }

    fn level_db(&self, point: &MapPoint, cell: &Geometry) -> Checked<f64> {
        let position = [point.x_m, point.y_m, point.z_m];
        require!(
            cell.contains(position),
            "",
            "{position:?} m lies outside the lower compartment; check the unit and the origin"
        );
        require!(
            point.frequency_hz.is_some() == self.points[0].frequency_hz.is_some(),
            "frequency_hz",
            "must be on every point or on none"
        );
        require!(
            point
                .frequency_hz
                .is_none_or(|hz| (1.0..=1e12).contains(&hz)),
            "frequency_hz",
            "is outside 1 Hz to 1 THz"
        );
        self.unit.db(point.value, "value")
    }

    fn layer(&self, points: &[([f64; 3], f64)], cell: &Geometry) -> Checked<MapLayer> {
        let layer = MapLayer::new(points, self.mirror_x)?;
        let at_centre = layer.at(cell.centre());
        let reference = match (self.reference, at_centre) {
            (Some(stated), _) => self.unit.db(stated, "reference")?,
            (None, Some(at_centre)) => at_centre,
            (None, None) => {
                let message = "is required, because the map does not reach the centre";
                return Err(Fault::new("reference", message));
            }
        };
        let off_db = at_centre.map_or(0.0, |centre| (centre - reference).abs());
        require!(
            off_db <= 6.0,
            "reference",
            "is {off_db:.1} dB from the map's own level at the centre; check its unit, \
             or leave it out"
        );
        Ok(layer.relative_to(reference))
    }
}

fn at_frequency(fault: Fault, frequency_hz: Option<f64>) -> Fault {
    match frequency_hz {
        Some(hz) => Fault::new(fault.field, format!("at {}, {}", hertz(hz), fault.message)),
        None => fault,
    }
}
