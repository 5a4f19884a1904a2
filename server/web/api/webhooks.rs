//! Posting a lab's events to other systems.

use axum::{extract::State, http::StatusCode};

use super::prelude::*;
use crate::{
    archive::notifications::webhooks::{CreatedWebhook, LoggedDelivery, NewWebhook, Webhook},
    web::App,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_webhook, list_webhooks))
        .routes(routes!(remove_webhook))
        .routes(routes!(test_webhook, list_deliveries))
}

/// Create a webhook
///
/// Its calls are signed by the Standard Webhooks convention.
#[utoipa::path(
    post,
    path = "/webhooks",
    tag = "Webhooks",
    request_body = NewWebhook,
    responses((status = 201, body = CreatedWebhook))
)]
async fn create_webhook(
    State(app): State<App>,
    caller: Caller,
    Body(new): Body<NewWebhook>,
) -> Created<CreatedWebhook> {
    let config = app.organisation.webhooks.as_ref();
    created(app.archive.create_webhook(&caller, new, config).await)
}

/// List webhooks
#[utoipa::path(
    get,
    path = "/webhooks",
    tag = "Webhooks",
    responses((status = 200, body = Vec<Webhook>))
)]
async fn list_webhooks(archive: Archive, caller: Caller) -> Result<Json<Vec<Webhook>>> {
    archive.webhooks(&caller).await.map(Json)
}

/// Remove a webhook
#[utoipa::path(
    delete,
    path = "/webhooks/{id}",
    tag = "Webhooks",
    params(Id),
    responses((status = 204))
)]
async fn remove_webhook(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive.remove_webhook(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Send a test event to a webhook
#[utoipa::path(
    post,
    path = "/webhooks/{id}/deliveries",
    tag = "Webhooks",
    params(Id),
    responses((status = 202))
)]
async fn test_webhook(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive.test_webhook(&caller, id).await?;
    Ok(StatusCode::ACCEPTED)
}

/// List a webhook's latest deliveries, newest first
#[utoipa::path(
    get,
    path = "/webhooks/{id}/deliveries",
    tag = "Webhooks",
    params(Id),
    responses((status = 200, body = Vec<LoggedDelivery>))
)]
async fn list_deliveries(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Vec<LoggedDelivery>>> {
    archive.deliveries_to(&caller, id).await.map(Json)
}
