//! The one spectrum that a session's scans make together.

use super::spectrum::Spectrum;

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
