//! What the upload page makes of the files that are dropped on it. Every file here is synthetic.

use super::*;

/// A Rohde & Schwarz receiver's export, with decimal commas.
fn receiver_export(peak_dbuv: &str) -> String {
    format!(
        "Type;ESR-3;\r\nMode;Receiver;\r\nRBW;120000,000000;Hz\r\nx-Unit;Hz;\r\ny-Unit;dBµV;\r\n\
         TRACE 1:\r\nDetector;MAX PEAK;\r\nValues;3;\r\n\
         30000000,0;20,5;\r\n30060000,0;{peak_dbuv};\r\n30120000,0;21,5;\r\n"
    )
}

const SIGLENT_WITH_TWO_TRACES: &str = "Machine Module,SSA3021X\nY Axis Unit,dBm\nRBW,120000\n\
    Number of Points,2\nTrace Name,Trace A\nTrace Detector,Pos Peak\nTrace Data\n\
    30000000,-80.5\n31000000,-70.5\nTrace Name,Trace B\nTrace Detector,Pos Peak\nTrace Data\n\
    30000000,-81.5\n31000000,-60.5\n";

fn drop_traces(app: &App, browser: &Browser, names: &[&str]) {
    let write = |(level, name): (u8, &&str)| write_file(app, name, trace_with_peak(level.into()));
    browser.drop_files(&(40..).zip(names).map(write).collect::<Vec<_>>());
    browser.find("#dropped:not([aria-busy]) #preview[data-drawn]");
}

#[test]
fn a_receivers_exports_bring_their_own_settings() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    let levels = [("X.DAT", "41,25"), ("Y.DAT", "42,25"), ("Z.DAT", "43,25")];
    browser.drop_files(&levels.map(|(name, level)| write_file(&app, name, receiver_export(level))));
    name_the_unit(&browser);
    let stored = submitted_readings(&app, &browser);
    assert_eq!(stored["plan"], "three-position");
    assert_eq!(stored["bandwidth_hz"], 120e3);
    assert_near(
        &stored["readings"][2]["values"],
        json!([20.5, 43.25, 21.5]),
        0.0,
    );
}

#[test]
fn an_anritsu_file_needs_only_its_unit() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    browser.drop_files(&[fixture("files/anritsu-codes.spa")]);
    browser.wait_for("#rows", "does not state the unit");
    browser.pick("#level-unit", "dBm");
    name_the_unit(&browser);
    let stored = submitted_readings(&app, &browser);
    assert_eq!(stored["bandwidth_hz"], 100e3);
    assert!(stored["not_understood"][0].is_null(), "{stored}");
}

#[test]
fn the_trace_that_was_not_chosen_is_named_on_the_result() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    browser.drop_files(&[write_file(&app, "board.csv", SIGLENT_WITH_TWO_TRACES)]);
    browser.click("#dropped:not([aria-busy]) [data-field=trace] option[value='1']");
    browser.wait_for("#rows", "Trace 2 (Trace B) of the file was not used");
    name_the_unit(&browser);
    submitted_readings(&app, &browser);
    let page = browser.run("return document.body.textContent", json!([]));
    assert_has(
        page,
        "board.csv: Trace 2 (Trace B) of the file was not used",
    );
}

#[test]
fn a_number_in_the_only_files_name_sets_no_plan() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(&app, &browser, &["12 boot resistor.csv"]);
    assert_eq!(browser.value_of("[name=plan]"), "single");
    assert_eq!(browser.value_of("[data-field=orientation]"), "1");
}

#[test]
fn files_that_give_no_orientation_are_numbered_with_one_click() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(
        &app,
        &browser,
        &["Trace_0004.csv", "Trace_0005.csv", "Trace_0006.csv"],
    );
    browser.photograph("#dropped", "upload-unnumbered");
    browser.click("#sorting-problems button");
    browser.wait_for("#sweeps", "from 3 files");
    assert_eq!(browser.value_of("[name=plan]"), "three-position");
}

