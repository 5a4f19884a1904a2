//! What the Test site tab may predict, from units that have been to a test house.

use crate::support::{scans::*, *};

const TONES_MHZ: [u32; 2] = [48, 144];

/// The product Camera has a limit at 3 m in free space, 5 dB above the cell's field at 144 MHz. The
/// field at 48 MHz is 9.5 dB lower than that.
struct Product {
    app: App,
    bench: ScanBench,
    /// In the cell, at each tone, as a field at 3 m.
    field_db: [f64; 2],
}

impl Product {
    fn new() -> Self {
        let app = App::start();
        let bench = ScanBench::new(&app.north);
        let tones = TONES_MHZ.map(|mhz| (mhz, 50.0));
        let trial = app
            .north
            .submit(&bench.three_positions("Trial", "T", &tones));
        let field = app.north.get(&format!(
            "{trial}/field-strength?site=free-space&distance_m=3"
        ));
        let field_db = TONES_MHZ.map(|mhz| numbers(&field["field_dbuv_per_m"])[mhz as usize - 30]);
        let level = field_db[1] + 5.0;
        let limit = json!({
            "name": "Field",
            "quantity": "field_dbuv_per_m",
            "site": {"kind": "free-space", "distance_m": 3},
            "segments": [{"from_hz": 30e6, "to_hz": 200e6, "from_level": level, "to_level": level}],
        });
        app.north
            .new_product("Camera", &app.north.create("/limits", limit));
        Self {
            app,
            bench,
            field_db,
        }
    }

    fn measure(&self, serial: &str) -> String {
        let tones = TONES_MHZ.map(|mhz| (mhz, 50.0));
        self.app
            .north
            .submit(&self.bench.three_positions("Camera", serial, &tones))
    }

    /// The site reads this much more than the cell at each tone.
    fn result(&self, offsets_db: [f64; 2]) -> Value {
        json!({
            "source": "Synthetic test house",
            "measured_on": "2026-06-02",
            "site": {"kind": "free-space", "distance_m": 3},
            "frequency_hz": TONES_MHZ.map(|mhz| 1e6 * f64::from(mhz)),
            "field_dbuv_per_m": [self.field_db[0] + offsets_db[0], self.field_db[1] + offsets_db[1]],
        })
    }

    fn record(&self, session: &str, result: Value) {
        self.app.north.post(&format!("{session}/test-site"), result);
    }

    /// Three units, whose offsets scatter by 0.1 dB around these. Returns their sessions.
    fn send_three(&self, offsets_db: [f64; 2]) -> [String; 3] {
        [("A", -0.1), ("B", 0.0), ("C", 0.1)].map(|(serial, scatter_db)| {
            let session = self.measure(serial);
            self.record(&session, self.result(offsets_db.map(|db| db + scatter_db)));
            session
        })
    }

    /// With a peak at 100 MHz, where the cell has only noise, this far over the limit.
    fn with_unseen_peak(&self, over_db: f64) -> Value {
        let mut result = self.result([0.0; 2]);
        items_mut(&mut result["frequency_hz"]).push(json!(100e6));
        items_mut(&mut result["field_dbuv_per_m"]).push(json!(self.field_db[1] + 5.0 + over_db));
        result
    }

    fn comparison(&self, session: &str) -> Value {
        self.app.north.get(&format!("{session}/test-site"))
    }

    fn of_new_unit(&self) -> Value {
        self.comparison(&self.measure("New"))
    }
}

#[test]
fn a_unit_like_three_that_passed_is_predicted_to_pass() {
    let product = Product::new();
    let [first, ..] = product.send_three([0.0; 2]);
    product.record(&first, product.with_unseen_peak(-10.0));
    assert_has(&product.of_new_unit()["headline"], "predicted to pass");
}

