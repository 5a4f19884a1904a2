//! Adding a sweep to a session, such as its finals, as a new revision. Sending the same sweep again
//! is safe.

use bytes::Bytes;
use uuid::Uuid;

use super::amend::{Draft, seen_from_sweep, store_draft};
use crate::{
    archive::{Archive, access::Caller, files::originals::Original, sessions::store::Change},
    base::{
        error::{Error, Result},
        fault::parse_json,
        json,
    },
    model::measurement::MAX_VALUES,
    request::{submission::Submission, sweep::NewSweep},
    stored::{session::Session, status::RevisionKind},
};

/// Sweeps that arrive together each make a revision, so the losers of a race go again.
const ATTEMPTS: usize = 8;

pub struct Added {
    /// False if the sweep had been added before.
    pub is_new: bool,
    /// As it stands now.
    pub session: Session,
}

pub async fn add_sweep(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    sweep_id: Uuid,
    body: Bytes,
) -> Result<Added> {
    for _ in 0..ATTEMPTS {
        let session = archive.receipt(caller, id).await?;
        json::check_bulk(&body, MAX_VALUES)?;
        archive.queues.reserve_for(&session).await?;
        let _turn = archive.queues.turn_to_write().await?;
        if let Some(earlier) = archive.request_of_sweep(&session, sweep_id).await? {
            archive
                .queues
                .compute(move || require_same(&earlier, &body))
                .await?;
            return Ok(Added {
                is_new: false,
                session,
            });
        }
        match add_once(archive, caller, &session, sweep_id, body.clone()).await {
            Err(Error::Conflict(fault)) if fault.field == "revision" => {}
            Err(error) => return Err(error),
            Ok(()) => {
                let session = archive.receipt(caller, id).await?;
                return Ok(Added {
                    is_new: true,
                    session,
                });
            }
        }
    }
    Err(Error::Unavailable("the session is being revised by others"))
}

fn require_same(earlier: &[u8], body: &[u8]) -> Result {
    if parse_json::<NewSweep>(earlier).ok() != Some(parse_json(body)?) {
        return Err(Error::conflict(
            "",
            "this sweep id holds other content; use a new id",
        ));
    }
    Ok(())
}

async fn add_once(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    sweep_id: Uuid,
    body: Bytes,
) -> Result {
    let current = archive.readings(session).await?;
    let position = current.sweeps.len();
    let session_id = session.id;
    let revision = session.revision;
    let draft = archive
        .queues
        .compute(move || {
            let sweep = NewSweep {
                id: Some(sweep_id),
                ..parse_json(&body)?
            };
            let reason = if sweep.is_final == Some(true) {
                "Finals added"
            } else {
                "Sweep added"
            };
            let mut submission = Submission::from(current);
            submission.sweeps.push(sweep);
            Ok(Draft {
                change: Change {
                    needs_counting_session: true,
                    ..Change::after(session_id, revision, RevisionKind::Amended, reason)
                },
                chooses_calibration_anew: false,
                request: Original::of(&body)?,
                submission,
            })
        })
        .await?;
    match store_draft(archive, caller, session, draft).await {
        Err(Error::Invalid(fault)) => Err(seen_from_sweep(fault, position).into()),
        other => other,
    }
}
