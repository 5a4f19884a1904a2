//! Later readings that must not replace the scan, and the sound ones beside them that must.

use super::*;

fn tone(mhz: f64, over_db: f64) -> Tone {
    Tone { mhz, over_db }
}

fn has(case: &Case, code: &str) -> bool {
    case.verdict()
        .findings
        .iter()
        .any(|finding| finding.code() == code)
}

fn set(mut sweep: Value, name: &str, value: impl serde::Serialize) -> Value {
    sweep[name] = json!(value);
    sweep
}

/// Every reading gets a receiver's noise of −85 dBm, which is well under the limit.
fn noisy(mut sweep: Value) -> Value {
    let mut rng = Rng::with_seed(2);
    for reading in sweep["readings"].as_array_mut().unwrap() {
        for level in reading["values"].as_array_mut().unwrap() {
            *level = json!(level.as_f64().unwrap().max(-85.0 + rng.f64()));
        }
    }
    sweep
}

/// The window is wide enough for a final of either to count for both.
fn two_close_emissions(later: Value) -> Case {
    Case::of([scan(&[at_100_mhz(15.0), tone(100.4, 10.0)]), later]).with("peak_window_hz", 1e6)
}

#[test]
fn one_final_settles_only_the_nearer_of_two_emissions() {
    let case = two_close_emissions(finals(&[at_100_mhz(-8.0)]));
    case.is_left_open_by("finals-needed");
    assert_eq!(wanted_mhz(&case), [100.4]);
}

#[test]
fn two_close_emissions_pass_by_a_final_each() {
    two_close_emissions(finals(&[at_100_mhz(-8.0), tone(100.4, -9.0)])).passes();
}

#[test]
fn a_final_of_a_weaker_neighbour_does_not_settle_the_emission() {
    Case::of([
        scan(&[at_100_mhz(15.0), tone(100.4, -12.0)]),
        finals(&[tone(100.4, -8.0)]),
    ])
    .with("peak_window_hz", 1e6)
    .is_left_open_by("final-beside-emission");
}

#[test]
fn a_final_follows_an_emission_that_has_drifted() {
    settled_by(&[tone(100.4, -8.0)])
        .with("peak_window_hz", 1e6)
        .passes();
}

#[test]
fn a_scan_of_a_silent_unit_erases_nothing() {
    let case = Case::of([
        scan(&[at_100_mhz(40.0), tone(101.0, -2.0)]),
        noisy(sweep(fine_grid(), &[])),
    ]);
    case.is_left_open_by("final-missed-emission");
    assert_eq!(wanted_mhz(&case), [100.0, 101.0]);
}

#[test]
fn finals_in_the_noise_count_for_nothing_once_the_unit_seems_to_be_off() {
    let off = noisy(finals(&[at_100_mhz(-99.0), tone(101.0, -99.0)]));
    let case = Case::of([noisy(scan(&[at_100_mhz(40.0), tone(101.0, 5.0)])), off]);
    case.is_left_open_by("final-in-noise");
    assert_eq!(wanted_mhz(&case), [100.0, 101.0]);
}

#[test]
fn one_column_in_every_reading_settles_nothing() {
    let mut copied = finals(&[at_100_mhz(-20.0)]);
    let column = copied["readings"][0]["values"].clone();
    for reading in copied["readings"].as_array_mut().unwrap() {
        reading["values"] = column.clone();
    }
    Case::of([scan(&[at_100_mhz(10.0)]), copied]).is_left_open_by("readings-copied");
}

/// The scan's bins are 200 kHz wide.
fn coarse_scan_and_final_in_the_noise(mhz: f64) -> Case {
    let coarse = set(
        sweep(grid(90.0, 110.0, 200.0), &[at_100_mhz(8.0)]),
        "detector",
        "peak",
    );
    Case::of([noisy(coarse), noisy(finals(&[tone(mhz, -99.0)]))])
}

#[test]
fn noise_at_a_coarse_scans_own_frequency_settles_nothing() {
    coarse_scan_and_final_in_the_noise(100.0).is_left_open_by("final-not-tuned");
}

#[test]
fn a_tuned_final_may_read_noise() {
    coarse_scan_and_final_in_the_noise(100.07).passes();
}

