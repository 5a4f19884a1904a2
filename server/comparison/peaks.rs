//! The peaks of a group, and every session's level at each.

use super::levels::{Levels, Sample};
use crate::{archive::sessions::read::Session, conformity::statistics::Usual, evaluation::emissions::Emission};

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

    pub fn listed_by<'a>(&self, session: &'a Session) -> Option<&'a Emission> {
        session.summary.emissions.iter().find(|emission| self.holds(emission.frequency_hz))
    }
}

/// Those nearest a limit first, then the strongest, and those in the noise floor last.
pub fn gather<'a>(sessions: impl IntoIterator<Item = &'a Session>) -> Vec<SharedPeak> {
    let mut emissions: Vec<&Emission> = sessions.into_iter().flat_map(|session| &session.summary.emissions).collect();
    let margin = |emission: &Emission| emission.margins_db.iter().flatten().copied().fold(f64::MAX, f64::min);
    emissions.sort_by(|a, b| {
        let by_margin = a.upper_bound.cmp(&b.upper_bound).then(margin(a).total_cmp(&margin(b)));
        by_margin.then(b.radiated_power_dbm.total_cmp(&a.radiated_power_dbm))
    });
    let mut peaks: Vec<SharedPeak> = Vec::new();
    for &Emission { frequency_hz: hz, window_hz, .. } in emissions {
        let near = |peak: &&mut SharedPeak| peak.holds(hz) || (peak.frequency_hz - hz).abs() <= window_hz;
        match peaks.iter_mut().find(near) {
            Some(peak) => (peak.from_hz, peak.to_hz) = (peak.from_hz.min(hz), peak.to_hz.max(hz)),
            None => peaks.push(SharedPeak { frequency_hz: hz, from_hz: hz - window_hz, to_hz: hz + window_hz }),
        }
        peaks.truncate(MOST_PEAKS);
    }
    peaks
}

/// One session at each peak: its own frequency there, and its level.
pub type Row = Vec<Option<(f64, Sample)>>;

pub fn row(peaks: &[SharedPeak], levels: &Levels) -> Row {
    peaks.iter().map(|peak| levels.highest_in(peak.from_hz, peak.to_hz)).collect()
}

pub struct PeakTable {
    pub peaks: Vec<SharedPeak>,
    pub rows: Vec<Row>,
    pub usual: Vec<Usual>,
    /// Per peak, whether most sessions have only an upper bound there.
    mostly_floor: Vec<bool>,
}

impl PeakTable {
    pub fn new(peaks: Vec<SharedPeak>, rows: Vec<Row>) -> Self {
        let column = |peak: usize| {
            let samples: Vec<Sample> =
                rows.iter().filter_map(|row| Some(row[peak]?.1)).filter(Sample::is_usable).collect();
            let bounds = samples.iter().filter(|sample| sample.is_upper_bound()).count();
            (Usual::among(samples.iter().map(|sample| sample.level).collect()), 2 * bounds >= samples.len())
        };
        let (usual, mostly_floor) = (0..peaks.len()).map(column).unzip();
        Self { peaks, rows, usual, mostly_floor }
    }

    pub fn usable(&self, session: usize, peak: usize) -> Option<Sample> {
        self.rows[session][peak].map(|(_, sample)| sample).filter(Sample::is_usable)
    }

    /// The peak at which the session is furthest from the others, and by how many dB, if that is unusual.
    pub fn standing_out(&self, session: usize) -> Option<(usize, f64)> {
        let excess = |peak: usize| {
            let sample = self.usable(session, peak)?;
            let db = self.usual[peak].excess(sample.level)?;
            // The higher side must be a real emission, not a noise floor.
            let in_floor = if db > 0.0 { sample.is_upper_bound() } else { self.mostly_floor[peak] };
            (!in_floor).then_some((peak, db))
        };
        (0..self.peaks.len()).filter_map(excess).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
}
