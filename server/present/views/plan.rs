//! What a plan will give, said before anything is measured.

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    base::fault::{Checked, require},
    physics::{
        design::{Design, Determined, Observation},
        plan::{BuiltInPlan, Plan, PlanSpec, Port},
    },
};

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlanQuestion {
    pub plan: PlanSpec,
    /// The ports that are read in every orientation.
    pub ports: Vec<Port>,
    /// Whether the phase between partner ports is read too.
    #[serde(default)]
    pub phases: bool,
}

#[derive(Serialize, ToSchema)]
pub struct PlanPreview {
    pub readings: usize,
    pub determined: Determined,
    /// The power's scatter per unit of scatter in each reading, for a source that fills all
    /// readings alike.
    pub noise_gain: Option<f64>,
    /// The noise gain relative to the six-orientation plan with these ports.
    pub noise_gain_vs_six_orientation: Option<f64>,
    pub rotations: Vec<[[f64; 3]; 3]>,
    /// How to place the unit for each orientation.
    pub steps: Vec<String>,
}

impl PlanQuestion {
    pub fn preview(&self) -> Checked<PlanPreview> {
        let mut ports = Port::ALL.to_vec();
        ports.retain(|port| self.ports.contains(port));
        require!(!ports.is_empty(), "ports", "name at least one port");
        let plan = Plan::new(&self.plan)?;
        let own = self.design(&plan, &ports);
        let usual = self.design(&Plan::built_in(BuiltInPlan::SixOrientation), &ports);
        Ok(PlanPreview {
            readings: plan.channels(&ports).len(),
            determined: own.determined,
            noise_gain: own.noise_gain(),
            noise_gain_vs_six_orientation: own
                .noise_gain()
                .zip(usual.noise_gain())
                .map(|(own, usual)| own / usual),
            rotations: plan
                .rotations()
                .iter()
                .map(|matrix| matrix.transpose().into())
                .collect(),
            steps: match self.plan {
                PlanSpec::BuiltIn(built_in) => steps(built_in),
                PlanSpec::Custom { .. } => plan.rotations().iter().map(custom_step).collect(),
            },
        })
    }

    fn design(&self, plan: &Plan, ports: &[Port]) -> Design {
        let mut with_phase = ports.to_vec();
        with_phase
            .retain(|port| self.phases && port.carries_phase() && ports.contains(&port.partner()));
        let powers = plan.channels(ports).into_iter().map(Observation::Power);
        let phases = plan
            .channels(&with_phase)
            .into_iter()
            .map(Observation::Phase);
        Design::new(plan, powers.chain(phases).collect())
    }
}

/// The unit's axes that lie along the cell and upward in each of the three positions.
const POSITIONS: [[&str; 2]; 3] = [["z", "y"], ["x", "z"], ["y", "x"]];

/// How to place the unit for each orientation.
pub fn steps(plan: BuiltInPlan) -> Vec<String> {
    match plan {
        BuiltInPlan::Single
        | BuiltInPlan::ThreePosition
        | BuiltInPlan::SixPosition
        | BuiltInPlan::TwelvePosition => {
            let plan = Plan::built_in(plan);
            plan.rotations().iter().map(square_position).collect()
        }
        BuiltInPlan::SixOrientation => POSITIONS
            .into_iter()
            .flat_map(|axes| [rolled_by_45(axes), "Roll it 90° further, to 135°.".into()])
            .collect(),
        BuiltInPlan::LowTilt => {
            let level = [0, 60, 120].map(upright);
            let sideways = [0, 72, 144, 216, 288].map(|turn| {
                format!(
                    "{} Then tilt it 30° anticlockwise as seen from port b.",
                    upright(turn)
                )
            });
            let forward = [0, 90]
                .map(|turn| format!("{} Then tilt its top 30° towards port b.", upright(turn)));
            [&level[..], &sideways, &forward].concat()
        }
    }
}

/// For a position with the unit's axes along the cell's. It names only port a, which every cell has.
fn square_position(rotation: &Matrix3<f64>) -> String {
    let up = UnitAxis::along(rotation, 1);
    let along = UnitAxis::along(rotation, 2);
    format!(
        "Point the unit's {} axis {} port a, and its {} axis {}.",
        along.name,
        if along.is_reversed {
            "towards"
        } else {
            "away from"
        },
        up.name,
        if up.is_reversed { "down" } else { "up" },
    )
}

/// The unit's axis that lies along one of the cell's.
struct UnitAxis {
    name: &'static str,
    is_reversed: bool,
}

impl UnitAxis {
    fn along(rotation: &Matrix3<f64>, cell_axis: usize) -> Self {
        let direction = rotation.row(cell_axis).transpose();
        let axis = direction.iamax();
        Self {
            name: ["x", "y", "z"][axis],
            is_reversed: direction[axis] < 0.0,
        }
    }
}

fn rolled_by_45([along, up]: [&str; 2]) -> String {
    format!(
        "Point the unit's {along} axis along the cell, towards port b, and its {up} axis up. \
         Then roll it 45° anticlockwise as seen from port b."
    )
}

fn upright(turned_deg: u32) -> String {
    if turned_deg == 0 {
        return "Stand the unit upright, with its z axis towards port b.".into();
    }
    format!(
        "Stand the unit upright, turned {turned_deg}° anticlockwise from step 1 as seen from above."
    )
}

fn custom_step(rotation: &Matrix3<f64>) -> String {
    let [up, along] = [1, 2].map(|row| {
        let direction = rotation.row(row);
        format!(
            "({:.2}, {:.2}, {:.2})",
            direction[0], direction[1], direction[2]
        )
    });
    format!("Point the unit's direction {up} up and {along} towards port b.")
}
