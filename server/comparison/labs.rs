//! Whether labs agree on the units that several of them measured.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::{
    Group,
    peaks::{Row, SharedPeak, gather},
};
use crate::conformity::statistics::{against_others, deviation, mean};

/// One unit's sessions, one from each lab, and their peaks.
pub struct SharedUnit {
    pub sessions: Vec<usize>,
    pub peaks: Vec<SharedPeak>,
}

/// One lab's result at one peak of one unit, against the other labs' mean.
pub struct Score {
    pub session: usize,
    pub frequency_hz: f64,
    pub difference_db: f64,
    pub en: f64,
}

pub struct CellBias {
    pub cell_id: Uuid,
    pub cell: String,
    pub lab: String,
    pub units: usize,
    pub peaks: usize,
    /// Peaks with |En| > 1.
    pub disagreeing: usize,
    pub bias_db: f64,
    /// The standard deviation of the bias from unit to unit.
    pub scatter_db: f64,
}

impl CellBias {
    /// At k = 2, one result in twenty lies outside by chance.
    pub fn agrees(&self) -> bool {
        self.disagreeing * 20 <= self.peaks
    }
}

pub fn shared_units(group: &Group) -> Vec<SharedUnit> {
    let mut units = BTreeMap::<_, Vec<usize>>::new();
    for (at, session) in group.sessions.iter().enumerate() {
        units.entry((&session.details.unit.product, &session.details.unit.serial)).or_default().push(at);
    }
    let unit =
        |sessions: Vec<usize>| SharedUnit { peaks: gather(sessions.iter().map(|&at| &group.sessions[at])), sessions };
    units.into_values().map(unit).collect()
}

/// `rows` holds each session's radiated power at its own unit's peaks. Only clear, qualified peaks are scored.
pub fn scores(units: &[SharedUnit], rows: &[Row]) -> Vec<Score> {
    let mut scores = Vec::new();
    for unit in units {
        for (peak, &SharedPeak { frequency_hz, .. }) in unit.peaks.iter().enumerate() {
            let samples = unit.sessions.iter().filter_map(|&session| Some((session, rows[session][peak]?.1)));
            let clear = samples.filter(|(_, sample)| sample.is_usable() && !sample.is_upper_bound());
            let (sessions, results): (Vec<usize>, Vec<_>) =
                clear.map(|(session, sample)| (session, (sample.level, sample.uncertainty_db))).unzip();
            for (own, &session) in sessions.iter().enumerate().filter(|_| results.len() > 1) {
                let (difference_db, en) = against_others(&results, own);
                scores.push(Score { session, frequency_hz, difference_db, en });
            }
        }
    }
    scores
}

/// The largest bias first. Each unit counts once, however many peaks it has.
pub fn biases(group: &Group, scores: &[Score]) -> Vec<CellBias> {
    let mut cells = BTreeMap::<Uuid, BTreeMap<usize, Vec<&Score>>>::new();
    for score in scores {
        let cell = cells.entry(group.sessions[score.session].details.cell_id).or_default();
        cell.entry(score.session).or_default().push(score);
    }
    let bias = |(cell_id, units): (Uuid, BTreeMap<usize, Vec<&Score>>)| {
        let session = &group.sessions[*units.keys().next()?];
        let of_unit = |scores: &Vec<&Score>| mean(&scores.iter().map(|score| score.difference_db).collect::<Vec<_>>());
        let differences: Vec<f64> = units.values().map(of_unit).collect();
        Some(CellBias {
            cell_id,
            cell: session.cell.clone(),
            lab: session.lab.clone(),
            units: units.len(),
            peaks: units.values().map(Vec::len).sum(),
            disagreeing: units.values().flatten().filter(|score| score.en.abs() > 1.0).count(),
            bias_db: mean(&differences),
            scatter_db: deviation(&differences),
        })
    };
    let mut biases: Vec<CellBias> = cells.into_iter().filter_map(bias).collect();
    biases.sort_by(|a, b| b.bias_db.abs().total_cmp(&a.bias_db.abs()));
    biases
}
