//! What the simulated analyser sees: a unit with a 24 MHz clock, in a cell whose e0y is 23 √Ω/m.

use crate::{
    conformity::limit::Detector,
    physics::plan::{BuiltInPlan, Channel, Plan, PlanSpec, Port},
    synthetic::{Bench, Emitter},
};

const E0Y: f64 = 23.0;
/// The power that the strongest harmonic radiates, at 120 MHz, by the peak detector.
const STRONGEST_DBM: f64 = -70.0;
/// The unit works in bursts, so the weighting detectors read it lower.
const QUASI_PEAK_DB: f64 = -6.0;
const AVERAGE_DB: f64 = -10.0;
const SWITCHED_OFF_DB: f64 = -200.0;

pub struct Receiver {
    pub start_hz: f64,
    pub stop_hz: f64,
    pub points: usize,
    pub bandwidth_hz: f64,
    pub detector: Detector,
    /// How the unit lies, or `None` while the cell is empty.
    pub rotation: Option<[[f64; 3]; 3]>,
    pub port: Port,
    rng: fastrand::Rng,
}

impl Receiver {
    pub fn new() -> Self {
        Self {
            start_hz: 30e6,
            stop_hz: 230e6,
            points: 501,
            bandwidth_hz: 120e3,
            detector: Detector::Peak,
            rotation: Some([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
            port: Port::Sum,
            rng: fastrand::Rng::with_seed(1),
        }
    }

    pub fn centre_hz(&self) -> f64 {
        (self.start_hz + self.stop_hz) / 2.0
    }

    pub fn span_hz(&self) -> f64 {
        self.stop_hz - self.start_hz
    }

    pub fn tune(&mut self, centre_hz: f64, span_hz: f64) {
        self.start_hz = centre_hz - span_hz / 2.0;
        self.stop_hz = centre_hz + span_hz / 2.0;
    }

    /// The levels are in dBm. A point shows the tones within half a step of it.
    pub fn sweep(&mut self) -> Vec<f64> {
        if self.span_hz() <= 0.0 {
            // A step of one bandwidth, so that only a tone inside the filter is seen.
            let level = self.levels(vec![self.start_hz, self.start_hz + self.bandwidth_hz])[0];
            return vec![level; self.points];
        }
        let step_hz = self.span_hz() / (self.points - 1) as f64;
        let grid = (0..self.points).map(|at| self.start_hz + step_hz * at as f64);
        self.levels(grid.collect())
    }

    fn levels(&mut self, frequency_hz: Vec<f64>) -> Vec<f64> {
        let mut bench = Bench::new(BuiltInPlan::ThreePosition, &[self.port], E0Y);
        bench.frequency_hz = frequency_hz;
        let mut weighting_db = match self.detector {
            Detector::Peak => 0.0,
            Detector::QuasiPeak => QUASI_PEAK_DB,
            _ => AVERAGE_DB,
        };
        let rotations = self.rotation.into_iter().collect();
        match Plan::new(&PlanSpec::Custom { rotations }) {
            Ok(plan) => bench.plan = plan,
            Err(_) => weighting_db = SWITCHED_OFF_DB,
        }
        let unit = Emitter::design(7, 24e6, STRONGEST_DBM + weighting_db);
        let channel = Channel {
            orientation: 0,
            port: self.port,
        };
        bench.sweep(&unit, channel, &mut self.rng).values
    }
}
