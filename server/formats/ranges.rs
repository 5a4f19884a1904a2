//! A receiver scans a band in ranges, each with its own bandwidth, and exports them as one trace.

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::settings::ReceiverSettings;

/// Consecutive points of a trace that were taken with the same settings.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ScanRange {
    /// The frequency of the range's first point.
    pub from_hz: f64,
    /// The frequency of the range's last point.
    pub to_hz: f64,
    /// The number of points in the range.
    pub points: usize,
    pub settings: ReceiverSettings,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bandwidths {
    pub resolution_hz: Option<f64>,
    pub video_hz: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct RawRange {
    pub points: usize,
    pub bandwidths: Bandwidths,
}

pub fn with_bandwidths(settings: &ReceiverSettings, bandwidths: Bandwidths) -> ReceiverSettings {
    ReceiverSettings {
        bandwidth_hz: bandwidths.resolution_hz.or(settings.bandwidth_hz),
        video_bandwidth_hz: bandwidths.video_hz.or(settings.video_bandwidth_hz),
        ..settings.clone()
    }
}

pub fn resolve(
    ranges: &[RawRange],
    frequency_hz: &[f64],
    shared: &ReceiverSettings,
) -> Vec<ScanRange> {
    let mut resolved = Vec::new();
    let mut start = 0;
    for range in ranges {
        resolved.push(ScanRange {
            from_hz: frequency_hz[start],
            to_hz: frequency_hz[start + range.points - 1],
            points: range.points,
            settings: with_bandwidths(shared, range.bandwidths),
        });
        start += range.points;
    }
    resolved
}
