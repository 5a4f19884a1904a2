//! The steps that recall, correct and rename records, and the check of what then leaves the lab.

use super::{World, model::Session};
use crate::support::{
    bench::{certificate, in_house_limit, new_cable},
    builders::calibration,
    process::verify_bundle,
    *,
};

const DATES: [&str; 2] = ["2026-01-01", "2027-01-01"];
/// How far a correction of the cable or of the limit moves a margin.
const STEP_DB: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    RecalledCalibration,
    WrongCalibration,
    WrongCertificate,
    WrongLimit,
}

const FAULTS: [Fault; 4] = [
    Fault::RecalledCalibration,
    Fault::WrongCalibration,
    Fault::WrongCertificate,
    Fault::WrongLimit,
];

impl Fault {
    fn gain_in_margin_db(self) -> f64 {
        match self {
            Self::RecalledCalibration | Self::WrongCalibration => 0.0,
            Self::WrongCertificate => -STEP_DB,
            Self::WrongLimit => STEP_DB,
        }
    }
}

/// What a lab's next session gets. A lab has one open recall at most.
pub struct Records {
    calibration_id: String,
    certificate_id: String,
    limit_id: String,
    loss_db: f64,
    limit_raised_db: f64,
    open: Option<(Fault, String)>,
}

/// Each gives the same results.
fn another_calibration() -> Value {
    let e0y = json!({"source": "measured", "value": case("core-hybrid")["e0y"]});
    calibration(json!({"e0y": e0y, "certificate": Uuid::new_v4()}))
}

impl Records {
    /// Puts a cable into the bench's signal path.
    pub fn new(bench: &mut Bench) -> Self {
        let client = &bench.client;
        let [cable, certificate_id] = new_cable(client, certificate("C", DATES, 1.0));
        bench.body["signal_path"] = json!({"all": [cable]});
        let calibrations = format!("/cells/{}/calibrations", bench.cell_id());
        Self {
            calibration_id: client.create(&calibrations, another_calibration()),
            certificate_id,
            limit_id: text(&client.get("/limits?name=In-house")["items"][0]["id"]).into(),
            loss_db: 1.0,
            limit_raised_db: 0.0,
            open: None,
        }
    }

    /// Over that of the bare bench.
    pub fn gain_in_margin_db(&self) -> f64 {
        self.limit_raised_db - self.loss_db
    }

    /// A wrong record is never chosen again, but a recalled calibration with no successor is.
    pub fn is_cell_recalled(&self) -> bool {
        matches!(self.open, Some((Fault::RecalledCalibration, _)))
    }

    /// An amendment keeps its calibration and its certificate, and is judged by today's limit.
    pub fn follow_amendment(&self, session: &mut Session) {
        if session.recalled && matches!(self.open, Some((Fault::WrongLimit, _))) {
            session.recalled = false;
            session.margin_db += STEP_DB;
        }
    }

    /// Returns the recall's id.
    fn declare(&mut self, client: &Client, fault: Fault) -> String {
        let (kind, id, right) = match fault {
            Fault::RecalledCalibration => {
                // It begins after the calibration's day, so that no older one takes its place.
                let recall = json!({
                    "calibration_id": self.calibration_id,
                    "bad_from": "2026-02-01",
                    "reason": "Probe fault",
                });
                return client.create("/recalls", recall);
            }
            Fault::WrongCalibration => (
                "calibrations",
                &mut self.calibration_id,
                another_calibration(),
            ),
            Fault::WrongCertificate => {
                self.loss_db += STEP_DB;
                (
                    "certificates",
                    &mut self.certificate_id,
                    certificate("C", DATES, self.loss_db),
                )
            }
            Fault::WrongLimit => {
                self.limit_raised_db += STEP_DB;
                (
                    "limits",
                    &mut self.limit_id,
                    in_house_limit(-45.0 + self.limit_raised_db),
                )
            }
        };
        let corrected = client.correct(&format!("/{kind}/{id}"), right);
        *id = text(&corrected["replacement_id"]).into();
        text(&corrected["recall_id"]).into()
    }

    fn right_record(&mut self, bench: &Bench, fault: Fault) -> &str {
        if fault == Fault::RecalledCalibration {
            let calibrations = format!("/cells/{}/calibrations", bench.cell_id());
            self.calibration_id = bench.client.create(&calibrations, another_calibration());
        }
        match fault {
            Fault::RecalledCalibration | Fault::WrongCalibration => &self.calibration_id,
            Fault::WrongCertificate => &self.certificate_id,
            Fault::WrongLimit => &self.limit_id,
        }
    }
}

impl World {
    pub(super) fn rename_the_product(&mut self) {
        let name = format!("Drive {}", self.random.u32(..));
        for lab in &self.labs {
            let client = &lab.bench.client;
            client.rename("product", &client.product_id("Drive"), &name);
        }
        self.product = name;
    }

    pub(super) fn correct_or_settle(&mut self, number: usize) {
        let lab = &mut self.labs[number];
        let client = &lab.bench.client;
        let touched = self
            .sessions
            .iter_mut()
            .filter(|session| session.lab == number && session.review != "voided");
        let Some((fault, recall)) = lab.records.open.take() else {
            let fault = self.random.choice(FAULTS).unwrap();
            lab.records.open = Some((fault, lab.records.declare(client, fault)));
            return touched.for_each(|session| session.recalled = true);
        };
        let is_cancelled = fault == Fault::RecalledCalibration && self.random.bool();
        if is_cancelled {
            let change = json!({"cancelled": true, "reason": "A false alarm"});
            client.post(&format!("/recalls/{recall}/changes"), change);
            self.app.wait_for_jobs();
        } else {
            client.remedy(&recall, &json!(lab.records.right_record(&lab.bench, fault)));
        }
        for session in touched.filter(|session| session.recalled) {
            if !is_cancelled || session.judged_under_recall {
                session.revision += 1;
                if session.review == "approved" {
                    session.review = "awaiting";
                }
            }
            session.margin_db += fault.gain_in_margin_db();
            session.recalled = false;
            session.judged_under_recall = false;
        }
    }

    /// The page, the export, a new report and the bundle of one session.
    pub(super) fn check_what_leaves_the_lab(&self, session: &Session) {
        if session.review == "voided" {
            return;
        }
        let reader = &self.app.admin;
        let Session { path, serial, .. } = session;
        let page = reader.page(path).words();
        assert_eq!(
            page.contains("Do not rely on this result"),
            session.recalled,
            "{session:?}"
        );
        let export = reader.ask(&format!("{path}/export?format=csv")).text();
        assert_has(
            export.replace('"', ""),
            &format!("{},{serial},{}", self.product, session.revision),
        );

        let order = json!({"revision": session.revision});
        let issued = reader.api("POST", &format!("{path}/reports"), &order);
        let can_be_issued = session.review == "approved" && !session.recalled;
        assert_eq!(issued.status == 201, can_be_issued, "{session:?}");
        // A recalled revision may have an earlier report, which stays as it was.
        let was_issued = items(&reader.get(&format!("{path}/reports")))
            .iter()
            .any(|report| report["revision"] == session.revision);
        if (can_be_issued || !was_issued)
            && let Some(words) = pdf::words(&reader.ask(&format!("{path}/report")).bytes)
        {
            assert_has(&words, &format!("{}, serial {serial}", self.product));
            assert_eq!(words.contains("Recalled."), session.recalled, "{session:?}");
        }
        verify_bundle(&reader.ask(&format!("{path}/bundle")).bytes).exits(0);
    }
}
