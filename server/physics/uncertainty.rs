//! How errors in the readings reach a power, by the first-order propagation of the GUM
//! (JCGM 100, clause 5).

use std::f64::consts::{LN_10, SQRT_2};

use super::{
    columnwise,
    plan::Port,
    solver::{PhasedPair, Traces},
};

pub const COVERAGE_FACTOR: f64 = 2.0;

/// How a weighted sum of traces moves when one of them does.
pub struct Sensitivity {
    traces: Vec<TraceSensitivity>,
    /// Sum of the squared dB by which the sum moves per radian of each phase.
    phase_squares: Vec<f64>,
}

struct TraceSensitivity {
    port: Port,
    /// At each frequency, the dB by which the sum moves when this trace moves 1 dB. These
    /// sensitivity coefficients add up to 1 over the traces. A plan with negative weights has some
    /// below 0 or above 1.
    coefficients: Vec<f64>,
}

impl Sensitivity {
    /// `weights` has one entry for each trace, and then one for each stated phase.
    pub fn new(traces: &Traces, weights: &[f64], sum: &[f64]) -> Self {
        let inverse_sum = columnwise::map(sum, f64::recip);
        let mut sensitivity = Self {
            traces: Vec::new(),
            phase_squares: vec![0.0; sum.len()],
        };
        for (trace, weight) in traces.iter().zip(weights) {
            let coefficients = columnwise::zip(&trace.levels, &inverse_sum, |level, inverse| {
                weight * level * inverse
            });
            sensitivity.traces.push(TraceSensitivity {
                port: trace.channel.port,
                coefficients,
            });
        }
        for (pair, &weight) in traces.phased().zip(&weights[traces.len()..]) {
            if weight.abs() > 1e-9 {
                sensitivity.add_phase(traces, &pair, weight, &inverse_sum);
            }
        }
        sensitivity
    }

    /// A phase enters the sum as √(P₁P₂)·cos ψ, so each of its two levels carries half its share.
    fn add_phase(&mut self, traces: &Traces, pair: &PhasedPair, weight: f64, inverse_sum: &[f64]) {
        for (at, inverse) in inverse_sum.iter().enumerate() {
            let product = traces[pair.own].levels[at] * traces[pair.partner].levels[at];
            let size = weight * product.sqrt() * inverse;
            let (sin, cos) = pair.phase_rad[at].sin_cos();
            self.traces[pair.own].coefficients[at] += size * cos / 2.0;
            self.traces[pair.partner].coefficients[at] += size * cos / 2.0;
            self.phase_squares[at] += (size * sin * 10.0 / LN_10).powi(2);
        }
    }

    /// The gain of an error that is independent for each trace. The coefficients add in squares.
    pub fn independent(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.phase_squares.len()];
        for trace in &self.traces {
            columnwise::add(&mut squares, &trace.coefficients, |coefficient| {
                coefficient * coefficient
            });
        }
        columnwise::map(&squares, f64::sqrt)
    }

    /// The gain of one error that all traces at these ports share, such as an instrument's.
    pub fn shared(&self, ports: &[Port]) -> Vec<f64> {
        let mut sums = vec![0.0; self.phase_squares.len()];
        for trace in &self.traces {
            if ports.contains(&trace.port) {
                columnwise::add(&mut sums, &trace.coefficients, |coefficient| coefficient);
            }
        }
        sums
    }

    /// The sum's scatter, given that of each level and each phase.
    pub fn repeatability_db(&self, independent: &[f64], level_db: f64, phase_deg: f64) -> Vec<f64> {
        let phase_variance = phase_deg.to_radians().powi(2);
        columnwise::zip(independent, &self.phase_squares, |gain, phase_square| {
            ((gain * level_db).powi(2) + phase_square * phase_variance).sqrt()
        })
    }
}

/// Standard uncertainty of a rectangular distribution (JCGM 100).
pub fn rectangular(half_width: f64) -> f64 {
    half_width / 3f64.sqrt()
}

/// Standard uncertainty in dB of the U-shaped mismatch between two reflection coefficients (CISPR
/// 16-4-2).
pub fn mismatch_db(first: f64, second: f64) -> f64 {
    // Two total reflections would give an infinite uncertainty.
    let product = (first * second).min(0.99);
    10.0 / LN_10 * ((1.0 + product) / (1.0 - product)).ln() / SQRT_2
}
