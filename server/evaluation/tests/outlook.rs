//! What a headline may promise, and what a verdict may demand.

use super::*;
use crate::conformity::decision::Outlook;

/// Only the calibration's date keeps it from a verdict.
fn expired(case: Case) -> Case {
    case.set_up_with("calibration/valid_until", "2026-02-01")
}

fn simple(case: Case) -> Case {
    case.set_up_with("requirements/0/terms/rule", "simple")
}

fn next_steps(case: &Case) -> String {
    let steps = headline::next_steps(&case.summary());
    Vec::from_iter(steps.into_iter().filter_map(|step| step.next_step)).join(" ")
}

#[test]
fn paperwork_alone_leaves_a_unit_likely_to_pass() {
    assert_eq!(
        expired(Case::tone(-20.0)).verdict().outlook,
        Outlook::LikelyPass
    );
}

#[test]
fn a_range_that_was_never_scanned_allows_no_likely_pass() {
    let case = Case::of([sweep(grid(98.0, 101.5, 50.0), &[at_100_mhz(-20.0)])]);
    assert_eq!(case.verdict().outlook, Outlook::Unknown);
}

#[test]
fn a_margin_under_half_the_uncertainty_allows_no_likely_pass() {
    assert_eq!(
        expired(simple(Case::tone(-0.3))).verdict().outlook,
        Outlook::Unknown
    );
}

#[test]
fn a_setting_that_is_not_understood_allows_no_likely_pass() {
    let case = Case::tone(-20.0).swept_with("not_understood", ["Noise correction: On"]);
    assert_eq!(case.verdict().outlook, Outlook::Unknown);
}

#[test]
fn the_near_field_indicates_nothing() {
    // At 100 MHz the far field begins at λ/2π = 0.48 m.
    let case = Case::tone(-40.0).set_up_with("requirements/0/limit/site/distance_m", 0.3);
    case.is_left_open_by("near-field");
    assert!(case.verdict().indicated.is_none());
}

#[test]
fn a_verdict_within_the_uncertainty_says_so_in_its_headline() {
    for over_db in [-0.3, 0.3] {
        let headline = simple(Case::tone(over_db)).headline();
        assert!(headline.contains(", within the uncertainty"), "{headline}");
    }
    assert!(!Case::tone(-20.0).headline().contains("uncertainty"));
}

/// The analyser's noise is some 15 dB over the limit, and there is no noise-floor trace.
fn on_a_noisy_analyser(tones: &[Tone]) -> Case {
    Case::of([scan(tones)]).with_levels(|reading, dbm| {
        let mut rng = Rng::with_seed(reading as u64);
        dbm.iter_mut()
            .for_each(|level| *level = level.max(-45.0 + 2.0 * rng.f64()));
    })
}

#[test]
fn an_analysers_noise_is_not_taken_for_the_units() {
    let case = on_a_noisy_analyser(&[]);
    case.is_left_open_by("may-be-noise");
    assert_eq!(case.verdict().outlook, Outlook::Unknown);
}

#[test]
fn no_final_is_listed_or_asked_for_in_the_noise() {
    let case = on_a_noisy_analyser(&[]);
    assert_eq!(wanted_mhz(&case), [0.0; 0]);
    assert!(
        !next_steps(&case).contains("finals"),
        "{}",
        next_steps(&case)
    );
}

#[test]
fn a_tone_above_that_noise_is_still_likely_to_fail() {
    let case = on_a_noisy_analyser(&[at_100_mhz(40.0)]);
    assert_eq!(case.verdict().outlook, Outlook::LikelyFail);
    assert_eq!(wanted_mhz(&case), [100.0]);
}

/// A tone midway between two points would read 6·(80/120)² = 2.7 dB low.
fn in_steps_of_80_khz(over_db: f64) -> Case {
    simple(Case::of([sweep(
        grid(98.0, 102.0, 80.0),
        &[at_100_mhz(over_db)],
    )]))
}

#[test]
fn steps_within_the_bandwidth_pass_with_the_margin_for_them() {
    in_steps_of_80_khz(-2.8).passes();
}

#[test]
fn steps_within_the_bandwidth_do_not_pass_without_it() {
    in_steps_of_80_khz(-2.5).is_left_open_by("margin-too-small");
}

#[test]
fn a_finer_scan_settles_what_wide_steps_left_open() {
    let sweeps = [80.0, 50.0].map(|khz| sweep(grid(98.0, 102.0, khz), &[at_100_mhz(-2.5)]));
    simple(Case::of(sweeps)).passes();
}

#[test]
fn nobody_is_asked_to_scan_beyond_the_cell_or_to_rate_a_rated_one() {
    let case = Case::of([sweep(grid(98.0, 300.0, 50.0), &[])])
        .set_up_with("calibration/rated_up_to_hz", 300e6)
        .set_up_with("requirements/0/terms/to_hz", 1e9);
    let steps = next_steps(&case);
    assert!(
        steps.starts_with("This cell is valid up to 300 MHz. Narrow"),
        "{steps}"
    );
    assert!(
        !steps.contains("Scan") && !steps.contains("rates"),
        "{steps}"
    );
}

#[test]
fn a_board_that_all_but_touches_both_plates_is_not_judged() {
    // Turned by 45°, a square of 0.2 m stands 0.283 m high in a compartment of 0.3 m.
    let case = Case::tone(-20.0).with("unit/size_m", [0.2, 0.2, 0.002]);
    assert!(!case.summary().qualification.fit.fits_compartment);
    case.is_left_open_by("unqualified");
}
