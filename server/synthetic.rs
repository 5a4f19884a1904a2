//! Plausible synthetic devices, and what a bench would read from them by the forward model.

use std::f64::consts::TAU;

use fastrand::Rng;
use num_complex::Complex64;

use crate::{
    base::random::gaussian,
    physics::{
        forward::Dipoles,
        plan::{BuiltInPlan, Channel, Plan, Port},
        source::moment_of,
        units::{LevelUnit, dbm, power_ratio},
    },
    request::sweep::NewReading,
};

/// The order of a clock's strongest harmonic.
const STRONGEST_ORDER: u32 = 5;
/// How much lower the quasi-peak detector reads a converter's broadband noise than the peak
/// detector does.
const BROADBAND_QUASI_PEAK_DB: f64 = 6.0;
const MAGNETIC_Z: usize = 5;

/// One coherent radiator in a device.
#[derive(Clone)]
pub struct Radiator {
    pub centre_hz: f64,
    /// The half-width of a band of noise, or zero for a tone.
    width_hz: f64,
    /// The power that is radiated at the centre frequency.
    pub power_dbm: f64,
    /// How the power divides among the six dipoles, with their phases.
    shape: [Complex64; 6],
}

impl Radiator {
    pub fn tone(centre_hz: f64, power_dbm: f64, dominant_axis: usize, rng: &mut Rng) -> Self {
        let shape = std::array::from_fn(|axis| {
            let size = if axis == dominant_axis {
                1.0
            } else {
                0.15 + 0.25 * rng.f64()
            };
            Complex64::from_polar(size, TAU * rng.f64())
        });
        Self {
            centre_hz,
            width_hz: 0.0,
            power_dbm,
            shape,
        }
    }

    /// Broadband noise from a switching converter's current loop.
    pub fn hash(centre_hz: f64, power_dbm: f64, rng: &mut Rng) -> Self {
        Self {
            width_hz: 9e6,
            ..Self::tone(centre_hz, power_dbm, MAGNETIC_Z, rng)
        }
    }

    /// `None` for a tone that lies outside the bin.
    fn dipoles(&self, frequency_hz: f64, bin_hz: f64) -> Option<Dipoles> {
        let offset_hz = frequency_hz - self.centre_hz;
        let roll_off_db = if self.width_hz > 0.0 {
            -14.0 * (1.0 + (offset_hz / self.width_hz).powi(2)).log10()
        } else {
            (-bin_hz / 2.0..bin_hz / 2.0)
                .contains(&offset_hz)
                .then_some(0.0)?
        };
        let shares: f64 = self.shape.iter().map(Complex64::norm_sqr).sum();
        let watts = LevelUnit::Dbm.watts(self.power_dbm + roll_off_db) / shares;
        Some(Dipoles {
            electric_am: [0, 1, 2].map(|axis| self.moment(axis, watts, frequency_hz)),
            magnetic_am2: [3, 4, 5].map(|axis| self.moment(axis, watts, frequency_hz)),
        })
    }

    fn moment(&self, axis: usize, watts: f64, frequency_hz: f64) -> Complex64 {
        self.shape[axis] * moment_of(watts, axis, frequency_hz)
    }
}

/// A device: radiators that are not correlated with each other.
#[derive(Clone)]
pub struct Emitter(pub Vec<Radiator>);

impl Emitter {
    /// A clock's harmonics from 30 MHz to 1 GHz, the odd ones stronger, over a converter's
    /// broadband noise. `power_dbm` is the power of the strongest harmonic.
    pub fn design(seed: u64, clock_hz: f64, power_dbm: f64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut radiators = Vec::new();
        for order in 1..(1e9 / clock_hz).ceil() as u32 {
            let frequency_hz = f64::from(order) * clock_hz;
            if frequency_hz >= 30e6 {
                let level_dbm = power_dbm + harmonic_db(order, &mut rng);
                let axis = rng.usize(0..6);
                radiators.push(Radiator::tone(frequency_hz, level_dbm, axis, &mut rng));
            }
        }
        let hash_hz = 45e6 + 25e6 * rng.f64();
        radiators.push(Radiator::hash(hash_hz, power_dbm - 17.0, &mut rng));
        Self(radiators)
    }

    /// One unit of this design.
    pub fn unit(&self, rng: &mut Rng) -> Self {
        let mut unit = self.clone().raised(0.6 * gaussian(rng));
        for radiator in &mut unit.0 {
            radiator.power_dbm += 0.5 * gaussian(rng);
        }
        unit
    }

