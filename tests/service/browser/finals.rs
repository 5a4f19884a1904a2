//! The finals page.

use super::*;
use crate::support::scans::ScanBench;

#[test]
fn a_typed_final_settles_the_verdict() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 53.0)]);
    browser.open(&format!("{session}/finals"));
    browser.type_in("#typed-finals [name=unit]", "dBuV");
    browser.type_in("#typed-finals tbody td:nth-child(2) input", "46.5");
    browser.click("#typed-finals button.primary");
    assert_has(browser.words(".finals tbody"), "3.5 dB");
    assert_eq!(bench.receipt(&session)["verdict"], "pass");
    browser.assert_no_errors_and_no_other_host();
}

#[test]
fn finals_that_were_tuned_again_in_each_orientation_are_one_sweep() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let session = ScanBench::new(&app.north).scan("A", &[(144, 53.0)]);
    let files = [("final_1.csv", 144.0), ("final_2.csv", 144.04)].map(|(name, mhz)| {
        let path = app.folder.path().join(name);
        let content = format!("Frequency (MHz),Level (dBuV)\n{mhz},46.5\n288,40.5\n");
        std::fs::write(&path, content).unwrap();
        path
    });
    browser.open(&format!("{session}/finals"));
    browser.drop_files(&files);
    let title = browser.words("#sweeps legend");
    assert_has(&title, "Finals");
    assert_has(&title, "from 2 files");
    browser.find("#preview[data-drawn]");
    browser.photograph("#add-sweep", "finals-from-files");
}

/// The Finals tab of a scan that is 3 dB over, with one final at this level.
fn with_a_final(app: &mut App, level_dbuv: f64) -> Option<(Browser, ScanBench, String)> {
    let browser = first_admin(app)?;
    let bench = ScanBench::new(&app.north);
    let session = bench.scan("A", &[(144, 53.0)]);
    bench.add_final(&session, 144, level_dbuv);
    browser.open(&format!("{session}/finals"));
    Some((browser, bench, session))
}

#[test]
fn leaving_a_final_out_takes_its_pass_away() {
    let mut app = App::start();
    let Some((browser, bench, session)) = with_a_final(&mut app, 40.0) else {
        return;
    };
    browser.click("#add-sweep li:nth-child(2) summary");
    browser.type_in(
        "#add-sweep li:nth-child(2) .remove-sweep [name=reason]",
        "Mistyped",
    );
    browser.click("#add-sweep li:nth-child(2) .remove-sweep button");
    browser.find("#wanted table");
    assert_eq!(bench.receipt(&session)["verdict"], "inconclusive");
}

#[test]
fn a_final_far_above_its_scan_is_confirmed_with_a_reason() {
    let mut app = App::start();
    let Some((browser, ..)) = with_a_final(&mut app, 86.0) else {
        return;
    };
    browser.photograph("main", "finals-far-above");
    browser.type_in(".confirm-sweep [name=reason]", "Read twice");
    browser.click(".confirm-sweep button");
    assert_has(browser.words("#verdict h2"), "Fail: 36.0 dB over");
}

const LEVEL: &str = "#typed-finals tbody td:nth-child(2) input";

/// The Finals tab of a scan that is 3 dB over, with this level typed and not sent.
fn with_a_typed_level(app: &mut App, level: &str) -> Option<Browser> {
    let browser = first_admin(app)?;
    let session = ScanBench::new(&app.north).scan("A", &[(144, 53.0)]);
    browser.open(&format!("{session}/finals"));
    browser.type_in("#typed-finals [name=unit]", "dBuV");
    browser.type_in(LEVEL, level);
    Some(browser)
}

#[test]
fn typed_finals_survive_a_reload() {
    let mut app = App::start();
    let Some(browser) = with_a_typed_level(&mut app, "46.5") else {
        return;
    };
    browser.call("/refresh", json!({}));
    browser.click("#typed-finals button.primary");
    assert_has(browser.words(".finals tbody"), "3.5 dB");
}

#[test]
fn a_refused_level_is_called_by_its_cell() {
    let mut app = App::start();
    let Some(browser) = with_a_typed_level(&mut app, "4650") else {
        return;
    };
    browser.click("#typed-finals button.primary");
    let refusal = browser.words("[role=alert]");
    assert!(refusal.starts_with("1 a, row 1: "), "{refusal}");
}

#[test]
fn a_pasted_block_that_is_too_wide_is_refused_whole() {
    let mut app = App::start();
    let Some(browser) = with_a_typed_level(&mut app, "46.5") else {
        return;
    };
    let paste = "const clipboardData = new DataTransfer();
                 clipboardData.setData('text', '144\\t40.5');
                 document.querySelector(arguments[0]).dispatchEvent(
                     new ClipboardEvent('paste', {clipboardData, bubbles: true, cancelable: true}))";
    browser.run(paste, json!([LEVEL]));
    assert_has(browser.words("[role=alert]"), "Nothing was pasted");
    assert_eq!(browser.value_of(LEVEL), "46.5");
}

#[test]
fn a_wrong_final_is_corrected_in_the_table() {
    let mut app = App::start();
    let Some((browser, bench, session)) = with_a_final(&mut app, 42.5) else {
        return;
    };
    browser.click("[data-corrects='2']");
    browser.wait_for("#correction-note", "sweep 2");
    assert_eq!(browser.value_of(LEVEL), "42.5");
    browser.replace_text(LEVEL, "52.5");
    browser.type_in("#typed-finals [name=reason]", "Misread");
    browser.photograph("main", "finals-correction");
    browser.click("#typed-finals button.primary");
    assert_has(browser.words("#verdict h2"), "2.5 dB over");
    assert_eq!(bench.client.get(&session)["revision"], 3);
    app.assert_intact();
}
