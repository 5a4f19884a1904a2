//! What leaves the lab: PDF reports, spreadsheets and evidence bundles. No I/O.

pub mod bundle;
mod layout;
pub mod pdf;
mod plot;
pub mod table;

use chrono::{DateTime, Utc};

use crate::{
    archive::{recalls::Recall, reports::NewReport, reviews::Review, sessions::read::Session},
    evaluation::{Setup, outcome::Outcome},
};

/// One revision with all that a report says about it.
pub struct Dossier {
    pub session: Session,
    pub outcome: Outcome,
    pub setup: Setup,
    /// The review that stands.
    pub review: Option<Review>,
    pub recalls: Vec<Recall>,
}

impl Dossier {
    pub fn is_approved(&self) -> bool {
        self.review.as_ref().is_some_and(|review| review.approved)
    }
}

pub struct Issue {
    pub number: String,
    pub replaces: Option<String>,
    pub issued_by: String,
    pub issued_at: DateTime<Utc>,
    pub particulars: NewReport,
}
