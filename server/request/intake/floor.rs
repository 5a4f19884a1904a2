//! A noise floor that was swept over a wider range than a scan, and so has other frequencies.

use crate::{formats::tables::PortTrace, request::sorting::TraceRange};

pub const NOTE: &str = "This noise floor has other frequencies than its scan. \
                        Each point of the scan takes the highest floor level around it.";

/// The floor's levels at the scan's frequencies, unless it ends before the scan does.
///
/// A peak detector holds the maximum between its points, so a point of the floor stands for its
/// whole step. Levels are picked and never interpolated, which would lower a carrier.
pub fn on_grid_of(scan: &PortTrace, floor: &PortTrace) -> Option<Vec<f64>> {
    let wanted = &scan.trace.frequency_hz;
    let own = &floor.trace.frequency_hz;
    if !TraceRange::of(own)?.covers(&TraceRange::of(wanted)?) {
        return None;
    }
    let level_at = |at: usize| {
        let hz = wanted[at];
        let from_hz = (wanted[at.saturating_sub(1)] + hz) / 2.0;
        let to_hz = (wanted[(at + 1).min(wanted.len() - 1)] + hz) / 2.0;
        let above = own.partition_point(|&other| other < hz).min(own.len() - 1);
        let below = above.saturating_sub(1);
        let nearest = if hz - own[below] < own[above] - hz {
            below
        } else {
            above
        };
        let within = own.partition_point(|&other| other < from_hz)
            ..own.partition_point(|&other| other < to_hz);
        let levels = &floor.trace.values;
        levels[within]
            .iter()
            .copied()
            .fold(levels[nearest], f64::max)
    };
    Some((0..wanted.len()).map(level_at).collect())
}
