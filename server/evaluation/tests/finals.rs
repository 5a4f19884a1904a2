//! A peak scan, and the quasi-peak finals that settle it.

use super::*;

const SECOND: Tone = Tone {
    mhz: 101.0,
    over_db: 6.0,
};

#[test]
fn the_scan_lists_each_emission_that_does_not_plainly_pass() {
    let close = Tone {
        mhz: 99.0,
        over_db: -1.0,
    };
    let far_under = Tone {
        mhz: 98.5,
        over_db: -15.0,
    };
    let case = Case::of([scan(&[far_under, close, at_100_mhz(10.0), SECOND])]);
    assert_eq!(wanted_mhz(&case), [99.0, 100.0, 101.0]);
}

#[test]
fn a_final_under_the_limit_earns_a_pass() {
    let case = settled_by(&[at_100_mhz(-8.0)]);
    case.passes();
    assert!(case.headline().starts_with("Pass: 8.0 dB under at 100 MHz"));
}

#[test]
fn a_final_over_the_limit_earns_a_fail() {
    settled_by(&[at_100_mhz(7.0)]).fails();
}

#[test]
fn a_final_is_listed_with_its_level_limit_and_margin() {
    let listed = settled_by(&[at_100_mhz(-8.0)]).verdict().finals.remove(0);
    assert_eq!((listed.frequency_hz, listed.limit), (100e6, 40.0));
    assert!((listed.level - 32.0).abs() < 0.05, "{listed:?}");
    assert!((listed.margin_db - 8.0).abs() < 0.05, "{listed:?}");
    assert!(
        (listed.scan_level.unwrap() - 50.0).abs() < 0.05,
        "{listed:?}"
    );
}

#[test]
fn an_emission_without_a_final_is_still_wanted() {
    let case = Case::of([
        scan(&[at_100_mhz(10.0), SECOND]),
        finals(&[at_100_mhz(-8.0)]),
    ]);
    case.is_left_open_by("finals-needed");
    assert_eq!(wanted_mhz(&case), [101.0]);
}

#[test]
fn one_failing_final_is_enough() {
    Case::of([
        scan(&[at_100_mhz(10.0), SECOND]),
        finals(&[at_100_mhz(7.0)]),
    ])
    .fails();
}

#[test]
fn a_final_may_be_tuned_within_the_peaks_window() {
    settled_by(&[Tone {
        mhz: 100.1,
        over_db: -8.0,
    }])
    .passes();
}

#[test]
fn a_final_beside_the_emission_does_not_stand_for_it() {
    settled_by(&[Tone {
        mhz: 100.5,
        over_db: -8.0,
    }])
    .is_left_open_by("finals-needed");
}

#[test]
fn a_final_by_a_detector_that_reads_low_does_not_count() {
    settled_by(&[at_100_mhz(-8.0)])
        .with("sweeps/1/detector", "average")
        .is_left_open_by("detector-reads-low");
}

#[test]
fn a_final_with_a_narrow_bandwidth_does_not_count() {
    settled_by(&[at_100_mhz(-8.0)])
        .with("sweeps/1/bandwidth_hz", 9e3)
        .is_left_open_by("bandwidth-too-narrow");
}

#[test]
fn a_final_needs_every_reading_of_the_plan() {
    let mut partial = finals(&[at_100_mhz(-8.0)]);
    partial["readings"].as_array_mut().unwrap().truncate(6);
    Case::of([scan(&[at_100_mhz(10.0)]), partial]).is_left_open_by("finals-incomplete");
}

#[test]
fn a_final_with_the_unit_switched_off_does_not_count() {
    settled_by(&[at_100_mhz(-45.0)]).is_left_open_by("final-missed-emission");
}

#[test]
fn a_lower_final_does_not_undo_a_higher_one() {
    let sweeps = [
        scan(&[at_100_mhz(10.0)]),
        finals(&[at_100_mhz(7.0)]),
        finals(&[at_100_mhz(-8.0)]),
    ];
    Case::of(sweeps).fails();
}

#[test]
fn a_final_does_not_undo_a_scan_with_the_limits_own_detector() {
    Case::of([
        sweep(fine_grid(), &[at_100_mhz(10.0)]),
        finals(&[at_100_mhz(-8.0)]),
    ])
    .fails();
}

#[test]
fn a_whole_quasi_peak_scan_settles_a_peak_scan() {
    Case::of([
        scan(&[at_100_mhz(10.0)]),
        sweep(fine_grid(), &[at_100_mhz(-8.0)]),
    ])
    .passes();
}

#[test]
fn a_broad_emission_needs_a_final_for_every_5_percent() {
    // From 90 to 110 MHz is a ratio of 1.222, which is 1.05 to the power of 4.1.
    let mut broad = sweep(grid(90.0, 110.0, 200.0), &[at_100_mhz(10.0)]);
    broad["detector"] = json!("peak");
    let case = Case::of([broad])
        .with_levels(|_, dbm| *dbm = vec![dbm[50]; dbm.len()])
        .set_up_with("requirements/0/terms/from_hz", 90e6)
        .set_up_with("requirements/0/terms/to_hz", 110e6);
    assert_eq!(wanted_mhz(&case).len(), 5);
}

#[test]
fn a_requirement_may_take_peak_readings_as_final() {
    let case = Case::of([scan(&[at_100_mhz(10.0)])])
        .set_up_with("requirements/0/terms/peak_is_final", true);
    case.fails();
    assert_eq!(wanted_mhz(&case), [0.0; 0]);
}