    pub fn with(mut self, radiator: Radiator) -> Self {
        self.0.push(radiator);
        self
    }

    pub fn raised(mut self, db: f64) -> Self {
        for radiator in &mut self.0 {
            radiator.power_dbm += db;
        }
        self
    }

    /// Tones read the same with every detector.
    pub fn by_quasi_peak(mut self) -> Self {
        for radiator in self.0.iter_mut().filter(|radiator| radiator.width_hz > 0.0) {
            radiator.power_dbm -= BROADBAND_QUASI_PEAK_DB;
        }
        self
    }
}

/// A harmonic's level relative to the strongest one.
fn harmonic_db(order: u32, rng: &mut Rng) -> f64 {
    if order == STRONGEST_ORDER {
        return 0.0;
    }
    let envelope_db = -9.0 * (f64::from(order) / f64::from(STRONGEST_ORDER)).ln().powi(2);
    let even_db = if order.is_multiple_of(2) { -5.0 } else { 0.0 };
    let ripple_db = -2.0 - 4.0 * rng.f64();
    envelope_db + even_db + ripple_db
}

pub struct Bench {
    pub plan: Plan,
    pub ports: Vec<Port>,
    pub frequency_hz: Vec<f64>,
    /// The width within which a point catches a tone. By default, the first step.
    pub bin_hz: Option<f64>,
    pub e0y: f64,
    pub with_phase: bool,
    pub noise_dbm: f64,
    /// The standard deviation from one sweep to the next.
    pub scatter_db: f64,
}

/// What a receiver shows at one frequency.
struct Shown {
    level_dbm: f64,
    phase_deg: f64,
}

impl Bench {
    /// From 30 to 230 MHz in steps of 100 kHz.
    pub fn new(plan: BuiltInPlan, ports: &[Port], e0y: f64) -> Self {
        Self {
            plan: Plan::built_in(plan),
            ports: ports.into(),
            frequency_hz: (0..=2000)
                .map(|step| 30e6 + 1e5 * f64::from(step))
                .collect(),
            bin_hz: None,
            e0y,
            with_phase: false,
            noise_dbm: -97.0,
            scatter_db: 0.15,
        }
    }

    pub fn read(&self, emitter: &Emitter, rng: &mut Rng) -> Vec<NewReading> {
        let channels = self.plan.channels(&self.ports).into_iter();
        channels
            .map(|channel| self.sweep(emitter, channel, rng))
            .collect()
    }

    /// The levels are in dBm, behind a lossless hybrid.
    pub fn sweep(&self, emitter: &Emitter, channel: Channel, rng: &mut Rng) -> NewReading {
        let gain = power_ratio(self.scatter_db * gaussian(rng));
        let points: Vec<Shown> = self
            .frequency_hz
            .iter()
            .map(|&hz| self.point(emitter, channel, hz, gain, rng))
            .collect();
        let has_phase = self.with_phase && channel.port.carries_phase();
        NewReading {
            orientation: channel.orientation as u32 + 1,
            port: channel.port,
            unit: Some(LevelUnit::Dbm),
            values: points.iter().map(|point| point.level_dbm).collect(),
            phase_deg: has_phase.then(|| points.iter().map(|point| point.phase_deg).collect()),
            file: None,
            repeated: false,
        }
    }

    /// `gain` is the error that the whole sweep shares.
    fn point(
        &self,
        emitter: &Emitter,
        channel: Channel,
        hz: f64,
        gain: f64,
        rng: &mut Rng,
    ) -> Shown {
        let first_step_hz = self
            .frequency_hz
            .get(1)
            .map(|second| second - self.frequency_hz[0]);
        let bin_hz = self.bin_hz.or(first_step_hz).unwrap_or(1.0);
        let mut watts = LevelUnit::Dbm.watts(self.noise_dbm + 0.8 * gaussian(rng));
        let mut cross = Complex64::from_polar(0.2 * watts, TAU * rng.f64());
        for dipoles in emitter
            .0
            .iter()
            .filter_map(|radiator| radiator.dipoles(hz, bin_hz))
        {
            let wave = dipoles.wave(&self.plan, channel, self.e0y, hz);
            let partner = dipoles.wave(&self.plan, channel.partner(), self.e0y, hz);
            watts += wave.norm_sqr() * gain;
            cross += wave * partner.conj();
        }
        let level_dbm = dbm(watts) + 0.6 * self.scatter_db * gaussian(rng);
        Shown {
            level_dbm: (level_dbm * 100.0).round() / 100.0,
            phase_deg: (cross.arg().to_degrees() * 10.0).round() / 10.0,
        }
    }
}
