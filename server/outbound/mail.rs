//! Sending one email.

use std::time::Duration;

use anyhow::Context;
use lettre::{
    Address, Message, SmtpTransport, Transport,
    message::{Mailbox, header::ContentType},
    transport::smtp::{SMTP_PORT, SUBMISSION_PORT},
};
use openidconnect::url::Url;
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
        self.transport()
            .context("`url` is not an smtp:// or smtps:// address")?;
        Ok(())
    }

    /// A password is sent only over TLS, whatever the address asks for.
    fn transport(&self) -> anyhow::Result<SmtpTransport> {
        let mut url = Url::parse(&self.url)?;
        if url.scheme() == "smtp" && url.password().is_some() {
            // The port that goes with the address as it was given must stay.
            let asks_for_tls = url.query_pairs().any(|(name, _)| name == "tls");
            let usual_port = if asks_for_tls {
                SUBMISSION_PORT
            } else {
                SMTP_PORT
            };
            let _ = url.set_port(url.port().or(Some(usual_port)));
            url.set_query(Some("tls=required"));
        }
        Ok(SmtpTransport::from_url(url.as_str())?
            .timeout(Some(TIMEOUT))
            .build())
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
        self.transport()?.send(&message)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::{
        io::{BufRead, BufReader, Write},
        net::TcpListener,
    };

    use super::*;

    /// The first command after the greeting, to a server that offers these extensions.
    fn first_command(offered: &'static str) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let config = MailConfig {
            url: format!("smtp://user:secret@{}", listener.local_addr().unwrap()),
            from: "septum@lab.example".into(),
        };
        let server = std::thread::spawn(move || {
            let (mut stream, _) = listener.accept().unwrap();
            let mut commands = BufReader::new(stream.try_clone().unwrap()).lines();
            write!(stream, "220 ready\r\n").unwrap();
            commands.next();
            write!(stream, "250-hello\r\n{offered}\r\n").unwrap();
            commands.next().and_then(Result::ok).unwrap_or_default()
        });
        let mail = Mail {
            id: Uuid::nil(),
            to: "reader@lab.example",
            subject: "A test",
            body: String::new(),
        };
        assert!(config.send(mail).is_err());
        server.join().unwrap()
    }

    #[test]
    fn tls_is_started_before_a_password_is_sent() {
        assert_eq!(first_command("250-STARTTLS\r\n250 AUTH PLAIN"), "STARTTLS");
    }

    #[test]
    fn a_server_without_tls_gets_no_password() {
        assert!(!first_command("250 AUTH PLAIN").starts_with("AUTH"));
    }
}
