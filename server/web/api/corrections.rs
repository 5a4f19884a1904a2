//! Correcting the records that sessions refer to.

use axum::http::StatusCode;

use super::prelude::*;
use crate::{
    archive::{
        recalls::corrections::{CorrectedRecord, Correction},
        record_changes::RecordChange,
        set_up::cell_corrections::{CellCorrection, CorrectedCalibration},
        twins::{TwinMerge, Twins},
    },
    conformity::limit::LimitSpec,
    model::{calibration::CalibrationSpec, equipment::CertificateSpec},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(change_record))
        .routes(routes!(list_twins))
        .routes(routes!(merge_twins))
        .routes(routes!(correct_cell))
        .routes(routes!(correct_calibration))
        .routes(routes!(correct_certificate))
        .routes(routes!(correct_limit))
}

/// Rename or retire a lab, a cell, a piece of equipment, a product or a lot, or merge two records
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

/// List the names that are in use in several spellings
///
/// Releases 0.1 and 0.2 took `SN-20` and `sn-20` for two units, and did the same with products, lots
/// and modes. Such twins are counted apart until they are merged, so a pass under one spelling can
/// hide a failure under another.
#[utoipa::path(get, path = "/twins", tag = "Corrections", responses((status = 200, body = Vec<Twins>)))]
async fn list_twins(archive: Archive, caller: Caller) -> Result<Json<Vec<Twins>>> {
    archive.twins(&caller, None).await.map(Json)
}

/// Merge all spellings of a name, in all your labs
///
/// No stored result changes. A merge cannot be undone, and sending it again changes nothing.
#[utoipa::path(
    post,
    path = "/twins/merge",
    tag = "Corrections",
    request_body = TwinMerge,
    responses((status = 204))
)]
async fn merge_twins(
    archive: Archive,
    caller: Caller,
    Body(merge): Body<TwinMerge>,
) -> Result<StatusCode> {
    archive.merge_twins(&caller, merge).await?;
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

/// Replace a calibration that was wrong
///
/// It is recalled for every day. Preview and apply the recall's correction with the replacement.
#[utoipa::path(
    post,
    path = "/calibrations/{id}/corrections",
    tag = "Corrections",
    params(Id),
    request_body = Correction<CalibrationSpec>,
    responses((status = 201, body = CorrectedRecord))
)]
async fn correct_calibration(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(correction): Body<Correction<CalibrationSpec>>,
) -> Created<CorrectedRecord> {
    created(archive.correct_calibration(&caller, id, correction).await)
}

/// Replace a certificate that was wrong
///
/// It is recalled for every day. Preview and apply the recall's correction with the replacement.
#[utoipa::path(
    post,
    path = "/certificates/{id}/corrections",
    tag = "Corrections",
    params(Id),
    request_body = Correction<CertificateSpec>,
    responses((status = 201, body = CorrectedRecord))
)]
async fn correct_certificate(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(correction): Body<Correction<CertificateSpec>>,
) -> Created<CorrectedRecord> {
    created(archive.correct_certificate(&caller, id, correction).await)
}

/// Replace a version of a limit line that was wrong
///
/// It is recalled for every day. Preview and apply the recall's correction with the replacement.
#[utoipa::path(
    post,
    path = "/limits/{id}/corrections",
    tag = "Corrections",
    params(Id),
    request_body = Correction<LimitSpec>,
    responses((status = 201, body = CorrectedRecord))
)]
async fn correct_limit(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(correction): Body<Correction<LimitSpec>>,
) -> Created<CorrectedRecord> {
    created(archive.correct_limit(&caller, id, correction).await)
}
