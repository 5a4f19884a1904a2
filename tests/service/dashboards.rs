//! The managers' questions, on units whose levels are known.

use std::sync::LazyLock;

use crate::support::*;

/// Four units in two labs. A fails and is fixed. B's failure is voided. C passes in North and
/// later fails in South. D fails.
static STORY: LazyLock<App> = LazyLock::new(|| {
    let app = App::shared();
    let north = Bench::judged(&app.north);
    let south = Bench::judged(&app.member("South", "engineer"));
    north.unit("A", -3.0).submit();
    north.unit("A", 4.0).day_in_june(2).submit();
    north.unit("B", 5.0).submit();
    north.unit("C", 6.0).submit();
    north.unit("D", -2.0).submit();
    app.north
        .void(&north.unit("B", -9.0).day_in_june(3).submit(), 1);
    south.unit("C", -1.0).day_in_june(4).submit();
    let idle = json!({"name": "Idle bench", "role": "agent", "lab_id": south.client.lab_id()});
    app.admin.post("/tokens", idle);
    app
});

fn home(client: &Client) -> Reply {
    client.page("/?months=1200").is(200)
}

/// The serials in the list that a tile of the home page leads to.
fn serials_behind(client: &Client, tile: &str) -> Vec<String> {
    let list = home(client).attribute(tile, "href");
    client.page(&list).select("tbody td:nth-child(2)")
}

#[test]
fn the_pass_rate_counts_each_unit_once_by_its_latest_valid_result() {
    assert_has(home(&STORY.admin).words_in("#pass-rate"), "50 % 2 of 4");
    assert_has(home(&STORY.north).words_in("#pass-rate"), "75 % 3 of 4");
}

#[test]
fn the_pass_rate_leads_to_the_units_that_it_counts() {
    assert_eq!(serials_behind(&STORY.admin, "#pass-rate").len(), 4);
    assert_eq!(serials_behind(&STORY.north, "#pass-rate").len(), 4);
}

#[test]
fn the_failing_tile_leads_to_the_units_that_fail_now() {
    assert_eq!(serials_behind(&STORY.admin, "#failing"), ["D", "C"]);
    assert_eq!(serials_behind(&STORY.north, "#failing"), ["D"]);
}

#[test]
fn the_count_of_awaited_reviews_matches_its_list() {
    for (client, awaiting) in [(&STORY.admin, 6), (&STORY.north, 5)] {
        assert_eq!(
            home(client).select("#awaiting strong"),
            [awaiting.to_string()]
        );
        assert_eq!(serials_behind(client, "#awaiting").len(), awaiting);
    }
}

#[test]
fn the_unit_with_the_least_margin_comes_first() {
    for client in [&STORY.admin, &STORY.north] {
        let cells = home(client).select("#least-margin tbody td");
        assert_eq!(cells[..3], ["D", "✕ Fail", "−2.0 dB"]);
    }
}

#[test]
fn an_idle_bench_is_shown_only_to_those_who_see_its_lab() {
    assert_has(home(&STORY.admin).text(), "Idle bench");
    assert!(!home(&STORY.north).text().contains("Idle bench"));
}

#[test]
fn a_units_page_says_what_a_fix_changed() {
    let page = STORY.north.page("/unit?product=Drive&serial=A");
    assert_has(page.words_in("#change"), "7.0 dB lower at");
}

#[test]
fn the_dashboards_rows_verify_after_retests_and_voids() {
    STORY.assert_intact();
}

/// One unit a day: twelve with margins of 9.0 and 9.4 dB in turn, then `shifted` with 1.2 dB.
fn production_run(shifted: u32) -> App {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for day in 1..=12 + shifted {
        let margin_db = if day <= 12 {
            9.0 + 0.4 * f64::from(day % 2)
        } else {
            1.2
        };
        bench
            .unit(&format!("U{day}"), margin_db)
            .day_in_june(day)
            .submit();
    }
    app
}

fn drift(app: &App) -> String {
    app.north.page("/product?name=Drive").words_in("#drift")
}

#[test]
fn steady_production_shows_no_drift() {
    assert_has(drift(&production_run(0)), "No sign of drift");
}

#[test]
fn a_lasting_shift_is_called_a_drift() {
    assert_has(
        drift(&production_run(8)),
        "shrinking The latest 8 units average 8.0 dB less",
    );
}

