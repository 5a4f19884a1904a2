//! A calibration, a certificate or a limit line that was entered wrongly, and is replaced.

use crate::support::{
    bench::{certificate, in_house_limit, new_cable},
    builders::{approval, calibration},
    process::verify_bundle,
    scans::ScanBench,
    *,
};

const THIS_YEAR: [&str; 2] = ["2026-01-01", "2027-01-01"];

fn limit_of(client: &Client, session: &str) -> String {
    let id = &client.get(session)["summary"]["verdicts"][0]["limit_id"];
    format!("/limits/{}", text(id))
}

/// A unit that passes by 5 dB, and so is 7 dB over the line that is 12 dB lower.
fn passing_unit() -> (App, Bench, String) {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let session = bench.unit("A", 5.0).submit();
    (app, bench, session)
}

fn lower_the_limit(app: &App, session: &str) -> Value {
    app.north
        .correct(&limit_of(&app.north, session), in_house_limit(-57.0))
}

fn through(bench: &Bench, cable: &str, day_in_june: u32) -> String {
    let session = bench
        .unit(&format!("U{day_in_june}"), 5.0)
        .day_in_june(day_in_june);
    session
        .field("signal_path", json!({"all": [cable]}))
        .submit()
}

#[test]
fn a_pass_by_a_wrong_limit_cannot_be_approved() {
    let (app, _, session) = passing_unit();
    lower_the_limit(&app, &session);
    let reply = app
        .admin
        .api("POST", &format!("{session}/reviews"), &approval(1));
    assert_has(reply.is(409).text(), "recalled");
}

#[test]
fn the_preview_of_a_corrected_limit_shows_the_failure() {
    let (app, _, session) = passing_unit();
    let corrected = lower_the_limit(&app, &session);
    let [recall, right] = ["recall_id", "replacement_id"].map(|name| text(&corrected[name]));
    let preview = app
        .north
        .get(&format!("/recalls/{recall}/remedy?replacement_id={right}"));
    assert_eq!(preview[0]["verdict_after"], "fail");
    assert_near(&preview[0]["margin_after_db"], -7.0, 1e-3);
}

#[test]
fn a_result_is_judged_again_by_the_corrected_limit() {
    let (app, _, session) = passing_unit();
    app.north.apply(&lower_the_limit(&app, &session));
    let now = app.north.get(&session);
    assert_eq!(now["recalled"], false);
    assert_near(&now["summary"]["margin_db"], -7.0, 1e-3);
    verify_bundle(&app.north.ask(&format!("{session}/bundle")).bytes).exits(0);
    app.assert_intact();
}

#[test]
fn a_corrected_limit_leaves_another_labs_line_of_that_name_alone() {
    let (app, _, session) = passing_unit();
    let south = app.member("South", "engineer");
    let theirs = Bench::judged(&south).unit("A", 5.0).submit();
    lower_the_limit(&app, &session);
    assert_eq!(south.get(&theirs)["recalled"], false);
}

#[test]
fn a_new_edition_recalls_nothing_and_is_named_at_approval_and_issue() {
    let (app, _, session) = passing_unit();
    app.north.post("/limits", in_house_limit(-57.0));
    let former = "judged by a former version of In-house";
    assert_has(app.admin.page(&format!("{session}/review")).words(), former);
    let review = app.admin.post(&format!("{session}/reviews"), approval(1));
    assert_has(&review["warnings"], former);
    let report = app
        .admin
        .post(&format!("{session}/reports"), json!({"revision": 1}));
    assert_has(&report["warnings"], former);
    if let Some(words) = pdf::words(&app.north.ask(&format!("{session}/report")).bytes) {
        assert_has(words, former);
    }
}

