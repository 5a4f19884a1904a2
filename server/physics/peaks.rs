//! Finding emissions, and reading each from every trace's own maximum, since oscillators drift
//! between sweeps.

use std::ops::Range;

use super::solver::{Trace, Traces};

/// A peak is at least 6 dB above the levels on both sides of it, as in an analyser's marker search.
const EXCURSION: f64 = 4.0;
const MOST_PEAKS: usize = 400;
/// Neighbours further apart than this, relative to the frequency, are separate measurements.
pub const GAP: f64 = 0.05;
/// How far an oscillator is taken to stray, relative to its frequency.
pub const DRIFT: f64 = 1e-3;

pub struct Peak {
    /// Where the strongest trace peaks.
    pub at: usize,
    pub window: Range<usize>,
    pub half_width_hz: f64,
}

/// 0.1 % of the frequency, the bandwidth or two steps of a real sweep, whichever is widest.
pub fn default_half_width_hz(grid: &[f64], at: usize, bandwidth_hz: Option<f64>) -> f64 {
    let neighbourhood = &grid[at.saturating_sub(1)..(at + 2).min(grid.len())];
    let step = neighbourhood
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .fold(f64::INFINITY, f64::min);
    // The steps of a list of spot frequencies say nothing about drift.
    let two_steps = (2.0 * step).min(0.02 * grid[at]);
    two_steps
        .max(DRIFT * grid[at])
        .max(bandwidth_hz.unwrap_or(0.0))
}

/// Returns the peaks in order of frequency.
pub fn find(grid: &[f64], traces: &Traces, half_width_hz: impl Fn(usize) -> f64) -> Vec<Peak> {
    let mut envelope = vec![0.0; grid.len()];
    for trace in traces.iter() {
        for (top, &level) in envelope.iter_mut().zip(&trace.levels) {
            *top = level.max(*top);
        }
    }
    let mut candidates = summits(grid, &envelope);
    candidates.sort_by(|&a, &b| envelope[b].total_cmp(&envelope[a]));

    let mut peaks: Vec<Peak> = Vec::new();
    for at in candidates {
        if peaks.len() == MOST_PEAKS {
            break;
        }
        // A summit in a stronger peak's window is that peak, caught elsewhere in its drift.
        if !peaks.iter().any(|peak| peak.window.contains(&at)) {
            let half_width_hz = half_width_hz(at);
            let reach = window_around(grid, grid[at], 2.0 * half_width_hz);
            let own = clear_of_stronger(at, reach, &envelope, &peaks);
            peaks.push(best_window(grid, traces, at, half_width_hz, &own));
        }
    }
    peaks.sort_by_key(|peak| peak.at);
    peaks
}

/// Each highest point from which the envelope falls by the excursion, or ends, on both sides.
fn summits(grid: &[f64], envelope: &[f64]) -> Vec<usize> {
    let mut found = Vec::new();
    let mut top: Option<usize> = None;
    let mut valley = 0.0;
    for (at, &level) in envelope.iter().enumerate() {
        if at > 0 && grid[at] - grid[at - 1] > GAP * grid[at - 1] {
            found.extend(top.take());
            valley = 0.0;
        }
        match top {
            Some(summit) if level > envelope[summit] => top = Some(at),
            Some(summit) if level * EXCURSION < envelope[summit] => {
                found.push(summit);
                top = None;
                valley = level;
            }
            Some(_) => {}
            None if level > valley * EXCURSION => top = Some(at),
            None => valley = level.min(valley),
        }
    }
    found.extend(top);
    found
}

/// The points of `reach` around a summit, up to a stronger peak's window or skirt on either side.
/// A window that went further would read that peak's level as its own.
fn clear_of_stronger(
    at: usize,
    reach: Range<usize>,
    envelope: &[f64],
    stronger: &[Peak],
) -> Range<usize> {
    let is_taken = |point: &usize| {
        envelope[*point] > envelope[at] || stronger.iter().any(|peak| peak.window.contains(point))
    };
    let below = (reach.start..at).rfind(is_taken);
    let above = (at + 1..reach.end).find(is_taken);
    below.map_or(reach.start, |taken| taken + 1)..above.unwrap_or(reach.end)
}

