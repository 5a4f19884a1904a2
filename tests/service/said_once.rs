//! A page says a thing once, and only where it bears on the question.

use crate::support::*;

#[test]
fn a_failing_result_states_its_failure_once() {
    let app = App::start();
    let session = Bench::judged(&app.north).unit("A", -5.0).submit();
    let card = app.north.page(&session).select("#verdict").concat();
    assert_eq!(card.matches("5.0 dB").count(), 1, "{card}");
    assert_eq!(card.to_lowercase().matches("fail").count(), 1, "{card}");
}

#[test]
fn the_limit_of_three_positions_is_a_line_of_the_budget_and_no_warning() {
    let app = App::start();
    let session = Bench::of_case(&app.north, "plans-three-position")
        .session()
        .submit();
    assert!(!app.north.page(&session).words().contains("three positions"));
    let point = app
        .north
        .page(&format!("/parts{session}/point?frequency_hz=1e8"));
    assert_has(point.select("#budget").concat(), "for three positions");
}

#[test]
fn a_result_without_a_pattern_has_no_pattern_panel() {
    let app = App::start();
    let session = Bench::of_case(&app.north, "plans-three-position")
        .session()
        .submit();
    assert_eq!(app.north.page(&session).select("#pattern-3d").len(), 0);
}

#[test]
fn only_a_chip_gets_its_iec_61967_2_level() {
    let app = App::start();
    let bench = Bench::of_case(&app.north, "plans-three-position");
    let session = bench
        .session()
        .field("plan", "single")
        .first_readings(1)
        .submit();
    assert_eq!(app.north.page(&session).select("#ic-level").len(), 0);
    let profile = format!(
        "/products/{}/profile",
        text(&app.north.get(&session)["product_id"])
    );
    app.north.api("PUT", &profile, &json!({"is_chip": true}));
    assert_has(
        app.north.page(&session).select("#ic-level").concat(),
        "IEC 61967-2 level",
    );
}

#[test]
fn a_lab_of_one_is_not_prompted_for_reviews_until_a_colleague_joins() {
    let app = App::start();
    let session = Bench::judged(&app.north).unit("A", 5.0).submit();
    let owner = app.person("owner", "admin", "North");
    // The test's own admin token could review, so it is set aside.
    app.sql("insert into token_revocations (id) select id from tokens where role = 'admin'");
    let prompts = || {
        let home = || owner.page("/?months=1200");
        let words = [
            home().words(),
            owner.page(&session).words(),
            owner.page("/lot?product=Drive&name=L1").words(),
        ]
        .concat();
        let menu = home().select("nav[aria-label=Main] a");
        let in_words = ["Awaiting review", "awaiting review", "not yet reviewed"]
            .map(|prompt| words.contains(prompt));
        (
            in_words,
            menu.contains(&"Audit".into()),
            menu.contains(&"Lab agreement".into()),
        )
    };
    assert_eq!(prompts(), ([false; 3], false, false));
    app.member("North", "reviewer");
    assert_eq!(prompts(), ([true; 3], true, false));
}
