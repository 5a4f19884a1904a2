//! Checking an evidence bundle, with no server.
//!
//! Its signature and hashes are always checked. Each part of its result is then worked out again,
//! unless the solver has changed that part since the version that made the bundle.

use anyhow::{Context, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::{
    conformity::decision::{Decision, Requirement},
    evaluation::{
        Setup, evaluate,
        summary::Summary,
        versions::{self, Part},
    },
    model::measurement::Measurement,
    physics::plan::Plan,
    request::submission::Submission,
    stored::{
        bundle::{self, Entries, Manifest},
        details::Details,
        outcome::Outcome,
    },
};

pub const TOLERANCE_DB: f64 = 0.001;

/// Sentences may be reworded at any time, so they are never compared.
const PROSE: [&str; 6] = [
    "headline", "reasons", "remarks", "source", "message", "remedy",
];

/// The part of a reported verdict that every release wrote.
#[derive(Deserialize)]
struct ReportedVerdict {
    decision: Decision,
    worst: Option<ReportedMargin>,
}

#[derive(Clone, Copy, Deserialize)]
struct ReportedMargin {
    margin_db: f64,
    frequency_hz: f64,
    level: f64,
    uncertainty_db: f64,
}

pub struct Verified {
    pub manifest: Manifest,
    pub public_key: String,
    pub unit: String,
    /// As it was reported.
    pub verdict: Option<Decision>,
    pub recomputed: Vec<Part>,
    /// The parts that an earlier solver worked out by other rules.
    pub only_hashed: Vec<Part>,
    pub values: usize,
    pub largest_difference_db: f64,
}

/// The error says what does not hold.
pub fn verify(bytes: &[u8]) -> anyhow::Result<Verified> {
    let bundle::Opened {
        manifest,
        public_key,
        entries,
    } = bundle::open(bytes)?;
    let version =
        versions::known(&manifest.solver_version).context("it was solved by a newer Septum")?;
    let is_current = manifest.solver_version == versions::SOLVER_VERSION;
    let measurement = entries
        .json::<Details>(bundle::READINGS)?
        .into_measurement()?;
    // A bundle comes from outside, and what follows solves it, so it is checked like any input.
    let plan = Plan::new(&measurement.plan)?;
    for sweep in &measurement.sweeps {
        sweep.check(&plan)?;
    }
    measurement.check()?;
    let setup: Setup = entries.json(bundle::SETUP)?;
    let reported: Value = entries.json(bundle::RESULT)?;

    let (mut recomputed, mut only_hashed): (Vec<Part>, Vec<Part>) = Part::ALL
        .iter()
        .partition(|part| part.is_unchanged_since(version));
    if let Err(fault) = check_readings(&entries, &manifest, &measurement, is_current) {
        // The readers of files have no version of their own, and an earlier one may have erred.
        ensure!(!is_current && !setup.files.is_empty(), fault);
        recomputed.retain(|&part| part != Part::Readings);
        only_hashed.insert(0, Part::Readings);
    }

    let solved = solve(&measurement, &setup).context("it cannot be solved again")?;
    let mut comparison = Comparison {
        may_be_withheld: !is_current,
        ..Comparison::default()
    };
    for field in recomputed.iter().flat_map(|&part| fields_of(part)) {
        comparison
            .add(field, &reported[field], &solved[field])
            .with_context(|| format!("solving again gives a different {field}"))?;
    }
    let verdict = check_decisions(&reported, &setup.requirements)?;
    Ok(Verified {
        manifest,
        public_key,
        unit: format!("{} {}", measurement.unit.product, measurement.unit.serial),
        verdict,
        recomputed,
        only_hashed,
        values: comparison.values,
        largest_difference_db: comparison.largest_db,
    })
}

fn fields_of(part: Part) -> &'static [&'static str] {
    match part {
        Part::Readings => &[],
        Part::Power => &["frequency_hz", "radiated_power_dbm", "port_voltage_dbuv"],
        Part::Moments => &["electric_moment_am", "magnetic_moment_am2"],
        Part::Uncertainty => &["uncertainty_db"],
        Part::Emissions => &["emissions", "port_emissions"],
        Part::Verdicts => &["verdict", "margin_db", "outlook", "indicated", "verdicts"],
    }
}

impl Part {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Readings => "the readings from the request and the raw files",
            Self::Power => "the radiated power",
            Self::Moments => "the moments",
            Self::Uncertainty => "the uncertainty",
            Self::Emissions => "the list of peaks",
            Self::Verdicts => "the verdicts",
        }
    }
}

