//! For every plan, the stated uncertainty is wide enough to hold the truth, and no wider than its
//! budget explains. Each frequency is one trial, with a random unit whose far field is worked out
//! here. `--nocapture` prints the figures.

use std::f64::consts::PI;

use fastrand::Rng;
use nalgebra::{Matrix3, Vector3};
use num_complex::Complex64;

use crate::support::*;

const TRIALS: usize = 600;
/// U is a statement at 95 %. The model error is not symmetric, so all of the other 5 % may lie on
/// one side of the interval.
const MOST_MISSES: f64 = 0.05;
/// The electrical sizes of the units.
const KA: [f64; 4] = [0.1, 1.0, 2.0, 5.0];
/// The variance in dB² of the errors that [`shared_error_db`] draws. The mismatch is U-shaped, with
/// a half-width of 0.97 dB.
const DRAWN_VARIANCE: f64 = 0.75 * 0.75 + 0.5 * 0.5 + 0.97 * 0.97 / 2.0;
/// The variance of the default budget's two other shared lines, which the trials do not draw: the
/// corrections, and the hybrid's imbalance, which is rectangular.
const UNDRAWN_VARIANCE: f64 = 0.25 * 0.25 + 0.37 * 0.37 / 3.0;
const REPEATABILITY_DB: f64 = 0.5;
const E0Y: f64 = 9.69;
const IMPEDANCE_OF_SPACE: f64 = 376.730_313_668;
const DIRECTIONS: usize = 150;

type Phasor = Vector3<Complex64>;

fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (2.0 * PI * random.f64()).cos()
}

fn wavenumber(hz: f64) -> f64 {
    2.0 * PI * hz / 299_792_458.0
}

/// One radiating spot of a unit.
struct Spot {
    /// Its place, times the wavenumber.
    place: Vector3<f64>,
    electric_am: Phasor,
    /// jk times the magnetic moment, so that it is in A·m too.
    magnetic_am: Phasor,
}

struct Unit(Vec<Spot>);

impl Unit {
    /// Three spots anywhere in a cube whose half diagonal is `ka` radians.
    fn random(ka: f64, random: &mut Rng) -> Self {
        let moment = |random: &mut Rng| {
            Phasor::from_fn(|_, _| 1e-6 * Complex64::new(gaussian(random), gaussian(random)))
        };
        let spot = |_| Spot {
            place: Vector3::from_fn(|_, _| ka / 3f64.sqrt() * (2.0 * random.f64() - 1.0)),
            electric_am: moment(random),
            magnetic_am: moment(random),
        };
        Self((0..3).map(spot).collect())
    }

    /// The moment that one dipole would need to send the same wave, with this polarisation.
    fn seen_from(&self, direction: Vector3<f64>, polarisation: Vector3<f64>) -> Complex64 {
        let across = direction.cross(&polarisation);
        let of_spot = |spot: &Spot| {
            let moment: Complex64 = (0..3)
                .map(|at| {
                    spot.electric_am[at] * polarisation[at] + spot.magnetic_am[at] * across[at]
                })
                .sum();
            moment * Complex64::cis(direction.dot(&spot.place))
        };
        self.0.iter().map(of_spot).sum()
    }

    /// The radiated power in dBm, and the strongest field at 3 m in dBµV/m.
    fn truth(&self, hz: f64) -> [f64; 2] {
        let squares: Vec<f64> = (0..DIRECTIONS)
            .map(|number| {
                let direction = on_golden_spiral(number);
                let first = direction.cross(&Vector3::z()).normalize();
                let second = direction.cross(&first);
                self.seen_from(direction, first).norm_sqr()
                    + self.seen_from(direction, second).norm_sqr()
            })
            .collect();
        let volts_per_am = IMPEDANCE_OF_SPACE * wavenumber(hz) / (4.0 * PI);
        let mean = squares.iter().sum::<f64>() / DIRECTIONS as f64;
        let watts = 4.0 * PI * volts_per_am.powi(2) * mean / IMPEDANCE_OF_SPACE;
        let field = volts_per_am * squares.into_iter().fold(0.0, f64::max).sqrt() / 3.0;
        [10.0 * watts.log10() + 30.0, 20.0 * field.log10() + 120.0]
    }

    /// A cell takes the wave that leaves along its axis, polarised upright.
    fn reading_dbm(&self, rotation: &Matrix3<f64>, port: &str) -> f64 {
        let upright = rotation.row(1).transpose();
        let axis = rotation.row(2).transpose();
        let a = self.seen_from(-axis, upright);
        let b = self.seen_from(axis, upright);
        let moment = match port {
            "a" => a,
            "b" => b,
            "sum" => (a + b) / 2f64.sqrt(),
            _ => (a - b) / 2f64.sqrt(),
        };
        20.0 * (E0Y / 2.0 * moment.norm()).log10() + 30.0
    }
}