#[test]
fn an_edition_can_be_declared_a_correction_afterwards() {
    let (app, _, session) = passing_unit();
    let second = app.north.create("/limits", in_house_limit(-57.0));
    let correction = json!({"replacement_id": second, "reason": "Mistyped"});
    let path = format!("{}/corrections", limit_of(&app.north, &session));
    app.north.apply(&app.north.post(&path, correction));
    assert_eq!(app.north.get(&session)["summary"]["verdict"], "fail");
}

#[test]
fn a_former_version_takes_no_new_line_that_would_displace_the_edition() {
    let (app, _, session) = passing_unit();
    app.north.post("/limits", in_house_limit(-57.0));
    let correction = json!({"replacement": in_house_limit(-40.0), "reason": "Mistyped"});
    let path = format!("{}/corrections", limit_of(&app.north, &session));
    app.north
        .api("POST", &path, &correction)
        .refuses("replacement", "only the newest");
}

#[test]
fn a_record_is_corrected_only_once() {
    let (app, _, session) = passing_unit();
    let path = format!(
        "/calibrations/{}",
        text(&app.north.get(&session)["calibration_id"])
    );
    app.north.correct(&path, calibration(json!({})));
    let again = json!({"replacement": calibration(json!({})), "reason": "Mistyped"});
    app.north
        .api("POST", &format!("{path}/corrections"), &again)
        .is(409);
    assert_eq!(app.count("calibrations"), 2);
}

#[test]
fn a_correction_that_was_wrong_itself_leads_to_the_last() {
    let (app, _, session) = passing_unit();
    let first = lower_the_limit(&app, &session);
    let second = format!("/limits/{}", text(&first["replacement_id"]));
    let last = app.north.correct(&second, in_house_limit(-47.0));
    let recall = app
        .north
        .get(&format!("/recalls/{}", text(&first["recall_id"])));
    assert_eq!(recall["replacement_id"], last["replacement_id"]);
}

#[test]
fn a_result_stays_recalled_until_each_of_its_wrong_records_is_replaced() {
    let (app, _, session) = passing_unit();
    let path = format!(
        "/calibrations/{}",
        text(&app.north.get(&session)["calibration_id"])
    );
    let of_limit = app
        .north
        .correct(&limit_of(&app.north, &session), in_house_limit(-44.0));
    app.north
        .apply(&app.north.correct(&path, calibration(json!({}))));
    assert_eq!(app.north.get(&session)["recalled"], true);
    app.north.apply(&of_limit);
    let now = app.north.get(&session);
    assert_eq!(now["recalled"], false);
    assert_eq!(now["summary"]["verdict"], "pass");
}

#[test]
fn a_session_with_finals_keeps_them_through_a_corrected_limit() {
    let app = App::start();
    let scans = ScanBench::new(&app.north);
    let session = scans.scan("A", &[(100, 60.0)]);
    scans.add_final(&session, 100, 58.0);
    let before = app.north.get(&session);
    let path = limit_of(&app.north, &session);
    let stored = app.north.get(&path);
    let kept = [
        "name",
        "quantity",
        "site",
        "detector",
        "bandwidth_hz",
        "segments",
    ];
    let mut line = Value::from_iter(kept.map(|name| (name, stored[name].clone())));
    for segment in items_mut(&mut line["segments"]) {
        for end in ["from_level", "to_level"] {
            segment[end] = json!(segment[end].as_f64().unwrap() - 1.0);
        }
    }
    app.north.apply(&app.north.correct(&path, line));
    let [was, now] = [before, app.north.get(&session)]
        .map(|session| session["summary"]["verdicts"][0]["finals"][0]["margin_db"].clone());
    assert_near(&now, was.as_f64().unwrap() - 1.0, 1e-6);
}

#[test]
fn a_certificate_that_was_dated_too_late_is_displaced_by_its_correction() {
    let (app, bench, _) = passing_unit();
    let [cable, wrong] = new_cable(
        &app.north,
        certificate("C1", ["2026-05-01", "2027-01-01"], 1.0),
    );
    app.north.correct(
        &format!("/certificates/{wrong}"),
        certificate("C1", THIS_YEAR, 2.0),
    );
    let later = app.north.get(&through(&bench, &cable, 2));
    assert_eq!(later["recalled"], false);
    assert_near(&later["summary"]["margin_db"], 3.0, 1e-3);
}

