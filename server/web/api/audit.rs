//! The audit trail, its checkpoints, and recalls.

use axum::extract::State;

use super::{
    export::{ROWS_PER_QUERY, all_pages, spreadsheet},
    prelude::*,
};
use crate::{
    archive::{
        audit::{Entry, list::AuditFilter},
        recalls::{NewRecall, terms::RecallChange},
    },
    present::table::{Table, TableFormat, Value, text},
    service,
    service::remedy::{Preview, Remedy},
    stored::{checkpoint::Checkpoint, records::Recall},
    web::App,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_audit))
        .routes(routes!(export_audit))
        .routes(routes!(export_audit_workbook))
        .routes(routes!(get_checkpoints))
        .routes(routes!(create_recall, list_recalls))
        .routes(routes!(get_recall))
        .routes(routes!(change_recall))
        .routes(routes!(preview_remedy, apply_remedy))
}

/// List audit entries
#[utoipa::path(
    get,
    path = "/audit",
    tag = "Audit",
    params(AuditFilter),
    responses((status = 200, body = Page<Entry>))
)]
async fn list_audit(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<AuditFilter>,
) -> Result<Json<Page<Entry>>> {
    archive.audit_entries(&caller, &filter).await.map(Json)
}

/// Export audit entries as CSV
#[utoipa::path(
    get,
    path = "/audit.csv",
    tag = "Audit",
    params(AuditFilter),
    responses((status = 200, content_type = "text/csv"))
)]
async fn export_audit(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<AuditFilter>,
) -> Result<Response> {
    audit_list(archive, caller, filter, TableFormat::Csv).await
}

/// Export audit entries as XLSX
#[utoipa::path(
    get,
    path = "/audit.xlsx",
    tag = "Audit",
    params(AuditFilter),
    responses((status = 200))
)]
async fn export_audit_workbook(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<AuditFilter>,
) -> Result<Response> {
    audit_list(archive, caller, filter, TableFormat::Xlsx).await
}

async fn audit_list(
    archive: Archive,
    caller: Caller,
    filter: AuditFilter,
    format: TableFormat,
) -> Result<Response> {
    let entries = all_pages(&archive, |after| {
        let page = AuditFilter {
            after,
            limit: Some(ROWS_PER_QUERY),
            ..filter.clone()
        };
        let archive = &archive;
        let caller = &caller;
        async move { archive.audit_entries(caller, &page).await }
    })
    .await?;
    spreadsheet(&archive, "audit".into(), format, move || {
        audit_table(entries)
    })
    .await
}

fn audit_table(entries: Vec<Entry>) -> Table {
    let headings = [
        "lab_id",
        "sequence",
        "recorded_at",
        "actor_id",
        "actor",
        "action",
        "subject_kind",
        "subject_id",
        "summary",
        "content_sha256",
        "sha256",
    ];
    Table::new("Audit trail", &headings, entries.into_iter().map(audit_row))
}

fn audit_row(entry: Entry) -> Vec<Value> {
    vec![
        text(entry.lab_id),
        text(entry.sequence),
        text(entry.recorded_at.to_rfc3339()),
        text(entry.actor_id.map(|id| id.to_string()).unwrap_or_default()),
        text(entry.actor),
        text(entry.action),
        text(entry.subject_kind),
        text(entry.subject_id),
        text(entry.summary),
        text(hex::encode(entry.content_sha256)),
        text(hex::encode(entry.sha256)),
    ]
}

/// Get a signed checkpoint of each of your labs' chains, to keep
#[utoipa::path(
    get,
    path = "/audit/checkpoints",
    tag = "Audit",
    responses((status = 200, body = Vec<Checkpoint>))
)]
async fn get_checkpoints(State(app): State<App>, caller: Caller) -> Result<Json<Vec<Checkpoint>>> {
    app.archive
        .checkpoints(&caller, &app.key, None)
        .await
        .map(Json)
}

/// Declare a calibration or a piece of equipment faulty since a date
#[utoipa::path(
    post,
    path = "/recalls",
    tag = "Audit",
    request_body = NewRecall,
    responses((status = 201, body = Recall))
)]
async fn create_recall(
    archive: Archive,
    caller: Caller,
    Body(new): Body<NewRecall>,
) -> Created<Recall> {
    created(archive.create_recall(&caller, new).await)
}

/// List recalls, newest first
#[utoipa::path(
    get,
    path = "/recalls",
    tag = "Audit",
    responses((status = 200, body = Vec<Recall>))
)]
async fn list_recalls(archive: Archive, caller: Caller) -> Result<Json<Vec<Recall>>> {
    archive.recalls(&caller, None).await.map(Json)
}

/// Read a recall and its progress
///
/// `/sessions?recall_id=` lists the affected sessions.
#[utoipa::path(
    get,
    path = "/recalls/{id}",
    tag = "Audit",
    params(Id),
    responses((status = 200, body = Recall))
)]
async fn get_recall(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Recall>> {
    archive.recall(&caller, id).await.map(Json)
}

/// Change a recall's days, or cancel it
///
/// A result that was solved under the recall, and that it no longer covers, gets a new revision in
/// the background. Revisions that its correction has made stay.
#[utoipa::path(
    post,
    path = "/recalls/{id}/changes",
    tag = "Audit",
    params(Id),
    request_body = RecallChange,
    responses((status = 201, body = Recall))
)]
async fn change_recall(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(change): Body<RecallChange>,
) -> Created<Recall> {
    created(archive.change_recall(&caller, id, change).await)
}

/// Preview a recall's sessions solved with a corrected record
///
/// It covers the 1000 sessions nearest their limit, and those whose verdict would change come first.
#[utoipa::path(
    get,
    path = "/recalls/{id}/remedy",
    tag = "Audit",
    params(Id, Remedy),
    responses((status = 200, body = Vec<Preview>))
)]
async fn preview_remedy(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(remedy): Query<Remedy>,
) -> Result<Json<Vec<Preview>>> {
    service::remedy::preview_remedy(&archive, &caller, id, remedy)
        .await
        .map(Json)
}

/// Apply a corrected record as new revisions, in the background
#[utoipa::path(
    post,
    path = "/recalls/{id}/remedy",
    tag = "Audit",
    params(Id),
    request_body = Remedy,
    responses((status = 201, body = Recall))
)]
async fn apply_remedy(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(remedy): Body<Remedy>,
) -> Created<Recall> {
    created(service::remedy::order_remedy(&archive, &caller, id, remedy).await)
}
