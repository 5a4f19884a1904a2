//! What differs between two sessions. `present::differences` puts it into words.

use super::Comparison;

/// A second difference is worth telling only if it is this much larger than the first.
const CLEARLY_LARGER_DB: f64 = 2.0;
/// One of many peaks often exceeds its U by chance, so the search among them asks for three
/// standard uncertainties and not two.
const AMONG_MANY: f64 = 1.5;

/// Two sessions at one peak.
#[derive(Clone, Copy)]
pub struct Gap {
    pub peak: usize,
    /// How near the higher of the two comes to the limit, or its level where there is no limit.
    closeness: f64,
    /// The session's level less the other's.
    pub db: f64,
    /// Of the difference, from the errors that the two results do not share.
    pub uncertainty_db: f64,
    /// The lower side is only an upper bound.
    pub at_least: bool,
}

impl Gap {
    pub fn is_significant(&self) -> bool {
        self.db.abs() > self.uncertainty_db
    }
}

/// The difference beyond which one at any of these peaks would be told.
pub fn detectable_db(gaps: &[Gap]) -> Option<f64> {
    let widest_db = gaps.iter().map(|gap| gap.uncertainty_db).reduce(f64::max)?;
    Some(if gaps.len() > 1 {
        AMONG_MANY * widest_db
    } else {
        widest_db
    })
}

/// The dipole behind most of a session's extra power at a peak.
pub struct Cause {
    /// Electric x, y and z, then magnetic.
    pub axis: usize,
    /// The other session's dipoles are known too. Otherwise this is only the strongest source.
    pub is_of_difference: bool,
}

impl Comparison {
    /// One for each peak that both sessions measured well enough.
    pub fn gaps(&self, session: usize, other: usize) -> Vec<Gap> {
        let shared = self.group.shared_errors(session, other);
        let pair = [session, other];
        let mut gaps = Vec::new();
        for (peak, place) in self.table.peaks.iter().enumerate() {
            let [Some(own), Some(theirs)] = pair.map(|at| self.table.usable(at, peak)) else {
                continue;
            };
            let db = own.above_db(&theirs);
            let [higher, lower] = if db >= 0.0 {
                [own, theirs]
            } else {
                [theirs, own]
            };
            let matters = |&at: &usize| place.matters_to(&self.group.sessions[at]);
            // A noise floor that is the higher side says nothing about either unit.
            if higher.is_upper_bound() || !pair.iter().any(matters) {
                continue;
            }
            let excesses = pair.iter().filter_map(|&at| self.over_limit(at, peak));
            gaps.push(Gap {
                peak,
                closeness: excesses.fold(f64::MIN, f64::max),
                db,
                uncertainty_db: shared.of_difference_db(own.errors, theirs.errors),
                at_least: lower.is_upper_bound(),
            });
        }
        gaps
    }

    /// First at the peak that matters most for either session; then the largest real difference,
    /// if that tells something new.
    pub fn telling_gaps(&self, session: usize, other: usize) -> Vec<Gap> {
        let gaps = self.gaps(session, other);
        let Some(&deciding) = gaps
            .iter()
            .max_by(|a, b| a.closeness.total_cmp(&b.closeness))
        else {
            return Vec::new();
        };
        let is_news = |gap: &Gap| {
            !deciding.is_significant() || gap.db.abs() > deciding.db.abs() + CLEARLY_LARGER_DB
        };
        let largest = gaps
            .into_iter()
            .filter(|gap| gap.db.abs() > AMONG_MANY * gap.uncertainty_db && is_news(gap))
            .max_by(|a, b| a.db.abs().total_cmp(&b.db.abs()));
        [deciding].into_iter().chain(largest).collect()
    }

    /// The peak of this session's least margin, if the other cannot be compared just there.
    pub fn blind_spot(&self, session: usize, other: usize) -> Option<usize> {
        let worst_hz = self.group.sessions[session].summary.margin_frequency_hz?;
        let peaks = &self.table.peaks;
        let peak = peaks.iter().position(|peak| peak.holds(worst_hz))?;
        self.table.usable(other, peak).is_none().then_some(peak)
    }

    /// Where the session itself has the peak.
    pub fn frequency_hz(&self, peak: usize, session: usize) -> f64 {
        self.table.rows[session][peak].map_or(self.table.peaks[peak].frequency_hz, |(hz, _)| hz)
    }

    pub fn cause(&self, peak: usize, higher: usize, lower: Option<usize>) -> Option<Cause> {
        let own = self.dipole_power_w(higher, peak)?;
        let theirs = lower.and_then(|lower| self.dipole_power_w(lower, peak));
        let base = theirs.unwrap_or_default();
        let extra: [f64; 6] = std::array::from_fn(|axis| own[axis] - base[axis]);
        let axis = (0..6).max_by(|&a, &b| extra[a].total_cmp(&extra[b]))?;
        let dominates = extra[axis] > 0.5 * extra.iter().sum::<f64>().max(0.0);
        dominates.then_some(Cause {
            axis,
            is_of_difference: theirs.is_some(),
        })
    }

    fn over_limit(&self, session: usize, peak: usize) -> Option<f64> {
        let (hz, sample) = self.table.rows[session][peak]?;
        match self.requirement() {
            Some(requirement) => Some(sample.level - requirement.limit_at(hz)?),
            None => Some(sample.level),
        }
    }

    fn dipole_power_w(&self, session: usize, peak: usize) -> Option<[f64; 6]> {
        let (hz, _) = self.table.rows[session][peak]?;
        let emissions = &self.group.sessions[session].summary.emissions;
        let emission = emissions
            .iter()
            .find(|emission| (emission.frequency_hz - hz).abs() <= emission.window_hz)?;
        emission.dipole_power_w
    }
}
