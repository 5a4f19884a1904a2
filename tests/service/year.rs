//! A seeded year in three labs. Whatever is planted in it must reach the home page and a page of
//! its own, and the same year without it must raise no alarm.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::support::{scans::ScanBench, *};

const LABS: [&str; 3] = ["North", "South", "East"];
const CLOCK_MHZ: u32 = 144;
/// The quasi-peak level of a usual unit, which is 7 dB under the limit.
const USUAL_DBUV: f64 = 43.0;
/// The clock is pulsed, so its peak is over the limit and every running unit needs a final.
const PEAK_EXCESS_DB: f64 = 10.0;

const FAILING_UNIT: &str = "M07-2";
const BAD_LOT: &str = "M09";
/// Each passes, but the mean is 45.2 dBµV and k·s is 1.514 · 4.76 dB, which is 2.4 dB too much.
const BAD_LOT_DBUV: [f64; 5] = [49.0, 40.0, 48.0, 40.0, 49.0];
const BIAS_DB: f64 = 6.0;

struct Lab {
    /// For the products Board and Sensor.
    scans: ScanBench,
    /// For the product Drive, whose units travel from lab to lab.
    reference: Bench,
}

struct Year {
    app: App,
    labs: Vec<Lab>,
    rng: Rng,
    has_faults: bool,
}

impl Lab {
    fn new(client: &Client) -> Self {
        let scans = ScanBench::new(client);
        let board = client.product_id("Board");
        let requirements = client.get(&format!("/products/{board}/requirements"));
        let limit_id = text(&requirements[0]["limit_id"]);
        client.new_product("Sensor", limit_id);
        client.new_product("Bord", limit_id);
        Self {
            scans,
            reference: Bench::judged(client),
        }
    }

    /// The lot is the part of the serial before its hyphen.
    fn scan(&self, product: &str, serial: &str, mode: &str, time: &str, dbuv: f64) -> String {
        let mut body = self.scans.body(serial, &[(CLOCK_MHZ, dbuv)]);
        body["unit"]["product"] = product.into();
        body["unit"]["lot"] = serial.split('-').next().into();
        let changes = json!({"mode": mode, "measured_at": time});
        self.scans.client.submit(&with(&body, changes))
    }

    fn scan_with_final(&self, product: &str, serial: &str, time: &str, dbuv: f64) -> String {
        let session = self.scan(product, serial, "Running", time, dbuv + PEAK_EXCESS_DB);
        self.scans.add_final(&session, CLOCK_MHZ, dbuv);
        session
    }
}

fn time(month: u32, day: u32) -> String {
    // The calibrations date from 10 January.
    let day = if month == 1 { day + 10 } else { day };
    format!("2026-{month:02}-{day:02}T12:00:00Z")
}

impl Year {
    fn run(seed: u64, has_faults: bool) -> Self {
        let app = App::start();
        let labs = LABS.map(|name| Lab::new(&app.member(name, "engineer")));
        let mut year = Self {
            app,
            labs: labs.into(),
            rng: Rng::with_seed(seed),
            has_faults,
        };
        year.produce(1..=8);
        year.recall_and_remedy();
        year.produce(9..=12);
        for lab in &year.labs {
            lab.scans.client.merge_product("Bord", "Board");
        }
        year
    }

    fn produce(&mut self, months: RangeInclusive<u32>) {
        for month in months {
            for number in 0..BAD_LOT_DBUV.len() {
                self.measure_board(month, number);
            }
            self.measure_sensors(month);
            if month % 3 == 0 {
                self.send_a_drive_round(month);
            }
        }
    }

    fn scatter_db(&mut self) -> f64 {
        self.rng.f64() + self.rng.f64() - 1.0
    }

    /// In two modes, with the mishaps of a real lab.
    fn measure_board(&mut self, month: u32, number: usize) {
        let serial = format!("M{month:02}-{number}");
        let mut running_dbuv = USUAL_DBUV + self.scatter_db();
        let idle_dbuv = USUAL_DBUV - 6.0 + self.scatter_db();
        if self.has_faults && serial == FAILING_UNIT {
            running_dbuv = scans::LIMIT_DBUV + 4.0;
        } else if self.has_faults && serial.starts_with(BAD_LOT) {
            running_dbuv = BAD_LOT_DBUV[number];
        }
        // In spring the product's name is misspelt, which a merge corrects at the end of the year.
        let product = if month == 4 { "Bord" } else { "Board" };
        let lab = &self.labs[self.rng.usize(..LABS.len())];
        let first_day = 1 + number as u32;
        match self.rng.u8(..8) {
            // The lid was open, and the session is voided.
            0 => {
                let spoilt = lab.scan(product, &serial, "Idle", &time(month, first_day), 65.0);
                lab.scans.client.void(&spoilt, 1);
            }
            // The first scan gets no final, and the unit is measured again.
            1 => {
                lab.scan(product, &serial, "Running", &time(month, first_day), 56.0);
            }
            _ => {}
        }
        let time = time(month, first_day + 1);
        lab.scan_with_final(product, &serial, &time, running_dbuv);
        lab.scan(product, &serial, "Idle", &time, idle_dbuv);
    }

