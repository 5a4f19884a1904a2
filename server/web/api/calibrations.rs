use super::prelude::*;
use crate::{
    archive::calibrations::{Calibration, CalibrationListing},
    evaluation::calibration::CalibrationSpec,
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(create_calibration, list_calibrations)).routes(routes!(get_calibration))
}

/// Calibrate a cell
#[utoipa::path(post, path = "/cells/{id}/calibrations", tag = "Cells", params(Id), request_body = CalibrationSpec,
    responses((status = 201, body = Calibration)))]
async fn create_calibration(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(spec): Body<CalibrationSpec>,
) -> Created<Calibration> {
    created(archive.create_calibration(&caller, id, spec).await)
}

/// List a cell's calibrations
#[utoipa::path(get, path = "/cells/{id}/calibrations", tag = "Cells", params(Id, CalibrationListing),
    responses((status = 200, body = Page<Calibration>)))]
async fn list_calibrations(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(listing): Query<CalibrationListing>,
) -> Result<Json<Page<Calibration>>> {
    archive.calibrations(&caller, id, &listing).await.map(Json)
}

/// Read a calibration
#[utoipa::path(get, path = "/calibrations/{id}", tag = "Cells", params(Id), responses((status = 200, body = Calibration)))]
async fn get_calibration(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Calibration>> {
    archive.calibration(&caller, id).await.map(Json)
}
