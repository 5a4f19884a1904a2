//! Which frequencies the sweeps cover, alone and together.

use super::*;
use crate::conformity::decision::Decision::Inconclusive;

fn quiet(frequency_hz: Vec<f64>) -> Value {
    sweep(frequency_hz, &[at_100_mhz(-20.0)])
}

/// 200 kHz is more than the bandwidth.
fn in_wide_steps() -> Case {
    Case::of([quiet(grid(98.0, 102.0, 200.0))])
}

#[test]
fn a_range_that_was_not_swept_blocks_a_pass() {
    Case::tone(-20.0)
        .set_up_with("requirements/0/terms/to_hz", 200e6)
        .gives(Inconclusive, "not scanned from 102.025 MHz to 200 MHz");
}

#[test]
fn a_quasi_peak_sweep_needs_steps_within_the_bandwidth() {
    in_wide_steps().is_left_open_by("step-too-wide");
}

#[test]
fn a_swept_peak_detector_covers_any_even_step() {
    in_wide_steps().swept_with("detector", "peak").passes();
}

#[test]
fn a_stepped_peak_detector_does_not() {
    in_wide_steps()
        .swept_with("detector", "peak")
        .swept_with("stepped", true)
        .is_left_open_by("step-too-wide");
}

#[test]
fn a_hole_in_a_peak_scan_is_not_covered() {
    let with_hole = [grid(98.0, 100.5, 50.0), grid(101.0, 102.0, 50.0)].concat();
    Case::of([quiet(with_hole)])
        .swept_with("detector", "peak")
        .is_left_open_by("range-not-swept");
}

#[test]
fn two_ranges_cover_the_requirement_together() {
    Case::of([
        quiet(grid(98.0, 100.5, 50.0)),
        quiet(grid(100.5, 102.0, 50.0)),
    ])
    .passes();
}

#[test]
fn a_gap_between_two_ranges_is_not_covered() {
    Case::of([
        quiet(grid(98.0, 100.5, 50.0)),
        quiet(grid(101.0, 102.0, 50.0)),
    ])
    .is_left_open_by("range-not-swept");
}

#[test]
fn where_sweeps_overlap_the_higher_level_stands() {
    let loud = sweep(fine_grid(), &[at_100_mhz(10.0)]);
    Case::of([quiet(fine_grid()), loud.clone()]).fails();
    Case::of([loud, quiet(fine_grid())]).fails();
}

#[test]
fn a_range_that_reads_low_is_not_rescued_by_another_range() {
    Case::of([
        quiet(grid(98.0, 100.5, 50.0)),
        quiet(grid(100.5, 102.0, 50.0)),
    ])
    .with("sweeps/1/detector", "average")
    .is_left_open_by("detector-reads-low");
}

#[test]
fn an_average_sweep_beside_a_sound_one_does_no_harm() {
    Case::of([quiet(fine_grid()), quiet(fine_grid())])
        .with("sweeps/1/detector", "average")
        .passes();
}

#[test]
fn finals_cover_no_range() {
    Case::tone(-20.0)
        .swept_with("final", true)
        .is_left_open_by("range-not-swept");
}
