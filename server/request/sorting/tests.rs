use proptest::prelude::*;

use super::*;

/// From and to in MHz, and the number of points.
type Span = (f64, f64, u32);

const LOW: Span = (30.0, 300.0, 601);
const HIGH: Span = (300.0, 1000.0, 601);
const LONG: Span = (30.0, 300.0, 1001);
const LIST: Span = (144.0, 288.0, 3);

const PORT_A: Destination = Destination {
    only_port: Some(Port::A),
    has_scan: false,
    has_several_orientations: false,
};

fn file(name: &str, (from_mhz, to_mhz, points): Span) -> FileToSort {
    let range = TraceRange {
        from_hz: from_mhz * 1e6,
        to_hz: to_mhz * 1e6,
        points,
        is_even: points > 3,
    };
    FileToSort {
        ranges: vec![range],
        ..unreadable(name)
    }
}

fn unreadable(name: &str) -> FileToSort {
    FileToSort {
        name: name.into(),
        ..FileToSort::default()
    }
}

fn files(groups: &[(&str, Span)]) -> Vec<FileToSort> {
    let each = groups.iter();
    each.flat_map(|&(names, span)| names.split(' ').map(move |name| file(name, span)))
        .collect()
}

/// A line for each sweep, each file that is left out, and each problem.
fn outcome(files: &[FileToSort], destination: Destination) -> Vec<String> {
    let sorted = sort(files, destination);
    let mut lines = Vec::new();
    for sweep in &sorted.sweeps {
        let mut line = String::from(if sweep.is_final { "finals" } else { "scan" });
        for reading in &sweep.readings {
            let name = &files[reading.file].name;
            line += &format!(" {}{}={name}", reading.orientation, reading.port);
        }
        for floor in &sweep.noise_floor {
            line += &format!(" {}={}", floor.port, files[floor.file].name);
        }
        lines.push(line);
        lines.extend(sweep.problems.clone());
    }
    for left_out in &sorted.left_out {
        let name = &files[left_out.file].name;
        lines.push(format!("{name}: {}", left_out.reason));
    }
    lines.extend(sorted.problems);
    lines
}

#[track_caller]
fn assert_sorted(groups: &[(&str, Span)], expected: &[&str]) {
    assert_eq!(outcome(&files(groups), PORT_A), expected);
}

#[test]
fn sweeps_are_in_order_of_their_labels_with_the_finals_last() {
    assert_sorted(
        &[("final_1", LIST), ("range2_1", HIGH), ("range1_1", LOW)],
        &["scan 1a=range1_1", "scan 1a=range2_1", "finals 1a=final_1"],
    );
}

#[test]
fn frequencies_part_the_sweeps_that_names_do_not() {
    assert_sorted(
        &[("high_1 high_2", HIGH), ("low_1 low_2", LOW)],
        &["scan 1a=low_1 2a=low_2", "scan 1a=high_1 2a=high_2"],
    );
}

#[test]
fn one_file_with_other_frequencies_makes_no_sweep_of_its_own() {
    assert_sorted(&[("1 3", LOW), ("2", HIGH)], &["scan 1a=1 2a=2 3a=3"]);
}

#[test]
fn frequencies_that_are_rounded_differently_are_the_same() {
    assert_sorted(
        &[
            ("low_1", LOW),
            ("low_2", (30.001, 300.0, 601)),
            ("high_1", HIGH),
        ],
        &["scan 1a=low_1 2a=low_2", "scan 1a=high_1"],
    );
}

#[test]
fn finals_that_were_tuned_again_in_each_orientation_are_one_list() {
    assert_sorted(
        &[
            ("1", LOW),
            ("final_1", LIST),
            ("final_2", (144.04, 287.95, 3)),
        ],
        &["scan 1a=1", "finals 1a=final_1 2a=final_2"],
    );
}

#[test]
fn two_files_for_one_reading_are_a_problem() {
    assert_sorted(
        &[("1 pos1", LOW)],
        &[
            "scan 1a=1 1a=pos1",
            "1 and pos1 each seem to be orientation 1 port a; keep only one",
        ],
    );
}

#[test]
fn a_file_that_states_it_holds_finals_needs_no_such_name() {
    let mut files = files(&[("1", LOW), ("list_1", LIST)]);
    files[1].is_final = true;
    assert_eq!(outcome(&files, PORT_A), ["scan 1a=1", "finals 1a=list_1"]);
}

#[test]
fn a_long_quasi_peak_trace_is_a_scan_of_its_own() {
    assert_sorted(&[("1 1_qp", LONG)], &["scan 1a=1", "scan 1a=1_qp"]);
}

#[test]
fn finals_may_follow_a_quasi_peak_scan() {
    assert_sorted(
        &[("1_qp", LONG), ("final_1", LIST)],
        &["scan 1a=1_qp", "finals 1a=final_1"],
    );
}

#[test]
fn a_word_that_all_files_share_makes_no_finals_in_a_new_session() {
    assert_sorted(&[("final_1 final_2", LOW)], &["scan 1a=final_1 2a=final_2"]);
}

