//! How a folder's files become sweeps.

use super::*;

const LOW_MHZ: [f64; 2] = [50.0, 60.0];
const HIGH_MHZ: [f64; 2] = [150.0, 160.0];

fn pc_with_three_positions() -> LabPc {
    let mut pc = LabPc::at_simulator();
    pc.read_one_port("three-position");
    pc
}

fn write_sweep(pc: &LabPc, prefix: &str, frequency_mhz: [f64; 2]) {
    for position in 1..=3 {
        let path = pc.path(&format!("{prefix}pos{position}_a.csv"));
        write_trace(&path, frequency_mhz, -60.0 - f64::from(position));
    }
}

fn stored_sweeps(pc: &LabPc, run: &Finished) -> Vec<Value> {
    let readings = pc
        .app
        .north
        .get(&format!("{}/readings", pc.session_path(run)));
    items(&readings["sweeps"]).to_vec()
}

#[test]
fn each_range_becomes_a_sweep_with_its_own_noise_floor() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/range1_", LOW_MHZ);
    write_sweep(&pc, "A-1/range2_", HIGH_MHZ);
    write_trace(&pc.path("A-1/range2_floor.csv"), HIGH_MHZ, -95.0);
    let sweeps = stored_sweeps(&pc, &pc.push("A-1").exits(3));
    assert_near(&sweeps[0]["frequency_hz"], json!([50e6, 60e6]), 0.0);
    assert_near(&sweeps[1]["frequency_hz"], json!([150e6, 160e6]), 0.0);
    assert_near(&sweeps[1]["noise_floor"][0]["values"][0], -95.0, 0.0);
}

#[test]
fn a_noise_floor_that_names_no_range_joins_the_scan_with_its_frequencies() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/range1_", LOW_MHZ);
    write_sweep(&pc, "A-1/range2_", HIGH_MHZ);
    write_trace(&pc.path("A-1/floor.csv"), HIGH_MHZ, -95.0);
    let sweeps = stored_sweeps(&pc, &pc.push("A-1").exits(3));
    assert!(sweeps[0]["noise_floor"][0].is_null());
    assert_near(&sweeps[1]["noise_floor"][0]["values"][0], -95.0, 0.0);
}

#[test]
fn a_noise_floor_with_the_frequencies_of_no_scan_is_refused() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/range1_", LOW_MHZ);
    write_sweep(&pc, "A-1/range2_", HIGH_MHZ);
    write_trace(&pc.path("A-1/floor.csv"), [70.0, 80.0], -95.0);
    assert_has(pc.push("A-1").exits(2).err, "floor.csv belongs to no scan");
}

#[test]
fn scans_whose_names_give_no_range_are_parted_by_their_frequencies() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/low_", LOW_MHZ);
    write_sweep(&pc, "A-1/high_", HIGH_MHZ);
    let sweeps = stored_sweeps(&pc, &pc.push("A-1").exits(3));
    assert_near(&sweeps[0]["frequency_hz"], json!([50e6, 60e6]), 0.0);
    assert_near(&sweeps[1]["frequency_hz"], json!([150e6, 160e6]), 0.0);
}

#[test]
fn a_trace_that_has_no_place_in_the_session_stops_the_push() {
    let pc = pc_with_three_positions();
    let unused = ["extra.csv", "4.csv", "floor_b.csv", "finals_pos4.csv"];
    for (at, name) in unused.into_iter().enumerate() {
        write_sweep(&pc, &format!("A-{at}/"), LOW_MHZ);
        write_trace(&pc.path(&format!("A-{at}/{name}")), LOW_MHZ, -40.0);
        let err = pc.push(&format!("A-{at}")).exits(2).err;
        assert_has(&err, &format!("{name} seems to be a trace"));
        assert_has(&err, "`ignore`");
    }
    assert_eq!(pc.stored_sessions(), 0);
}

#[test]
fn a_damaged_file_that_is_named_like_one_more_position_stops_the_push() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    fs::write(pc.path("A-1/pos4.csv"), "Frequency (MHz),Le").unwrap();
    assert_has(pc.push("A-1").exits(2).err, "pos4.csv seems to be a trace");
}

#[test]
fn notes_and_pictures_do_not_stop_the_push() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    for name in ["notes.txt", "report 4.docx", "4.png", "analyser.log"] {
        fs::write(pc.path(&format!("A-1/{name}")), "The lid was closed").unwrap();
    }
    assert_has(pc.push("A-1").exits(3).err, "notes.txt is left out");
    assert_eq!(pc.stored_sessions(), 1);
}

#[test]
fn an_ignored_trace_is_named_and_does_not_change_the_sessions_id() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    let session = pc.session_path(&pc.push("A-1").exits(3));
    write_trace(&pc.path("A-1/Avg.csv"), HIGH_MHZ, -40.0);
    fs::write(pc.path("A-1/session.toml"), "ignore = ['avg.csv']").unwrap();
    let again = pc.push("A-1").exits(3);
    assert_has(&again.err, "Avg.csv is left out, because `ignore` names it");
    assert_eq!(pc.session_path(&again), session);
}

