//! The one queue of work in the background. `service::jobs` carries it out.
//!
//! A job is added in the transaction that calls for it, and is tried until it is done. So it runs
//! at least once, and must be safe to run again.

use sqlx::{Postgres, Transaction};
use uuid::Uuid;

use crate::{
    archive::Archive,
    base::{
        error::{Error, Result},
        text::named_enum,
    },
    evaluation::SOLVER_VERSION,
};

/// The pause starts at two seconds and triples, so these span about two days.
const MOST_ATTEMPTS: i32 = 12;

named_enum! {
    JobKind {
        /// The subject is a delivery.
        SendMail = "send-mail",
        /// The subject is a delivery.
        CallWebhook = "call-webhook",
        /// The subject is a session, and the purpose is the remedy's id.
        ApplyRemedy = "apply-remedy",
        /// The subject is a session that a recall no longer covers.
        LiftRecall = "lift-recall",
        /// The subject is a revision, and the purpose is the solver's version.
        RecheckPass = "recheck-pass",
        /// The subject is a revision of release 0.1.
        CopyOutlook = "copy-outlook",
    }
}

#[derive(Clone)]
pub struct Job {
    id: Uuid,
    pub kind: JobKind,
    pub lab_id: Uuid,
    pub subject_id: Uuid,
    pub purpose: String,
}

/// Why an attempt did not succeed. Either way, the other jobs go on.
pub struct Failure {
    pub message: String,
    /// Otherwise the job has failed for good.
    pub is_worth_retrying: bool,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            is_worth_retrying: matches!(error, Error::Unavailable(_) | Error::Conflict(_)),
            message: format!("{error:#}"),
        }
    }
}

/// It keeps other servers off the job. If this one dies, PostgreSQL lets go of it.
pub struct Claim {
    transaction: Transaction<'static, Postgres>,
    pub job: Job,
}

impl Archive {
    /// The job of this kind that has been due for longest, among those of the other labs.
    pub async fn claim_job(&self, kind: JobKind, busy_labs: &[Uuid]) -> Result<Option<Claim>> {
        // While a cluster is upgraded, a pass may be queued for a solver that this server lacks.
        let purpose = (kind == JobKind::RecheckPass).then_some(SOLVER_VERSION);
        let mut transaction = self.pool.begin().await?;
        let job = sqlx::query_as!(
            Job,
            r#"select id, kind as "kind: _", lab_id, subject_id, purpose
               from jobs
               where state = 'waiting' and kind = $1 and next_attempt_at <= now()
                 and purpose = coalesce($2, purpose) and lab_id <> all($3)
               order by next_attempt_at
               limit 1
               for update skip locked"#,
            kind.name(),
            purpose,
            busy_labs
        )
        .fetch_optional(&mut *transaction)
        .await?;
        Ok(job.map(|job| Claim { transaction, job }))
    }
}

impl Claim {
    /// Records the attempt. A success may say what came of it.
    pub async fn finish(mut self, attempt: Result<Option<String>, Failure>) -> Result {
        let is_done = attempt.is_ok();
        let may_retry = attempt
            .as_ref()
            .is_err_and(|failure| failure.is_worth_retrying);
        let outcome = attempt.unwrap_or_else(|failure| Some(failure.message));
        sqlx::query!(
            "update jobs
             set attempts = attempts + 1, outcome = $4,
                 state = case when $2 then 'done'
                              when $3 and attempts + 1 < $5 then 'waiting'
                              else 'failed' end,
                 next_attempt_at = case when $3 and attempts + 1 < $5
                                        then clock_timestamp() + interval '2 s' * 3 ^ attempts end
             where id = $1",
            self.job.id,
            is_done,
            may_retry,
            // It may quote a damaged record or a stranger's reply, and PostgreSQL cannot store a NUL.
            outcome.map(|words| words.replace('\0', "")),
            MOST_ATTEMPTS
        )
        .execute(&mut *self.transaction)
        .await?;
        Ok(self.transaction.commit().await?)
    }
}
