//! The vertical field per √W through the cell, in √Ω/m.

use std::f64::consts::{PI, SQRT_2};

use super::Geometry;
use crate::physics::units::{LINE_OHM, LevelUnit};

/// √Z/b, as if septum and floor were endless plates a height b apart.
pub fn parallel_plate(cell: &Geometry) -> f64 {
    LINE_OHM.sqrt() / cell.lower_height_m
}

/// The series of IEC 61000-4-20. `None` without a septum width, or within 0.1 % of the septum,
/// where it diverges.
pub fn series(cell: &Geometry, x_m: f64, y_m: f64) -> Option<f64> {
    let width = cell.width_m;
    let height = cell.lower_height_m;
    let gap = (width - cell.septum_width_m?) / 2.0;
    if !(0.0..=0.999 * height).contains(&y_m) {
        return None;
    }
    let mut sum = 0.0;
    for order in (1..400_000).step_by(2) {
        let m = f64::from(order) * PI / width;
        // cosh(my)/sinh(mb), written with falling exponentials only, so that it cannot overflow.
        let decay = ((-m * (height - y_m)).exp() + (-m * (height + y_m)).exp())
            / -(-2.0 * m * height).exp_m1();
        // sin(mW/2), which is ±1 at every odd order.
        let sign = if order % 4 == 1 { 1.0 } else { -1.0 };
        sum += decay * (m * x_m).cos() * sign * libm::j0(m * gap);
        if decay < 1e-11 {
            return Some(4.0 * LINE_OHM.sqrt() / width * sum);
        }
    }
    None
}

/// K, the peak moment per hertz and peak gap volt of a sphere cut into two halves (Shcherbakov,
/// 2013).
pub fn sphere_moment_factor(radius_m: f64, gap_m: f64, capacitance_f: f64) -> f64 {
    let r = radius_m;
    let d = gap_m;
    2.0 * PI * capacitance_f * r * r / (2.0 * r - d)
        * (PI - d / r - d * (4.0 * r * r - d * d).sqrt() / (2.0 * r * r))
}

/// Calculates e0y from the port level of such a sphere at the centre. It is twice the wave in √W,
/// divided by the RMS moment (Shcherbakov, 2013).
pub fn reference_dipole(
    moment_factor: f64,
    gap_peak_v: f64,
    frequency_hz: f64,
    port_dbuv: f64,
) -> f64 {
    let wave = LevelUnit::Dbuv.watts(port_dbuv).sqrt();
    let moment_am = moment_factor * frequency_hz * gap_peak_v / SQRT_2;
    2.0 * wave / moment_am
}
