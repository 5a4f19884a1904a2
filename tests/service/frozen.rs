//! What a release stored must open in every later one. Never make these fixtures again; add new
//! ones beside them.

use crate::support::{bench::MARGIN_DB, process::*, *};

fn archive_of_0_1() -> App {
    App::restored("0.1/backup.zip")
}

fn approved_session(app: &App) -> String {
    let list = app.north.get("/sessions?sort=oldest");
    format!("/sessions/{}", text(&list["items"][0]["id"]))
}

#[test]
fn a_bundle_of_0_1_verifies() {
    let verified = finish(septum(&["verify"]).arg(fixture("0.1/bundle.zip")));
    assert_has(verified.exits(0).out, "Verdict: Pass");
}

#[test]
fn the_sessions_of_0_1_keep_their_state() {
    let app = archive_of_0_1();
    let listed: Value = items(&app.north.get("/sessions?sort=oldest")["items"])
        .iter()
        .map(|row| {
            json!([
                row["serial"],
                row["revision"],
                row["review"],
                row["verdict"]
            ])
        })
        .collect();
    let expected = json!([
        ["A-104", 2, "approved", "pass"],
        ["Б-7", 3, "voided", "inconclusive"]
    ]);
    assert_eq!(listed, expected);
}

#[test]
fn a_result_of_0_1_keeps_its_figures() {
    let app = archive_of_0_1();
    let result = app.north.get(&format!("{}/result", approved_session(&app)));
    assert_near(&result["radiated_power_dbm"], [-56.1837, -55.7216], 1e-3);
}

#[test]
fn a_report_of_0_1_downloads() {
    let app = archive_of_0_1();
    let report = app
        .north
        .ask(&format!("{}/report", approved_session(&app)))
        .is(200);
    assert!(report.bytes.starts_with(b"%PDF"));
}

#[test]
fn pages_open_on_an_archive_of_0_1() {
    let app = archive_of_0_1();
    let session = approved_session(&app);
    for page in [
        "/?months=1200",
        "/cells",
        "/equipment",
        "/recalls",
        "/audit",
        &session,
        &format!("{session}/lineage"),
        &format!("{session}/review"),
    ] {
        app.north.page(page).is(200);
    }
}

#[test]
fn search_finds_a_unit_of_0_1() {
    let app = archive_of_0_1();
    assert_eq!(app.north.page("/search?q=б").select(".hits a"), ["Б-7"]);
}

#[test]
fn a_user_of_0_1_signs_in() {
    let app = archive_of_0_1();
    let fields = [("login", "qa"), ("password", "synthetic password")];
    app.nobody().post_form("/sign-in", &fields).is(303);
}

#[test]
fn an_archive_of_0_1_still_verifies_after_an_amendment() {
    let app = archive_of_0_1();
    let path = format!("{}/amendments", approved_session(&app));
    let amended = app
        .north
        .post(&path, json!({"revision": 2, "reason": "Solved again"}));
    assert_near(&amended["summary"]["margin_db"], MARGIN_DB, 1e-3);
    let checkpoint = fixture("0.1/checkpoint.json");
    app.run(&["verify", "--checkpoint", checkpoint.to_str().unwrap()])
        .exits(0);
}

/// Release 0.1 passed two units here, and Narrow was measured with a bandwidth of 10 Hz.
fn archive_with_an_unearned_pass() -> (App, Value) {
    let app = App::restored("0.1/unearned-pass.zip");
    app.wait_for_jobs();
    let outdated = app.north.get("/outdated-passes")["items"].take();
    (app, outdated)
}

#[test]
fn only_the_pass_that_todays_rules_would_not_give_is_listed() {
    let (_, outdated) = archive_with_an_unearned_pass();
    assert_eq!(items(&outdated).len(), 1);
    assert_eq!(outdated[0]["serial"], "Narrow");
    assert_eq!(outdated[0]["verdict_now"], "inconclusive");
    assert_has(&outdated[0]["reasons_now"], "10 Hz");
}

