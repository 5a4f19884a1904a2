//! Changing a requirement on the product's page.

use super::*;
use crate::support::scans::{ScanBench, peak_scan};

#[test]
fn narrowing_a_requirement_leads_back_to_a_session_that_then_passes() {
    let mut app = App::start();
    let bench = ScanBench::new(&app.north);
    let mut body = bench.body("A", &[(100, 35.0)]);
    body["sweeps"] = json!([peak_scan(30..=120, &[(100, 35.0)])]);
    let session = app.north.submit(&body);
    let Some(browser) = Browser::start(&app) else {
        return;
    };
    browser.open(&app.server.printed("/welcome/"));
    browser.fill(&[
        ("name", "Admin"),
        ("login", "admin"),
        ("password", PASSWORD),
    ]);
    browser.click("button.primary");
    browser.find(".account");
    let verdict = || app.north.get(&session)["summary"]["verdict"].clone();
    assert_eq!(verdict(), "inconclusive");

    let id = session.trim_start_matches("/sessions/");
    browser.open(&format!(
        "/product?name=Board&narrow_to_hz=120000000&session={id}#requirements"
    ));
    browser.photograph("#requirements", "narrow-requirement");
    browser.click(".change [name='terms.peak_is_final']");
    browser.click(".change[open] button.primary");
    browser.find(".change:not([open])");
    assert_has(
        browser.words("#requirements"),
        "taken as final, up to 120 MHz",
    );
    browser.click(".way-back a");
    browser.click("#solve-again button");
    eventually("the session passes", || verdict() == "pass");
    browser.assert_no_errors_and_no_other_host();
}
