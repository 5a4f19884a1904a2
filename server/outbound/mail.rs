//! Sending one email.

use std::time::Duration;

use anyhow::Context;
use lettre::{
    Address, Message, SmtpTransport, Transport,
    message::{Mailbox, header::ContentType},
};
use serde::Deserialize;
use uuid::Uuid;

const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MailConfig {
    /// The mail server's address, such as `smtps://user:password@mail.example.com`.
    url: String,
    from: String,
}

pub struct Mail<'a> {
    /// The id is the same at every attempt, so that a mailbox can drop a duplicate.
    pub id: Uuid,
    pub to: &'a str,
    pub subject: &'a str,
    pub body: String,
}

pub fn is_address(text: &str) -> bool {
    text.parse::<Address>().is_ok()
}

impl MailConfig {
    pub fn check(&self) -> anyhow::Result<()> {
        self.from
            .parse::<Mailbox>()
            .context("`from` is not an email address")?;
        SmtpTransport::from_url(&self.url)
            .context("`url` is not an smtp:// or smtps:// address")?;
        Ok(())
    }

    pub fn send(&self, mail: Mail) -> anyhow::Result<()> {
        let from: Mailbox = self.from.parse()?;
        let message = Message::builder()
            .message_id(Some(format!("<{}@{}>", mail.id, from.email.domain())))
            .from(from)
            .to(mail.to.parse::<Address>()?.into())
            .subject(mail.subject.replace(['\r', '\n'], " "))
            .header(ContentType::TEXT_PLAIN)
            .body(mail.body)?;
        let transport = SmtpTransport::from_url(&self.url)?
            .timeout(Some(TIMEOUT))
            .build();
        transport.send(&message)?;
        Ok(())
    }
}
