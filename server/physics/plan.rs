//! Orientations of the unit, and the ports that are read in each.

use std::fmt;

use nalgebra::{Matrix3, Rotation3, Vector3, Vector6};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, value::MapAccessDeserializer},
};
use utoipa::ToSchema;

use crate::base::{
    fault::{Checked, require},
    text::named_enum,
};

pub const MAX_ORIENTATIONS: usize = 64;

named_enum! {
    /// The output of the cell that is read. Port `a` is the −Z end of the cell and `b` the +Z end.
    /// `sum` and `difference` combine the two.
    Port { A = "a", B = "b", Sum = "sum", Difference = "difference" }
}

impl Port {
    pub fn partner(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
            Self::Sum => Self::Difference,
            Self::Difference => Self::Sum,
        }
    }

    /// Whether a reading at this port may state its phase, which is relative to the partner's.
    pub fn carries_phase(self) -> bool {
        matches!(self, Self::B | Self::Difference)
    }

    pub fn is_combined(self) -> bool {
        matches!(self, Self::Sum | Self::Difference)
    }
}

named_enum! {
    /// How the two ports are combined. With `hybrid` the readings are (Ua ± Ub)/√2, and with
    /// `arithmetic` they are Ua ± Ub.
    Combiner { Hybrid = "hybrid", Arithmetic = "arithmetic" }
}

named_enum! {
    BuiltInPlan {
        SixOrientation = "six-orientation",
        ThreePosition = "three-position",
        LowTilt = "low-tilt",
        SixPosition = "six-position",
        TwelvePosition = "twelve-position",
        Single = "single",
    }
}

impl BuiltInPlan {
    /// The plans for one port. Each begins with the positions of the one before it.
    pub const ONE_PORT: [Self; 4] = [
        Self::Single,
        Self::ThreePosition,
        Self::SixPosition,
        Self::TwelvePosition,
    ];

    pub fn orientations(self) -> usize {
        Plan::built_in(self).rotations.len()
    }

    /// The plans that a session of this one becomes by adding positions, the shortest first.
    pub fn completions(self) -> Vec<Self> {
        let from_this = Self::ONE_PORT.into_iter().skip_while(|&plan| plan != self);
        from_this.skip(1).collect()
    }
}

/// A plan is the name of a built-in plan, or `{"rotations": [...]}`. Each rotation is a 3×3 matrix,
/// given by rows, from the unit's frame to the cell's.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub enum PlanSpec {
    BuiltIn(BuiltInPlan),
    Custom { rotations: Vec<[[f64; 3]; 3]> },
}

/// This is written out because a derived one would copy the whole input before checking it.
impl<'de> Deserialize<'de> for PlanSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameOrRotations)
    }
}

struct NameOrRotations;

impl<'de> de::Visitor<'de> for NameOrRotations {
    type Value = PlanSpec;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a plan's name or {\"rotations\": [3×3 matrices]}")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<PlanSpec, E> {
        name.parse().map(PlanSpec::BuiltIn).map_err(E::custom)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<PlanSpec, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Custom {
            rotations: Vec<[[f64; 3]; 3]>,
        }
        let Custom { rotations } = Custom::deserialize(MapAccessDeserializer::new(fields))?;
        Ok(PlanSpec::Custom { rotations })
    }
}

impl fmt::Display for PlanSpec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::BuiltIn(plan) => plan.fmt(f),
            Self::Custom { rotations } => write!(f, "custom, {} orientations", rotations.len()),
        }
    }
}

/// One port in one orientation, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Channel {
    pub orientation: usize,
    pub port: Port,
}

impl Channel {
    pub fn partner(self) -> Self {
        Self {
            port: self.port.partner(),
            ..self
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "orientation {} port {}", self.orientation + 1, self.port)
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    rotations: Vec<Matrix3<f64>>,
}

impl Plan {
    pub fn new(spec: &PlanSpec) -> Checked<Self> {
        let matrices = match spec {
            PlanSpec::BuiltIn(plan) => return Ok(Self::built_in(*plan)),
            PlanSpec::Custom { rotations } => rotations,
        };
        require!(
            (1..=MAX_ORIENTATIONS).contains(&matrices.len()),
            "plan.rotations",
            "a plan has 1 to {MAX_ORIENTATIONS} orientations"
        );
        let mut rotations = Vec::new();
        for (at, rows) in matrices.iter().enumerate() {
            let rotation = exact_rotation(Matrix3::from_fn(|i, j| rows[i][j]))
                .map_err(|fault| fault.within(format!("plan.rotations[{at}]")))?;
            rotations.push(rotation);
        }
        Ok(Self { rotations })
    }

