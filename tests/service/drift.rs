//! Which units a product's control charts hold.

use crate::support::{scans::ScanBench, *};

/// Twelve margins of 9.0 and 9.4 dB in turn, and then eight that are lower by `drop_db`.
fn margins_db(drop_db: f64) -> impl Iterator<Item = (u32, f64)> {
    (1..=20).map(move |day| {
        let steady_db = 9.0 + 0.4 * f64::from(day % 2);
        (day, steady_db - if day > 12 { drop_db } else { 0.0 })
    })
}

fn produce(bench: &Bench, mode: &str, offset_db: f64, drop_db: f64) {
    for (day, margin_db) in margins_db(drop_db) {
        let unit = bench.unit(&format!("U{day}"), margin_db + offset_db);
        unit.field("mode", mode).day_in_june(day).submit();
    }
}

fn require(client: &Client, product: &str, limit_id: &str) {
    let requirement = json!({"limit_id": limit_id, "terms": {"rule": "simple"}});
    let product = client.product_id(product);
    client.post(&format!("/products/{product}/requirements"), requirement);
}

/// Whether each chart is shrinking, by the value of this field.
fn shrinking_by<'a>(drift: &'a Value, field: &str) -> Vec<(&'a str, bool)> {
    let series = items(&drift["series"]).iter();
    series
        .map(|one| (text(&one[field]), one["is_shrinking"] == true))
        .collect()
}

#[test]
fn likely_failures_are_on_the_chart() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    for (day, margin_db) in margins_db(12.0) {
        let body = bench.body(&format!("U{day}"), &[(144, scans::LIMIT_DBUV - margin_db)]);
        let measured_at = format!("2026-06-{day:02}T12:00:00Z");
        app.north
            .submit(&with(&body, json!({"measured_at": measured_at})));
    }
    let drift = app.north.get("/drift?product=Board");
    assert_eq!(drift["units"][19]["outlook"], "likely-fail");
    assert_eq!(drift["is_shrinking"], true);
    assert_near(&drift["control"]["shift"], -12.0, 0.01);
}

#[test]
fn a_steady_mode_with_less_margin_does_not_hide_a_drift_in_another() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    produce(&bench, "Charging", 0.0, 4.0);
    produce(&bench, "Running", -7.0, 0.0);
    let drift = app.north.get("/drift?product=Drive");
    assert_eq!(drift["is_shrinking"], true);
    assert_eq!(
        shrinking_by(&drift, "mode"),
        [("Charging", true), ("Running", false)]
    );
}

#[test]
fn a_nearer_limit_does_not_hide_a_drift_towards_another() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let band = json!({"from_hz": 40e6, "to_hz": 60e6, "from_level": 36, "to_level": 36});
    let limit = json!({"name": "Radio", "quantity": "port_voltage_dbuv", "segments": [band]});
    require(&app.north, "Board", &app.north.create("/limits", limit));
    for (day, margin_db) in margins_db(4.0) {
        let tones = [(48, 34.0), (144, scans::LIMIT_DBUV - margin_db)];
        let measured_at = json!({"measured_at": format!("2026-06-{day:02}T12:00:00Z")});
        app.north
            .submit(&with(&bench.body(&format!("U{day}"), &tones), measured_at));
    }
    assert_eq!(
        shrinking_by(&app.north.get("/drift?product=Board"), "judged_by"),
        [("Port, version 1", true), ("Radio, version 1", false)]
    );
}

#[test]
fn one_unit_judged_by_another_limit_does_not_cancel_the_warning() {
    let app = App::start();
    produce(&Bench::judged(&app.north), "Running", 0.0, 4.0);
    let south = app.member("South", "engineer");
    let other = south.new_flat_limit("Other", 189.734e6..190.097e6, -30.0);
    south.new_product("Drive", &other);
    let bench = Bench::of_case(&south, "core-hybrid");
    bench.session().day_in_june(25).submit();
    let drift = app.admin.get("/drift?product=Drive");
    assert_eq!(items(&drift["series"]).len(), 2);
    assert_eq!(drift["is_shrinking"], true);
}

#[test]
fn a_mode_with_too_few_units_keeps_the_answer_from_being_no_drift() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    produce(&bench, "Running", 0.0, 0.0);
    let page = || app.north.page("/product?name=Drive");
    assert_has(page().words_in("#drift.good"), "No sign of drift");

    bench.unit("U1", 2.0).field("mode", "Charging").submit();
    assert!(page().select("#drift.good").is_empty());
    let answer = page().words_in("#drift");
    assert_has(&answer, "Drift could be checked only in part");
    assert_has(
        &answer,
        "Charging. A control chart needs 12 units, and there is 1.",
    );
}
