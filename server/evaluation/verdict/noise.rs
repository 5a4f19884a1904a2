//! Recognising the analyser's own noise in a scan that has no noise-floor trace.
//!
//! This is only a suspicion. It keeps a level from failing the unit, and never helps it to pass.

use crate::{model::sweep::Sweep, physics::units::decibels};

/// The scan is looked at in blocks of about this many points. A shorter scan shows no usual level.
const BLOCK: usize = 50;
/// Noise does not change as the unit is turned.
const ALIKE_DB: f64 = 3.0;
/// An analyser's noise stays this close to its lowest level. A hump above that is the unit's.
const SMOOTH_DB: f64 = 10.0;
/// How far above its usual level the noise may reach: at least, and at most.
const REACH_DB: [f64; 2] = [3.0, 10.0];

/// At each point of the sweep's grid.
pub fn suspected(sweep: &Sweep) -> Vec<bool> {
    let points = sweep.grid.len();
    let mut suspected = vec![false; points];
    if sweep.is_final || !sweep.noise_floor.is_empty() || points <= BLOCK {
        return suspected;
    }
    let traces: Vec<Vec<f64>> = sweep
        .readings
        .iter()
        .map(|reading| {
            (0..points)
                .map(|at| decibels(reading.trace.watts(at)))
                .collect()
        })
        .collect();
    let envelope: Vec<f64> = (0..points)
        .map(|at| {
            traces
                .iter()
                .map(|trace| trace[at])
                .fold(f64::MIN, f64::max)
        })
        .collect();
    let count = points / BLOCK;
    let blocks = (0..count).map(|block| block * points / count..(block + 1) * points / count);
    let lowest = blocks
        .clone()
        .map(|block| quantile(&envelope[block], 0.5))
        .fold(f64::MAX, f64::min);

    for block in blocks {
        let usual = quantile(&envelope[block.clone()], 0.5);
        let medians: Vec<f64> = traces
            .iter()
            .map(|trace| quantile(&trace[block.clone()], 0.5))
            .collect();
        let is_alike = quantile(&medians, 1.0) - quantile(&medians, 0.0) <= ALIKE_DB;
        // The lower side shows the scatter, since the unit's peaks do not reach it.
        let scatter_db = usual - quantile(&envelope[block.clone()], 0.1);
        // A level that never varies was not read from noise.
        let varies = envelope[block.clone()].iter().any(|&level| level < usual);
        if is_alike && varies && usual <= lowest + SMOOTH_DB {
            let top = usual + (4.0 * scatter_db).clamp(REACH_DB[0], REACH_DB[1]);
            for at in block {
                suspected[at] = envelope[at] <= top;
            }
        }
    }
    suspected
}

/// `levels` is not empty.
pub fn quantile(levels: &[f64], share: f64) -> f64 {
    let mut levels = levels.to_vec();
    let rank = ((levels.len() - 1) as f64 * share).round() as usize;
    *levels.select_nth_unstable_by(rank, f64::total_cmp).1
}
