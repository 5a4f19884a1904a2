//! A whole result as columns.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    point::{Flag, Point},
    summary::SummaryView,
};
use crate::{conformity::limit::Quantity, physics::units::resolved, stored::outcome::Outcome};

/// Columns parallel to `frequency_hz`, which holds the points of every scan. Null is a value that
/// is not determined or, with a flag, unresolved.
#[derive(Serialize, ToSchema)]
pub struct ResultColumns {
    #[serde(flatten)]
    summary: SummaryView,
    frequency_hz: Vec<f64>,
    radiated_power_dbm: Vec<Option<f64>>,
    /// The linear estimate of the radiated power, which noise can make negative.
    radiated_power_w: Vec<Option<f64>>,
    /// The expanded uncertainty U of the power (k = 2).
    uncertainty_db: Vec<Option<f64>>,
    /// The part of the power that the electric moments radiate, from 0 to 1.
    electric_share: Vec<Option<f64>>,
    electric_moment_am: Axes,
    magnetic_moment_am2: Axes,
    electric_cosine: Pairs,
    magnetic_cosine: Pairs,
    peak_directivity: Vec<Option<f64>>,
    peak_theta_deg: Vec<Option<f64>>,
    peak_phi_deg: Vec<Option<f64>>,
    flags: Vec<Vec<Flag>>,
    /// The highest corrected reading at port `a` or `b`, where a limit bounds it or the readings
    /// give no power.
    port_voltage_dbuv: Option<Vec<Option<f64>>>,
    /// The sweep that each point is from, counted from 1. Left out if the session has one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sweep: Vec<usize>,
}

/// RMS moments along the unit's own axes.
#[derive(Serialize, ToSchema)]
struct Axes {
    x: Vec<Option<f64>>,
    y: Vec<Option<f64>>,
    z: Vec<Option<f64>>,
}

/// Cosines of the phase between two moments of the same kind.
#[derive(Serialize, ToSchema)]
struct Pairs {
    xy: Vec<Option<f64>>,
    yz: Vec<Option<f64>>,
    zx: Vec<Option<f64>>,
}

impl Outcome {
    pub fn columns(&self) -> ResultColumns {
        let positions = 0..self.spectrum.grid.len();
        let points: Vec<Point> = positions.clone().map(|at| self.point(at)).collect();
        let port_voltage_dbuv = self.spectrum.port.as_ref().map(|_| {
            let levels = self.spectrum.in_quantity(Quantity::PortVoltage, None);
            levels.values.into_iter().map(resolved).collect()
        });
        let sweep = match self.spectra.0.len() {
            1 => Vec::new(),
            _ => positions.map(|at| self.origin(at).sweep + 1).collect(),
        };
        ResultColumns {
            summary: SummaryView::of(&self.summary),
            frequency_hz: self.spectrum.grid.to_vec(),
            radiated_power_dbm: column(&points, |point| point.radiated_power_dbm),
            radiated_power_w: column(&points, |point| point.radiated_power_w),
            uncertainty_db: column(&points, |point| point.uncertainty_db),
            electric_share: column(&points, |point| point.electric_share),
            electric_moment_am: Axes::of(&points, 0),
            magnetic_moment_am2: Axes::of(&points, 3),
            electric_cosine: Pairs::of(&points, 0),
            magnetic_cosine: Pairs::of(&points, 3),
            peak_directivity: column(&points, |point| point.peak_directivity),
            peak_theta_deg: column(&points, |point| point.peak_theta_deg),
            peak_phi_deg: column(&points, |point| point.peak_phi_deg),
            flags: points.into_iter().map(|point| point.flags).collect(),
            port_voltage_dbuv,
            sweep,
        }
    }
}

fn column(points: &[Point], value: impl Fn(&Point) -> Option<f64>) -> Vec<Option<f64>> {
    points.iter().map(value).collect()
}

impl Axes {
    fn of(points: &[Point], first: usize) -> Self {
        let [x, y, z] = [0, 1, 2].map(|axis| column(points, |point| point.moments[first + axis]));
        Self { x, y, z }
    }
}

impl Pairs {
    fn of(points: &[Point], first: usize) -> Self {
        let [xy, yz, zx] =
            [0, 1, 2].map(|pair| column(points, |point| point.cosines[first + pair]));
        Self { xy, yz, zx }
    }
}
