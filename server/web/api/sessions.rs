//! Submitting sessions and sweeps, and reading them back.

use axum::{
    extract::{Path, rejection::PathRejection},
    http::{StatusCode, header},
    response::IntoResponse,
};

use super::{export::spreadsheet, prelude::*};
use crate::{
    archive::{
        caller::Permission,
        sessions::list::{SessionFilter, SessionRow},
    },
    base::error::Error,
    comparison::harmonics::Harmonics,
    evaluation::{summary::Summary, verdict::WantedFinal},
    present::{
        exports, headline,
        table::TableFormat,
        views::summary::{SessionView, SummaryView},
    },
    request::{submission::Submission, sweep::NewSweep},
    service::{self, submit::Arrival},
    stored::{
        details::Details,
        session::Session,
        status::{ReviewState, Status},
    },
    web::extract::{SESSION_MIB, Upload},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_sessions))
        .routes(routes!(submit_session, get_session))
        .routes(routes!(add_sweep))
        .routes(routes!(get_receipt))
        .routes(routes!(get_finals))
        .routes(routes!(export_finals))
        .routes(routes!(get_harmonics))
        .routes(routes!(get_readings))
        .routes(routes!(get_original))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AtRevision {
    /// The number of the revision. The default is the latest.
    pub revision: Option<i32>,
}

#[derive(Serialize, ToSchema)]
struct Receipt {
    id: Uuid,
    revision: i32,
    /// The path of the session's page.
    page: String,
    /// A session that was sent before may have been voided since.
    voided: bool,
    /// Only a valid result can be relied on. `voided`, `review`, `recalled` and `outdated` give the details.
    status: Status,
    review: ReviewState,
    /// The result used a calibration or instrument that has been recalled since.
    recalled: bool,
    /// The result is a pass that today's rules would not give.
    outdated: bool,
    /// The sentence to lead with, such as "Likely to fail: 21.7 dB over at 144 MHz". Null if the
    /// product has no requirement.
    headline: Option<String>,
    /// The steps that would settle the verdicts that are open.
    next_steps: Vec<String>,
    /// The warnings that affect this result, without those that a verdict gives already.
    other_warnings: Vec<String>,
    #[serde(flatten)]
    summary: SummaryView,
}

impl Receipt {
    fn first(id: Uuid, summary: &Summary) -> Self {
        let steps = headline::next_steps(summary).into_iter();
        let recalled = !summary.recalls.is_empty();
        let review = ReviewState::Awaiting;
        Self {
            id,
            revision: 1,
            page: format!("/sessions/{id}"),
            voided: false,
            status: Status::of(review, recalled, false),
            review,
            recalled,
            outdated: false,
            headline: headline::of_summary(summary),
            next_steps: steps.filter_map(|finding| finding.next_step).collect(),
            other_warnings: summary
                .other_warnings()
                .into_iter()
                .map(|warning| warning.message)
                .collect(),
            summary: SummaryView::of(summary),
        }
    }

    fn of(session: Session) -> Self {
        Self {
            revision: session.revision,
            voided: session.status() == Status::Voided,
            status: session.status(),
            review: session.review,
            recalled: session.recalled,
            outdated: session.outdated,
            ..Self::first(session.id, &session.summary)
        }
    }
}