/// A scan at 1 MHz reads a pulse 20·log(1000/120) = 18.4 dB higher than the limit's 120 kHz.
fn peak_final_under_a_wide_scan(drop_db: f64) -> Case {
    let wide = set(scan(&[at_100_mhz(10.0)]), "bandwidth_hz", 1e6);
    Case::of([
        wide,
        set(finals(&[at_100_mhz(10.0 - drop_db)]), "detector", "peak"),
    ])
    .set_up_with("requirements/0/limit/detector", "peak")
}

#[test]
fn a_narrower_bandwidth_explains_its_own_ratio() {
    peak_final_under_a_wide_scan(18.4).passes();
}

#[test]
fn a_narrower_bandwidth_explains_no_more() {
    peak_final_under_a_wide_scan(25.0).is_left_open_by("final-missed-emission");
}

fn average_in_the_noise(beside: Option<Value>) -> Case {
    let average = set(noisy(finals(&[at_100_mhz(-99.0)])), "detector", "average");
    Case::of(
        [noisy(scan(&[at_100_mhz(30.0)])), average]
            .into_iter()
            .chain(beside),
    )
    .set_up_with("requirements/0/limit/detector", "average")
}

#[test]
fn an_average_that_reads_only_noise_settles_nothing() {
    average_in_the_noise(None).is_left_open_by("average-in-noise");
}

#[test]
fn a_peak_reading_beside_it_shows_that_the_unit_was_on() {
    average_in_the_noise(Some(set(finals(&[at_100_mhz(29.0)]), "detector", "peak"))).passes();
}

#[test]
fn a_final_from_before_the_scan_settles_nothing() {
    settled_by(&[at_100_mhz(-8.0)])
        .with("sweeps/1/measured_at", "2026-05-31T09:30:00Z")
        .is_left_open_by("older-than-scan");
}

#[test]
fn a_final_measured_after_the_calibration_lapsed_gives_no_pass() {
    settled_by(&[at_100_mhz(-8.0)])
        .with("sweeps/1/measured_at", "2027-01-02T09:30:00Z")
        .is_left_open_by("calibration-expired");
}

#[test]
fn a_final_8_db_above_the_scan_counts_with_a_warning() {
    let case = settled_by(&[at_100_mhz(18.0)]);
    case.fails();
    assert!(has(&case, "above-scan"));
}

#[test]
fn a_final_33_db_above_the_scan_decides_and_indicates_nothing() {
    let case = settled_by(&[at_100_mhz(43.0)]);
    case.is_left_open_by("far-above-scan");
    assert!(
        case.headline().contains("10.0 dB over"),
        "{}",
        case.headline()
    );
}

#[test]
fn a_confirmed_final_far_above_the_scan_fails() {
    settled_by(&[at_100_mhz(43.0)])
        .with("sweeps/1/confirmed", true)
        .fails();
}

#[test]
fn typing_a_mistyped_final_again_corrects_it() {
    let case = Case::of([
        scan(&[at_100_mhz(10.0)]),
        finals(&[at_100_mhz(43.0)]),
        finals(&[at_100_mhz(-8.0)]),
    ]);
    case.passes();
    assert!(has(&case, "final-retaken"));
}

#[test]
fn a_final_of_a_silent_unit_does_not_correct_a_high_one() {
    Case::of([
        scan(&[at_100_mhz(10.0)]),
        finals(&[at_100_mhz(43.0)]),
        finals(&[at_100_mhz(-45.0)]),
    ])
    .is_left_open_by("far-above-scan");
}

#[test]
fn a_complete_final_leaves_no_word_of_an_incomplete_one() {
    let mut partial = finals(&[at_100_mhz(-8.0)]);
    partial["readings"].as_array_mut().unwrap().truncate(2);
    let case = Case::of([
        scan(&[at_100_mhz(10.0)]),
        partial,
        finals(&[at_100_mhz(-8.0)]),
    ]);
    case.passes();
    assert_eq!(case.verdict().findings, []);
}

#[test]
fn a_final_beside_a_peak_that_passes_gives_its_true_margin() {
    let case = Case::of([scan(&[at_100_mhz(-10.0)]), finals(&[at_100_mhz(-15.0)])]);
    assert!(
        case.headline().starts_with("Pass: 15.0 dB under"),
        "{}",
        case.headline()
    );
}
