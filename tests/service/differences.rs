//! A difference is held against the errors that the two results do not share. The sessions here
//! have three positions, whose model error of 5.5 dB is far the largest line of the budget.

use crate::support::{scans::*, *};

fn tone(bench: &ScanBench, serial: &str, level_dbuv: f64) -> Value {
    bench.three_positions("Probe", serial, &[(144, level_dbuv)])
}

/// South reads each unit this much higher than North does.
fn round_robin(offsets_db: &[f64], changes: Value) -> App {
    let app = App::start();
    let north = ScanBench::new(&app.north);
    let south = ScanBench::new(&app.member("South", "engineer"));
    for (serial, offset_db) in ('A'..).map(String::from).zip(offsets_db) {
        for (bench, level_dbuv) in [(&north, 50.0), (&south, 50.0 + offset_db)] {
            let body = with(&tone(bench, &serial, level_dbuv), changes.clone());
            bench.client.submit(&body);
        }
    }
    app
}

fn answer_of(app: &App) -> String {
    app.admin.page("/agreement").is(200).words_in("#answer")
}

#[test]
fn labs_8_db_apart_on_five_units_disagree() {
    let answer = answer_of(&round_robin(&[8.0; 5], json!({})));
    assert_has(answer, "The labs disagree");
}

#[test]
fn labs_6_db_apart_on_one_unit_disagree() {
    let answer = answer_of(&round_robin(&[6.0], json!({})));
    assert_has(answer, "The labs disagree");
}

#[test]
fn labs_that_agree_are_told_how_large_an_offset_would_have_been_seen() {
    let app = round_robin(&[0.5], json!({}));
    assert_has(answer_of(&app), "The labs agree");
    assert_has(answer_of(&app), "in any cell would have been seen");
    let seen_db = app.admin.get("/agreement")["biases"][0]["detectable_db"].as_f64();
    for (more_db, answer) in [(-0.1, "The labs agree"), (0.1, "The labs disagree")] {
        let app = round_robin(&[seen_db.unwrap() + more_db], json!({}));
        assert_has(answer_of(&app), answer);
    }
}

#[test]
fn a_steady_bias_that_no_single_peak_shows_is_found_over_several_units() {
    let app = round_robin(&[4.4, 4.5, 4.6, 4.5], json!({"repeatability_db": 3}));
    assert_eq!(app.admin.get("/agreement")["biases"][0]["disagreeing"], 0);
    assert_has(
        answer_of(&app),
        "the scatter between the units do not explain that",
    );
}

#[test]
fn a_mean_bias_within_the_scatter_between_units_is_no_disagreement() {
    let app = round_robin(&[5.5, 1.0, 5.5], json!({"repeatability_db": 3}));
    assert_has(answer_of(&app), "The labs agree");
}

#[test]
fn a_lab_that_has_only_noise_where_another_has_an_emission_disagrees() {
    let app = App::start();
    app.north
        .submit(&tone(&ScanBench::new(&app.north), "A", 50.0));
    let south = ScanBench::new(&app.member("South", "engineer"));
    let mut silent = south.three_positions("Probe", "A", &[]);
    let floor = json!([{"port": "a", "unit": "dBuV", "values": vec![20.0; 171]}]);
    silent["sweeps"][0]["noise_floor"] = floor;
    south.client.submit(&silent);
    // South's highest noise within the window is 20.6 dBµV at 146 MHz, where it is 0.1 dB more power.
    assert_has(answer_of(&app), "in South reads 29.3 dB lower");
}

/// The unit's page after a second session that reads `change_db` more.
fn after_change(change_db: f64, in_another_cell: bool, changes: Value) -> Reply {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    app.north
        .submit(&with(&tone(&bench, "A", 50.0), changes.clone()));
    let mut after = with(&tone(&bench, "A", 50.0 + change_db), changes);
    after["measured_at"] = "2026-06-02T12:00:00Z".into();
    if in_another_cell {
        after["cell_id"] = app.north.new_cell().into();
        app.north.calibrate(text(&after["cell_id"]), json!({}));
    }
    app.north.submit(&after);
    app.north.page("/unit?product=Probe&serial=A").is(200)
}

