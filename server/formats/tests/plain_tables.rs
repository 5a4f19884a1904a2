use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1253};

use super::{assert_refused, inspect, traces};
use crate::{
    formats::{Stated, may_be_cut, read, units::TraceUnit},
    physics::units::FrequencyUnit,
};

fn under_headings(rows: &str) -> String {
    format!("f (MHz),L (dBm)\n{rows}")
}

#[test]
fn a_frequency_unit_is_not_taken_from_a_title() {
    let found = inspect("Scan to 1000 MHz, in dBm\n30,1.5\n40,2.5\n");
    assert_refused(found, "unit of its frequencies");
}

#[test]
fn a_polarisation_is_no_unit() {
    let found = inspect("f (MHz),Antenna V\n30,1\n40,2\n");
    assert_refused(found, "unit of its values");
}

#[test]
fn a_stated_unit_must_agree_with_the_file() {
    let document = read(b"f (MHz),L (dBuV)\n30,1\n40,2\n").unwrap();
    let found = document.inspect(Stated::parse(Some("dBm"), None).unwrap());
    assert_eq!(
        found.unwrap_err().message,
        "the file states dBuV as the unit of its values, not dBm"
    );
}

#[test]
fn a_cell_that_is_no_number_is_named() {
    let found = inspect(under_headings("30,1\n40,n/a\n50,3\n"));
    assert_refused(found, "line 3: column 2: `n/a` is not a number");
}

#[test]
fn an_empty_cell_is_named() {
    let found = inspect(under_headings("30,1\n40,\n50,3\n"));
    assert_refused(found, "line 3: column 2: a value is missing");
}

#[test]
fn half_a_last_row_is_no_footer() {
    assert_refused(inspect(under_headings("30,1\n40,2\n5")), "line 4");
}

#[test]
fn a_misprinted_first_row_is_no_title() {
    assert_refused(inspect(under_headings("3O,1\n40,2\n50,3")), "line 2");
}

#[test]
fn a_first_row_without_a_frequency_is_no_title() {
    let found = inspect(under_headings("NaN,-50\n2,-51\n3,-52\n"));
    assert_eq!(
        found.unwrap_err().message,
        "line 2: column 1: `NaN` is not a number"
    );
}

#[test]
fn a_spreadsheet_error_is_no_comment_in_any_row() {
    for error in ["#REF!", "#N/A", "#NAME?", "#DIV/0!", "#ЗНАЧ!", "########"] {
        for at in 0..3 {
            let mut rows = ["30,1", "40,2", "50,3"].map(String::from);
            rows[at] = format!("{error},9");
            let found = inspect(under_headings(&rows.join("\n")));
            assert_refused(found, &format!("line {}: column 1: `{error}`", at + 2));
        }
    }
}

#[test]
fn comments_between_rows_are_skipped() {
    let found = traces(under_headings("30,1\n########\n# moved, 2, 3\n40,2\n"));
    assert_eq!(found[0].values, [1.0, 2.0]);
}

#[test]
fn a_comment_with_numbers_is_named() {
    let found = inspect(under_headings("30,1\n# moved, 2, 3\n40,2\n")).unwrap();
    assert_eq!(
        found.warnings,
        ["Line 3, marked as a comment, was left out."]
    );
}

#[test]
fn every_row_after_the_table_is_named() {
    let found = inspect(under_headings("30,1\n40,2\nAbove 960,54\nMean,1.5\n")).unwrap();
    assert_eq!(
        found.warnings,
        ["Lines 4 and 5, after the table, were left out."]
    );
}

#[test]
fn a_marked_row_of_numbers_is_refused_wherever_it_stands() {
    for mark in ["!", "#", "# ", "%", "//", "*", "> "] {
        for at in 0..3 {
            let mut rows = ["30,1.5", "40,2.5", "50,3.5"].map(String::from);
            rows[at].insert_str(0, mark);
            let found = inspect(under_headings(&rows.join("\n")));
            assert_refused(found, &format!("line {}: `{}`", at + 2, rows[at]));
        }
    }
}

