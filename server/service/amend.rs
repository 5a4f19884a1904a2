//! Amending and voiding. Each makes a new revision, and the old one stays.

use bytes::Bytes;
use uuid::Uuid;

use super::solve;
use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        files::originals::Original,
        sessions::{
            intake::Kept,
            store::{Change, Solved},
        },
    },
    base::{
        error::{Error, Result},
        fault::{Fault, parse_json, require},
        json,
    },
    model::measurement::{MAX_VALUES, Measurement},
    request::{
        amendment::{Amendment, Voiding},
        submission::Submission,
    },
    stored::{session::Session, status::RevisionKind},
};

/// A revision as it was asked for, before it is solved.
pub(super) struct Draft {
    pub change: Change,
    pub request: Original,
    pub submission: Submission,
    /// By the day of measurement, even if that stays.
    pub chooses_calibration_anew: bool,
}

/// The amended session is judged by the product's requirements of today.
pub async fn amend(archive: &Archive, caller: &Caller, id: Uuid, body: Bytes) -> Result<Session> {
    caller.labs(Permission::Engineer)?;
    let session = archive.session(caller, id, None).await?;
    json::check_bulk(&body, MAX_VALUES)?;
    archive.queues.reserve_for(&session).await?;
    let _turn = archive.queues.turn_to_write().await?;
    let current = archive.readings(&session).await?;
    let draft = archive
        .queues
        .compute(move || draft_amendment(id, current, &body))
        .await?;

    let number = draft.change.number;
    let has_one_sweep = draft.submission.sweeps.len() == 1;
    match store_draft(archive, caller, &session, draft).await {
        Err(Error::Invalid(fault)) if has_one_sweep => Err(seen_from_sweep(fault, 0).into()),
        Err(error) => Err(error),
        Ok(()) => archive.session(caller, id, Some(number)).await,
    }
}

fn draft_amendment(id: Uuid, current: Measurement, body: &[u8]) -> Result<Draft> {
    let amendment: Amendment = parse_json(body)?;
    let change = Change {
        leaves_lot: amendment.removes(&["unit", "lot"]),
        ..Change::after(
            id,
            amendment.revision,
            RevisionKind::Amended,
            &amendment.reason,
        )
    };
    Ok(Draft {
        change,
        request: Original::of(body)?,
        chooses_calibration_anew: amendment.removes(&["calibration_id"]),
        submission: amendment.apply(current.into())?,
    })
}

/// For a request that spoke of one sweep's fields directly.
pub(super) fn seen_from_sweep(fault: Fault, at: usize) -> Fault {
    match fault.field.strip_prefix(&format!("sweeps[{at}].")) {
        Some(field) => Fault::new(field, fault.message),
        None => fault,
    }
}

/// The calibration and the certificates stay, unless the draft changes what they were chosen by.
pub(super) async fn store_draft(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    draft: Draft,
) -> Result {
    let submission = draft.submission;
    let mut kept = Kept::of(session, &submission);
    if draft.chooses_calibration_anew {
        kept.calibration_id = None;
    }
    let records = archive.records_for(caller, &submission, &kept).await?;
    require!(
        records.lab_id == session.lab_id,
        "changes.cell_id",
        "belongs to another lab"
    );
    let solved = archive
        .queues
        .compute(move || solve::submission(submission, records))
        .await?;
    revise(archive, caller, &draft.change, &draft.request, &solved).await
}

/// The result is not solved again, so it stays as it was reported.
pub async fn void(archive: &Archive, caller: &Caller, id: Uuid, body: Bytes) -> Result<Session> {
    caller.labs(Permission::Engineer)?;
    let session = archive.session(caller, id, None).await?;
    let voiding: Voiding = parse_json(&body)?;
    if session.kind == RevisionKind::Voided {
        return Err(Error::conflict("", "this session is voided already"));
    }
    let change = Change::after(id, voiding.revision, RevisionKind::Voided, &voiding.reason);
    let unchanged = archive.as_solved(&session).await?;
    revise(archive, caller, &change, &Original::of(&body)?, &unchanged).await?;
    archive.session(caller, id, Some(change.number)).await
}

/// A conflict if another revision was made in the meantime.
pub async fn revise(
    archive: &Archive,
    caller: &Caller,
    change: &Change,
    request: &Original,
    solved: &Solved,
) -> Result {
    let mut write = archive.write(caller, solved.lab_id).await?;
    let current = write
        .require_current(change.session_id, change.number - 1)
        .await?;
    if change.needs_counting_session && !current.status().counts() {
        let review = current.review;
        let message = format!("this session is {review}; amend it first, or start a new one");
        return Err(Error::conflict("", message));
    }
    write.keep(request).await?;
    write.add_revision(change, &request.sha256, solved).await?;
    write.commit().await
}
