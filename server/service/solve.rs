//! From a measurement to what the archive stores of it.

use crate::{
    archive::{
        recalls::RecallInWords,
        sessions::{
            intake::Records,
            store::{Hashed, Solved},
        },
    },
    base::error::Result,
    evaluation::{SOLVER_VERSION, Setup, evaluate, summary::Summary},
    model::{finding::Finding, measurement::Measurement},
    request::submission::Submission,
    stored::{details::Details, outcome::PackedResult},
};

/// The one way to a new result. The raw files are always read, so a result never rests on what an
/// earlier release made of them.
pub fn submission(submission: Submission, records: Records) -> Result<Solved> {
    let accepted = submission.accept(&records.files)?;
    let mut measurement = accepted.measurement;
    if let Some(earlier) = &records.earlier_sweeps {
        for sweep in &mut measurement.sweeps {
            sweep.arrival = earlier.arrival_of(sweep);
        }
    }
    let mut setup = Setup {
        files: accepted.files,
        ..records.setup
    };
    let off_bench = records
        .bench
        .and_then(|bench| bench.objection(&measurement, &setup.equipment));
    setup.noticed.extend(off_bench);
    setup
        .noticed
        .extend(recalled_on_arrival(&measurement, &records.later_recalls));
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

/// Of the sweeps that state no time. A recall that covers a stated time covers the whole session.
fn recalled_on_arrival(measurement: &Measurement, recalls: &[RecallInWords]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (at, sweep) in measurement.sweeps.iter().enumerate() {
        let Some(arrived_on) = sweep.own_day() else {
            continue;
        };
        for recall in recalls
            .iter()
            .filter(|recall| recall.days.contains(&arrived_on.0))
        {
            let lapse = Box::new(Finding::Recalled {
                recall: recall.words.clone(),
            });
            findings.push(
                Finding::LapsedOnArrival { arrived_on, lapse }
                    .in_sweep(at, measurement.sweeps.len()),
            );
        }
    }
    findings
}
