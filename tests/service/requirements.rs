//! Changing a requirement.

use crate::support::{scans::ScanBench, *};

/// A session of the product Board, whose one requirement runs from 30 to 200 MHz.
struct Judged {
    app: App,
    session: String,
    replacement: String,
}

impl Judged {
    fn new() -> Self {
        let app = App::start();
        let session = ScanBench::new(&app.north).scan("A", &[]);
        let id = app.north.get(&session)["summary"]["verdicts"][0]["requirement_id"].clone();
        Self {
            replacement: format!("/requirements/{}/replacement", text(&id)),
            app,
            session,
        }
    }

    fn in_force(&self) -> Value {
        let north = &self.app.north;
        let product = north.get(&self.session)["product_id"].clone();
        north.get(&format!("/products/{}/requirements", text(&product)))
    }

    fn replace(&self, terms: Value) -> Reply {
        let body = json!({"terms": terms});
        self.app.north.api("POST", &self.replacement, &body)
    }

    fn offer(&self, to_hz: u32) -> Reply {
        let address = format!("/product?name=Board&narrow_to_hz={to_hz}");
        self.app.north.page(&address).is(200)
    }
}

#[test]
fn a_replacement_is_the_only_requirement_in_force_and_both_steps_are_audited() {
    let judged = Judged::new();
    let old = judged.in_force()[0].clone();
    let terms = json!({"rule": "guard-band", "to_hz": 120e6});
    let successor = judged.replace(terms).is(201).json();
    assert_eq!(judged.in_force(), json!([successor]));
    assert_ne!(successor["id"], old["id"]);
    assert_eq!(successor["limit_id"], old["limit_id"]);
    assert_eq!(successor["terms"]["to_hz"], 120e6);

    let entries = judged.app.sql(
        "select action || ' ' || summary from audit_entries
         where action like 'requirement.%' order by sequence",
    );
    assert_eq!(entries[1], "requirement.retired Board: Port");
    assert_has(&entries[2], "up to 120 MHz");
    judged.app.assert_intact();
}

#[test]
fn a_replacement_leaves_a_stored_verdict_as_it_is() {
    let judged = Judged::new();
    let summary = || judged.app.north.get(&judged.session)["summary"].clone();
    let before = summary();
    judged.replace(json!({"rule": "guard-band"})).is(201);
    assert_eq!(summary(), before);
}

#[test]
fn refused_terms_leave_the_requirement_in_force() {
    let judged = Judged::new();
    let before = judged.in_force();
    let outside = json!({"rule": "simple", "to_hz": 20e6});
    judged.replace(outside).refuses("terms.from_hz", "no part");
    let same = json!({"rule": "simple"});
    judged.replace(same).refuses("terms", "nothing was changed");
    assert_eq!(judged.in_force(), before);
}

#[test]
fn a_requirement_gets_only_one_successor() {
    let judged = Judged::new();
    judged.replace(json!({"rule": "guard-band"})).is(201);
    judged.replace(json!({"rule": "guard-band"})).is(409);
    assert_eq!(items(&judged.in_force()).len(), 1);
}

#[test]
fn the_form_holds_the_present_terms() {
    let judged = Judged::new();
    let terms = json!({"rule": "cispr-16-4-2", "ucispr_db": 5.2, "from_hz": 47.5e6});
    judged.replace(terms).is(201);
    let page = judged.app.north.page("/product?name=Board");
    let value = |name| page.attribute(&format!(".change [name='terms.{name}']"), "value");
    assert_eq!(
        ["ucispr_db", "from_hz", "to_hz"].map(value),
        ["5.2", "47.5", ""]
    );
    assert_eq!(page.select(".change [selected]"), ["cispr-16-4-2"]);
}

#[test]
fn narrowing_is_offered_only_for_a_requirement_that_reaches_higher() {
    let judged = Judged::new();
    let offer = judged.offer(120_000_000);
    let typed = offer.attribute(".change[open] [name='terms.to_hz']", "value");
    assert_eq!(typed, "120");
    assert_has(offer.words(), "This narrows what a pass claims");
    assert!(judged.offer(200_000_000).select(".change[open]").is_empty());
}

#[test]
fn a_requirement_that_lies_wholly_higher_is_said_not_to_be_narrowable() {
    let offer = Judged::new().offer(20_000_000);
    assert!(offer.select(".change[open]").is_empty());
    assert_has(offer.words(), "no part below 20 MHz");
}

#[test]
fn the_form_keeps_peak_readings_final() {
    let judged = Judged::new();
    let ticked = || {
        let page = judged.app.north.page("/product?name=Board");
        page.select(".change [name='terms.peak_is_final'][checked]")
    };
    assert_eq!(ticked().len(), 0);
    let terms = json!({"rule": "simple", "peak_is_final": true});
    judged.replace(terms).is(201);
    assert_eq!(ticked().len(), 1);
}
