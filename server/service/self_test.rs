//! Reference cases whose answers were computed outside Septum, for a lab's software validation
//! file.

use serde_json::{Value, json};

use crate::{
    base::text::hertz,
    evaluation::{Setup, evaluate, summary::Summary},
    physics::{
        cell::{Geometry, e0y},
        site::ground_plane_gains,
    },
    request::submission::Submission,
    stored::outcome::Outcome,
};

macro_rules! cases {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../tests/fixtures/cases/", $name, ".json")))),+]
    };
}

const CASES: [(&str, &str); 10] = cases!(
    "core-arithmetic",
    "core-hybrid",
    "core-incoherent",
    "core-nec-phase",
    "core-nec-powers",
    "core-no-phase",
    "core-phase",
    "core-two-channel",
    "plans-low-tilt",
    "plans-three-position"
);

pub struct Check {
    pub name: String,
    pub expected: f64,
    pub obtained: f64,
    pub tolerance: f64,
}

impl Check {
    pub fn holds(&self) -> bool {
        (self.obtained - self.expected).abs() <= self.tolerance
    }
}

pub fn run() -> anyhow::Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (name, text) in CASES {
        let case: Value = serde_json::from_str(text)?;
        let outcome = solve(name, &case)?;
        checks.extend(power_checks(name, &case, &outcome));
        checks.extend(moment_checks(name, &case, &outcome));
    }
    checks.extend(series_checks());
    checks.extend(ground_plane_checks(30.0, 10.0, [0.0347141, 0.1950268]));
    checks.extend(ground_plane_checks(230.0, 3.0, [0.6004011, 0.2568025]));
    Ok(checks)
}

fn solve(name: &str, case: &Value) -> anyhow::Result<Outcome> {
    let mut session = case["session"].clone();
    session["cell_id"] = json!(uuid::Uuid::nil());
    session["measured_at"] = json!("2026-01-01T00:00:00Z");
    session["unit"] = json!({"product": "Reference", "serial": name, "size_m": [0.01, 0.01, 0.01]});
    let setup: Setup = serde_json::from_value(json!({
        "cell": {
            "name": "Reference",
            "width_m": 1,
            "lower_height_m": 1,
            "upper_height_m": 1,
            "length_m": 1,
        },
        "calibration": {
            "calibrated_on": "2026-01-01",
            "valid_until": "2026-01-01",
            "e0y": {"source": "measured", "value": case["e0y"]},
        },
    }))?;
    let measurement = serde_json::from_value::<Submission>(session)?
        .accept(&[])?
        .measurement;
    let evaluation = evaluate(&measurement, &setup)?;
    Outcome::as_stored(&evaluation, Summary::of(&evaluation))
}

fn power_checks(name: &str, case: &Value, outcome: &Outcome) -> Vec<Check> {
    let expected = case["expected"]["radiated_power_dbm"].as_array();
    let mut checks = Vec::new();
    for (at, dbm) in expected.into_iter().flatten().enumerate() {
        let point = outcome.point(at);
        checks.push(Check {
            name: format!("{name}: power at {} (dBm)", hertz(point.frequency_hz)),
            expected: dbm.as_f64().unwrap_or(f64::NAN),
            obtained: point.radiated_power_dbm.unwrap_or(f64::NAN),
            tolerance: case["tolerance_db"].as_f64().unwrap_or(0.0),
        });
    }
    checks
}

/// At the first frequency, in millionths so that the printed table shows their digits.
fn moment_checks(name: &str, case: &Value, outcome: &Outcome) -> Vec<Check> {
    let mut checks = Vec::new();
    for (axis, moment) in outcome.point(0).moments.into_iter().enumerate() {
        let kind = ["electric_moment_am", "magnetic_moment_am2"][axis / 3];
        let letter = ["x", "y", "z"][axis % 3];
        let Some(expected) = case["expected"][kind][letter][0].as_f64() else {
            continue;
        };
        checks.push(Check {
            name: format!("{name}: first {kind}.{letter} × 1e6"),
            expected: expected * 1e6,
            obtained: moment.unwrap_or(f64::NAN) * 1e6,
            tolerance: expected * 1e6 * 1e-4,
        });
    }
    checks
}

/// Against the Python package mpylab.
fn series_checks() -> [Check; 2] {
    // The width, the septum's height and its gap; a point's x and y; and e0y there.
    let cases = [
        ([3.009, 1.5, 0.536], [0.0, 0.75], 4.6212253),
        ([1.2, 0.6, 0.104], [0.2, 0.3], 11.3199699),
    ];
    cases.map(|([width_m, lower_height_m, gap_m], [x_m, y_m], expected)| {
        let cell = Geometry {
            width_m,
            lower_height_m,
            length_m: 1.0,
            septum_width_m: Some(width_m - 2.0 * gap_m),
        };
        Check {
            name: format!("mpylab: series e0y of a {width_m} m cell"),
            expected,
            obtained: e0y::series(&cell, x_m, y_m).unwrap_or(f64::NAN),
            tolerance: 1e-5,
        }
    })
}

/// `expected` is the horizontal and the vertical g, for a unit 0.8 m above the plane.
fn ground_plane_checks(mhz: f64, distance_m: f64, expected: [f64; 2]) -> [Check; 2] {
    let obtained = ground_plane_gains(mhz * 1e6, distance_m, 0.8);
    [0, 1].map(|at| Check {
        name: format!(
            "ground plane: {} g at {mhz} MHz, {distance_m} m",
            ["horizontal", "vertical"][at]
        ),
        expected: expected[at],
        obtained: obtained[at],
        tolerance: 1e-5,
    })
}
