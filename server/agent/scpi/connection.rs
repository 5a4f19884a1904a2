//! Commands and queries over a link, and what it means when a reply does not come.

use std::{io, time::Duration};

use anyhow::{Context, anyhow, bail};

use super::{
    link::{self, InstrumentLink, Protocol, Socket},
    vxi11::{PORT_MAPPER_PORT, Vxi11},
};
use crate::base::text::significant;

/// An instrument that is waking up, or leaving local control, is slow to give its first reply.
const FIRST_REPLY_FACTOR: u32 = 3;
/// An instrument says nothing at all to a query that it does not know.
const OPTIONAL_QUERY_TIMEOUT: Duration = Duration::from_secs(2);
const MOST_LATE_REPLIES: usize = 4;

pub struct Connection {
    link: Box<dyn InstrumentLink>,
    pub timeout: Duration,
    /// The reply to `*IDN?`: maker, model, serial number and firmware.
    pub identity: String,
    /// The optional queries that got no reply. They are not asked again.
    pub unanswered: Vec<String>,
}

impl Connection {
    /// `socket_port` is for a raw socket whose address names no port.
    pub fn open(
        address: &str,
        protocol: Protocol,
        socket_port: u16,
        timeout: Duration,
    ) -> anyhow::Result<Self> {
        let usual_port = match protocol {
            Protocol::Socket => socket_port,
            Protocol::Vxi11 => PORT_MAPPER_PORT,
        };
        let address = link::resolve(address, usual_port)?;
        let link = open_link(address, protocol, timeout).map_err(|error| {
            anyhow!(
                "no analyser answers at {address}: {}",
                in_words(&error, timeout)
            )
        })?;
        let mut connection = Self {
            link,
            timeout,
            identity: String::new(),
            unanswered: Vec::new(),
        };
        let identity = connection.query_bytes("*IDN?", timeout * FIRST_REPLY_FACTOR)?;
        connection.identity = text(&identity);
        Ok(connection)
    }

    pub fn send(&mut self, command: &str) -> anyhow::Result<()> {
        self.link
            .send(command)
            .map_err(|error| failed(command, &error, self.timeout))
    }

    pub fn query(&mut self, query: &str) -> anyhow::Result<String> {
        Ok(text(&self.query_bytes(query, self.timeout)?))
    }

    pub fn query_bytes(&mut self, query: &str, timeout: Duration) -> anyhow::Result<Vec<u8>> {
        self.send(query)?;
        self.link
            .receive(timeout)
            .map_err(|error| failed(query, &error, timeout))
    }

    /// `None` if no reply came in time. It may still come: see [`Self::drop_late_replies`].
    pub fn try_query(&mut self, query: &str, timeout: Duration) -> anyhow::Result<Option<String>> {
        self.send(query)?;
        match self.link.receive(timeout) {
            Ok(reply) => Ok(Some(text(&reply))),
            Err(error) if link::is_timeout(&error) => Ok(None),
            Err(error) => Err(failed(query, &error, timeout)),
        }
    }

    /// Sends a query that older models, or those without an option, may not answer.
    pub fn optional_query(&mut self, query: &str) -> anyhow::Result<Option<String>> {
        if self.unanswered.iter().any(|known| known == query) {
            return Ok(None);
        }
        let reply = self.try_query(query, OPTIONAL_QUERY_TIMEOUT)?;
        if reply.is_none() {
            self.unanswered.push(query.into());
            self.drop_late_replies()?;
            self.send("*CLS")?;
        }
        Ok(reply)
    }

    /// Reads until a known reply arrives, so that no late reply is mistaken for that of the next
    /// query.
    pub fn drop_late_replies(&mut self) -> anyhow::Result<()> {
        self.send("*IDN?")?;
        for _ in 0..=MOST_LATE_REPLIES {
            let reply = self.link.receive(self.timeout);
            let reply = reply.map_err(|error| failed("*IDN?", &error, self.timeout))?;
            if text(&reply) == self.identity {
                return Ok(());
            }
        }
        bail!("the analyser's replies do not match the queries; is another program using it?")
    }

    pub fn set(&mut self, setting: &str, value: impl std::fmt::Display) -> anyhow::Result<()> {
        self.send(&format!("{setting} {value}"))
    }

    /// Asks for a setting, and returns the reply in upper case.
    pub fn word(&mut self, setting: &str) -> anyhow::Result<String> {
        Ok(self.query(&format!("{setting}?"))?.to_uppercase())
    }

    pub fn number(&mut self, setting: &str) -> anyhow::Result<f64> {
        let query = format!("{setting}?");
        number(&self.query(&query)?, &query)
    }

    pub fn optional_number(&mut self, setting: Option<&str>) -> anyhow::Result<Option<f64>> {
        let Some(setting) = setting else {
            return Ok(None);
        };
        let query = format!("{setting}?");
        let reply = self.optional_query(&query)?;
        reply.map(|reply| number(&reply, &query)).transpose()
    }
}

fn open_link(
    address: std::net::SocketAddr,
    protocol: Protocol,
    timeout: Duration,
) -> io::Result<Box<dyn InstrumentLink>> {
    Ok(match protocol {
        Protocol::Socket => Box::new(Socket::open(address, timeout)?),
        Protocol::Vxi11 => Box::new(Vxi11::open(address, timeout)?),
    })
}

pub fn number(reply: &str, query: &str) -> anyhow::Result<f64> {
    let number = reply.parse().ok().filter(|number: &f64| number.is_finite());
    number.with_context(|| format!("the reply to {query} is `{reply:.40}`, which is not a number"))
}

/// Control characters are removed, because the reply is printed and saved.
fn text(reply: &[u8]) -> String {
    let text = String::from_utf8_lossy(reply).replace(char::is_control, " ");
    text.trim().into()
}

fn failed(command: &str, error: &io::Error, timeout: Duration) -> anyhow::Error {
    anyhow!("after the command {command}, {}", in_words(error, timeout))
}

fn in_words(error: &io::Error, timeout: Duration) -> String {
    use io::ErrorKind::*;
    if link::is_timeout(error) {
        let seconds = significant(timeout.as_secs_f64(), 3);
        return format!("the analyser did not answer within {seconds} s");
    }
    match error.kind() {
        ConnectionRefused => "the connection was refused; check the port, or try VXI-11".into(),
        UnexpectedEof | ConnectionReset | ConnectionAborted | BrokenPipe => {
            "the analyser closed the connection".into()
        }
        _ => error.to_string(),
    }
}
