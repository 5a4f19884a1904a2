//! The margin, the uncertainty and the records behind a measurement.

use super::*;
use crate::conformity::decision::Decision::*;

#[test]
fn a_tone_well_under_the_limit_passes() {
    Case::tone(-10.0).gives(
        Pass,
        "From 98 MHz to 102 MHz, the emission stays 10.0 dB under the limit. It comes closest at 100 MHz",
    );
}

#[test]
fn a_tone_just_under_the_limit_passes_conditionally() {
    Case::tone(-1.0).gives(ConditionalPass, "within the measurement uncertainty");
}

#[test]
fn a_tone_just_over_the_limit_fails_conditionally() {
    Case::tone(1.0).gives(ConditionalFail, "1.0 dB over");
}

#[test]
fn a_tone_well_over_the_limit_fails() {
    Case::tone(10.0).gives(Fail, "at 100 MHz is 10.0 dB over");
}

#[test]
fn the_headline_says_that_the_requirement_is_narrower_than_its_line() {
    assert_eq!(
        Case::tone(-10.0).headline(),
        "Pass: 10.0 dB under at 100 MHz, judged only from 98 MHz to 102 MHz"
    );
}

#[test]
fn an_expired_calibration_blocks_a_pass() {
    Case::tone(-20.0)
        .set_up_with("calibration/valid_until", "2026-05-31")
        .gives(Inconclusive, "expired");
}

#[test]
fn an_expired_calibration_leaves_a_pass_likely() {
    let case = Case::tone(-20.0).set_up_with("calibration/valid_until", "2026-05-31");
    assert!(
        case.headline()
            .starts_with("Likely to pass: 20.0 dB under at 100 MHz")
    );
}

fn tall_unit() -> Case {
    Case::tone(-20.0).with("unit/size_m", [0.1, 0.1, 0.1])
}

/// A sweep in steps of 1 MHz that is well matched up to the edge.
fn vswr_up_to(edge_mhz: f64) -> Value {
    let frequency_hz = grid(1.0, 300.0, 1000.0);
    let values: Vec<f64> = frequency_hz
        .iter()
        .map(|&hz| if hz <= edge_mhz * 1e6 { 1.2 } else { 4.0 })
        .collect();
    json!({"frequency_hz": frequency_hz, "values": values})
}

#[test]
fn a_tall_unit_does_not_pass_where_it_may_resonate() {
    tall_unit().gives(Inconclusive, "outside the cell's valid range");
}

#[test]
fn a_loaded_sweep_vouches_for_a_tall_unit() {
    tall_unit().with("loaded_vswr", vswr_up_to(150.0)).passes();
}

#[test]
fn a_loaded_sweep_ends_the_band_where_it_resonates() {
    tall_unit()
        .with("loaded_vswr", vswr_up_to(99.0))
        .gives(Inconclusive, "outside the cell's valid range");
}

#[test]
fn a_unit_larger_than_the_cell_does_not_pass() {
    Case::tone(-20.0)
        .with("unit/size_m", [2, 2, 2])
        .is_left_open_by("unqualified");
}

#[test]
fn points_above_the_usable_band_do_not_pass() {
    Case::tone(-20.0)
        .set_up_with("calibration/vswr", vswr_up_to(101.0))
        .gives(Inconclusive, "20 points, 101.05 MHz to 102 MHz");
}

#[test]
fn an_emission_above_the_usable_band_still_leads_the_headline() {
    let tones = [
        at_100_mhz(-8.3),
        Tone {
            mhz: 101.5,
            over_db: 5.2,
        },
    ];
    let case =
        Case::of([sweep(fine_grid(), &tones)]).set_up_with("calibration/vswr", vswr_up_to(101.0));
    assert!(
        case.headline()
            .starts_with("Likely to fail: 5.2 dB over at 101.5 MHz")
    );
}

#[test]
fn points_beyond_the_e0y_table_have_no_result() {
    let e0y = json!({"source": "measured", "frequency_hz": [1e6, 101e6], "values": [23, 23]});
    Case::tone(-20.0)
        .set_up_with("calibration/e0y", e0y)
        .gives(Inconclusive, "no result");
}

#[test]
fn a_missing_reading_blocks_a_pass() {
    let mut case = Case::tone(-20.0);
    case.readings().pop();
    case.is_left_open_by("lower-bound-only");
}

#[test]
fn a_guard_band_needs_the_whole_budget() {
    Case::tone(-20.0)
        .set_up_with("cell/septum_width_m", Value::Null)
        .gives(Inconclusive, "budget is missing");
}

#[test]
fn a_limit_in_the_near_field_is_not_judged() {
    Case::tone(-50.0)
        .set_up_with("requirements/0/limit/site/distance_m", 0.3)
        .gives(Inconclusive, "near field");
}

#[test]
fn a_drifting_tone_is_read_in_full() {
    let outcome = Case::tone(3.0)
        .set_up_with("requirements/0/terms/rule", "simple")
        .with_levels(|reading, dbm| dbm.rotate_right(reading * 3 / 12))
        .outcome();

    let bins = &outcome.spectrum.total.dbm;
    assert!(
        bins.iter().all(|&dbm| dbm < AT_THE_LIMIT_DBM + 2.0),
        "bin by bin it reads low"
    );
    let emission = &outcome.summary.emissions[0];
    assert!(
        (emission.radiated_power_dbm - AT_THE_LIMIT_DBM - 3.0).abs() < 0.02,
        "{emission:?}"
    );
    assert_eq!(outcome.summary.verdict, Some(Fail));
}

#[test]
fn the_dominant_dipole_is_named() {
    assert_eq!(
        Case::tone(3.0).summary().emissions[0]
            .source
            .as_ref()
            .map(|source| source.in_words()),
        Some("magnetic, along y: a current loop in the x-z plane")
    );
}

#[test]
fn a_moment_limit_is_judged_on_that_kind_of_moment() {
    let outcome = Case::tone(0.0)
        .set_up_with("requirements/0/limit/quantity", "magnetic_moment_dbuam2")
        .set_up_with("requirements/0/limit/site", Value::Null)
        .outcome();

    let magnetic = &outcome.point(TONE_AT).moments[3..];
    let squares: f64 = magnetic.iter().map(|moment| moment.unwrap().powi(2)).sum();
    let judged_dbuam2 = outcome.summary.verdicts[0].worst.unwrap().level;
    assert!((judged_dbuam2 - 10.0 * (squares / 1e-12).log10()).abs() < 1e-6);
}
