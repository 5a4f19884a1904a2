//! The form of a measurement: for a new session, and for amending one.

use std::collections::BTreeMap;

use serde_json::json;

use super::prelude::*;
use crate::{
    archive::{
        products::limits::Limit,
        set_up::{benches::Bench, cells::Cell, equipment::Equipment},
    },
    conformity::limit::Detector,
    physics::{
        plan::{BuiltInPlan, PlanSpec, Port},
        units::{FrequencyUnit, LevelUnit},
    },
    present::charts::orientation::Step,
    stored::{details::Details, session::Session},
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/upload", get(show))
        .route("/sessions/{id}/amend", get(amend))
        .route("/parts/cells/{id}/last-session", get(last_session))
}

/// What the form of a measurement offers, on this page and in an amendment.
pub struct Choices {
    pub cells: Vec<Cell>,
    pub benches: Vec<Bench>,
    pub equipment: Vec<Equipment>,
    pub products: Vec<String>,
}

impl Choices {
    /// Of all the caller's labs, or of one.
    pub async fn of(archive: &Archive, caller: &Caller, lab_id: Option<Uuid>) -> Result<Self> {
        let listing = Listing {
            lab_id,
            ..Listing::everything()
        };
        Ok(Self {
            cells: archive.cells(caller, &listing).await?.items,
            benches: archive.benches(caller, &listing).await?.items,
            equipment: archive.all_equipment(caller, &listing).await?.items,
            products: archive.product_names(caller).await?,
        })
    }
}

#[derive(Template)]
#[template(path = "upload/page.html")]
struct UploadPage {
    visitor: Visitor,
    choices: Choices,
    limits: Vec<Limit>,
    /// The session that is being amended.
    amending: Option<Session>,
    /// The details that the form starts from.
    start: Option<Details>,
    /// The form is for the next unit of that session's product.
    is_next_unit: bool,
}

impl UploadPage {
    /// What the page's script needs to know.
    fn state(&self) -> String {
        let orientations: BTreeMap<&str, usize> = BuiltInPlan::ALL
            .iter()
            .map(|plan| (plan.name(), plan.orientations()))
            .collect();
        let state = json!({
            "benches": self.choices.benches,
            "amending": self.amending.as_ref().map(|session| json!({
                "id": session.id,
                "revision": session.revision,
                "product": session.product,
                "lot": session.lot,
            })),
            "start": self.start,
            "isNextUnit": self.is_next_unit,
            "orientations": orientations,
        });
        state.to_string()
    }

    fn has_custom_plan(&self) -> bool {
        let amended = self.amending.as_ref();
        amended.is_some_and(|session| matches!(session.details.plan, PlanSpec::Custom { .. }))
    }
}

#[derive(Deserialize)]
struct Start {
    like: Option<Uuid>,
}

async fn show(archive: Archive, visitor: Visitor, Query(start): Query<Start>) -> Rendered {
    let caller = &visitor.caller;
    caller.require(Permission::Push)?;
    let details = match start.like {
        Some(id) => Some(archive.session(caller, id, None).await?.details),
        None => archive.last_details(caller, None).await?,
    };
    let mut limits = archive.limits(caller, &Listing::everything()).await?.items;
    limits.retain(|limit| limit.is_newest);
    let mut choices = Choices::of(&archive, caller, None).await?;
    choices.cells.retain(|cell| !cell.retired);
    choices.benches.retain(|bench| {
        choices
            .cells
            .iter()
            .any(|cell| cell.id == bench.spec.cell_id)
    });
    render(UploadPage {
        choices,
        limits,
        amending: None,
        start: details,
        is_next_unit: start.like.is_some(),
        visitor,
    })
}

async fn amend(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let caller = &visitor.caller;
    caller.require(Permission::Engineer)?;
    let session = archive.session(caller, id, None).await?;
    render(UploadPage {
        choices: Choices::of(&archive, caller, Some(session.lab_id)).await?,
        limits: Vec::new(),
        start: Some(session.details.clone()),
        amending: Some(session),
        is_next_unit: false,
        visitor,
    })
}

/// The form takes a cell's signal path from there. It is null for a cell that was never used.
async fn last_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Option<Details>>> {
    caller.require(Permission::Engineer)?;
    let cell = archive.cell(&caller, id).await?;
    archive.last_details(&caller, Some(cell.id)).await.map(Json)
}
