//! Holding the passes of an earlier release against today's rules, and judging them again.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::revise::{Basis, Edit, draft, revise};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        files::originals::Original,
        recalls::outdated::VerdictToday,
        sessions::reviews::NewReview,
    },
    base::{
        error::{Error, Result},
        fault::require,
    },
    evaluation::{SOLVER_VERSION, summary::Summary},
    present::headline,
    stored::{records::Review, session::Session},
};

pub const MOST_AT_ONCE: usize = 50;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Rejudging {
    /// The sessions to judge again, at most 50.
    pub session_ids: Vec<Uuid>,
}

/// Marks the pass as outdated if today's rules alone would give a worse verdict.
pub async fn recheck(archive: &Archive, session: &Session) -> Result {
    let server = Caller::server(session.lab_id);
    let today = match draft(archive, &server, session, Edit::JudgeAgain, Basis::STORED).await {
        Ok(draft) => objection(&session.summary, &draft.solved.summary),
        Err(refusal @ (Error::Invalid(_) | Error::TooLarge(_))) => Some(VerdictToday {
            verdict: None,
            headline: "It would be refused".into(),
            reasons: refusal.to_string(),
        }),
        Err(error) => return Err(error),
    };
    match today {
        Some(today) => archive.mark_outdated(&server, session, today).await,
        None => Ok(()),
    }
}

/// Nobody should approve or issue a pass that is about to be marked, or wait for its turn in a
/// long queue. So one that is not confirmed yet is checked at once.
pub(super) async fn confirm(archive: &Archive, session: &Session) -> Result {
    if session.revision == session.latest_revision && archive.is_unconfirmed(session).await? {
        recheck(archive, session).await?;
    }
    Ok(())
}

pub async fn review(
    archive: &Archive,
    caller: &Caller,
    session_id: Uuid,
    new: NewReview,
) -> Result<Review> {
    caller.require(Permission::Review)?;
    if new.approved {
        let session = archive
            .session(caller, session_id, Some(new.revision))
            .await?;
        confirm(archive, &session).await?;
    }
    archive.review(caller, session_id, new).await
}

/// None unless today's verdict is worse.
fn objection(stored: &Summary, today: &Summary) -> Option<VerdictToday> {
    let deciding = &today.verdicts[today.deciding_verdict()?];
    (today.verdict > stored.verdict).then(|| VerdictToday {
        verdict: today.verdict,
        headline: headline::of_verdict(deciding),
        reasons: deciding.reasons().join(" "),
    })
}

/// Gives each outdated pass a new revision, and returns those. A session that is not outdated is
/// left as it is, so a request can be repeated.
pub async fn rejudge(archive: &Archive, caller: &Caller, order: Rejudging) -> Result<Vec<Session>> {
    caller.require(Permission::Engineer)?;
    let mut ids = order.session_ids;
    ids.sort();
    ids.dedup();
    require!(
        (1..=MOST_AT_ONCE).contains(&ids.len()),
        "session_ids",
        "name from 1 to {MOST_AT_ONCE} sessions"
    );
    let request = Original::of(
        json!({"solver_version": SOLVER_VERSION})
            .to_string()
            .as_bytes(),
    )?;
    let mut revised = Vec::new();
    for session in archive.several_sessions(caller, &ids).await? {
        if !session.outdated {
            continue;
        }
        match revise(archive, caller, &session, Edit::JudgeAgain, &request).await {
            Err(Error::Invalid(fault)) => {
                let serial = &session.serial;
                return Err(Error::conflict(
                    "session_ids",
                    format!("{serial} has to be amended: {fault}"),
                ));
            }
            other => other?,
        };
        revised.push(archive.session(caller, session.id, None).await?);
    }
    Ok(revised)
}
