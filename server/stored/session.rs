//! One revision of a session. Holding a [`Session`] proves that the caller may see it.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    details::Details,
    status::{ReviewState, RevisionKind, Status},
};
use crate::evaluation::summary::Summary;

/// The API gives it as a `SessionView`, which adds the summary with its words.
#[derive(Clone, Serialize, ToSchema)]
#[schema(as = SessionRecord, description = "What is on record about one revision of a session.")]
pub struct Session {
    pub id: Uuid,
    pub revision: i32,
    pub latest_revision: i32,
    pub revision_id: Uuid,
    pub kind: RevisionKind,
    pub reason: Option<String>,
    pub review: ReviewState,
    /// The result rests on a recalled calibration or instrument.
    pub recalled: bool,
    /// The result is a pass that today's rules would not give.
    pub outdated: bool,
    pub lab_id: Uuid,
    pub lab: String,
    pub cell: String,
    pub calibration_id: Uuid,
    /// Of the equipment in the signal path.
    pub certificate_ids: Vec<Uuid>,
    pub product_id: Uuid,
    /// Its name today. `details` keeps the one that the session was sent with.
    pub product: String,
    pub unit_id: Uuid,
    /// The unit's serial, as it is spelt today. `details` keeps the spelling that was sent.
    pub serial: String,
    pub lot: Option<String>,
    /// The operating mode that the session counts for. `details` keeps the spelling that was sent.
    pub mode: Option<String>,
    /// The submission without its traces.
    pub details: Details,
    pub solver_version: String,
    #[serde(skip)]
    pub summary: Summary,
    /// Of the request that made this revision.
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub original_sha256: Vec<u8>,
    /// The id of the user or token that made this revision.
    pub author_id: Option<Uuid>,
    pub author: String,
    pub created_at: DateTime<Utc>,
}

impl Session {
    pub fn status(&self) -> Status {
        Status::of(self.review, self.recalled, self.outdated)
    }

    /// The same for sessions on the same frequency grid.
    pub fn grid_key(&self) -> (usize, u64, u64) {
        (
            self.summary.points,
            self.summary.start_hz.to_bits(),
            self.summary.stop_hz.to_bits(),
        )
    }
}
