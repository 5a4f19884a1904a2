//! What every form shares: its refusals, its tables, and being sent only once.

use super::*;
use crate::support::{builders::approval, demo::DEMO, process::scratch};

/// Sends each form of the page once for each of its fields, with a value that the server must
/// refuse in that field's place. Returns what the page then says.
const REFUSE_EVERY_FIELD: &str = "
    const send = fetch;
    let path;
    window.confirm = () => true;
    window.fetch = (url, options) => {
        if (url.endsWith('/confirmation')) return Promise.resolve(new Response(''));
        const keys = path.match(/[^.[\\]]+|\\[\\]/g);
        const body = keys.reduceRight(
            (inner, key) => (/^(\\d+|\\[\\])$/.test(key) ? [inner] : {[key]: inner}), [[{}]]);
        return send(url, {...options, body: JSON.stringify(body)});
    };
    return (async () => {
        const said = [];
        for (const form of document.querySelectorAll('form[data-api]:not([data-api^=DELETE])')) {
            form.noValidate = true;
            for (const field of form.querySelectorAll('[name], [data-stores]')) {
                path = field.dataset.stores ?? field.name;
                if (form.dataset.under && path !== 'reason') path = `${form.dataset.under}.${path}`;
                form.requestSubmit();
                do await new Promise(go => setTimeout(go, 5)); while (form.ariaBusy);
                said.push([path, form.querySelector('[role=alert]')?.textContent ?? null]);
            }
        }
        return said;
    })()";

fn shows_a_path(message: &str) -> bool {
    message.split(' ').any(|word| {
        let word = word.trim_end_matches('.');
        word.contains(['_', '[']) || (word.contains('.') && !word.contains(char::is_numeric))
    })
}

#[test]
fn no_form_shows_a_fields_path() {
    let folder = scratch();
    let Some(browser) = Browser::at(&DEMO.visitor.url, folder.path()) else {
        return;
    };
    browser.open(&DEMO.link);
    let mut pages = DEMO.walk();
    pages.retain(|(_, reply)| reply.text().contains("data-api="));
    let mut addresses: Vec<String> = pages.into_iter().map(|(address, _)| address).collect();
    for (serial, tab) in [
        ("CM-6", "/positions"),
        ("GW-2", "/finals"),
        ("GW-2", "/review"),
    ] {
        addresses.push(format!("{}{tab}", DEMO.session_of(serial)));
    }
    let mut tried = 0;
    for address in addresses {
        browser.open(&address);
        for said in items(&browser.run(REFUSE_EVERY_FIELD, json!([]))) {
            let message = said[1].as_str();
            assert!(
                message.is_some_and(|words| !shows_a_path(words)),
                "{address}: {said}"
            );
            tried += 1;
        }
    }
    assert!(tried > 150, "only {tried} fields were tried");
}

#[test]
fn a_refused_logo_is_called_by_its_label() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    browser.open(&format!("/admin/labs/{}", app.north.lab_id()));
    browser.type_in(
        "[data-stores]",
        write_file(&app, "logo.png", "text").to_str().unwrap(),
    );
    browser.click("form:has([data-stores]) button");
    let refusal = browser.words("[role=alert]");
    assert!(refusal.starts_with("New logo (JPEG or PNG): "), "{refusal}");
}

#[test]
fn a_second_click_makes_no_second_token_and_keeps_the_first() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let before = app.count("tokens");
    browser.open("/admin/tokens");
    browser.fill(&[("name", &format!("Bench 2{ENTER}"))]);
    let token = browser.words("output code");
    browser.run(
        "document.querySelector('form[data-show]').requestSubmit()",
        json!([]),
    );
    browser.settle();
    assert_eq!(browser.words("output code"), token);
    assert_eq!(app.count("tokens"), before + 1);
}

#[test]
fn an_issue_form_that_is_sent_again_uses_up_no_number() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let session = Bench::judged(&app.north).unit("A", 5.0).submit();
    let reviewer = app.member("North", "reviewer");
    reviewer.post(&format!("{session}/reviews"), approval(1));
    browser.open(&format!("{session}/review"));
    // This stands for a first try whose reply never reached the page.
    reviewer.post(&format!("{session}/reports"), json!({"revision": 1}));
    browser.fill(&[("lab_address", "Street 1"), ("customer", "A customer")]);
    browser.type_in("#issue [data-credential=password]", PASSWORD);
    browser.click("#issue button.primary");
    assert_has(browser.words("[role=alert]"), "has been issued meanwhile");
    assert_eq!(app.count("reports"), 1);
}

#[test]
fn a_form_is_sent_with_its_entries_after_signing_in_again() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    browser.open("/admin/labs");
    browser.call(
        "/goog/cdp/execute",
        json!({"cmd": "Network.clearBrowserCookies", "params": {}}),
    );
    browser.fill(&[("name", &format!("South{ENTER}"))]);
    assert!(
        browser
            .words("[role=alert]")
            .starts_with("You are signed out.")
    );
    let sign_in = "return fetch('/sign-in').then(page => page.text()).then(text => {
        const form = new DOMParser().parseFromString(text, 'text/html').querySelector('form');
        const body = new URLSearchParams(new FormData(form));
        body.set('login', 'admin');
        body.set('password', arguments[0]);
        return fetch('/sign-in', {method: 'POST', body}).then(reply => reply.status);
    })";
    assert_eq!(browser.run(sign_in, json!([PASSWORD])), 200);
    browser.fill(&[("name", &ENTER.to_string())]);
    assert_has(browser.words("tbody tr:nth-child(2)"), "South");
}

fn start_a_limit(browser: &Browser, table: &str) {
    browser.open("/limits");
    browser.click("summary");
    browser.fill(&[("name", "In-house")]);
    browser.type_in("textarea", table);
}

#[test]
fn a_row_that_a_table_leaves_out_is_shown_before_it_is_saved() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    start_a_limit(
        &browser,
        "Range (MHz),Limit (dBm)\n30 - 88,-45\n88 - 960,-42\nAbove 960,-40",
    );
    browser.click("button.primary");
    assert_has(
        browser.words("[role=alert]"),
        "Line 4, after the table, was left out.",
    );
    browser.photograph("details[open]", "table-notes");
    assert_eq!(app.count("limits where name = 'In-house'"), 0);
    browser.click("button.primary");
    browser.find(".chart[data-drawn]");
    assert_eq!(app.count("limits where name = 'In-house'"), 1);
}

#[test]
fn pasted_text_is_not_passed_over_for_a_file() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let table = "Frequency (MHz),Limit (dBm)\n30,-45\n300,-40";
    start_a_limit(&browser, table);
    browser.type_in(
        "[type=file]",
        write_file(&app, "limit.csv", table).to_str().unwrap(),
    );
    browser.click("button.primary");
    assert_has(browser.words("[role=alert]"), "both a file and pasted text");
}
