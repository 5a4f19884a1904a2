//! Whole evaluations of known sources. A test changes one thing in a sound [`Case`].

mod ambients;
mod compared;
mod decisions;
mod finals;
mod interval;
mod levels;
mod outlook;
mod replacement;
mod settings;
mod steps;

use fastrand::Rng;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Setup, evaluate};
use crate::{
    conformity::{built_in, decision::Decision},
    evaluation::summary::{Summary, Verdict},
    model::measurement::Measurement,
    physics::plan::{BuiltInPlan, Port},
    present::{self, headline},
    request::submission::Submission,
    stored::outcome::Outcome,
    synthetic::{Bench, Emitter, Radiator},
};

/// At 3 m in free space, −60 dBm is 37.0 dBµV/m: E = √(1.5·η·P/4π)/3. The limit is 40 dBµV/m.
const AT_THE_LIMIT_DBM: f64 = -60.0 + 3.01;
/// Where 100 MHz lies in [`fine_grid`].
const TONE_AT: usize = 40;

/// A tone, by its distance from the limit.
#[derive(Clone, Copy)]
struct Tone {
    mhz: f64,
    over_db: f64,
}

fn at_100_mhz(over_db: f64) -> Tone {
    Tone {
        mhz: 100.0,
        over_db,
    }
}

fn grid(from_mhz: f64, to_mhz: f64, step_khz: f64) -> Vec<f64> {
    let steps = ((to_mhz - from_mhz) * 1e3 / step_khz).round() as u32;
    (0..=steps)
        .map(|step| from_mhz * 1e6 + step_khz * 1e3 * f64::from(step))
        .collect()
}

/// The required range, in steps that suit any detector.
fn fine_grid() -> Vec<f64> {
    grid(98.0, 102.0, 50.0)
}

/// What the plan reads of these tones behind a hybrid, with the limit's own settings.
fn sweep_in(plan: BuiltInPlan, frequency_hz: Vec<f64>, tones: &[Tone]) -> Value {
    let mut rng = Rng::with_seed(1);
    let bench = Bench {
        frequency_hz,
        noise_dbm: -120.0,
        scatter_db: 0.0,
        ..Bench::new(plan, &[Port::Sum, Port::Difference], 23.0)
    };
    let radiators = tones
        .iter()
        .map(|tone| Radiator::tone(tone.mhz * 1e6, AT_THE_LIMIT_DBM + tone.over_db, 4, &mut rng));
    let emitter = Emitter(radiators.collect());
    json!({
        "detector": "quasi-peak",
        "bandwidth_hz": 120e3,
        "frequency_hz": bench.frequency_hz,
        "readings": bench.read(&emitter, &mut rng),
    })
}

fn sweep(frequency_hz: Vec<f64>, tones: &[Tone]) -> Value {
    sweep_in(BuiltInPlan::SixOrientation, frequency_hz, tones)
}

fn scan(tones: &[Tone]) -> Value {
    let mut scan = sweep(fine_grid(), tones);
    scan["detector"] = json!("peak");
    scan
}

fn finals(tones: &[Tone]) -> Value {
    let mut finals = sweep(tones.iter().map(|tone| tone.mhz * 1e6).collect(), tones);
    finals["final"] = json!(true);
    finals
}

/// The scan reads 10 dB over the limit at 100 MHz.
fn settled_by(tones: &[Tone]) -> Case {
    Case::of([scan(&[at_100_mhz(10.0)]), finals(tones)])
}

fn wanted_mhz(case: &Case) -> Vec<f64> {
    let wanted = case.verdict().finals_wanted;
    wanted
        .iter()
        .map(|wanted| wanted.frequency_hz / 1e6)
        .collect()
}

/// A small unit in a 0.3 m cell, against a flat quasi-peak limit with a guard band.
struct Case {
    submission: Value,
    setup: Value,
}

impl Case {
    /// One tone at 100 MHz, this far over the limit.
    fn tone(over_db: f64) -> Self {
        Self::of([sweep(fine_grid(), &[at_100_mhz(over_db)])])
    }