#[test]
fn a_change_of_10_db_on_one_bench_is_a_change() {
    let page = after_change(-10.0, false, json!({}));
    assert_has(
        page.words_in("#change"),
        "10.0 dB lower at 144 MHz. That exceeds",
    );
    assert_has(page.words_in("#resolution"), "one bench and one plan");
}

#[test]
fn a_benchs_errors_cancel_only_on_that_bench() {
    let words = |in_another_cell| after_change(2.0, in_another_cell, json!({})).words_in("#change");
    assert_has(words(false), "2.0 dB higher at 144 MHz. That exceeds");
    assert_has(
        words(true),
        "2.0 dB higher at 144 MHz, within the uncertainty",
    );
}

#[test]
fn a_measured_repeatability_sets_what_one_bench_can_see() {
    let page = after_change(2.0, false, json!({"repeatability_db": 3}));
    // Three equal readings give 3/√3 dB each time, so U of the difference is 2·√2·√3 = 4.9 dB.
    // The placing of the unit adds 0.1 dB to that.
    assert_has(page.words_in("#change"), "within the uncertainty of 5.0 dB");
    assert!(!page.words_in("#resolution").contains("assumed"));
}

#[test]
fn a_change_at_a_lesser_peak_is_told_only_well_beyond_its_uncertainty() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let [before, small, large] = [("A", 40.0), ("B", 46.0), ("C", 48.0)].map(|(serial, dbuv)| {
        let body = bench.three_positions("Probe", serial, &[(96, dbuv), (144, 60.0)]);
        app.north
            .submit(&with(&body, json!({"repeatability_db": 3})))
    });
    // U is 5 dB at each peak.
    for (after, is_told) in [(small, false), (large, true)] {
        let path = format!("/compare?sessions={before},{after}").replace("/sessions/", "");
        let answer = app.north.page(&path).is(200).words_in("#answer");
        assert_eq!(answer.contains("at 96 MHz"), is_told, "{answer}");
    }
}

/// A carrier that is in another bin in each position, so that its window holds 4.8 dB more than any
/// bin. Nine peaks are stronger. A tenth is listed in its place if `rival_db` is positive.
fn with_carrier(bench: &ScanBench, serial: &str, rival_db: f64) -> String {
    let mut body = bench.three_positions("Probe", serial, &[]);
    for (reading, carrier_mhz) in items_mut(&mut body["sweeps"][0]["readings"])
        .iter_mut()
        .zip(99..)
    {
        let mut tones: Vec<(u32, f64)> = (120..200).step_by(9).map(|mhz| (mhz, 70.0)).collect();
        // The power of a given voltage rises with the square of the frequency.
        let as_strong_dbuv = 60.0 - 20.0 * 1.1f64.log10();
        tones.extend([(carrier_mhz, 60.0), (110, as_strong_dbuv + rival_db)]);
        reading["values"] = peak_scan(30..=200, &tones)["readings"][0]["values"].take();
    }
    bench.client.submit(&body)
}

#[test]
fn a_steady_carrier_that_only_one_session_lists_is_no_change() {
    let app = App::start();
    let bench = ScanBench::new(&app.north);
    let sessions = [("A", -0.3), ("B", 0.3)].map(|(serial, db)| with_carrier(&bench, serial, db));
    let lists_carrier = sessions.each_ref().map(|session| {
        let result = app.north.get(&format!("{session}/result"));
        let mut peaks = items(&result["emissions"]).iter();
        peaks.any(|peak| peak["frequency_hz"].as_f64() < Some(105e6))
    });
    assert_eq!(lists_carrier, [true, false]);

    let query = format!("sessions={}", sessions.join(",").replace("/sessions/", ""));
    let answer = app
        .north
        .page(&format!("/compare?{query}"))
        .words_in("#answer");
    assert!(!answer.contains("exceeds"), "{answer}");
    let chart = app
        .north
        .page(&format!("/parts/compare?{query}&difference=true"))
        .json();
    let curves = items(&chart["series"])
        .iter()
        .filter(|series| series["name"] == "B");
    let largest_db = curves
        .flat_map(|series| items(&series["y"]).iter().filter_map(Value::as_f64))
        .fold(0.0, |largest: f64, db| largest.max(db.abs()));
    assert_near(&json!(largest_db), 0.6, 0.01);
}
