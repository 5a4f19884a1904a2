//! Amendments, reports, exports and the search, after something has been corrected.

use crate::support::{
    bench::{certificate, new_cable},
    *,
};

fn one_unit(serial: &str) -> (App, Bench, String) {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let session = bench.unit(serial, 5.0).submit();
    (app, bench, session)
}

/// The session gains a cable and another size.
fn amended() -> (App, String) {
    let (app, _, session) = one_unit("A");
    let [cable, _] = new_cable(
        &app.north,
        certificate("C1", ["2026-01-01", "2027-01-01"], 1.0),
    );
    let changes = json!({"signal_path": {"all": [cable]}, "unit": {"size_m": [0.05, 0.01, 0.03]}});
    app.north.amend(&session, changes);
    (app, session)
}

fn hits(app: &App, words: &str) -> Vec<String> {
    app.north
        .page(&format!("/search?q={words}"))
        .select(".hits a")
}

fn withdraw(app: &App, report: &Value) {
    let path = format!("/reports/{}/withdrawal", text(&report["id"]));
    app.admin
        .api("POST", &path, &json!({"reason": "Wrong customer"}))
        .is(204);
}

#[test]
fn an_amendments_changes_are_shown_by_name() {
    let (app, session) = amended();
    let words = app
        .north
        .page(&format!("{session}/review"))
        .words_in("tbody");
    assert_has(&words, "Signal path none Cable A");
    assert_has(&words, "C1 for Cable A");
    assert_has(&words, "Size 30 mm × 30 mm × 30 mm 50 mm × 10 mm × 30 mm");
    assert!(!words.contains('_'), "{words}");
}

#[test]
fn the_audit_trail_has_an_amendments_old_and_new_values() {
    let (app, _) = amended();
    let entries = app.north.get("/audit?action=session.amended");
    assert_has(
        text(&entries["items"][0]["summary"]),
        "Signal path: none → Cable A",
    );
}

#[test]
fn lineage_says_what_each_pasted_table_is() {
    let (app, bench, _) = one_unit("A");
    let mut pasted = certificate("C1", ["2026-01-01", "2027-01-01"], 1.0);
    pasted["correction"]["file_id"] = json!(app.north.store_file("pasted.txt", b"1,1\n1000,1\n"));
    let [cable, _] = new_cable(&app.north, pasted);
    let session = bench
        .unit("B", 5.0)
        .field("signal_path", json!({"all": [cable]}))
        .submit();
    let page = app.north.page(&format!("{session}/lineage"));
    assert_has(page.words(), "Table of Cable A pasted.txt");
}

#[test]
fn a_report_and_an_export_after_a_rename_have_the_new_names() {
    let (app, _, session) = one_unit("A");
    app.north
        .rename("product", &app.north.product_id("Drive"), "Inverter");
    app.admin.rename("lab", &app.north.lab_id(), "Upper lab");
    app.admin.approve_and_issue(&session, 1);
    let export = app
        .north
        .ask(&format!("{session}/export?format=csv"))
        .text();
    assert!(export.contains("Inverter") && !export.contains("Drive"));
    if let Some(words) = pdf::words(&app.north.ask(&format!("{session}/report")).bytes) {
        assert_has(&words, "Inverter, serial A");
        assert_has(&words, "Upper lab");
    }
    app.assert_intact();
}

#[test]
fn a_withdrawn_reports_bundle_holds_the_report_that_was_sent() {
    let (app, _, session) = one_unit("A");
    let report = app.admin.approve_and_issue(&session, 1);
    withdraw(&app, &report);
    let bundle = app.north.ask(&format!("{session}/bundle")).bytes;
    let mut entries = zip::ZipArchive::new(std::io::Cursor::new(&bundle)).unwrap();
    let mut held = Vec::new();
    std::io::copy(&mut entries.by_name("report.pdf").unwrap(), &mut held).unwrap();
    assert!(
        held == app
            .north
            .ask(&format!("/reports/{}", text(&report["id"])))
            .bytes
    );
    process::verify_bundle(&bundle).exits(0);
}

