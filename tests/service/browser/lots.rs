//! The verdicts of lots, which fill their tables after the page has loaded.

use super::*;

#[test]
fn a_lot_that_does_not_comply_is_marked_in_the_tables() {
    let mut app = App::start();
    let Some(browser) = first_admin(&mut app) else {
        return;
    };
    let bench = Bench::judged(&app.north);
    for (serial, margin_db) in [("A", 1.0), ("B", 3.0), ("C", 8.0)] {
        bench.unit(serial, margin_db).submit();
    }
    for (address, words) in [
        ("/?period=1200", "1 not complying"),
        ("/products", "1 not complying"),
        ("/product?name=Drive", "Does not comply"),
    ] {
        browser.open(address);
        assert_has(browser.words("td[data-slot] .badge.bad"), words);
    }
    browser.assert_no_errors_and_no_other_host();
}