#[test]
fn a_port_that_is_set_by_hand_brings_the_field_that_it_requires() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    judged_bench(&app.north);
    browser.open("/upload");
    drop_traces(&app, &browser, &["pos6.csv"]);
    browser.find("#combiner[hidden]");
    browser.pick("#rows [data-field=port]", "sum");
    browser.find("#combiner:not([hidden]) select:enabled");
    assert_eq!(browser.value_of("[name=plan]"), "six-orientation");
}

#[test]
fn two_of_three_files_name_the_third_orientation_and_no_other_port() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(&app, &browser, &["X.csv", "Y.csv"]);
    name_the_unit(&browser);
    browser.wait_for(
        "#plan-notice",
        "no file is given for orientation 3 of the three-position plan",
    );
    browser.wait_for("#outlook", "Missing: orientation 3 port a.");
    browser.pick("[name=plan]", "six-orientation");
    browser.wait_for("#plan-notice", "of the six-orientation plan");
    assert!(!browser.words("main").contains("port b"));
}

#[test]
fn the_twelfth_file_can_be_added_after_eleven_are_stored() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    judged_bench(&app.north);
    browser.open("/upload");
    let files = export_files(&app.folder.path().join("files"), 20.0);
    browser.drop_files(&files[..11]);
    browser.fill(&[
        ("unit.product", "Drive"),
        ("unit.size_m", "30x30x30"),
        ("unit.serial", "1"),
    ]);
    browser.wait_for("#plan-notice", "orientation 6 port difference");
    browser.click("option[value=hybrid]");
    submitted_readings(&app, &browser);
    browser.click("#verdict a[href$='/positions']");
    browser.photograph("main", "positions-missing-reading");
    browser.type_in("[data-stores]", files[11].to_str().unwrap());
    browser.click("form[data-api] button.primary");
    assert_has(browser.words("#verdict h2"), "Fail");
}

#[test]
fn a_file_on_another_grid_is_named_with_both_grids() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(&app, &browser, &["X.csv", "Y.csv"]);
    browser.drop_files(&[write_file(
        &app,
        "Z.csv",
        "f (MHz),L (dBuV)\n30,20.5\n50,21.5\n",
    )]);
    name_the_unit(&browser);
    browser.click("#send button.primary");
    let refusal = browser.words("[role=alert]");
    assert!(
        refusal.starts_with("Z.csv has 2 points from 30 MHz to 50 MHz, but X.csv has 4"),
        "{refusal}"
    );
}

#[test]
fn a_file_that_is_dropped_twice_is_called_that() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(&app, &browser, &["X.csv"]);
    drop_traces(&app, &browser, &["X.csv"]);
    browser.wait_for("#sorting-problems", "X.csv was dropped twice");
    assert_has(browser.words("#sweeps"), "from 1 file");
}

#[test]
fn a_system_file_is_named_as_left_out() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    drop_traces(&app, &browser, &["board.csv", "Thumbs.db"]);
    browser.wait_for("#sorting-problems", "Thumbs.db is a system file");
    assert_has(browser.words("#sweeps"), "from 1 file");
}

#[test]
fn submitting_tries_a_file_again_after_a_network_cut() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    browser.set_latency(None);
    browser.drop_files(&[write_file(&app, "board.csv", trace_with_peak(40.0))]);
    name_the_unit(&browser);
    browser.wait_for("#rows", "cannot be reached");
    browser.set_latency(Some(0));
    assert_near(
        &submitted_readings(&app, &browser)["readings"][0]["values"][1],
        40.0,
        0.0,
    );
}

/// Its headings say nothing of orientations.
fn spreadsheet(app: &App, name: &str, front_dbuv: u8) -> [std::path::PathBuf; 1] {
    let content = format!(
        "f (MHz),Top (dBuV),Old (dBuV),Side (dBuV),Front (dBuV)\n\
         30,20.5,1.5,21.5,22.5\n31,41.5,2.5,42.5,{front_dbuv}\n"
    );
    [write_file(app, name, content)]
}

