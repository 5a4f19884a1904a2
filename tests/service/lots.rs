//! Lots under the 80 %/80 % rule.

use crate::support::*;

/// The units A, B and so on of lot L1, with these margins. Returns their sessions.
fn submit_lot(bench: &Bench, margins_db: &[f64]) -> Vec<String> {
    ('A'..)
        .zip(margins_db)
        .map(|(serial, margin_db)| bench.unit(&serial.to_string(), *margin_db).submit())
        .collect()
}

fn verdict(app: &App) -> String {
    app.north
        .page("/lot?product=Drive&name=L1")
        .is(200)
        .words_in("#verdict")
}

#[test]
fn two_units_are_too_few_to_judge_a_lot() {
    let app = App::start();
    submit_lot(&Bench::judged(&app.north), &[1.0, 3.0]);
    assert_has(verdict(&app), "The rule needs at least 3 units");
}

#[test]
fn a_lot_of_passing_units_fails_when_they_spread_too_far() {
    let app = App::start();
    // The mean is 4 and s is √13, so the lot is 2.016 · 3.606 − 4 = 3.27 dB over.
    submit_lot(&Bench::judged(&app.north), &[1.0, 3.0, 8.0]);
    assert_has(verdict(&app), "The lot does not comply");
    assert_has(verdict(&app), "3.3 dB over the limit at 190.097 MHz");
}

#[test]
fn a_voided_session_does_not_count_for_its_lot() {
    let app = App::start();
    let sessions = submit_lot(&Bench::judged(&app.north), &[1.0, 3.0, 8.0, 2.5]);
    app.north.void(&sessions[2], 1);
    // Margins 1, 3 and 2.5: the mean is 2.167 and s is 1.041, which leaves 0.07 dB.
    assert_has(verdict(&app), "✓ The lot complies");
    assert_has(verdict(&app), "0.1 dB under");
}

#[test]
fn a_lot_under_a_recall_is_not_judged() {
    let app = App::start();
    let sessions = submit_lot(&Bench::judged(&app.north), &[1.0, 3.0, 2.5]);
    assert_has(verdict(&app), "✓ The lot complies");
    app.north.recall_calibration_of(&sessions[0]);
    assert_has(verdict(&app), "The lot cannot be judged yet");
}

/// Four equal clocks whose one tone lands in neighbouring bins. Returns the margin of one that
/// lands in the middle bin.
fn submit_clocks(app: &App) -> f64 {
    let bench = Bench::judged(&app.north);
    let limit = app.north.new_flat_limit("Narrow", 100e6..101e6, -30.0);
    app.north.new_product("Clock", &limit);
    let mut margins_db = Vec::new();
    for (serial, bin) in [("A", 49), ("B", 50), ("C", 51), ("D", 50)] {
        let frequency_hz = (0..=100).map(|at| 100e6 + 1e4 * f64::from(at));
        let levels = (0..=100).map(|at| if at == bin { -50 } else { -110 });
        let clock = bench.session().product("Clock").lot("L1").serial(serial);
        let reply = clock.sweep(frequency_hz.collect(), levels.collect()).put();
        margins_db.push(reply.is(201).json()["margin_db"].as_f64().unwrap());
    }
    margins_db[1]
}

#[test]
fn a_lot_is_judged_at_its_peak_though_each_oscillator_lands_in_another_bin() {
    let app = App::start();
    let margin_db = submit_clocks(&app);
    // Equal units have no spread, so the lot's margin is theirs. Bin by bin, s would be 30 dB.
    let page = app.north.page("/lot?product=Clock&name=L1").words();
    assert_has(&page, &format!("{margin_db:.1} dB under the limit"));
    assert!(!page.contains("Outlier"));
}

#[test]
fn a_tone_in_a_neighbouring_bin_is_not_drawn_as_a_difference() {
    let app = App::start();
    submit_clocks(&app);
    let chart = app
        .north
        .page("/parts/compare?product=Clock&difference=true")
        .is(200)
        .json();
    for series in &items(&chart["series"])[1..] {
        assert!(numbers(&series["y"]).iter().all(|db| db.abs() < 0.1));
    }
}