#[test]
fn an_outdated_pass_stays_as_it_is_and_is_marked() {
    let (app, outdated) = archive_with_an_unearned_pass();
    let session = format!("/sessions/{}", text(&outdated[0]["session_id"]));
    assert_eq!(app.north.get(&session)["summary"]["verdict"], "pass");
    assert_has(app.north.page(&session).words(), "Do not rely on this pass");
}

#[test]
fn an_outdated_pass_is_judged_again_as_a_new_revision() {
    let (app, outdated) = archive_with_an_unearned_pass();
    let order = json!({"session_ids": [outdated[0]["session_id"]]});
    let revised = app.north.post("/outdated-passes/rejudge", order);
    assert_eq!(revised[0]["revision"], 2);
    assert_eq!(revised[0]["summary"]["verdict"], "inconclusive");
    assert_eq!(app.north.get("/outdated-passes")["items"], json!([]));
    app.assert_intact();
}

#[test]
fn a_bundle_of_0_2_verifies() {
    let verified = finish(septum(&["verify"]).arg(fixture("0.2/bundle.zip")));
    assert_has(verified.exits(0).out, "Verdict: Fail");
}

#[test]
fn an_archive_of_0_2_verifies() {
    let checkpoint = fixture("0.2/checkpoint.json");
    App::restored("0.2/backup.zip")
        .run(&["verify", "--checkpoint", checkpoint.to_str().unwrap()])
        .exits(0);
}

#[test]
fn a_session_of_0_2_keeps_its_sweeps_and_its_final() {
    let app = App::restored("0.2/backup.zip");
    let listed = app.admin.get("/sessions?serial=board-1");
    let session = format!("/sessions/{}", text(&listed["items"][0]["id"]));
    let result = app.admin.get(&format!("{session}/result"));
    assert_eq!(items(&result["sweeps"]).len(), 2);
    assert_eq!(result["verdicts"][0]["finals"][0]["frequency_hz"], 144e6);
    for tab in ["", "/finals", "/test-site", "/lineage", "/review"] {
        app.admin.page(&format!("{session}{tab}")).is(200);
    }
}

#[test]
fn a_noise_floor_over_the_limit_in_0_1_is_no_likely_failure_in_lists_either() {
    let app = App::restored("0.1/from-files.zip");
    app.wait_for_jobs();
    let row = &app.admin.get("/sessions?serial=Noisy")["items"][0];
    let session = app.admin.get(&format!("/sessions/{}", text(&row["id"])));
    assert_eq!(row["outlook"], "unknown");
    assert_eq!(session["summary"]["outlook"], "unknown");
    assert_eq!(
        app.admin
            .page("/?months=1200")
            .select("#likely-to-fail strong"),
        ["0"]
    );
    app.assert_intact();
}

/// A bandwidth under 0.1 Hz and an e0y uncertainty over 30 dB stand for whatever an earlier release
/// took and a later one refuses.
#[test]
fn a_stored_session_opens_though_todays_checks_would_refuse_it() {
    let app = App::restored("0.2/from-files.zip");
    app.sql(
        r#"set session_replication_role = replica;
           update revisions set details = (details::jsonb || '{"bandwidth_hz": 0.01}')::json;
           update calibrations set spec = (spec::jsonb || '{"e0y_uncertainty_db": 31}')::json"#,
    );
    let row = &app.admin.get("/sessions?serial=Sound")["items"][0];
    let session = format!("/sessions/{}", text(&row["id"]));
    for part in [
        "/readings",
        "/result",
        "/report",
        "/bundle",
        "/phases?frequency_hz=1e8",
    ] {
        app.admin.ask(&format!("{session}{part}")).is(200);
    }
    for tab in ["", "/lineage", "/review"] {
        app.admin.page(&format!("{session}{tab}")).is(200);
    }
}
