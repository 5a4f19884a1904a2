//! A cell as a lab describes it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    base::{
        fault::{Checked, require},
        text::{Label, Prose, named_enum},
    },
    physics::{cell::Geometry, plan::BuiltInPlan},
};

named_enum! {
    #[derive(Default)]
    CellKind {
        /// A shielded cell with a port at each end (a Crawford cell).
        #[default]
        Closed = "closed",
        /// A cell without side walls, which also hears the transmitters around it.
        Open = "open",
        /// A flared cell with one port and an absorbing end. Give its dimensions where the unit
        /// stands.
        Gtem = "gtem",
    }
}

impl CellKind {
    pub fn title(self) -> &'static str {
        match self {
            Self::Closed => "Closed TEM cell",
            Self::Open => "Open TEM cell",
            Self::Gtem => "GTEM cell",
        }
    }

    /// A tall unit can pull a closed cell's first resonance down. In the other kinds it is only a
    /// deviation from the method.
    pub fn height_ends_band(self) -> bool {
        self == Self::Closed
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CellSpec {
    pub name: Label,
    #[serde(default)]
    pub kind: CellKind,
    pub width_m: f64,
    /// The height from the floor to the septum.
    pub lower_height_m: f64,
    pub upper_height_m: f64,
    /// The length of the straight section.
    pub length_m: f64,
    /// The width of the septum. It is needed to calculate the field by the series method.
    pub septum_width_m: Option<f64>,
    /// The cell is read at port `a` only, as a GTEM always is.
    #[serde(default)]
    pub one_port: bool,
    pub notes: Option<Prose>,
}

impl CellSpec {
    pub fn has_one_port(&self) -> bool {
        self.one_port || self.kind == CellKind::Gtem
    }

    /// The plans that are offered for it, the usual one first.
    pub fn plans(&self) -> &'static [BuiltInPlan] {
        use BuiltInPlan::*;
        if self.has_one_port() {
            &[SixPosition, ThreePosition, TwelvePosition, Single]
        } else {
            &[SixOrientation, SixPosition, ThreePosition, LowTilt]
        }
    }

    pub fn geometry(&self) -> Geometry {
        Geometry {
            width_m: self.width_m,
            lower_height_m: self.lower_height_m,
            length_m: self.length_m,
            septum_width_m: self.septum_width_m,
        }
    }

    /// Of a unit's centre, above the floor.
    pub fn check_height(&self, height_m: Option<f64>, field: &str) -> Checked {
        let septum_m = self.lower_height_m;
        require!(
            height_m.is_none_or(|height| height > 0.0 && height < septum_m),
            field,
            "must lie between the floor and the septum, from 0 to {septum_m} m"
        );
        Ok(())
    }

    pub fn check(&self) -> Checked {
        let lengths = [
            ("width_m", Some(self.width_m)),
            ("lower_height_m", Some(self.lower_height_m)),
            ("upper_height_m", Some(self.upper_height_m)),
            ("length_m", Some(self.length_m)),
            ("septum_width_m", self.septum_width_m),
        ];
        for (field, length) in lengths {
            let plausible = length.is_none_or(|metres| (0.005..=20.0).contains(&metres));
            require!(
                plausible,
                field,
                "must be from 0.005 to 20 m; the unit is metres"
            );
        }
        let septum_m = self.septum_width_m.unwrap_or(0.0);
        if self.kind == CellKind::Open {
            require!(
                septum_m <= self.width_m,
                "septum_width_m",
                "must not be more than the width of the plates"
            );
        } else {
            require!(
                septum_m < self.width_m,
                "septum_width_m",
                "must be less than the cell's width"
            );
        }
        Ok(())
    }
}
