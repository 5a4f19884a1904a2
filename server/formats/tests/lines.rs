//! Corrections and limit lines.

use super::{assert_refused, forms::saved_forms, table};
use crate::{
    conformity::limit::{Quantity, Segment},
    formats::tables::{Table, TableKind},
};

pub fn keysight_correction(antenna_unit: &str, interpolation: &str, rows: &str) -> String {
    format!(
        "Amplitude Correction\nCable\n\nA.20.01,N9020A\nFrequency Unit,MHz\n\
         Antenna Unit,{antenna_unit}\nFrequency Interpolation,{interpolation}\nDATA\n{rows}"
    )
}

pub fn keysight_limit(settings: &str, rows: &str) -> String {
    format!(
        "Limit\nClass B\n\nA.20.01,N9020A\nX Axis Unit,MHz\nAmplitude Unit,dBuV/m\n\
         {settings}\nDATA\n{rows}"
    )
}

fn rohde_schwarz(kind: &str, settings: &str, rows: &str) -> String {
    let count = rows.lines().count();
    format!(
        "sep=;\nType;RS_{kind};\nFileFormatVersion;1.00;\nName;LINE 1\n{settings}\n\
         NoOfPoints;{count}\n{rows}"
    )
}

pub fn segments(bytes: impl AsRef<[u8]>) -> Vec<Segment> {
    match table(bytes, TableKind::Limit).unwrap() {
        Table::Limit {
            quantity: Quantity::FieldStrength,
            segments,
        } => segments,
        other => panic!("{other:?}"),
    }
}

/// As Septum applies it: straight in linear frequency.
pub fn correction(text: &str) -> crate::physics::table::Table {
    let Table::Correction {
        frequency_hz,
        values_db,
        ..
    } = table(text, TableKind::Correction).unwrap()
    else {
        panic!("no correction in {text}");
    };
    crate::physics::table::Table::new(&frequency_hz, &values_db, "", -200.0..=200.0).unwrap()
}

fn flat(from_mhz: f64, to_mhz: f64, level: f64) -> Segment {
    Segment {
        from_hz: from_mhz * 1e6,
        to_hz: to_mhz * 1e6,
        from_level: level,
        to_level: level,
    }
}

#[test]
fn a_limit_line_is_the_same_in_every_format() {
    let corners = "30,40.5\n230,40.5\n230,47\n1000,47\n";
    let texts = [
        format!("Frequency (MHz),Limit (dBµV/m)\n{corners}"),
        "From (MHz),To (MHz),Limit (дБмкВ/м)\n30,230,40.5\n230,1000,47\n".into(),
        keysight_limit("Type,Upper", corners),
        "[HEADER]\nType=Upper\nFrequency Unit=MHz\nAmplitude Unit=dBuV/m\n[DATA]\n\
         30\t40.5\t230\t40.5\n230\t47\t1000\t47\n"
            .into(),
        rohde_schwarz(
            "LimitLineDefinition",
            "Mode;UPPER\nXAxisScaling;LINEAR\nXAxisUnit;FREQ_HZ\nYAxisUnit;LEVEL_DBUV_M",
            "30000000;40.5\n230000000;40.5\n230000000;47\n1000000000;47\n",
        ),
    ];
    let wanted = [flat(30.0, 230.0, 40.5), flat(230.0, 1000.0, 47.0)];
    for text in texts {
        for form in saved_forms(&text) {
            assert_eq!(segments(form.bytes), wanted, "{}\n{text}", form.name);
        }
    }
}

#[test]
fn a_level_of_1000_is_a_gap_in_the_limit() {
    let rows = "30,40\n88,40\n88,1000\n108,1000\n108,40\n230,40\n";
    let wanted = [flat(30.0, 88.0, 40.0), flat(108.0, 230.0, 40.0)];
    assert_eq!(segments(keysight_limit("", rows)), wanted);
}

#[test]
fn a_limit_that_cannot_be_followed_is_refused() {
    let cases = [
        ("Type,Lower", "lower limit"),
        ("Y Control,Relative", "relative"),
        ("Y Offset,3", "offset"),
        ("", "Frequency Interpolation"),
        (
            "Frequency Interpolation,Linear\nAmplitude Interpolation,Linear",
            "not straight in dB",
        ),
    ];
    for (settings, words) in cases {
        let text = keysight_limit(settings, "30,40\n230,47\n");
        assert_refused(table(text, TableKind::Limit), words);
    }
}

#[test]
fn a_relative_rohde_schwarz_limit_is_refused() {
    let settings = "XAxisScaleMode;RELATIVE\nYAxisUnit;LEVEL_DBM";
    let text = rohde_schwarz("LimitLineDefinition", settings, "1;40\n2;40\n");
    assert_refused(table(text, TableKind::Limit), "relative");
}

#[test]
fn a_linear_correction_keeps_its_points() {
    let found = correction(&keysight_correction("None", "Linear", "10,1\n1000,5\n"));
    assert_eq!(found.values, [1.0, 5.0]);
}

#[test]
fn a_logarithmic_correction_is_halfway_at_the_geometric_mean() {
    let settings = "XAxisScaling;LOG\nYAxisUnit;LEVEL_DB";
    let texts = [
        keysight_correction("None", "Logarithmic", "10,1\n1000,5\n"),
        rohde_schwarz("TransducerFactor", settings, "10000000;1\n1000000000;5\n"),
    ];
    for text in texts {
        let db = correction(&text).at(100e6).unwrap();
        assert!((db - 3.0).abs() < 0.01, "{db} for {text}");
    }
}

#[test]
fn an_antenna_factor_is_no_correction() {
    let texts = [
        keysight_correction("dBuV/m", "Linear", "10,1\n1000,5\n"),
        rohde_schwarz("TransducerFactor", "YAxisUnit;LEVEL_DBUV_M", "1;1\n2;5\n"),
    ];
    for text in texts {
        assert_refused(table(text, TableKind::Correction), "antenna factor");
    }
}

#[test]
fn a_transducer_file_cannot_be_cut_short() {
    let text = rohde_schwarz("TransducerFactor", "YAxisUnit;LEVEL_DB", "1;1\n2;5\n3;6\n");
    let found = table(text.trim_end_matches("3;6\n"), TableKind::Correction);
    assert_refused(found, "cut short");
}

#[test]
fn a_decimal_comma_between_commas_is_refused() {
    let bands = "Band (MHz),Limit (dBuV/m)\n30 - 88,40\n88 - 216,43,5\n216 - 960,46\n";
    assert_refused(
        table(bands, TableKind::Limit),
        "line 3: column 2: `43,5` has a comma",
    );
}

#[test]
fn a_gap_between_a_limits_bands_is_noted() {
    let bands = "Band (MHz),Limit (dBuV/m)\n30 - 88,40\n88 - 216,43.5\n230 - 960,46\n";
    assert_eq!(
        table(bands, TableKind::Limit).unwrap().notes_on_gaps(),
        ["There is no limit from 216 MHz to 230 MHz."]
    );
}
