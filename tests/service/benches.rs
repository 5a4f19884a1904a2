//! Saved set-ups, and what a preview says before anything is stored.

use crate::support::*;

fn preamplifier(app: &App) -> String {
    let preamplifier = json!({"name": "Preamplifier", "gain_db": 20});
    app.north.create("/equipment/uncertified", preamplifier)
}

/// A unit with this margin, behind 20 dB of nominal gain.
fn behind_a_nominal_gain(margin_db: f64) -> Value {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let path = json!({"all": [preamplifier(&app)]});
    bench
        .unit("A", margin_db - 20.0)
        .field("signal_path", path)
        .result()
}

#[test]
fn a_nominal_gain_allows_a_pass_with_a_wide_margin() {
    let result = behind_a_nominal_gain(11.0);
    assert_near(&result["margin_db"], 11.0, 1e-3);
    assert_eq!(result["verdict"], "pass");
    assert_has(result["budget"].to_string(), "±3 dB for the nominal gain");
}

#[test]
fn a_nominal_gain_allows_no_pass_within_3_db_of_the_limit() {
    let result = behind_a_nominal_gain(2.5);
    assert_eq!(result["verdict"], "inconclusive");
    assert_has(
        result["verdicts"][0]["findings"].to_string(),
        "Add a certificate",
    );
}

/// The verdict on a session that names a bench, and leaves out its attenuator of 20 dB.
fn without_the_benchs_attenuator(level_dbuv: f64) -> Value {
    let app = App::start();
    let bench = scans::ScanBench::new(&app.north);
    let correction = json!({"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [20, 20]});
    let certificate = json!({"number": "1", "calibrated_on": "2026-01-01", "due_on": "2036-01-01", "correction": correction});
    let attenuator =
        json!({"kind": "attenuator", "name": "Pad", "serial": "1", "certificate": certificate});
    let path = json!({"all": [app.north.create("/equipment", attenuator)]});
    let saved = json!({"name": "Bench 1", "cell_id": bench.cell_id, "plan": "single", "ports": ["a"], "signal_path": path});
    app.north.post("/benches", saved);
    let body = with(
        &bench.body("A", &[(144, level_dbuv)]),
        json!({"bench": "Bench 1"}),
    );
    let session = app.north.submit(&body);
    app.assert_intact();
    bench.receipt(&session)
}

#[test]
fn a_session_without_its_benchs_attenuator_does_not_pass_within_that_loss() {
    let receipt = without_the_benchs_attenuator(scans::LIMIT_DBUV - 10.0);
    assert_eq!(receipt["verdict"], "inconclusive");
    assert_eq!(receipt["outlook"], "unknown");
}

#[test]
fn a_session_that_would_pass_with_the_attenuator_too_is_only_warned() {
    let receipt = without_the_benchs_attenuator(scans::LIMIT_DBUV - 25.0);
    assert_eq!(receipt["verdict"], "pass");
    assert_has(receipt["warnings"].to_string(), "it leaves out Pad");
}

#[test]
fn a_preview_warns_of_a_path_that_differs_from_the_benchs() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let saved = json!({
        "name": "Bench 1",
        "cell_id": bench.cell_id(),
        "plan": "six-orientation",
        "ports": ["sum", "difference"],
        "combiner": "hybrid",
        "signal_path": {"all": [preamplifier(&app)]},
    });
    app.north.post("/benches", saved);
    let body = bench.session().field("bench", "Bench 1").body;
    let preview = app.north.api("POST", "/sessions/preview", &body).is(200);
    assert_has(
        &preview.json()["path_change"]["message"],
        "leaves out Preamplifier",
    );
    assert_eq!(app.count("revisions"), 0);
}

#[test]
fn a_product_remembers_its_size_and_modes() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.session().field("mode", "Standby").submit();
    let defaults = app.north.get("/product-defaults?name=Drive");
    assert_eq!(defaults["size_m"], json!([0.03, 0.03, 0.03]));
    assert_eq!(defaults["modes"], json!(["Standby"]));
}

#[test]
fn equipment_on_a_port_that_was_not_read_is_warned_of() {
    let app = App::start();
    let path = json!({"a": [preamplifier(&app)]});
    let bench = Bench::judged(&app.north);
    let result = bench.unit("A", 10.0).field("signal_path", path).result();
    assert_has(&result, "equipment on port a, which was not read");
}
