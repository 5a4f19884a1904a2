//! Completing a session to a longer plan, as a new revision.

use bytes::Bytes;
use uuid::Uuid;

use super::amend::{Draft, store_draft};
use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        files::originals::Original,
        sessions::store::Change,
    },
    base::{
        error::{Error, Result},
        fault::{Fault, parse_json},
        json,
    },
    model::measurement::MAX_VALUES,
    request::{positions::NewPositions, submission::Submission},
    stored::{session::Session, status::RevisionKind},
};

pub async fn add_positions(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    body: Bytes,
) -> Result<Session> {
    caller.labs(Permission::Engineer)?;
    let session = archive.session(caller, id, None).await?;
    json::check_bulk(&body, MAX_VALUES)?;
    archive.queues.reserve_for(&session).await?;
    let _turn = archive.queues.turn_to_write().await?;
    let current = archive.readings(&session).await?;
    let latest = session.revision;
    let draft = archive
        .queues
        .compute(move || {
            let positions: NewPositions = parse_json(&body)?;
            // Said first: a repeat would otherwise be told that its readings are there already.
            if positions.revision != latest {
                let message = format!("the session is now at revision {latest}");
                return Err(Error::conflict("revision", message));
            }
            let submission = positions.apply(Submission::from(current))?;
            let reason = format!("Completed to the {} plan", submission.plan);
            Ok(Draft {
                change: Change {
                    needs_counting_session: true,
                    ..Change::after(id, latest, RevisionKind::Amended, &reason)
                },
                chooses_calibration_anew: false,
                request: Original::of(&body)?,
                submission,
            })
        })
        .await?;

    let channels = channel_names(&draft.submission);
    match store_draft(archive, caller, &session, draft).await {
        Err(Error::Invalid(fault)) => Err(by_channel(fault, &channels).into()),
        Err(error) => Err(error),
        Ok(()) => archive.session(caller, id, Some(latest + 1)).await,
    }
}

/// A reading's path in the completed session, and what its sender knows it by.
struct ChannelName {
    path: String,
    words: String,
}

fn channel_names(submission: &Submission) -> Vec<ChannelName> {
    let mut names = Vec::new();
    for (sweep_at, sweep) in submission.sweeps.iter().enumerate() {
        let of_sweep = match submission.sweeps.len() {
            1 => String::new(),
            _ => format!(" of sweep {}", sweep_at + 1),
        };
        for (at, reading) in sweep.readings.iter().enumerate() {
            names.push(ChannelName {
                path: format!("sweeps[{sweep_at}].readings[{at}]"),
                words: format!(
                    "orientation {} port {}{of_sweep}",
                    reading.orientation, reading.port
                ),
            });
        }
    }
    names
}

/// Places in the completed session mean nothing to someone who sent only a part of it.
fn by_channel(fault: Fault, channels: &[ChannelName]) -> Fault {
    match channels
        .iter()
        .find(|name| fault.field.starts_with(&name.path))
    {
        Some(name) => Fault::new("readings", format!("{}: {}", name.words, fault.message)),
        None => fault,
    }
}
