//! A finding in words, as the API gives it and as releases 0.1 and 0.2 stored it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::text::named_enum;

/// Something that the evaluation found, and the next step that would settle it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Warning)]
pub struct WordedFinding {
    /// The kind of finding. Programs should use this: the message may be reworded, and this is not.
    pub code: String,
    pub message: String,
    pub blocks_pass: bool,
    #[serde(default)]
    pub blocks_fail: bool,
    /// The next step that would settle it. It is null in a result of release 0.1.
    #[serde(rename = "remedy")]
    pub next_step: Option<String>,
    /// Where in Septum that step is taken. It is null for a step that is taken at the bench.
    pub action: Option<Action>,
}

named_enum! {
    Action {
        /// Add finals to the session.
        AddFinals = "add-finals",
        /// Add a scan to the session.
        AddSweep = "add-sweep",
        /// Complete the session to a longer plan.
        AddPositions = "add-positions",
        Amend = "amend",
        /// Add a calibration to the session's cell.
        Calibrate = "calibrate",
        /// Add a certificate to a piece of equipment.
        Certify = "certify",
        /// Apply a recall's correction.
        Recall = "recall",
        /// Narrow a requirement to the cell's valid range.
        Narrow = "narrow",
        /// Change the product's requirements.
        Require = "require",
    }
}
