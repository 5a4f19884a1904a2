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
            peaks.push(best_window(grid, traces, at, half_width_hz(at)));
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

/// The strongest trace may have caught the tone at one end of its drift, so the window slides to
/// where it holds the most.
fn best_window(grid: &[f64], traces: &Traces, at: usize, half_width_hz: f64) -> Peak {
    const SHIFTS: [f64; 9] = [0.0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75, -1.0, 1.0];
    let mut best = at..at + 1;
    let mut most_held = f64::NEG_INFINITY;
    for shift in SHIFTS {
        let window = window_around(grid, grid[at] + shift * half_width_hz, half_width_hz);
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