#[test]
fn a_failure_that_the_cell_did_not_see_is_shown_and_no_pass_is_predicted() {
    let product = Product::new();
    let [first, ..] = product.send_three([0.0; 2]);
    product.record(&first, product.with_unseen_peak(8.0));
    let page = product
        .app
        .north
        .page(&format!("{}/test-site", product.measure("New")))
        .is(200);
    assert_has(
        page.words_in("#prediction h2"),
        "No pass can be predicted: the cell did not see a peak of A at 100 MHz, which was 8.0 dB over",
    );
    assert_has(page.words_in("[data-tools=unseen] tbody"), "A 100 MHz");
}

#[test]
fn a_unit_that_failed_at_the_test_house_is_not_predicted_to_pass() {
    let product = Product::new();
    product.send_three([0.0; 2]);
    let session = product.measure("New");
    product.record(&session, product.result([0.0, 9.0]));
    assert_has(
        &product.comparison(&session)["headline"],
        "This unit failed at the test house: 4.0 dB over at 144 MHz",
    );
}

#[test]
fn a_failure_at_the_test_house_shows_beside_the_cells_verdict() {
    let product = Product::new();
    let session = product.measure("New");
    product.record(&session, product.result([0.0, 9.0]));
    let page = product.app.north.page(&session);
    assert_has(
        page.words_in(".site-failure"),
        "This unit failed at the test house: 4.0 dB over",
    );
}

#[test]
fn a_result_at_another_distance_leaves_the_other_predictions() {
    let product = Product::new();
    let [first, ..] = product.send_three([0.0; 2]);
    let further = json!({"site": {"kind": "free-space", "distance_m": 10}});
    product.record(&first, with(&product.result([-10.0; 2]), further));
    let comparison = product.of_new_unit();
    assert_has(&comparison["headline"], "from 3 other units");
    assert_eq!(comparison["other_sites"][0]["site"]["distance_m"], 10.0);
}

#[test]
fn each_peak_is_predicted_with_its_own_bands_offset() {
    let product = Product::new();
    product.send_three([-10.0, 10.0]);
    let comparison = product.of_new_unit();
    for (at, offset_db) in [-10.0, 10.0].into_iter().enumerate() {
        assert_near(
            &comparison["bands"][at]["correlation"]["offset_db"],
            offset_db,
            1e-3,
        );
        let wanted_db = product.field_db[at] + offset_db;
        assert_near(&comparison["predictions"][at]["level_db"], wanted_db, 1e-3);
    }
    assert_has(
        &comparison["headline"],
        "Predicted to fail at the test house: 5.0 ± 0.5 dB over",
    );
}

#[test]
fn a_band_whose_few_peaks_agree_by_chance_keeps_the_scatter_of_all() {
    let product = Product::new();
    for (serial, offset_db) in [("A", -2.0), ("B", 0.0), ("C", 2.0)] {
        product.record(&product.measure(serial), product.result([0.0, offset_db]));
    }
    // The units' means have s = 1 dB, which alone gives 4.303·√(4/3) = 4.97 dB.
    let high_db = product.of_new_unit()["predictions"][0]["high_db"].as_f64();
    assert!(high_db > Some(product.field_db[0] + 4.97), "{high_db:?}");
}

#[test]
fn no_pass_is_predicted_from_the_offset_of_another_band() {
    let product = Product::new();
    for serial in ["A", "B", "C"] {
        let only_low = json!({"frequency_hz": [48e6], "field_dbuv_per_m": [product.field_db[0]]});
        product.record(
            &product.measure(serial),
            with(&product.result([0.0; 2]), only_low),
        );
    }
    assert_has(
        &product.of_new_unit()["headline"],
        "the site's offset near the peak at 144 MHz",
    );
}

#[test]
fn a_result_dated_in_the_future_is_refused() {
    let product = Product::new();
    let path = format!("{}/test-site", product.measure("A"));
    let day = (chrono::Utc::now() + chrono::Days::new(2)).date_naive();
    let result = with(&product.result([0.0; 2]), json!({"measured_on": day}));
    product
        .app
        .north
        .api("POST", &path, &result)
        .refuses("measured_on", "in the future");
}
