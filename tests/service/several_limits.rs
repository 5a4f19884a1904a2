//! What the page and the report show of a session that is judged against several limits.

use crate::support::{
    scans::{ScanBench, peak_scan},
    *,
};

const PEAK: usize = 0;
const AVERAGE: usize = 1;

/// The product Radio has a peak limit of 70 dBµV and then an average limit of 50 dBµV, both from
/// 30 to 150 MHz.
fn bench(app: &App) -> ScanBench {
    let product = app.north.create("/products", json!({"name": "Radio"}));
    for (name, detector, dbuv) in [("Peak line", "peak", 70), ("Average line", "average", 50)] {
        let limit = json!({
            "name": name,
            "quantity": "port_voltage_dbuv",
            "detector": detector,
            "bandwidth_hz": 2e6,
            "segments": [{"from_hz": 30e6, "to_hz": 150e6, "from_level": dbuv, "to_level": dbuv}],
        });
        let limit = app.north.create("/limits", limit);
        let requirement = json!({"limit_id": limit, "terms": {"rule": "simple"}});
        app.north
            .post(&format!("/products/{product}/requirements"), requirement);
    }
    ScanBench::new(&app.north)
}

/// Steps of 1 MHz are half of this bandwidth, so they suit any detector.
fn scan(detector: &str, to_mhz: u32, tones: &[(u32, f64)]) -> Value {
    let settings = json!({"detector": detector, "bandwidth_hz": 2e6});
    let mut scan = with(&peak_scan(30..=to_mhz, tones), settings);
    // A peak detector reads noise about 10 dB above its average.
    for level in items_mut(&mut scan["readings"][0]["values"]) {
        let is_noise = level.as_f64().unwrap() < 21.0;
        if is_noise && detector == "peak" {
            *level = json!(level.as_f64().unwrap() + 10.0);
        }
    }
    scan
}

fn submit(app: &App, sweeps: &[Value]) -> String {
    let mut body = bench(app).body("R-1", &[]);
    body["unit"]["product"] = json!("Radio");
    body["sweeps"] = json!(sweeps);
    app.north.submit(&body)
}

/// It is 7 dB under the peak limit and 4 dB over the average limit, at 100 MHz. The tone at
/// 180 MHz is outside the required range.
fn failing_on_average(app: &App) -> String {
    let peak = scan("peak", 200, &[(100, 63.0), (180, 66.0)]);
    let average = scan("average", 200, &[(100, 54.0), (180, 41.0)]);
    submit(app, &[peak, average])
}

fn report(app: &App, session: &str) -> Option<String> {
    pdf::words(&app.north.ask(&format!("{session}/report")).is(200).bytes)
}

#[track_caller]
fn between<'a>(words: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = words.split_once(start).expect(words);
    rest.split_once(end).expect(words).0
}

fn drawn_at(app: &App, session: &str, requirement: usize, name: &str, mhz: f64) -> Value {
    let address = format!("/parts{session}/charts/level?requirement={requirement}");
    let chart = app.north.page(&address).is(200).json();
    let series = named(&chart["series"], name);
    let at = items(&series["x"]).iter().position(|hz| *hz == mhz * 1e6);
    series["y"][at.unwrap()].clone()
}

fn row_at(app: &App, session: &str, requirement: usize, mhz: u32) -> String {
    let page = app
        .north
        .page(&format!("{session}?requirement={requirement}"));
    let rows = page.select("#emissions tbody tr");
    let row = rows
        .iter()
        .find(|row| row.starts_with(&format!("{mhz} MHz")));
    row.unwrap_or_else(|| panic!("{rows:?}")).clone()
}

#[test]
fn a_report_leads_with_the_failure_although_a_passed_requirement_comes_first() {
    let app = App::start();
    let Some(words) = report(&app, &failing_on_average(&app)) else {
        return;
    };
    let statement = between(&words, "Statement of conformity ", "Deviations");
    assert!(statement.starts_with("Fail: 4.0 dB over"), "{statement}");
    let first = between(statement, "Against Average line.", "Against Peak line.");
    assert_has(first, "Fail");
    assert_has(statement, "Against Peak line. Pass: 7.0 dB under");
    between(&words, "Results against Average", "Results against Peak");
}

#[test]
fn each_limits_curve_is_that_of_its_own_detector() {
    let app = App::start();
    let session = failing_on_average(&app);
    for (requirement, mhz, dbuv) in [
        (PEAK, 100.0, 63.0),
        (PEAK, 180.0, 66.0),
        (AVERAGE, 100.0, 54.0),
        (AVERAGE, 180.0, 41.0),
    ] {
        let drawn = drawn_at(&app, &session, requirement, "Port voltage", mhz);
        assert_near(&drawn, dbuv, 0.01);
    }
}

#[test]
fn each_limits_table_on_the_page_is_that_of_its_own_detector() {
    let app = App::start();
    let session = failing_on_average(&app);
    assert_has(row_at(&app, &session, PEAK, 100), "7.0 dB 63.0");
    let row = row_at(&app, &session, AVERAGE, 100);
    assert_has(&row, "4.0 dB 54.0");
    assert!(!row.contains("63.0") && !row.contains("Replaced"), "{row}");
    assert_has(row_at(&app, &session, AVERAGE, 180), "41.0");
}

#[test]
fn each_limits_table_starts_with_what_its_own_detector_read_highest() {
    let app = App::start();
    let session = failing_on_average(&app);
    for (requirement, first) in [(PEAK, "180 MHz"), (AVERAGE, "100 MHz")] {
        let address = format!("{session}?requirement={requirement}");
        let rows = app.north.page(&address).select("#emissions tbody tr");
        assert_has(&rows[0], first);
    }
}

#[test]
fn each_limits_table_in_the_report_is_that_of_its_own_detector() {
    let app = App::start();
    let Some(words) = report(&app, &failing_on_average(&app)) else {
        return;
    };
    let average = between(&words, "Results against Average", "Results against Peak");
    assert_has(average, "sweep 2 (average detector)");
    assert_has(average, "54.0");
    assert!(!average.contains("63.0"), "{average}");
    let peak = between(&words, "Results against Peak", "Method and equipment");
    assert_has(peak, "63.0");
    assert!(!peak.contains("54.0"), "{peak}");
}

#[test]
fn a_pulse_that_the_average_scan_hardly_sees_is_listed_at_that_scans_level() {
    let app = App::start();
    let sweeps = [scan("peak", 200, &[(100, 60.0)]), scan("average", 200, &[])];
    let session = app.north.get(&submit(&app, &sweeps));
    let levels = &session["summary"]["port_emissions"][0]["levels"];
    // The average scan's noise runs from 20.0 to 20.6 dBµV.
    assert_near(&levels[AVERAGE], 20.3, 0.31);
    assert_near(&levels[PEAK], 60.0, 0.01);
}

#[test]
fn a_failure_that_only_the_average_scan_reaches_is_still_shown_against_the_peak_limit() {
    let app = App::start();
    let sweeps = [scan("peak", 90, &[]), scan("average", 200, &[(120, 75.0)])];
    let session = submit(&app, &sweeps);
    let drawn = drawn_at(&app, &session, PEAK, "Scan that can read low", 120.0);
    assert_near(&drawn, 75.0, 0.01);
    assert_has(row_at(&app, &session, PEAK, 120), "can read low");
}