/// Returns the first report, which one of revision 2 has replaced.
fn replaced_report() -> (App, String, Value) {
    let (app, _, session) = one_unit("A");
    let first = app.admin.approve_and_issue(&session, 1);
    app.north.amend(&session, json!({"notes": "A remark"}));
    app.admin.approve_and_issue(&session, 2);
    (app, session, first)
}

#[test]
fn a_replaced_reports_number_leads_to_its_own_revision() {
    let (app, session, first) = replaced_report();
    let found = app
        .north
        .page(&format!("/search?q={}", text(&first["number"])));
    assert_eq!(
        found.attribute(".hits a", "href"),
        format!("{session}?revision=1")
    );
}

#[test]
fn a_replaced_report_is_offered_for_withdrawal() {
    let (app, session, first) = replaced_report();
    let page = app.admin.page(&format!("{session}/review"));
    assert_has(
        page.words(),
        &format!("Withdraw {}", text(&first["number"])),
    );
}

#[test]
fn the_budget_leads_to_the_fields_uncertainty() {
    let (app, _, session) = one_unit("A");
    let page = app.north.page(&format!("/parts{session}/point"));
    let lines: Vec<f64> = page
        .select("#budget tbody td.num")
        .iter()
        .map(|cell| cell.parse().unwrap_or(0.0))
        .collect();
    let [parts @ .., _of_power, more, of_field] = &lines[..] else {
        panic!("{lines:?}");
    };
    let variance: f64 = parts.iter().chain([more]).map(|db| db * db).sum();
    assert!(*more > 0.0);
    assert_near(&json!(of_field), 2.0 * variance.sqrt(), 0.03);
}

#[test]
fn a_requirement_that_is_added_again_is_the_same_one() {
    let (app, _, _) = one_unit("A");
    let path = format!("/products/{}/requirements", app.north.product_id("Drive"));
    let first = &app.north.get(&path)[0];
    let again = json!({"limit_id": first["limit_id"], "terms": {"rule": "simple"}});
    assert_eq!(app.north.post(&path, again)["id"], first["id"]);
    assert_eq!(app.count("requirements"), 1);
}

#[test]
fn any_part_of_a_long_serials_number_finds_it() {
    let (app, bench, _) = one_unit("2026-W14-A3-B7-C2-00917");
    bench.unit("SN20481234", 5.0).submit();
    assert_eq!(hits(&app, "00917"), ["2026-W14-A3-B7-C2-00917"]);
    assert_eq!(hits(&app, "1234"), ["SN20481234"]);
    assert_eq!(hits(&app, "4812"), ["SN20481234"]);
}

#[test]
fn the_serial_filter_takes_a_part() {
    let (app, bench, _) = one_unit("SN20481234");
    bench.unit("SN2049", 5.0).submit();
    let rows = app.north.get("/sessions?serial_part=n2048");
    assert_eq!(items(&rows["items"]).len(), 1);
}

#[test]
fn a_corrected_serial_is_no_longer_found() {
    let (app, _, session) = one_unit("X-170");
    app.north
        .amend(&session, json!({"unit": {"serial": "X-107"}}));
    assert_eq!(hits(&app, "X-1"), ["X-107"]);
}

#[test]
fn a_comparison_names_the_modes_and_products_that_differ() {
    let (app, bench, _) = one_unit("A");
    let sessions =
        [("Drive", "Run"), ("Drive", "Standby"), ("Pump", "Run")].map(|(product, mode)| {
            let session = bench
                .unit("B", 5.0)
                .product(product)
                .field("mode", mode)
                .stored();
            text(&session["id"]).to_string()
        });
    let words = app
        .north
        .page(&format!("/parts/compare?sessions={}", sessions.join(",")))
        .words();
    for label in ["Drive B (Run)", "Drive B (Standby)", "Pump B (Run)"] {
        assert_has(&words, label);
    }
}

#[test]
fn the_search_says_that_a_report_is_withdrawn() {
    let (app, _, first) = replaced_report();
    withdraw(&app, &first);
    let found = app
        .north
        .page(&format!("/search?q={}", text(&first["number"])));
    assert_has(found.words_in(".hits"), "withdrawn");
}