/// The strongest trace may have caught the tone at one end of its drift, so the window slides to
/// where it holds the most. It stays within `own`.
fn best_window(
    grid: &[f64],
    traces: &Traces,
    at: usize,
    half_width_hz: f64,
    own: &Range<usize>,
) -> Peak {
    const SHIFTS: [f64; 9] = [0.0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75, -1.0, 1.0];
    let mut best = at..at + 1;
    let mut most_held = f64::NEG_INFINITY;
    for shift in SHIFTS {
        let window = window_around(grid, grid[at] + shift * half_width_hz, half_width_hz);
        let window = window.start.max(own.start)..window.end.min(own.end);
        if !window.contains(&at) {
            continue;
        }
        let held: f64 = traces
            .iter()
            .map(|trace| trace.levels[highest(trace, &window)])
            .sum();
        if held > most_held {
            most_held = held;
            best = window;
        }
    }
    Peak {
        at,
        window: best,
        half_width_hz,
    }
}

fn window_around(grid: &[f64], centre_hz: f64, half_width_hz: f64) -> Range<usize> {
    // Rounding must not lose a point that lies exactly on the edge.
    let reach = half_width_hz * (1.0 + 1e-9);
    let start = grid.partition_point(|&hz| hz < centre_hz - reach);
    start..grid.partition_point(|&hz| hz <= centre_hz + reach)
}

fn highest(trace: &Trace, window: &Range<usize>) -> usize {
    let mut best = window.start;
    for at in window.clone() {
        if trace.levels[at] > trace.levels[best] || trace.levels[best].is_nan() {
            best = at;
        }
    }
    best
}

/// One point for each peak: each trace's maximum in the window, with the phase that was read there.
pub fn maxima(traces: &Traces, peaks: &[Peak]) -> Traces {
    Traces::new(traces.iter().map(|trace| maxima_of(trace, peaks)).collect())
}

fn maxima_of(trace: &Trace, peaks: &[Peak]) -> Trace {
    let tops: Vec<usize> = peaks
        .iter()
        .map(|peak| highest(trace, &peak.window))
        .collect();
    Trace {
        channel: trace.channel,
        levels: tops.iter().map(|&at| trace.levels[at]).collect(),
        phase_rad: trace
            .phase_rad
            .as_ref()
            .map(|phases| tops.iter().map(|&at| phases[at]).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::plan::{Channel, Port};

    /// Each peak's level in one trace, with a window of two points to either side.
    fn levels_read(levels: &[f64]) -> Vec<f64> {
        let grid: Vec<f64> = (0..levels.len()).map(|at| 1e8 + 1e5 * at as f64).collect();
        let traces = Traces::new(vec![Trace {
            channel: Channel {
                orientation: 0,
                port: Port::A,
            },
            levels: levels.to_vec(),
            phase_rad: None,
        }]);
        let peaks = find(&grid, &traces, |_| 2e5);
        maxima(&traces, &peaks)[0].levels.clone()
    }

    #[test]
    fn a_weak_peak_does_not_read_its_stronger_neighbours_level() {
        let levels = [1.0, 1.0, 1000.0, 1.0, 1.0, 1.0, 50.0, 1.0, 1.0];
        assert_eq!(levels_read(&levels), [1000.0, 50.0]);
    }

    #[test]
    fn a_weak_peak_does_not_climb_its_neighbours_skirt() {
        let levels = [1000.0, 900.0, 800.0, 700.0, 600.0, 1.0, 50.0, 1.0, 1.0];
        assert_eq!(levels_read(&levels), [1000.0, 50.0]);
    }
}
