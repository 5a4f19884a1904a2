//! The days that a recall covers, its end, and which records sessions get meanwhile.

use crate::support::{
    bench::{certificate, new_cable},
    *,
};

/// Units that pass by 5 dB on 1, 2 and 3 June.
fn three_days() -> (App, Bench, [String; 3]) {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = [1, 2, 3].map(|day| {
        bench
            .unit(&format!("U{day}"), 5.0)
            .day_in_june(day)
            .submit()
    });
    (app, bench, sessions)
}

fn recalled(app: &App, sessions: &[String]) -> Vec<bool> {
    let each = sessions.iter();
    each.map(|session| app.north.get(session)["recalled"] == true)
        .collect()
}

fn change(app: &App, recall: &str, terms: Value) -> Reply {
    let body = with(&json!({"reason": "Checked again"}), terms);
    app.north
        .api("POST", &format!("/recalls/{recall}/changes"), &body)
}

fn recall_of_days(app: &App, session: &str, days: Value) -> String {
    let record =
        json!({"calibration_id": app.north.get(session)["calibration_id"], "reason": "Loose lid"});
    app.north.create("/recalls", with(&record, days))
}

#[test]
fn a_recall_with_an_end_covers_only_its_days() {
    let (app, _, sessions) = three_days();
    recall_of_days(
        &app,
        &sessions[0],
        json!({"bad_from": "2026-06-02", "bad_until": "2026-06-02"}),
    );
    assert_eq!(recalled(&app, &sessions), [false, true, false]);
    app.assert_intact();
}

#[test]
fn the_last_day_of_a_recall_is_the_labs_own() {
    let (app, bench, sessions) = three_days();
    let times = ["2026-06-02T23:30:00-08:00", "2026-06-03T00:30:00+09:00"];
    let near_midnight = times.map(|time| bench.unit("N", 5.0).measured_at(time).submit());
    recall_of_days(
        &app,
        &sessions[0],
        json!({"bad_from": "2026-05-01", "bad_until": "2026-06-02"}),
    );
    assert_eq!(recalled(&app, &near_midnight), [true, false]);
}

#[test]
fn a_session_after_the_end_of_a_recall_passes() {
    let (app, bench, sessions) = three_days();
    recall_of_days(
        &app,
        &sessions[0],
        json!({"bad_from": "2026-06-01", "bad_until": "2026-06-02"}),
    );
    let later = bench.unit("U9", 5.0).day_in_june(9).stored();
    assert_eq!(later["summary"]["verdict"], "pass");
}

#[test]
fn an_end_before_the_start_is_refused_and_stores_nothing() {
    let (app, _, sessions) = three_days();
    let recall = json!({
        "calibration_id": app.north.get(&sessions[0])["calibration_id"],
        "bad_from": "2026-06-02",
        "bad_until": "2026-06-01",
        "reason": "Loose lid",
    });
    app.north
        .api("POST", "/recalls", &recall)
        .refuses("bad_until", "must not be before");
    assert_eq!(app.count("recalls"), 0);
}

#[test]
fn a_recall_can_be_moved_to_other_days() {
    let (app, _, sessions) = three_days();
    let recall = recall_of_days(&app, &sessions[0], json!({"bad_from": "2026-06-03"}));
    change(
        &app,
        &recall,
        json!({"bad_from": "2026-06-01", "bad_until": "2026-06-02"}),
    )
    .is(201);
    assert_eq!(recalled(&app, &sessions), [true, true, false]);
    app.assert_intact();
}

#[test]
fn a_cancelled_recall_marks_nothing_and_makes_no_revision() {
    let (app, _, sessions) = three_days();
    let recall = app.north.recall_calibration_of(&sessions[0]);
    change(&app, &recall, json!({"cancelled": true})).is(201);
    app.wait_for_jobs();
    assert_eq!(recalled(&app, &sessions), [false; 3]);
    assert_eq!(app.count("revisions"), 3);
}

#[test]
fn a_session_that_arrived_under_a_cancelled_recall_gets_its_pass() {
    let (app, bench, sessions) = three_days();
    let recall = app.north.recall_calibration_of(&sessions[0]);
    let session = bench.unit("U9", 5.0).day_in_june(9).submit();
    assert_eq!(
        app.north.get(&session)["summary"]["verdict"],
        "inconclusive"
    );
    change(&app, &recall, json!({"cancelled": true})).is(201);
    app.wait_for_jobs();
    assert_eq!(app.north.get(&session)["summary"]["verdict"], "pass");
    app.assert_intact();
}

#[test]
fn a_cancelled_recall_cannot_be_changed() {
    let (app, _, sessions) = three_days();
    let recall = app.north.recall_calibration_of(&sessions[0]);
    change(&app, &recall, json!({"cancelled": true})).is(201);
    change(&app, &recall, json!({"bad_from": "2026-06-02"})).is(409);
}

