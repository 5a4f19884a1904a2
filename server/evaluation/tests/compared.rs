//! The levels that lots and comparisons read from a stored result.

use super::*;
use crate::{comparison::levels::Levels, evaluation::verdict::Final};

const LIMIT_DBUV_PER_M: f64 = 40.0;

/// A peak scan with a tone 10 dB over the limit, and its final 8 dB under.
fn settled() -> Case {
    let mut scan = sweep(fine_grid(), &[at_100_mhz(10.0)]);
    scan["detector"] = json!("peak");
    let mut finals = sweep(vec![100e6], &[at_100_mhz(-8.0)]);
    finals["final"] = json!(true);
    Case::of([scan, finals])
}

/// How far over the limit a comparison puts a frequency. `verdict` is the position of the stored one.
fn over_db(case: &Case, outcome: &Outcome, verdict: Option<usize>, mhz: f64) -> f64 {
    let requirement = &case.records().requirements[0];
    let levels = Levels::judged(&outcome.summary, &outcome.spectra, requirement, verdict);
    let (_, sample) = levels.highest_in(mhz * 1e6, mhz * 1e6).unwrap();
    sample.level - LIMIT_DBUV_PER_M
}

/// The same at the tone, if the verdict had let its final stand for nothing.
fn over_db_with_loose_final(change: impl FnOnce(&mut Final)) -> f64 {
    let case = settled();
    let mut outcome = case.outcome();
    let verdict = &mut outcome.summary.verdicts[0];
    verdict.set_aside.clear();
    verdict.finals[0].stands_for_hz = None;
    change(&mut verdict.finals[0]);
    over_db(&case, &outcome, Some(0), 100.0)
}

#[track_caller]
fn assert_db(found_db: f64, wanted_db: f64) {
    assert!(
        (found_db - wanted_db).abs() < 0.1,
        "{found_db} dB, not {wanted_db} dB"
    );
}

#[test]
fn a_final_replaces_what_the_verdict_set_aside_for_it() {
    let case = settled();
    assert_db(over_db(&case, &case.outcome(), Some(0), 100.0), -8.0);
}

#[test]
fn nothing_is_replaced_without_a_stored_verdict() {
    let case = settled();
    assert_db(over_db(&case, &case.outcome(), None, 100.0), 10.0);
}

#[test]
fn a_final_that_stands_for_nothing_lowers_no_level() {
    assert_db(over_db_with_loose_final(|_| ()), 10.0);
}

#[test]
fn a_final_that_stands_for_nothing_raises_a_level_unless_it_was_refused() {
    for (decision, wanted_db) in [(Decision::Fail, 14.0), (Decision::Inconclusive, 10.0)] {
        let found_db = over_db_with_loose_final(|measured| {
            measured.level = LIMIT_DBUV_PER_M + 14.0;
            measured.decision = decision;
        });
        assert_db(found_db, wanted_db);
    }
}

#[test]
fn a_stored_peak_that_read_its_neighbours_level_is_compared_at_its_own() {
    let weak = Tone {
        mhz: 100.35,
        over_db: -13.0,
    };
    let case = Case::of([sweep(fine_grid(), &[at_100_mhz(0.0), weak])]);
    let mut outcome = case.outcome();
    // As release 0.2 could store it.
    let emissions = &mut outcome.summary.emissions;
    assert!((emissions[1].frequency_hz - weak.mhz * 1e6).abs() < 1.0);
    emissions[1].levels = emissions[0].levels.clone();
    assert_db(over_db(&case, &outcome, Some(0), weak.mhz), -13.0);
}