#[test]
fn many_units_become_an_envelope_with_the_outlier_drawn() {
    let app = production_run(1);
    let chart = app
        .north
        .page("/parts/compare?product=Drive")
        .is(200)
        .json();
    let names: Vec<&str> = items(&chart["series"])
        .iter()
        .map(|series| text(&series["name"]))
        .collect();
    assert!(names.contains(&"Range of all 13"), "{names:?}");
    assert!(names.contains(&"U13"), "{names:?}");
    assert!(names.len() < 10, "{names:?}");
}

#[test]
fn a_passing_unit_that_stands_out_from_its_lot_is_named() {
    let app = production_run(1);
    assert_has(
        app.north.page("/lot?product=Drive&name=L1").words(),
        "U13 passes, but is an outlier: it is 7.8 dB higher",
    );
}

#[test]
fn a_unit_of_three_labs_counts_once_for_a_reader_of_two_of_them() {
    let app = App::start();
    let labs = [
        app.north.clone(),
        app.member("South", "engineer"),
        app.member("East", "engineer"),
    ];
    for ((lab, margin_db), day) in labs.iter().zip([5.0, -5.0, 5.0]).zip(1..) {
        Bench::judged(lab)
            .unit("A", margin_db)
            .day_in_june(day)
            .submit();
    }
    let access = json!({"role": "viewer", "lab_ids": [labs[0].lab_id(), labs[1].lab_id()]});
    let reader = app.person_with("reader", access);

    let units_and_failing = |client: &Client| {
        let page = client.page("/product?name=Drive").is(200);
        [3, 4].map(|column| page.words_in(&format!("[data-tools=lots] td:nth-child({column})")))
    };
    // South's failure is the latest that the reader may see, and East's pass the latest of all.
    assert_eq!(units_and_failing(&reader), ["1", "1"]);
    assert_eq!(units_and_failing(&app.admin), ["1", "0"]);
    app.assert_intact();
}

#[test]
fn one_month_draws_no_trend_and_two_do() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let has_trend = || {
        let home = app.north.page("/?months=1200").words();
        home.contains("Pass rate by month")
    };
    bench.unit("A", 5.0).submit();
    assert!(!has_trend());
    bench
        .unit("B", 5.0)
        .measured_at("2026-07-01T12:00:00Z")
        .submit();
    assert!(has_trend());
}

/// A peak scan with 10 dB of margin, which lacks only a calibration that is still valid.
fn submit_likely_pass(bench: &scans::ScanBench, serial: &str) {
    let client = &bench.client;
    let cell_id = client.new_cell();
    client.calibrate(&cell_id, json!({"valid_until": "2026-02-01"}));
    let body = bench.body(serial, &[(144, 40.0)]);
    client.submit(&with(&body, json!({"cell_id": cell_id})));
}

#[test]
fn units_that_are_only_likely_to_pass_give_no_pass_rate() {
    let app = App::start();
    let bench = scans::ScanBench::new(&app.north);
    submit_likely_pass(&bench, "A");
    submit_likely_pass(&bench, "B");
    let likely = app.north.get("/sessions?outlook=likely-pass");
    assert_eq!(items(&likely["items"]).len(), 2);
    assert_eq!(
        home(&app.north).words_in("#pass-rate"),
        "Pass rate – 2 units undecided"
    );
    assert!(!app.north.page("/products").words().contains('%'));
}

#[test]
fn a_likely_failure_lowers_the_pass_rate_and_a_likely_pass_does_not() {
    let app = App::start();
    let bench = scans::ScanBench::new(&app.north);
    bench.scan("A", &[(144, 40.0)]);
    bench.scan("B", &[(144, 65.0)]);
    submit_likely_pass(&bench, "C");
    assert_has(
        home(&app.north).words_in("#pass-rate"),
        "50 % 1 of 2 units; 1 undecided",
    );
}

#[test]
fn a_filter_by_verdict_lists_voided_and_rejected_sessions_only_when_asked() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("A", 5.0).submit();
    app.north.void(&bench.unit("B", 5.0).submit(), 1);
    app.admin.reject(&bench.unit("C", 5.0).submit(), 1);
    let serials = |filter: &str| {
        let list = format!("/sessions?verdict=pass,conditional-pass{filter}");
        app.north.page(&list).select("tbody td:nth-child(2)")
    };
    assert_eq!(serials(""), ["A"]);
    assert_eq!(serials("&review=voided"), ["B"]);
}