#[test]
fn the_recall_of_former_dimensions_cannot_be_cancelled() {
    let (app, bench, _) = three_days();
    let correction = json!({"length_m": 1.2, "reason": "Mistyped"});
    let corrected = app.north.post(
        &format!("/cells/{}/corrections", bench.cell_id()),
        correction,
    );
    change(
        &app,
        text(&corrected[0]["recall_id"]),
        json!({"cancelled": true}),
    )
    .is(409);
}

#[test]
fn a_recalled_calibration_is_marked_on_its_cells_page() {
    let (app, bench, sessions) = three_days();
    app.north.recall_calibration_of(&sessions[0]);
    let page = app.north.page(&format!("/cells/{}", bench.cell_id()));
    assert_has(page.words(), "Recalled since 2026-06-01");
}

/// The calibration that a session gets once the newer of two, of 1 May, is recalled from this day.
fn is_older_calibration_chosen(bad_from: &str) -> bool {
    let (app, bench, sessions) = three_days();
    let newer = app
        .north
        .calibrate(bench.cell_id(), json!({"calibrated_on": "2026-05-01"}));
    let recall =
        json!({"calibration_id": newer["id"], "bad_from": bad_from, "reason": "Probe fault"});
    app.north.post("/recalls", recall);
    let later = bench.unit("U9", 5.0).day_in_june(9).stored();
    later["calibration_id"] == app.north.get(&sessions[0])["calibration_id"]
}

#[test]
fn a_calibration_that_was_bad_from_its_start_is_not_chosen() {
    assert!(is_older_calibration_chosen("2026-05-01"));
}

#[test]
fn an_older_calibration_is_no_way_round_a_fault_of_the_cell() {
    assert!(!is_older_calibration_chosen("2026-06-01"));
}

/// A cable whose second certificate, of 3 June, was used before the cable was recalled.
struct RecalledCable {
    app: App,
    sessions: [String; 2],
    recall: String,
    new_certificate: String,
}

impl RecalledCable {
    fn start() -> Self {
        let app = App::start();
        let bench = Bench::judged(&app.north);
        let [cable, _] = new_cable(
            &app.north,
            certificate("Old", ["2026-01-01", "2027-01-01"], 1.0),
        );
        let new = certificate("New", ["2026-06-03", "2027-06-03"], 2.0);
        let new_certificate = app
            .north
            .create(&format!("/equipment/{cable}/certificates"), new);
        let sessions = [2, 4].map(|day| {
            let session = bench.unit(&format!("U{day}"), 5.0).day_in_june(day);
            session
                .field("signal_path", json!({"all": [cable]}))
                .submit()
        });
        let recall = json!({"equipment_id": cable, "bad_from": "2026-06-01", "reason": "Kinked"});
        Self {
            recall: app.north.create("/recalls", recall),
            app,
            sessions,
            new_certificate,
        }
    }
}

#[test]
fn a_recall_offers_the_new_certificate_and_not_the_recalled_one() {
    let RecalledCable { app, recall, .. } = RecalledCable::start();
    let offered = app
        .north
        .page(&format!("/recalls/{recall}"))
        .words_in("select");
    assert!(
        offered.contains("New") && !offered.contains("Old"),
        "{offered}"
    );
}

#[test]
fn a_new_certificate_corrects_a_recall_though_a_session_has_used_it() {
    let RecalledCable {
        app,
        sessions,
        recall,
        new_certificate,
    } = RecalledCable::start();
    app.north.remedy(&recall, &json!(new_certificate));
    assert_eq!(recalled(&app, &sessions), [false; 2]);
    assert_near(
        &app.north.get(&sessions[0])["summary"]["margin_db"],
        3.0,
        1e-3,
    );
    app.assert_intact();
}

#[test]
fn a_result_that_gets_a_later_certificate_is_warned_of_it() {
    let cable = RecalledCable::start();
    let north = &cable.app.north;
    north.remedy(&cable.recall, &json!(cable.new_certificate));
    let warnings = &north.get(&cable.sessions[0])["summary"]["warnings"];
    assert_has(warnings, "dates from 2026-06-03, after this measurement");
}

#[test]
fn a_cancelled_recall_keeps_its_days() {
    let (app, _, sessions) = three_days();
    let days = json!({"bad_from": "2026-06-01", "bad_until": "2026-06-02"});
    let recall = recall_of_days(&app, &sessions[0], days);
    let cancelled = change(&app, &recall, json!({"cancelled": true}))
        .is(201)
        .json();
    assert_eq!(cancelled["bad_until"], "2026-06-02");
}
