//! Finals and scans that come after their session, and the records that have changed meanwhile.

use crate::support::{process::verify_bundle, scans::*, *};

/// A scan of 1 June that is 3 dB over at 144 MHz, in a cell that is calibrated until 30 June.
struct Scanned {
    app: App,
    bench: ScanBench,
    session: String,
}

impl Scanned {
    fn start() -> Self {
        let app = App::start();
        let bench = ScanBench::new(&app.north);
        app.north.calibrate(
            &bench.cell_id,
            json!({"calibrated_on": "2026-04-01", "valid_until": "2026-06-30"}),
        );
        let session = bench.scan("A", &[(144, 53.0)]);
        Self {
            app,
            bench,
            session,
        }
    }

    fn add_final(&self, fields: Value) -> Value {
        let path = format!("{}/sweeps/{}", self.session, Uuid::new_v4());
        self.app
            .north
            .api("PUT", &path, &with(&final_at(144, 47.0), fields))
            .is(201)
            .json()
    }

    fn amend(&self, fields: Value) -> Value {
        let revision = &self.bench.receipt(&self.session)["revision"];
        let amendment = with(
            &fields,
            json!({"revision": revision, "reason": "Corrected"}),
        );
        self.app
            .north
            .post(&format!("{}/amendments", self.session), amendment);
        self.bench.receipt(&self.session)
    }

    fn recall_from_15_june(&self) {
        let calibration_id = &self.app.north.get(&self.session)["calibration_id"];
        let recall = json!({"calibration_id": calibration_id, "bad_from": "2026-06-15", "reason": "Loose connector"});
        self.app.north.post("/recalls", recall);
    }
}

#[test]
fn a_final_does_not_settle_the_scan_that_replaced_its_own() {
    let scanned = Scanned::start();
    scanned.add_final(json!({}));
    let louder = peak_scan(30..=200, &[(144, 80.0)]);
    let receipt = scanned.amend(json!({"sweep": 1, "readings": louder["readings"]}));
    assert_eq!(receipt["verdict"], "inconclusive");
    assert_has(
        receipt["verdicts"][0]["reasons"].to_string(),
        "older than the present readings of sweep 1",
    );
}

#[test]
fn a_final_outlasts_an_amendment_that_keeps_the_scans_readings() {
    let scanned = Scanned::start();
    scanned.add_final(json!({}));
    let receipt =
        scanned.amend(json!({"sweep": 1, "changes": {"bandwidth_hz": 100e3, "notes": "Checked"}}));
    assert_eq!(receipt["verdict"], "pass");
}

#[test]
fn what_had_lapsed_when_a_final_arrived_is_a_warning() {
    let scanned = Scanned::start();
    scanned.recall_from_15_june();
    let receipt = scanned.add_final(json!({}));
    assert_eq!(receipt["verdict"], "pass");
    assert_has(
        receipt["warnings"].to_string(),
        "calibration expired on 2026-06-30",
    );
    assert_has(receipt["warnings"].to_string(), "Loose connector");
}

#[test]
fn a_final_that_states_a_time_within_the_calibration_has_no_such_warning() {
    let receipt = Scanned::start().add_final(json!({"measured_at": "2026-06-02T12:00:00Z"}));
    assert_eq!(receipt["verdict"], "pass");
    assert!(!receipt["warnings"].to_string().contains("expired"));
}

#[test]
fn a_final_that_was_measured_under_a_recall_gives_no_pass() {
    let scanned = Scanned::start();
    scanned.recall_from_15_june();
    let receipt = scanned.add_final(json!({"measured_at": "2026-06-20T12:00:00Z"}));
    assert_eq!(receipt["verdict"], "inconclusive");
}

#[test]
fn a_later_recall_reaches_a_session_through_the_time_of_its_final() {
    for (day, is_recalled) in [(14, false), (15, true)] {
        let scanned = Scanned::start();
        scanned.add_final(json!({"measured_at": format!("2026-06-{day}T00:30:00+03:00")}));
        scanned.recall_from_15_june();
        assert_eq!(
            scanned.app.north.get(&scanned.session)["recalled"],
            is_recalled
        );
    }
}

#[test]
fn a_confirmed_final_far_above_its_scan_fails_the_unit() {
    let scanned = Scanned::start();
    scanned.bench.add_final(&scanned.session, 144, 86.0);
    assert_eq!(
        scanned.bench.receipt(&scanned.session)["verdict"],
        "inconclusive"
    );
    let receipt = scanned.amend(json!({"sweep": 2, "changes": {"confirmed": true}}));
    assert_eq!(receipt["verdict"], "fail");
}

#[test]
fn the_peak_reading_beside_an_average_may_be_added_first() {
    let Scanned { app, bench, .. } = Scanned::start();
    let segment = json!({"from_hz": 30e6, "to_hz": 200e6, "from_level": 50, "to_level": 50});
    let limit = json!({"name": "Average", "quantity": "port_voltage_dbuv", "detector": "average", "bandwidth_hz": 120e3, "segments": [segment]});
    app.north
        .new_product("Radar", &app.north.create("/limits", limit));
    let mut body = bench.body("R", &[(144, 80.0)]);
    body["unit"]["product"] = json!("Radar");
    let session = app.north.submit(&body);
    for (detector, level_dbuv) in [("peak", 80.0), ("average", 15.0)] {
        let sweep = with(&final_at(144, level_dbuv), json!({"detector": detector}));
        let path = format!("{session}/sweeps/{}", Uuid::new_v4());
        app.north.api("PUT", &path, &sweep).is(201);
    }
    assert_eq!(bench.receipt(&session)["verdict"], "pass");
}

#[test]
fn the_bundle_of_a_session_with_late_finals_verifies() {
    let scanned = Scanned::start();
    scanned.recall_from_15_june();
    scanned.add_final(json!({}));
    let bundle = scanned
        .app
        .north
        .ask(&format!("{}/bundle", scanned.session))
        .is(200);
    verify_bundle(&bundle.bytes).exits(0);
}

#[test]
fn a_session_in_a_retired_cell_is_warned_of() {
    let Scanned { app, bench, .. } = Scanned::start();
    let change = json!({"kind": "cell", "id": bench.cell_id, "retired": true, "reason": "Damaged"});
    app.north.api("POST", "/record-changes", &change).is(204);
    assert_has(
        bench.receipt(&bench.scan("B", &[]))["warnings"].to_string(),
        "is retired",
    );
}

#[test]
fn the_passes_of_release_0_2_are_rechecked_by_these_rules() {
    let app = App::restored("0.2/unearned-passes.zip");
    app.wait_for_jobs();
    for (serial, is_outdated) in [("Sound", false), ("Stale", true), ("Unpadded", true)] {
        let listed = app.admin.get(&format!("/sessions?serial={serial}"));
        let session = app
            .admin
            .get(&format!("/sessions/{}", text(&listed["items"][0]["id"])));
        assert_eq!(session["summary"]["verdict"], "pass", "{serial}");
        assert_eq!(session["outdated"], is_outdated, "{serial}");
    }
    app.assert_intact();
}
