//! A session's sweeps in words.

use super::findings::span;
use crate::{
    base::text::{counted, hertz},
    model::settings::ReceiverSettings,
    stored::session::Session,
};

/// One line for each sweep, such as "Scan, 30 MHz to 1 GHz, 1001 points: peak detector, 120 kHz".
pub fn described(session: &Session) -> Vec<String> {
    let summary = &session.summary;
    let mut lines = Vec::new();
    for (at, sweep) in session.details.sweeps().iter().enumerate() {
        let own = &summary.sweeps[at];
        let extent = extent([own.start_hz, own.stop_hz], own.points);
        let kind = if sweep.is_final { "Finals" } else { "Scan" };
        let mut line = format!("{kind}, {extent}: {}", settings(&sweep.settings));
        match (sweep.sweep_measured_at, sweep.arrival) {
            (Some(time), _) => line += &format!("; measured {time}"),
            (None, Some(arrival)) => line += &format!("; added {}", arrival.at),
            (None, None) => {}
        }
        if sweep.confirmed {
            line += "; its levels are confirmed";
        }
        lines.push(line);
    }
    lines
}

fn extent(span_hz: [f64; 2], points: usize) -> String {
    format!("{}, {}", span(span_hz), counted(points, "point"))
}

fn settings(settings: &ReceiverSettings) -> String {
    let mut parts = vec![
        settings
            .detector
            .map_or("detector not stated".into(), |detector| {
                format!("{detector} detector")
            }),
        settings
            .bandwidth_hz
            .map_or("bandwidth not stated".into(), hertz),
    ];
    parts.extend(
        settings
            .video_bandwidth_hz
            .map(|hz| format!("video bandwidth {}", hertz(hz))),
    );
    parts.extend((settings.stepped == Some(true)).then(|| "stepped".into()));
    parts.extend(settings.trace_mode.map(|mode| mode.to_string()));
    parts.extend(settings.offset_db.map(|db| format!("offset {db} dB")));
    parts.join(", ")
}
