//! The steps of a plan, each with a drawing of the unit. `templates/plans/step.html` shows one.

use nalgebra::{Matrix3, Vector3};

use crate::{
    physics::plan::{BuiltInPlan, Plan},
    present::views::plan,
};

/// Half of each side of the drawn box, in the SVG's units.
const HALF_SIDES: [f64; 3] = [30.0, 14.0, 22.0];
/// In this oblique projection, how far a step towards the viewer moves a point left and down.
const SLANT_X: f64 = 0.45;
const SLANT_Y: f64 = 0.3;
const TOWARDS_VIEWER: Vector3<f64> = Vector3::new(SLANT_X, SLANT_Y, 1.0);
/// About how long a step towards the viewer looks.
const FORESHORTENING: f64 = 0.55;
const ARROW_LENGTH: f64 = 46.0;

pub struct Step {
    /// The number of the orientation, counted from 1.
    pub number: usize,
    pub instruction: String,
    pub drawing: Drawing,
}

impl Step {
    pub fn all_of(plan: BuiltInPlan) -> Vec<Self> {
        let mut steps = Vec::new();
        let rotations = Plan::built_in(plan);
        for (instruction, rotation) in plan::steps(plan).into_iter().zip(rotations.rotations()) {
            steps.push(Self {
                number: steps.len() + 1,
                instruction,
                drawing: Drawing::new(rotation),
            });
        }
        steps
    }
}

/// The unit in one orientation, looking towards port a, a little from above and from the right.
pub struct Drawing {
    pub faces: [Face; 3],
    pub arrows: [Arrow; 3],
}

pub struct Face {
    /// As an SVG polygon's `points`.
    pub corners: String,
    pub is_top_or_bottom: bool,
}

/// One of the unit's axes, from its centre.
pub struct Arrow {
    pub name: &'static str,
    pub tip: SvgPoint,
    pub label: SvgPoint,
    /// It runs behind the unit.
    pub points_away: bool,
}

pub struct SvgPoint {
    pub x: String,
    pub y: String,
}

impl Drawing {
    fn new(rotation: &Matrix3<f64>) -> Self {
        Self {
            faces: [0, 1, 2].map(|axis| visible_face(rotation, axis)),
            arrows: [0, 1, 2].map(|axis| arrow(rotation, axis)),
        }
    }
}

/// `point` is in the cell's frame. An SVG's y runs down.
fn project(point: Vector3<f64>) -> SvgPoint {
    SvgPoint {
        x: format!("{:.1}", point.x - SLANT_X * point.z),
        y: format!("{:.1}", SLANT_Y * point.z - point.y),
    }
}

/// Where one of the unit's axes points, in the cell's frame.
fn direction(rotation: &Matrix3<f64>, axis: usize) -> Vector3<f64> {
    rotation.column(axis).into_owned()
}

/// Of the two faces that are normal to an axis, the one towards the viewer.
fn visible_face(rotation: &Matrix3<f64>, axis: usize) -> Face {
    let side = direction(rotation, axis).dot(&TOWARDS_VIEWER).signum();
    let [normal, across, along] = [axis, (axis + 1) % 3, (axis + 2) % 3]
        .map(|axis| direction(rotation, axis) * HALF_SIDES[axis]);
    let centre = normal * side;
    let corners = [
        centre + across + along,
        centre + across - along,
        centre - across - along,
        centre - across + along,
    ];
    Face {
        corners: corners
            .map(project)
            .map(|corner| format!("{},{}", corner.x, corner.y))
            .join(" "),
        is_top_or_bottom: axis == 1,
    }
}

fn arrow(rotation: &Matrix3<f64>, axis: usize) -> Arrow {
    let pointing = direction(rotation, axis);
    // An arrow towards the viewer is drawn longer, so that all three look alike.
    let apparent = Vector3::new(pointing.x, pointing.y, FORESHORTENING * pointing.z).norm();
    let tip = pointing * (ARROW_LENGTH / apparent);
    Arrow {
        name: ["x", "y", "z"][axis],
        tip: project(tip),
        label: project(tip * 1.18),
        points_away: pointing.dot(&TOWARDS_VIEWER) < 0.0,
    }
}
