//! A transmitter's carrier at 101 MHz, far over the limit, which the cell hears.

use super::*;

const CARRIER_AT: usize = 60;
const CARRIER_DBM: f64 = -45.0;

/// The readings show the carrier this much higher than the empty cell does.
fn with_carrier(rise_db: f64) -> Case {
    let mut floor = vec![-120.0; fine_grid().len()];
    floor[CARRIER_AT] = CARRIER_DBM;
    Case::tone(-20.0)
        .with_levels(|_, dbm| dbm[CARRIER_AT] = CARRIER_DBM + rise_db)
        .with_floor(&floor)
}

fn declared(case: Case, width_khz: f64) -> Case {
    let half_hz = width_khz * 500.0;
    let ambient =
        json!({"from_hz": 101e6 - half_hz, "to_hz": 101e6 + half_hz, "reason": "FM broadcast"});
    case.with("ambients", [ambient])
}

#[test]
fn a_carrier_that_is_not_declared_blocks_a_pass() {
    with_carrier(0.5).is_left_open_by("noise-floor-too-high");
}

#[test]
fn a_declared_carrier_is_left_out() {
    declared(with_carrier(0.5), 150.0).passes();
}

#[test]
fn the_verdict_names_what_was_left_out() {
    let reasons = declared(with_carrier(0.5), 150.0).verdict().reasons();
    assert!(
        reasons[1].contains("1 point in 100.925 MHz to 101.075 MHz"),
        "{reasons:?}"
    );
}

#[test]
fn an_emission_above_the_carrier_still_counts() {
    declared(with_carrier(12.0), 150.0).fails();
}

#[test]
fn an_ambient_that_the_empty_cell_does_not_show_hides_nothing() {
    let floor = vec![-120.0; fine_grid().len()];
    declared(with_carrier(0.5).with_floor(&floor), 150.0).fails();
}

#[test]
fn an_ambient_without_a_noise_floor_hides_nothing() {
    declared(
        with_carrier(0.5).swept_with("noise_floor", json!([])),
        150.0,
    )
    .fails();
}

#[test]
fn more_than_5_percent_of_the_range_cannot_be_left_out() {
    // Five points of 50 kHz are 6.25 % of 4 MHz.
    let carriers = CARRIER_AT - 2..=CARRIER_AT + 2;
    let mut floor = vec![-120.0; fine_grid().len()];
    floor[carriers.clone()].fill(CARRIER_DBM);
    let case = Case::tone(-20.0)
        .with_levels(|_, dbm| dbm[carriers.clone()].fill(CARRIER_DBM))
        .with_floor(&floor);
    declared(case, 250.0).is_left_open_by("ambients-too-wide");
}

#[test]
fn a_wide_declaration_counts_only_for_the_carriers_in_it() {
    declared(with_carrier(0.5), 1500.0).passes();
}

/// Adds a scan in which the carrier reads this much higher, and which has this noise floor, if any.
fn scanned_again(rise_db: f64, floor_rise_db: Option<f64>) -> Case {
    let mut case = declared(with_carrier(0.5), 150.0);
    let mut later = with_carrier(rise_db).submission["sweeps"][0].take();
    match floor_rise_db {
        Some(db) => (0..2).for_each(|port| {
            later["noise_floor"][port]["values"][CARRIER_AT] = json!(CARRIER_DBM + db)
        }),
        None => later["noise_floor"] = json!([]),
    }
    case.submission["sweeps"]
        .as_array_mut()
        .unwrap()
        .push(later);
    case
}

#[test]
fn the_sessions_floor_serves_a_sweep_that_has_none() {
    scanned_again(0.5, None).passes();
}

#[test]
fn the_sessions_floor_does_not_hide_a_later_emission() {
    scanned_again(12.0, None).fails();
}

#[test]
fn a_carrier_that_fades_is_allowed_its_own_variation() {
    scanned_again(5.0, Some(-6.0)).passes();
}