#[test]
fn a_corrected_due_date_lets_the_result_pass() {
    let (app, bench, _) = passing_unit();
    let [cable, wrong] = new_cable(
        &app.north,
        certificate("C1", ["2026-01-01", "2026-01-07"], 1.0),
    );
    let session = through(&bench, &cable, 2);
    assert_eq!(
        app.north.get(&session)["summary"]["verdict"],
        "inconclusive"
    );
    let right = certificate("C1", THIS_YEAR, 1.0);
    app.north
        .apply(&app.north.correct(&format!("/certificates/{wrong}"), right));
    assert_eq!(app.north.get(&session)["summary"]["verdict"], "pass");
}

#[test]
fn a_recalculation_takes_the_certificate_that_was_added_for_an_overdue_one() {
    let (app, bench, _) = passing_unit();
    let [cable, _] = new_cable(
        &app.north,
        certificate("C1", ["2025-01-01", "2026-01-01"], 1.0),
    );
    let session = through(&bench, &cable, 2);
    let path = format!("/equipment/{cable}/certificates");
    app.north.post(&path, certificate("C2", THIS_YEAR, 1.0));
    assert_eq!(
        app.north.amend(&session, json!({}))["summary"]["verdict"],
        "pass"
    );
}

#[test]
fn a_session_before_the_corrected_date_gets_the_certificate_of_its_day() {
    let (app, bench, _) = passing_unit();
    let [cable, _] = new_cable(&app.north, certificate("C1", THIS_YEAR, 1.0));
    let path = format!("/equipment/{cable}/certificates");
    let wrong = app
        .north
        .create(&path, certificate("C2", ["2026-02-07", "2027-07-02"], 3.0));
    let session = through(&bench, &cable, 2);
    let right = certificate("C2", ["2026-07-02", "2027-07-02"], 3.0);
    app.north
        .apply(&app.north.correct(&format!("/certificates/{wrong}"), right));
    assert_near(&app.north.get(&session)["summary"]["margin_db"], 4.0, 1e-3);
}

#[test]
fn a_record_that_is_dated_decades_ahead_is_refused() {
    let (app, bench, _) = passing_unit();
    let [cable, _] = new_cable(&app.north, certificate("C1", THIS_YEAR, 1.0));
    let dates = ["2162-01-01", "2163-01-01"];
    let of_cell = calibration(json!({"calibrated_on": dates[0], "valid_until": dates[1]}));
    for (path, body) in [
        (
            format!("/equipment/{cable}/certificates"),
            certificate("C2", dates, 1.0),
        ),
        (format!("/cells/{}/calibrations", bench.cell_id()), of_cell),
    ] {
        app.north
            .api("POST", &path, &body)
            .refuses("calibrated_on", "check the year");
    }
}

#[test]
fn a_due_date_decades_ahead_is_warned_of() {
    let app = App::start();
    let [cable, _] = new_cable(
        &app.north,
        certificate("C1", ["2026-01-01", "2062-01-01"], 1.0),
    );
    let page = app.north.page(&format!("/equipment/{cable}"));
    assert_has(page.words(), "valid for more than ten years");
}

#[test]
fn a_wrong_record_is_marked_on_its_page() {
    let (app, bench, session) = passing_unit();
    let [cable, wrong] = new_cable(&app.north, certificate("C1", THIS_YEAR, 1.0));
    let limit = limit_of(&app.north, &session);
    let of_cell = format!(
        "/calibrations/{}",
        text(&app.north.get(&session)["calibration_id"])
    );
    app.north.correct(&of_cell, calibration(json!({})));
    app.north.correct(
        &format!("/certificates/{wrong}"),
        certificate("C1", THIS_YEAR, 2.0),
    );
    app.north.correct(&limit, in_house_limit(-57.0));
    for page in [
        format!("/cells/{}", bench.cell_id()),
        format!("/equipment/{cable}"),
        limit,
    ] {
        assert_has(app.north.page(&page).words(), "Wrong, and replaced");
    }
}

