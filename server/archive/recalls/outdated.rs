//! Stored passes that today's rules would not give: a recall of the software itself.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        audit::{Subject, Write},
        paging::{Listing, Page, fetch_count},
    },
    base::error::{Error, Result},
    conformity::decision::Decision,
    evaluation::SOLVER_VERSION,
    stored::session::Session,
};

#[derive(Serialize, ToSchema)]
pub struct OutdatedPass {
    pub session_id: Uuid,
    pub revision: i32,
    pub lab: String,
    pub product: String,
    pub serial: String,
    /// By which it passed.
    pub margin_db: Option<f64>,
    /// What today's rules give. Null if they refuse its files, and it has to be amended.
    pub verdict_now: Option<String>,
    pub headline_now: String,
    pub reasons_now: String,
    pub has_issued_report: bool,
}

pub struct OutdatedCounts {
    pub outdated: i64,
    /// Passes of an earlier release that have not been looked at yet.
    pub unchecked: i64,
}

/// What today's rules make of a stored pass.
pub struct SecondOpinion {
    pub verdict: Option<Decision>,
    pub headline: String,
    pub reasons: String,
}

pub struct PassToCheck {
    pub session_id: Uuid,
    pub revision: i32,
}

impl Archive {
    /// Those that are still their session's current revision.
    pub async fn outdated_passes(
        &self,
        caller: &Caller,
        listing: &Listing,
    ) -> Result<Page<OutdatedPass>> {
        let count = fetch_count(listing.limit)?;
        let passes = sqlx::query_as!(
            OutdatedPass,
            r#"select s.session_id, s.revision, l.name as lab, s.product, s.serial, s.margin_db,
                      o.verdict as verdict_now, o.headline as headline_now,
                      o.reasons as reasons_now,
                      exists (select from reports where revision_id = o.id) as "has_issued_report!"
               from outdated_passes o
               join revisions r on r.id = o.id
               join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
               join labs l on l.id = o.lab_id
               where o.lab_id = any($1) and ($2::text is null or s.product = $2)
                 and s.session_id > $3
               order by s.session_id
               limit $4"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(passes, count, |pass| pass.session_id))
    }

    pub async fn outdated_pass_counts(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result<OutdatedCounts> {
        let counts = sqlx::query_as!(
            OutdatedCounts,
            r#"select (select count(*)
                       from outdated_passes o
                       join revisions r on r.id = o.id
                       join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
                       where o.lab_id = any($1)) as "outdated!",
                      (select count(*)
                       from passes_to_check p
                       join revisions r on r.id = p.revision_id
                       where r.lab_id = any($1)) as "unchecked!""#,
            &caller.labs_among(Permission::Read, lab_id)?
        )
        .fetch_one(&self.pool)
        .await?;
        Ok(counts)
    }

    /// Of every lab, the newest first.
    pub async fn passes_to_check(&self, most: i64) -> Result<Vec<PassToCheck>> {
        let passes = sqlx::query_as!(
            PassToCheck,
            "select r.session_id, r.number as revision
             from passes_to_check p
             join revisions r on r.id = p.revision_id
             order by p.revision_id desc
             limit $1",
            most
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(passes)
    }

    /// Without an objection, the pass stands. Of two servers, only the first records anything.
    pub async fn finish_check(
        &self,
        caller: &Caller,
        session: &Session,
        objection: Option<SecondOpinion>,
    ) -> Result {
        let mut write = self.write(caller, session.lab_id).await?;
        let taken = sqlx::query!(
            "delete from passes_to_check where revision_id = $1",
            session.revision_id
        )
        .execute(write.sql())
        .await?;
        if let Some(objection) = objection
            && taken.rows_affected() == 1
        {
            write.mark_outdated(session, objection).await?;
        }
        write.commit().await
    }
}

impl Write<'_> {
    async fn mark_outdated(&mut self, session: &Session, opinion: SecondOpinion) -> Result {
        sqlx::query!(
            "insert into outdated_passes (id, lab_id, solver_version, verdict, headline, reasons)
             values ($1, $2, $3, $4, $5, $6)",
            session.revision_id,
            session.lab_id,
            SOLVER_VERSION,
            opinion.verdict.map(Decision::name),
            opinion.headline,
            opinion.reasons
        )
        .execute(self.sql())
        .await?;
        let unit = &session.details.unit;
        let summary = format!(
            "{} {}, revision {}: {}",
            unit.product, unit.serial, session.revision, opinion.headline
        );
        self.record(
            "recall.pass-outdated",
            Subject::OutdatedPass,
            session.revision_id,
            summary,
        )
        .await
    }

    pub async fn require_rechecked(&mut self, revision_id: Uuid) -> Result {
        let is_waiting = sqlx::query_scalar!(
            r#"select exists (select from passes_to_check where revision_id = $1) as "found!""#,
            revision_id
        );
        if is_waiting.fetch_one(self.sql()).await? {
            return Err(Error::Unavailable(
                "this pass has yet to be checked against today's rules",
            ));
        }
        Ok(())
    }
}
