//! Which sessions count, written out as plainly as docs/dashboards.md states it.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Clone, Debug)]
pub struct Session {
    pub path: String,
    pub lab: usize,
    pub serial: &'static str,
    pub mode: Option<&'static str>,
    /// Of measurement. No two sessions share one.
    pub minute: u32,
    /// No correction moves it far enough to change its sign.
    pub margin_db: f64,
    pub lot: Option<&'static str>,
    pub names_lot: bool,
    pub review: &'static str,
    pub revision: u32,
    pub recalled: bool,
    /// Its latest revision was judged while the recall was open, and so cannot be a pass.
    pub judged_under_recall: bool,
}

impl Session {
    fn counts(&self) -> bool {
        ["awaiting", "approved"].contains(&self.review)
    }

    pub fn is_in_doubt(&self) -> bool {
        self.recalled && self.review != "voided"
    }

    fn passes(&self) -> bool {
        self.margin_db > 0.0
    }

    fn verdict(&self) -> Verdict {
        match (self.passes(), self.judged_under_recall) {
            (true, false) => Verdict::Pass,
            (true, true) => Verdict::Inconclusive,
            (false, _) => Verdict::Fail,
        }
    }
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Inconclusive,
    Fail,
}

#[derive(Default, Debug, PartialEq)]
pub struct Tally {
    pub units: usize,
    pub failing: usize,
}

/// The archive as a reader of some labs sees it.
pub struct View<'a>(pub Vec<&'a Session>);

impl<'a> View<'a> {
    pub fn of(sessions: &'a [Session], labs: &[usize]) -> Self {
        let visible = sessions.iter().filter(|it| labs.contains(&it.lab));
        Self(visible.collect())
    }

    /// Each unit's latest counting session in each mode.
    pub fn latest(&self) -> Vec<&'a Session> {
        let mut counting: Vec<&Session> = self.0.clone();
        counting.retain(|session| session.counts());
        counting.sort_by_key(|session| session.minute);
        let by_unit_and_mode: BTreeMap<_, _> = counting
            .into_iter()
            .map(|session| ((session.serial, session.mode), session))
            .collect();
        by_unit_and_mode.into_values().collect()
    }

    pub fn lot_of(&self, serial: &str) -> Option<&'static str> {
        self.0
            .iter()
            .filter(|it| it.serial == serial && it.review != "voided" && it.lot.is_some())
            .max_by_key(|session| (session.names_lot, session.minute))?
            .lot
    }

    /// A unit stands as its worst mode does.
    pub fn units(&self) -> BTreeMap<&'static str, Verdict> {
        let mut units = BTreeMap::new();
        for session in self.latest() {
            let worst = units.entry(session.serial).or_insert(Verdict::Pass);
            *worst = session.verdict().max(*worst);
        }
        units
    }

    pub fn lots(&self) -> BTreeMap<Option<&'static str>, Tally> {
        let mut lots = BTreeMap::<_, Tally>::new();
        for (serial, verdict) in self.units() {
            let tally = lots.entry(self.lot_of(serial)).or_default();
            tally.units += 1;
            tally.failing += usize::from(verdict == Verdict::Fail);
        }
        lots
    }

    /// Passing units are nearly alike here, so three of them in each mode are enough.
    pub fn complies(&self, lot: &str) -> bool {
        let mut latest = self.latest();
        latest.retain(|session| self.lot_of(session.serial) == Some(lot));
        let units_in = |mode| latest.iter().filter(|it| it.mode == mode).count();
        latest
            .iter()
            .all(|it| it.passes() && !it.recalled && units_in(it.mode) >= 3)
    }
}
