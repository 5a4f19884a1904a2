//! What has been said of a revision since: its reviews, and the recalls that touch it.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

#[derive(Clone, Serialize, ToSchema)]
pub struct Review {
    pub id: Uuid,
    pub approved: bool,
    pub comment: String,
    /// Of the revision, as the audit chain covers it.
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub content_sha256: Vec<u8>,
    pub reviewer: String,
    pub created_at: DateTime<Utc>,
    /// What the reviewer should know, such as that the result was judged by a former version of
    /// a limit line. It is given only in the reply to a new review.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warnings: Option<Vec<String>>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Recall {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub lab: String,
    pub calibration_id: Option<Uuid>,
    pub equipment_id: Option<Uuid>,
    /// The version of a limit line that was wrong.
    pub limit_id: Option<Uuid>,
    pub subject: String,
    pub bad_from: NaiveDate,
    /// The last day of measurement that is in doubt, if there is one.
    pub bad_until: Option<NaiveDate>,
    /// The record itself was wrong, so the recall covers every day.
    pub is_correction: bool,
    /// The record that has taken the wrong one's place.
    pub replacement_id: Option<Uuid>,
    /// A cancelled recall marks nothing.
    pub cancelled: bool,
    /// Who changed its dates or cancelled it, and why. The oldest change comes first.
    pub changes: Vec<String>,
    pub reason: String,
    pub author: String,
    pub created_at: DateTime<Utc>,
    /// Sessions with a revision that used it.
    pub touched: i64,
    /// Those whose current revision still does, and is not voided. The recall is open while there are any.
    pub outstanding: i64,
    /// Whether a correction is being applied.
    pub running: bool,
    /// Why the last correction could not be applied to some sessions.
    pub failures: Vec<String>,
}

impl Recall {
    pub fn days_in_words(&self) -> String {
        match (self.is_correction, self.bad_until) {
            (true, _) => "on every day".into(),
            (false, None) => format!("since {}", self.bad_from),
            (false, Some(until)) => format!("from {} to {until}", self.bad_from),
        }
    }
}

/// A recall that is in force against a calibration, a certificate or a version of a limit line.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct RecallMark {
    pub recall_id: Uuid,
    pub reason: String,
    pub bad_from: NaiveDate,
    pub bad_until: Option<NaiveDate>,
    /// The record was wrong, and is no longer chosen for a session.
    pub is_correction: bool,
    /// The record that has taken its place.
    pub replacement_id: Option<Uuid>,
}

impl RecallMark {
    pub fn in_words(&self) -> String {
        match (self.is_correction, self.bad_until) {
            (true, _) if self.replacement_id.is_some() => "Wrong, and replaced".into(),
            (true, _) => "Wrong".into(),
            (false, None) => format!("Recalled since {}", self.bad_from),
            (false, Some(until)) => format!("Recalled from {} to {until}", self.bad_from),
        }
    }
}

pub struct Approver {
    /// The person behind the token that approved, if it has an owner.
    pub token_owner: Option<String>,
    /// They also submitted or revised the session.
    pub is_author: bool,
}
