//! A cell's calibrations, and the field that they describe.

use super::prelude::*;
use crate::{
    archive::set_up::calibrations::{Calibration, CalibrationListing},
    base::fault::{Fault, require},
    model::calibration::CalibrationSpec,
    physics::cell::field::{Field, Spread},
    present::views::calibration::{FieldBasis, Findings},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_calibration, list_calibrations))
        .routes(routes!(get_calibration))
        .routes(routes!(get_field))
        .routes(routes!(get_working_zone))
}

#[derive(Serialize, ToSchema)]
struct CalibrationReply {
    #[serde(flatten)]
    calibration: Calibration,
    #[serde(flatten)]
    findings: Findings,
}

async fn with_findings(archive: &Archive, calibration: Calibration) -> Result<CalibrationReply> {
    archive
        .queues
        .compute(move || {
            Ok(CalibrationReply {
                findings: calibration.calibrated()?.findings(),
                calibration,
            })
        })
        .await
}

/// Calibrate a cell
#[utoipa::path(
    post,
    path = "/cells/{id}/calibrations",
    tag = "Cells",
    params(Id),
    request_body = CalibrationSpec,
    responses((status = 201, body = CalibrationReply))
)]
async fn create_calibration(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(spec): Body<CalibrationSpec>,
) -> Created<CalibrationReply> {
    let calibration = archive.create_calibration(&caller, id, spec).await?;
    created(with_findings(&archive, calibration).await)
}

/// List a cell's calibrations
#[utoipa::path(
    get,
    path = "/cells/{id}/calibrations",
    tag = "Cells",
    params(Id, CalibrationListing),
    responses((status = 200, body = Page<Calibration>))
)]
async fn list_calibrations(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(listing): Query<CalibrationListing>,
) -> Result<Json<Page<Calibration>>> {
    archive.calibrations(&caller, id, &listing).await.map(Json)
}

/// Read a calibration
#[utoipa::path(
    get,
    path = "/calibrations/{id}",
    tag = "Cells",
    params(Id),
    responses((status = 200, body = CalibrationReply))
)]
async fn get_calibration(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<CalibrationReply>> {
    let calibration = archive.calibration(&caller, id).await?;
    with_findings(&archive, calibration).await.map(Json)
}

fn field_of(calibration: &Calibration) -> Result<Field> {
    let field = calibration.calibrated()?.field;
    field
        .ok_or_else(|| Fault::new("", "the cell has neither a field map nor a septum width").into())
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct FieldQuery {
    /// The distance from the cell's centre line.
    x_m: f64,
    /// The height above the cell's floor.
    y_m: f64,
    /// The distance along the cell from its middle.
    z_m: f64,
    /// The frequency is required if the map has several frequencies.
    frequency_hz: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct RelativeField {
    /// The field as a ratio to the field at the centre.
    relative_field: f64,
    relative_field_db: f64,
    #[serde(flatten)]
    basis: FieldBasis,
}

/// Read the field at a point
///
/// A point outside the map gives 422: nothing is extrapolated.
#[utoipa::path(
    get,
    path = "/calibrations/{id}/field",
    tag = "Cells",
    params(Id, FieldQuery),
    responses((status = 200, body = RelativeField))
)]
async fn get_field(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<FieldQuery>,
) -> Result<Response> {
    let calibration = archive.calibration(&caller, id).await?;
    computed_json(&archive, move || {
        let field = field_of(&calibration)?;
        let point = [query.x_m, query.y_m, query.z_m];
        require!(
            field.layers().len() < 2 || query.frequency_hz.is_some(),
            "frequency_hz",
            "is required: the map has several frequencies"
        );
        let db = field
            .at(point, query.frequency_hz.unwrap_or(0.0))
            .ok_or_else(|| field.outside(point))?;
        Ok(RelativeField {
            relative_field: 10f64.powf(db / 20.0),
            relative_field_db: db,
            basis: FieldBasis::of(Some(&field)),
        })
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Tolerance {
    /// How far the field may be from the centre's, either way.
    tolerance_db: f64,
}

#[derive(Serialize, ToSchema)]
struct WorkingZone {
    centre_m: [f64; 3],
    /// The working zone's width, height and length. It is null if even the centre is outside the
    /// tolerance.
    size_m: Option<[f64; 3]>,
    spread: Option<Spread>,
    #[serde(flatten)]
    basis: FieldBasis,
}

/// Read the largest box around the centre in which the field stays within a tolerance
#[utoipa::path(
    get,
    path = "/calibrations/{id}/working-zone",
    tag = "Cells",
    params(Id, Tolerance),
    responses((status = 200, body = WorkingZone))
)]
async fn get_working_zone(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<Tolerance>,
) -> Result<Response> {
    let calibration = archive.calibration(&caller, id).await?;
    computed_json(&archive, move || {
        let field = field_of(&calibration)?;
        let size_m = field.working_zone(query.tolerance_db)?;
        let spread = size_m.and_then(|size| field.spread(size));
        Ok(WorkingZone {
            centre_m: field.cell.centre(),
            size_m,
            spread,
            basis: FieldBasis::of(Some(&field)),
        })
    })
    .await
}