#[test]
fn the_watcher_holds_a_folder_back_until_its_unused_trace_is_ignored() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "in/A-1/", LOW_MHZ);
    write_trace(&pc.path("in/A-1/4.csv"), LOW_MHZ, -40.0);
    let watcher = pc.watch();
    wait_for_words(&watcher, "4.csv seems to be a trace");
    assert_eq!(pc.stored_sessions(), 0);
    fs::write(pc.path("in/A-1/session.toml"), "ignore = ['4.csv']").unwrap();
    wait_for_words(&watcher, "/sessions/");
}

#[test]
fn an_import_refuses_a_folder_with_an_unused_trace() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "old/A-1/", LOW_MHZ);
    write_trace(&pc.path("old/A-1/4.csv"), LOW_MHZ, -40.0);
    let out = finish(&mut pc.command(&["import", "old"])).exits(1).out;
    assert_has(out, "A-1: 4.csv seems to be a trace");
    assert_eq!(pc.stored_sessions(), 0);
}

#[test]
fn a_push_that_leaves_finals_waiting_does_not_exit_as_a_pass() {
    let pc = LabPc::new();
    pc.export("A-1", 0.0);
    pc.push("A-1").exits(0);
    write_trace(&pc.path("A-1/finals_1_sum.csv"), LOW_MHZ, -20.0);
    assert_has(pc.push("A-1").exits(3).err, "does not include the finals");
}

#[test]
fn a_quasi_peak_trace_that_is_too_long_for_finals_is_added_as_a_scan() {
    let mut pc = LabPc::at_simulator();
    pc.read_one_port("single");
    write_trace(&pc.path("A-1/1_a.csv"), LOW_MHZ, -61.0);
    let rows: String = (100..=1100).map(|mhz| format!("{mhz},-70.5\n")).collect();
    let content = format!("Frequency (MHz),Level (dBm)\n{rows}");
    fs::write(pc.path("A-1/qp_1_a.csv"), content).unwrap();
    let sweeps = stored_sweeps(&pc, &pc.push("A-1").exits(3));
    assert_eq!(items(&sweeps[1]["frequency_hz"]).len(), 1001);
    assert_ne!(sweeps[1]["final"], true);
}

#[test]
fn a_folder_can_be_made_to_wait_for_all_its_scans() {
    let mut pc = pc_with_three_positions();
    pc.set("session.needs_scans", 2);
    write_sweep(&pc, "A-1/range1_", LOW_MHZ);
    assert_has(pc.push("A-1").exits(2).err, "it has 1 scan of 2");
}

#[test]
fn finals_that_are_pushed_later_join_their_session_once() {
    let mut pc = pc_with_three_positions();
    pc.set("session.final_detector", "quasi-peak");
    write_sweep(&pc, "A-1/", LOW_MHZ);
    let session = pc.session_path(&pc.push("A-1").exits(3));
    write_sweep(&pc, "A-1/finals_", LOW_MHZ);
    pc.push("A-1").exits(3);
    let again = pc.push("A-1").exits(3);
    assert_eq!(pc.session_path(&again), session);
    assert_eq!(pc.app.count("revisions"), 2);
    let finals = &stored_sweeps(&pc, &again)[1];
    assert_eq!(finals["final"], true);
    assert_eq!(finals["detector"], "quasi-peak");
}

#[test]
fn the_watcher_adds_finals_to_a_session_that_it_has_sent() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "in/A-1/", LOW_MHZ);
    let watcher = pc.watch();
    wait_for_words(&watcher, "/sessions/");
    write_sweep(&pc, "in/A-1/finals_", LOW_MHZ);
    eventually("the finals are stored", || pc.app.count("revisions") == 2);
    assert_eq!(pc.stored_sessions(), 1);
}

#[test]
fn unfinished_finals_do_not_hold_up_the_scan() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    write_trace(&pc.path("A-1/finals_pos1_a.csv"), LOW_MHZ, -66.0);
    let err = pc.push("A-1").exits(3).err;
    assert_has(err, "finals are not sent yet: no file for orientation 2");
    assert_eq!(pc.app.count("revisions"), 1);
}

#[test]
fn a_word_that_all_files_share_makes_no_finals() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/final test ", LOW_MHZ);
    let session = pc.session(&pc.push("A-1").exits(3));
    assert_ne!(session["details"]["final"], true);
}

#[test]
fn files_named_for_the_axes_are_the_three_positions() {
    let pc = pc_with_three_positions();
    for (name, level_dbm) in [("X", -61.0), ("Y", -62.0), ("Z", -63.0)] {
        write_trace(&pc.path(&format!("A-1/{name}.csv")), LOW_MHZ, level_dbm);
    }
    let session = pc.session(&pc.push("A-1").exits(3));
    assert_eq!(items(&session["details"]["readings"]).len(), 3);
}

