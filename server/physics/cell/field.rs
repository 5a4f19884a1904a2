//! The field relative to the centre's: at a point, over a box, and the box that keeps a tolerance.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Geometry, Volume, e0y, map::MapLayer};
use crate::{
    base::fault::{Checked, Fault, require},
    physics::table::bracket,
};

#[derive(Clone, Debug)]
pub enum Shape {
    /// One layer, or one for each of several rising frequencies.
    Measured {
        frequency_hz: Vec<f64>,
        layers: Vec<MapLayer>,
    },
    Series {
        centre_e0y: f64,
    },
}

#[derive(Clone, Debug)]
pub struct Field {
    pub cell: Geometry,
    pub shape: Shape,
}

/// The lowest and the highest field in a volume, in dB relative to the field at the centre.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Spread {
    pub min_db: f64,
    pub max_db: f64,
}

impl Spread {
    pub fn worst_db(self) -> f64 {
        self.max_db.abs().max(self.min_db.abs())
    }

    /// Returns `None` if any level is missing.
    fn of(levels: impl IntoIterator<Item = Option<f64>>) -> Option<Self> {
        let mut spread = Self {
            min_db: f64::INFINITY,
            max_db: f64::NEG_INFINITY,
        };
        for level in levels {
            spread.min_db = spread.min_db.min(level?);
            spread.max_db = spread.max_db.max(level?);
        }
        Some(spread)
    }
}

impl Field {
    /// Calculates the field from the series of IEC 61000-4-20, which needs the septum's width.
    pub fn calculated(cell: Geometry) -> Option<Self> {
        let centre_e0y = e0y::series(&cell, 0.0, cell.centre()[1]).filter(|e0y| *e0y > 0.0)?;
        Some(Self {
            cell,
            shape: Shape::Series { centre_e0y },
        })
    }

    pub fn layers(&self) -> &[MapLayer] {
        match &self.shape {
            Shape::Measured { layers, .. } => layers,
            Shape::Series { .. } => &[],
        }
    }

    /// Whether the map ends at the centre line, as one does that was meant to be mirrored.
    pub fn covers_one_half(&self) -> bool {
        self.layers().iter().any(|layer| {
            let across = &layer.axes[0];
            let is_on_one_side = across[0] >= 0.0 || across[across.len() - 1] <= 0.0;
            is_on_one_side && across.len() > 1
        })
    }

    /// The relative field in dB, or `None` outside the map. The frequency matters only to a map
    /// that has several.
    pub fn at(&self, point: [f64; 3], frequency_hz: f64) -> Option<f64> {
        if !self.cell.contains(point) {
            return None;
        }
        match &self.shape {
            Shape::Series { centre_e0y } => {
                let ratio = e0y::series(&self.cell, point[0], point[1])? / centre_e0y;
                // The vertical field vanishes at the side walls.
                Some(20.0 * ratio.abs().max(1e-5).log10())
            }
            Shape::Measured { layers, .. } if layers.len() == 1 => layers[0].at(point),
            Shape::Measured {
                frequency_hz: mapped,
                layers,
            } => {
                let (below, above, share) = bracket(mapped, frequency_hz)?;
                Some((1.0 - share) * layers[below].at(point)? + share * layers[above].at(point)?)
            }
        }
    }

    /// The relative field in dB, averaged over a map's frequencies. The shape of the TEM field does
    /// not depend on frequency.
    pub fn typical_at(&self, point: [f64; 3]) -> Option<f64> {
        let layers = self.layers();
        if layers.is_empty() {
            return self.at(point, 0.0);
        }
        let sum: Option<f64> = layers.iter().map(|layer| layer.at(point)).sum();
        Some(sum? / layers.len() as f64)
    }

    /// Why [`Self::at`] has no value for the point.
    pub fn outside(&self, point: [f64; 3]) -> Fault {
        let compartment = Volume {
            centre: self.cell.centre(),
            size_m: self.cell.size(),
        };
        for (axis, name) in ["x_m", "y_m", "z_m"].into_iter().enumerate() {
            let walls = [
                compartment.low_corner()[axis],
                compartment.high_corner()[axis],
            ];
            let maps = self
                .layers()
                .iter()
                .filter(|layer| axis < 2 || !layer.has_one_section())
                .map(|layer| ("map", &layer.axes[axis][..]));
            for (what, nodes) in maps.chain([("compartment", &walls[..])]) {
                if bracket(nodes, point[axis]).is_none() {
                    let span = format!("{} to {} m", nodes[0], nodes[nodes.len() - 1]);
                    return Fault::new(name, format!("is outside the {what}, which spans {span}"));
                }
            }
        }
        match self.shape {
            Shape::Series { .. } => Fault::new(
                "y_m",
                "is too near the septum for the field to be calculated",
            ),
            Shape::Measured { .. } => {
                Fault::new("frequency_hz", "is outside the map's frequencies")
            }
        }
    }

