//! Numbers that no receiver can have read, and the noise floor.

use super::*;
use crate::conformity::decision::Decision::*;

fn flat(dbm: f64) -> Vec<f64> {
    vec![dbm; fine_grid().len()]
}

/// Readings that are all noise, roughly this far over the limit.
fn noise_only(over_db: f64) -> Case {
    let noise_dbm = AT_THE_LIMIT_DBM + over_db;
    // Each trace differs a little, as noise does.
    Case::tone(0.0)
        .with_levels(|reading, dbm| *dbm = flat(noise_dbm + 0.01 * reading as f64))
        .with_floor(&flat(noise_dbm - 0.5))
}

#[test]
fn a_level_near_a_low_floor_passes_as_an_upper_bound() {
    noise_only(-20.0).gives(Pass, "stays at least");
}

#[test]
fn a_floor_over_the_limit_decides_nothing() {
    noise_only(20.0).gives(Inconclusive, "noise floor is too high");
}

#[test]
fn a_tone_far_above_its_floor_fails() {
    Case::tone(10.0).with_floor(&flat(-120.0)).fails();
}

#[test]
fn readings_that_never_leave_the_floor_get_a_warning() {
    let warnings = noise_only(-20.0).summary().warnings;
    assert!(
        warnings
            .iter()
            .any(|warning| warning.code() == "nothing-above-floor")
    );
}

#[test]
fn readings_far_under_their_own_floor_do_not_pass() {
    Case::tone(-20.0)
        .with_floor(&flat(-90.0))
        .is_left_open_by("under-noise-floor");
}

#[test]
fn dbm_given_as_dbuv_does_not_pass() {
    let mut case = Case::tone(22.0);
    for reading in case.readings() {
        reading["unit"] = json!("dBuV");
    }
    case.is_left_open_by("under-thermal-noise");
}

#[test]
fn filler_values_in_one_trace_do_not_pass() {
    Case::tone(-20.0)
        .with_levels(|reading, dbm| {
            if reading == 3 {
                dbm[60..].fill(-200.0);
            }
        })
        .is_left_open_by("under-thermal-noise");
}

#[test]
fn one_trace_given_twice_does_not_pass() {
    let mut case = Case::tone(-20.0);
    let copy = case.readings()[0]["values"].clone();
    case.swept_with("readings/2/values", copy)
        .is_left_open_by("trace-repeated");
}

#[test]
fn an_e0y_far_from_the_geometry_decides_nothing() {
    for (over_db, e0y) in [(10.0, 230.0), (-10.0, 2.3)] {
        Case::tone(over_db)
            .set_up_with("calibration/e0y/value", e0y)
            .is_left_open_by("e0y-implausible");
    }
}
