//! The lines of the uncertainty budget in words.

use crate::{
    base::text::listed,
    evaluation::budget::{
        BudgetLine, Component, DEFAULT_VSWR, HYBRID_IMBALANCE_DB, Input, SharedError,
    },
    model::equipment::NOMINAL_GAIN_TOLERANCE_DB,
    physics::method::Sampling,
};

/// The source of the line that leads from the power's U to that of the field strength.
pub const FURTHER_FOR_THE_FIELD: &str =
    "the field also depends on the pattern, so its model error is greater than the power's";

impl Component {
    pub fn title(self) -> &'static str {
        match self {
            Self::Receiver => "Receiver",
            Self::Repeatability => "Repeatability",
            Self::E0y => "e0y",
            Self::FieldSpread => "Field uniformity",
            Self::Mismatch => "Mismatch",
            Self::Corrections => "Corrections",
            Self::HybridImbalance => "Hybrid imbalance",
            Self::Noise => "Noise",
            Self::Method => "Model error",
        }
    }
}

impl BudgetLine {
    /// The figure that went into the line, and its distribution.
    pub fn source(&self) -> String {
        match &self.input {
            Input::Worded(words) => words.clone(),
            Input::Instruments(errors) => listed(errors.iter().map(shared_error)),
            Input::Repeatability { sigma_db } => format!("σ = {sigma_db} dB for each reading"),
            Input::E0y {
                expanded_db,
                from_disagreement: false,
            } => format!("U = {expanded_db:.2} dB"),
            Input::E0y { expanded_db, .. } => {
                format!("U = {expanded_db:.2} dB, the difference between its estimates")
            }
            Input::FieldSpread { worst_db, from_map } => format!(
                "±{worst_db:.2} dB over the unit, from the {}; rectangular",
                if *from_map {
                    "field map"
                } else {
                    "calculated field"
                }
            ),
            Input::UnitOutsideMap => "the unit reaches outside the field map".into(),
            Input::NoField => "the cell has neither a field map nor a septum width".into(),
            Input::Mismatch {
                cell_is_swept,
                load_vswr,
            } => {
                let cell = match cell_is_swept {
                    true => "as measured".into(),
                    false => DEFAULT_VSWR.to_string(),
                };
                format!("cell VSWR {cell}, receiver VSWR {load_vswr}; U-shaped")
            }
            Input::HybridImbalance => {
                format!("±{HYBRID_IMBALANCE_DB} dB, for 0.5 dB and 5°; rectangular")
            }
            Input::Noise => "the noise in a level that is within 10 dB of the noise floor".into(),
            Input::Method(sampling) => model_error(*sampling).into(),
        }
    }
}

fn shared_error(error: &SharedError) -> String {
    let db = error.expanded_db;
    match &error.instrument {
        Some(name) if error.is_stated => format!("U = {db} dB for {name}"),
        Some(name) if error.is_nominal => {
            format!("±{NOMINAL_GAIN_TOLERANCE_DB} dB for the nominal gain of {name}; rectangular")
        }
        Some(name) => format!("U = {db} dB by default for {name}"),
        None => format!("U = {db} dB, because none is in the signal path"),
    }
}

fn model_error(sampling: Sampling) -> &'static str {
    match sampling {
        Sampling::ThreePositions => {
            "for three positions (IEC 61000-4-20). A source that radiates away from the port in \
             all three is missed, and this figure does not cover that. Six positions would find it"
        }
        Sampling::SixPositions => "for a unit of this size, with fewer than twelve readings",
        Sampling::TwelveReadings => "for a unit of this size, with twelve readings or more",
    }
}
