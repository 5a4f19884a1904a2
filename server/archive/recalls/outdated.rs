//! Stored passes that today's rules would not give: a recall of the software itself.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
        paging::{Listing, Page, fetch_count},
    },
    base::error::Result,
    conformity::decision::{Decision, Outlook},
    evaluation::SOLVER_VERSION,
    stored::session::Session,
};

const MOST_FAILURES_LISTED: i64 = 50;

#[derive(Serialize, ToSchema)]
pub struct OutdatedPass {
    pub session_id: Uuid,
    pub revision: i32,
    pub lab: String,
    pub product: String,
    pub serial: String,
    /// The margin by which the session passed.
    pub margin_db: Option<f64>,
    /// The verdict by today's rules. It is null if they refuse the session's files, so that it has
    /// to be amended.
    pub verdict_now: Option<Decision>,
    pub headline_now: String,
    pub reasons_now: String,
    pub has_issued_report: bool,
}

/// The passes of an earlier solver that have been neither confirmed nor marked as outdated.
pub struct UnconfirmedPasses {
    pub count: i64,
    /// The first few of those that could not be checked.
    pub failed: Vec<FailedRecheck>,
}

pub struct FailedRecheck {
    pub session_id: Uuid,
    pub serial: String,
    pub cause: Option<String>,
}

/// What today's rules make of a stored pass.
pub struct VerdictToday {
    pub verdict: Option<Decision>,
    pub headline: String,
    pub reasons: String,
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
            r#"select s.session_id, s.revision, l.name as "lab!", s.product, s.serial, s.margin_db,
                      o.verdict as "verdict_now: _", o.headline as headline_now,
                      o.reasons as reasons_now,
                      exists (select from reports where revision_id = o.id) as "has_issued_report!"
               from outdated_passes o
               join revisions r on r.id = o.id
               join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
               join current_lab_names l on l.id = o.lab_id
               where o.lab_id = any($1) and ($2::text is null or s.product = $2)
                 and s.session_id > $3
               order by s.session_id
               limit $4"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            self.product_filter(caller, listing.name.as_deref()).await?,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(passes, count, |pass| pass.session_id))
    }

    pub async fn count_outdated_passes(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result<i64> {
        let count = sqlx::query_scalar!(
            r#"select count(*) as "count!"
               from outdated_passes o
               join revisions r on r.id = o.id
               join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
               where o.lab_id = any($1)"#,
            &caller.labs_among(Permission::Read, lab_id)?
        );
        Ok(count.fetch_one(&self.pool).await?)
    }

    pub async fn unconfirmed_passes(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result<UnconfirmedPasses> {
        let labs = caller.labs_among(Permission::Read, lab_id)?;
        let count = sqlx::query_scalar!(
            r#"select count(*) as "count!" from unconfirmed_passes($1) where lab_id = any($2)"#,
            SOLVER_VERSION,
            &labs
        );
        let failed = sqlx::query_as!(
            FailedRecheck,
            "select s.session_id, s.serial, j.outcome as cause
             from jobs j
             join revisions r on r.id = j.subject_id
             join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
             where j.kind = 'recheck-pass' and j.purpose = $1 and j.state = 'failed'
               and j.lab_id = any($2)
             order by s.session_id
             limit $3",
            SOLVER_VERSION,
            &labs,
            MOST_FAILURES_LISTED
        );
        Ok(UnconfirmedPasses {
            count: count.fetch_one(&self.pool).await?,
            failed: failed.fetch_all(&self.pool).await?,
        })
    }

    /// Gives every unconfirmed pass a job, the newest first. A check that has failed is tried
    /// again, since this may be a release that can read the session.
    pub async fn queue_rechecks(&self) -> Result {
        sqlx::query!(
            "with superseded as (
                 delete from jobs
                 where state <> 'done' and kind = 'recheck-pass'
                   and case when kind = 'recheck-pass' then purpose::integer < $1::text::integer end)
             insert into jobs (lab_id, kind, subject_id, purpose, next_attempt_at)
             select lab_id, 'recheck-pass', revision_id, $1,
                    now() - interval '1 microsecond' * row_number() over (order by revision_id)
             from unconfirmed_passes($1) p
             where not exists (select from jobs
                               where kind = 'recheck-pass' and subject_id = p.revision_id
                                 and purpose = $1 and state = 'waiting')
             on conflict (kind, subject_id, purpose)
             do update set state = 'waiting', attempts = 0, next_attempt_at = now()
             where jobs.state = 'failed'",
            SOLVER_VERSION
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    pub async fn is_unconfirmed(&self, session: &Session) -> Result<bool> {
        let found = sqlx::query_scalar!(
            r#"select exists (select from unconfirmed_passes($1) where session_id = $2) as "found!""#,
            SOLVER_VERSION,
            session.id
        );
        Ok(found.fetch_one(&self.pool).await?)
    }

    /// Marking a pass a second time changes nothing.
    pub async fn mark_outdated(
        &self,
        caller: &Caller,
        session: &Session,
        today: VerdictToday,
    ) -> Result {
        let mut write = self.write(caller, session.lab_id).await?;
        let inserted = sqlx::query!(
            "insert into outdated_passes (id, lab_id, solver_version, verdict, headline, reasons)
             values ($1, $2, $3, $4, $5, $6)
             on conflict do nothing",
            session.revision_id,
            session.lab_id,
            SOLVER_VERSION,
            today.verdict.map(Decision::name),
            today.headline,
            today.reasons
        )
        .execute(write.sql())
        .await?;
        if inserted.rows_affected() == 1 {
            let unit = &session.details.unit;
            let summary = format!(
                "{} {}, revision {}: {}",
                unit.product, unit.serial, session.revision, today.headline
            );
            write
                .record(
                    "recall.pass-outdated",
                    Subject::OutdatedPass,
                    session.revision_id,
                    summary,
                )
                .await?;
        }
        write.commit().await
    }

    /// Lets the lists show the outlook that was worked out on reading a summary of release 0.1.
    pub async fn copy_outlook(&self, caller: &Caller, session: &Session) -> Result {
        let outlook = session.summary.outlook.unwrap_or(Outlook::Unknown);
        let mut write = self.write(caller, session.lab_id).await?;
        let changed = sqlx::query!(
            "update upgraded_outlooks set outlook = $2 where revision_id = $1 and outlook <> $2",
            session.revision_id,
            outlook.name()
        )
        .execute(write.sql())
        .await?;
        if changed.rows_affected() == 1 {
            sqlx::query!("call index_session($1)", session.id)
                .execute(write.sql())
                .await?;
        }
        write.commit().await
    }
}
