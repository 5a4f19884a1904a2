//! Test houses' results, and what they predict.

use super::prelude::*;
use crate::{
    archive::products::site_results::SiteResult, model::site_result::SiteResultSpec,
    present::test_site::SiteComparison, service::test_site::compare_with_site,
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(add_site_result, get_site_comparison))
}

/// Record what a test site measured on a session's unit
///
/// It replaces the session's earlier result for the same kind of site and distance, and changes no verdict.
#[utoipa::path(
    post,
    path = "/sessions/{id}/test-site",
    tag = "Results",
    params(Id),
    request_body = SiteResultSpec,
    responses((status = 201, body = SiteResult))
)]
async fn add_site_result(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(spec): Body<SiteResultSpec>,
) -> Created<SiteResult> {
    created(archive.add_site_result(&caller, id, spec).await)
}

/// Compare the cell with the test site, and predict what the site will read
///
/// The reply is null if no unit of the product in this cell has a site result.
#[utoipa::path(
    get,
    path = "/sessions/{id}/test-site",
    tag = "Results",
    params(Id),
    responses((status = 200, body = Option<SiteComparison>))
)]
async fn get_site_comparison(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Option<SiteComparison>>> {
    let session = archive.session(&caller, id, None).await?;
    compare_with_site(&archive, &caller, &session)
        .await
        .map(Json)
}
