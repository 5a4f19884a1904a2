//! The equivalent source at one frequency, and the quantities that are read off it.

use nalgebra::{Matrix3, Matrix6, Vector3};

use super::units::{radiation_factor, wavenumber};

/// The independent entries of a symmetric 6 × 6 matrix.
pub const COMPONENTS: usize = 21;

pub const DIPOLE_NAMES: [&str; 6] = [
    "Electric x",
    "Electric y",
    "Electric z",
    "Magnetic x",
    "Magnetic y",
    "Magnetic z",
];

/// The pairs of moments of one kind whose cosines are reported: xy, yz and zx, electric and then
/// magnetic.
pub const COSINE_PAIRS: [(usize, usize); 6] = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)];

/// Row and column of each component: the upper triangle, row by row.
pub fn component_positions() -> impl Iterator<Item = (usize, usize)> {
    (0..6).flat_map(|i| (i..6).map(move |j| (i, j)))
}

/// C = Re⟨s sᴴ⟩ with s = (Me, jk·Mh), scaled by ηk²/6π so that its trace is the radiated power in
/// watts.
#[derive(Clone, Copy, Debug)]
pub struct Source(pub Matrix6<f64>);

impl Source {
    pub fn from_components(component: impl Fn(usize) -> f64) -> Self {
        let mut matrix = Matrix6::zeros();
        for (at, (i, j)) in component_positions().enumerate() {
            matrix[(i, j)] = component(at);
            matrix[(j, i)] = matrix[(i, j)];
        }
        Self(matrix)
    }

    pub fn power_w(&self) -> f64 {
        self.0.trace()
    }

    /// What dipole `axis` (Mex … Mhz) radiates alone. `None` where noise drove it negative.
    pub fn dipole_power_w(&self, axis: usize) -> Option<f64> {
        let power = self.0[(axis, axis)];
        let round_off = 1e-12 * self.0.amax();
        if power.abs() <= round_off {
            Some(0.0)
        } else {
            (power > 0.0).then_some(power)
        }
    }

    /// The moment is in A·m for axes 0 to 2, and in A·m² for axes 3 to 5.
    pub fn moment(&self, axis: usize, frequency_hz: f64) -> Option<f64> {
        self.dipole_power_w(axis)
            .map(|power| moment_of(power, axis, frequency_hz))
    }

    /// The cosine as solved, which noise can push past ±1. `None` where either moment is zero or
    /// unresolved.
    pub fn raw_cosine(&self, (i, j): (usize, usize)) -> Option<f64> {
        let product = self.dipole_power_w(i)? * self.dipole_power_w(j)?;
        (product > 0.0).then(|| self.0[(i, j)] / product.sqrt())
    }

    /// The part of the power that the electric moments radiate.
    pub fn electric_share(&self) -> f64 {
        self.0.fixed_view::<3, 3>(0, 0).trace() / self.power_w()
    }

    /// G, which sets the part of the pattern that is the same front and back.
    pub fn even_part(&self) -> Matrix3<f64> {
        self.0.fixed_view::<3, 3>(0, 0) + self.0.fixed_view::<3, 3>(3, 3)
    }

    /// t = k·Im(Me × Mh*), the front-to-back term (after NBS Technical Note 1059).
    pub fn odd_part(&self) -> Vector3<f64> {
        let c = &self.0;
        Vector3::new(
            c[(1, 5)] - c[(2, 4)],
            c[(2, 3)] - c[(0, 5)],
            c[(0, 4)] - c[(1, 3)],
        )
    }
}

/// The moment that radiates this power alone: P = (ηk²/6π)·|Me|², with k·Mh for a magnetic one.
pub fn moment_of(dipole_power_w: f64, axis: usize, frequency_hz: f64) -> f64 {
    let scaled = (dipole_power_w / radiation_factor(frequency_hz)).sqrt();
    if axis < 3 {
        scaled
    } else {
        scaled / wavenumber(frequency_hz)
    }
}

/// A value that physics keeps in a range. Rounding may pass an end by 1e-4; further out it is
/// unresolved.
pub fn physical(value: f64, low: f64, high: f64) -> Option<f64> {
    (low - 1e-4..=high + 1e-4)
        .contains(&value)
        .then(|| value.clamp(low, high))
}
