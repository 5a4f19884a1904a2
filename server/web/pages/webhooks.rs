//! Webhooks, each with its latest deliveries.

use axum::extract::State;

use super::prelude::*;
use crate::{
    archive::{
        notifications::{
            outbox::Topic,
            webhooks::{LoggedDelivery, Webhook},
        },
        set_up::labs::Lab,
    },
    web::App,
};

pub fn routes() -> Routes {
    Routes::new().route("/admin/webhooks", get(list))
}

struct LoggedWebhook {
    webhook: Webhook,
    deliveries: Vec<LoggedDelivery>,
}

#[derive(Template)]
#[template(path = "admin/webhooks.html")]
struct WebhooksPage {
    visitor: Visitor,
    labs: Vec<Lab>,
    webhooks: Vec<LoggedWebhook>,
    allowed_hosts: Vec<String>,
}

async fn list(State(app): State<App>, visitor: Visitor) -> Rendered {
    let caller = &visitor.caller;
    let mut webhooks = Vec::new();
    for webhook in app.archive.webhooks(caller).await? {
        let deliveries = app.archive.deliveries_to(caller, webhook.id).await?;
        webhooks.push(LoggedWebhook {
            webhook,
            deliveries,
        });
    }
    let config = app.organisation.webhooks.as_ref();
    render(WebhooksPage {
        labs: visible_labs(&app.archive, caller).await?,
        webhooks,
        allowed_hosts: config
            .map(|config| config.allowed_hosts().to_vec())
            .unwrap_or_default(),
        visitor,
    })
}
