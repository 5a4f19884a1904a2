//! The edits that people and agents send.

use bytes::Bytes;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::{Edit, revise};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        files::originals::Original,
    },
    base::{
        error::{Error, Result},
        fault::parse_json,
        json,
    },
    model::measurement::MAX_VALUES,
    request::sweep::NewSweep,
    stored::session::Session,
};

/// Sweeps that arrive together each make a revision, so the losers of a race go again.
const ATTEMPTS: usize = 8;

/// `edit` is the kind of edit that the body holds, such as `Edit::Amend`. Returns the new revision.
pub async fn edit<T: DeserializeOwned + 'static>(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    body: Bytes,
    edit: fn(T) -> Edit,
) -> Result<Session> {
    caller.require(Permission::Engineer)?;
    let session = archive.session(caller, id, None).await?;
    let _turn = turn_to_revise(archive, &session, &body).await?;
    let (content, request) = read(archive, body, edit).await?;
    let number = revise(archive, caller, &session, content, &request).await?;
    archive.session(caller, id, Some(number)).await
}

pub struct AddedSweep {
    /// False if the sweep had been added before.
    pub is_new: bool,
    /// As it is now.
    pub session: Session,
}

/// Sending the same sweep again is safe.
pub async fn add_sweep(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    sweep_id: Uuid,
    body: Bytes,
) -> Result<AddedSweep> {
    for _ in 0..ATTEMPTS {
        let session = archive.receipt(caller, id).await?;
        let _turn = turn_to_revise(archive, &session, &body).await?;
        if let Some(earlier) = archive.request_of_sweep(&session, sweep_id).await? {
            archive
                .queues
                .compute(move || require_same(&earlier, &body))
                .await?;
            return Ok(AddedSweep {
                is_new: false,
                session,
            });
        }
        let with_id = move |sweep| {
            Edit::AddSweep(NewSweep {
                id: Some(sweep_id),
                ..sweep
            })
        };
        let (edit, request) = read(archive, body.clone(), with_id).await?;
        match revise(archive, caller, &session, edit, &request).await {
            Err(Error::Conflict(fault)) if fault.field == "revision" => {}
            Err(error) => return Err(error),
            Ok(_) => {
                let session = archive.receipt(caller, id).await?;
                return Ok(AddedSweep {
                    is_new: true,
                    session,
                });
            }
        }
    }
    Err(Error::Unavailable("the session is being revised by others"))
}

async fn turn_to_revise(
    archive: &Archive,
    session: &Session,
    body: &[u8],
) -> Result<impl Sized + use<>> {
    json::check_bulk(body, MAX_VALUES)?;
    archive.queues.reserve_for(session).await?;
    archive.queues.turn_to_write().await
}

async fn read<T: DeserializeOwned>(
    archive: &Archive,
    body: Bytes,
    edit: impl FnOnce(T) -> Edit + Send + 'static,
) -> Result<(Edit, Original)> {
    archive
        .queues
        .compute(move || Ok((edit(parse_json(&body)?), Original::of(&body)?)))
        .await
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
