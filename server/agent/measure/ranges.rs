//! The fewest peak scans that cover what a product's requirements ask for.

use crate::{agent::scpi::ScanSetUp, conformity::decision::Requirement};

/// The bands of CISPR 16-1-1 with their bandwidths, for a limit that names none.
const CISPR_BANDS: [ScanSetUp; 4] = [
    band(0.0, 150e3, 200.0),
    band(150e3, 30e6, 9e3),
    band(30e6, 1e9, 120e3),
    band(1e9, f64::INFINITY, 1e6),
];

const fn band(from_hz: f64, to_hz: f64, bandwidth_hz: f64) -> ScanSetUp {
    ScanSetUp {
        from_hz,
        to_hz,
        bandwidth_hz,
    }
}

/// `labs_bandwidth_hz` is the lab's choice for a limit that names none.
pub fn covering(requirements: &[Requirement], labs_bandwidth_hz: Option<f64>) -> Vec<ScanSetUp> {
    let mut needed = Vec::new();
    for requirement in requirements {
        let segments = requirement.terms.required(&requirement.limit);
        let (Some(first), Some(last)) = (segments.first(), segments.last()) else {
            continue;
        };
        match requirement.limit.bandwidth_hz.or(labs_bandwidth_hz) {
            Some(bandwidth_hz) => needed.push(band(first.from_hz, last.to_hz, bandwidth_hz)),
            None => needed.extend(cut_into_bands(first.from_hz, last.to_hz)),
        }
    }
    joined(needed)
}

fn cut_into_bands(from_hz: f64, to_hz: f64) -> impl Iterator<Item = ScanSetUp> {
    let parts = CISPR_BANDS.map(|cispr| ScanSetUp {
        from_hz: cispr.from_hz.max(from_hz),
        to_hz: cispr.to_hz.min(to_hz),
        ..cispr
    });
    parts.into_iter().filter(|part| part.from_hz < part.to_hz)
}

/// Ranges that meet and have the same bandwidth become one.
fn joined(mut ranges: Vec<ScanSetUp>) -> Vec<ScanSetUp> {
    ranges.sort_by(|a, b| a.from_hz.total_cmp(&b.from_hz));
    let mut joined: Vec<ScanSetUp> = Vec::new();
    for range in ranges {
        let met = joined.iter_mut().find(|earlier| {
            earlier.bandwidth_hz == range.bandwidth_hz && earlier.to_hz >= range.from_hz
        });
        match met {
            Some(earlier) => earlier.to_hz = earlier.to_hz.max(range.to_hz),
            None => joined.push(range),
        }
    }
    joined
}
