//! Carrying out the jobs of `archive::jobs`.

use std::sync::Arc;

use tokio::task::JoinSet;

use super::{notify, rejudge, remedy};
use crate::{
    archive::{
        Archive,
        caller::Caller,
        jobs::{Failure, Job, JobKind},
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

/// Until no job of this kind is due. A job's failure is recorded with it, and stops no other.
pub async fn work_through(
    archive: &Archive,
    organisation: &Arc<Organisation>,
    kind: JobKind,
) -> Result {
    while let Some(claim) = archive.claim_job(kind).await? {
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
        claim.finish(attempt).await?;
    }
    Ok(())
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
