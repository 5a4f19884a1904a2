//! What a plan determines, and whether a unit fits a cell.

use super::prelude::*;
use crate::{
    physics::{
        cell::fit::Fit,
        plan::{BuiltInPlan, Plan, PlanSpec},
    },
    present::views::plan::{PlanPreview, PlanQuestion},
    service,
    service::fit::{Suitability, parse_size},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(preview_plan))
        .routes(routes!(get_fit, ask_fit))
        .routes(routes!(get_suitability))
}

/// Ask what a plan and its ports determine, and how much they amplify noise
#[utoipa::path(
    post,
    path = "/plans/preview",
    tag = "Plans",
    request_body = PlanQuestion,
    responses((status = 200, body = PlanPreview))
)]
async fn preview_plan(
    archive: Archive,
    _: Caller,
    Body(question): Body<PlanQuestion>,
) -> Result<Response> {
    computed_json(&archive, move || Ok(question.preview()?)).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct FitQuery {
    plan: BuiltInPlan,
    /// The unit's sides as `x,y,z`; y is up.
    size_m: String,
    /// The height of the unit's centre above the floor. By default, half way up to the septum.
    centre_height_m: Option<f64>,
}

/// Ask whether a unit fits a cell
#[utoipa::path(
    get,
    path = "/cells/{id}/fit",
    tag = "Plans",
    params(Id, FitQuery),
    responses((status = 200, body = Fit))
)]
async fn get_fit(
    archive: Archive,
    caller: Caller,
    id: Id,
    Query(query): Query<FitQuery>,
) -> Result<Json<Fit>> {
    let question = FitQuestion {
        plan: PlanSpec::BuiltIn(query.plan),
        size_m: parse_size(&query.size_m)?,
        centre_height_m: query.centre_height_m,
    };
    ask_fit(archive, caller, id, Body(question)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct FitQuestion {
    plan: PlanSpec,
    size_m: [f64; 3],
    /// The height of the unit's centre above the floor. By default, half way up to the septum.
    centre_height_m: Option<f64>,
}

/// Ask whether a unit fits a cell, with any plan
#[utoipa::path(
    post,
    path = "/cells/{id}/fit",
    tag = "Plans",
    params(Id),
    request_body = FitQuestion,
    responses((status = 200, body = Fit))
)]
async fn ask_fit(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(question): Body<FitQuestion>,
) -> Result<Json<Fit>> {
    let cell = archive.cell(&caller, id).await?;
    let plans = vec![Plan::new(&question.plan)?];
    let mut fits = service::fit::fit(
        &archive,
        &caller,
        &cell,
        plans,
        question.size_m,
        question.centre_height_m,
    )
    .await?;
    Ok(Json(fits.remove(0)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SizeQuery {
    /// The unit's sides as `x,y,z`; y is up.
    size_m: String,
    lab_id: Option<Uuid>,
    /// Also list six-position for a cell with two ports.
    #[serde(default)]
    every_plan: bool,
}

/// Ask which of your cells and which plans suit a unit
#[utoipa::path(
    get,
    path = "/fit",
    tag = "Plans",
    params(SizeQuery),
    responses((status = 200, body = Vec<Suitability>))
)]
async fn get_suitability(
    archive: Archive,
    caller: Caller,
    Query(query): Query<SizeQuery>,
) -> Result<Json<Vec<Suitability>>> {
    let size_m = parse_size(&query.size_m)?;
    let mut rows = service::fit::suitability(&archive, &caller, query.lab_id, size_m).await?;
    rows.retain(|row| query.every_plan || row.is_usual);
    Ok(Json(rows))
}
