//! `septum agent measure` with `set_up`: from the requirement to the finals.
//!
//! The simulated unit radiates most at 120 MHz: −70 dBm by the peak detector, and −76 dBm by the
//! quasi-peak detector.

use std::ops::Range;

use super::*;

/// With a quasi-peak limit on radiated power from 30 to 230 MHz.
fn pc_with_limit(level_dbm: f64) -> LabPc {
    let mut pc = LabPc::at_simulator();
    require(&pc, 30e6..230e6, level_dbm, Some(120e3));
    pc.set("analyser.set_up", true);
    pc.set("analyser.dwell_s", 0.02);
    pc
}

fn require(pc: &LabPc, band_hz: Range<f64>, level_dbm: f64, bandwidth_hz: Option<f64>) {
    let limit = json!({
        "name": format!("In-house from {} MHz", band_hz.start / 1e6),
        "quantity": "radiated_power_dbm",
        "detector": bandwidth_hz.map(|_| "quasi-peak"),
        "bandwidth_hz": bandwidth_hz,
        "segments": [{
            "from_hz": band_hz.start,
            "to_hz": band_hz.end,
            "from_level": level_dbm,
            "to_level": level_dbm,
        }],
    });
    let north = &pc.app.north;
    north.new_product("Drive", &north.create("/limits", limit));
}

fn margin_db(pc: &LabPc, run: &Finished) -> Value {
    pc.session(run)["summary"]["verdicts"][0]["worst"]["margin_db"].clone()
}

#[test]
fn a_unit_whose_peaks_pass_needs_no_finals() {
    let mut pc = pc_with_limit(-60.0);
    let _simulator = pc.simulate("fieldfox", &[]);
    let run = pc.measure("A-1", &enter_throughout()).exits(0);
    assert_near(&margin_db(&pc, &run), 10.0, 0.3);
    assert_eq!(pc.session(&run)["revision"], 1);
}

#[test]
fn the_noise_floor_is_stored_with_the_scan() {
    let mut pc = pc_with_limit(-60.0);
    let _simulator = pc.simulate("keysight", &[]);
    let run = pc.measure("A-1", &enter_throughout()).exits(0);
    let floors = &pc.session(&run)["details"]["noise_floor"];
    assert_eq!(items(floors).len(), 2);
}

/// A Rigol or a Siglent has too few points to show just where an emission is, so these also show
/// that it is searched for.
#[test]
fn finals_pass_a_unit_whose_peaks_are_over_the_limit() {
    let mut pc = pc_with_limit(-71.0);
    for dialect in ["rohde-schwarz", "keysight", "rigol", "siglent"] {
        let _simulator = pc.simulate(dialect, &[]);
        let run = pc.measure(dialect, &enter_throughout()).exits(0);
        let announced = run
            .out
            .split_once("1 final with the quasi-peak detector, at ");
        let (mhz, _) = announced.unwrap().1.split_once(" MHz").unwrap();
        // Each dialect has its own grid, and names its point nearest to the emission.
        assert_near(&mhz.parse().unwrap(), 120.0, 0.1);
        assert_eq!(pc.session(&run)["revision"], 2, "{dialect}");
    }
}

#[test]
fn a_final_is_tuned_to_an_emission_that_lies_between_the_points_of_the_scan() {
    let mut pc = LabPc::at_simulator();
    // With 501 points the nearest to 120 MHz is at 120.2 MHz, outside the filter.
    require(&pc, 30.2e6..230.2e6 - 1e3, -79.0, Some(120e3));
    pc.set("analyser.set_up", true);
    pc.set("analyser.dwell_s", 0.02);
    let _simulator = pc.simulate("rigol", &[]);
    let run = pc.measure("A-1", &enter_throughout()).exits(1);
    assert_near(&margin_db(&pc, &run), -3.0, 0.3);
}

#[test]
fn the_finals_begin_where_the_scan_left_the_unit() {
    let mut pc = pc_with_limit(-71.0);
    let _simulator = pc.simulate("keysight", &[]);
    let out = pc.measure("A-1", &enter_throughout()).exits(0).out;
    let mut orientations: Vec<char> = out
        .split(": orientation ")
        .skip(1)
        .filter_map(|step| step.chars().next())
        .collect();
    orientations.dedup();
    assert_eq!(String::from_iter(orientations), "12345612345");
}

