//! A measured field map at one frequency: a full grid of levels in dB, interpolated and never
//! extrapolated.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::listed,
    },
    physics::table::bracket,
};

#[derive(Clone, Debug)]
pub struct MapLayer {
    /// The x, y and z of the grid's planes.
    pub axes: [Vec<f64>; 3],
    /// One for each grid point, with z changing fastest and x slowest.
    levels_db: Vec<f64>,
}

/// In micrometres, so that 0.1 + 0.2 and 0.3 are the same point.
type GridPoint = [i64; 3];
type LevelsByPoint = BTreeMap<GridPoint, f64>;

const MOST_HOLES_NAMED: usize = 12;

impl MapLayer {
    /// Each point is its x, y and z in metres, and its level in dB.
    pub fn new(points: &[([f64; 3], f64)], mirror_x: bool) -> Checked<Self> {
        let mut levels = by_point(points)?;
        check_complete(&levels)?;
        if mirror_x {
            mirror(&mut levels)?;
        }
        Ok(Self {
            axes: planes(&levels).map(|planes| planes.into_iter().map(metres).collect()),
            levels_db: levels.into_values().collect(),
        })
    }

    pub fn relative_to(mut self, reference_db: f64) -> Self {
        for level in &mut self.levels_db {
            *level -= reference_db;
        }
        self
    }

    /// With one section, the field is taken as uniform along z.
    pub fn has_one_section(&self) -> bool {
        self.axes[2].len() == 1
    }

    /// Trilinear in dB; `None` outside the map.
    pub fn at(&self, [x, y, z]: [f64; 3]) -> Option<f64> {
        let z = if self.has_one_section() {
            self.axes[2][0]
        } else {
            z
        };
        let xs = self.neighbours(0, x)?;
        let ys = self.neighbours(1, y)?;
        let zs = self.neighbours(2, z)?;
        let mut level_db = 0.0;
        for z in &zs {
            for y in &ys {
                for x in &xs {
                    let corner =
                        (x.plane * self.axes[1].len() + y.plane) * self.axes[2].len() + z.plane;
                    level_db += x.weight * y.weight * z.weight * self.levels_db[corner];
                }
            }
        }
        Some(level_db)
    }

    fn neighbours(&self, axis: usize, position_m: f64) -> Option<[Neighbour; 2]> {
        let (below, above, share) = bracket(&self.axes[axis], position_m)?;
        Some([
            Neighbour {
                plane: below,
                weight: 1.0 - share,
            },
            Neighbour {
                plane: above,
                weight: share,
            },
        ])
    }
}

/// One of the two grid planes on either side of a position.
struct Neighbour {
    plane: usize,
    weight: f64,
}

fn by_point(points: &[([f64; 3], f64)]) -> Checked<LevelsByPoint> {
    let mut levels = LevelsByPoint::new();
    let mut repeated = Vec::new();
    for (position_m, level_db) in points {
        let point = position_m.map(|metres| (metres * 1e6).round() as i64);
        if levels.insert(point, *level_db).is_some() {
            repeated.push(describe(point));
        }
    }
    require!(
        repeated.is_empty(),
        "points",
        "these points are given more than once: {}",
        listed(repeated)
    );
    Ok(levels)
}

fn check_complete(levels: &LevelsByPoint) -> Checked {
    let [xs, ys, zs] = planes(levels);
    // Scattered points span a huge grid, so it is walked only as far as the holes that are named.
    let columns = xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y]));
    let grid = columns.flat_map(|[x, y]| zs.iter().map(move |&z| [x, y, z]));
    let mut holes: Vec<String> = grid
        .filter(|point| !levels.contains_key(point))
        .take(MOST_HOLES_NAMED)
        .map(describe)
        .collect();
    if holes.is_empty() {
        return Ok(());
    }
    let more = xs.len() * ys.len() * zs.len() - levels.len() - holes.len();
    if more > 0 {
        holes.push(format!("{more} more"));
    }
    let message = format!("the grid has holes at {}", listed(holes));
    Err(Fault::new("points", message))
}

fn mirror(levels: &mut LevelsByPoint) -> Checked {
    let has_left = levels.keys().any(|&[x, ..]| x < 0);
    let has_right = levels.keys().any(|&[x, ..]| x > 0);
    require!(
        !(has_left && has_right),
        "mirror_x",
        "is only for a map of one half of the cell, but this map has points on both sides"
    );
    for ([x, y, z], level_db) in levels.clone() {
        levels.insert([-x, y, z], level_db);
    }
    Ok(())
}

/// The distinct x, y and z of the points, rising.
fn planes(levels: &LevelsByPoint) -> [BTreeSet<i64>; 3] {
    [0, 1, 2].map(|axis| levels.keys().map(|point| point[axis]).collect())
}

fn metres(micrometres: i64) -> f64 {
    micrometres as f64 / 1e6
}

fn describe(point: GridPoint) -> String {
    let [x, y, z] = point.map(metres);
    format!("(x {x}, y {y}, z {z})")
}
