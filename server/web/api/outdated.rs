//! Stored passes that today's rules would not give.

use super::prelude::*;
use crate::{
    archive::recalls::outdated::OutdatedPass,
    present::views::summary::SessionView,
    service::rejudge::{Rejudging, rejudge},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_outdated_passes))
        .routes(routes!(rejudge_passes))
}

/// List the outdated passes, each with what today's rules would give
///
/// The `name` parameter selects a product.
#[utoipa::path(
    get,
    path = "/outdated-passes",
    tag = "Audit",
    params(Listing),
    responses((status = 200, body = Page<OutdatedPass>))
)]
async fn list_outdated_passes(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<OutdatedPass>>> {
    archive.outdated_passes(&caller, &listing).await.map(Json)
}

/// Judge outdated passes again, as new revisions
///
/// The reply holds the new revisions. A session that is not outdated is left as it is.
#[utoipa::path(
    post,
    path = "/outdated-passes/rejudge",
    tag = "Audit",
    request_body = Rejudging,
    responses((status = 201, body = Vec<SessionView>))
)]
async fn rejudge_passes(
    archive: Archive,
    caller: Caller,
    Body(order): Body<Rejudging>,
) -> Created<Vec<SessionView>> {
    let revised = rejudge(&archive, &caller, order).await?;
    created(Ok(revised.into_iter().map(SessionView::from).collect()))
}