#[test]
fn files_named_as_finals_are_finals_for_a_session_that_has_a_scan() {
    let destination = Destination {
        has_scan: true,
        ..PORT_A
    };
    let files = files(&[("final_1 final_2", LIST)]);
    assert_eq!(
        outcome(&files, destination),
        ["finals 1a=final_1 2a=final_2"]
    );
}

#[test]
fn the_users_choices_are_used_instead_of_the_name() {
    let mut files = files(&[("1 final_3_b", LOW)]);
    files[1].role = Some(FileRole::Scan);
    files[1].orientation = Some(2);
    files[1].port = Some(Port::A);
    assert_eq!(outcome(&files, PORT_A), ["scan 1a=1 2a=final_3_b"]);
}

#[test]
fn files_without_numbers_are_the_first_orientation_if_their_ports_differ() {
    let files = files(&[("a b", LOW)]);
    assert_eq!(outcome(&files, Destination::default()), ["scan 1a=a 1b=b"]);
}

#[test]
fn a_scan_without_a_number_is_not_displaced_by_its_finals() {
    assert_sorted(
        &[("trace", LOW), ("final_1", LIST)],
        &["scan 1a=trace", "finals 1a=final_1"],
    );
}

#[test]
fn a_file_without_a_number_is_left_out_of_a_plan_with_several_orientations() {
    let destination = Destination {
        has_several_orientations: true,
        ..PORT_A
    };
    assert_eq!(
        outcome(&files(&[("1 avg", LOW)]), destination),
        ["scan 1a=1", "avg: its name gives no orientation"]
    );
}

#[test]
fn a_trace_without_a_number_among_numbered_ones_is_named_as_left_out() {
    assert_sorted(
        &[("1 extra", LOW)],
        &["scan 1a=1", "extra: its name gives no orientation"],
    );
}

#[test]
fn a_reading_without_a_port_is_named_as_left_out() {
    assert_eq!(
        outcome(&files(&[("1_a 2", LOW)]), Destination::default()),
        ["scan 1a=1_a", "2: its name gives no port"]
    );
}

#[test]
fn a_note_makes_no_sweep() {
    let files = [file("trace", LOW), unreadable("final report.txt")];
    assert_eq!(
        outcome(&files, PORT_A),
        [
            "scan 1a=trace",
            "final report.txt: its name gives no orientation"
        ]
    );
}

#[test]
fn the_only_file_is_used_even_if_it_cannot_be_read() {
    assert_eq!(outcome(&[unreadable("trace")], PORT_A), ["scan 1a=trace"]);
}

#[test]
fn a_noise_floor_without_a_port_serves_every_port() {
    assert_eq!(
        outcome(&files(&[("1_a 1_b floor", LOW)]), Destination::default()),
        ["scan 1a=1_a 1b=1_b a=floor b=floor"]
    );
}

#[test]
fn a_noise_floor_without_a_range_in_its_name_goes_by_its_frequencies() {
    assert_sorted(
        &[("range1_1", LOW), ("range2_1 floor", HIGH)],
        &["scan 1a=range1_1", "scan 1a=range2_1 a=floor"],
    );
}

#[test]
fn a_noise_floor_that_is_named_like_a_scan_serves_no_other() {
    assert_sorted(
        &[("1 avg_1 final_1 floor", LIST)],
        &["scan 1a=1 a=floor", "scan 1a=avg_1", "finals 1a=final_1"],
    );
}

#[test]
fn a_noise_floor_with_the_frequencies_of_the_finals_serves_them() {
    assert_sorted(
        &[("1", LOW), ("final_1 floor", LIST)],
        &["scan 1a=1", "finals 1a=final_1 a=floor"],
    );
}

#[track_caller]
fn assert_floor_belongs_to_no_scan(groups: &[(&str, Span)]) {
    let problems = sort(&files(groups), PORT_A).problems;
    assert_eq!(problems.len(), 1);
    assert!(problems[0].starts_with("floor belongs to no scan"));
}

#[test]
fn a_noise_floor_with_the_frequencies_of_no_sweep_is_a_problem() {
    assert_floor_belongs_to_no_scan(&[("1", LOW), ("floor", HIGH)]);
}

#[test]
fn a_noise_floor_over_the_whole_range_serves_each_part_of_a_split_scan() {
    assert_sorted(
        &[
            ("range1_1", LOW),
            ("range2_1", HIGH),
            ("floor", (30.0, 1000.0, 601)),
        ],
        &["scan 1a=range1_1 a=floor", "scan 1a=range2_1 a=floor"],
    );
}

#[test]
fn a_number_in_the_name_of_the_only_file_is_no_orientation() {
    for name in [
        "Trace_0002.csv",
        "board_v2.csv",
        "12 boot resistor.csv",
        "15 final 22p.csv",
    ] {
        assert_eq!(
            outcome(&[file(name, LOW)], PORT_A),
            [format!("scan 1a={name}")]
        );
    }
}