    pub fn built_in(plan: BuiltInPlan) -> Self {
        let rotations = match plan {
            BuiltInPlan::Single => vec![Matrix3::identity()],
            BuiltInPlan::ThreePosition => three_positions(),
            BuiltInPlan::SixPosition => six_positions(),
            BuiltInPlan::TwelvePosition => and_each_turned(six_positions(), roll(90.0)),
            BuiltInPlan::SixOrientation => three_positions()
                .into_iter()
                .flat_map(|position| [roll(45.0) * position, roll(135.0) * position])
                .collect(),
            BuiltInPlan::LowTilt => {
                let level = [0.0, 60.0, 120.0].map(yaw);
                let rolled = [0.0, 72.0, 144.0, 216.0, 288.0].map(|turn| roll(30.0) * yaw(turn));
                let pitched = [0.0, 90.0].map(|turn| pitch(30.0) * yaw(turn));
                [&level[..], &rolled, &pitched].concat()
            }
        };
        Self { rotations }
    }

    /// Each of the ports in each orientation.
    pub fn channels(&self, ports: &[Port]) -> Vec<Channel> {
        (0..self.rotations.len())
            .flat_map(|orientation| ports.iter().map(move |&port| Channel { orientation, port }))
            .collect()
    }

    pub fn rotations(&self) -> &[Matrix3<f64>] {
        &self.rotations
    }

    /// The w for which the channel's wave is −e0y·(w·s), with s = (Me, jk·Mh), after NBS Technical
    /// Note 1059. Sum and difference are a hybrid's, which gives every channel the same norm and so
    /// the same weight in a least-squares fit.
    pub fn coupling(&self, channel: Channel) -> Vector6<f64> {
        use std::f64::consts::FRAC_1_SQRT_2;
        let (electric, magnetic) = match channel.port {
            Port::A => (0.5, 0.5),
            Port::B => (0.5, -0.5),
            Port::Sum => (FRAC_1_SQRT_2, 0.0),
            Port::Difference => (0.0, FRAC_1_SQRT_2),
        };
        let rotation = &self.rotations[channel.orientation];
        let up = electric * rotation.row(1);
        let across = magnetic * rotation.row(0);
        Vector6::new(up[0], up[1], up[2], across[0], across[1], across[2])
    }
}

/// The unit's y, z and x axis upright in turn (IEC 61000-4-20).
fn three_positions() -> Vec<Matrix3<f64>> {
    let cycle = Matrix3::new(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0);
    vec![Matrix3::identity(), cycle, cycle * cycle]
}

/// Facing the other way reverses the electric-magnetic cross term, so each pair cancels it.
fn six_positions() -> Vec<Matrix3<f64>> {
    and_each_turned(three_positions(), yaw(180.0))
}

fn and_each_turned(positions: Vec<Matrix3<f64>>, turn: Matrix3<f64>) -> Vec<Matrix3<f64>> {
    let turned = positions.iter().map(|position| turn * position).collect();
    [positions, turned].concat()
}

/// A rotation about the cell's X axis, which runs across it.
fn pitch(degrees: f64) -> Matrix3<f64> {
    Rotation3::from_axis_angle(&Vector3::x_axis(), degrees.to_radians()).into_inner()
}

/// A rotation about the cell's Y axis, which points up.
fn yaw(degrees: f64) -> Matrix3<f64> {
    Rotation3::from_axis_angle(&Vector3::y_axis(), degrees.to_radians()).into_inner()
}

/// A rotation about the cell's Z axis, which runs along it.
fn roll(degrees: f64) -> Matrix3<f64> {
    Rotation3::from_axis_angle(&Vector3::z_axis(), degrees.to_radians()).into_inner()
}

/// Accepts a rotation typed to three decimals, and removes that rounding.
fn exact_rotation(mut matrix: Matrix3<f64>) -> Checked<Matrix3<f64>> {
    let error = (matrix * matrix.transpose() - Matrix3::identity()).norm();
    require!(
        error < 4e-3,
        "",
        "is not a rotation: its rows must be unit vectors at right angles"
    );
    require!(
        matrix.determinant() > 0.0,
        "",
        "is a mirror image, not a rotation: its determinant is −1"
    );
    // Björck's iteration towards the nearest orthogonal matrix; each step squares the error.
    for _ in 0..3 {
        matrix = 1.5 * matrix - 0.5 * matrix * matrix.transpose() * matrix;
    }
    Ok(matrix)
}