#[test]
fn a_marked_row_with_a_label_is_refused() {
    let found = inspect("Band,f (MHz),L (dB)\nlow,30,1.5\n!low,40,9.5\nhigh,50,2.5\n");
    assert_refused(found, "line 3");
}

#[test]
fn a_markers_number_is_no_comment() {
    let found = traces("Marker,f (MHz),L (dBm)\n#1,30,1.5\n#2,40,9.5\n");
    assert_eq!(found[0].values, [1.5, 9.5]);
}

#[test]
fn a_declared_separator_gives_way_to_the_one_in_use() {
    assert_eq!(
        traces("sep=;\nf (MHz),L (dBm)\n30,1.5\n40,2.5\n")[0].values,
        [1.5, 2.5]
    );
}

#[test]
fn a_table_that_runs_across_is_refused_in_any_form() {
    for text in [
        "Frequency (MHz),30,40,50\nLevel (dBm),-71.5,-42.5,-70.5\n",
        "Frequency (MHz),30,40,50\n1,35.5,64.5,36.5\n2,35.5,64.5,37.5\n",
        "Time (s),30 MHz,40 MHz,50 MHz\n0.5,35.5,64.5,36.5\n1.5,35.5,64.5,37.5\n",
        "Time,30,40,50\n12:00:01,35.5,64.5,36.5\n12:00:02,35.5,64.5,37.5\n",
    ] {
        assert_refused(
            inspect(text),
            "line 1: the frequencies seem to run along this row",
        );
    }
}

#[test]
fn frequencies_out_of_order_are_named() {
    let found = inspect(under_headings("30,1\n50,2\n40,3\n"));
    assert_refused(found, "line 4: the frequency 40");
}

#[test]
fn a_point_beside_decimal_commas_is_not_guessed_at() {
    let found = inspect("f (kHz);L (dBm)\n150.000;-1,5\n300.000;-2,5\n");
    assert_refused(found, "thousands separator");
}

#[test]
fn decimal_commas_between_commas_are_refused() {
    let found = inspect(under_headings("30,5,-70,2\n31,5,-71,25\n"));
    assert_refused(found, "both the delimiter and the decimal mark");
}

#[test]
fn a_trace_over_time_is_refused() {
    assert_refused(inspect("Time (s),L (dBm)\n1,1\n2,2\n"), "not a frequency");
}

#[test]
fn a_tinysa_file_has_further_traces_after_spaces() {
    let stated = Stated::parse(Some("dBm"), Some(FrequencyUnit::Hz)).unwrap();
    let document = read(b"30000000, -80.5 -70.5\n31000000, -81.5 -71.5\n").unwrap();
    let traces = document.inspect(stated).unwrap().traces;
    assert_eq!(traces[0].values, [-80.5, -81.5]);
    assert_eq!(traces[1].values, [-70.5, -71.5]);
}

#[test]
fn margins_are_no_traces() {
    let text = "f (MHz),QP (dBuV),Delta (dB),Margin (dBuV)\n30,1.5,-3,3\n40,2.5,-2,2\n";
    assert_eq!(traces(text).len(), 1);
}

#[test]
fn the_delta_port_is_a_trace() {
    let found = traces("f (MHz),Sigma (dBm),Delta (dBm)\n30,1.5,-3\n40,2.5,-2\n");
    assert_eq!(found[1].values, [-3.0, -2.0]);
}

#[test]
fn tables_side_by_side_keep_their_own_frequencies() {
    let found = traces("f (MHz),A (dBm),f (MHz),B (dBm)\n30,1.5,90,3\n40,2.5,80,4\n");
    assert_eq!(found[1].frequency_hz, [80e6, 90e6]);
    assert_eq!(found[1].values, [4.0, 3.0]);
}

#[test]
fn headings_repeated_on_each_page_do_not_cut_the_table() {
    let found = traces(under_headings("30,1\n40,2\n") + &under_headings("50,3\n"));
    assert_eq!(found[0].values, [1.0, 2.0, 3.0]);
}

#[test]
fn a_damaged_row_between_tables_is_no_title() {
    let text = under_headings("30,1\n4O,2\nSecond\n") + &under_headings("30,3\n40,4\n");
    assert_refused(inspect(text), "line 3");
}

