//! Addresses that a lab's events are posted to, and the log of those posts.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
        notifications::outbox::Topic,
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::Label,
    },
    outbound::webhook::{self, WebhookConfig},
};

const LOGGED: i64 = 50;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewWebhook {
    pub lab_id: Option<Uuid>,
    /// The URL to call. It must be on a host that the server's operator has allowed.
    pub url: Label,
    pub topics: Vec<Topic>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedWebhook {
    pub id: Uuid,
    /// The key with which the webhook's calls are signed. It is not shown again.
    pub secret: String,
}

#[derive(Serialize, ToSchema)]
pub struct Webhook {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub lab: String,
    pub url: String,
    pub topics: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct LoggedDelivery {
    /// The delivery's id, which is sent in the `webhook-id` header.
    pub id: Uuid,
    pub topic: String,
    pub title: String,
    pub created_at: DateTime<Utc>,
    pub attempts: i32,
    pub delivered: bool,
    /// The outcome of the last delivery attempt.
    pub outcome: Option<String>,
    /// The time of the next attempt. It is null if no further attempt will be made.
    pub next_attempt_at: Option<DateTime<Utc>>,
}

impl Archive {
    pub async fn create_webhook(
        &self,
        caller: &Caller,
        new: NewWebhook,
        config: Option<&WebhookConfig>,
    ) -> Result<CreatedWebhook> {
        let lab_id = caller.lab_for(Permission::Administer, new.lab_id)?;
        require!(
            config.is_some_and(|config| config.allows(&new.url)),
            "url",
            "is not on a host that the server's operator has allowed"
        );
        require!(!new.topics.is_empty(), "topics", "name at least one");
        let created = CreatedWebhook {
            id: Uuid::now_v7(),
            secret: webhook::new_secret()?,
        };
        let topics: Vec<String> = new.topics.iter().map(Topic::to_string).collect();
        let mut write = self.write(caller, lab_id).await?;
        sqlx::query!(
            "insert into webhooks (id, lab_id, url, secret, topics) values ($1, $2, $3, $4, $5)",
            created.id,
            lab_id,
            &*new.url,
            created.secret,
            &topics
        )
        .execute(write.sql())
        .await?;
        // A path or a query may hold a secret of the receiver's, and every viewer reads the trail.
        let host = new.url.split(['/', '?']).nth(2).unwrap_or_default();
        write
            .record(
                "webhook.created",
                Subject::Event,
                created.id,
                format!("{host}: {}", topics.join(", ")),
            )
            .await?;
        write.commit().await?;
        Ok(created)
    }

    pub async fn webhooks(&self, caller: &Caller) -> Result<Vec<Webhook>> {
        let webhooks = sqlx::query_as!(
            Webhook,
            r#"select w.id, w.lab_id, l.name as "lab!", w.url, w.topics
             from webhooks w
             join current_lab_names l on l.id = w.lab_id
             where w.lab_id = any($1) and not w.removed
             order by w.id"#,
            caller.labs(Permission::Administer)?
        );
        Ok(webhooks.fetch_all(&self.pool).await?)
    }

    async fn webhook(&self, caller: &Caller, id: Uuid) -> Result<Webhook> {
        let mut all = self.webhooks(caller).await?.into_iter();
        all.find(|webhook| webhook.id == id)
            .ok_or(Error::NotFound("webhook"))
    }

    pub async fn remove_webhook(&self, caller: &Caller, id: Uuid) -> Result {
        let webhook = self.webhook(caller, id).await?;
        let mut write = self.write(caller, webhook.lab_id).await?;
        sqlx::query!(
            "update webhooks set removed = true, secret = '' where id = $1",
            id
        )
        .execute(write.sql())
        .await?;
        write
            .record(
                "webhook.removed",
                Subject::Event,
                id,
                webhook.topics.join(", "),
            )
            .await?;
        write.commit().await
    }

    /// It goes through the outbox like any other event.
    pub async fn test_webhook(&self, caller: &Caller, id: Uuid) -> Result {
        let webhook = self.webhook(caller, id).await?;
        sqlx::query!(
            "with event as (
                 insert into events (id, lab_id, topic, occasion, title, body, path)
                 values ($1, $2, 'test', $1::uuid::text, 'A test', '', '/admin/webhooks')
                 returning id),
             delivery as (
                 insert into deliveries (event_id, webhook_id) select id, $3 from event
                 returning id)
             insert into jobs (lab_id, kind, subject_id) select $2, 'call-webhook', id from delivery",
            Uuid::now_v7(),
            webhook.lab_id,
            id
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    /// The latest, newest first.
    pub async fn deliveries_to(&self, caller: &Caller, id: Uuid) -> Result<Vec<LoggedDelivery>> {
        self.webhook(caller, id).await?;
        let deliveries = sqlx::query_as!(
            LoggedDelivery,
            r#"select d.id, e.topic, e.title, e.created_at, j.attempts,
                      j.state = 'done' as "delivered!", j.outcome, j.next_attempt_at
               from deliveries d
               join events e on e.id = d.event_id
               join jobs j on j.kind = 'call-webhook' and j.subject_id = d.id
               where d.webhook_id = $1
               order by d.event_id desc
               limit $2"#,
            id,
            LOGGED
        );
        Ok(deliveries.fetch_all(&self.pool).await?)
    }
}
