//! Solving a recall's sessions again with a corrected calibration or certificate: as a preview,
//! or for good.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        files::originals::Original,
        recalls::corrections::RunningRemedy,
        sessions::store::{Change, Solved},
    },
    base::{
        error::{Error, Result},
        fault::require,
    },
    conformity::decision::Decision,
    service,
    stored::{records::Recall, session::Session, status::RevisionKind},
};

/// A preview solves this many, those nearest their limit first.
const MOST_PREVIEWED: i64 = 1000;
/// How many sessions a remedy takes up at a time.
const BATCH: i64 = 50;

#[derive(Clone, Copy, Serialize, Deserialize, ToSchema, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Remedy {
    /// Another calibration of the same cell, or another certificate of the same equipment.
    pub replacement_id: Uuid,
}

#[derive(Serialize, ToSchema)]
pub struct Preview {
    pub session_id: Uuid,
    pub product: String,
    pub serial: String,
    pub verdict_before: Option<Decision>,
    pub verdict_after: Option<Decision>,
    pub margin_before_db: Option<f64>,
    pub margin_after_db: Option<f64>,
}

/// The recall, if the remedy suits it.
async fn checked_recall(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    remedy: Remedy,
) -> Result<Recall> {
    let recall = archive.recall(caller, id).await?;
    let candidates = archive.replacements(caller, &recall).await?;
    require!(
        candidates
            .iter()
            .any(|(id, _)| *id == remedy.replacement_id),
        "replacement_id",
        "must be another calibration of the same cell, or a certificate of the same equipment"
    );
    Ok(recall)
}

/// Only the recalled record changes: the readings and the limit versions stay as they were.
async fn solve_with(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    recall: &Recall,
    remedy: Remedy,
) -> Result<Solved> {
    let (mut readings, mut setup) =
        tokio::try_join!(archive.readings(session), archive.setup(caller, session))?;
    let mut calibration_id = session.calibration_id;
    if recall.calibration_id.is_some() {
        calibration_id = remedy.replacement_id;
        let calibration = archive.calibration(caller, calibration_id).await?;
        setup.calibration = calibration.spec.0;
        setup.cell = calibration.cell.0;
        // Named, so that a later correction of the date cannot lead back to the recalled one.
        readings.calibration_id = Some(calibration_id);
    }
    for replacement in archive
        .equipment_by_certificate(&[remedy.replacement_id])
        .await?
    {
        setup
            .equipment
            .iter_mut()
            .filter(|item| item.id == replacement.id)
            .for_each(|item| *item = replacement.clone());
    }
    setup.recalls = archive
        .other_recalls_against(
            readings.measured_at,
            calibration_id,
            &setup.equipment,
            recall,
        )
        .await?;
    let lab_id = session.lab_id;
    archive
        .queues
        .compute(move || service::solve::measurement(lab_id, calibration_id, readings, &setup))
        .await
}

/// Stores nothing. The verdicts that would change come first, the worst of them at the top.
pub async fn preview_remedy(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    remedy: Remedy,
) -> Result<Vec<Preview>> {
    let recall = checked_recall(archive, caller, id, remedy).await?;
    let ids = archive
        .outstanding_sessions(&recall, None, MOST_PREVIEWED)
        .await?;
    let mut previews = Vec::new();
    for session in archive.several_sessions(caller, &ids).await? {
        let after = solve_with(archive, caller, &session, &recall, remedy).await?;
        previews.push(Preview {
            session_id: session.id,
            product: session.product.to_string(),
            serial: session.details.unit.serial.to_string(),
            verdict_before: session.summary.verdict,
            verdict_after: after.summary.verdict,
            margin_before_db: session.summary.margin_db,
            margin_after_db: after.summary.margin_db,
        });
    }
    previews.sort_by_key(|row| {
        let is_unchanged = row.verdict_before == row.verdict_after;
        (is_unchanged, Reverse(row.verdict_after))
    });
    Ok(previews)
}

/// Records the order; [`work_on_remedies`] carries it out.
pub async fn order_remedy(
    archive: &Archive,
    caller: &Caller,
    recall_id: Uuid,
    remedy: Remedy,
) -> Result<Recall> {
    caller.require(Permission::Engineer)?;
    let recall = checked_recall(archive, caller, recall_id, remedy).await?;
    archive
        .create_remedy(caller, &recall, remedy.replacement_id)
        .await?;
    archive.recall(caller, recall_id).await
}

/// Each session commits by itself, so a restart loses nothing. Of two servers that are at the same
/// session, only one can store its revision.
pub async fn work_on_remedies(archive: &Archive) -> Result {
    for order in archive.running_remedies().await? {
        carry_out(archive, &order).await?;
    }
    Ok(())
}

async fn carry_out(archive: &Archive, order: &RunningRemedy) -> Result {
    let recall = archive.recall(&order.author, order.recall_id).await?;
    loop {
        let ids = archive
            .outstanding_sessions(&recall, Some(order), BATCH)
            .await?;
        if ids.is_empty() {
            return archive.finish_remedy(order).await;
        }
        for session in archive.several_sessions(&order.author, &ids).await? {
            match recalculate(archive, order, &recall, &session).await {
                // After a conflict, the next batch shows whether the session still needs it.
                Ok(()) | Err(Error::Conflict(_)) => {}
                Err(passing @ Error::Unavailable(_)) => return Err(passing),
                Err(error) => {
                    let message = format!("{}: {error}", session.details.unit.serial);
                    archive
                        .note_remedy_failure(order, session.id, &message)
                        .await?;
                }
            }
        }
    }
}

async fn recalculate(
    archive: &Archive,
    order: &RunningRemedy,
    recall: &Recall,
    session: &Session,
) -> Result {
    // Another server may have corrected it, or a person voided it, since the list was made.
    let recalls = archive.recalls_touching(&order.author, session).await?;
    let is_still_recalled = recalls.iter().any(|other| other.id == recall.id);
    if !is_still_recalled || session.kind == RevisionKind::Voided {
        return Ok(());
    }

    let remedy = Remedy {
        replacement_id: order.replacement_id,
    };
    let solved = solve_with(archive, &order.author, session, recall, remedy).await?;
    let request = json!({"recall_id": recall.id, "replacement_id": remedy.replacement_id});
    let request = Original::of(request.to_string().as_bytes())?;
    let change = Change::after(
        session.id,
        session.revision,
        RevisionKind::Recalculated,
        &format!("Recall: {}", recall.reason),
    );
    service::amend::revise(archive, &order.author, &change, &request, &solved).await?;
    Ok(())
}
