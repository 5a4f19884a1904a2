//! Correcting the records that sessions refer to.

use axum::http::StatusCode;

use super::prelude::*;
use crate::archive::{
    record_changes::RecordChange,
    set_up::cell_corrections::{CellCorrection, CorrectedCalibration},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(change_record))
        .routes(routes!(correct_cell))
}

/// Rename or retire a cell, a piece of equipment, a product or a lot, or merge a product
///
/// No stored result changes. Labs share a product by its name, so rename it in each.
#[utoipa::path(
    post,
    path = "/record-changes",
    tag = "Corrections",
    request_body = RecordChange,
    responses((status = 204))
)]
async fn change_record(
    archive: Archive,
    caller: Caller,
    Body(change): Body<RecordChange>,
) -> Result<StatusCode> {
    archive.change_record(&caller, change).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Correct a cell's dimensions
///
/// Each of its calibrations is recalled, and copied with the new dimensions. Preview and apply each
/// recall's correction with that copy.
#[utoipa::path(
    post,
    path = "/cells/{id}/corrections",
    tag = "Corrections",
    params(Id),
    request_body = CellCorrection,
    responses((status = 201, body = Vec<CorrectedCalibration>))
)]
async fn correct_cell(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(correction): Body<CellCorrection>,
) -> Created<Vec<CorrectedCalibration>> {
    created(archive.correct_cell(&caller, id, correction).await)
}
