//! Solving a recall's sessions again with a corrected calibration, certificate or limit line: as
//! a preview, or for good.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::revise::{self, Basis, Edit, Replacement};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        files::originals::Original,
        recalls::remedies::Substitute,
    },
    base::{
        error::{Error, Result},
        fault::Fault,
    },
    conformity::decision::Decision,
    evaluation::summary::Summary,
    stored::{records::Recall, session::Session, status::Status},
};

/// A preview solves this many, those nearest their limit first.
const MOST_PREVIEWED: i64 = 1000;

#[derive(Clone, Copy, Serialize, Deserialize, ToSchema, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Remedy {
    /// Another calibration of the same cell, another certificate of the same equipment, or a later
    /// version of the same limit line.
    pub replacement_id: Uuid,
}

#[derive(Serialize, ToSchema)]
pub struct Preview {
    pub session_id: Uuid,
    pub product: String,
    pub serial: String,
    pub mode: Option<String>,
    pub verdict_before: Option<Decision>,
    pub verdict_after: Option<Decision>,
    pub margin_before_db: Option<f64>,
    pub margin_after_db: Option<f64>,
    /// The least margin over everything that was measured, which lists of sessions show.
    pub indicated_margin_before_db: Option<f64>,
    pub indicated_margin_after_db: Option<f64>,
    /// Why the session could not be solved again. Its new verdict and margin are then null.
    pub refusal: Option<String>,
}

/// The recall and the remedy's record, if that suits the recall.
async fn checked_recall(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    remedy: Remedy,
) -> Result<(Recall, Substitute)> {
    let recall = archive.recall(caller, id).await?;
    let mut alike = archive.records_like_recalled(&recall).await?.into_iter();
    let substitute = alike.find(|one| one.id == remedy.replacement_id);
    let substitute = substitute.ok_or_else(|| {
        let message = "must be another calibration of the same cell, a certificate of the same \
                       equipment or a later version of the same line, and must not be wrong itself";
        Fault::new("replacement_id", message)
    })?;
    Ok((recall, substitute))
}

impl Remedy {
    async fn edit(self, archive: &Archive, recall: &Recall, session: &Session) -> Result<Edit> {
        let day = session.details.measured_at.local_day();
        let id = match recall.is_correction {
            true => archive.right_record_on(self.replacement_id, day).await?,
            false => self.replacement_id,
        };
        let replacement = match (recall.calibration_id, recall.limit_id) {
            (Some(_), _) => Replacement::Calibration(id),
            (None, Some(wrong_id)) => Replacement::Limit { wrong_id, id },
            (None, None) => Replacement::Certificate(id),
        };
        Ok(Edit::Remedy(revise::Remedy {
            recall_id: recall.id,
            recall_reason: recall.reason.clone(),
            replacement,
        }))
    }
}

/// Stores nothing. The verdicts that would change come first, the worst of them at the top.
pub async fn preview_remedy(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    remedy: Remedy,
) -> Result<Vec<Preview>> {
    let (recall, _) = checked_recall(archive, caller, id, remedy).await?;
    let ids = archive
        .outstanding_sessions(&recall, MOST_PREVIEWED)
        .await?;
    let mut previews = Vec::new();
    for session in archive.several_sessions(caller, &ids).await? {
        let drafting = async {
            let edit = remedy.edit(archive, &recall, &session).await?;
            revise::draft(archive, caller, &session, edit, Basis::RECALCULATED).await
        };
        let after = match drafting.await {
            Ok(draft) => Ok(draft.solved.summary),
            // One session that cannot be solved must not hide what would become of the others.
            Err(refusal @ (Error::Invalid(_) | Error::TooLarge(_))) => Err(refusal.to_string()),
            Err(error) => return Err(error),
        };
        previews.push(Preview {
            session_id: session.id,
            product: session.product.to_string(),
            serial: session.serial.clone(),
            mode: session.mode.clone(),
            verdict_before: session.summary.verdict,
            verdict_after: after.as_ref().ok().and_then(|after| after.verdict),
            margin_before_db: session.summary.margin_db,
            margin_after_db: after.as_ref().ok().and_then(|after| after.margin_db),
            indicated_margin_before_db: session.summary.indicated_margin_db(),
            indicated_margin_after_db: after.as_ref().ok().and_then(Summary::indicated_margin_db),
            refusal: after.err(),
        });
    }
    previews.sort_by_key(|row| {
        let is_unchanged = row.verdict_before == row.verdict_after;
        (is_unchanged, Reverse(row.verdict_after))
    });
    Ok(previews)
}

/// Records the order; [`apply`] carries it out.
pub async fn order_remedy(
    archive: &Archive,
    caller: &Caller,
    recall_id: Uuid,
    remedy: Remedy,
) -> Result<Recall> {
    caller.require(Permission::Engineer)?;
    let (recall, substitute) = checked_recall(archive, caller, recall_id, remedy).await?;
    archive.create_remedy(caller, &recall, &substitute).await?;
    archive.recall(caller, recall_id).await
}

/// Corrects one session.
pub async fn apply(archive: &Archive, remedy_id: Uuid, session_id: Uuid) -> Result {
    let order = archive.ordered_remedy(remedy_id).await?;
    let author = &order.author;
    let session = archive.session(author, session_id, None).await?;
    let recalls = archive.recalls_touching(author, &session).await?;
    // An earlier attempt or a person may have corrected or voided it since the order was given.
    let Some(recall) = recalls.iter().find(|recall| recall.id == order.recall_id) else {
        return Ok(());
    };
    if session.status() == Status::Voided {
        return Ok(());
    }
    let remedy = Remedy {
        replacement_id: order.replacement_id,
    };
    let request = json!({"recall_id": recall.id, "replacement_id": remedy.replacement_id});
    let request = Original::of(request.to_string().as_bytes())?;
    let edit = remedy.edit(archive, recall, &session).await?;
    revise::revise(archive, author, &session, edit, &request).await?;
    Ok(())
}

/// Solves a session again that a recall kept from passing, and that it no longer covers.
pub async fn lift(archive: &Archive, server: &Caller, session_id: Uuid) -> Result {
    let session = archive.session(server, session_id, None).await?;
    let in_force = archive.recalls_touching(server, &session).await?;
    if session.summary.recalls.len() <= in_force.len() || session.status() == Status::Voided {
        return Ok(());
    }
    let request = json!({"lifted": session.summary.recalls});
    let request = Original::of(request.to_string().as_bytes())?;
    revise::revise(archive, server, &session, Edit::LiftRecall, &request).await?;
    Ok(())
}
