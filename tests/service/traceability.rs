//! Reviews, amendments and voids.

use crate::support::{builders::approval, *};

#[test]
fn nobody_approves_their_own_session() {
    let app = App::start();
    let session = app.admin.submit(&Bench::judged(&app.north).body);
    app.admin
        .api("POST", &format!("{session}/reviews"), &approval(1))
        .is(403);
}

#[test]
fn a_report_is_issued_only_after_approval() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    let reviewer = app.member("North", "reviewer");
    let reports = format!("{session}/reports");
    reviewer
        .api("POST", &reports, &json!({"revision": 1}))
        .is(409);
    reviewer.post(&format!("{session}/reviews"), approval(1));
    reviewer.post(&reports, json!({"revision": 1}));
}

fn new_serial(serial: &str) -> Value {
    json!({"revision": 1, "reason": "Typo", "changes": {"unit": {"serial": serial}}})
}

/// A session that was approved and reported as A-104, and then amended to this serial.
fn amended_session(app: &App, serial: &str) -> String {
    let session = Bench::judged(&app.north).session().submit();
    app.admin.approve_and_issue(&session, 1);
    let amended = app
        .north
        .post(&format!("{session}/amendments"), new_serial(serial));
    assert_eq!(amended["review"], "awaiting");
    session
}

#[test]
fn an_amendment_of_an_outdated_revision_is_refused() {
    let app = App::start();
    let path = format!("{}/amendments", amended_session(&app, "B"));
    app.north.api("POST", &path, &new_serial("B")).is(409);
}

#[test]
fn the_history_shows_what_an_amendment_changed() {
    let app = App::start();
    let revisions = app
        .north
        .get(&format!("{}/revisions", amended_session(&app, "B")));
    let expected = json!([{"field": "unit.serial", "before": "A-104", "after": "B", "in_words": {"field": "Serial", "before": "A-104", "after": "B"}}]);
    assert_eq!(revisions[0]["differences"], expected);
}

#[test]
fn an_export_keeps_a_formula_as_text() {
    let app = App::start();
    let session = amended_session(&app, "=1+1");
    assert_has(
        app.north
            .ask(&format!("{session}/export?format=csv"))
            .text(),
        "\"'=1+1\"",
    );
}

#[test]
fn a_voided_session_is_no_longer_its_units_latest() {
    let app = App::start();
    app.north.void(&amended_session(&app, "B"), 2);
    assert_eq!(app.north.get("/sessions?latest=true")["items"], json!([]));
    app.assert_intact();
}
