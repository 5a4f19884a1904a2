//! The next steps that several findings share.

use crate::{
    base::text::engineering,
    model::{
        finding::{BandEdge, RangeEnd, ValidRange},
        worded_finding::Action,
    },
};

pub struct NextStep {
    /// Release 0.1 stored none.
    pub text: Option<String>,
    pub action: Option<Action>,
}

pub fn by(action: Action, text: impl Into<String>) -> NextStep {
    NextStep {
        text: Some(text.into()),
        action: Some(action),
    }
}

/// A step that is not taken in Septum.
pub fn advice(text: &str) -> NextStep {
    NextStep {
        text: Some(text.into()),
        action: None,
    }
}

pub fn scan_again(how: &str) -> NextStep {
    by(
        Action::AddSweep,
        format!("Scan again {how}, and add that sweep."),
    )
}

pub fn measure_finals() -> NextStep {
    by(
        Action::AddFinals,
        "Measure the listed finals with the limit's own detector and bandwidth. If the lab has no \
         such detector, let the requirement take peak readings as final.",
    )
}

pub fn measure_again(how: &str) -> NextStep {
    by(Action::AddFinals, how)
}

pub fn check_the_size() -> NextStep {
    by(
        Action::Amend,
        "Check the unit's size and the plan, or measure it in a larger cell.",
    )
}

pub fn check_the_path() -> NextStep {
    by(
        Action::Amend,
        "Correct the session's signal path. If the bench has changed, save it anew and recalculate \
         the session.",
    )
}

pub fn certify_the_amplifier() -> NextStep {
    by(
        Action::Certify,
        "Add a certificate with the amplifier's measured gain, then amend the session to use it.",
    )
}

/// A rating is asked for only where the cell has none.
pub fn extend_the_valid_range(cause: BandEdge) -> NextStep {
    match cause {
        BandEdge::CutOff => by(
            Action::Calibrate,
            "Measure the cell's VSWR in steps of 2 % or less, or enter the range that its maker \
             rates it for. Above a resonance, use a smaller cell.",
        ),
        BandEdge::SweepEnds | BandEdge::Rating => by(
            Action::Calibrate,
            "To judge higher frequencies, measure the cell's VSWR there in steps of 2 % or less.",
        ),
        BandEdge::Mismatch | BandEdge::LoadedMismatch => {
            advice("To judge higher frequencies, use another cell.")
        }
    }
}

/// For a required range that reaches beyond the valid one.
pub fn beyond_the_valid_range(valid: ValidRange, was_scanned: bool) -> NextStep {
    let edge = engineering(valid.up_to_hz, 3, "Hz");
    match valid.end {
        RangeEnd::UnitDoesNotFit => check_the_size(),
        RangeEnd::TallUnit => sweep_the_loaded_cell(),
        RangeEnd::Cell(cause @ (BandEdge::CutOff | BandEdge::SweepEnds)) if was_scanned => {
            extend_the_valid_range(cause)
        }
        RangeEnd::Cell(_) if valid.covers_a_part => by(
            Action::Narrow,
            format!(
                "This cell is valid up to {edge}. Narrow the requirement to that, or measure the \
                 unit in a cell that reaches higher."
            ),
        ),
        RangeEnd::Cell(_) => advice("Measure the unit in a cell that reaches this range."),
    }
}

pub fn sweep_the_loaded_cell() -> NextStep {
    by(
        Action::Amend,
        "Measure the VSWR with the unit inside the cell, in steps of 2 % or less, and add it.",
    )
}

pub fn map_the_field() -> NextStep {
    by(
        Action::Calibrate,
        "Add a field map that covers the whole unit, or enter the width of the cell's septum.",
    )
}
