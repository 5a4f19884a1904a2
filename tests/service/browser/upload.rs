//! The upload page.

use super::*;

/// The upload page with twelve files of a unit that fails, and all else but the combiner.
fn filled_form(app: &mut App) -> Option<Browser> {
    let browser = first_admin(app)?;
    judged_bench(&app.north);
    browser.click("a[href='/upload']");
    browser.drop_files(&export_files(&app.folder.path().join("files"), 20.0));
    browser.find("#preview[data-drawn]");
    browser.fill(&[
        ("unit.product", "Drive"),
        ("unit.size_m", "30 x 30 x 30 mm"),
        ("unit.serial", "<b>1</b>\t"),
    ]);
    Some(browser)
}

fn submit_with_a_hybrid(browser: &Browser) -> String {
    browser.click("option[value=hybrid]");
    browser.click("#send button.primary");
    browser.words("#verdict h2")
}

#[test]
fn twelve_uploaded_files_become_a_verdict() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    assert_has(submit_with_a_hybrid(&browser), "Fail");
    browser.find("#pattern-cuts[data-drawn]");
    browser.assert_no_errors_and_no_other_host();
}

#[test]
fn a_refusal_speaks_in_the_forms_own_label() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.click("#send button.primary");
    let refusal = browser.words("[role=alert]");
    assert_has(&refusal, "Sum and difference");
    assert!(!refusal.contains("combiner"), "{refusal}");
}

#[test]
fn the_likely_verdict_shows_before_anything_is_stored() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.click("option[value=hybrid]");
    assert_has(browser.words("#outlook:has(ul)"), "Fail");
    assert_eq!(app.count("revisions"), 0);
}

#[test]
fn a_reload_loses_nothing() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.call("/refresh", json!({}));
    browser.find("#preview[data-drawn]");
    assert_has(submit_with_a_hybrid(&browser), "Fail");
    assert_has(browser.words("h1"), "<b>1</b>");
}

#[test]
fn a_forgotten_preamplifier_is_added_by_an_amendment() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let session = Bench::judged(&app.north).unit("A", -10.0).submit();
    browser.open(&format!("{session}/amend"));
    browser.click("details:has(#preamplifier) summary");
    browser.type_in("#preamplifier [data-field=name]", "Preamplifier");
    browser.type_in("#preamplifier [data-field=gain]", "20");
    browser.click("#preamplifier button");
    browser.find("#signal-path [data-equipment]");
    browser.fill(&[("reason", "It was in the path")]);
    browser.click("#send button.primary");
    assert_has(browser.words("#verdict h2"), "10.0 dB under");
    browser.assert_no_errors_and_no_other_host();
}

#[test]
fn a_product_typed_with_a_stray_hyphen_is_offered() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    judged_bench(&app.north);
    browser.open("/upload");
    browser.fill(&[("unit.product", "dri-ve\t")]);
    assert_has(browser.words("#similar-product button"), "Drive");
}

/// Writes a two-point trace for each name, at a level of its own.
fn traces(app: &App, names: &[&str], [first_mhz, last_mhz]: [f64; 2]) -> Vec<std::path::PathBuf> {
    let write = |(at, name): (usize, &&str)| {
        let path = app.folder.path().join(name);
        let rows = format!("{first_mhz},-6{at}.5\n{last_mhz},-7{at}.5\n");
        std::fs::write(&path, format!("Frequency (MHz),Level (dBm)\n{rows}")).unwrap();
        path
    };
    names.iter().enumerate().map(write).collect()
}

#[test]
fn one_noise_floor_serves_both_ports() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.drop_files(&traces(&app, &["floor.csv"], [189.734, 190.097]));
    browser.find("#rows tr:nth-child(13) [data-field=orientation][hidden]");
    browser.find("#dropped:not([aria-busy])");
    submit_with_a_hybrid(&browser);
    let session = browser.run("return location.pathname", json!([]));
    let readings = app.north.get(&format!("{}/readings", text(&session)));
    let floors = items(&readings["noise_floor"]).iter();
    let ports: Vec<&str> = floors.map(|floor| text(&floor["port"])).collect();
    assert_eq!(ports, ["sum", "difference"]);
}

#[test]
fn a_file_that_is_in_no_sweep_stops_the_submission() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.drop_files(&traces(&app, &["extra.csv"], [189.734, 190.097]));
    assert_has(browser.words("#rows .badge.warn"), "Not used");
    browser.photograph("#dropped", "upload-file-not-used");
    browser.click("option[value=hybrid]");
    browser.click("#send button.primary");
    assert_has(browser.words("[role=alert]"), "extra.csv is not used");
    assert_eq!(app.count("revisions"), 0);
}

#[test]
fn two_files_for_one_reading_are_named_as_soon_as_they_are_dropped() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.drop_files(&traces(&app, &["pos1_sum.csv"], [189.734, 190.097]));
    assert_has(
        browser.words("#sorting-problems p"),
        "1_sum.csv and pos1_sum.csv each seem to be orientation 1 port sum",
    );
    browser.photograph("#dropped", "upload-two-files");
}

#[test]
fn a_corrected_role_survives_a_reload() {
    let mut app = App::start();
    let Some(browser) = filled_form(&mut app) else {
        return;
    };
    browser.click("#rows tr:first-child option[value=finals]");
    browser.find("#sweeps fieldset:nth-child(2)");
    browser.call("/refresh", json!({}));
    let title = browser.words("#sweeps fieldset:nth-child(2) legend");
    assert_has(&title, "Finals");
    assert_has(&title, "from 1 file");
}
