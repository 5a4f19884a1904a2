//! Equipment and its certificates.

use super::prelude::*;
use crate::{
    archive::set_up::{
        certificates::Certificate,
        equipment::{Equipment, NewEquipment, UncertifiedPreamplifier},
    },
    model::equipment::CertificateSpec,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_equipment, list_equipment))
        .routes(routes!(create_uncertified_preamplifier))
        .routes(routes!(get_equipment))
        .routes(routes!(create_certificate, list_certificates))
}

/// Register equipment with its first certificate
#[utoipa::path(
    post,
    path = "/equipment",
    tag = "Equipment",
    request_body = NewEquipment,
    responses((status = 201, body = Equipment))
)]
async fn create_equipment(
    archive: Archive,
    caller: Caller,
    Body(new): Body<NewEquipment>,
) -> Created<Equipment> {
    created(archive.create_equipment(&caller, new).await)
}

/// Register a preamplifier by its name and nominal gain
///
/// Readings are corrected by that gain, but a pass needs a certificate for the preamplifier.
#[utoipa::path(
    post,
    path = "/equipment/uncertified",
    tag = "Equipment",
    request_body = UncertifiedPreamplifier,
    responses((status = 201, body = Equipment))
)]
async fn create_uncertified_preamplifier(
    archive: Archive,
    caller: Caller,
    Body(new): Body<UncertifiedPreamplifier>,
) -> Created<Equipment> {
    created(archive.create_uncertified_preamplifier(&caller, new).await)
}

/// List equipment
#[utoipa::path(
    get,
    path = "/equipment",
    tag = "Equipment",
    params(Listing),
    responses((status = 200, body = Page<Equipment>))
)]
async fn list_equipment(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Equipment>>> {
    archive.all_equipment(&caller, &listing).await.map(Json)
}

/// Read a piece of equipment
#[utoipa::path(
    get,
    path = "/equipment/{id}",
    tag = "Equipment",
    params(Id),
    responses((status = 200, body = Equipment))
)]
async fn get_equipment(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Equipment>> {
    archive.equipment(&caller, id).await.map(Json)
}

/// Add a certificate after a recalibration or a firmware change
#[utoipa::path(
    post,
    path = "/equipment/{id}/certificates",
    tag = "Equipment",
    params(Id),
    request_body = CertificateSpec,
    responses((status = 201, body = Certificate))
)]
async fn create_certificate(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(spec): Body<CertificateSpec>,
) -> Created<Certificate> {
    created(archive.create_certificate(&caller, id, spec).await)
}

/// List certificates, newest first
#[utoipa::path(
    get,
    path = "/equipment/{id}/certificates",
    tag = "Equipment",
    params(Id),
    responses((status = 200, body = Vec<Certificate>))
)]
async fn list_certificates(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Vec<Certificate>>> {
    archive.certificates(&caller, id).await.map(Json)
}
