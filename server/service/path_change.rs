//! Telling whoever fills in a session that its signal path is not the one that was last used, so
//! that the form can offer that one. The verdict holds the path against the saved bench by itself.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{Archive, caller::Caller, paging::Listing, set_up::equipment::Equipment},
    base::{error::Result, text::listed},
    model::equipment::SignalPath,
    request::submission::Submission,
};

#[derive(Serialize, ToSchema)]
pub struct PathChange {
    pub message: String,
    /// The earlier signal path, from which this one differs.
    pub earlier: SignalPath,
}

/// The path that a session is held against.
struct UsualPath {
    path: SignalPath,
    description: String,
}

pub async fn of(
    archive: &Archive,
    caller: &Caller,
    lab_id: Uuid,
    submission: &Submission,
) -> Result<Option<PathChange>> {
    let Some(earlier) = usual_path(archive, caller, lab_id, submission).await? else {
        return Ok(None);
    };
    let ports = submission.ports();
    let left_out = earlier.path.only_in(&submission.signal_path, &ports);
    let added = submission.signal_path.only_in(&earlier.path, &ports);
    if left_out.is_empty() && added.is_empty() {
        return Ok(None);
    }

    let listing = Listing {
        lab_id: Some(lab_id),
        ..Listing::everything()
    };
    let equipment = archive.all_equipment(caller, &listing).await?.items;
    let mut differences = Vec::new();
    for (verb, ids) in [("leaves out", left_out), ("adds", added)] {
        if !ids.is_empty() {
            differences.push(format!("{verb} {}", names(&ids, &equipment)));
        }
    }
    Ok(Some(PathChange {
        message: format!(
            "The signal path differs from that of {}: it {}.",
            earlier.description,
            differences.join(", and ")
        ),
        earlier: earlier.path,
    }))
}

/// The last session on the bench, or else the bench as it was saved, or else the last session in
/// the cell.
async fn usual_path(
    archive: &Archive,
    caller: &Caller,
    lab_id: Uuid,
    submission: &Submission,
) -> Result<Option<UsualPath>> {
    if let Some(name) = &submission.bench {
        let name = &archive.bench_name(caller, lab_id, name).await?;
        if let Some(last) = archive.last_details_on_bench(caller, lab_id, name).await? {
            return Ok(Some(UsualPath {
                path: last.signal_path,
                description: format!("the last session on the bench {name}"),
            }));
        }
        let listing = Listing {
            lab_id: Some(lab_id),
            name: Some(name.to_string()),
            ..Listing::default()
        };
        if let Some(bench) = archive.benches(caller, &listing).await?.items.pop() {
            return Ok(Some(UsualPath {
                path: bench.spec.0.signal_path,
                description: format!("the bench {name}"),
            }));
        }
    }
    let last = archive
        .last_details(caller, Some(submission.cell_id))
        .await?;
    Ok(last.map(|last| UsualPath {
        path: last.signal_path,
        description: "the last session in this cell".into(),
    }))
}

fn names(ids: &BTreeSet<Uuid>, equipment: &[Equipment]) -> String {
    listed(ids.iter().map(|id| {
        let item = equipment.iter().find(|item| item.id == *id);
        item.map_or_else(|| id.to_string(), |item| item.name.clone())
    }))
}
