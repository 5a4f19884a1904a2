//! Carrying out the jobs of `archive::jobs`.

use std::sync::Arc;

use tokio::{sync::Mutex, task::JoinSet};
use uuid::Uuid;

use super::{notify, rejudge, remedy};
use crate::{
    archive::{
        Archive,
        caller::Caller,
        jobs::{Claim, Failure, Job, JobKind},
    },
    base::error::{Error, Result},
    outbound::config::Organisation,
};

/// A server leaves mail and webhooks to others unless it is set up for them.
pub fn can_do(kind: JobKind, organisation: &Organisation) -> bool {
    match kind {
        JobKind::SendMail => organisation.mail.is_some(),
        JobKind::CallWebhook => organisation.webhooks.is_some(),
        JobKind::ApplyRemedy
        | JobKind::LiftRecall
        | JobKind::RecheckPass
        | JobKind::CopyOutlook => true,
    }
}

/// The workers that carry out one kind of job. No two of them work for one lab at once.
pub struct Workers {
    kind: JobKind,
    busy_labs: Mutex<Vec<Uuid>>,
}

impl Workers {
    pub fn of(kind: JobKind) -> Self {
        Self {
            kind,
            busy_labs: Mutex::default(),
        }
    }

    /// A receiver that does not answer holds up a worker, and other labs must not wait for it.
    pub fn count(&self) -> usize {
        match self.kind {
            JobKind::CallWebhook => 4,
            _ => 1,
        }
    }

    /// As one of the workers, until no job is due for it.
    pub async fn work_through(
        &self,
        archive: &Archive,
        organisation: &Arc<Organisation>,
    ) -> Result {
        loop {
            let mut busy_labs = self.busy_labs.lock().await;
            let Some(claim) = archive.claim_job(self.kind, &busy_labs).await? else {
                return Ok(());
            };
            let lab_id = claim.job.lab_id;
            busy_labs.push(lab_id);
            drop(busy_labs);
            let outcome = attempt(archive, organisation, claim).await;
            self.busy_labs.lock().await.retain(|&lab| lab != lab_id);
            outcome?;
        }
    }
}

/// A job's failure is recorded with it, and stops no other.
async fn attempt(archive: &Archive, organisation: &Arc<Organisation>, claim: Claim) -> Result {
    let kind = claim.job.kind;
    // On a task of its own, so that even a panic is only this job's failure. The set ends the
    // task if the server stops.
    let mut task = JoinSet::new();
    task.spawn(run(
        archive.clone(),
        organisation.clone(),
        claim.job.clone(),
    ));
    let attempt = match task.join_next().await.expect("one task was spawned") {
        Ok(attempt) => attempt,
        Err(panic) => Err(Error::Internal(panic.into()).into()),
    };
    if let Err(failure) = &attempt {
        tracing::warn!(
            "the job {kind} of {} failed: {}",
            claim.job.subject_id,
            failure.message
        );
    }
    claim.finish(attempt).await
}

async fn run(
    archive: Archive,
    organisation: Arc<Organisation>,
    job: Job,
) -> Result<Option<String>, Failure> {
    let server = Caller::server(job.lab_id);
    match job.kind {
        JobKind::SendMail | JobKind::CallWebhook => {
            return notify::deliver(&archive, organisation, job.subject_id)
                .await
                .map(Some);
        }
        JobKind::ApplyRemedy => {
            let remedy_id = job.purpose.parse().map_err(|_| Error::NotFound("remedy"))?;
            remedy::apply(&archive, remedy_id, job.subject_id).await?;
        }
        JobKind::LiftRecall => remedy::lift(&archive, &server, job.subject_id).await?,
        JobKind::RecheckPass => {
            let session = archive.revision(&server, job.subject_id).await?;
            rejudge::recheck(&archive, &session).await?;
        }
        JobKind::CopyOutlook => {
            let session = archive.revision(&server, job.subject_id).await?;
            archive.copy_outlook(&server, &session).await?;
        }
    }
    Ok(None)
}
