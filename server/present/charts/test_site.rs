//! The chart of a cell against a test site.

use super::{Chart, Series, Style};
use crate::{comparison::test_site::AtSite, physics::columnwise::extremes};

/// How much higher the test site read than the cell, at each matched peak of each unit and in each
/// band.
pub fn offsets(found: &AtSite) -> Chart {
    let mut chart = Chart::spectrum("Site minus cell (dB)");
    let mut frequencies = Vec::new();
    for (colour, unit) in found.units.iter().enumerate() {
        frequencies.extend(unit.matched.iter().map(|peak| peak.frequency_hz));
        let points = unit
            .matched
            .iter()
            .map(|peak| (peak.frequency_hz, peak.offset_db()));
        chart
            .series
            .push(Series::points(&unit.serial, Style::Markers, points).coloured(colour));
    }
    // The outer bands are far wider than the peaks in them, and would stretch the axis.
    let [lowest_hz, highest_hz] = extremes(&frequencies);
    let steps = found.bands.iter().flat_map(|band| {
        let from_hz = band.from_hz.max(0.9 * lowest_hz);
        let to_hz = band.to_hz.min(1.1 * highest_hz);
        let offset_db = band.correlation.offset_db;
        [(from_hz, offset_db), (to_hz, offset_db), (to_hz, f64::NAN)]
    });
    chart.with([Series::points("Offset of the band", Style::Guide, steps)])
}
