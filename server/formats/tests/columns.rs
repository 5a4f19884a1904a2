//! Which columns of a plain table become traces.

use super::{assert_refused, fixtures::fixture, inspect, lines::segments, port_traces, traces};
use crate::formats::{Stated, read, units::TraceUnit};

fn stated(text: &str, unit: &str) -> crate::base::fault::Checked<crate::formats::Inspection> {
    read(text.as_bytes())?.inspect(Stated::parse(Some(unit), None)?)
}

#[test]
fn levels_on_both_sides_of_the_frequencies_need_a_choice() {
    let text = String::from_utf8(fixture("level-left-of-frequency.csv")).unwrap();
    assert_refused(
        port_traces(&text),
        "1 (Level (dBuV)) and 2 (Ambient (dBuV))",
    );
}

#[test]
fn tables_side_by_side_may_each_end_with_their_frequencies() {
    let found = traces("A (dBm),f (MHz),B (dBm),f (MHz)\n1.5,30,3.5,80\n2.5,40,4.5,90\n");
    assert_eq!(found[0].frequency_hz, [30e6, 40e6]);
    assert_eq!(found[1].frequency_hz, [80e6, 90e6]);
    assert_eq!(found[1].values, [3.5, 4.5]);
}

#[test]
fn levels_between_two_columns_of_frequencies_are_not_guessed_at() {
    let text = "A (dBm),f (MHz),B (dBm),f (MHz),C (dBm)\n1.5,30,3.5,80,1\n2.5,40,4.5,90,2\n";
    assert_refused(inspect(text), "which levels belong to which");
}

#[test]
fn row_numbers_are_named_and_are_no_trace() {
    let found = stated("No,f (MHz),Level\n1,30,1.5\n2,40,2.5\n", "dBm").unwrap();
    assert_eq!(found.traces.len(), 1);
    assert_eq!(
        found.warnings,
        ["The column `No` numbers the rows and was left out."]
    );
}

#[test]
fn readings_may_be_headed_by_their_numbers() {
    let found = stated("f (MHz),1,2,3\n30,1.5,2.5,3.5\n40,4.5,5.5,6.5\n", "dBm").unwrap();
    assert_eq!(found.traces[2].name, "3");
    assert_eq!(found.traces[2].values, [3.5, 6.5]);
}

#[test]
fn a_column_for_each_polarisation_is_not_in_volts() {
    for headings in ["H,V", "Level (H),Level (V)"] {
        let text = format!("f (MHz),{headings}\n30,31.5,35.5\n40,32.5,36.5\n");
        let found = stated(&text, "dBuV/m").unwrap().traces;
        assert_eq!(found.len(), 2, "{headings}");
        assert_eq!(found[1].unit, TraceUnit::DbuvPerM, "{headings}");
    }
}

#[test]
fn a_polarisation_after_the_level_is_not_its_unit() {
    let found = inspect("f (MHz),Level,Pol\n30,31.5,V\n40,32.5,V\n");
    assert_refused(found, "does not state the unit of its values");
}

#[test]
fn an_unknown_unit_cannot_be_replaced() {
    for heading in [
        "Level (dBFS)",
        "level_dbfs",
        "I [mA]",
        "H (dBpT)",
        "Phase (deg)",
    ] {
        let text = format!("f (MHz),{heading}\n30,1.5\n40,2.5\n");
        assert_refused(stated(&text, "dBm"), "is not one that Septum reads");
    }
}

#[test]
fn a_headers_unit_does_not_replace_an_unknown_one() {
    let found = inspect("Unit: dBm\nf (MHz),Level (dBFS)\n30,1.5\n40,2.5\n");
    assert_refused(found, "`dBFS`");
}

#[test]
fn a_margin_is_known_by_its_word_or_by_its_sums() {
    for heading in ["Marge (dB)", "Запас (дБ)", "マージン (dB)", "Vara (dB)"] {
        let text = format!("f (MHz),{heading},U (dBuV)\n30,8.5,31.5\n40,-4.5,44.5\n50,9.5,30.5\n");
        let found = traces(text);
        assert_eq!(found.len(), 1, "{heading}");
        assert_eq!(found[0].values, [31.5, 44.5, 30.5], "{heading}");
    }
}

