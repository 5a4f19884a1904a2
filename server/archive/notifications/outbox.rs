//! Events, and their delivery to those who have asked for them. An event commits with what
//! happened, and each delivery is a job, so it arrives at least once.

use chrono::{DateTime, Utc};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::{
    archive::{Archive, audit::Write},
    base::{error::Result, text::named_enum},
};

named_enum! {
    Topic {
        Failure = "failure",
        ReviewsWaiting = "reviews-waiting",
        Recall = "recall",
        CalibrationDue = "calibration-due",
        QuietAgent = "quiet-agent",
        Digest = "digest",
    }
}

impl Topic {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Failure => "A unit fails, or is likely to",
            Self::ReviewsWaiting => "Results wait for a review (once a day)",
            Self::Recall => "A calibration or an instrument is recalled",
            Self::CalibrationDue => "A calibration is due",
            Self::QuietAgent => "A lab PC goes offline",
            Self::Digest => "The weekly digest",
        }
    }
}

pub struct Event {
    pub lab_id: Uuid,
    pub topic: Topic,
    /// An event with the same lab, topic and occasion is told only once.
    pub occasion: String,
    pub title: String,
    pub body: String,
    /// Of the page that says more.
    pub path: String,
}

/// One event for one user or webhook.
pub struct Delivery {
    pub id: Uuid,
    pub lab: String,
    pub topic: String,
    pub title: String,
    pub body: String,
    pub path: String,
    pub created_at: DateTime<Utc>,
    /// None for a webhook, and for a user who no longer wants it or may no longer read the lab.
    pub email: Option<String>,
    /// None for a user, and for a webhook that has been removed.
    pub url: Option<String>,
    pub secret: Option<String>,
}

impl Write<'_> {
    pub async fn raise(&mut self, event: &Event) -> Result {
        raise(self.sql(), event).await
    }
}

/// Nothing is stored if nobody listens.
async fn raise(sql: &mut PgConnection, event: &Event) -> Result {
    sqlx::query!(
        "with listeners as (
             select s.user_id, null::uuid as webhook_id
             from subscriptions s
             join user_access u on u.id = s.user_id
             where $3 = any(s.topics)
               and u.active and u.role <> 'agent' and (u.all_labs or $2 = any(u.lab_ids))
             union all
             select null, id from webhooks where lab_id = $2 and $3 = any(topics) and not removed),
         event as (
             insert into events (id, lab_id, topic, occasion, title, body, path)
             select $1, $2, $3, $4, $5, $6, $7
             where exists (select from listeners)
             on conflict do nothing
             returning id),
         delivery as (
             insert into deliveries (event_id, user_id, webhook_id)
             select event.id, user_id, webhook_id from event, listeners
             returning id, user_id)
         insert into jobs (lab_id, kind, subject_id)
         select $2, case when user_id is null then 'call-webhook' else 'send-mail' end, id
         from delivery",
        Uuid::now_v7(),
        event.lab_id,
        event.topic.name(),
        event.occasion,
        event.title,
        event.body,
        event.path
    )
    .execute(sql)
    .await?;
    Ok(())
}

impl Archive {
    /// For what is noticed as time passes, and has no write of its own.
    pub async fn raise(&self, event: &Event) -> Result {
        raise(&mut *self.pool.acquire().await?, event).await
    }

    /// Whether the event would be new, and anybody asks for its topic. That spares the work of
    /// wording it.
    pub async fn is_news(&self, lab_id: Uuid, topic: Topic, occasion: &str) -> Result<bool> {
        let is_news = sqlx::query_scalar!(
            r#"select not exists (select from events
                                  where lab_id = $1 and topic = $2 and occasion = $3)
                  and (exists (select from subscriptions where $2 = any(topics))
                       or exists (select from webhooks where lab_id = $1 and $2 = any(topics)))
                      as "found!""#,
            lab_id,
            topic.name(),
            occasion
        );
        Ok(is_news.fetch_one(&self.pool).await?)
    }

    pub async fn delivery(&self, id: Uuid) -> Result<Delivery> {
        let delivery = sqlx::query_as!(
            Delivery,
            r#"select d.id, l.name as "lab!", e.topic, e.title, e.body, e.path, e.created_at,
                      (select s.email
                       from subscriptions s
                       join user_access u on u.id = s.user_id
                       where s.user_id = d.user_id and e.topic = any(s.topics)
                         and u.active and u.role <> 'agent'
                         and (u.all_labs or e.lab_id = any(u.lab_ids))) as email,
                      w.url as "url?", w.secret as "secret?"
               from deliveries d
               join events e on e.id = d.event_id
               join current_lab_names l on l.id = e.lab_id
               left join webhooks w on w.id = d.webhook_id and not w.removed
               where d.id = $1"#,
            id
        );
        Ok(delivery.fetch_one(&self.pool).await?)
    }
}
