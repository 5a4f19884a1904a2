//! From a submission and the records it names to a result. No I/O, so the same inputs give the same result anywhere.

pub mod alignment;
pub mod calibration;
pub mod cell;
pub mod columns;
mod measurement;
pub mod outcome;
pub mod submission;
pub mod views;

use serde::{Deserialize, Serialize};

use self::{
    calibration::CalibrationSpec,
    cell::CellSpec,
    measurement::Measurement,
    outcome::{Detail, Outcome, Spectrum, Summary, Warning},
    submission::Submission,
};
use crate::{
    fault::Checked,
    physics::{solver::solve, units::dbm},
};

/// Raised whenever the same inputs would give another result.
pub const SOLVER_VERSION: &str = "1";

/// Everything besides the submission that a result depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setup {
    pub cell: CellSpec,
    pub calibration: CalibrationSpec,
}

pub fn evaluate(submission: &Submission, setup: &Setup) -> Checked<Outcome> {
    let measurement = Measurement::new(submission, setup)?;
    let solution = solve(&measurement.design, &measurement.traces);
    let mut warnings = measurement.incompleteness();
    if submission.measured_at.local_day() > setup.calibration.valid_until.0 {
        let message = format!("The calibration expired on {}, before this measurement.", setup.calibration.valid_until);
        warnings.push(Warning::new("calibration-expired", message));
    }
    let spectrum = Spectrum { power_dbm: solution.power_w.iter().copied().map(dbm).collect(), grid: measurement.grid };
    let summary = Summary::new(&spectrum, measurement.design.determined, warnings);
    Ok(Outcome { summary, spectrum, detail: Detail { sources: solution.sources } })
}
