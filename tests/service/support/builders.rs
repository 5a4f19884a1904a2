//! Builders of records. Each has sound defaults, so a test states only what matters to it.

use std::ops::Range;

use super::{
    bench::{MARGIN_DB, judged_bench, raised},
    *,
};

/// A lab's calibrated cell with a known source in it.
pub struct Bench {
    pub client: Client,
    pub body: Value,
}

impl Bench {
    /// With a case from tests/fixtures/cases, and no requirement.
    pub fn of_case(client: &Client, name: &str) -> Self {
        Self {
            client: client.clone(),
            body: client.submission(&case(name)),
        }
    }

    /// With the hybrid case as the product Drive, which passes its requirement by [`MARGIN_DB`].
    pub fn judged(client: &Client) -> Self {
        Self {
            client: client.clone(),
            body: judged_bench(client),
        }
    }

    pub fn cell_id(&self) -> &str {
        text(&self.body["cell_id"])
    }

    /// Of the unit A-104, on 1 June 2026.
    pub fn session(&self) -> SessionBuilder<'_> {
        SessionBuilder {
            client: &self.client,
            body: self.body.clone(),
        }
    }

    /// A session of a unit in lot L1 that has this margin on a judged bench.
    pub fn unit(&self, serial: &str, margin_db: f64) -> SessionBuilder<'_> {
        self.session()
            .serial(serial)
            .lot("L1")
            .day_in_june(1)
            .raised_by(MARGIN_DB - margin_db)
    }
}

#[must_use]
pub struct SessionBuilder<'a> {
    client: &'a Client,
    pub body: Value,
}

impl SessionBuilder<'_> {
    /// Sets a field of the submission's top level.
    pub fn field(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.body[name] = value.into();
        self
    }

    /// Replaces what is at a JSON pointer, such as `/readings/0/unit`.
    pub fn replace(mut self, pointer: &str, value: Value) -> Self {
        *self.body.pointer_mut(pointer).unwrap() = value;
        self
    }

    pub fn product(mut self, name: &str) -> Self {
        self.body["unit"]["product"] = name.into();
        self
    }

    pub fn serial(mut self, serial: &str) -> Self {
        self.body["unit"]["serial"] = serial.into();
        self
    }

    pub fn lot(mut self, name: &str) -> Self {
        self.body["unit"]["lot"] = name.into();
        self
    }

    pub fn measured_at(self, time: &str) -> Self {
        self.field("measured_at", time)
    }

    pub fn day_in_june(self, day: u32) -> Self {
        self.measured_at(&format!("2026-06-{day:02}T12:00:00Z"))
    }

    pub fn raised_by(mut self, db: f64) -> Self {
        self.body = raised(&self.body, db);
        self
    }

    /// Gives every reading these levels, in dBm.
    pub fn sweep(mut self, frequency_hz: Value, levels: Value) -> Self {
        for reading in items_mut(&mut self.body["readings"]) {
            reading["values"] = levels.clone();
        }
        self.field("frequency_hz", frequency_hz)
    }

    pub fn keep_readings(mut self, keep: impl FnMut(&Value) -> bool) -> Self {
        items_mut(&mut self.body["readings"]).retain(keep);
        self
    }

    pub fn first_readings(mut self, count: usize) -> Self {
        items_mut(&mut self.body["readings"]).truncate(count);
        self
    }

    pub fn without_first_points(mut self, count: usize) -> Self {
        items_mut(&mut self.body["frequency_hz"]).drain(..count);
        for reading in items_mut(&mut self.body["readings"]) {
            items_mut(&mut reading["values"]).drain(..count);
        }
        self
    }

    pub fn put(self) -> Reply {
        self.client.put_session(&self.body)
    }

    /// Returns the session's path.
    #[track_caller]
    pub fn submit(self) -> String {
        self.client.submit(&self.body)
    }

    /// Submits, and returns the stored session.
    #[track_caller]
    pub fn stored(self) -> Value {
        self.client.get(&self.client.submit(&self.body))
    }

    /// Submits, and returns the result.
    #[track_caller]
    pub fn result(self) -> Value {
        let session = self.client.submit(&self.body);
        self.client.get(&format!("{session}/result"))
    }
}

pub fn calibration(changes: Value) -> Value {
    let defaults = json!({
        "calibrated_on": "2026-01-10",
        "valid_until": "2036-01-10",
        "e0y": {"source": "measured", "value": 9.69},
    });
    with(&defaults, changes)
}

/// Equipment whose certificate holds this correction table.
pub fn equipment(kind: &str, correction: Value) -> Value {
    json!({
        "kind": kind,
        "name": kind,
        "serial": "1",
        "certificate": {
            "number": "C1",
            "calibrated_on": "2026-01-01",
            "due_on": "2027-01-01",
            "correction": correction,
        },
    })
}

pub fn approval(revision: u32) -> Value {
    json!({"revision": revision, "approved": true, "comment": "Checked"})
}

impl Client {
    pub fn lab_id(&self) -> String {
        text(&self.get("/labs")["items"][0]["id"]).into()
    }