/// Front is orientation 1, Side 2 and Top 3, and Old is not used.
fn assign_columns(app: &App, browser: &Browser) {
    browser.drop_files(&spreadsheet(app, "first.csv", 43));
    browser.click("[data-field=columns]:not([hidden])");
    browser.click("#dropped:not([aria-busy]) tr:nth-child(2) option[value=unused]");
    for (row, orientation) in [(4, "1\t"), (3, "2\t"), (1, "3\t")] {
        browser.type_in(
            &format!("#rows tr:nth-child({row}) [data-field=orientation]"),
            orientation,
        );
    }
    browser.wait_for("#sweeps", "from 3 columns");
    name_the_unit(browser);
}

#[test]
fn a_spreadsheets_columns_are_assigned_in_one_table() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    assign_columns(&app, &browser);
    browser.photograph("#dropped", "upload-columns");
    let stored = submitted_readings(&app, &browser);
    let peaks: Value = items(&stored["readings"])
        .iter()
        .map(|one| one["values"][1].clone())
        .collect();
    assert_near(&peaks, json!([43.0, 42.5, 41.5]), 0.0);
}

#[test]
fn a_bench_remembers_its_spreadsheets_columns() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    assign_columns(&app, &browser);
    browser.type_in("#bench-name", "Bench 1");
    submitted_readings(&app, &browser);
    browser.open("/upload");
    browser.drop_files(&spreadsheet(&app, "second.csv", 55));
    browser.fill(&[("unit.product", "Board"), ("unit.serial", "B-2")]);
    browser.wait_for("#sweeps", "from 3 columns");
    browser.find("label[hidden] #remember-columns");
    assert_near(
        &submitted_readings(&app, &browser)["readings"][0]["values"][1],
        55.0,
        0.0,
    );
}

#[test]
fn twelve_headed_columns_need_no_assignment_by_hand() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    judged_bench(&app.north);
    let mut rows = ["Frequency (MHz)", "189.734", "190.097"].map(String::from);
    for reading in items(&case("core-hybrid")["session"]["readings"]) {
        rows[0] += &format!(
            ",{} {} (dBm)",
            reading["orientation"],
            text(&reading["port"])
        );
        rows[1] += &format!(",{}", reading["values"][3]);
        rows[2] += &format!(",{}", reading["values"][4]);
    }
    browser.open("/upload");
    browser.drop_files(&[write_file(&app, "all.csv", rows.join("\n") + "\n")]);
    browser.click("[data-field=columns]:not([hidden])");
    browser.wait_for("#sweeps", "from 12 columns");
    browser.fill(&[
        ("unit.product", "Drive"),
        ("unit.size_m", "30x30x30"),
        ("unit.serial", "1"),
    ]);
    browser.click("option[value=hybrid]");
    browser.click("#send button.primary");
    assert_has(browser.words("#verdict h2"), "Pass");
}

#[test]
fn the_next_unit_keeps_the_unit_that_was_chosen_for_the_levels() {
    let mut app = App::start();
    let Some(browser) = gtem_upload(&mut app) else {
        return;
    };
    browser.drop_files(&[write_file(
        &app,
        "one.csv",
        "f (MHz),Level\n30,20.5\n31,41.5\n",
    )]);
    browser.pick("#dropped:not([aria-busy]) #level-unit", "dBuV");
    name_the_unit(&browser);
    submitted_readings(&app, &browser);
    browser.click("a[href*='like=']");
    browser.fill(&[("unit.serial", "B-2")]);
    browser.drop_files(&[write_file(
        &app,
        "two.csv",
        "f (MHz),Level\n30,20.5\n31,44.5\n",
    )]);
    assert_eq!(
        submitted_readings(&app, &browser)["readings"][0]["unit"],
        "dBuV"
    );
}
