//! Lots under the 80 %/80 % rule.

use crate::support::{scans::ScanBench, *};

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
    assert_has(
        verdict(&app),
        "(✓) The lot complies; results left out for 1 unit",
    );
    assert_has(verdict(&app), "a voided result that was not replaced: C.");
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

fn lot_view(app: &App) -> Value {
    app.north.get("/lot-verdict?product=Drive&name=L1")
}

fn is_green(app: &App) -> bool {
    let page = app.north.page("/lot?product=Drive&name=L1");
    !page.select("#verdict.good").is_empty()
}

fn submit_in_mode(bench: &Bench, lot: &str, mode: &str, margins_db: &[f64]) {
    for (number, margin_db) in margins_db.iter().enumerate() {
        let unit = bench.unit(&format!("{lot}-{number}"), *margin_db);
        unit.lot(lot).field("mode", mode).submit();
    }
}

#[test]
fn a_second_mode_does_not_rescue_a_lot() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    submit_in_mode(&bench, "L1", "Charging", &[1.0, 3.0, 8.0]);
    // Each unit has its least margin in this mode, where they are all alike.
    submit_in_mode(&bench, "L1", "Running", &[0.5, 0.5, 0.5]);
    let lot = lot_view(&app);
    assert_eq!(lot["verdict"], "fail");
    let verdicts = items(&lot["verdicts"]).iter();
    let by_mode: Vec<_> = verdicts
        .map(|found| (text(&found["mode"]), text(&found["decision"])))
        .collect();
    assert_eq!(by_mode, [("Charging", "fail"), ("Running", "pass")]);
    assert_eq!(items(&lot["units"]).len(), 3);
    assert_has(verdict(&app), "In-house in the mode Charging");
}

#[test]
fn the_rule_needs_three_units_in_each_mode() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    submit_in_mode(&bench, "L1", "Running", &[5.0, 5.0, 5.0]);
    submit_in_mode(&bench, "L1", "Charging", &[6.0]);
    assert_eq!(lot_view(&app)["verdict"], "inconclusive");
    assert_has(
        verdict(&app),
        "no result in the mode Charging: L1-1 and L1-2",
    );
}

#[test]
fn a_lot_that_lacks_a_mode_of_other_lots_is_not_green() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    submit_in_mode(&bench, "L1", "Running", &[5.0, 5.0, 5.0]);
    assert!(is_green(&app));
    submit_in_mode(&bench, "L2", "Charging", &[5.0]);
    assert!(!is_green(&app));
    assert_has(verdict(&app), "complies; not measured in the mode Charging");
    assert_eq!(lot_view(&app)["partial"], true);
}

#[test]
fn a_failing_unit_that_is_older_than_the_sample_fails_its_lot() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("Early", -20.0).submit();
    for number in 0..200 {
        let unit = bench.unit(&number.to_string(), 10.0);
        unit.day_in_june(2).submit();
    }
    let lot = lot_view(&app);
    assert_eq!(lot["verdict"], "fail");
    assert_has(&lot["verdicts"][0]["reasons"][0], "on their own: Early.");
    assert_has(&lot["caveats"], "latest 200 units. Each of the 201");
}

#[test]
fn a_unit_that_fails_by_its_final_fails_its_lot() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    // With so many good units the rule itself is met: the mean is 41, and k·s is 1.21 · 3.3 dB.
    for number in 0..10 {
        bench.scan(&number.to_string(), &[(144, 40.0)]);
    }
    bench.add_final(&bench.scan("Bad", &[(144, 55.0)]), 144, 51.0);
    let lot = app.north.get("/lot-verdict?product=Board&name=L1");
    assert!(lot["verdicts"][0]["worst"]["bound"].as_f64().unwrap() < 0.0);
    assert_eq!(lot["verdict"], "fail");
}

#[test]
fn a_failure_under_a_recall_does_not_fail_its_lot() {
    let app = App::start();
    let sessions = submit_lot(&Bench::judged(&app.north), &[-3.0]);
    assert_eq!(lot_view(&app)["verdict"], "fail");
    app.north.recall_calibration_of(&sessions[0]);
    assert_eq!(lot_view(&app)["verdict"], "inconclusive");
}

#[test]
fn a_merged_lot_is_held_to_the_requirement_of_the_surviving_product() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let lenient = app
        .north
        .new_flat_limit("Lenient", 189.734e6..190.097e6, -25.0);
    app.north.new_product("Prototype", &lenient);
    for serial in ["A", "B", "C"] {
        bench.unit(serial, -10.0).product("Prototype").submit();
    }
    let news = || app.north.page("/parts/news?period=1200").words();
    assert_has(news(), "Compliance is shown for 1 of the 1 lot");

    app.north.merge_product("Prototype", "Drive");
    let lot = lot_view(&app);
    assert_eq!(lot["verdict"], "inconclusive");
    assert_eq!(lot["verdicts"][0]["limit_name"], "In-house");
    assert_near(&lot["verdicts"][0]["worst"]["bound"], 10.0, 0.01);
    assert_has(
        verdict(&app),
        "3 units not judged by the present requirements",
    );
    assert_has(news(), "Lot L1 of Drive is at risk");
}

