//! Every kind of edit, on sessions that earlier releases made from files.

use crate::support::{builders::equipment, process::verify_bundle, *};

/// In each archive, Sound passes by this much. Minimum has the same levels in minimum-hold files,
/// which release 0.1 did not notice, and passed.
const MARGIN_DB: f64 = 15.988;

struct Old {
    app: App,
    path: String,
    session: Value,
}

/// An edit's name, how to make it, the kind of revision that it gives, and how much it raises the
/// levels. `None` stands for a change that is not worked out here.
type Edit = (&'static str, fn(&Old), &'static str, Option<f64>);

const EDITS: [Edit; 6] = [
    ("amend", amend, "amended", Some(0.0)),
    ("add a sweep", add_sweep, "amended", Some(0.0)),
    ("add positions", add_positions, "amended", None),
    ("void", void, "voided", Some(0.0)),
    // 20·log10(8 / 6.4)
    (
        "correct the calibration",
        correct_calibration,
        "recalculated",
        Some(1.938),
    ),
    // The cable's loss goes from 1 dB to 3 dB.
    (
        "correct the certificate",
        correct_certificate,
        "recalculated",
        Some(2.0),
    ),
];

impl Old {
    fn of(release: &str, serial: &str) -> Self {
        let app = App::restored(&format!("{release}/from-files.zip"));
        app.wait_for_jobs();
        let listed = app.admin.get(&format!("/sessions?serial={serial}"));
        let path = format!("/sessions/{}", text(&listed["items"][0]["id"]));
        let session = app.admin.get(&path);
        Self { app, path, session }
    }

    fn post(&self, action: &str, body: Value) {
        self.app
            .admin
            .post(&format!("{}/{action}", self.path), body);
    }

    fn remedy(&self, recalled: Value, replacement: &Value) {
        let recall = with(
            &recalled,
            json!({"bad_from": "2026-01-01", "reason": "Faulty"}),
        );
        let recall_id = self.app.admin.create("/recalls", recall);
        self.app.admin.remedy(&recall_id, &replacement["id"]);
    }

    /// The new revision, once the bundles of both revisions have verified.
    #[track_caller]
    fn verified(&self, case: &str) -> Value {
        for revision in [1, 2] {
            let bundle = format!("{}/bundle?revision={revision}", self.path);
            println!("{case}, revision {revision}");
            verify_bundle(&self.app.admin.ask(&bundle).is(200).bytes).exits(0);
        }
        self.app.assert_intact();
        self.app.admin.get(&self.path)
    }
}

fn amend(old: &Old) {
    old.app
        .admin
        .amend(&old.path, json!({"operator": "Second shift"}));
}

/// Quieter than the files, and different in each orientation.
fn readings(orientations: [u32; 3], points: usize) -> Vec<Value> {
    let reading = |orientation: u32| {
        let values = vec![-92.0 - f64::from(orientation) / 10.0; points];
        json!({"orientation": orientation, "port": "a", "unit": "dBm", "values": values})
    };
    orientations.map(reading).into()
}

fn add_sweep(old: &Old) {
    let finals =
        json!({"frequency_hz": [105e6], "final": true, "readings": readings([1, 2, 3], 1)});
    let path = format!("{}/sweeps/{}", old.path, Uuid::new_v4());
    old.app.admin.api("PUT", &path, &finals).is(201);
}

fn add_positions(old: &Old) {
    old.post(
        "positions",
        json!({"revision": 1, "readings": readings([4, 5, 6], 11)}),
    );
}

fn void(old: &Old) {
    old.app.admin.void(&old.path, 1);
}

fn correct_calibration(old: &Old) {
    let e0y = json!({"e0y": {"source": "measured", "value": 6.4}});
    let corrected = old
        .app
        .admin
        .calibrate(text(&old.session["details"]["cell_id"]), e0y);
    old.remedy(
        json!({"calibration_id": old.session["calibration_id"]}),
        &corrected,
    );
}

fn correct_certificate(old: &Old) {
    let cable = &old.session["details"]["signal_path"]["all"][0];
    let loss = json!({"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [3, 3]});
    let certificate = equipment("cable", loss)["certificate"].take();
    let corrected = old.app.admin.post(
        &format!("/equipment/{}/certificates", text(cable)),
        certificate,
    );
    old.remedy(json!({"equipment_id": cable}), &corrected);
}

fn every_edit_of(release: &str, serial: &str, verdict: &str) {
    for (name, edit, kind, rise_db) in EDITS {
        let old = Old::of(release, serial);
        edit(&old);
        let revised = old.verified(name);
        assert_eq!(revised["kind"], kind, "{name}");
        let expected = match kind {
            "voided" => text(&old.session["summary"]["verdict"]),
            _ => verdict,
        };
        assert_eq!(revised["summary"]["verdict"], expected, "{name}");
        if let Some(rise_db) = rise_db {
            assert_near(&revised["summary"]["margin_db"], MARGIN_DB - rise_db, 1e-3);
        }
    }
}

#[test]
fn every_edit_keeps_a_sound_pass_of_0_1() {
    every_edit_of("0.1", "Sound", "pass");
}

#[test]
fn every_edit_keeps_a_sound_pass_of_0_2() {
    every_edit_of("0.2", "Sound", "pass");
}

#[test]
fn no_edit_passes_minimum_hold_files_of_0_1() {
    every_edit_of("0.1", "Minimum", "inconclusive");
}

#[test]
fn no_edit_passes_minimum_hold_files_of_0_2() {
    every_edit_of("0.2", "Minimum", "inconclusive");
}

#[test]
fn judging_again_reads_the_files_of_an_outdated_pass() {
    let old = Old::of("0.1", "Minimum");
    assert_eq!(old.session["status"], "outdated");
    old.app.admin.post(
        "/outdated-passes/rejudge",
        json!({"session_ids": [old.session["id"]]}),
    );
    let revised = old.verified("judge again");
    assert_eq!(revised["status"], "valid");
    assert_eq!(
        revised["summary"]["verdicts"][0]["findings"][0]["code"],
        "trace-mode-reads-low"
    );
}

/// The new version of the line lies 20 dB lower, which Sound does not meet.
fn with_a_tighter_line() -> Old {
    let old = Old::of("0.2", "Sound");
    let segment = json!({"from_hz": 100e6, "to_hz": 110e6, "from_level": -80, "to_level": -80});
    let line = json!({
        "lab_id": old.session["lab_id"],
        "name": "Synthetic line",
        "quantity": "radiated_power_dbm",
        "segments": [segment],
    });
    old.app.admin.post("/limits", line);
    old
}

#[test]
fn an_amendment_is_judged_by_todays_limit() {
    let old = with_a_tighter_line();
    amend(&old);
    assert_near(
        &old.verified("amend")["summary"]["margin_db"],
        MARGIN_DB - 20.0,
        1e-3,
    );
}

#[test]
fn a_recalls_correction_keeps_the_limit_that_the_result_was_judged_by() {
    let old = with_a_tighter_line();
    correct_certificate(&old);
    assert_near(
        &old.verified("correct")["summary"]["margin_db"],
        MARGIN_DB - 2.0,
        1e-3,
    );
}