#[test]
fn a_series_that_counts_from_one_gives_orientations_that_are_marked_as_guessed() {
    let files = files(&[("Trace_0001.csv Trace_0002.csv Trace_0003.csv", LOW)]);
    let places = sort(&files, PORT_A).files;
    let numbers: Vec<_> = places.iter().map(|place| place.orientation).collect();
    assert_eq!(numbers, [Some(1), Some(2), Some(3)]);
    assert!(places.iter().all(|place| place.is_guessed));
}

#[test]
fn versions_experiments_and_later_traces_are_no_orientations() {
    for names in [
        "board_v1 board_v2 board_v3",
        "1_baseline 2_ferrite 3_shield",
        "Trace_0004 Trace_0005",
    ] {
        let files = files(&[(names, LOW)]);
        let places = sort(&files, PORT_A).files;
        assert!(
            places[1..].iter().all(|place| place.orientation.is_none()),
            "{names}"
        );
    }
}

#[test]
fn any_number_is_an_orientation_where_the_plan_has_several() {
    let destination = Destination {
        has_several_orientations: true,
        ..PORT_A
    };
    let files = files(&[("front_1 side_2", LOW)]);
    assert_eq!(outcome(&files, destination), ["scan 1a=front_1 2a=side_2"]);
}

#[test]
fn an_evenly_swept_trace_is_a_scan_whatever_its_name_says() {
    assert_sorted(&[("1 1_final", LOW)], &["scan 1a=1", "scan 1a=1_final"]);
}

#[test]
fn a_second_copy_of_a_file_is_called_that() {
    let mut files = [file("3_a.csv", LOW), file("3_a (1).csv", LOW)];
    for file in &mut files {
        file.sha256 = Some("same".into());
    }
    let said = outcome(&files, PORT_A);
    assert_eq!(
        said[1],
        "3_a.csv and 3_a (1).csv are copies of one file; keep only one"
    );
}

#[test]
fn a_columns_heading_goes_before_its_files_name() {
    let column = |heading: &str| FileToSort {
        column: Some(heading.into()),
        ..file("pos2.csv", LOW)
    };
    let files = ["Sum (dBm)", "Diff (dBm)", "5 sum dBm", "Ambient (dBm)"].map(column);
    let sorted = sort(&files, Destination::default()).files;
    let places: Vec<_> = sorted
        .iter()
        .map(|place| (place.orientation, place.port))
        .collect();
    let [sum, difference] = [Port::Sum, Port::Difference].map(Some);
    assert_eq!(
        places,
        [
            (Some(2), sum),
            (Some(2), difference),
            (Some(5), sum),
            (None, None)
        ]
    );
    assert_eq!(sorted[3].role, FileRole::NoiseFloor);
}

#[test]
fn a_noise_floor_that_a_better_named_one_displaces_is_a_problem() {
    assert_floor_belongs_to_no_scan(&[("range1_1 range1_floor floor", LOW)]);
}

#[test]
fn two_noise_floors_for_one_port_are_a_problem() {
    assert_sorted(
        &[("1 floor floor_a", LOW)],
        &[
            "scan 1a=1 a=floor a=floor_a",
            "floor and floor_a each seem to be the noise floor of port a; keep only one",
        ],
    );
}

#[test]
fn the_noise_floor_of_a_port_that_is_not_read_is_named_as_left_out() {
    assert_sorted(
        &[("1 floor_b", LOW)],
        &[
            "scan 1a=1",
            "floor_b: it is the noise floor of a port that has no reading",
        ],
    );
}

#[test]
fn two_loaded_vswr_sweeps_are_a_problem() {
    assert_sorted(
        &[("loaded.s1p vswr.csv", LOW)],
        &["loaded.s1p and vswr.csv each seem to be the loaded VSWR sweep; keep only one"],
    );
}

fn any_file() -> impl Strategy<Value = FileToSort> {
    let name = "(final_|range1_|avg_|)(1|2|floor|vswr|trace)(_a|_b|)\\.csv";
    let span = prop::option::of(prop::sample::select(vec![LOW, HIGH, LONG, LIST]));
    (name, span, any::<bool>()).prop_map(|(name, span, is_final)| FileToSort {
        is_final,
        ..span.map_or(unreadable(&name), |span| file(&name, span))
    })
}

proptest! {
    #[test]
    fn every_file_is_used_or_named(
        mut files in prop::collection::vec(any_file(), 0..10),
        only_port in prop::option::of(Just(Port::A)),
        has_scan: bool,
        has_several_orientations: bool,
    ) {
        // A word of letters makes each name unique, and does not change what it says.
        for (file, letter) in files.iter_mut().zip('a'..) {
            file.name = format!("unit{letter}_{}", file.name);
        }
        let destination = Destination { only_port, has_scan, has_several_orientations };
        let said = outcome(&files, destination).join("\n");
        let loaded_vswr = sort(&files, destination).loaded_vswr;
        for (at, file) in files.iter().enumerate() {
            prop_assert!(said.contains(&file.name) || loaded_vswr == Some(at), "{}", file.name);
        }
    }
}
