//! Whether labs agree on the units that several of them measured.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::{
    Group,
    levels::Sample,
    peaks::{Row, SharedPeak, gather},
    shared_errors::{Errors, Shared, against_mean_db},
};
use crate::conformity::{
    prediction::student_factor,
    statistics::{deviation, mean},
};

/// The scatter of fewer units says too little to test their mean.
const FEWEST_UNITS_FOR_BIAS: usize = 3;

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
    /// The En number of ISO 13528: the difference divided by its own U.
    pub en: f64,
    /// That U, from the errors that the labs do not share.
    uncertainty_db: f64,
    /// The part of it that is the same for every unit.
    systematic_db: f64,
}

#[derive(serde::Serialize, utoipa::ToSchema)]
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
    /// The mean bias is more than its scatter and the labs' own uncertainty explain. That is tested
    /// over three units or more.
    pub is_biased: bool,
    /// The smallest steady offset of this cell that would be reported as a disagreement.
    pub detectable_db: f64,
}

impl CellBias {
    pub fn agrees(&self) -> bool {
        !self.is_biased && !self.peaks_disagree()
    }

    pub fn peaks_disagree(&self) -> bool {
        self.disagreeing > outside_by_chance(self.peaks)
    }
}

/// At k = 2, one result in twenty lies outside by chance.
fn outside_by_chance(peaks: usize) -> usize {
    peaks / 20
}

pub fn shared_units(group: &Group) -> Vec<SharedUnit> {
    let mut units = BTreeMap::<_, Vec<usize>>::new();
    for (at, session) in group.sessions.iter().enumerate() {
        units
            .entry((&session.product, &session.serial))
            .or_default()
            .push(at);
    }
    units
        .into_values()
        .map(|sessions| SharedUnit {
            peaks: gather(sessions.iter().map(|&at| &group.sessions[at])),
            sessions,
        })
        .collect()
}

pub struct Agreement {
    pub scores: Vec<Score>,
    /// Those that disagree first, then the largest.
    pub biases: Vec<CellBias>,
    /// The cell that is left out of the others' reference.
    pub outlier: Option<Uuid>,
}

/// `rows` holds each session's radiated power at its own unit's peaks.
///
/// One cell that is off would make all the others look wrong too. So among three or more, the
/// furthest is left out of their reference if it disagrees.
pub fn agreement(group: &Group, units: &[SharedUnit], rows: &[Row]) -> Agreement {
    let with_all = agreement_without(None, group, units, rows);
    match with_all.biases.first() {
        Some(furthest) if is_outvoted(furthest, group, units) => {
            agreement_without(Some(furthest), group, units, rows)
        }
        _ => with_all,
    }
}

fn agreement_without(
    outlier: Option<&CellBias>,
    group: &Group,
    units: &[SharedUnit],
    rows: &[Row],
) -> Agreement {
    let mut scores = Vec::new();
    for unit in units {
        let mut references = unit.sessions.clone();
        if let Some(outlier) = outlier {
            references.retain(|&at| cell_of(group, at) != outlier.cell_id);
        }
        scores.extend(score_unit(group, unit, &references, rows));
    }
    Agreement {
        biases: biases(group, &scores),
        scores,
        outlier: outlier.map(|cell| cell.cell_id),
    }
}

/// Whether the cell disagrees, and two other labs or more measured each of its units.
fn is_outvoted(cell: &CellBias, group: &Group, units: &[SharedUnit]) -> bool {
    let mut own_units = units.iter().filter(|unit| {
        unit.sessions
            .iter()
            .any(|&at| cell_of(group, at) == cell.cell_id)
    });
    !cell.agrees() && own_units.all(|unit| unit.sessions.len() > 2)
}

fn cell_of(group: &Group, session: usize) -> Uuid {
    group.sessions[session].details.cell_id
}

/// Each session of the unit, at each peak, against the other sessions among `references`.
fn score_unit(group: &Group, unit: &SharedUnit, references: &[usize], rows: &[Row]) -> Vec<Score> {
    let mut shared = BTreeMap::new();
    for &a in &unit.sessions {
        shared.extend(
            unit.sessions
                .iter()
                .map(|&b| ((a, b), group.shared_errors(a, b))),
        );
    }
    let mut scores = Vec::new();
    for (peak, &SharedPeak { frequency_hz, .. }) in unit.peaks.iter().enumerate() {
        let result_of = |session: usize| {
            let (_, sample) = rows[session][peak]?;
            sample.is_usable().then_some((session, sample))
        };
        for own in unit.sessions.iter().copied().filter_map(result_of) {
            let others = references
                .iter()
                .copied()
                .filter_map(result_of)
                .filter(|(other, sample)| *other != own.0 && !sample.is_upper_bound());
            let (sessions, samples): (Vec<_>, Vec<_>) = [own].into_iter().chain(others).unzip();
            let shared = |a: usize, b: usize| shared[&(sessions[a], sessions[b])];
            scores.extend(score(own.0, frequency_hz, &samples, shared));
        }
    }
    scores
}

