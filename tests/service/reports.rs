//! What a report holds, who may approve it, and taking it back.

use std::{fs, io::Cursor};

use crate::support::{builders::approval, *};

fn store_picture(client: &Client) -> String {
    let picture = fs::read(in_project("docs/images/compare.png")).unwrap();
    client.store_file("set-up.png", &picture)
}

fn set_profile(app: &App, profile: Value) {
    let path = format!("/labs/{}/profile", app.north.lab_id());
    app.admin.api("PUT", &path, &profile).is(200);
}

fn report_of(app: &App, session: &str) -> Vec<u8> {
    app.north.ask(&format!("{session}/report")).is(200).bytes
}

#[test]
fn a_report_carries_the_labs_letterhead() {
    let app = App::start();
    let letterhead = json!({
        "address": "1 Synthetic Street",
        "accreditation": "Synthetic accreditation 42",
        "logo_file_id": store_picture(&app.north),
    });
    set_profile(&app, letterhead);
    let report = report_of(&app, &Bench::judged(&app.north).session().submit());
    if let Some(words) = pdf::words(&report) {
        assert_has(&words, "1 Synthetic Street");
        assert_has(&words, "Synthetic accreditation 42");
        assert!(pdf::count_pictures(&report) > Some(0));
    }
}

fn session_with_a_photograph(app: &App) -> String {
    let attachment = json!({"file_id": store_picture(&app.north), "caption": "Lid open"});
    Bench::judged(&app.north)
        .session()
        .field("attachments", json!([attachment]))
        .field("temperature_c", 21.5)
        .field("humidity_percent", 43)
        .submit()
}

#[test]
fn a_report_shows_the_photographs_and_the_climate() {
    let app = App::start();
    let report = report_of(&app, &session_with_a_photograph(&app));
    if let Some(words) = pdf::words(&report) {
        for wanted in ["Lid open", "21.5 °C", "43 %"] {
            assert_has(&words, wanted);
        }
        assert_eq!(pdf::count_pictures(&report), Some(1));
    }
}

#[test]
fn a_bundle_holds_the_photograph_and_verifies() {
    let app = App::start();
    let session = session_with_a_photograph(&app);
    let bundle = app.north.ask(&format!("{session}/bundle")).is(200).bytes;
    process::verify_bundle(&bundle).exits(0);
    let zip = zip::ZipArchive::new(Cursor::new(bundle)).unwrap();
    assert!(format!("{:?}", zip.file_names().collect::<Vec<_>>()).contains("set-up.png"));
}

#[test]
fn a_page_that_is_named_like_a_picture_is_no_attachment() {
    let app = App::start();
    let file_id = app
        .north
        .store_file("set-up.png", b"<html><script></script></html>");
    let bench = Bench::judged(&app.north);
    let attachments = json!([{"file_id": file_id, "caption": "Set-up"}]);
    let reply = bench.session().field("attachments", attachments).put();
    reply.refuses("attachments[0].file_id", "set-up.png");
}

#[test]
fn a_stored_file_is_never_served_as_a_page() {
    let app = App::start();
    let file_id = app.north.store_file("a.html", b"<html></html>");
    let reply = app.north.ask(&format!("/files/{file_id}")).is(200);
    assert!(
        reply
            .header("content-disposition")
            .starts_with("attachment")
    );
    assert_eq!(reply.header("x-content-type-options"), "nosniff");
}

#[test]
fn self_approval_needs_the_labs_consent_and_is_stated() {
    let app = App::start();
    let alone = app.member("North", "reviewer");
    let session = Bench::judged(&alone).session().submit();
    alone
        .api("POST", &format!("{session}/reviews"), &approval(1))
        .is(403);
    set_profile(&app, json!({"allows_self_approval": true}));
    alone.approve_and_issue(&session, 1);
    if let Some(words) = pdf::words(&report_of(&app, &session)) {
        assert_has(words, "Self-approval");
    }
}

#[test]
fn the_submitter_is_not_offered_the_approval() {
    let app = App::start();
    let alone = app.member("North", "reviewer");
    let review = format!("{}/review", Bench::judged(&alone).session().submit());
    assert!(alone.page(&review).select("#review").is_empty());
    assert_eq!(app.admin.page(&review).select("#review").len(), 1);
}

#[test]
fn a_report_that_no_longer_stands_is_news_until_it_is_withdrawn() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    let report = app.admin.approve_and_issue(&session, 1);
    app.north.recall_calibration_of(&session);
    let news = || app.north.page("/parts/news").words();
    assert_has(news(), "is out of date");

    let withdrawal = format!("/reports/{}/withdrawal", text(&report["id"]));
    app.admin
        .api("POST", &withdrawal, &json!({"reason": "Probe fault"}))
        .is(204);
    assert!(!news().contains("is out of date"));
    assert_has(
        app.north.page(&format!("{session}/review")).words(),
        "ithdrawn",
    );
    app.assert_intact();
}

#[test]
fn a_report_with_a_character_that_no_font_has_is_not_issued() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    app.admin.post(&format!("{session}/reviews"), approval(1));
    // Unicode has not assigned this code point.
    let order = json!({"revision": 1, "customer": "\u{50000}"});
    let reply = app.admin.api("POST", &format!("{session}/reports"), &order);
    assert_has(reply.is(409).text(), "no font on the server has");
    assert_eq!(app.count("reports"), 0);
}