/// Submit a session
///
/// The client chooses the id, so a request whose reply was lost can be sent again: the same content
/// gives 200, other content 409. The reply comes only after readings and result are committed. The
/// body may be compressed with gzip or zstd.
#[utoipa::path(
    put,
    path = "/sessions/{id}",
    tag = "Sessions",
    params(Id),
    request_body = Submission,
    responses(
        (status = 201, description = "Stored and solved", body = Receipt),
        (status = 200, description = "Stored before", body = Receipt),
    ),
)]
async fn submit_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    upload: Upload<SESSION_MIB>,
) -> Created<Receipt> {
    match service::submit::submit(&archive, &caller, id, upload.bytes.clone()).await? {
        Arrival::Stored(summary) => Ok((StatusCode::CREATED, Json(Receipt::first(id, &summary)))),
        Arrival::Repeated => {
            let session = archive.receipt(&caller, id).await?;
            Ok((StatusCode::OK, Json(Receipt::of(session))))
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct SweepPath {
    id: Uuid,
    /// The sweep's id, which the client chooses.
    sweep_id: Uuid,
}

/// Add a sweep to a session, such as its finals
///
/// It makes a new revision, which is judged again and needs its own approval. As with a session,
/// the same content again gives 200 and other content 409.
#[utoipa::path(
    put,
    path = "/sessions/{id}/sweeps/{sweep_id}",
    tag = "Sessions",
    params(SweepPath),
    request_body = NewSweep,
    responses(
        (status = 201, description = "Added and solved", body = Receipt),
        (status = 200, description = "Added before", body = Receipt),
    ),
)]
async fn add_sweep(
    archive: Archive,
    caller: Caller,
    path: Result<Path<SweepPath>, PathRejection>,
    upload: Upload<SESSION_MIB>,
) -> Created<Receipt> {
    let Path(SweepPath { id, sweep_id }) = path.map_err(|_| Error::NotFound("session"))?;
    let body = upload.bytes.clone();
    let added = service::revise::requests::add_sweep(&archive, &caller, id, sweep_id, body).await?;
    let status = if added.is_new {
        StatusCode::CREATED
    } else {
        StatusCode::OK
    };
    Ok((status, Json(Receipt::of(added.session))))
}

/// Read a session's receipt, with its current status
///
/// An agent's token may read this, though not the session itself.
#[utoipa::path(
    get,
    path = "/sessions/{id}/receipt",
    tag = "Sessions",
    params(Id),
    responses((status = 200, body = Receipt)),
)]
async fn get_receipt(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Receipt>> {
    let session = archive.receipt(&caller, id).await?;
    Ok(Json(Receipt::of(session)))
}

#[derive(Serialize, ToSchema)]
struct FinalsWanted {
    /// The frequencies in rising order, without duplicates.
    frequency_hz: Vec<f64>,
    /// The finals, with the settings that each needs. A frequency is listed twice if two limits
    /// need it.
    finals: Vec<WantedFinal>,
}

/// List the finals that would settle a session's verdicts
#[utoipa::path(
    get,
    path = "/sessions/{id}/finals",
    tag = "Sessions",
    params(Id),
    responses((status = 200, body = FinalsWanted)),
)]
async fn get_finals(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<FinalsWanted>> {
    // The agent that sent the scan goes on to measure them.
    let session = match caller.may(Permission::Read) {
        true => archive.session(&caller, id, None).await?,
        false => archive.receipt(&caller, id).await?,
    };
    let finals: Vec<WantedFinal> = session
        .summary
        .finals_wanted()
        .into_iter()
        .cloned()
        .collect();
    let mut frequency_hz: Vec<f64> = finals.iter().map(|wanted| wanted.frequency_hz).collect();
    frequency_hz.dedup();
    Ok(Json(FinalsWanted {
        frequency_hz,
        finals,
    }))
}

/// Export the list of finals as CSV
#[utoipa::path(
    get,
    path = "/sessions/{id}/finals.csv",
    tag = "Sessions",
    params(Id),
    responses((status = 200, content_type = "text/csv")),
)]
async fn export_finals(archive: Archive, caller: Caller, Id(id): Id) -> Result<Response> {
    let session = archive.session(&caller, id, None).await?;
    let name = format!("finals {}", session.serial);
    spreadsheet(&archive, name, TableFormat::Csv, move || {
        exports::finals_wanted(&session.summary)
    })
    .await
}

/// List the families of peaks that are multiples of one frequency
///
/// They are matched to the clocks that the product lists today, and are not part of the result.
#[utoipa::path(
    get,
    path = "/sessions/{id}/harmonics",
    tag = "Sessions",
    params(Id, AtRevision),
    responses((status = 200, body = Vec<Harmonics>)),
)]
async fn get_harmonics(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Json<Vec<Harmonics>>> {
    let session = archive.session(&caller, id, at.revision).await?;
    service::harmonics::of(&archive, &caller, &session)
        .await
        .map(Json)
}

/// List sessions
#[utoipa::path(
    get,
    path = "/sessions",
    tag = "Sessions",
    params(SessionFilter),
    responses((status = 200, body = Page<SessionRow>)),
)]
async fn list_sessions(
    archive: Archive,
    caller: Caller,
    Query(filter): Query<SessionFilter>,
) -> Result<Json<Page<SessionRow>>> {
    archive.sessions(&caller, &filter).await.map(Json)
}

/// Read a session's details and summary
#[utoipa::path(
    get,
    path = "/sessions/{id}",
    tag = "Sessions",
    params(Id, AtRevision),
    responses((status = 200, body = SessionView)),
)]
async fn get_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Json<SessionView>> {
    let session = archive.session(&caller, id, at.revision).await?;
    Ok(Json(session.into()))
}

/// Read a session with all its traces
#[utoipa::path(
    get,
    path = "/sessions/{id}/readings",
    tag = "Sessions",
    params(Id, AtRevision),
    responses((status = 200, body = Details)),
)]
async fn get_readings(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    let measurement = archive.readings(&session).await?;
    computed_json(&archive, move || Ok(Details::from(measurement))).await
}

/// Read the request that made a revision, byte for byte
#[utoipa::path(
    get,
    path = "/sessions/{id}/original",
    tag = "Sessions",
    params(Id, AtRevision),
    responses((status = 200, body = Object)),
)]
async fn get_original(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(at): Query<AtRevision>,
) -> Result<Response> {
    let session = archive.session(&caller, id, at.revision).await?;
    let bytes = archive.as_received(&session).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], bytes).into_response())
}