#[test]
fn the_one_file_of_a_single_trace_may_have_any_name() {
    let mut pc = LabPc::at_simulator();
    pc.read_one_port("single");
    write_trace(&pc.path("A-1/before the fix.csv"), LOW_MHZ, -61.0);
    pc.push("A-1").exits(3);
    assert_eq!(pc.stored_sessions(), 1);
}

#[test]
fn the_state_of_the_unit_reaches_the_server() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    let overrides = "mode = 'Charging'\ncentre_height_m = 0.1\nwired = true\n\
                     ambients = [{from_hz = 55e6, to_hz = 55.1e6, reason = 'Broadcast'}]";
    fs::write(pc.path("A-1/session.toml"), overrides).unwrap();
    let details = &pc.session(&pc.push("A-1").exits(3))["details"];
    assert_eq!(details["mode"], "Charging");
    assert_eq!(details["ambients"][0]["reason"], "Broadcast");
    assert_eq!(details["unit"]["centre_height_m"], 0.1);
    assert_eq!(details["unit"]["wired"], true);
}

#[test]
fn a_noise_floor_over_the_whole_range_serves_a_split_scan() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/range1_", LOW_MHZ);
    write_sweep(&pc, "A-1/range2_", HIGH_MHZ);
    let floor = "Frequency (MHz),Level (dBm)\n48,-95\n63,-94\n100,-93\n149,-92\n154,-80\n161,-91\n";
    fs::write(pc.path("A-1/floor.csv"), floor).unwrap();
    let run = pc.push("A-1").exits(3);
    let sweeps = stored_sweeps(&pc, &run);
    assert_near(
        &sweeps[0]["noise_floor"][0]["values"],
        json!([-95.0, -94.0]),
        0.0,
    );
    // 154 MHz is nearer to 150 MHz than to 160 MHz, and its carrier must not be lost.
    assert_near(
        &sweeps[1]["noise_floor"][0]["values"],
        json!([-80.0, -91.0]),
        0.0,
    );

    let session = pc.session_path(&run);
    assert_has(
        pc.app.north.get(&session),
        "has other frequencies than its scan",
    );
    pc.app.north.amend(&session, json!({"notes": "Checked"}));
    verify_bundle(&pc.app.north.ask(&format!("{session}/bundle")).is(200).bytes).exits(0);
}

#[test]
fn system_files_are_no_traces() {
    let mut pc = LabPc::at_simulator();
    pc.read_one_port("single");
    write_trace(&pc.path("A-1/Trace_0002.csv"), LOW_MHZ, -60.0);
    fs::write(pc.path("A-1/Thumbs.db"), [0xd0, 0xcf, 0x11, 0xe0]).unwrap();
    fs::write(pc.path("A-1/desktop.ini"), "[.ShellClassInfo]\n").unwrap();
    let run = pc.push("A-1").exits(3);
    assert!(
        !run.err.contains("Thumbs") && !run.err.contains("desktop"),
        "{}",
        run.err
    );
}

#[test]
fn other_files_and_folders_are_named_as_left_out() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    write_sweep(&pc, "A-1/retest/", LOW_MHZ);
    fs::write(pc.path("A-1/set-up.jpg"), "").unwrap();
    let run = pc.push("A-1").exits(3);
    assert_has(&run.err, "set-up.jpg is left out");
    assert_has(&run.err, "retest is left out");
}

#[test]
fn a_copy_of_a_file_is_called_that() {
    let pc = pc_with_three_positions();
    write_sweep(&pc, "A-1/", LOW_MHZ);
    fs::copy(pc.path("A-1/pos2_a.csv"), pc.path("A-1/pos2_a (1).csv")).unwrap();
    assert_has(pc.push("A-1").exits(2).err, "are copies of one file");
}

/// A folder of the first and the third orientation, and a file of this name.
fn push_with_a_stand_in(name: &str) -> Finished {
    let pc = pc_with_three_positions();
    for (name, dbm) in [("X.csv", -50.0), ("Z.csv", -51.0), (name, -52.0)] {
        write_trace(&pc.path(&format!("A-1/{name}")), LOW_MHZ, dbm);
    }
    pc.push("A-1")
}

#[test]
fn a_version_is_not_taken_for_the_missing_orientation() {
    let err = push_with_a_stand_in("board_v2.csv").exits(2).err;
    assert_has(&err, "no file for orientation 2");
    assert_has(&err, "board_v2.csv seems to be a trace");
}

#[test]
fn a_file_that_is_placed_by_a_bare_number_is_named() {
    let pushed = push_with_a_stand_in("2 again.csv").exits(3);
    assert_has(
        pushed.out + &pushed.err,
        "2 again.csv is taken as orientation 2",
    );
}
