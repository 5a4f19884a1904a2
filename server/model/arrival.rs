//! When a sweep's readings joined their session. That decides which of two sweeps is the older, and
//! which day's records apply to a sweep that states no time.

use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::TimeDelta;

use uuid::Uuid;

use super::sweep::{Arrival, Reading, Sweep};
use crate::base::text::{Day, Timestamp};

/// How far a bench's clock may differ from another instrument's, or from the server's.
pub const CLOCK_TOLERANCE: TimeDelta = TimeDelta::minutes(10);

impl Sweep {
    /// The day of its own time, or else of its arrival. `None` if it has the session's.
    pub fn own_day(&self) -> Option<Day> {
        let time = self
            .measured_at
            .or(self.arrival.map(|arrival| arrival.at))?;
        Some(Day(time.local_day()))
    }

    /// Whether any of its readings is older than any of the other's.
    pub fn is_older_than(&self, other: &Self, session_time: Timestamp) -> bool {
        let [own_first, _] = self.revisions();
        let [other_first, other_last] = other.revisions();
        let time = |sweep: &Self| {
            sweep
                .measured_at
                .or(sweep.arrival.is_none().then_some(session_time))
        };
        // A stated time says nothing of readings that an amendment brought.
        let were_exchanged = other_first < other_last || other.id.is_none();
        match (self.measured_at, time(other)) {
            _ if own_first < other_last && were_exchanged => true,
            (Some(own), Some(others)) => own.0 + CLOCK_TOLERANCE < others.0,
            _ => own_first < other_last,
        }
    }

    fn revisions(&self) -> [i32; 2] {
        self.arrival.map_or([1, 1], |arrival| {
            [arrival.first_revision, arrival.last_revision]
        })
    }
}

/// The sweeps as they were before an edit, by which its new readings are told from the old.
pub struct EarlierSweeps {
    sweeps: Vec<EarlierSweep>,
    /// Of readings that come with the edit.
    now: Arrival,
}

struct EarlierSweep {
    id: Option<Uuid>,
    fingerprints: Vec<u64>,
    arrival: Option<Arrival>,
}

impl EarlierSweeps {
    pub fn new(sweeps: &[Sweep], new_revision: i32, at: Timestamp) -> Self {
        let sweeps = sweeps.iter().map(|sweep| EarlierSweep {
            id: sweep.id,
            fingerprints: sweep.readings.iter().map(fingerprint).collect(),
            arrival: sweep.arrival,
        });
        Self {
            sweeps: sweeps.collect(),
            now: Arrival {
                first_revision: new_revision,
                last_revision: new_revision,
                at,
            },
        }
    }

    pub fn arrival_of(&self, sweep: &Sweep) -> Option<Arrival> {
        let fingerprints: Vec<u64> = sweep.readings.iter().map(fingerprint).collect();
        let kept_from = |earlier: &EarlierSweep| {
            fingerprints
                .iter()
                .filter(|print| earlier.fingerprints.contains(print))
                .count()
        };
        // An added sweep is new, even if its few typed levels equal those of an earlier one.
        let origin = self
            .sweeps
            .iter()
            .filter(|earlier| sweep.id.is_none() || earlier.id == sweep.id)
            .filter(|earlier| kept_from(earlier) > 0)
            .max_by_key(|earlier| (kept_from(earlier), earlier.id == sweep.id));
        match origin {
            None => Some(self.now),
            Some(earlier) if kept_from(earlier) == fingerprints.len() => earlier.arrival,
            Some(earlier) => Some(Arrival {
                first_revision: earlier.arrival.map_or(1, |arrival| arrival.first_revision),
                ..self.now
            }),
        }
    }
}

/// A corrected label or unit does not make a reading new, and neither does a better file reader.
fn fingerprint(reading: &Reading) -> u64 {
    let mut hasher = DefaultHasher::new();
    match &reading.trace.file {
        Some(file) => file.id.hash(&mut hasher),
        None => reading
            .trace
            .values
            .iter()
            .for_each(|value| value.to_bits().hash(&mut hasher)),
    }
    hasher.finish()
}
