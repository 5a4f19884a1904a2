//! A peak scan, and the finals that settle it. The limit is 50 dBµV, quasi-peak.

use crate::support::{scans::*, *};

#[test]
fn a_scan_over_the_limit_leads_with_its_indication() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 71.7)]);
    let receipt = bench.receipt(&session);
    assert_eq!(receipt["verdict"], "inconclusive");
    assert_has(
        &receipt["headline"],
        "Likely to fail: 21.7 dB over at 144 MHz",
    );
    assert_has(&receipt["next_steps"][0], "final");
    assert_has(app.north.page("/sessions").words(), "Likely to fail");
}

#[test]
fn a_scan_lists_only_the_emissions_that_do_not_plainly_pass() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(48, 35.0), (96, 52.0), (144, 55.0)]);
    let csv = app.north.ask(&format!("{session}/finals.csv")).is(200);
    let text = csv.text();
    let rows: Vec<&str> = text.lines().skip(1).collect();
    assert_eq!(rows.len(), 2, "{text}");
    assert!(
        rows[0].starts_with("96") && rows[1].starts_with("144"),
        "{text}"
    );
}

#[test]
fn a_final_under_the_limit_earns_the_pass() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 53.0)]);
    bench.add_final(&session, 144, 47.0);
    let receipt = bench.receipt(&session);
    assert_eq!(receipt["verdict"], "pass");
    assert_eq!(receipt["revision"], 2);
    assert_near(&receipt["margin_db"], 3.0, 1e-3);
    app.assert_intact();
}

#[test]
fn a_final_over_the_limit_fails_though_another_is_outstanding() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(96, 52.0), (144, 55.0)]);
    bench.add_final(&session, 144, 54.0);
    assert_eq!(bench.receipt(&session)["verdict"], "fail");
}

#[test]
fn sending_the_same_finals_again_makes_no_further_revision() {
    let app = App::start();
    let session = ScanBench::new(&app.north).scan("A", &[(144, 53.0)]);
    let path = format!("{session}/sweeps/{}", Uuid::new_v4());
    app.north.api("PUT", &path, &final_at(144, 47.0)).is(201);
    app.north.api("PUT", &path, &final_at(144, 47.0)).is(200);
    assert_eq!(app.north.get(&session)["revision"], 2);
}

#[test]
fn two_ranges_cover_the_limit_only_together() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let lower = json!({"sweeps": [peak_scan(30..=110, &[(48, 40.0)])]});
    let session = app.north.submit(&with(&bench.body("A", &[]), lower));
    assert_eq!(bench.receipt(&session)["verdict"], "inconclusive");
    let path = format!("{session}/sweeps/{}", Uuid::new_v4());
    let upper = peak_scan(110..=200, &[(144, 45.0)]);
    app.north.api("PUT", &path, &upper).is(201);
    assert_eq!(bench.receipt(&session)["verdict"], "pass");
    assert_near(&bench.receipt(&session)["margin_db"], 5.0, 1e-3);
}

#[test]
fn a_bundle_with_finals_verifies() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 53.0)]);
    bench.add_final(&session, 144, 47.0);
    let bundle = app.north.ask(&format!("{session}/bundle")).is(200);
    let verified = process::verify_bundle(&bundle.bytes).exits(0);
    assert_has(verified.out, "Verdict: Pass");
}

#[test]
fn a_report_has_the_table_of_finals() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 53.0)]);
    bench.add_final(&session, 144, 46.3);
    let report = app.north.ask(&format!("{session}/report")).is(200);
    if let Some(words) = pdf::words(&report.bytes) {
        for wanted in ["Finals", "quasi-peak", "46.3", "3.7"] {
            assert_has(&words, wanted);
        }
    }
}

#[test]
fn a_lot_is_judged_on_its_finals_and_not_on_its_scans() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    for (serial, level) in [("A", 44.0), ("B", 45.0), ("C", 46.0)] {
        let session = bench.scan(serial, &[(144, level + 8.0)]);
        bench.add_final(&session, 144, level);
    }
    // The mean is 45 and s is 1, and k is 2.016, so the bound is 2.984 dB under the limit.
    let lot = app.north.get("/lot-verdict?product=Board&name=L1");
    assert_eq!(lot["verdict"], "pass");
    assert_near(&lot["verdicts"][0]["worst"]["bound"], -2.984, 2e-3);
}

#[test]
fn peaks_at_multiples_of_a_listed_clock_are_named_as_its_family() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let product = app.north.get("/products")["items"][0].take();
    let profile = format!("/products/{}/profile", text(&product["id"]));
    app.north
        .api("PUT", &profile, &json!({"clocks_hz": [24e6, 33e6]}))
        .is(200);
    let tones = [48, 72, 96, 120, 144, 168, 192].map(|mhz| (mhz, 30.0 + f64::from(mhz) / 20.0));
    let session = bench.scan("A", &tones);
    let families = app.north.get(&format!("{session}/harmonics"));
    assert_eq!(items(&families).len(), 1);
    assert_has(&families[0]["message"], "7 peaks, including the worst");
    assert_near(&families[0]["fundamental_hz"], 24e6, 1.0);
}
