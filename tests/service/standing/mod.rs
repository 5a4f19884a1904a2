//! Random work in two labs. After each step, units, lots, dashboards, pages, exports and reports
//! agree with a simple model.

mod corrections;
mod model;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde::Deserialize;

use self::{
    corrections::Records,
    model::{Session, Tally, Verdict, View},
};
use crate::support::{builders::approval, *};

const SERIALS: [&str; 4] = ["A", "B", "C", "D"];
const LOTS: [Option<&str>; 6] = [Some("L1"), Some("L1"), Some("L1"), Some("L2"), None, None];
const MODES: [Option<&str>; 4] = [None, None, None, Some("Standby")];
const STEPS: usize = 50;

struct Lab {
    bench: Bench,
    records: Records,
}

impl Lab {
    fn new(client: &Client) -> Self {
        let mut bench = Bench::judged(client);
        Self {
            records: Records::new(&mut bench),
            bench,
        }
    }
}

struct World {
    app: App,
    labs: [Lab; 2],
    sessions: Vec<Session>,
    unused_minutes: Vec<u32>,
    random: Rng,
    /// Its name today. Benches go on sending the first.
    product: String,
}

impl World {
    fn new(seed: u64) -> Self {
        let app = App::start();
        let mut random = Rng::with_seed(seed);
        let mut unused_minutes: Vec<u32> = (0..600).collect();
        random.shuffle(&mut unused_minutes);
        Self {
            labs: [&app.north, &app.member("South", "engineer")].map(Lab::new),
            app,
            sessions: Vec::new(),
            unused_minutes,
            random,
            product: "Drive".into(),
        }
    }

    fn step(&mut self) {
        let lab = self.random.usize(..2);
        let Some(at) = self.random.choice(0..self.sessions.len()) else {
            return self.submit(lab);
        };
        match self.random.u8(..25) {
            0..8 => self.submit(lab),
            8..13 => self.amend(at),
            13..15 => self.void(at),
            15..18 => self.review(at),
            18 => self.rename_the_product(),
            _ => self.correct_or_settle(lab),
        }
    }

    fn inherited_lot(&self, lab: usize, serial: &str) -> Option<&'static str> {
        View::of(&self.sessions, &[lab]).lot_of(serial)
    }

    fn submit(&mut self, lab: usize) {
        let serial = self.random.choice(SERIALS).unwrap();
        let lot = self.random.choice(LOTS).unwrap();
        let mode = self.random.choice(MODES).unwrap();
        let minute = self.unused_minutes.pop().unwrap();
        let margin_db = if self.random.u8(..6) > 0 { 5.0 } else { -5.0 };
        let records = &self.labs[lab].records;
        let path = self.labs[lab]
            .bench
            .unit(serial, margin_db - records.gain_in_margin_db())
            .replace("/unit/lot", lot.into())
            .field("mode", mode)
            .measured_at(&time_of(minute))
            .submit();
        self.sessions.push(Session {
            path,
            lab,
            serial,
            mode,
            minute,
            margin_db,
            lot: lot.or(self.inherited_lot(lab, serial)),
            names_lot: lot.is_some(),
            review: "awaiting",
            revision: 1,
            recalled: records.is_cell_recalled(),
            judged_under_recall: records.is_cell_recalled(),
        });
    }

    fn amend(&mut self, at: usize) {
        let mut session = self.sessions[at].clone();
        // A remedy passes a voided session by, which would then come back under its recall.
        if session.review == "voided" {
            return;
        }
        let changes = match self.random.u8(..5) {
            0 => json!({"notes": "A remark"}),
            1 => {
                session.minute = self.unused_minutes.pop().unwrap();
                json!({"measured_at": time_of(session.minute)})
            }
            2 => {
                session.mode = self.random.choice(MODES).unwrap();
                json!({"mode": session.mode})
            }
            3 => {
                session.lot = self.random.choice(LOTS).unwrap();
                session.names_lot = session.lot.is_some();
                json!({"unit": {"lot": session.lot}})
            }
            _ => {
                let serial = self.random.choice(SERIALS).unwrap();
                if serial != session.serial && !session.names_lot {
                    session.lot = self.inherited_lot(session.lab, serial);
                }
                session.serial = serial;
                json!({"unit": {"serial": serial}})
            }
        };
        self.labs[session.lab]
            .bench
            .client
            .amend(&session.path, changes);
        session.revision += 1;
        session.review = "awaiting";
        self.labs[session.lab]
            .records
            .follow_amendment(&mut session);
        session.judged_under_recall = session.recalled;
        self.sessions[at] = session;
    }

    fn void(&mut self, at: usize) {
        let session = &mut self.sessions[at];
        if session.review != "voided" {
            self.labs[session.lab]
                .bench
                .client
                .void(&session.path, session.revision);
            session.revision += 1;
            session.review = "voided";
        }
    }

    fn review(&mut self, at: usize) {
        let session = &mut self.sessions[at];
        if session.review == "voided" {
            return;
        }
        if session.recalled || self.random.bool() {
            self.app.admin.reject(&session.path, session.revision);
            session.review = "rejected";
        } else {
            let reviews = format!("{}/reviews", session.path);
            self.app.admin.post(&reviews, approval(session.revision));
            session.review = "approved";
        }
    }

    fn check(&mut self) {
        check_view(&self.app.admin, &View::of(&self.sessions, &[0, 1]));
        for (number, lab) in self.labs.iter().enumerate() {
            check_view(&lab.bench.client, &View::of(&self.sessions, &[number]));
        }
        let at = self.random.usize(..self.sessions.len());
        self.check_what_leaves_the_lab(&self.sessions[at]);
        self.app.assert_intact();
    }
}

