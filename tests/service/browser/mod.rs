//! Pages in headless Chromium, one file to a page.

mod accessibility;
mod admin;
mod cells;
mod compare;
mod finals;
mod first_day;
mod lots;
mod requirements;
mod review;
mod session;
mod set_up;
mod sign_on;
mod upload;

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
