//! `septum agent measure` with an analyser that was set up by hand, and all that it may get wrong.

use super::*;

const DIALECTS: [&str; 5] = ["rohde-schwarz", "keysight", "fieldfox", "rigol", "siglent"];
const FIRST_FILE: &str = "orientation1_sum.csv";

/// Takes one step into a new folder, with a simulator that has these quirks, and then stops.
fn first_step(pc: &mut LabPc, dialect: &str, quirks: &[&str]) -> Finished {
    let flags: Vec<&str> = quirks.iter().flat_map(|quirk| ["--quirk", quirk]).collect();
    let _simulator = pc.simulate(dialect, &flags);
    let _ = fs::remove_dir_all(pc.path("A-1"));
    pc.measure("A-1", "\nq\n").exits(2)
}

#[track_caller]
fn assert_reads(pc: &mut LabPc, dialect: &str, quirks: &[&str]) {
    let run = first_step(pc, dialect, quirks);
    assert!(
        run.out.contains("Read 501 points"),
        "{dialect}: {}",
        run.err
    );
    assert_eq!(pc.names_in("A-1"), [FIRST_FILE]);
}

#[track_caller]
fn assert_refuses(pc: &mut LabPc, dialect: &str, quirk: &str, words: &str) {
    assert_has(first_step(pc, dialect, &[quirk]).err, words);
    assert_eq!(pc.names_in("A-1"), [""; 0], "{dialect}");
}

fn first_file(pc: &LabPc) -> String {
    fs::read_to_string(pc.path("A-1").join(FIRST_FILE)).unwrap()
}

/// The simulated unit radiates −70 dBm at 120 MHz, which is point 225.
#[track_caller]
fn assert_measures_the_true_power(pc: &LabPc, folder: &str) {
    let run = pc.measure(folder, &enter_throughout()).exits(3);
    assert!(!run.err.contains("does not answer"), "{}", run.err);
    let session = pc.session(&run);
    assert_eq!(session["details"]["detector"], "peak", "{folder}");
    assert_eq!(session["summary"]["points"], 501, "{folder}");
    let result = pc
        .app
        .north
        .get(&format!("{}/result", pc.session_path(&run)));
    assert_near(&result["frequency_hz"][225], 120e6, 1.0);
    assert_near(&result["radiated_power_dbm"][225], -70.0, 0.3);
}

#[test]
fn every_dialect_gives_the_true_power() {
    let mut pc = LabPc::at_simulator();
    for dialect in DIALECTS {
        let _simulator = pc.simulate(dialect, &[]);
        assert_measures_the_true_power(&pc, dialect);
    }
}

#[test]
fn vxi_11_gives_the_true_power() {
    let mut pc = LabPc::at_simulator();
    pc.set("analyser.protocol", "vxi-11");
    let _simulator = pc.simulate("rigol", &["--protocol", "vxi-11"]);
    assert_measures_the_true_power(&pc, "A-1");
}

#[test]
fn a_run_resumes_where_it_stopped() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("keysight", &[]);
    assert_has(pc.measure("A-1", "\n\nq\n").exits(2).out, "The unit fits");
    let resumed = pc.measure("A-1", &"\n".repeat(11)).exits(3).out;
    assert_has(&resumed, "Step 3 of 12");
    assert!(!resumed.contains("Step 2 of"), "{resumed}");
}

#[test]
fn a_trace_that_is_redone_is_kept_beside_the_new_one() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("keysight", &[]);
    pc.measure("A-1", "\nq\n").exits(2);
    let original = first_file(&pc);
    pc.measure("A-1", "r\n\nq\n").exits(2);
    let replaced = pc.path("A-1").join(&pc.names_in("A-1")[0]);
    assert_eq!(fs::read_to_string(replaced).unwrap(), original);
    assert_ne!(first_file(&pc), original);
}

#[test]
fn an_overloaded_sweep_is_not_kept() {
    let mut pc = LabPc::at_simulator();
    for dialect in ["rohde-schwarz", "keysight", "fieldfox"] {
        assert_refuses(&mut pc, dialect, "overload", "was overloaded");
    }
}

#[test]
fn a_trace_in_view_is_not_read() {
    let mut pc = LabPc::at_simulator();
    for dialect in DIALECTS {
        assert_refuses(&mut pc, dialect, "view", "frozen in View");
    }
}

