//! What each user wants to hear by email.

use serde::Deserialize;

use crate::{
    archive::{Archive, audit::SITE, caller::Caller, notifications::outbox::Topic, stored},
    base::{error::Result, fault::require},
    outbound::mail,
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Subscription {
    pub email: String,
    pub topics: Vec<Topic>,
}

impl Archive {
    pub async fn subscription(&self, caller: &Caller) -> Result<Subscription> {
        let found = sqlx::query!(
            "select email, topics from subscriptions where user_id = $1",
            caller.require_browser()?.user_id
        )
        .fetch_optional(&self.pool)
        .await?;
        let Some(found) = found else {
            return Ok(Subscription::default());
        };
        Ok(Subscription {
            email: found.email,
            topics: found
                .topics
                .iter()
                .map(|name| stored(name))
                .collect::<Result<_>>()?,
        })
    }

    pub async fn subscribe(&self, caller: &Caller, subscription: &Subscription) -> Result {
        let sign_in = caller.require_browser()?;
        require!(
            !sign_in.lacks_second_factor,
            "",
            "set up your second factor first"
        );
        let email = subscription.email.trim();
        require!(mail::is_address(email), "email", "is not an email address");
        let topics: Vec<String> = subscription.topics.iter().map(Topic::to_string).collect();
        let mut write = self.write(caller, SITE).await?;
        sqlx::query!(
            "insert into subscriptions (user_id, email, topics)
             values ($1, $2, $3)
             on conflict (user_id) do update set email = $2, topics = $3",
            sign_in.user_id,
            email,
            &topics
        )
        .execute(write.sql())
        .await?;
        let summary = format!("{email}: {}", topics.join(", "));
        write
            .announce(&[], "user.subscribed", sign_in.user_id, &summary)
            .await?;
        write.commit().await
    }
}
