//! The files in `tests/fixtures/files`, each of a kind that is easily misread.

use std::path::Path;

use serde::Deserialize;

use super::{assert_refused, inspect, traces};
use crate::{
    conformity::limit::Detector,
    formats::{Stated, Trace, read},
    physics::units::FrequencyUnit,
};

/// A row of `expected.tsv`, which describes the file's first trace.
#[derive(Deserialize)]
struct Expected {
    file: String,
    flags: String,
    unit: String,
    /// None for a file that must be refused.
    points: Option<usize>,
    first_hz: Option<f64>,
    first_value: Option<f64>,
    last_hz: Option<f64>,
    last_value: Option<f64>,
    max_value: Option<f64>,
}

pub fn fixture(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/files");
    std::fs::read(folder.join(name)).unwrap()
}

#[test]
fn each_file_gives_its_expected_values() {
    let table = fixture("expected.tsv");
    let mut rows = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_reader(&table[..]);
    for row in rows.deserialize() {
        let expected: Expected = row.unwrap();
        let name = &expected.file;
        let flags: Vec<&str> = expected.flags.split(' ').collect();
        let after = |flag: &str| Some(flags[flags.iter().position(|word| *word == flag)? + 1]);
        let frequency_unit = after("--frequency-unit").map(|unit| unit.parse().unwrap());
        let stated = Stated::parse(after("--unit"), frequency_unit).unwrap();
        let found = read(&fixture(name)).and_then(|document| document.inspect(stated));
        let Some(points) = expected.points else {
            assert!(found.is_err(), "{name}");
            continue;
        };
        let found = found.unwrap_or_else(|fault| panic!("{name}: {fault}"));
        let trace = &found.traces[0];
        assert_eq!(trace.unit.name(), expected.unit, "{name}");
        assert_eq!(trace.values.len(), points, "{name}");
        assert_eq!(Some(trace.frequency_hz[0]), expected.first_hz, "{name}");
        assert_eq!(Some(trace.values[0]), expected.first_value, "{name}");
        assert_eq!(
            trace.frequency_hz.last().copied(),
            expected.last_hz,
            "{name}"
        );
        assert_eq!(trace.values.last().copied(), expected.last_value, "{name}");
        let highest = trace.values.iter().copied().reduce(f64::max);
        assert_eq!(highest, expected.max_value, "{name}");
    }
}

#[test]
fn a_spreadsheet_error_is_named_by_its_cell() {
    let found = inspect(fixture("excel-error-row.csv"));
    assert_refused(found, "line 6: column 1: `#REF!` is not a number");
}

#[test]
fn an_sdr_sweep_is_refused_by_name() {
    for name in ["rtl-power.csv", "hackrf-sweep.csv"] {
        assert_refused(inspect(fixture(name)), "software-defined radio");
    }
}

#[test]
fn a_title_is_no_time() {
    let found = inspect(fixture("n9320b-title.csv")).unwrap();
    assert_eq!(found.instrument.time, None);
}

#[test]
fn a_phase_is_no_trace() {
    for name in ["siglent-sva-vna.csv", "whole-numbers-with-phase.csv"] {
        assert_eq!(traces(fixture(name)).len(), 1, "{name}");
    }
}

#[test]
fn tables_under_one_another_are_named_for_their_titles() {
    let found = traces(fixture("two-tables.csv"));
    assert_eq!(found[0].name, "Port A: Loss[dB]");
    assert_eq!(found[1].name, "Port B: Loss[dB]");
    assert_eq!(found[1].values, [0.31, 0.35, 0.39, 0.43, 0.47]);
}

#[test]
fn an_emi_scan_takes_its_bandwidth_from_the_scan_table() {
    let settings = &traces(fixture("keysight-emi-scan.csv"))[0].settings;
    assert_eq!(settings.detector, Some(Detector::Peak));
    assert_eq!(settings.bandwidth_hz, Some(120e3));
    assert_eq!(settings.stepped, Some(true));
}

#[test]
fn a_signal_list_holds_finals() {
    let stated = Stated::parse(None, Some(FrequencyUnit::Hz)).unwrap();
    let document = read(&fixture("keysight-signal-list.csv")).unwrap();
    let sweeps = document.port_traces(None, stated).unwrap();
    assert_eq!(sweeps.len(), 1);
    assert!(sweeps[0].is_final);
    assert_eq!(sweeps[0].settings.detector, Some(Detector::Average));
    assert_eq!(sweeps[0].settings.bandwidth_hz, Some(120e3));
}

#[test]
fn each_refusal_names_its_cause_and_place() {
    let cases = [
        (
            "marked-row.csv",
            "line 4: `!50,64.75` is a row of numbers with a mark",
        ),
        (
            "sweep-per-row.csv",
            "line 1: the frequencies seem to run along this row",
        ),
        ("unknown-unit-overridden.csv", "`dBFS`"),
        (
            "first-value-empty.csv",
            "line 2: column 2: a value is missing",
        ),
    ];
    for (name, words) in cases {
        assert_refused(inspect(fixture(name)), words);
    }
}

fn anritsu(text: &str) -> Vec<Trace> {
    let stated = Stated::parse(Some("dBm"), None).unwrap();
    read(text.as_bytes())
        .unwrap()
        .inspect(stated)
        .unwrap()
        .traces
}

fn anritsu_text() -> String {
    String::from_utf8(fixture("anritsu-codes.spa")).unwrap()
}

#[test]
fn anritsus_default_codes_block_no_pass() {
    let settings = anritsu(&anritsu_text()).remove(0).settings;
    assert_eq!(settings.not_understood, [""; 0]);
    assert_eq!(settings.detector, Some(Detector::Peak));
    assert_eq!(settings.bandwidth_hz, Some(100e3));
    assert_eq!(settings.video_bandwidth_hz, Some(1e6));
}

#[test]
fn an_unknown_anritsu_code_is_not_understood() {
    for name in ["DETECTION", "TRACE_MODE", "IMPEDANCE"] {
        let text = anritsu_text().replace(&format!("{name}=0"), &format!("{name}=2"));
        let quotes = anritsu(&text).remove(0).settings.not_understood;
        assert!(quotes.len() == 1 && !quotes[0].contains('Ω'), "{quotes:?}");
    }
}

#[test]
fn each_anritsu_trace_has_its_own_settings() {
    let first = anritsu_text();
    let second = first
        .replace("TRACE A", "TRACE B")
        .replace("RBW=0.1", "RBW=0.3");
    let traces = anritsu(&(first + &second));
    assert_eq!(traces[0].settings.bandwidth_hz, Some(100e3));
    assert_eq!(traces[1].settings.bandwidth_hz, Some(300e3));
}
