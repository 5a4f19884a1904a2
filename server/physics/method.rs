//! The model error: the uncertainty that remains because a plan samples only part of the unit's
//! pattern, however exact each reading is.
//!
//! The figures are expanded (k = 2), in dB, and come from simulated units; docs/method.md gives
//! the coverage that they reach.

use serde::{Deserialize, Serialize};

use super::{
    design::{Design, Observation},
    units::decibels,
};

/// How much of a unit's pattern the readings sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    /// The power is an estimate.
    ThreePositions,
    /// The power of a small unit is exact.
    SixPositions,
    /// Twelve positions at one port, or six orientations at two.
    TwelveReadings,
}

const POWER_KA: [f64; 4] = [0.1, 1.0, 2.0, 5.0];
const FIELD_KA: [f64; 3] = [0.1, 1.0, 2.0];
/// How many of twelve positions' readings are independent of each other, for a small unit.
const RANK_OF_TWELVE: usize = 11;

impl Sampling {
    /// `None` if the readings give no power.
    pub fn of(design: &Design) -> Option<Self> {
        let readings = design
            .observations
            .iter()
            .filter(|observation| matches!(observation, Observation::Power(_)))
            .count();
        // Readings that look the same way, as `a` and `b` do in six positions, see no more.
        let sees_as_much_as_twelve = readings >= 12 && design.rank() >= RANK_OF_TWELVE;
        match design.determined.power {
            true if sees_as_much_as_twelve => Some(Self::TwelveReadings),
            true => Some(Self::SixPositions),
            false => design
                .determined
                .power_is_estimate
                .then_some(Self::ThreePositions),
        }
    }

    pub fn power_uncertainty_db(self, ka: f64) -> f64 {
        let row = match self {
            Self::ThreePositions => [5.5, 5.5, 6.0, 6.0],
            Self::SixPositions => [0.0, 1.7, 2.8, 3.8],
            Self::TwelveReadings => [0.0, 0.3, 1.0, 2.7],
        };
        interpolate(&POWER_KA, &row, ka)
    }

    /// `small_unit_db` replaces the figure for a small unit where more is known of its source.
    pub fn field_uncertainty_db(self, ka: f64, small_unit_db: Option<f64>) -> f64 {
        // Near ka = 1 a unit has lobes already, and the directivity does not yet allow for them.
        let [small, middling, large] = match self {
            Self::ThreePositions => [7.0, 7.0, 7.0],
            Self::SixPositions => [3.0, 4.0, 4.0],
            Self::TwelveReadings => [3.0, 4.0, 3.5],
        };
        let row = [small_unit_db.unwrap_or(small), middling, large];
        // A field is never better known than the power behind it.
        interpolate(&FIELD_KA, &row, ka).max(self.power_uncertainty_db(ka))
    }
}

/// The most by which the front-to-back term can raise a small unit's field above a dipole's. It
/// is largest, 3 dB, when the electric and the magnetic moments share the power equally.
pub fn front_to_back_bound_db(electric_share: f64) -> f64 {
    let share = electric_share.clamp(0.0, 1.0);
    decibels(1.0 + 2.0 * (share * (1.0 - share)).sqrt())
}

/// Linear between the nodes, and level beyond them.
fn interpolate(nodes: &[f64], values: &[f64], x: f64) -> f64 {
    match nodes.iter().position(|&node| x <= node) {
        Some(0) => values[0],
        Some(above) => {
            let share = (x - nodes[above - 1]) / (nodes[above] - nodes[above - 1]);
            values[above - 1] + share * (values[above] - values[above - 1])
        }
        None => values[values.len() - 1],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::plan::{BuiltInPlan, Plan, Port};

    fn sampling(plan: BuiltInPlan, ports: &[Port]) -> Option<Sampling> {
        let plan = Plan::built_in(plan);
        let readings = plan.channels(ports).into_iter().map(Observation::Power);
        Sampling::of(&Design::new(&plan, readings.collect()))
    }

    #[test]
    fn each_plan_takes_the_row_of_what_it_sees() {
        use {BuiltInPlan::*, Port::*, Sampling::*};
        let rows: [(_, &[Port], _); 8] = [
            (Single, &[A], None),
            (ThreePosition, &[A], Some(ThreePositions)),
            (ThreePosition, &[A, B], Some(SixPositions)),
            (SixPosition, &[A], Some(SixPositions)),
            (TwelvePosition, &[A], Some(TwelveReadings)),
            (SixOrientation, &[A, B], Some(TwelveReadings)),
            (SixOrientation, &[Sum, Difference], Some(TwelveReadings)),
            (LowTilt, Port::ALL, Some(TwelveReadings)),
        ];
        for (plan, ports, wanted) in rows {
            assert_eq!(sampling(plan, ports), wanted, "{plan} at {ports:?}");
        }
    }

    #[test]
    fn twelve_readings_in_six_directions_count_as_six() {
        let six = Some(Sampling::SixPositions);
        assert_eq!(sampling(BuiltInPlan::SixPosition, &[Port::A, Port::B]), six);
        assert_eq!(sampling(BuiltInPlan::ThreePosition, Port::ALL), six);
    }

    #[test]
    fn the_line_for_power_is_interpolated_in_electrical_size() {
        let found = [0.05, 1.5, 50.0].map(|ka| Sampling::SixPositions.power_uncertainty_db(ka));
        assert_eq!(found, [0.0, 2.25, 3.8]);
    }

    #[test]
    fn only_a_mixed_source_has_a_front_and_a_back() {
        assert_eq!(front_to_back_bound_db(1.0), 0.0);
        assert!((front_to_back_bound_db(0.5) - 3.0103).abs() < 1e-4);
    }
}