#[test]
fn a_voided_failure_is_named_though_its_unit_then_passed() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = submit_lot(&bench, &[5.0, 5.0, -4.0]);
    app.north.void(&sessions[2], 1);
    bench.unit("C", 5.0).day_in_june(2).submit();
    assert_eq!(lot_view(&app)["verdict"], "pass");
    assert_has(verdict(&app), "over the limit, which was voided: C.");
    assert!(!is_green(&app));
}

#[test]
fn a_voided_pass_that_was_measured_again_leaves_the_lot_green() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = submit_lot(&bench, &[5.0, 5.0, 5.0]);
    app.north.void(&sessions[2], 1);
    bench.unit("C", 5.0).day_in_june(2).submit();
    assert!(is_green(&app));
}

#[test]
fn failures_that_were_rejected_or_moved_to_another_lot_are_named() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = submit_lot(&bench, &[5.0, 5.0, 5.0, -4.0, -4.0]);
    app.admin.reject(&sessions[3], 1);
    bench.unit("E", 5.0).lot("Reworked").day_in_june(2).submit();
    assert_has(verdict(&app), "results over the limit left out for 2 units");
    assert_has(verdict(&app), "which was rejected: D.");
    assert_has(verdict(&app), "are now in another: E.");
}

#[test]
fn a_lot_whose_only_result_is_a_voided_failure_says_so() {
    let app = App::start();
    let sessions = submit_lot(&Bench::judged(&app.north), &[-4.0]);
    app.north.void(&sessions[0], 1);
    let page = app.north.page("/lot?product=Drive&name=L1").words();
    assert_has(page, "over the limit, which was voided: A.");
}

#[test]
fn a_lot_of_passing_units_that_does_not_comply_shows_so_in_every_table() {
    let app = App::start();
    submit_lot(&Bench::judged(&app.north), &[1.0, 3.0, 8.0]);
    for (address, row, words) in [
        ("/?period=1200", "Drive", "1 not complying"),
        ("/products", "Drive", "1 not complying"),
        ("/product?name=Drive", "L1", "Does not comply"),
    ] {
        let page = app.north.page(address);
        assert_eq!(page.attribute("[data-slot]", "data-slot"), row);
        let part = app.north.page(&page.attribute("[data-part]", "data-part"));
        assert_has(part.words_in(&format!("[data-fills={row}]")), words);
    }
}

#[test]
fn a_lots_verdict_in_the_table_follows_each_change_to_its_results() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = submit_lot(&bench, &[5.0, 5.0, 5.0]);
    let in_table = || app.north.page("/parts/product/lots?name=Drive").words();
    assert_eq!(in_table(), "✓ Complies");
    let failure = bench.unit("D", -1.0).submit();
    assert_eq!(in_table(), "✕ Does not comply");
    app.north.void(&failure, 1);
    assert_eq!(in_table(), "(✓) Complies, with gaps");
    app.north.recall_calibration_of(&sessions[0]);
    assert_eq!(in_table(), "? Cannot be judged yet");
}

#[test]
fn a_voided_failure_is_news_until_its_unit_is_measured_again() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let sessions = submit_lot(&bench, &[6.0, 6.5, 7.0, -5.0]);
    app.north.void(&sessions[3], 1);
    let news = || app.north.page("/parts/news?period=1200").words();
    assert_has(
        news(),
        "leaves out a result over the limit, with no retest: D",
    );
    bench.unit("D", 6.0).day_in_june(2).submit();
    assert!(!news().contains("no retest"), "{}", news());
}

#[test]
fn a_lot_whose_peak_scans_miss_the_rule_is_at_risk() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    // The margins' mean is 1.74 dB and s is 1.67 dB, so the lot is 1.514 · 1.67 − 1.74 = 0.8 dB over.
    for (serial, margin_db) in ('A'..).zip([0.2, 0.5, 1.0, 3.0, 4.0]) {
        bench.scan(&serial.to_string(), &[(144, 50.0 - margin_db)]);
    }
    assert_has(
        app.north
            .page("/lot?product=Board&name=L1")
            .words_in("#verdict"),
        "put the lot 0.8 dB over",
    );
    assert_has(
        app.north.page("/parts/news?period=1200").words(),
        "Lot L1 of Board is at risk",
    );
}

#[test]
fn a_product_with_failing_units_does_not_open_in_green() {
    let app = App::start();
    submit_lot(&Bench::judged(&app.north), &[-2.0, -2.2].repeat(12));
    let page = app.north.page("/product?name=Drive");
    assert_has(page.words_in("#drift"), "No sign of drift");
    assert!(page.select("#drift.good").is_empty());
    assert_has(page.words_in("#failing"), "24 units fail");
}
