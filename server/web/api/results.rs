//! What a session's result holds, at every frequency or at one.

use super::{prelude::*, sessions::AtRevision};
use crate::{
    conformity::limit::Quantity,
    physics::{
        site::{Site, SiteKind},
        units::resolved,
    },
    present::views::{
        pattern::PatternGrid,
        phases::Phases,
        point::{Flag, Point},
        result::ResultColumns,
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_result))
        .routes(routes!(get_pattern))
        .routes(routes!(get_point))
        .routes(routes!(get_phases))
        .routes(routes!(get_field_strength))
}

/// Read a session's result
#[utoipa::path(
    get,
    path = "/sessions/{id}/result",
    tag = "Results",
    params(Id, AtRevision),
    responses((status = 200, body = ResultColumns)),
)]
async fn get_result(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    let outcome = archive.outcome(&session).await?;
    computed_json(&archive, move || Ok(outcome.columns())).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct PatternQuery {
    /// The nearest measured frequency is used, if it is within 1 %.
    frequency_hz: f64,
    /// The angular step in degrees. The default is 5. It must be at least 0.5 and divide 180
    /// evenly.
    step_deg: Option<f64>,
    revision: Option<i32>,
}

/// Read the free-space pattern at one frequency
#[utoipa::path(
    get,
    path = "/sessions/{id}/pattern",
    tag = "Results",
    params(Id, PatternQuery),
    responses((status = 200, body = PatternGrid)),
)]
async fn get_pattern(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<PatternQuery>,
) -> Result<Response> {
    let session = archive.session(&caller, id, query.revision).await?;
    let (outcome, readings) = archive.outcome_and_readings(&session).await?;
    computed_json(&archive, move || {
        Ok(outcome.pattern(&readings, query.frequency_hz, query.step_deg.unwrap_or(5.0))?)
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct AtFrequency {
    /// The nearest measured frequency is used, if it is within 1 %.
    frequency_hz: f64,
    revision: Option<i32>,
}

/// Read the result at one frequency, with its uncertainty budget
#[utoipa::path(
    get,
    path = "/sessions/{id}/point",
    tag = "Results",
    params(Id, AtFrequency),
    responses((status = 200, body = Point)),
)]
async fn get_point(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtFrequency>,
) -> Result<Json<Point>> {
    let session = archive.session(&caller, id, at.revision).await?;
    let outcome = archive.outcome(&session).await?;
    let point = outcome.spectrum.grid.locate(at.frequency_hz)?;
    Ok(Json(outcome.point(point)))
}

/// Read the six complex moments and their coherence at one frequency
#[utoipa::path(
    get,
    path = "/sessions/{id}/phases",
    tag = "Results",
    params(Id, AtFrequency),
    responses((status = 200, body = Phases)),
)]
async fn get_phases(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtFrequency>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    let (outcome, readings) = archive.outcome_and_readings(&session).await?;
    let setup = archive.setup(&caller, &session).await?;
    computed_json(&archive, move || {
        let point = outcome.spectrum.grid.locate(at.frequency_hz)?;
        Ok(outcome.phases(&readings, &setup, point)?)
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SiteQuery {
    site: SiteKind,
    distance_m: f64,
    /// The unit's height, which is required for a site with a ground plane. The antenna scans from
    /// 1 to 4 m.
    height_m: Option<f64>,
    revision: Option<i32>,
}

#[derive(Serialize, ToSchema)]
struct FieldStrength {
    frequency_hz: Vec<f64>,
    field_dbuv_per_m: Vec<Option<f64>>,
    /// U at k = 2, with the method's line for field strength. It does not cover how a real site
    /// differs from the ideal one.
    uncertainty_db: Vec<Option<f64>>,
    /// True where k·distance < 1, so that the far-field formulas do not apply.
    near_field: Vec<bool>,
    flags: Vec<Vec<Flag>>,
}

/// Read the field strength that a test site would measure
///
/// This is a correlation from the radiated power, not a test-site measurement.
#[utoipa::path(
    get,
    path = "/sessions/{id}/field-strength",
    tag = "Results",
    params(Id, SiteQuery),
    responses((status = 200, body = FieldStrength)),
)]
async fn get_field_strength(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<SiteQuery>,
) -> Result<Response> {
    let session = archive.session(&caller, id, query.revision).await?;
    let spectrum = archive.spectrum(&session).await?;
    let site = Site {
        kind: query.site,
        distance_m: query.distance_m,
        height_m: query.height_m,
    };
    site.check()?;
    computed_json(&archive, move || {
        let field = spectrum.in_quantity(Quantity::FieldStrength, Some(site));
        Ok(FieldStrength {
            frequency_hz: spectrum.grid.to_vec(),
            field_dbuv_per_m: field.values.iter().copied().map(resolved).collect(),
            uncertainty_db: field.uncertainty_db.iter().copied().map(resolved).collect(),
            near_field: spectrum
                .grid
                .iter()
                .map(|&hz| site.is_near_field(hz))
                .collect(),
            flags: field.marks.iter().copied().map(Flag::from_marks).collect(),
        })
    })
    .await
}
