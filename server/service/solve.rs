//! From a measurement to what the archive stores of it.

use uuid::Uuid;

use crate::{
    archive::sessions::{
        intake::Records,
        store::{Hashed, Solved},
    },
    base::error::Result,
    evaluation::{SOLVER_VERSION, Setup, evaluate, summary::Summary},
    model::measurement::Measurement,
    request::submission::Submission,
    stored::{details::Details, outcome::PackedResult},
};

/// Reads the submission's files and checks it first.
pub fn submission(submission: Submission, records: Records) -> Result<Solved> {
    let accepted = submission.accept(&records.files)?;
    let setup = Setup {
        files: accepted.files,
        ..records.setup
    };
    measurement(
        records.lab_id,
        records.calibration_id,
        accepted.measurement,
        &setup,
    )
}

pub fn measurement(
    lab_id: Uuid,
    calibration_id: Uuid,
    measurement: Measurement,
    setup: &Setup,
) -> Result<Solved> {
    let evaluation = evaluate(&measurement, setup)?;
    let summary = Summary::of(&evaluation);
    let packed = PackedResult::of(&evaluation);
    let mut details = Details::from(measurement);
    Ok(Solved {
        lab_id,
        calibration_id,
        certificate_ids: setup
            .equipment
            .iter()
            .map(|item| item.certificate_id)
            .collect(),
        solver_version: SOLVER_VERSION.into(),
        traces: details
            .take_traces()
            .into_iter()
            .map(Hashed::from)
            .collect(),
        details,
        summary,
        spectrum: packed.spectrum.into(),
        detail: packed.detail.into(),
    })
}
