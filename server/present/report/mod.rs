//! What leaves the lab: test reports and overviews as PDF. No I/O.

mod deviations;
pub mod fonts;
mod layout;
mod marks;
pub mod overview;
mod pattern;
pub mod pdf;
mod plot;
mod results;
mod scaling;
mod upright;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};

use self::upright::Orientation;
use crate::{
    base::fault::Checked,
    comparison::harmonics::Harmonics,
    evaluation::Setup,
    formats::attachment,
    model::{attachment::AttachmentKind, profile::LabProfile},
    request::report::NewReport,
    stored::{
        outcome::Outcome,
        records::{Approver, Recall, Review},
        session::Session,
    },
};

/// One revision with all that a report says about it.
pub struct ReportData {
    pub session: Session,
    pub outcome: Outcome,
    pub setup: Setup,
    /// The review that stands.
    pub review: Option<Review>,
    pub recalls: Vec<Recall>,
    /// A sentence for each limit line that has had a new version since.
    pub former_limits: Vec<String>,
    /// The revision's newest report is withdrawn.
    pub is_withdrawn: bool,
}

impl ReportData {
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

/// What a report shows besides the revision's own records.
pub struct ReportExtras {
    pub lab: LabProfile,
    pub logo: Option<Picture>,
    pub photographs: Vec<Picture>,
    pub harmonics: Vec<Harmonics>,
    pub is_chip: bool,
    pub approver: Option<Approver>,
}

pub struct Picture {
    caption: String,
    kind: AttachmentKind,
    orientation: Orientation,
    /// Empty if the picture cannot be shown.
    bytes: Vec<u8>,
}

impl Picture {
    /// This is slow for a large picture.
    pub fn new(caption: String, original: Vec<u8>) -> Checked<Self> {
        let kind = attachment::kind_of(&original)?;
        Ok(Self {
            caption,
            kind,
            orientation: Orientation::of(&original),
            bytes: match kind {
                AttachmentKind::Png => scaling::scaled_png(&original).unwrap_or_default(),
                _ => original,
            },
        })
    }
}

pub struct Rendered {
    pub pdf: Vec<u8>,
    /// The characters that no font has, and that print as boxes.
    pub missing: BTreeSet<char>,
}
