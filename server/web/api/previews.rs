//! What can be known of a session before it is submitted.

use super::prelude::*;
use crate::{
    archive::sessions::defaults::ProductDefaults,
    request::submission::Submission,
    service::preview::{Preview, TrialRequirement, preview},
    web::extract::{SESSION_MIB, Upload},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(preview_session))
        .routes(routes!(get_product_defaults))
}

/// Solve and judge a session without storing it
///
/// Content that submitting would refuse with 422 is answered with 200 and its `refusal`.
#[utoipa::path(
    post,
    path = "/sessions/preview",
    tag = "Sessions",
    params(TrialRequirement),
    request_body = Submission,
    responses((status = 200, body = Preview))
)]
async fn preview_session(
    archive: Archive,
    caller: Caller,
    Query(trial): Query<TrialRequirement>,
    upload: Upload<SESSION_MIB>,
) -> Result<Json<Preview>> {
    let body = upload.bytes.clone();
    preview(&archive, &caller, trial, body).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct NamedProduct {
    lab_id: Option<Uuid>,
    name: String,
}

/// Read a product's usual size, its modes, its lots and its requirements
///
/// A product that is new to the lab has none of them.
#[utoipa::path(
    get,
    path = "/product-defaults",
    tag = "Products",
    params(NamedProduct),
    responses((status = 200, body = ProductDefaults))
)]
async fn get_product_defaults(
    archive: Archive,
    caller: Caller,
    Query(product): Query<NamedProduct>,
) -> Result<Json<ProductDefaults>> {
    archive
        .product_defaults(&caller, product.lab_id, &product.name)
        .await
        .map(Json)
}