/// The first of the samples against the mean of the others, if there are any.
fn score(
    session: usize,
    frequency_hz: f64,
    samples: &[Sample],
    shared: impl Fn(usize, usize) -> Shared,
) -> Option<Score> {
    if samples.len() < 2 {
        return None;
    }
    let are_alike = Sample::are_alike(samples);
    let levels: Vec<f64> = samples
        .iter()
        .map(|one| one.comparable_level(are_alike))
        .collect();
    let errors: Vec<Errors> = samples.iter().map(|one| one.errors).collect();
    let systematic: Vec<Errors> = errors.iter().map(|one| one.systematic()).collect();
    let difference_db = levels[0] - mean(&levels[1..]);
    let uncertainty_db = against_mean_db(&errors, &shared);
    let en = difference_db / uncertainty_db;
    // A lab that has only noise at the peak cannot show that it agrees. But if even its noise lies
    // well under the others' level, it has missed the emission, as with a broken cable.
    (!samples[0].is_upper_bound() || en < -1.0).then(|| Score {
        session,
        frequency_hz,
        difference_db,
        en,
        uncertainty_db,
        systematic_db: against_mean_db(&systematic, &shared),
    })
}

fn biases(group: &Group, scores: &[Score]) -> Vec<CellBias> {
    let mut by_cell = BTreeMap::<Uuid, Vec<&Score>>::new();
    for score in scores {
        by_cell
            .entry(cell_of(group, score.session))
            .or_default()
            .push(score);
    }
    let mut biases: Vec<CellBias> = by_cell
        .values()
        .filter_map(|scores| cell_bias(group, scores))
        .collect();
    biases.sort_by(|a, b| {
        let largest_first = b.bias_db.abs().total_cmp(&a.bias_db.abs());
        a.agrees().cmp(&b.agrees()).then(largest_first)
    });
    biases
}

/// From one cell's scores. Each unit counts once, however many peaks it has.
fn cell_bias(group: &Group, scores: &[&Score]) -> Option<CellBias> {
    let mut by_unit = BTreeMap::<usize, Vec<f64>>::new();
    for score in scores {
        by_unit
            .entry(score.session)
            .or_default()
            .push(score.difference_db);
    }
    let session = &group.sessions[*by_unit.keys().next()?];
    let unit_biases: Vec<f64> = by_unit.values().map(|peaks| mean(peaks)).collect();
    let bias_db = mean(&unit_biases);
    let explained_db = explained_bias_db(&unit_biases, scores);
    Some(CellBias {
        cell_id: session.details.cell_id,
        cell: session.cell.clone(),
        lab: session.lab.clone(),
        units: by_unit.len(),
        peaks: scores.len(),
        disagreeing: scores.iter().filter(|score| score.en.abs() > 1.0).count(),
        bias_db,
        scatter_db: deviation(&unit_biases),
        is_biased: explained_db.is_some_and(|most_db| bias_db.abs() > most_db),
        detectable_db: seen_at_peaks_db(scores).min(explained_db.unwrap_or(f64::INFINITY)),
    })
}

/// The largest mean bias that the labs' own uncertainty and the scatter between units explain.
/// The scatter is measured, so it takes the place of the budget's repeatability and averages out.
fn explained_bias_db(unit_biases: &[f64], scores: &[&Score]) -> Option<f64> {
    let units = unit_biases.len();
    if units < FEWEST_UNITS_FOR_BIAS {
        return None;
    }
    let of_mean_db = student_factor(units - 1)? * deviation(unit_biases) / (units as f64).sqrt();
    let systematic: Vec<f64> = scores.iter().map(|score| score.systematic_db).collect();
    Some(of_mean_db.hypot(mean(&systematic)))
}

/// The offset that puts more peaks outside their uncertainty than chance does.
fn seen_at_peaks_db(scores: &[&Score]) -> f64 {
    let mut uncertainties: Vec<f64> = scores.iter().map(|score| score.uncertainty_db).collect();
    uncertainties.sort_by(f64::total_cmp);
    uncertainties[outside_by_chance(scores.len())]
}