#[test]
fn a_corrected_serial_shows_in_a_results_lineage() {
    let (app, bench, _) = passing_unit();
    let [cable, _] = new_cable(&app.north, certificate("C1", THIS_YEAR, 1.0));
    let session = through(&bench, &cable, 2);
    let change =
        json!({"kind": "equipment", "id": cable, "serial": "RG-0815", "reason": "Mistyped"});
    app.north.api("POST", "/record-changes", &change).is(204);
    assert_has(
        app.north.page(&format!("{session}/lineage")).words(),
        "RG-0815",
    );
    app.assert_intact();
}

#[test]
fn a_corrected_dimension_proposes_each_calibrations_own_copy() {
    let (app, bench, session) = passing_unit();
    let later = json!({"calibrated_on": "2026-07-01", "e0y": {"source": "measured", "value": 11}});
    app.north.calibrate(bench.cell_id(), later);
    let correction = json!({"length_m": 1.2, "reason": "Mistyped"});
    let corrected = app.north.post(
        &format!("/cells/{}/corrections", bench.cell_id()),
        correction,
    );
    assert_eq!(app.north.get(&session)["recalled"], true);
    let page = app
        .north
        .page(&format!("/recalls/{}", text(&corrected[0]["recall_id"])));
    assert_eq!(
        page.attribute("option[selected]", "value"),
        corrected[0]["replacement_id"]
    );
}

#[test]
fn a_calibration_of_an_old_archive_is_corrected_with_all_its_results() {
    for release in ["0.1", "0.2"] {
        let app = App::restored(&format!("{release}/from-files.zip"));
        let ids = app.sql(
            "select calibration_id::text
             from session_index s
             join revisions r on r.id = s.revision_id
             where s.review <> 'voided'",
        );
        let wrong = format!("/calibrations/{}", ids[0]);
        let right = with(
            &app.admin.get(&wrong)["stated"],
            json!({"certificate": "Right"}),
        );
        let corrected = app.admin.correct(&wrong, right);
        let recall = format!("/recalls/{}", text(&corrected["recall_id"]));
        assert_ne!(app.admin.get(&recall)["outstanding"], 0, "{release}");
        app.admin.apply(&corrected);
        assert_eq!(app.admin.get(&recall)["outstanding"], 0, "{release}");
        app.wait_for_jobs();
        app.assert_intact();
    }
}

#[test]
fn a_session_that_the_corrected_date_leaves_uncertified_stays_recalled() {
    let (app, bench, _) = passing_unit();
    let [cable, wrong] = new_cable(&app.north, certificate("C1", THIS_YEAR, 1.0));
    let session = through(&bench, &cable, 2);
    let right = certificate("C1", ["2026-07-01", "2027-07-01"], 1.0);
    let corrected = app.north.correct(&format!("/certificates/{wrong}"), right);
    app.north.apply(&corrected);
    assert_eq!(app.north.get(&session)["recalled"], true);
    let recall = app
        .north
        .get(&format!("/recalls/{}", text(&corrected["recall_id"])));
    assert_has(&recall["failures"], "no other covers that day");
}

#[test]
fn a_correction_cannot_be_cancelled() {
    let (app, _, session) = passing_unit();
    let corrected = lower_the_limit(&app, &session);
    let changes = format!("/recalls/{}/changes", text(&corrected["recall_id"]));
    let cancelling = json!({"cancelled": true, "reason": "A mistake"});
    app.north.api("POST", &changes, &cancelling).is(409);
}