#[test]
fn a_total_under_labelled_rows_is_no_point() {
    let found = traces("Band,f (MHz),L (dB)\nlow,30,0.5\nhigh,40,1.5\nTotal,70,2\n");
    assert_eq!(found[0].values, [0.5, 1.5]);
}

#[test]
fn a_labelled_first_row_without_a_level_is_no_title() {
    let found = inspect("Band,f (MHz),L (dB)\nlow,30,\nlow,40,1.5\nhigh,50,2.5\n");
    assert_refused(found, "line 2");
}

#[test]
fn levels_may_stand_before_their_frequencies() {
    let found = traces("L (dB),f (MHz),Note\n0.5,30,ok\n1.5,40,ok\n");
    assert_eq!(found[0].values, [0.5, 1.5]);
}

#[test]
fn inch_marks_do_not_join_rows() {
    let found = traces("f (MHz),L (dBm),Note\n30,1.5,6\" lead\n40,2.5,\n50,3.5,9\" lead\n");
    assert_eq!(found[0].values, [1.5, 2.5, 3.5]);
}

#[test]
fn lines_are_counted_through_a_quoted_line_break() {
    let found = inspect("f (MHz),L (dBm),Note\n30,1.5,\"two\nlines\"\n40,x\n50,3.5\n");
    assert_refused(found, "line 4: column 2");
}

#[test]
fn headings_are_read_in_their_own_code_page() {
    let headings = [
        (GBK, "频率（MHz）,电平（dBμV）"),
        (BIG5, "頻率 (MHz),電平 (dBμV)"),
        (SHIFT_JIS, "周波数［MHz］,レベル［dBμV］"),
        (EUC_KR, "주파수 (㎒),레벨 (dBμV)"),
        (WINDOWS_1253, "Συχνότητα (MHz),Στάθμη (dBμV)"),
    ];
    for (page, heading) in headings {
        let text = format!("{heading}\n30,1.5\n40,2.5\n");
        let (bytes, _, lacks_characters) = page.encode(&text);
        assert!(!lacks_characters);
        let found = inspect(bytes).unwrap_or_else(|fault| panic!("{heading}: {fault}"));
        assert_eq!(found.traces[0].unit, TraceUnit::Dbuv, "{heading}");
        assert_eq!(found.traces[0].frequency_hz, [30e6, 40e6], "{heading}");
    }
}

#[test]
fn start_and_stop_give_no_unit_to_rows_that_disagree() {
    let found = inspect("Start: 30 MHz\nStop: 900 MHz\nUnit: dBm\n30,1.5\n35,2.5\n40,2\n");
    assert_refused(found, "unit of its frequencies");
}

#[test]
fn the_reference_level_gives_no_unit_to_levels_off_the_screen() {
    let found = inspect("Reference Level,-20 dBm\nf (MHz),Level\n30,35.5\n40,38.5\n");
    assert_refused(found, "unit of its values");
}

/// Twenty rows with two decimals, and a last row.
fn padded_table(last_row: &str) -> String {
    let rows: String = (1..=20).map(|mhz| format!("{mhz},-71.50\n")).collect();
    under_headings(&rows) + last_row
}

#[test]
fn a_file_cut_inside_its_last_number_is_refused() {
    for last_row in ["21,-4", "21,-42", "21,-42.", "21,-42.2"] {
        assert_refused(inspect(padded_table(last_row)), "cut short");
    }
}

#[test]
fn a_whole_last_number_needs_no_line_end() {
    assert_eq!(traces(padded_table("21,-42.25"))[0].values[20], -42.25);
}

#[test]
fn only_a_file_that_stops_in_a_number_may_be_cut() {
    assert!(may_be_cut(b"30,1.5\n40,2"));
    assert!(may_be_cut(b"30,1.5\n40,2.5e-"));
    assert!(!may_be_cut(b"30,1.5\n40,2\r\n"));
    assert!(!may_be_cut(b"30;1.5;\n40;2;"));
    assert!(!may_be_cut(b"30,1.5\n40,2\nEND"));
}
