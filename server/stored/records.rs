//! What has been said of a revision since: its reviews, and the recalls that touch it.

use chrono::{DateTime, NaiveDate, Utc};
use serde::Serialize;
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
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Recall {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub lab: String,
    pub calibration_id: Option<Uuid>,
    pub equipment_id: Option<Uuid>,
    pub subject: String,
    pub bad_from: NaiveDate,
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

pub struct Approver {
    /// The person behind the token that approved, if it has an owner.
    pub token_owner: Option<String>,
    /// They also submitted or revised the session.
    pub is_author: bool,
}
