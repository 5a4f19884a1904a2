//! The six complex moments, where phases were measured.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector6;
use num_complex::Complex64;
use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    base::fault::Checked,
    evaluation::{Setup, correction::Corrected, setup::CheckedSetup},
    model::measurement::Measurement,
    physics::{coherent, source::moment_of},
    stored::outcome::Outcome,
};

/// Below this, the readings are not those of one coherent source and its phases would mean
/// nothing.
const COHERENT: f64 = 0.9;

#[derive(Serialize, ToSchema)]
pub struct Phases {
    pub frequency_hz: f64,
    /// Whether every orientation has a phase, and the moments are determined.
    pub determined: bool,
    /// The coherence is 1 minus the RMS misfit of the best single coherent source. Below 0.9,
    /// moments and phases
    /// are null.
    pub coherence: Option<f64>,
    /// The dipole moments: electric x, y, z in A·m, then magnetic x, y, z in A·m².
    pub moments: Option<[f64; 6]>,
    /// The phase of each dipole relative to the dipole that radiates most, with time dependence
    /// e^(+jωt).
    pub phase_deg: Option<[f64; 6]>,
}

impl Outcome {
    pub fn phases(&self, measurement: &Measurement, setup: &Setup, at: usize) -> Checked<Phases> {
        let checked = CheckedSetup::new(measurement, setup)?;
        let origin = self.origin(at);
        let traces = Corrected::new(&measurement.sweeps[origin.sweep], &checked).traces;
        let frequency_hz = self.spectrum.grid[at];

        let determined = coherent::is_possible(&checked.plan, &traces, &self.determined(at));
        let fit = determined
            .then(|| coherent::fit(&checked.plan, &traces, origin.at, &self.source(at)))
            .flatten();
        let state = fit
            .as_ref()
            .filter(|fit| fit.coherence >= COHERENT)
            .map(|fit| fit.state);
        Ok(Phases {
            frequency_hz,
            determined,
            coherence: fit.map(|fit| fit.coherence),
            moments: state.map(|state| moments(&state, frequency_hz)),
            phase_deg: state.as_ref().map(relative_phases_deg),
        })
    }
}

fn moments(state: &Vector6<Complex64>, frequency_hz: f64) -> [f64; 6] {
    std::array::from_fn(|axis| moment_of(state[axis].norm_sqr(), axis, frequency_hz))
}

/// From −180 to 180.
fn relative_phases_deg(state: &Vector6<Complex64>) -> [f64; 6] {
    // The state holds jk·Mh, which leads Mh by a quarter turn.
    let phases: [f64; 6] =
        std::array::from_fn(|axis| state[axis].arg() - if axis < 3 { 0.0 } else { FRAC_PI_2 });
    let strongest = state.map(|dipole| dipole.norm_sqr()).imax();
    phases.map(|phase| ((phase - phases[strongest]).to_degrees() + 180.0).rem_euclid(360.0) - 180.0)
}