    /// From September, faulty sensors gain a decibel a month. They all still pass.
    fn measure_sensors(&mut self, month: u32) {
        let drift_db = match self.has_faults {
            true => f64::from(month.saturating_sub(8)),
            false => 0.0,
        };
        for number in 0..3 {
            let dbuv = USUAL_DBUV - 5.0 + drift_db + self.scatter_db();
            let serial = format!("S{month:02}-{number}");
            self.labs[0].scan("Sensor", &serial, "Idle", &time(month, 1 + number), dbuv);
        }
    }

    fn send_a_drive_round(&mut self, month: u32) {
        for (at, name) in LABS.into_iter().enumerate() {
            let is_biased = self.has_faults && name == "East";
            let error_db = 0.1 * self.scatter_db() + if is_biased { BIAS_DB } else { 0.0 };
            let session = self.labs[at].reference.session();
            session
                .serial(&format!("R{month}"))
                .measured_at(&time(month, 7 + at as u32))
                .raised_by(error_db)
                .submit();
        }
    }

    /// North's calibration is recalled from June, and its results are solved again.
    fn recall_and_remedy(&self) {
        let ScanBench { client, cell_id } = &self.labs[0].scans;
        let sensors = client.get("/sessions?product=Sensor&limit=1");
        let session = format!("/sessions/{}", text(&sensors["items"][0]["id"]));
        let recall = client.recall_calibration_of(&session);
        assert_has(self.page("/").words(), "Recall in North");
        client.remedy(&recall, &client.calibrate(cell_id, json!({}))["id"]);
    }

    fn page(&self, address: &str) -> Reply {
        self.app.admin.page(address).is(200)
    }

    fn home(&self) -> Reply {
        self.page("/?period=1200")
    }

    fn news(&self) -> Reply {
        let address = self.home().attribute("[data-part]", "data-part");
        self.app.admin.news(&address)
    }

    /// The page that the item of news with these words leads to.
    #[track_caller]
    fn follow(&self, words: &str) -> Reply {
        let news = self.news();
        let all = news.select("#news li");
        let Some(at) = all.iter().position(|item| item.contains(words)) else {
            panic!("{words:?} is not among {all:#?}");
        };
        let link = format!("#news li:nth-child({}) a", at + 1);
        self.page(&news.attribute(&link, "href"))
    }
}

/// `YEAR_SEED=2` tries another year.
fn seed() -> u64 {
    std::env::var("YEAR_SEED").map_or(1, |seed| seed.parse().unwrap())
}

#[test]
fn a_clean_year_raises_no_alarm() {
    let year = Year::run(seed(), false);
    let home = year.home();
    assert_has(home.words_in("#pass-rate"), "100 % 100 of 100 units");
    assert_eq!(home.select(".bad"), [""; 0]);

    let news = year.news();
    assert_eq!(news.select("#news li"), [""; 0]);
    for words in [
        "Compliance is shown for 24 of the 24 lots",
        "Drift was checked for 2 products",
        "Agreement between labs was checked for 3 cells",
    ] {
        assert_has(news.words_in("#looked-at"), words);
    }
    for product in ["Board", "Sensor"] {
        let page = year.page(&format!("/product?name={product}"));
        assert_eq!(page.select("#drift.good").len(), 1, "{product}");
    }
    year.app.assert_intact();
}

#[test]
fn each_fault_of_a_year_reaches_home_and_its_own_page() {
    let year = Year::run(seed(), true);

    let failing = year.page(&year.home().attribute("#failing", "href"));
    assert_eq!(failing.select("tbody tr").len(), 1);
    assert_has(failing.words_in("tbody"), FAILING_UNIT);
    let unit = year.page(&format!("/unit?product=Board&serial={FAILING_UNIT}"));
    assert_has(unit.words_in(".answer.bad"), "Fail");
    let its_lot = year.follow("Lot M07 of Board does not comply, with 1 unit over");
    assert_has(its_lot.words_in("#verdict.bad"), FAILING_UNIT);

    let bad_lot = year.follow("Lot M09 of Board does not comply with the 80 %/80 % rule");
    assert_has(bad_lot.words_in("#verdict.bad"), "2.4 dB over the limit");
    assert_has(
        year.news().words_in("[data-fills=Board]"),
        "2 not complying",
    );

    let product = year.follow("The margin of Sensor has shrunk");
    assert_has(product.words_in("#drift"), "The margin is shrinking");

    let agreement = year.follow("in East reads");
    assert_has(
        agreement.words_in("#bias tbody tr:first-child"),
        "Disagrees",
    );
    assert_has(agreement.words_in("#bias tbody tr:first-child"), "East");

    assert_eq!(year.news().select("#news li").len(), 4);
    year.app.assert_intact();
}
