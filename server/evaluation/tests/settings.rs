//! A setting that reads low blocks a pass, and one that reads high blocks a fail.

use super::*;
use crate::conformity::decision::Decision::*;

/// The finding that each setting leads to.
fn settings_that_read_low() -> Vec<(&'static str, Value, &'static str)> {
    vec![
        ("detector", json!("average"), "detector-reads-low"),
        ("detector", json!("log-average"), "detector-reads-low"),
        ("detector", json!("minimum"), "detector-reads-low"),
        ("bandwidth_hz", json!(10), "bandwidth-too-narrow"),
        ("bandwidth_hz", json!(95e3), "bandwidth-too-narrow"),
        ("bandwidth_hz", Value::Null, "bandwidth-unstated"),
        (
            "video_bandwidth_hz",
            json!(30e3),
            "video-bandwidth-too-narrow",
        ),
        ("trace_mode", json!("minimum-hold"), "trace-mode-reads-low"),
        ("trace_mode", json!("average"), "trace-mode-reads-low"),
        ("trace_math", json!("A - B"), "trace-math"),
        (
            "not_understood",
            json!(["Detector: Normal"]),
            "setting-not-understood",
        ),
    ]
}

#[test]
fn a_setting_that_reads_low_blocks_a_pass() {
    for (setting, value, code) in settings_that_read_low() {
        Case::tone(-20.0)
            .swept_with(setting, value)
            .is_left_open_by(code);
    }
}

#[test]
fn a_setting_that_reads_low_can_still_fail() {
    for (setting, value, _) in settings_that_read_low() {
        Case::tone(10.0).swept_with(setting, value).fails();
    }
}

#[test]
fn a_good_margin_by_a_detector_that_reads_low_is_not_called_a_likely_pass() {
    let case = Case::tone(-20.0).swept_with("detector", "average");
    case.gives(Inconclusive, "cannot prove a pass");
    assert!(
        case.headline()
            .starts_with("Inconclusive: the readings are 20.0 dB under")
    );
}

#[test]
fn an_unstated_detector_decides_nothing() {
    for over_db in [-20.0, 20.0] {
        Case::tone(over_db)
            .swept_with("detector", Value::Null)
            .gives(Inconclusive, "not stated");
    }
}

#[test]
fn an_overloaded_input_decides_nothing() {
    for over_db in [-20.0, 20.0] {
        Case::tone(over_db)
            .swept_with("overloaded", true)
            .is_left_open_by("overloaded");
    }
}

#[test]
fn the_peak_detector_can_pass() {
    Case::tone(-10.0).swept_with("detector", "peak").passes();
}

#[test]
fn the_peak_detector_only_makes_a_failure_likely() {
    let case = Case::tone(21.7).swept_with("detector", "peak");
    case.is_left_open_by("detector-reads-high");
    assert!(
        case.headline()
            .starts_with("Likely to fail: 21.7 dB over at 100 MHz")
    );
}

#[test]
fn a_wide_bandwidth_can_pass() {
    Case::tone(-10.0).swept_with("bandwidth_hz", 1e6).passes();
}

#[test]
fn a_wide_bandwidth_cannot_fail() {
    Case::tone(10.0)
        .swept_with("bandwidth_hz", 1e6)
        .is_left_open_by("bandwidth-too-wide");
}

#[test]
fn an_analysers_100_khz_stands_for_120_khz() {
    Case::tone(-10.0).swept_with("bandwidth_hz", 100e3).passes();
    Case::tone(10.0).swept_with("bandwidth_hz", 100e3).fails();
}

#[test]
fn maximum_hold_does_not_read_low() {
    Case::tone(-10.0)
        .swept_with("trace_mode", "maximum-hold")
        .passes();
}