fn check_readings(
    entries: &Entries,
    manifest: &Manifest,
    stored: &Measurement,
    is_current: bool,
) -> anyhow::Result<()> {
    // A later revision's request holds only its changes, so just its files can be read again.
    let submission = match manifest.revision {
        1 => entries.json(bundle::RECEIVED)?,
        _ => Submission::from(stored.clone()),
    };
    let mut read = submission
        .accept(&entries.raw_files())
        .context("the raw files cannot be read again")?
        .measurement;
    if manifest.revision > 1 {
        // Only the archive knows when each reading arrived.
        for (sweep, stored) in read.sweeps.iter_mut().zip(&stored.sweeps) {
            sweep.arrival = stored.arrival;
        }
    }
    if !is_current {
        // Earlier readers reported fewer of a file's settings.
        for (sweep, stored) in read.sweeps.iter_mut().zip(&stored.sweeps) {
            sweep.settings = stored.settings.clone();
            sweep.stated = stored.stated.clone();
        }
    }
    ensure!(
        read == *stored,
        "the readings are not those in the raw files and the request"
    );
    Ok(())
}

fn solve(measurement: &Measurement, setup: &Setup) -> anyhow::Result<Value> {
    let evaluation = evaluate(measurement, setup)?;
    let outcome = Outcome::as_stored(&evaluation, Summary::of(&evaluation))?;
    Ok(serde_json::to_value(outcome.columns())?)
}

/// What holds in every version: a margin is the limit less the level, a pass follows from it by the
/// decision rule, and the result's verdict is the worst. Returns that verdict.
fn check_decisions(
    reported: &Value,
    requirements: &[Requirement],
) -> anyhow::Result<Option<Decision>> {
    let verdicts: Vec<ReportedVerdict> = serde_json::from_value(reported["verdicts"].clone())?;
    ensure!(
        verdicts.len() == requirements.len(),
        "it does not have exactly one verdict for each requirement"
    );
    for (verdict, requirement) in verdicts.iter().zip(requirements) {
        let Some(worst) = verdict.worst else {
            ensure!(
                verdict.decision == Decision::Inconclusive,
                "a verdict has no margin"
            );
            continue;
        };
        if !verdict.decision.passes() {
            continue;
        }
        let limit = requirement.limit_at(worst.frequency_hz).unwrap_or(f64::NAN);
        ensure!(
            (limit - worst.level - worst.margin_db).abs() <= TOLERANCE_DB,
            "a margin is not the limit minus the level"
        );
        ensure!(
            requirement
                .terms
                .decide(worst.margin_db, worst.uncertainty_db)
                <= verdict.decision,
            "a pass does not follow from its margin by its decision rule"
        );
    }
    let verdict = serde_json::from_value(reported["verdict"].clone())?;
    ensure!(
        verdict == verdicts.iter().map(|verdict| verdict.decision).max(),
        "its verdict is not the worst of its verdicts"
    );
    Ok(verdict)
}

#[derive(Default)]
struct Comparison {
    /// Today's solver may withhold what an earlier one reported, as it does a large unit's moments.
    may_be_withheld: bool,
    values: usize,
    largest_db: f64,
}

impl Comparison {
    /// Only what was reported counts, so a later version may add fields.
    fn add(&mut self, name: &str, reported: &Value, solved: &Value) -> anyhow::Result<()> {
        match (reported, solved) {
            _ if PROSE.contains(&name) => {}
            (Value::Object(fields), Value::Object(_)) => {
                for (name, field) in fields {
                    self.add(name, field, &solved[name])?;
                }
            }
            (Value::Array(reported), Value::Array(solved)) if reported.len() == solved.len() => {
                for (reported, solved) in reported.iter().zip(solved) {
                    self.add(name, reported, solved)?;
                }
            }
            (Value::Number(reported), Value::Number(solved)) => {
                let [reported, solved] =
                    [reported, solved].map(|number| number.as_f64().unwrap_or(f64::NAN));
                self.add_numbers(name, reported, solved)?;
            }
            (Value::Number(_), Value::Null) if self.may_be_withheld && is_axis(name) => {}
            // A column that the earlier version did not have.
            (Value::Null, Value::Array(_)) if self.may_be_withheld => {}
            _ => ensure!(reported == solved, "{name} differs"),
        }
        Ok(())
    }

    fn add_numbers(&mut self, name: &str, reported: f64, solved: f64) -> anyhow::Result<()> {
        let is_in_db = name.contains("_db") || name.contains("level") || name == "limit";
        let difference_db = if is_in_db || reported == solved {
            (reported - solved).abs()
        } else {
            20.0 * (reported / solved).log10().abs()
        };
        ensure!(
            difference_db <= TOLERANCE_DB,
            "{name} was reported as {reported} and comes out as {solved}"
        );
        self.values += 1;
        self.largest_db = self.largest_db.max(difference_db);
        Ok(())
    }
}

/// Of a moment.
fn is_axis(name: &str) -> bool {
    ["x", "y", "z"].contains(&name)
}
