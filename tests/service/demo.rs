//! The demo, as a newcomer meets it.

use crate::support::{demo::DEMO, *};

#[test]
fn every_kind_of_page_opens() {
    assert!(DEMO.walk().len() >= 35);
}

#[track_caller]
fn assert_shows(address: &str, words: &str) {
    assert_has(DEMO.visitor.page(address).words(), words);
}

#[test]
fn one_lot_does_not_comply() {
    assert_shows(
        "/lot?product=Motor+drive&name=MD-L3",
        "The lot does not comply",
    );
}

#[test]
fn one_passing_unit_stands_out() {
    assert_shows(
        "/lot?product=Motor+drive&name=MD-L2",
        "MD-108 passes, but is an outlier",
    );
}

#[test]
fn one_product_drifts() {
    assert_shows("/product?name=Sensor+hub", "The margin is shrinking");
}

#[test]
fn one_lab_reads_high() {
    assert_shows("/agreement", "in East reads 2.0 dB higher");
}

#[test]
fn a_fix_is_traced_to_its_moment() {
    assert_shows(
        "/unit?product=Motor+drive&serial=MD-112",
        "lower at 48 MHz, where the strongest source is the magnetic moment along y",
    );
}

#[test]
fn the_published_cell_works_out_the_room_that_a_unit_needs() {
    let cells = DEMO.visitor.get("/cells?name=Published+cell");
    let cell = text(&cells["items"][0]["id"]);
    assert_shows(
        &format!("/cells/{cell}?x_mm=480&y_mm=200&z_mm=420"),
        "636 mm",
    );
}

#[test]
fn a_unit_that_has_not_been_to_the_test_house_gets_a_prediction() {
    let path = format!("{}/test-site", DEMO.session_of("CM-5"));
    let comparison = DEMO.visitor.get(&path);
    assert_eq!(items(&comparison["units"]).len(), 4);
    assert!(!items(&comparison["predictions"]).is_empty());
}

#[test]
fn a_result_of_three_positions_offers_the_other_three() {
    let session = DEMO.session_of("CM-6");
    let page = DEMO.visitor.page(&format!("/parts{session}/point"));
    assert!(!page.select("a[href*='/positions']").is_empty());
}

#[test]
fn one_trace_on_an_open_cell_shows_a_fix() {
    assert_shows("/unit?product=Sensor+board&serial=SB-1", "lower at 224 MHz");
}

#[test]
fn home_tells_of_the_drift_the_lab_and_the_lot() {
    let news = DEMO.visitor.news("/parts/news?period=12").words();
    assert_has(&news, "The margin of Sensor hub has shrunk");
    assert_has(&news, "in East reads 2.0 dB higher");
    assert_has(&news, "Lot MD-L3 of Motor drive does not comply");
    assert_has(&news, "Lot GW-L1 of Gateway is at risk");
}

#[test]
fn programs_can_ask_for_the_drift() {
    let drift = DEMO.visitor.get("/drift?product=Sensor+hub");
    assert_eq!(drift["is_shrinking"], true);
}

#[test]
fn programs_can_ask_which_lab_disagrees() {
    assert_has(&DEMO.visitor.get("/agreement")["outlier"], "in East");
}