#[test]
fn a_loss_beside_the_levels_that_gave_it_is_a_trace() {
    let found = traces("f (MHz),Out (dBuV),Loss (dB)\n30,99.5,0.5\n40,98.5,1.5\n");
    assert_eq!(found[1].values, [0.5, 1.5]);
}

#[test]
fn a_list_in_order_of_margin_holds_finals_and_covers_no_range() {
    assert!(traces(fixture("ranked-peaks.csv"))[0].is_final);
}

#[test]
fn a_list_may_give_one_polarisation_after_the_other() {
    let found = traces("f (MHz),Pol,E (dBuV/m)\n48,H,31.5\n144,H,42.5\n96,V,35.5\n");
    assert_eq!(found[0].values, [31.5, 35.5, 42.5]);
}

#[test]
fn each_detector_of_a_table_of_finals_keeps_its_own_rows() {
    let found = traces(fixture("dashes-in-finals.csv"));
    assert_eq!(found[1].frequency_hz, [300e3, 900e3]);
    assert_eq!(found[1].values, [38.5, 44.25]);
    assert!(found.iter().all(|trace| trace.is_final));
}

#[test]
fn a_row_with_no_level_at_all_is_refused() {
    let found = inspect("f (MHz),QP (dBuV),Margin (dB)\n30,1.5,2\n40,---,3\n50,2.5,4\n");
    assert_refused(found, "line 3: column 2: a value is missing");
}

#[test]
fn a_band_is_read_however_it_is_written() {
    for rows in [
        "30 - 88,40\n88 - 216,43.5\n",
        "30-88,40\n88-216,43.5\n",
        "30–88;40\n88–216;43,5\n",
        "30 - 88 40\n88 - 216 43.5\n",
        "30 to 88 MHz\t40\n88 MHz to 0.216 GHz\t43.5\n",
        "88...216,43.5\n30...88,40\n",
    ] {
        let text = format!("Frequency unit: MHz\nUnit: dBuV/m\n{rows}");
        let found = inspect(text).unwrap_or_else(|fault| panic!("{rows}: {fault}"));
        assert_eq!(
            found.traces[0].frequency_hz,
            [30e6, 88e6, 88e6, 216e6],
            "{rows}"
        );
        assert_eq!(found.traces[0].values, [40.0, 40.0, 43.5, 43.5], "{rows}");
    }
}

#[test]
fn bands_that_overlap_are_refused_by_line() {
    let found = inspect("Range (MHz),Limit (dBuV)\n30 - 54,20\n41 - 88,16\n");
    assert_refused(found, "line 3: this band overlaps");
}

#[test]
fn a_sloped_band_may_have_each_level_beside_its_frequency() {
    let text = "From (MHz),From (dBuV/m),To (MHz),To (dBuV/m)\n30,42,230,35\n230,42,1000,48\n";
    let found = segments(text);
    let levels: Vec<[f64; 2]> = found
        .iter()
        .map(|one| [one.from_level, one.to_level])
        .collect();
    assert_eq!(levels, [[42.0, 35.0], [42.0, 48.0]]);
}

#[test]
fn the_ends_of_bands_are_not_read_as_points_when_they_are_out_of_order() {
    for text in [
        "Stop (MHz),Start (MHz),Limit (dBuV/m)\n230,30,40\n1000,230,47\n",
        "Start (MHz),Stop (MHz),Start level (dBuV/m)\n30,230,42\n230,1000,42\n",
    ] {
        assert_refused(inspect(text), "in that order");
    }
}

#[test]
fn bands_may_stand_after_their_level() {
    let found = traces("Limit (dBuV/m),Range (MHz)\n40,30 - 88\n43.5,88 - 216\n");
    assert_eq!(found[0].frequency_hz, [30e6, 88e6, 88e6, 216e6]);
}

#[test]
fn a_bad_first_level_left_of_the_frequencies_is_named_by_its_cell() {
    let found = inspect("L (dBuV),f (MHz)\nNaN,30\n1.5,40\n2.5,50\n");
    assert_refused(found, "line 2: column 1: `NaN` is not a number");
}