fn on_golden_spiral(number: usize) -> Vector3<f64> {
    let height = 1.0 - (2 * number + 1) as f64 / DIRECTIONS as f64;
    let turn = PI * (3.0 - 5f64.sqrt()) * number as f64;
    let radius = (1.0 - height * height).sqrt();
    Vector3::new(radius * turn.cos(), radius * turn.sin(), height)
}

/// Of receiver, e0y and mismatch, as large as the default budget says. All readings share it.
fn shared_error_db(random: &mut Rng) -> f64 {
    let mismatch = 1.0 + Complex64::cis(2.0 * PI * random.f64()) / 9.0;
    0.75 * gaussian(random) + 0.5 * gaussian(random) + 20.0 * mismatch.norm().log10()
}

fn readings(client: &Client, plan: &str, ports: &[&str], units: &[Unit]) -> Vec<Value> {
    let random = &mut Rng::with_seed(2);
    let shared_db: Vec<f64> = units.iter().map(|_| shared_error_db(random)).collect();
    let question = json!({"plan": plan, "ports": ports});
    let preview = client.api("POST", "/plans/preview", &question).json();
    let mut readings = Vec::new();
    for (rotation, orientation) in items(&preview["rotations"]).iter().zip(1..) {
        let rotation = Matrix3::from_row_slice(&numbers(rotation));
        for port in ports {
            let values: Vec<f64> = units
                .iter()
                .zip(&shared_db)
                .map(|(unit, db)| {
                    unit.reading_dbm(&rotation, port) + db + REPEATABILITY_DB * gaussian(random)
                })
                .collect();
            readings.push(
                json!({"orientation": orientation, "port": port, "unit": "dBm", "values": values}),
            );
        }
    }
    readings
}

/// What may widen a plan's U beyond the shared errors.
#[derive(Clone, Copy)]
struct Allowance {
    /// The model error of the power at each of [`KA`], expanded. These come from a simulation of
    /// 2,000 units at each size, made apart from Septum.
    power_db: [f64; 4],
    /// The same for the field. From ka = 1 on, it is that simulation's largest figure for a plan
    /// that determines the power.
    field_db: [f64; 4],
    /// The power's scatter over that of one reading. A mean of readings scatters no more than one
    /// of them does, so this is 1 unless the plan subtracts readings.
    noise_gain: f64,
}

const THREE_READINGS: Allowance = Allowance {
    power_db: [5.5, 5.5, 6.0, 6.0],
    field_db: [7.0; 4],
    noise_gain: 1.0,
};
const SIX_READINGS: Allowance = Allowance {
    power_db: [0.0, 1.7, 2.8, 3.8],
    field_db: [3.0, 4.0, 4.0, 4.0],
    noise_gain: 1.0,
};
const TWELVE_READINGS: Allowance = Allowance {
    power_db: [0.0, 0.3, 1.0, 2.7],
    ..SIX_READINGS
};

impl Allowance {
    /// The GUM's sum of squares, at k = 2.
    fn widest_db(self, model_error_db: f64) -> f64 {
        let scatter_db = self.noise_gain * REPEATABILITY_DB;
        let standard_db = (DRAWN_VARIANCE + UNDRAWN_VARIANCE + scatter_db.powi(2)).sqrt();
        (2.0 * standard_db).hypot(model_error_db)
    }
}

/// How the truths lie against the intervals of one quantity.
struct Coverage {
    /// The fraction of trials whose truth is above level + U.
    above: f64,
    /// The fraction whose truth is below level − U.
    below: f64,
    median_u_db: f64,
    /// The RMS of each error over its own standard uncertainty, U/2. It is 1 if U is exactly right.
    rms_ratio: f64,
}

impl Coverage {
    /// A point without a result can pass nothing, and so is no miss. Few may be without one.
    fn of(reply: &Value, column: &str, truths: impl Iterator<Item = f64>) -> Self {
        let mut widths_db = Vec::new();
        let mut errors_in_u = Vec::new();
        for (at, truth) in truths.enumerate() {
            if let Some(level) = reply[column][at].as_f64() {
                let u_db = reply["uncertainty_db"][at].as_f64().unwrap();
                widths_db.push(u_db);
                errors_in_u.push((truth - level) / u_db);
            }
        }
        let results = widths_db.len();
        assert!(results > TRIALS * 9 / 10, "only {results} have a {column}");
        widths_db.sort_by(f64::total_cmp);
        let mean = |term: fn(f64) -> f64| {
            errors_in_u.iter().copied().map(term).sum::<f64>() / results as f64
        };
        Self {
            above: mean(|error| f64::from(error > 1.0)),
            below: mean(|error| f64::from(error < -1.0)),
            median_u_db: widths_db[results / 2],
            rms_ratio: mean(|error| (2.0 * error).powi(2)).sqrt(),
        }
    }

