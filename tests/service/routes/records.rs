//! One record of every kind, with "North" in each name that a reply could repeat.

use std::collections::BTreeMap;

use crate::support::*;

/// What each `{name}` in a rule stands for.
#[derive(Default)]
pub struct Records(BTreeMap<&'static str, String>);

impl Records {
    pub fn create(app: &mut App, webhook_url: &str) -> Self {
        let mut records = Self::default();
        records.add("link", app.first_admin_link().replace("/welcome/", ""));
        records.add("asset", "base.css");
        records.add("chart", "level");
        records.add("plan", "low-tilt");
        records.add("new", Uuid::new_v4());
        records.add_session(app);
        records.add_recall(&app.north);
        records.add_unfinished_sessions(&app.north);
        records.add_files(&app.north);
        records.add_access(app);
        let webhook = json!({
            "lab_id": app.north.lab_id(),
            "url": format!("{webhook_url}/North"),
            "topics": ["recall"],
        });
        records.add("new_webhook", &webhook);
        records.add("webhook", app.admin.create("/webhooks", webhook));
        records
    }

    pub fn fill(&self, template: &str) -> String {
        let mut filled = template.to_string();
        for (name, value) in &self.0 {
            filled = filled.replace(&format!("{{{name}}}"), value);
        }
        filled
    }

    pub fn ids(&self) -> impl Iterator<Item = &String> {
        self.0.values().filter(|id| id.parse::<Uuid>().is_ok())
    }

    fn add(&mut self, name: &'static str, value: impl ToString) {
        self.0.insert(name, value.to_string());
    }

    fn add_session(&mut self, app: &App) {
        let bench = Bench::judged(&app.north);
        let submission = bench
            .session()
            .lot("L1")
            .field("operator", "North's operator");
        self.add("submission", &submission.body);
        let path = submission.submit();
        let review = json!({"revision": 1, "approved": true, "comment": "North"});
        app.admin.post(&format!("{path}/reviews"), review);
        let report = app
            .admin
            .create(&format!("{path}/reports"), json!({"revision": 1}));
        let session = app.north.get(&path);
        let verdict = &session["summary"]["verdicts"][0];
        let set_up =
            json!({"name": "North", "cell_id": bench.cell_id(), "plan": "single", "ports": ["a"]});
        self.add("bench", app.north.create("/benches", set_up));
        self.add("report", report);
        self.add("cell", bench.cell_id());
        self.add("session", text(&session["id"]));
        self.add("calibration", text(&session["calibration_id"]));
        self.add("product", text(&session["product_id"]));
        self.add("unit", text(&session["unit_id"]));
        self.add("lot", text(&app.north.get("/lots")["items"][0]["id"]));
        self.add("limit", text(&verdict["limit_id"]));
        self.add("requirement", text(&verdict["requirement_id"]));
    }

    /// The recalls touch a session in another cell, because a recalled one cannot be approved.
    fn add_recall(&mut self, north: &Client) {
        let certificate = json!({
            "number": "North",
            "calibrated_on": "2026-01-01",
            "due_on": "2026-02-01",
            "correction": {"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [1, 1]},
        });
        let cable = json!({
            "kind": "cable",
            "name": "North",
            "serial": "N",
            "certificate": certificate,
        });
        let cable = north.create("/equipment", cable);
        let bench = Bench::of_case(north, "core-hybrid");
        let session = bench
            .session()
            .serial("North's recalled unit")
            .field("signal_path", json!({"all": [cable]}))
            .stored();
        let recall = json!({
            "calibration_id": session["calibration_id"],
            "bad_from": "2026-01-01",
            "reason": "North",
        });
        self.add("recall", north.create("/recalls", recall));
        let replacement = north.calibrate(bench.cell_id(), json!({"calibrated_on": "2026-02-01"}));
        self.add("replacement", text(&replacement["id"]));
        self.add("recalled", text(&session["id"]));
        let certificates = north.get(&format!("/equipment/{cable}/certificates"));
        self.add("first_certificate", text(&certificates[0]["id"]));
        self.add("equipment", cable);
        self.add("certificate", certificate);
    }

    fn add_unfinished_sessions(&mut self, north: &Client) {
        let bench = Bench::of_case(north, "core-hybrid");
        let scanned = bench.session().serial("North's scan").stored();
        self.add("scanned", text(&scanned["id"]));
        let finals = json!({
            "final": true,
            "frequency_hz": bench.body["frequency_hz"],
            "readings": bench.body["readings"],
        });
        self.add("finals", finals);

        let [first, second, third] = [1, 2, 3]
            .map(|turn| json!({"orientation": turn, "port": "a", "unit": "dBm", "values": [-50]}));
        let single = bench
            .session()
            .serial("North's trace")
            .field("plan", "single")
            .field("frequency_hz", json!([1e8]))
            .field("readings", json!([first]))
            .stored();
        self.add("single", text(&single["id"]));
        self.add(
            "positions",
            json!({"revision": 1, "readings": [second, third]}),
        );
    }

    fn add_files(&mut self, north: &Client) {
        for (name, content) in [
            ("file", "Frequency (MHz),Level (dBm)\n30,-50\n31,-51\n"),
            ("map", "x \\ y (m),0.1,0.2\n0,40,41\n0.1,41,42\n"),
        ] {
            self.add(name, north.store_file("North.csv", content.as_bytes()));
        }
    }

    fn add_access(&mut self, app: &App) {
        let lab = app.north.lab_id();
        let user = json!({
            "login": "north",
            "name": "North",
            "access": {"role": "viewer", "lab_ids": [lab]},
        });
        let token = json!({"name": "North", "role": "agent", "lab_id": lab});
        self.add("user", app.admin.create("/users", user));
        self.add("token", app.admin.create("/tokens", token));
        self.add("lab", lab);
    }
}