    /// The field's spread over a box of this size about the centre, at every mapped frequency. It
    /// is `None` if the box leaves the map.
    pub fn spread(&self, size_m: [f64; 3]) -> Option<Spread> {
        self.spread_over(&Volume {
            centre: self.cell.centre(),
            size_m,
        })
    }

    fn spread_over(&self, volume: &Volume) -> Option<Spread> {
        if !self.cell.holds(volume) {
            return None;
        }
        if self.layers().is_empty() {
            return Spread::of(
                series_samples(volume)
                    .into_iter()
                    .map(|point| self.at(point, 0.0)),
            );
        }
        Spread::of(self.layers().iter().flat_map(|layer| {
            map_corners(layer, volume)
                .into_iter()
                .map(|point| layer.at(point))
        }))
    }

    /// The field's spread over boxes with one centre, such as a unit's in each orientation. If that
    /// centre is not the compartment's, the spread is relative to the field there, to which e0y is
    /// scaled.
    pub fn swept_spread(&self, volumes: &[Volume]) -> Option<Spread> {
        let centre = volumes.first()?.centre;
        let reference_db = if centre == self.cell.centre() {
            0.0
        } else {
            self.typical_at(centre)?
        };
        let mut extremes = Vec::new();
        for volume in volumes {
            let spread = self.spread_over(volume)?;
            extremes.extend([spread.min_db, spread.max_db].map(|db| Some(db - reference_db)));
        }
        Spread::of(extremes)
    }

    /// The size of the largest box about the centre whose field stays within ± the tolerance.
    pub fn working_zone(&self, tolerance_db: f64) -> Checked<Option<[f64; 3]>> {
        require!(
            (0.01..=20.0).contains(&tolerance_db),
            "tolerance_db",
            "must be from 0.01 to 20 dB"
        );
        let search = ZoneSearch {
            field: self,
            tolerance_db,
        };
        if !search.accepts([0.0; 3]) {
            return Ok(None);
        }
        Ok(search
            .sections()
            .into_iter()
            .filter(|&section| search.accepts(section))
            .map(|section| search.grown(section, 0))
            // A map of one half, or of one line, holds no box about the centre.
            .filter(|size_m| size_m.iter().all(|&side| side > 0.0))
            .max_by(|a, b| a.iter().product::<f64>().total_cmp(&b.iter().product())))
    }
}

/// The series is smooth, even in x and constant in z, so a coarse grid on one half is enough.
fn series_samples(volume: &Volume) -> Vec<[f64; 3]> {
    let mut points = Vec::new();
    for up in [0.0, 0.25, 0.5, 0.75, 1.0] {
        let y = volume.low_corner()[1] + up * volume.size_m[1];
        points.extend([0.0, 0.5, 1.0].map(|across| [across * volume.high_corner()[0], y, 0.0]));
    }
    points
}

/// An interpolated map has its extremes where the box's faces and the grid's planes meet.
fn map_corners(layer: &MapLayer, volume: &Volume) -> Vec<[f64; 3]> {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let low = volume.low_corner()[axis];
        let high = volume.high_corner()[axis];
        let inside = layer.axes[axis]
            .iter()
            .copied()
            .filter(|&plane| plane > low && plane < high);
        inside.chain([low, high]).collect::<Vec<_>>()
    });
    let mut points = Vec::new();
    for &x in &xs {
        for &y in &ys {
            points.extend(zs.iter().map(|&z| [x, y, z]));
        }
    }
    points
}

/// Tries heights and lengths on a grid, and widens each as far as the tolerance allows.
struct ZoneSearch<'a> {
    field: &'a Field,
    tolerance_db: f64,
}

impl ZoneSearch<'_> {
    fn accepts(&self, size_m: [f64; 3]) -> bool {
        self.field
            .spread(size_m)
            .is_some_and(|spread| spread.worst_db() <= self.tolerance_db)
    }

    /// The box, stretched along one axis by bisection.
    fn grown(&self, mut size_m: [f64; 3], axis: usize) -> [f64; 3] {
        let mut accepted = size_m[axis];
        let mut refused = self.field.cell.size()[axis];
        for _ in 0..14 {
            size_m[axis] = (accepted + refused) / 2.0;
            if self.accepts(size_m) {
                accepted = size_m[axis]
            } else {
                refused = size_m[axis]
            }
        }
        size_m[axis] = accepted;
        size_m
    }

    /// Boxes with no width.
    fn sections(&self) -> Vec<[f64; 3]> {
        let tallest_m = self.grown([0.0; 3], 1)[1];
        let lengths_m = if self.field.layers().iter().all(MapLayer::has_one_section) {
            vec![self.field.cell.length_m]
        } else {
            let longest_m = self.grown([0.0; 3], 2)[2];
            (1..=8)
                .map(|step| longest_m * f64::from(step) / 8.0)
                .collect()
        };
        let mut sections = Vec::new();
        for length_m in lengths_m {
            sections
                .extend((1..=24).map(|step| [0.0, tallest_m * f64::from(step) / 24.0, length_m]));
        }
        sections
    }
}
