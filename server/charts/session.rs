//! The charts of one session.

use super::{Chart, Series, Style};
use crate::{
    evaluation::{outcome::Outcome, submission::Submission, views::thinning::Viewport},
    physics::{source::DIPOLE_NAMES, units::dbm},
};

pub fn power(outcome: &Outcome, viewport: Viewport) -> Chart {
    let curve = viewport.curve(&outcome.spectrum.grid, &outcome.spectrum.total.dbm);
    Chart::spectrum("Radiated power (dBm)").with([Series::curve("Radiated power", Style::Line, curve).coloured(0)])
}

/// Electric and magnetic moments have different units, so each is drawn as the power that it radiates alone.
pub fn moments(outcome: &Outcome, viewport: Viewport) -> Chart {
    let grid = &outcome.spectrum.grid;
    let series = (0..6).filter(|&axis| outcome.summary.determined.moments[axis]).map(|axis| {
        let levels = outcome.detail.sources.dipole_power_w(axis).iter().copied().map(dbm).collect::<Vec<_>>();
        Series::curve(DIPOLE_NAMES[axis], Style::Faint, viewport.highest(grid, &levels)).coloured(axis)
    });
    Chart::spectrum("Power of each dipole (dBm)").with(series)
}

pub fn readings(submission: &Submission, viewport: Viewport) -> Chart {
    let series = submission.readings.iter().enumerate().map(|(at, reading)| {
        let levels: Vec<f64> =
            reading.values.iter().map(|&value| reading.unit.map_or(f64::NAN, |unit| dbm(unit.watts(value)))).collect();
        let name = format!("{} {}", reading.orientation, reading.port);
        Series::curve(&name, Style::Faint, viewport.curve(&submission.frequency_hz, &levels)).coloured(at)
    });
    Chart::spectrum("Level at the receiver (dBm)").with(series)
}
