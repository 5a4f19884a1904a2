//! From a measurement to what the archive stores of it.

use crate::{
    archive::sessions::{
        intake::Records,
        store::{Hashed, Solved},
    },
    base::error::Result,
    evaluation::{SOLVER_VERSION, Setup, evaluate, summary::Summary},
    request::submission::Submission,
    stored::{details::Details, outcome::PackedResult},
};

/// The one way to a new result. The raw files are always read, so a result never rests on what an
/// earlier release made of them.
pub fn submission(submission: Submission, records: Records) -> Result<Solved> {
    let accepted = submission.accept(&records.files)?;
    let setup = Setup {
        files: accepted.files,
        ..records.setup
    };
    let measurement = accepted.measurement;
    let evaluation = evaluate(&measurement, &setup)?;
    let summary = Summary::of(&evaluation);
    let packed = PackedResult::of(&evaluation);
    let mut details = Details::from(measurement);
    Ok(Solved {
        lab_id: records.lab_id,
        calibration_id: records.calibration_id,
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
