use super::{prelude::*, sessions::AtRevision};
use crate::evaluation::views::{pattern::PatternGrid, result::ResultColumns};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(get_result)).routes(routes!(get_pattern))
}

/// Read a session's result
#[utoipa::path(get, path = "/sessions/{id}/result", tag = "Results", params(Id, AtRevision),
    responses((status = 200, body = ResultColumns)))]
async fn get_result(archive: Archive, caller: Caller, Id(id): Id, Query(at): Query<AtRevision>) -> Result<Response> {
    let outcome = archive.outcome(&archive.session(&caller, id, at.revision).await?).await?;
    computed_json(&archive, move || Ok(outcome.columns())).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct PatternQuery {
    /// The nearest measured frequency is used, if it is within 1 %.
    frequency_hz: f64,
    /// 5 by default; from 0.5, and it must divide 180.
    step_deg: Option<f64>,
    revision: Option<i32>,
}

/// Read the free-space pattern at one frequency
#[utoipa::path(get, path = "/sessions/{id}/pattern", tag = "Results", params(Id, PatternQuery),
    responses((status = 200, body = PatternGrid)))]
async fn get_pattern(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<PatternQuery>,
) -> Result<Response> {
    let session = archive.session(&caller, id, query.revision).await?;
    let (outcome, readings) = tokio::try_join!(archive.outcome(&session), archive.readings(&session))?;
    computed_json(&archive, move || {
        Ok(outcome.pattern(&readings, query.frequency_hz, query.step_deg.unwrap_or(5.0))?)
    })
    .await
}
