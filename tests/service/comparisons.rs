//! Sessions side by side, and labs against each other.

use std::sync::LazyLock;

use crate::support::*;

/// A has 9 dB of margin and B has 2 dB. C has 8.5 dB, with another grid and another detector.
struct ThreeUnits {
    app: App,
    ids: [String; 3],
}

static UNITS: LazyLock<ThreeUnits> = LazyLock::new(|| {
    let app = App::shared();
    let bench = Bench::judged(&app.north);
    let sessions = [
        bench.unit("A", 9.0),
        bench.unit("B", 2.0),
        bench
            .unit("C", 8.5)
            .field("detector", "peak")
            .without_first_points(1),
    ];
    let ids = sessions.map(|session| session.submit().replace("/sessions/", ""));
    ThreeUnits { app, ids }
});

fn compare(ids: &[String]) -> Reply {
    UNITS
        .app
        .north
        .page(&format!("/compare?sessions={}", ids.join(",")))
}

#[test]
fn a_comparison_says_which_unit_is_worse_by_how_much() {
    let answer = compare(&UNITS.ids[..2]).is(200).words_in("#answer");
    assert_has(
        &answer,
        "B has the least margin: 2.0 dB ✓ Pass Against A: 7.0 dB higher at 190.1 MHz",
    );
    assert_has(&answer, "exceeds the uncertainty");
}

#[test]
fn the_ranking_does_not_repeat_the_answer() {
    let page = compare(&UNITS.ids).is(200).words();
    assert_eq!(page.matches("7.0 dB higher").count(), 1, "{page}");
}

#[test]
fn sessions_measured_alike_get_no_notice() {
    assert!(
        compare(&UNITS.ids[..2])
            .is(200)
            .select(".notice")
            .is_empty()
    );
}

#[test]
fn sessions_measured_differently_get_a_notice_of_each_difference() {
    let notices = compare(&UNITS.ids).is(200).words_in(".notice");
    assert_has(&notices, "different frequency steps");
    assert_has(&notices, "The detectors differ");
}

#[test]
fn units_are_ranked_by_margin() {
    let page = compare(&UNITS.ids).is(200);
    assert_eq!(page.select("#ranking td:first-child"), ["B", "C", "A"]);
}

#[test]
fn a_small_difference_is_said_to_be_within_the_uncertainty() {
    let remarks = compare(&UNITS.ids).is(200).select("#ranking td.prose");
    assert_has(
        &remarks[1],
        "0.5 dB higher at 190.1 MHz, within the uncertainty",
    );
}

#[test]
fn the_difference_chart_shows_each_unit_against_the_reference() {
    let source = compare(&UNITS.ids)
        .is(200)
        .attribute("#difference", "data-source");
    let chart = UNITS.app.north.page(&source).is(200).json();
    assert_near(&named(&chart["series"], "B")["y"][1], 7.0, 0.01);
}

#[test]
fn a_comparison_of_too_many_sessions_is_refused() {
    let ids: Vec<String> = (0..201).map(|_| Uuid::new_v4().to_string()).collect();
    assert_has(compare(&ids).is(422).text(), "2 to 200");
}

/// One unit in three labs, of which East reads 6 dB high.
struct RoundRobin {
    app: App,
    session_in_east: String,
}

static ROUND_ROBIN: LazyLock<RoundRobin> = LazyLock::new(|| {
    let app = App::shared();
    let south = app.member("South", "engineer");
    let east = app.member("East", "engineer");
    Bench::judged(&app.north).unit("A", 9.0).submit();
    Bench::judged(&south).unit("A", 9.0).submit();
    let session_in_east = Bench::judged(&east).unit("A", 3.0).submit();
    RoundRobin {
        app,
        session_in_east,
    }
});

#[test]
fn only_the_lab_that_reads_high_is_said_to_disagree() {
    let page = ROUND_ROBIN.app.admin.page("/agreement").is(200);
    assert_eq!(
        page.select("#bias td:nth-child(2)"),
        ["! Disagrees", "✓ Agrees", "✓ Agrees"]
    );
    assert_eq!(
        page.select("#bias td:nth-child(3)"),
        ["+6.0 dB", "0.0 dB", "0.0 dB"]
    );
}

#[test]
fn a_labs_normalised_error_is_taken_against_the_mean_of_the_others() {
    let admin = &ROUND_ROBIN.app.admin;
    let page = admin.page("/agreement").is(200);
    let chart: Value = serde_json::from_str(&page.attribute(".chart", "data-chart")).unwrap();
    let east = named(&chart["series"], "East");
    let session = &ROUND_ROBIN.session_in_east;
    let point = admin.get(&format!("{session}/point?frequency_hz={}", east["x"][0]));
    // Each lab has the same U, so the mean of two has U/√2.
    let combined_db = point["uncertainty_db"].as_f64().unwrap() * 1.5f64.sqrt();
    assert_near(&east["y"][0], 6.0 / combined_db, 1e-3);
}

#[test]
fn a_member_of_one_lab_sees_no_agreement() {
    assert_has(
        ROUND_ROBIN.app.north.page("/agreement").words(),
        "No unit has been measured in more than one of your labs",
    );
}
