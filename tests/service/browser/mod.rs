//! Pages in headless Chromium, one file to a page.

mod accessibility;
mod admin;
mod cells;
mod compare;
mod corrections;
mod finals;
mod first_day;
mod forms;
mod lots;
mod requirements;
mod review;
mod session;
mod set_up;
mod sign_on;
mod upload;
mod upload_files;
mod upload_set_up;

use crate::support::{bench::*, browser::Browser, *};

const ENTER: char = '\u{e007}';

fn first_admin(app: &mut App) -> Option<Browser> {
    let browser = Browser::start(app)?;
    browser.open(&app.server.printed("/welcome/"));
    browser.fill(&[
        ("name", "Admin"),
        ("login", "admin"),
        ("password", PASSWORD),
    ]);
    browser.click("button.primary");
    assert_has(browser.words(".guide"), "Add a cell");
    Some(browser)
}

fn set_dates(browser: &Browser, start_field: &str, end_field: &str) {
    browser.set(&[(start_field, "2026-01-10"), (end_field, "2036-01-10")]);
}

/// The three files of a folder in examples/.
fn example_files(folder: &str, prefix: &str) -> [std::path::PathBuf; 3] {
    ["X", "Y", "Z"].map(|axis| in_project(&format!("examples/{folder}/{prefix}{axis}.csv")))
}

fn write_file(app: &App, name: &str, content: impl AsRef<[u8]>) -> std::path::PathBuf {
    let path = app.folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path
}

/// A plain table from 30 to 33 MHz, with its highest level at 31 MHz.
fn trace_with_peak(dbuv: f64) -> String {
    format!("Frequency (MHz),Level (dBuV)\n30,20.5\n31,{dbuv}\n32,21.5\n33,20.25\n")
}

/// A calibrated cell with one port.
fn new_gtem(client: &Client, name: &str) -> String {
    let cell = json!({
        "name": name,
        "kind": "gtem",
        "width_m": 0.75,
        "lower_height_m": 0.5,
        "upper_height_m": 0.17,
        "length_m": 2.0,
    });
    let cell = client.create("/cells", cell);
    client.calibrate(&cell, json!({"e0y": {"source": "parallel-plate"}}));
    cell
}

/// The upload page of a lab with one GTEM cell.
fn gtem_upload(app: &mut App) -> Option<Browser> {
    let browser = first_admin(app)?;
    new_gtem(&app.north, "GTEM");
    browser.open("/upload");
    Some(browser)
}

fn name_the_unit(browser: &Browser) {
    browser.fill(&[
        ("unit.product", "Board"),
        ("unit.size_m", "30 x 30 x 30 mm"),
        ("unit.serial", "B-1\t"),
    ]);
}

/// Submits the upload form, and returns the stored readings.
fn submitted_readings(app: &App, browser: &Browser) -> Value {
    browser.click("#send button.primary");
    browser.find(".tabs a[href*='/finals'], [role=alert]");
    let address = browser.run("return location.pathname", json!([]));
    assert!(
        text(&address).starts_with("/sessions/"),
        "{}",
        browser.words("[role=alert]")
    );
    app.north.get(&format!("{}/readings", text(&address)))
}
