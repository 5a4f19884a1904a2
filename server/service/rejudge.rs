//! Holding the passes of an earlier release against today's rules, and judging them again.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{amend::revise, solve};
use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        files::originals::Original,
        recalls::outdated::SecondOpinion,
        sessions::{
            intake::Records,
            store::{Change, Solved},
        },
    },
    base::{
        error::{Error, Result},
        fault::require,
    },
    evaluation::{SOLVER_VERSION, summary::Summary},
    present::headline,
    request::submission::Submission,
    stored::{session::Session, status::RevisionKind},
};

pub const MOST_AT_ONCE: usize = 50;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Rejudging {
    /// At most 50.
    pub session_ids: Vec<Uuid>,
}

/// With the same records and limit versions. The files are read again, because today's readers
/// report settings that the earlier ones passed over.
async fn solve_today(archive: &Archive, caller: &Caller, session: &Session) -> Result<Solved> {
    let submission = Submission::from(archive.readings(session).await?);
    let records = Records {
        lab_id: session.lab_id,
        calibration_id: session.calibration_id,
        setup: archive.setup(caller, session).await?,
        files: archive
            .files_for_solving(session.lab_id, &submission.file_ids())
            .await?,
    };
    archive
        .queues
        .compute(move || solve::submission(submission, records))
        .await
}

/// Each pass commits by itself, so a restart loses nothing.
pub async fn check_stored_passes(archive: &Archive) -> Result {
    loop {
        let passes = archive.passes_to_check(MOST_AT_ONCE as i64).await?;
        if passes.is_empty() {
            return Ok(());
        }
        let server = archive.operator("server").await?;
        for pass in passes {
            let session = archive
                .session(&server, pass.session_id, Some(pass.revision))
                .await?;
            let objection = match solve_today(archive, &server, &session).await {
                Ok(solved) => objection(&session.summary, &solved.summary),
                Err(refusal @ (Error::Invalid(_) | Error::TooLarge(_))) => Some(SecondOpinion {
                    verdict: None,
                    headline: "It would be refused".into(),
                    reasons: refusal.to_string(),
                }),
                Err(error) => return Err(error),
            };
            archive.finish_check(&server, &session, objection).await?;
        }
    }
}

/// None unless today's verdict is worse.
fn objection(stored: &Summary, today: &Summary) -> Option<SecondOpinion> {
    let deciding = &today.verdicts[today.deciding_verdict()?];
    (today.verdict > stored.verdict).then(|| SecondOpinion {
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
    let reason = format!("Judged again by the rules of solver {SOLVER_VERSION}");
    let mut revised = Vec::new();
    for session in archive.several_sessions(caller, &ids).await? {
        if !session.outdated {
            continue;
        }
        let solved = match solve_today(archive, caller, &session).await {
            Err(Error::Invalid(fault)) => {
                let serial = &session.details.unit.serial;
                return Err(Error::conflict(
                    "session_ids",
                    format!("{serial} has to be amended: {fault}"),
                ));
            }
            other => other?,
        };
        let change = Change::after(
            session.id,
            session.revision,
            RevisionKind::Recalculated,
            &reason,
        );
        revise(archive, caller, &change, &request, &solved).await?;
        revised.push(archive.session(caller, session.id, None).await?);
    }
    Ok(revised)
}
