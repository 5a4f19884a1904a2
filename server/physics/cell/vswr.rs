//! What a VSWR sweep says about the usable band.

use super::Geometry;
use crate::physics::{table::Table, units::SPEED_OF_LIGHT_M_PER_S};

pub const VSWR_LIMIT: f64 = 2.0;
/// This value is used for total reflection, and where a real sweep has |S11| above 1.
pub const HIGHEST_VSWR: f64 = 1e6;
/// The widest step, relative to the frequency. Resonances are narrow, and a wider step can miss
/// one.
const WIDEST_STEP: f64 = 0.02;

fn first_over_limit(sweep: &Table) -> Option<usize> {
    sweep.values.iter().position(|&vswr| vswr >= VSWR_LIMIT)
}

/// The last point before VSWR first reaches 2; zero if the first point does.
pub fn usable_up_to_hz(sweep: &Table) -> f64 {
    match first_over_limit(sweep) {
        Some(0) => 0.0,
        Some(over) => sweep.grid[over - 1],
        None => sweep.grid[sweep.grid.len() - 1],
    }
}

/// Like [`usable_up_to_hz`], but `None` if the VSWR never reaches 2.
pub fn mismatched_above_hz(sweep: &Table) -> Option<f64> {
    first_over_limit(sweep).map(|_| usable_up_to_hz(sweep))
}

/// How far above `from_hz` the sweep goes on in steps too fine to hide a resonance.
pub fn finely_swept_up_to_hz(sweep: &Table, from_hz: f64) -> f64 {
    let mut reached_hz = from_hz;
    for &hz in sweep.grid.iter().filter(|&&hz| hz > from_hz) {
        if hz > reached_hz * (1.0 + WIDEST_STEP + 1e-9) {
            break;
        }
        reached_hz = hz;
    }
    reached_hz
}

/// The top of the first stretch over the limit.
pub fn first_resonance_hz(sweep: &Table) -> Option<f64> {
    (first_over_limit(sweep)?..sweep.grid.len())
        .take_while(|&at| sweep.values[at] >= VSWR_LIMIT)
        .max_by(|&a, &b| sweep.values[a].total_cmp(&sweep.values[b]))
        .map(|at| sweep.grid[at])
}

/// The TE10 cut-off, c/2W. Below it no higher mode travels, so the cell cannot resonate.
pub fn cut_off_hz(cell: &Geometry) -> f64 {
    SPEED_OF_LIGHT_M_PER_S / (2.0 * cell.width_m)
}

pub fn reflection(vswr: f64) -> f64 {
    (vswr - 1.0) / (vswr + 1.0)
}

pub fn from_reflection(magnitude: f64) -> f64 {
    if magnitude < 1.0 {
        ((1.0 + magnitude) / (1.0 - magnitude)).min(HIGHEST_VSWR)
    } else {
        HIGHEST_VSWR
    }
}
