//! Whether a unit is low enough, in every orientation, not to reduce the cell's usable band.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Geometry, Volume,
    field::{Field, Spread},
};
use crate::physics::plan::Plan;

/// How far one too-tall unit pulled a published cell's first resonance down: from 280 to 65 MHz
/// (Shcherbakov, 2013).
pub const TALL_UNIT_FACTOR: f64 = 4.3;

/// A unit that fills more of the height all but joins the plates, and is no source in a field.
const FULLEST: f64 = 0.9;

/// Whether a unit fits in a cell when it is turned through a plan.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Fit {
    /// The unit is inside the compartment and within the height limit in every orientation.
    pub fits: bool,
    /// The unit is inside the compartment and within the height limit when it is upright.
    pub fits_upright: bool,
    /// The unit is inside the compartment in every orientation and leaves a tenth of its height free,
    /// even if it exceeds the height limit.
    pub fits_compartment: bool,
    /// The height limit is a third of the lower compartment's height.
    pub height_limit_m: f64,
    /// The unit's height in each orientation.
    pub swept_height_m: Vec<f64>,
    /// The orientations in which the unit exceeds the height limit, counted from 1.
    pub too_tall: Vec<usize>,
    /// The variation of the field over the box that the unit fills in each orientation. It is null
    /// if the cell's field is not known there.
    pub field_spread: Option<Spread>,
    /// A part of the unit is outside the field map.
    pub reaches_outside_map: bool,
}

impl Fit {
    /// `upright` is the unit's box before the plan turns it about its centre.
    pub fn new(cell: &Geometry, field: Option<&Field>, plan: &Plan, upright: Volume) -> Self {
        let volumes: Vec<Volume> = plan
            .rotations()
            .iter()
            .map(|rotation| rotation.abs() * Vector3::from(upright.size_m))
            .map(|size_m| Volume {
                size_m: size_m.into(),
                ..upright
            })
            .collect();
        let height_limit_m = cell.lower_height_m / 3.0;
        let too_tall: Vec<usize> = (1..=volumes.len())
            .filter(|number| is_taller(&volumes[number - 1], height_limit_m))
            .collect();
        let has_room = |volume: &Volume| {
            cell.holds(volume) && !is_taller(volume, FULLEST * cell.lower_height_m)
        };
        let fits_compartment = volumes.iter().all(has_room);
        let field_spread = field.and_then(|field| field.swept_spread(&volumes));
        Self {
            fits: fits_compartment && too_tall.is_empty(),
            fits_upright: cell.holds(&upright) && !is_taller(&upright, height_limit_m),
            fits_compartment,
            height_limit_m,
            swept_height_m: volumes.iter().map(|volume| volume.size_m[1]).collect(),
            too_tall,
            field_spread,
            reaches_outside_map: field.is_some() && field_spread.is_none(),
        }
    }

    pub fn tallest_m(&self) -> f64 {
        self.swept_height_m.iter().copied().fold(0.0, f64::max)
    }
}

fn is_taller(volume: &Volume, limit_m: f64) -> bool {
    // A unit of exactly the limit's height must not fail by rounding.
    volume.size_m[1] > limit_m + 1e-9
}
