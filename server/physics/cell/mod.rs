//! The cell: its field, its usable band, and what fits in it.
//!
//! x runs across from the centre line, y up from the floor, z along from the middle.

pub mod e0y;
pub mod field;
pub mod fit;
pub mod map;
pub mod vswr;

#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub width_m: f64,
    pub lower_height_m: f64,
    pub length_m: f64,
    pub septum_width_m: Option<f64>,
}

/// A box with its sides along the cell's axes.
#[derive(Clone, Copy, Debug)]
pub struct Volume {
    pub centre: [f64; 3],
    pub size_m: [f64; 3],
}

impl Volume {
    pub fn low_corner(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.centre[axis] - self.size_m[axis] / 2.0)
    }

    pub fn high_corner(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.centre[axis] + self.size_m[axis] / 2.0)
    }
}

impl Geometry {
    pub fn holds(&self, volume: &Volume) -> bool {
        self.contains(volume.low_corner()) && self.contains(volume.high_corner())
    }

    /// The centre of the lower compartment, where the unit is placed.
    pub fn centre(&self) -> [f64; 3] {
        [0.0, self.lower_height_m / 2.0, 0.0]
    }

    /// A unit on the centre line, by default half way up to the septum.
    pub fn place(&self, size_m: [f64; 3], centre_height_m: Option<f64>) -> Volume {
        Volume {
            centre: centre_height_m.map_or(self.centre(), |height_m| [0.0, height_m, 0.0]),
            size_m,
        }
    }

    pub fn size(&self) -> [f64; 3] {
        [self.width_m, self.lower_height_m, self.length_m]
    }

    pub fn contains(&self, point: [f64; 3]) -> bool {
        (0..3)
            .all(|axis| (point[axis] - self.centre()[axis]).abs() <= self.size()[axis] / 2.0 + 1e-9)
    }
}
