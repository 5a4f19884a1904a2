//! The forms that correct a record, and what an account's forms keep and forget.

use super::*;

/// A signed-in admin, and a unit that passes by 5 dB through a cable with a loss of 1 dB.
fn passing_unit(app: &mut App) -> Option<(Browser, Value)> {
    let browser = first_admin(app)?;
    let [cable, _] = new_cable(
        &app.north,
        certificate("C1", ["2026-01-01", "2027-01-01"], 1.0),
    );
    let bench = Bench::judged(&app.north);
    let session = bench
        .unit("A", 6.0)
        .field("signal_path", json!({"all": [cable]}));
    Some((browser, session.stored()))
}

fn open_limit(browser: &Browser, session: &Value, change: &str) {
    let limit = text(&session["summary"]["verdicts"][0]["limit_id"]);
    browser.open(&format!("/limits/{limit}"));
    browser.click(&format!("a[href='?change={change}']"));
}

/// Saves the correction, applies its preview, and returns the session's margin.
fn apply(app: &App, browser: &Browser, session: &Value, name: &str) -> Value {
    browser.type_in("form[data-under] [name=reason]", "Mistyped");
    browser.photograph("main", &format!("correct-{name}"));
    browser.click("form[data-under] button.primary");
    browser.find("[data-tools=preview]");
    browser.photograph("main", &format!("recall-of-{name}"));
    browser.click("form[data-api$=remedy] button");
    browser.wait_for(".answer", "Closed");
    app.north
        .get(&format!("/sessions/{}", text(&session["id"])))["summary"]["margin_db"]
        .clone()
}

#[test]
fn a_limit_is_corrected_by_editing_its_table() {
    let mut app = App::start();
    let Some((browser, session)) = passing_unit(&mut app) else {
        return;
    };
    open_limit(&browser, &session, "correction");
    let table = browser.value_of("#change textarea");
    browser.replace_text("#change textarea", &table.replace("-45", "-57"));
    assert_near(&apply(&app, &browser, &session, "limit"), -7.0, 1e-3);
}

#[test]
fn a_new_edition_starts_from_the_last() {
    let mut app = App::start();
    let Some((browser, session)) = passing_unit(&mut app) else {
        return;
    };
    open_limit(&browser, &session, "edition");
    browser.fill(&[("edition", "Second")]);
    browser.click("#change button.primary");
    browser.wait_for("h1", "version 2");
    let versions = &app.north.get("/limits?name=In-house")["items"];
    assert_eq!(versions[0]["segments"], versions[1]["segments"]);
}

#[test]
fn a_certificate_is_corrected_by_editing_its_table() {
    let mut app = App::start();
    let Some((browser, session)) = passing_unit(&mut app) else {
        return;
    };
    let cable = text(&session["details"]["signal_path"]["all"][0]);
    browser.open(&format!("/equipment/{cable}"));
    browser.click("a[href^='?correct=']");
    let table = browser.value_of("#correct textarea");
    browser.replace_text("#correct textarea", &table.replace("; 1\n", "; 3\n"));
    assert_near(&apply(&app, &browser, &session, "certificate"), 3.0, 1e-3);
}

#[test]
fn a_corrected_calibration_keeps_its_dates() {
    let mut app = App::start();
    let Some((browser, session)) = passing_unit(&mut app) else {
        return;
    };
    let cell = format!("/cells/{}", text(&session["details"]["cell_id"]));
    browser.open(&cell);
    browser.click("a[href*='calibrate?correct=']");
    assert_eq!(browser.value_of("[name=calibrated_on]"), "2026-01-10");
    let e0y: f64 = browser.value_of("[name='e0y.value']").parse().unwrap();
    browser.replace_text("[name='e0y.value']", &(0.9 * e0y).to_string());
    // The power goes with the inverse square of e0y.
    let wanted_db = 5.0 + 20.0 * 0.9_f64.log10();
    assert_near(
        &apply(&app, &browser, &session, "calibration"),
        wanted_db,
        1e-3,
    );
    browser.open(&cell);
    browser.photograph("main", "cell-corrected");
}

#[test]
fn a_lapsed_confirmation_asks_again_and_keeps_the_comment() {
    let mut app = App::start();
    let Some((browser, session)) = passing_unit(&mut app) else {
        return;
    };
    app.sql("update sign_ins set confirmed_at = now()");
    browser.open(&format!("/sessions/{}/review", text(&session["id"])));
    browser.fill(&[("comment", "All in order")]);
    app.sql("update sign_ins set confirmed_at = null");
    browser.click("#review button.primary");
    browser.wait_for("#review [role=alert]", "onfirm who you are");
    browser.type_in("#review [data-credential=password]", PASSWORD);
    browser.photograph("main", "review-lapsed");
    browser.click("#review button.primary");
    browser.wait_for("main", ": All in order");
}

#[test]
fn signing_out_forgets_the_ticked_sessions() {
    let mut app = App::start();
    let Some((browser, _)) = passing_unit(&mut app) else {
        return;
    };
    browser.open("/sessions");
    browser.click("tbody input[type=checkbox]");
    browser.click("form.account button");
    browser.fill(&[("login", "admin"), ("password", PASSWORD)]);
    browser.click("button.primary");
    browser.find("form.account");
    browser.open("/sessions");
    let ticked = "return document.querySelectorAll('tbody :checked').length";
    assert_eq!(browser.run(ticked, json!([])), 0);
}

#[test]
fn the_account_page_changes_the_password() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    browser.open("/account");
    browser.type_in("#new-password [data-credential=password]", PASSWORD);
    browser.fill(&[
        ("password", "another long password"),
        ("repeated", "another long password"),
    ]);
    browser.click("#new-password button");
    browser.wait_for("main", "Your password is changed");
    browser.photograph("main", "account");
}
