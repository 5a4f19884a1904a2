//! What the upload page does with the rest of its form: the signal path, benches and attachments.

use super::*;
use crate::support::builders::equipment;

fn photograph() -> Vec<u8> {
    std::fs::read(in_project("docs/images/compare.png")).unwrap()
}

fn fill_form(app: &App, browser: &Browser) {
    browser.drop_files(&[write_file(app, "board.csv", trace_with_peak(40.0))]);
    name_the_unit(browser);
}

fn type_a_preamplifier(browser: &Browser, gain: &str) {
    browser.click("details:has(#preamplifier) summary");
    browser.type_in("#preamplifier-name", "Preamplifier");
    browser.type_in("#preamplifier-gain", gain);
}

fn new_bench(app: &App, cell: &str, signal_path: Value) {
    let bench = json!({
        "name": "Bench 1",
        "cell_id": cell,
        "plan": "single",
        "ports": ["a"],
        "signal_path": signal_path,
    });
    app.north.post("/benches", bench);
}

#[test]
fn a_preamplifier_that_is_typed_and_not_added_stops_the_submission() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    fill_form(&app, &browser);
    type_a_preamplifier(&browser, "20");
    browser.click("#send button.primary");
    assert_has(browser.words("[role=alert]"), "not in the signal path yet");
    assert_eq!(app.count("revisions"), 0);
}

#[test]
fn enter_in_a_preamplifiers_field_adds_it_and_submits_nothing() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    fill_form(&app, &browser);
    type_a_preamplifier(&browser, &format!("20{ENTER}"));
    browser.find("#signal-path [data-equipment]");
    assert_eq!(app.count("revisions"), 0);
    assert_eq!(
        items(&submitted_readings(&app, &browser)["signal_path"]["all"]).len(),
        1
    );
}

#[test]
fn a_photograph_that_is_still_uploading_is_waited_for() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    fill_form(&app, &browser);
    browser.find("#preview[data-drawn]");
    // Only the photograph is held up, so the form could otherwise overtake it.
    let hold_up = "const send = fetch;
                   window.fetch = async (url, options) => {
                       if (url.includes('lid.png')) await new Promise(go => setTimeout(go, 2000));
                       return send(url, options);
                   }";
    browser.run(hold_up, json!([]));
    browser.type_in(
        "#attach",
        write_file(&app, "lid.png", photograph()).to_str().unwrap(),
    );
    assert_eq!(
        submitted_readings(&app, &browser)["attachments"][0]["caption"],
        "lid.png"
    );
}

#[test]
fn a_photograph_is_attached_wherever_it_is_dropped() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    fill_form(&app, &browser);
    browser.drag_file_onto("#attach", "on its field.png", &photograph());
    browser.drag_file_onto("h1", "elsewhere.png", &photograph());
    let stored = submitted_readings(&app, &browser);
    assert_eq!(items(&stored["attachments"]).len(), 2);
    assert_eq!(items(&stored["readings"]).len(), 1);
}

#[test]
fn a_bench_keeps_the_correction_of_a_retired_cable() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let loss = json!({"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [6.0, 6.0]});
    let cable = app.north.create("/equipment", equipment("cable", loss));
    new_bench(&app, &new_gtem(&app.north, "GTEM"), json!({"all": [cable]}));
    let retirement = json!({"kind": "equipment", "id": cable, "retired": true, "reason": "Worn"});
    app.north
        .api("POST", "/record-changes", &retirement)
        .is(204);
    browser.open("/upload");
    browser.click("[name=bench] option[data-id]");
    assert_has(browser.words("#signal-path"), "retired");
    fill_form(&app, &browser);
    assert_eq!(
        submitted_readings(&app, &browser)["signal_path"]["all"],
        json!([cable])
    );
}

#[test]
fn another_cell_does_not_inherit_the_preamplifier() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    fill_form(&app, &browser);
    type_a_preamplifier(&browser, &format!("20{ENTER}"));
    browser.find("#signal-path [data-equipment]");
    let first = submitted_readings(&app, &browser);
    let other = new_gtem(&app.north, "Other");
    browser.open("/upload");
    assert_eq!(browser.value_of("#signal-path select"), "all");
    browser.click(&format!("option[value='{other}']"));
    browser.wait_for("#path-origin", "no session yet");
    assert_eq!(browser.value_of("#signal-path select"), "");
    browser.click(&format!("option[value={}]", first["cell_id"]));
    browser.wait_for("#path-origin", "the one that you had");
    assert_eq!(browser.value_of("#signal-path select"), "all");
}

#[test]
fn a_look_at_another_cell_does_not_lose_the_signal_path() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    let first = browser.value_of("[name=cell_id]");
    let other = new_gtem(&app.north, "Other");
    browser.open("/upload");
    browser.click(&format!("option[value='{first}']"));
    type_a_preamplifier(&browser, &format!("20{ENTER}"));
    browser.find("#signal-path [data-equipment]");
    browser.click(&format!("option[value='{other}']"));
    browser.wait_for("#path-origin", "no session yet");
    browser.click(&format!("option[value='{first}']"));
    browser.wait_for("#path-origin", "the one that you had");
    assert_eq!(browser.value_of("#signal-path select"), "all");
}

#[test]
fn another_product_brings_its_own_size() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let bench = Bench::judged(&app.north);
    let size = json!([0.1, 0.05, 0.08]);
    bench
        .session()
        .product("Pump")
        .replace("/unit/size_m", size)
        .submit();
    let drive = bench.unit("A", 3.0).submit();
    browser.open(&drive.replace("/sessions/", "/upload?like="));
    assert_eq!(browser.value_of("[name='unit.size_m']"), "30 × 30 × 30 mm");
    browser.replace_text("[name='unit.size_m']", "80 x 40 x 60\t");
    browser.replace_text("[name='unit.product']", "Pump\t");
    eventually("the size is the pump's", || {
        browser.value_of("[name='unit.size_m']") == "100 × 50 × 80 mm"
    });
    assert_eq!(browser.value_of("[name='unit.lot']"), "");
}

#[test]
fn a_bench_is_not_replaced_unless_the_user_agrees() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    new_bench(&app, &new_gtem(&app.north, "GTEM"), json!({}));
    browser.open("/upload");
    fill_form(&app, &browser);
    browser.type_in("#bench-name", "bench 1");
    browser.run("window.confirm = () => false", json!([]));
    browser.click("#send button.primary");
    assert_has(browser.words("[role=alert]"), "The bench “Bench 1” exists");
    assert_eq!(app.count("benches"), 1);
}