    fn fault(&self, model_error_db: f64, allowance: Allowance) -> Option<&'static str> {
        // Few misses do not prove a wide U, because a model error is a bound for any unit and
        // these units may stay well inside it. So the width is held against the budget itself.
        // Where there is no model error, the errors must also fill the interval. The RMS of n
        // normal values has a relative scatter of 1/√(2n), and three times that is allowed.
        let drawn_part = (DRAWN_VARIANCE / (DRAWN_VARIANCE + UNDRAWN_VARIANCE)).sqrt();
        let least_rms_ratio = drawn_part * (1.0 - 3.0 / (2.0 * TRIALS as f64).sqrt());
        if self.above.max(self.below) > MOST_MISSES {
            Some("U is too narrow")
        } else if model_error_db == 0.0 && self.rms_ratio < least_rms_ratio {
            Some("U is wider than the errors")
        } else if self.median_u_db > allowance.widest_db(model_error_db) {
            Some("U is wider than its budget")
        } else {
            None
        }
    }
}

fn assert_covers(plan: &str, ports: &[&str], allowance: Allowance) {
    let app = App::start();
    let cell = app.north.new_cell();
    // A map without any variation, so that the field's spread does not widen U.
    let corners =
        [-0.2, 0.2].map(|x| [0.2, 0.5].map(|y| json!({"x_m": x, "y_m": y, "z_m": 0, "value": 40})));
    let map = json!({"unit": "dBuV", "points": corners.concat()});
    // This cell's estimates of e0y disagree. Unless its uncertainty is stated, that would widen U
    // beyond the error that the trials draw.
    app.north
        .calibrate(&cell, json!({"field_map": map, "e0y_uncertainty_db": 1.0}));
    let side_m = 0.1;
    let mut faults = Vec::new();
    for (size, ka) in KA.into_iter().enumerate() {
        let start_hz = ka / (wavenumber(1.0) * side_m * 3f64.sqrt() / 2.0) * 0.99;
        let grid: Vec<f64> = (0..TRIALS)
            .map(|at| (start_hz * (1.0 + 0.01 * at as f64 / TRIALS as f64)).round())
            .collect();
        let random = &mut Rng::with_seed(1);
        let units: Vec<Unit> = grid.iter().map(|_| Unit::random(ka, random)).collect();
        let session = app.north.submit(&json!({
            "cell_id": cell,
            "measured_at": "2026-06-01T12:00:00Z",
            "unit": {"product": "Random", "serial": "1", "size_m": [side_m, side_m, side_m]},
            "plan": plan,
            "combiner": ports.contains(&"sum").then_some("hybrid"),
            "frequency_hz": grid,
            "readings": readings(&app.north, plan, ports, &units),
        }));
        let truths: Vec<[f64; 2]> = units
            .iter()
            .zip(grid)
            .map(|(it, hz)| it.truth(hz))
            .collect();
        let quantities = [
            ("result", "radiated_power_dbm", allowance.power_db[size]),
            (
                "field-strength?site=free-space&distance_m=3",
                "field_dbuv_per_m",
                allowance.field_db[size],
            ),
        ];
        for (at, (route, column, model_error_db)) in quantities.into_iter().enumerate() {
            let reply = app.north.get(&format!("{session}/{route}"));
            let found = Coverage::of(&reply, column, truths.iter().map(|truth| truth[at]));
            let line = format!(
                "{plan} {ports:?}, ka {ka}, {column}: {:.1} % above, {:.1} % below, \
                 median U {:.2} dB of {:.2} dB allowed, RMS error {:.2} of U/2",
                100.0 * found.above,
                100.0 * found.below,
                found.median_u_db,
                allowance.widest_db(model_error_db),
                found.rms_ratio
            );
            println!("{line}");
            if let Some(fault) = found.fault(model_error_db, allowance) {
                faults.push(format!("{fault}: {line}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn three_positions() {
    assert_covers("three-position", &["a"], THREE_READINGS);
}

#[test]
fn six_positions() {
    assert_covers("six-position", &["a"], SIX_READINGS);
}

#[test]
fn twelve_positions() {
    assert_covers("twelve-position", &["a"], TWELVE_READINGS);
}

#[test]
fn six_orientations_behind_a_hybrid() {
    assert_covers("six-orientation", &["sum", "difference"], TWELVE_READINGS);
}

#[test]
fn six_orientations_at_both_ends() {
    assert_covers("six-orientation", &["a", "b"], TWELVE_READINGS);
}

#[test]
fn low_tilt_behind_a_hybrid() {
    // This plan amplifies the readings' noise 2.8 times as much as six orientations do.
    let allowance = Allowance {
        noise_gain: 2.8,
        ..TWELVE_READINGS
    };
    assert_covers("low-tilt", &["sum", "difference"], allowance);
}

#[test]
fn six_orientations_with_the_pattern() {
    // The pattern of a small unit is determined, so its field has no model error.
    let mut allowance = TWELVE_READINGS;
    allowance.field_db[0] = 0.0;
    assert_covers("six-orientation", &["sum", "difference", "a"], allowance);
}
