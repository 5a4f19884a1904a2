//! Work in the background.

use nix::sys::signal::Signal;

use crate::support::{
    builders::approval,
    postgres::{self, Database},
    process::scratch,
    *,
};

/// An archive of 0.1 whose sound pass cannot be read. Its other pass is outdated.
fn with_an_unreadable_pass() -> App {
    let database = Database::restored("0.1/from-files.zip");
    let damage = "set session_replication_role = replica;
                  update results set spectrum = '\\x00'
                  where revision_id = (select revision_id from session_index where serial = 'Sound')";
    postgres::sql(&database.url, damage).unwrap();
    let app = App::on(scratch(), Some(database));
    app.wait_for_jobs();
    app
}

fn outdated_serials(app: &App) -> Vec<String> {
    let outdated = app.admin.get("/outdated-passes");
    let serials = items(&outdated["items"])
        .iter()
        .map(|pass| text(&pass["serial"]).into());
    serials.collect()
}

#[test]
fn an_unreadable_session_does_not_stop_the_recheck_of_the_others() {
    assert_eq!(outdated_serials(&with_an_unreadable_pass()), ["Minimum"]);
}

#[test]
fn a_pass_that_could_not_be_checked_is_named() {
    let page = with_an_unreadable_pass().admin.page("/outdated-passes");
    assert_has(page.words(), "The pass of Sound could not be checked");
}

#[test]
fn a_pass_that_could_not_be_checked_cannot_be_approved() {
    let app = with_an_unreadable_pass();
    let row = &app.admin.get("/sessions?serial=Sound")["items"][0];
    let reviews = format!("/sessions/{}/reviews", text(&row["id"]));
    app.admin.api("POST", &reviews, &approval(1)).is(500);
}

/// No migration queues anything: it is enough that the stored version is lower than the server's.
#[test]
fn a_pass_of_an_earlier_solver_is_checked_when_the_server_starts() {
    let mut app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    app.server.stop(Signal::SIGKILL);
    app.sql("set session_replication_role = replica; update results set solver_version = '1'");
    app.restart();
    eventually("the pass is confirmed", || {
        app.count("jobs where kind = 'recheck-pass' and state = 'done'") == 1
    });
    assert_eq!(outdated_serials(&app), [""; 0]);
}

#[test]
fn an_old_pass_that_waits_in_the_queue_is_checked_when_someone_approves_it() {
    let database = Database::restored("0.1/from-files.zip");
    let far_back_in_the_queue =
        "insert into jobs (lab_id, kind, subject_id, purpose, next_attempt_at)
         select lab_id, 'recheck-pass', revision_id, version::text, now() + interval '1 day'
         from session_index, generate_series(2, 20) version";
    postgres::sql(&database.url, far_back_in_the_queue).unwrap();
    let app = App::on(scratch(), Some(database));
    for (serial, status) in [("Sound", 201), ("Minimum", 409)] {
        let row = &app.admin.get(&format!("/sessions?serial={serial}"))["items"][0];
        let reviews = format!("/sessions/{}/reviews", text(&row["id"]));
        app.admin.api("POST", &reviews, &approval(1)).is(status);
    }
}

#[test]
fn a_remedy_that_0_2_had_not_finished_is_carried_out() {
    let app = App::restored("0.2/unfinished-work.zip");
    eventually("the recall is settled", || {
        app.admin.get("/recalls")[0]["outstanding"] == 0
    });
    assert_eq!(app.count("revisions where kind = 'recalculated'"), 3);
    app.assert_intact();
}

#[test]
fn a_call_that_0_2_had_not_delivered_keeps_its_attempts_and_its_place() {
    let app = App::restored("0.2/unfinished-work.zip");
    let webhook = &app.admin.get("/webhooks")[0];
    let logged = &app
        .admin
        .get(&format!("/webhooks/{}/deliveries", text(&webhook["id"])))[0];
    assert_eq!(logged["delivered"], false);
    assert_eq!(logged["attempts"], 1);
    assert!(logged["next_attempt_at"].is_string());
}
