//! Taking in a session. Sending the same one again is safe.

use bytes::Bytes;
use uuid::Uuid;

use super::{notify, solve};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        files::originals::Original,
        sessions::store::NewRevision,
    },
    base::{
        error::{Error, Result},
        json,
    },
    evaluation::summary::Summary,
    model::measurement::MAX_VALUES,
    request::submission::Submission,
};

pub enum Arrival {
    Stored(Box<Summary>),
    Repeated,
}

/// Returns only after the readings, the result and the audit entry are committed.
pub async fn submit(archive: &Archive, caller: &Caller, id: Uuid, body: Bytes) -> Result<Arrival> {
    caller.labs(Permission::Push)?;
    json::check_bulk(&body, MAX_VALUES)?;
    let _turn = archive.queues.turn_to_write().await?;
    match store_first_revision(archive, caller, id, &body).await {
        Ok(summary) => Ok(Arrival::Stored(summary.into())),
        // What was taken once is acknowledged again, even if it could not be solved today.
        Err(Error::NotFound(_) | Error::Invalid(_))
            if was_submitted(archive, caller, id, &body).await? =>
        {
            Ok(Arrival::Repeated)
        }
        Err(error) => Err(error),
    }
}

/// The database refuses an id that is taken, which comes back as "not found".
async fn store_first_revision(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    body: &Bytes,
) -> Result<Summary> {
    // The original is compressed and written while the submission is parsed and solved.
    let to_parse = body.clone();
    let parsing = archive
        .queues
        .start(move || Ok(Submission::parse(&to_parse)?))
        .await?;
    let to_keep = body.clone();
    let compressing = archive.queues.start(move || Original::of(&to_keep)).await?;

    // Not `try_join`, which would abandon BEGIN halfway when the body is bad.
    let (submission, transaction) = tokio::join!(parsing, archive.begin_submission());
    let submission = submission?;
    let mut transaction = transaction?;
    let records = transaction
        .records_for(archive, caller, &submission)
        .await?;

    let lab_id = records.lab_id;
    let mut write = transaction.into_write(caller, lab_id);
    let solving = archive
        .queues
        .compute(move || solve::submission(submission, records));
    let keeping = async {
        let original = compressing.await?;
        write.keep(&original).await?;
        Ok(original.sha256)
    };
    let (solved, original_sha256) = tokio::try_join!(solving, keeping)?;

    write.lock(lab_id).await?;
    let revision = NewRevision::first(id);
    write
        .add_revision(&revision, &original_sha256, &solved)
        .await?;
    if let Some(event) = notify::failure(&revision, &solved, None) {
        write.raise(&event).await?;
    }
    write.commit().await?;
    Ok(solved.summary)
}

/// An error if the id is taken by other content. Spacing and the order of fields do not count.
async fn was_submitted(archive: &Archive, caller: &Caller, id: Uuid, body: &Bytes) -> Result<bool> {
    let Some(first) = archive.first_request(caller, id).await? else {
        return Ok(false);
    };
    let body = body.clone();
    let is_same = archive
        .queues
        .compute(move || {
            Ok(first == body || Submission::parse(&first)? == Submission::parse(&body)?)
        })
        .await?;
    if !is_same {
        let message = "this session id holds other content; amend that session, or use a new id";
        return Err(Error::conflict("", message));
    }
    Ok(true)
}
