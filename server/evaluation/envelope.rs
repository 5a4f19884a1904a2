//! The one spectrum that a session's scans make together.

use super::{spectrum::Spectrum, verdict::SetAside};

/// A point of one sweep, both counted from 0.
#[derive(Clone, Copy)]
pub struct Origin {
    pub sweep: usize,
    pub at: usize,
}

/// The scans, or the finals of a session that has nothing else.
pub fn shown_sweeps(is_final: &[bool]) -> Vec<usize> {
    let scans: Vec<usize> = (0..is_final.len())
        .filter(|&sweep| !is_final[sweep])
        .collect();
    if scans.is_empty() {
        (0..is_final.len()).collect()
    } else {
        scans
    }
}

/// Every frequency of these sweeps, in rising order. Where several have one, the highest counts.
pub fn highest_points(spectra: &[&Spectrum], sweeps: &[usize]) -> Vec<Origin> {
    let origins: Vec<Origin> = sweeps
        .iter()
        .flat_map(|&sweep| (0..spectra[sweep].grid.len()).map(move |at| Origin { sweep, at }))
        .collect();
    if sweeps.len() == 1 {
        return origins;
    }
    highest_of(spectra, origins)
}

/// The same of these points only.
pub fn highest_of(spectra: &[&Spectrum], mut origins: Vec<Origin>) -> Vec<Origin> {
    origins.sort_by(|a, b| {
        let [a_hz, b_hz] = [a, b].map(|origin| spectra[origin.sweep].grid[origin.at]);
        // `max` puts a point without a value last.
        let [a_dbm, b_dbm] =
            [a, b].map(|origin| spectra[origin.sweep].field.dbm[origin.at].max(f64::MIN));
        a_hz.total_cmp(&b_hz).then(b_dbm.total_cmp(&a_dbm))
    });
    origins.dedup_by_key(|origin| spectra[origin.sweep].grid[origin.at]);
    origins
}

/// The scans whose levels are shown against one limit. Sweeps are counted from 0.
pub struct ScansOfLimit {
    /// The scans that cannot read lower than the limit's own settings would.
    pub suitable: Vec<usize>,
    reading_high: Vec<usize>,
    /// The first and last frequency of each scan that has the limit's own settings.
    exact_spans: Vec<(f64, f64)>,
}

impl ScansOfLimit {
    pub fn new(spectra: &[&Spectrum], suitable: Vec<usize>, reading_high: Vec<usize>) -> Self {
        let exact = suitable.iter().filter(|at| !reading_high.contains(at));
        Self {
            exact_spans: exact.map(|&at| spectra[at].grid.span()).collect(),
            suitable,
            reading_high,
        }
    }

    /// Whether a point gives way to a scan with the limit's own settings. `is_required` says that
    /// the requirement reaches its frequency.
    pub fn is_replaced(
        &self,
        sweep: usize,
        hz: f64,
        set_aside: Option<SetAside>,
        is_required: bool,
    ) -> bool {
        match set_aside {
            Some(SetAside::Scan) => true,
            Some(SetAside::Final) => false,
            None if is_required => false,
            // The verdict did not choose between the scans here, since neither counts. Without this,
            // an average curve would jump to the peak scan where the required range ends.
            None | Some(SetAside::Ambient) => {
                let mut spans = self.exact_spans.iter();
                self.reading_high.contains(&sweep)
                    && spans.any(|&(from_hz, to_hz)| (from_hz..=to_hz).contains(&hz))
            }
        }
    }
}