#[test]
fn a_trace_that_does_not_change_is_not_kept() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("siglent", &["--quirk", "stuck"]);
    assert_has(pc.measure("A-1", "\n\nq\n").exits(2).err, "it is frozen");
    assert_eq!(pc.names_in("A-1"), [FIRST_FILE]);
}

#[test]
fn an_offset_is_recorded_in_the_file() {
    let mut pc = LabPc::at_simulator();
    assert_reads(&mut pc, "rigol", &["offset"]);
    assert_has(first_file(&pc), "Ref Offset,10,dB");
}

#[test]
fn nothing_is_corrected_by_both_the_analyser_and_the_signal_path() {
    let mut pc = LabPc::at_simulator();
    pc.set("session.signal_path", json!({"all": [Uuid::new_v4()]}));
    assert_refuses(&mut pc, "siglent", "offset", "a reference offset of 10 dB");
    assert_refuses(&mut pc, "keysight", "correction", "corrected twice");
    assert_refuses(&mut pc, "rohde-schwarz", "correction", "applies Cable 2 m");
}

#[test]
fn a_query_that_the_model_lacks_is_left_to_the_operator() {
    let mut pc = LabPc::at_simulator();
    let run = first_step(&mut pc, "rohde-schwarz", &["basic"]);
    assert_has(run.err, "does not answer :SENS:CORR:TRAN:ACT?");
    assert_eq!(pc.names_in("A-1"), [FIRST_FILE]);
}

#[test]
fn a_lost_confirmation_is_asked_for_again() {
    let mut pc = LabPc::at_simulator();
    pc.set("analyser.timeout_s", 2);
    assert_reads(&mut pc, "keysight", &["lost-completion"]);
}

#[test]
fn a_sweep_that_never_ends_is_given_up() {
    let mut pc = LabPc::at_simulator();
    pc.set("analyser.timeout_s", 2);
    for dialect in ["keysight", "rigol"] {
        let words = "a sweep of 0.02 s had not ended after 2.1 s";
        assert_refuses(&mut pc, dialect, "no-trigger", words);
    }
}

#[test]
fn the_first_reply_may_take_longer_than_the_timeout() {
    let mut pc = LabPc::at_simulator();
    pc.set("analyser.timeout_s", 2.5);
    assert_reads(&mut pc, "keysight", &["slow-start"]);
}

#[test]
fn silence_is_reported_in_words() {
    let mut pc = LabPc::at_simulator();
    let silent = relay::listen(|mut client| std::io::read_to_string(&mut client).map(drop));
    pc.set("analyser.address", silent);
    pc.set("analyser.dialect", "rigol");
    pc.set("analyser.timeout_s", 0.1);
    let err = pc.measure("A-1", "\nq\n").exits(2).err;
    assert_has(
        err,
        "after the command *IDN?, the analyser did not answer within 0.3 s",
    );
}

#[test]
fn a_block_may_have_no_terminator_or_two() {
    let mut pc = LabPc::at_simulator();
    assert_reads(&mut pc, "rigol", &["no-terminator"]);
    assert_reads(&mut pc, "rigol", &["double-terminator"]);
}

#[test]
fn binary_data_gives_the_true_power() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("keysight", &["--quirk", "binary"]);
    assert_measures_the_true_power(&pc, "A-1");
}

#[test]
fn an_instrument_of_another_dialect_is_named() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("fieldfox", &[]);
    pc.set("analyser.dialect", "keysight");
    let err = pc.measure("A-1", "\nq\n").exits(2).err;
    assert_has(err, "the instrument is `Keysight Technologies,N99");
}

fn mean_level(file: &str) -> f64 {
    let levels = file.lines().rev().take(501);
    let levels = levels.map(|row| row.split_once(',').unwrap().1.parse::<f64>().unwrap());
    levels.sum::<f64>() / 501.0
}

/// The simulator's noise scatters by 0.8 dB, and the highest of ten normal draws lies 1.54
/// standard deviations above their mean. Points with a signal rise by less.
#[test]
fn maximum_hold_keeps_the_highest_of_its_sweeps() {
    let mut pc = LabPc::at_simulator();
    assert_reads(&mut pc, "keysight", &[]);
    let single = mean_level(&first_file(&pc));
    pc.set("analyser.max_hold_sweeps", 10);
    assert_reads(&mut pc, "keysight", &[]);
    let held = first_file(&pc);
    assert_has(&held, "Trace Mode,Max Hold");
    assert_near(&json!(mean_level(&held) - single), 1.54 * 0.8, 0.4);
}
