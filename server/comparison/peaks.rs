//! The peaks of a group, and every session's level at each.

use std::cmp::Ordering;

use super::levels::{Levels, Sample};
use crate::{
    conformity::statistics::RobustSpread, evaluation::verdict::Margin, physics::peaks::DRIFT,
    stored::session::Session,
};

const MOST_PEAKS: usize = 400;

/// Where one emission lies in all the sessions that list it.
#[derive(Clone, Copy)]
pub struct SharedPeak {
    pub frequency_hz: f64,
    from_hz: f64,
    to_hz: f64,
}

impl SharedPeak {
    pub fn holds(&self, hz: f64) -> bool {
        (self.from_hz..=self.to_hz).contains(&hz)
    }

    pub fn matters_to(&self, session: &Session) -> bool {
        candidates(session).any(|candidate| self.holds(candidate.hz))
    }
}

/// A frequency that matters to one session: a listed emission, or the point of a verdict's least
/// margin.
struct Candidate {
    hz: f64,
    window_hz: f64,
    upper_bound: bool,
    margin_db: f64,
    level: f64,
}

impl Candidate {
    fn at_least_margin(margin: Margin) -> Self {
        Self {
            hz: margin.frequency_hz,
            window_hz: 0.0,
            upper_bound: margin.upper_bound,
            margin_db: margin.margin_db,
            level: f64::MIN,
        }
    }

    /// Those nearest a limit first, then the strongest, and those in the noise floor last.
    fn by_importance(&self, other: &Self) -> Ordering {
        self.upper_bound
            .cmp(&other.upper_bound)
            .then(self.margin_db.total_cmp(&other.margin_db))
            .then(other.level.total_cmp(&self.level))
    }
}

fn candidates(session: &Session) -> impl Iterator<Item = Candidate> {
    let summary = &session.summary;
    let listed = summary.peaks().into_iter().map(|peak| Candidate {
        hz: peak.frequency_hz,
        window_hz: peak.window_hz,
        upper_bound: !peak.is_emission(),
        margin_db: peak.least_margin_db().unwrap_or(f64::MAX),
        level: peak.own_level,
    });
    let least_margins = summary.verdicts.iter().filter_map(|verdict| verdict.worst);
    listed.chain(least_margins.map(Candidate::at_least_margin))
}

/// The sessions' peaks, the most important first. Those within drift of each other become one.
pub fn gather<'a>(sessions: impl IntoIterator<Item = &'a Session>) -> Vec<SharedPeak> {
    let mut all: Vec<Candidate> = sessions.into_iter().flat_map(candidates).collect();
    all.sort_by(Candidate::by_importance);
    let mut peaks: Vec<SharedPeak> = Vec::new();
    for Candidate { hz, window_hz, .. } in all {
        let reach = window_hz.max(DRIFT * hz);
        let known = peaks
            .iter_mut()
            .find(|peak| peak.holds(hz) || (peak.frequency_hz - hz).abs() <= reach);
        if let Some(peak) = known {
            peak.from_hz = peak.from_hz.min(hz);
            peak.to_hz = peak.to_hz.max(hz);
        } else if peaks.len() < MOST_PEAKS {
            peaks.push(SharedPeak {
                frequency_hz: hz,
                from_hz: hz - reach,
                to_hz: hz + reach,
            });
        }
    }
    peaks
}

/// One session at each peak: its own frequency there, and its level.
pub type Row = Vec<Option<(f64, Sample)>>;

pub fn row(peaks: &[SharedPeak], levels: &Levels) -> Row {
    peaks
        .iter()
        .map(|peak| levels.highest_in(peak.from_hz, peak.to_hz))
        .collect()
}

pub struct PeakTable {
    pub peaks: Vec<SharedPeak>,
    pub rows: Vec<Row>,
    usual: Vec<RobustSpread>,
    /// Per peak, whether all sessions' levels were [read in the same way](Sample::are_alike).
    are_alike: Vec<bool>,
    /// Per peak, whether most sessions have only an upper bound there.
    mostly_floor: Vec<bool>,
}

impl PeakTable {
    pub fn new(peaks: Vec<SharedPeak>, rows: Vec<Row>) -> Self {
        let mut usual = Vec::new();
        let mut are_alike = Vec::new();
        let mut mostly_floor = Vec::new();
        for peak in 0..peaks.len() {
            let samples: Vec<Sample> = rows.iter().filter_map(|row| usable(row, peak)).collect();
            let alike = Sample::are_alike(&samples);
            let levels = samples.iter().map(|sample| sample.comparable_level(alike));
            usual.push(RobustSpread::among(levels.collect()));
            are_alike.push(alike);
            let in_floor = samples.iter().filter(|sample| sample.is_upper_bound());
            mostly_floor.push(2 * in_floor.count() >= samples.len());
        }
        Self {
            peaks,
            rows,
            usual,
            are_alike,
            mostly_floor,
        }
    }

    pub fn usable(&self, session: usize, peak: usize) -> Option<Sample> {
        usable(&self.rows[session], peak)
    }

    /// The session's level less the median, like with like.
    pub fn above_median_db(&self, session: usize, peak: usize) -> Option<f64> {
        let level = self
            .usable(session, peak)?
            .comparable_level(self.are_alike[peak]);
        Some(level - self.usual[peak].median)
    }

    /// The peak at which the session is furthest from the others, if that is unusual.
    pub fn standing_out(&self, session: usize) -> Option<Outlier> {
        (0..self.peaks.len())
            .filter_map(|peak| self.outlier_at(session, peak))
            .max_by(|a, b| a.excess_db.abs().total_cmp(&b.excess_db.abs()))
    }

    fn outlier_at(&self, session: usize, peak: usize) -> Option<Outlier> {
        let sample = self.usable(session, peak)?;
        let excess_db = self.usual[peak].excess(sample.comparable_level(self.are_alike[peak]))?;
        // The higher side must be a real emission, not a noise floor.
        let in_floor = if excess_db > 0.0 {
            sample.is_upper_bound()
        } else {
            self.mostly_floor[peak]
        };
        (!in_floor).then_some(Outlier { peak, excess_db })
    }
}

pub struct Outlier {
    pub peak: usize,
    /// The session's level less the median.
    pub excess_db: f64,
}

fn usable(row: &Row, peak: usize) -> Option<Sample> {
    let (_, sample) = row[peak]?;
    sample.is_usable().then_some(sample)
}