fn time_of(minute: u32) -> String {
    format!("2026-06-01T{:02}:{:02}:00Z", minute / 60, minute % 60)
}

fn listed(reader: &Client, filter: &str) -> Vec<Value> {
    items(&reader.get(&format!("/sessions?{filter}"))["items"]).to_vec()
}

fn path_of(row: &Value) -> String {
    format!("/sessions/{}", text(&row["id"]))
}

fn check_view(reader: &Client, view: &View) {
    check_sessions(reader, view);
    check_units(reader, view);
    check_dashboard(reader, view);
    if view.lots().contains_key(&Some("L1")) {
        let answer = reader
            .page("/lot?product=Drive&name=L1")
            .words_in("#verdict h2");
        assert_eq!(answer.contains("complies"), view.complies("L1"), "{answer}");
    }
}

fn check_sessions(reader: &Client, view: &View) {
    let rows = listed(reader, "limit=1000");
    assert_eq!(rows.len(), view.0.len());
    for session in &view.0 {
        let row = rows
            .iter()
            .find(|row| path_of(row) == session.path)
            .unwrap();
        assert_eq!(row["lot"].as_str(), session.lot, "{session:?}");
        assert_eq!(
            row["recalled"] == true && session.review != "voided",
            session.is_in_doubt(),
            "{session:?}"
        );
        assert_near(&row["indicated_margin_db"], session.margin_db, 1e-3);
        assert_eq!(row["review"], session.review, "{session:?}");
        assert_eq!(row["revision"], session.revision, "{session:?}");
    }
    let latest: BTreeSet<String> = listed(reader, "latest=true").iter().map(path_of).collect();
    let wanted = view.latest().into_iter().map(|it| it.path.clone());
    assert_eq!(latest, wanted.collect());
}

fn check_units(reader: &Client, view: &View) {
    let rows = listed(reader, "worst=true");
    let units: BTreeMap<&str, Verdict> = rows
        .iter()
        .map(|row| {
            (
                text(&row["serial"]),
                Verdict::deserialize(&row["verdict"]).unwrap(),
            )
        })
        .collect();
    assert_eq!(units.len(), rows.len(), "a unit stands twice");
    assert_eq!(units, view.units());
}

fn check_dashboard(reader: &Client, view: &View) {
    let page = reader.page("/product?name=Drive").is(200);
    let [names, units, failing] =
        [1, 3, 4].map(|column| page.select(&format!("[data-tools=lots] td:nth-child({column})")));
    let mut lots = BTreeMap::new();
    for (at, name) in names.iter().enumerate() {
        let tally = Tally {
            units: units[at].parse().unwrap(),
            failing: failing[at].parse().unwrap(),
        };
        lots.insert(Some(name.as_str()).filter(|name| *name != "No lot"), tally);
    }
    assert_eq!(lots, view.lots());
}

fn run(seed: u64) {
    let mut world = World::new(seed);
    for step in 1..=STEPS {
        println!("seed {seed}, step {step}");
        world.step();
        world.check();
    }
}

/// `STANDING_SEEDS=100` tries more of them.
#[test]
fn units_lots_and_dashboards_follow_the_rule() {
    let seeds = std::env::var("STANDING_SEEDS").map_or(2, |count| count.parse().unwrap());
    (1..=seeds).for_each(run);
}
