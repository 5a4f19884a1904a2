//! Reports, exports and evidence bundles.

use axum::{extract::State, http::StatusCode};

use super::{
    download,
    export::{ROWS_PER_QUERY, all_pages, spreadsheet},
    prelude::*,
    sessions::AtRevision,
};
use crate::{
    archive::sessions::{
        list::{SessionFilter, SessionRow},
        reports::{Document, Report, Withdrawal},
    },
    present::{
        exports,
        table::{Table, TableFormat, Value, optional_text, text},
    },
    request::report::NewReport,
    service,
    web::App,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(issue_report, list_reports))
        .routes(routes!(get_report))
        .routes(routes!(withdraw_report))
        .routes(routes!(get_session_report))
        .routes(routes!(export_result))
        .routes(routes!(export_sessions))
        .routes(routes!(export_sessions_workbook))
        .routes(routes!(get_bundle))
}

/// Issue a report of an approved revision
#[utoipa::path(
    post,
    path = "/sessions/{id}/reports",
    tag = "Reports",
    params(Id),
    request_body = NewReport,
    responses((status = 201, body = Report))
)]
async fn issue_report(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(new): Body<NewReport>,
) -> Created<Report> {
    created(service::reports::issue_report(&archive, &caller, id, new).await)
}

/// List a session's issued reports, newest first
#[utoipa::path(
    get,
    path = "/sessions/{id}/reports",
    tag = "Reports",
    params(Id),
    responses((status = 200, body = Vec<Report>))
)]
async fn list_reports(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Vec<Report>>> {
    // Loading the session turns an unknown id into 404 rather than an empty list.
    let session = archive.session(&caller, id, None).await?;
    archive.reports(&caller, &[session.id]).await.map(Json)
}

pub(super) fn as_pdf(Document { name, pdf }: Document) -> Response {
    download(&format!("{name}.pdf"), "application/pdf", pdf)
}

/// Download an issued report
#[utoipa::path(
    get,
    path = "/reports/{id}",
    tag = "Reports",
    params(Id),
    responses((status = 200, content_type = "application/pdf"))
)]
async fn get_report(archive: Archive, caller: Caller, Id(id): Id) -> Result<Response> {
    archive.issued_report(&caller, id).await.map(as_pdf)
}

/// Withdraw an issued report
#[utoipa::path(
    post,
    path = "/reports/{id}/withdrawal",
    tag = "Reports",
    params(Id),
    request_body = Withdrawal,
    responses((status = 204))
)]
async fn withdraw_report(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(withdrawal): Body<Withdrawal>,
) -> Result<StatusCode> {
    archive.withdraw_report(&caller, id, withdrawal).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Download a revision's issued report, or else a draft
#[utoipa::path(
    get,
    path = "/sessions/{id}/report",
    tag = "Reports",
    params(Id, AtRevision),
    responses((status = 200, content_type = "application/pdf"))
)]
async fn get_session_report(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    service::reports::report_of(&archive, &caller, session)
        .await
        .map(as_pdf)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Export {
    #[param(inline)]
    format: TableFormat,
    revision: Option<i32>,
}

/// Export a result as CSV or XLSX
#[utoipa::path(
    get,
    path = "/sessions/{id}/export",
    tag = "Reports",
    params(Id, Export),
    responses((status = 200))
)]
async fn export_result(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(export): Query<Export>,
) -> Result<Response> {
    let session = archive.session(&caller, id, export.revision).await?;
    let outcome = archive.outcome(&session).await?;
    let name = session.serial.clone();
    spreadsheet(&archive, name, export.format, move || {
        exports::result(session, outcome)
    })
    .await
}

/// Export a list of sessions as CSV
#[utoipa::path(
    get,
    path = "/sessions.csv",
    tag = "Reports",
    params(SessionFilter),
    responses((status = 200, content_type = "text/csv"))
)]
async fn export_sessions(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<SessionFilter>,
) -> Result<Response> {
    session_list(archive, caller, filter, TableFormat::Csv).await
}

/// Export a list of sessions as XLSX
#[utoipa::path(
    get,
    path = "/sessions.xlsx",
    tag = "Reports",
    params(SessionFilter),
    responses((status = 200))
)]
async fn export_sessions_workbook(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<SessionFilter>,
) -> Result<Response> {
    session_list(archive, caller, filter, TableFormat::Xlsx).await
}

async fn session_list(
    archive: Archive,
    caller: Caller,
    filter: SessionFilter,
    format: TableFormat,
) -> Result<Response> {
    let sessions = all_pages(&archive, |after| {
        let page = SessionFilter {
            after: after.and_then(|id| id.parse().ok()),
            limit: Some(ROWS_PER_QUERY),
            ..filter.clone()
        };
        let archive = &archive;
        let caller = &caller;
        async move { archive.sessions(caller, &page).await }
    })
    .await?;
    spreadsheet(&archive, "sessions".into(), format, move || {
        session_table(sessions)
    })
    .await
}

fn session_table(sessions: Vec<SessionRow>) -> Table {
    let headings = [
        "session",
        "product",
        "serial",
        "lot",
        "lab",
        "measured_at",
        "verdict",
        "review",
        "recalled",
        "margin_db",
        "margin_frequency_hz",
        "peak_power_dbm",
        "peak_frequency_hz",
        "mode",
        "outlook",
        "indicated_margin_db",
        "indicated_frequency_hz",
        "outdated",
    ];
    Table::new("Sessions", &headings, sessions.into_iter().map(session_row))
}

fn session_row(row: SessionRow) -> Vec<Value> {
    vec![
        text(row.id),
        text(row.product),
        text(row.serial),
        text(row.lot.unwrap_or_default()),
        text(row.lab),
        text(row.measured_at.to_rfc3339()),
        text(row.verdict.map_or("", |decision| decision.name())),
        text(row.review),
        text(row.recalled),
        Value::Number(row.margin_db),
        Value::Number(row.margin_frequency_hz),
        Value::Number(row.peak_power_dbm),
        Value::Number(row.peak_frequency_hz),
        optional_text(row.mode),
        optional_text(row.outlook),
        Value::Number(row.indicated_margin_db),
        Value::Number(row.indicated_frequency_hz),
        text(row.outdated),
    ]
}

/// Download a revision's evidence bundle, which `septum verify` checks offline
#[utoipa::path(
    get,
    path = "/sessions/{id}/bundle",
    tag = "Reports",
    params(Id, AtRevision),
    responses((status = 200, content_type = "application/zip"))
)]
async fn get_bundle(
    State(app): State<App>,
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    let name = format!("{} revision {}.zip", session.serial, session.revision);
    let zip = service::bundle::gather(&archive, &caller, session, app.key).await?;
    Ok(download(&name, "application/zip", zip))
}
