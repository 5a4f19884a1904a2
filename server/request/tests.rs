//! What a submission may look like, and what an amendment makes of it.

use serde_json::{Value, json};

use super::{amendment::Amendment, submission::Submission};
use crate::{base::fault::Checked, conformity::limit::Detector, model::measurement::Measurement};

fn sweep(detector: &str) -> Value {
    json!({
        "frequency_hz": [100e6, 101e6],
        "detector": detector,
        "readings": [{"orientation": 1, "port": "a", "unit": "dBm", "values": [-80, -81]}],
    })
}

/// A session with these fields besides the usual ones.
fn session(mut fields: Value) -> Submission {
    fields["cell_id"] = json!(uuid::Uuid::nil());
    fields["unit"] = json!({"product": "P", "serial": "S", "size_m": [0.03, 0.03, 0.03]});
    fields["measured_at"] = json!("2026-06-01T09:30:00Z");
    fields["plan"] = json!("single");
    serde_json::from_value(fields).unwrap()
}

fn accepted(submission: Submission) -> Checked<Measurement> {
    Ok(submission.accept(&[])?.measurement)
}

fn two_sweeps() -> Submission {
    session(json!({"sweeps": [sweep("peak"), sweep("average")]}))
}

fn amended(mut amendment: Value) -> Checked<Measurement> {
    amendment["revision"] = json!(1);
    amendment["reason"] = json!("A slip");
    let amendment: Amendment = serde_json::from_value(amendment).unwrap();
    accepted(amendment.apply(two_sweeps())?)
}

fn detectors(measurement: &Measurement) -> Vec<Detector> {
    measurement
        .sweeps
        .iter()
        .filter_map(|sweep| sweep.settings.detector)
        .collect()
}

#[track_caller]
fn assert_refused(result: Checked<Measurement>, words: &str) {
    let fault = result.unwrap_err().to_string();
    assert!(fault.contains(words), "{fault}");
}

#[test]
fn a_session_of_one_sweep_may_hold_its_fields_itself() {
    let short = accepted(session(sweep("peak"))).unwrap();
    let long = accepted(session(json!({"sweeps": [sweep("peak")]}))).unwrap();
    assert_eq!(short, long);
}

#[test]
fn the_two_forms_cannot_be_mixed() {
    let mixed = session(json!({"sweeps": [sweep("peak")], "detector": "peak"}));
    assert_refused(accepted(mixed), "each sweep has its own");
}

#[test]
fn a_fault_names_its_sweep() {
    let mut short = sweep("peak");
    short["readings"][0]["values"] = json!([-80]);
    let submission = session(json!({"sweeps": [sweep("peak"), short]}));
    assert_refused(accepted(submission), "sweeps[1].readings[0].values");
}

#[test]
fn an_ambient_must_be_a_rising_range() {
    let mut fields = sweep("peak");
    fields["ambients"] = json!([{"from_hz": 108e6, "to_hz": 88e6, "reason": "FM broadcast"}]);
    assert_refused(accepted(session(fields)), "ambients[0]");
}

#[test]
fn a_measurement_gives_back_the_request_that_made_it() {
    let measurement = accepted(two_sweeps()).unwrap();
    assert_eq!(accepted(measurement.clone().into()).unwrap(), measurement);
}

#[test]
fn an_amendment_changes_only_the_sweep_that_it_names() {
    let measurement = amended(json!({"sweep": 2, "changes": {"detector": "quasi-peak"}})).unwrap();
    assert_eq!(
        detectors(&measurement),
        [Detector::Peak, Detector::QuasiPeak]
    );
}

#[test]
fn an_amendment_must_say_which_of_several_sweeps_it_means() {
    assert_refused(
        amended(json!({"changes": {"detector": "peak"}})),
        "say which sweep",
    );
}

#[test]
fn an_amendment_can_remove_a_sweep() {
    let measurement = amended(json!({"remove_sweeps": [1]})).unwrap();
    assert_eq!(detectors(&measurement), [Detector::Average]);
}

#[test]
fn the_last_sweep_cannot_be_removed() {
    assert_refused(amended(json!({"remove_sweeps": [1, 2]})), "void it instead");
}

#[test]
fn a_stored_trace_number_follows_its_values_to_their_column() {
    // Release 0.2 did not count the first column, so it stored `B` as trace 2.
    let file = super::files::RawFile {
        id: uuid::Uuid::nil(),
        name: "sheet.csv".into(),
        bytes: b"Left (dBm),f (MHz),A (dBm),B (dBm)\n-1.5,30,-2.5,-3.5\n-4.5,40,-5.5,-6.5\n".into(),
    };
    let files = [file];
    let submission = json!({
        "cell_id": files[0].id,
        "unit": {"product": "P", "serial": "1", "size_m": [0.1, 0.1, 0.1]},
        "measured_at": "2026-06-01T09:30:00Z",
        "plan": "single",
        "readings": [{"orientation": 1, "port": "a", "file": {"id": files[0].id, "trace": 3}}],
    });
    let submission: Submission = serde_json::from_value(submission).unwrap();
    let mut stored = submission.accept(&files).unwrap().measurement;
    stored.sweeps[0].readings[0]
        .trace
        .file
        .as_mut()
        .unwrap()
        .trace = Some(2);

    super::files::renumber(&mut stored.sweeps, &files);
    let revised = Submission::from(stored).accept(&files).unwrap();
    assert_eq!(
        revised.measurement.sweeps[0].readings[0].trace.values,
        [-3.5, -6.5]
    );
    assert_eq!(
        revised.files[0].notes,
        ["Traces 1 (Left (dBm)) and 2 (A (dBm)) of the file were not used."]
    );
}
