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
