//! Saved set-ups.

use axum::http::StatusCode;

use super::prelude::*;
use crate::{archive::set_up::benches::Bench, model::bench::BenchSpec};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(save_bench, list_benches))
        .routes(routes!(retire_bench))
}

/// Save a set-up as a bench
///
/// A name that the cell's lab uses already makes a new version of that bench. A session copies what
/// it needs from the bench, and gives the bench's name as its `bench`.
#[utoipa::path(
    post,
    path = "/benches",
    tag = "Benches",
    request_body = BenchSpec,
    responses((status = 201, body = Bench))
)]
async fn save_bench(
    archive: Archive,
    caller: Caller,
    Body(spec): Body<BenchSpec>,
) -> Created<Bench> {
    created(archive.save_bench(&caller, spec).await)
}

/// List the benches in use, each in its newest version
#[utoipa::path(
    get,
    path = "/benches",
    tag = "Benches",
    params(Listing),
    responses((status = 200, body = Page<Bench>))
)]
async fn list_benches(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Bench>>> {
    archive.benches(&caller, &listing).await.map(Json)
}

/// Retire a bench
#[utoipa::path(
    delete,
    path = "/benches/{id}",
    tag = "Benches",
    params(Id),
    responses((status = 204))
)]
async fn retire_bench(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive.retire_bench(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
