//! Choosing sessions and comparing them.

use super::*;

#[test]
fn sessions_ticked_in_the_list_are_compared() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let bench = Bench::judged(&app.north);
    bench.session().submit();
    bench
        .session()
        .serial("<b>1</b>")
        .day_in_june(2)
        .raised_by(20.0)
        .submit();
    browser.open("/sessions");
    browser.click("thead input");
    browser.click("#compare");
    assert_has(browser.words("#answer"), "<b>1</b> has the least margin");
    assert_has(browser.words("#overlay[data-drawn] .legend"), "<b>1</b>");
    browser.click("#ranking button[name=reference]");
    browser.find("#ranking tr:first-child:has(button[name=reference])");
    assert_has(browser.words("#answer"), "20.0 dB higher");
    browser.find("#difference[data-drawn]");
    browser.assert_no_errors_and_no_other_host();
}

#[test]
fn patterns_that_are_not_determined_share_one_remark() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let bench = Bench::of_case(&app.north, "plans-three-position");
    for serial in ["A", "B"] {
        bench.session().serial(serial).submit();
    }
    browser.open("/compare?product=Drive");
    browser.find("#pattern-remarks p");
    let words = browser.words("#patterns");
    assert_eq!(words.matches("do not determine").count(), 1, "{words}");
}

#[test]
fn the_demo_has_the_pictures_for_the_manual() {
    let folder = process::scratch();
    let Some(browser) = Browser::at(&demo::DEMO.visitor.url, folder.path()) else {
        return;
    };
    browser.open(&demo::DEMO.link);
    browser.open("/compare?product=Motor+drive");
    assert_has(browser.words("#answer"), "has the least margin");
    browser.photograph("section:has(#overlay)", "compare");
    for plan in ["six-position", "six-orientation"] {
        browser.open(&format!("/plans/{plan}"));
        assert_has(browser.words(".steps"), "6");
        browser.photograph(".steps", plan);
    }
}