    /// With the published cell's dimensions.
    pub fn new_cell(&self) -> String {
        let cell = json!({
            "name": format!("Cell {}", Uuid::new_v4()),
            "width_m": 0.73,
            "lower_height_m": 0.73,
            "upper_height_m": 0.365,
            "length_m": 1.0,
            "septum_width_m": 0.625,
        });
        self.create("/cells", cell)
    }

    pub fn calibrate(&self, cell: &str, changes: Value) -> Value {
        self.post(&format!("/cells/{cell}/calibrations"), calibration(changes))
    }

    /// The case as a submission to a new cell with the case's e0y.
    pub fn submission(&self, case: &Value) -> Value {
        let cell = self.new_cell();
        self.calibrate(
            &cell,
            json!({"e0y": {"source": "measured", "value": case["e0y"]}}),
        );
        let details = json!({
            "cell_id": cell,
            "unit": {"product": "Drive", "serial": "A-104", "size_m": [0.03, 0.03, 0.03]},
            "measured_at": "2026-06-01T09:30:00+03:00",
        });
        with(&case["session"], details)
    }

    /// A limit on radiated power.
    pub fn new_flat_limit(&self, name: &str, band_hz: Range<f64>, level_dbm: f64) -> String {
        let limit = json!({
            "name": name,
            "quantity": "radiated_power_dbm",
            "segments": [{
                "from_hz": band_hz.start,
                "to_hz": band_hz.end,
                "from_level": level_dbm,
                "to_level": level_dbm,
            }],
        });
        self.create("/limits", limit)
    }

    /// A product that must meet the limit by simple acceptance.
    pub fn new_product(&self, name: &str, limit_id: &str) {
        let product = self.create("/products", json!({"name": name}));
        let requirement = json!({"limit_id": limit_id, "terms": {"rule": "simple"}});
        self.post(&format!("/products/{product}/requirements"), requirement);
    }

    /// The home page's news. A busy server may need several visits to check every lot.
    pub fn news(&self, address: &str) -> Reply {
        eventually("every lot is checked", || {
            !self.page(address).words().contains("was not checked")
        });
        self.page(address)
    }

    pub fn product_id(&self, name: &str) -> String {
        text(&self.get(&format!("/products?name={name}"))["items"][0]["id"]).into()
    }

    pub fn merge_product(&self, name: &str, survivor: &str) {
        let merge = json!({
            "kind": "product",
            "id": self.product_id(name),
            "merge_into": self.product_id(survivor),
            "reason": "They are the same product",
        });
        self.api("POST", "/record-changes", &merge).is(204);
    }

    /// Amends the latest revision, and returns the new one.
    #[track_caller]
    pub fn amend(&self, session: &str, changes: Value) -> Value {
        let revision = &self.get(session)["revision"];
        let amendment = json!({"revision": revision, "reason": "Corrected", "changes": changes});
        self.post(&format!("{session}/amendments"), amendment)
    }

    pub fn reject(&self, session: &str, revision: u32) {
        let review = json!({"revision": revision, "approved": false, "comment": "Lid was open"});
        self.post(&format!("{session}/reviews"), review);
    }

    /// Orders a recall's remedy, and waits until it is carried out.
    pub fn remedy(&self, recall_id: &str, replacement_id: &Value) {
        let recall = format!("/recalls/{recall_id}");
        let order = json!({"replacement_id": replacement_id});
        self.post(&format!("{recall}/remedy"), order);
        eventually("the remedy is done", || {
            self.get(&recall)["running"] == false
        });
    }

    /// Replaces a wrong record, whose path is such as `/limits/ID`. Returns the reply.
    #[track_caller]
    pub fn correct(&self, record: &str, replacement: Value) -> Value {
        let correction = json!({"replacement": replacement, "reason": "Mistyped"});
        self.post(&format!("{record}/corrections"), correction)
    }

    /// Solves the results of a corrected record again with its replacement.
    pub fn apply(&self, corrected: &Value) {
        self.remedy(text(&corrected["recall_id"]), &corrected["replacement_id"]);
    }

    pub fn rename(&self, kind: &str, id: &str, name: &str) {
        let change = json!({"kind": kind, "id": id, "name": name, "reason": "Renamed"});
        self.api("POST", "/record-changes", &change).is(204);
    }

    pub fn void(&self, session: &str, revision: u32) {
        let order = json!({"revision": revision, "reason": "Wrong unit"});
        self.post(&format!("{session}/void"), order);
    }

    /// Returns the report. It is refused until the revision is approved.
    pub fn approve_and_issue(&self, session: &str, revision: u32) -> Value {
        let reports = format!("{session}/reports");
        let order = json!({"revision": revision, "customer": "Заказчик µ"});
        self.api("POST", &reports, &order).is(409);
        self.post(&format!("{session}/reviews"), approval(revision));
        self.post(&reports, order)
    }

    /// Recalls the calibration that the session used, from 1 June 2026. Returns the recall's id.
    pub fn recall_calibration_of(&self, session: &str) -> String {
        let recall = json!({
            "calibration_id": self.get(session)["calibration_id"],
            "bad_from": "2026-06-01",
            "reason": "Probe fault",
        });
        self.create("/recalls", recall)
    }
}