    fn of(sweeps: impl IntoIterator<Item = Value>) -> Self {
        let id = Uuid::nil();
        let mut limit = json!(built_in::limits()[3]);
        limit["site"] = json!({"kind": "free-space", "distance_m": 3});
        Self {
            submission: json!({
                "cell_id": id,
                "unit": {"product": "P", "serial": "S", "size_m": [0.03, 0.03, 0.03]},
                "plan": "six-orientation",
                "combiner": "hybrid",
                "measured_at": "2026-06-01T09:30:00Z",
                "sweeps": Vec::from_iter(sweeps),
            }),
            setup: json!({
                "cell": {
                    "name": "C",
                    "width_m": 0.6,
                    "lower_height_m": 0.3,
                    "upper_height_m": 0.3,
                    "length_m": 0.6,
                    "septum_width_m": 0.5,
                },
                "calibration": {
                    "calibrated_on": "2026-01-01",
                    "valid_until": "2027-01-01",
                    "e0y": {"source": "measured", "value": 23},
                },
                "requirements": [{
                    "id": id,
                    "limit_id": id,
                    "limit_version": 1,
                    "limit": limit,
                    "terms": {"rule": "guard-band", "from_hz": 98e6, "to_hz": 102e6},
                }],
            }),
        }
    }

    /// Sets a field of the submission, named by its path, such as `unit/size_m`.
    fn with(mut self, path: &str, value: impl serde::Serialize) -> Self {
        *field(&mut self.submission, path) = json!(value);
        self
    }

    /// Likewise, of the first sweep.
    fn swept_with(self, path: &str, value: impl serde::Serialize) -> Self {
        self.with(&format!("sweeps/0/{path}"), value)
    }

    /// Likewise, of the cell, its calibration or the requirements.
    fn set_up_with(mut self, path: &str, value: impl serde::Serialize) -> Self {
        *field(&mut self.setup, path) = json!(value);
        self
    }

    fn with_floor(self, dbm: &[f64]) -> Self {
        let floor =
            ["sum", "difference"].map(|port| json!({"port": port, "unit": "dBm", "values": dbm}));
        self.swept_with("noise_floor", floor)
    }

    /// Changes each reading of the first sweep, given with its position.
    fn with_levels(mut self, change: impl Fn(usize, &mut Vec<f64>)) -> Self {
        for (at, reading) in self.readings().iter_mut().enumerate() {
            let mut dbm = serde_json::from_value(reading["values"].take()).unwrap();
            change(at, &mut dbm);
            reading["values"] = json!(dbm);
        }
        self
    }

    fn readings(&mut self) -> &mut Vec<Value> {
        field(&mut self.submission, "sweeps/0/readings")
            .as_array_mut()
            .unwrap()
    }

    fn measurement(&self) -> Measurement {
        let submission: Submission = serde_json::from_value(self.submission.clone()).unwrap();
        submission.accept(&[]).unwrap().measurement
    }

    fn records(&self) -> Setup {
        serde_json::from_value(self.setup.clone()).unwrap()
    }

    fn outcome(&self) -> Outcome {
        let measurement = self.measurement();
        let setup = self.records();
        let evaluation = evaluate(&measurement, &setup).unwrap();
        Outcome::as_stored(&evaluation, Summary::of(&evaluation)).unwrap()
    }

    fn summary(&self) -> Summary {
        self.outcome().summary
    }

    fn verdict(&self) -> Verdict {
        self.summary().verdicts.remove(0)
    }

    fn headline(&self) -> String {
        headline::of_verdict(&self.verdict())
    }

    /// The decision, with these words in its first reason.
    #[track_caller]
    fn gives(&self, decision: Decision, reason: &str) {
        let verdict = self.verdict();
        assert!(
            verdict.decision == decision && verdict.reasons()[0].contains(reason),
            "{}: {:?}",
            verdict.decision,
            verdict.reasons()
        );
    }

    /// No decision, and a finding with this code that says what would settle it.
    #[track_caller]
    fn is_left_open_by(&self, code: &str) {
        let verdict = self.verdict();
        let obstacle = verdict
            .findings
            .iter()
            .find(|finding| finding.code() == code);
        assert!(
            verdict.decision == Decision::Inconclusive
                && obstacle
                    .is_some_and(|finding| present::findings::worded(finding).next_step.is_some()),
            "{}: {:#?}",
            verdict.decision,
            verdict.findings
        );
    }

    #[track_caller]
    fn passes(&self) {
        self.gives(Decision::Pass, "under the limit");
    }

    #[track_caller]
    fn fails(&self) {
        self.gives(Decision::Fail, "over the limit");
    }
}

fn field<'a>(document: &'a mut Value, path: &str) -> &'a mut Value {
    path.split('/')
        .fold(document, |value, key| match key.parse::<usize>() {
            Ok(at) => &mut value[at],
            Err(_) => &mut value[key],
        })
}