#[test]
fn a_font_that_the_operator_names_fills_in_for_the_built_in_one() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    app.admin.post(&format!("{session}/reviews"), approval(1));
    let font = app.folder.path().join("serif.ttf");
    fs::write(&font, dejavu::serif::regular()).unwrap();
    let mut serve = app.command(&["serve", "--listen", "127.0.0.1:0"]);
    let mut server =
        process::Running::start(serve.env("SEPTUM_REPORT_FONTS", font), app.folder.path());
    let reviewer = app.admin.at(&server.printed("http://"));
    // DejaVu Serif has this mathematical italic A, and DejaVu Sans has not.
    let order = json!({"revision": 1, "customer": "\u{1d434}"});
    reviewer.post(&format!("{session}/reports"), order);
    if let Some(words) = pdf::words(&report_of(&app, &session)) {
        assert_has(words, "\u{1d434}");
    }
}

#[test]
fn a_lot_and_a_comparison_have_reports_that_lead_with_the_answer() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for (serial, margin_db) in [("A", 1.0), ("B", 3.0), ("C", 8.0)] {
        bench.unit(serial, margin_db).submit();
    }
    for (path, answer) in [
        ("/lot-verdict.pdf?product=Drive&name=L1", "does not comply"),
        ("/comparison.pdf?product=Drive", "A has the least margin"),
    ] {
        if let Some(words) = pdf::words(&app.north.ask(path).is(200).bytes) {
            assert_has(words, answer);
        }
    }
}

fn deviations_in(report: &[u8]) -> Option<String> {
    let words = pdf::words(report)?;
    let (_, rest) = words.split_once("Deviations and remarks ").unwrap();
    Some(rest.split_once(" Results against").unwrap().0.into())
}

fn register_receiver(app: &App) -> String {
    let receiver = builders::equipment("receiver", Value::Null);
    app.north.create("/equipment", receiver)
}

#[test]
fn a_session_that_names_no_receiver_has_that_as_a_deviation() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let Some(unnamed) = deviations_in(&report_of(&app, &bench.session().submit())) else {
        return;
    };
    assert_has(unnamed, "No receiver is named");
    let path = json!({"all": [register_receiver(&app)]});
    let session = bench.session().field("signal_path", path).submit();
    let named = deviations_in(&report_of(&app, &session)).unwrap();
    assert!(!named.contains("receiver"), "{named}");
}

#[test]
fn an_amplifier_that_is_known_by_its_nominal_gain_is_a_deviation() {
    let app = App::start();
    let amplifier = json!({"name": "Blue box", "gain_db": 20});
    let path = json!({"all": [app.north.create("/equipment/uncertified", amplifier)]});
    let bench = Bench::judged(&app.north);
    let session = bench.session().field("signal_path", path).submit();
    if let Some(deviations) = deviations_in(&report_of(&app, &session)) {
        assert_eq!(deviations.matches("Blue box").count(), 1, "{deviations}");
        assert_has(deviations, "nominal gain");
    }
}

#[test]
fn the_deviations_give_a_finding_and_do_not_only_refer_to_it() {
    let app = App::start();
    let bench = scans::ScanBench::new(&app.north);
    let mut body = bench.body("A", &[]);
    body["sweeps"] = json!([scans::peak_scan(30..=120, &[])]);
    if let Some(deviations) = deviations_in(&report_of(&app, &app.north.submit(&body))) {
        assert_has(&deviations, "The required range was not scanned from 120");
        assert!(!deviations.contains("See also"), "{deviations}");
    }
}

#[test]
fn the_table_of_finals_gives_the_sweep_and_says_whose_uncertainty_it_lists() {
    let app = App::start();
    let bench = scans::ScanBench::new(&app.north);
    let session = bench.scan("A", &[(100, 55.0), (150, 56.0)]);
    bench.add_final(&session, 150, 45.0);
    bench.add_final(&session, 100, 44.0);
    if let Some(words) = pdf::rows(&report_of(&app, &session)) {
        assert_has(&words, "150 MHz 2 quasi-peak 45.0");
        assert_has(&words, "100 MHz 3 quasi-peak 44.0");
        assert_has(&words, "U of the port");
    }
}

#[test]
fn a_picture_with_damaged_pixels_breaks_neither_report_nor_bundle() {
    let app = App::start();
    let mut picture = fs::read(in_project("docs/images/compare.png")).unwrap();
    let middle = picture.len() / 2;
    picture[middle..middle + 1000].fill(0xff);
    let file_id = app.north.store_file("set-up.png", &picture);
    let attachments = json!([{"file_id": file_id, "caption": "The set-up"}]);
    let bench = Bench::judged(&app.north);
    let session = bench.session().field("attachments", attachments).submit();
    app.north.ask(&format!("{session}/bundle")).is(200);
    let report = app.north.ask(&format!("{session}/report")).is(200);
    if let Some(words) = pdf::words(&report.bytes) {
        assert_has(words, "The picture cannot be shown");
    }
}