#[test]
fn a_run_resumes_among_the_finals() {
    let mut pc = pc_with_limit(-71.0);
    let _simulator = pc.simulate("keysight", &[]);
    // Two noise floors, twelve readings, sending them, and three finals.
    pc.measure("A-1", &"\n".repeat(18)).exits(2);
    let resumed = pc.measure("A-1", &enter_throughout()).exits(0).out;
    assert_has(&resumed, "Step 4 of 12");
    assert!(!resumed.contains("Step 3 of"), "{resumed}");
    assert_eq!(pc.app.count("revisions"), 2);
}

#[test]
fn each_bandwidth_gets_a_scan_of_its_own() {
    let mut pc = pc_with_limit(-60.0);
    require(&pc, 10e6..100e6, -20.0, None);
    let _simulator = pc.simulate("rigol", &[]);
    let out = pc.measure("A-1", &enter_throughout()).exits(0).out;
    let scans: Vec<&str> = out
        .lines()
        .filter(|line| line.starts_with("Scan:"))
        .collect();
    assert_eq!(
        scans,
        [
            "Scan: 10 MHz to 30 MHz, peak detector, bandwidth 9 kHz",
            "Scan: 30 MHz to 230 MHz, peak detector, bandwidth 120 kHz",
        ]
    );
}

#[test]
fn without_the_emi_filter_100_khz_is_used_for_120_khz() {
    let mut pc = pc_with_limit(-60.0);
    let _simulator = pc.simulate("fieldfox", &[]);
    let out = pc.measure("A-1", "\nq\n").exits(2).out;
    assert_has(out, "with a bandwidth of 100 kHz");
}

#[test]
fn a_span_beyond_the_analyser_is_noticed_when_it_is_read_back() {
    let mut pc = pc_with_limit(-60.0);
    require(&pc, 1e9..6e9, -40.0, None);
    let _simulator = pc.simulate("siglent", &[]);
    let err = pc.measure("A-1", "\nq\n").exits(2).err;
    assert_has(err, "sweeps 1 GHz to 3 GHz, but 1 GHz to 6 GHz is needed");
}

#[test]
fn more_attenuation_cures_an_overload() {
    let mut pc = pc_with_limit(-60.0);
    let _simulator = pc.simulate("rohde-schwarz", &["--quirk", "overload"]);
    assert_has(pc.measure("A-1", "\nq\n").exits(2).err, "was overloaded");
    pc.set("analyser.attenuation_db", 20);
    assert_has(pc.measure("A-1", "\nq\n").exits(2).out, "Step 2 of 14");
}

#[test]
fn finals_that_the_analyser_cannot_take_are_left_to_the_operator() {
    let mut pc = pc_with_limit(-71.0);
    let _simulator = pc.simulate("fieldfox", &[]);
    let run = pc.measure("A-1", &enter_throughout()).exits(3);
    assert_has(run.err, "Measure these finals by hand: 119.982");
}

#[test]
fn an_inconclusive_verdict_leads_with_the_indication() {
    let mut pc = pc_with_limit(-71.0);
    let _simulator = pc.simulate("fieldfox", &[]);
    pc.measure("A-1", &enter_throughout()).exits(3);
    let out = pc.push("A-1").exits(3).out;
    assert_has(out.lines().next().unwrap(), "dB over at 119.982 MHz");
    assert_has(out, "What would settle it:\n  1. ");
}

#[test]
fn a_product_with_no_requirement_gives_nothing_to_set_up() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("keysight", &[]);
    pc.set("analyser.set_up", true);
    assert_has(pc.measure("A-1", "").exits(2).err, "has no requirement");
}

#[test]
fn one_port_plans_are_guided_through_all_their_positions() {
    let mut pc = LabPc::at_simulator();
    let _simulator = pc.simulate("keysight", &[]);
    for (plan, positions) in [("single", 1), ("six-position", 6), ("twelve-position", 12)] {
        pc.read_one_port(plan);
        let run = pc.measure(plan, &enter_throughout()).exits(3);
        let details = &pc.session(&run)["details"];
        assert_eq!(items(&details["readings"]).len(), positions, "{plan}");
    }
}

#[test]
fn six_and_twelve_positions_go_through_their_finals_to_a_verdict() {
    let mut pc = pc_with_limit(-71.0);
    let _simulator = pc.simulate("keysight", &[]);
    for plan in ["six-position", "twelve-position"] {
        pc.read_one_port(plan);
        let run = pc.measure(plan, &enter_throughout()).exits(0);
        assert_eq!(pc.session(&run)["revision"], 2, "{plan}");
        assert_near(&margin_db(&pc, &run), 5.0, 0.3);
    }
}
