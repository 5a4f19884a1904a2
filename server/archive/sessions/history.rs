//! A session's revisions, each with what it changed.

use super::{
    differences::{Content, Difference, Facts, differences, summed_up},
    store::Solved,
};
use crate::{
    archive::{Archive, caller::Caller},
    base::error::Result,
    stored::{records::Review, session::Session},
};

pub struct Revision {
    pub session: Session,
    /// From the revision before.
    pub differences: Vec<Difference>,
    pub reviews: Vec<Review>,
}

impl Archive {
    /// Newest first.
    pub async fn history(&self, caller: &Caller, session: &Session) -> Result<Vec<Revision>> {
        let mut revisions = Vec::new();
        let mut before: Option<Facts> = None;
        for number in 1..=session.latest_revision {
            let session = self.session(caller, session.id, Some(number)).await?;
            let after = self.stored_facts(&session).await?;
            revisions.push(Revision {
                differences: before
                    .map(|before| differences(&before, &after))
                    .unwrap_or_default(),
                reviews: self.reviews(&session).await?,
                session,
            });
            before = Some(after);
        }
        revisions.reverse();
        Ok(revisions)
    }

    /// What the next revision would change, for its entry in the audit trail.
    pub async fn changes_in_words(
        &self,
        session: &Session,
        next: &Solved,
        leaves_lot: bool,
    ) -> Result<String> {
        let named_lot = &next.details.unit.lot;
        let lot = match named_lot {
            _ if leaves_lot => None,
            Some(lot) if *named_lot != session.details.unit.lot => Some(&**lot),
            _ => session.lot.as_deref(),
        };
        let content = Content {
            lab_id: session.lab_id,
            details: &next.details,
            lot,
            calibration_id: next.calibration_id,
            certificate_ids: &next.certificate_ids,
            summary: &next.summary,
            solver_version: &next.solver_version,
            digests: next.traces.iter().map(|trace| &trace.sha256[..]).collect(),
        };
        let after = self.facts(&content).await?;
        let before = self.stored_facts(session).await?;
        Ok(summed_up(&differences(&before, &after)))
    }

    async fn stored_facts(&self, session: &Session) -> Result<Facts> {
        let digests = sqlx::query_scalar!(
            "select sha256 from readings where revision_id = $1 order by position",
            session.revision_id
        )
        .fetch_all(&self.pool)
        .await?;
        let content = Content {
            lab_id: session.lab_id,
            details: &session.details,
            lot: session.lot.as_deref(),
            calibration_id: session.calibration_id,
            certificate_ids: &session.certificate_ids,
            summary: &session.summary,
            solver_version: &session.solver_version,
            digests: digests.iter().map(Vec::as_slice).collect(),
        };
        self.facts(&content).await
    }
}
