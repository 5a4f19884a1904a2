//! One request to the API, and its reply as JSON or a [`Failure`].

use std::{path::Path, time::Duration};

use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::{
    Body,
    http::{Method, Request, Response},
};

use super::failure::Failure;
use crate::outbound;

/// A little more than the server allows itself for a request.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(330);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(900);

pub struct HttpClient {
    agent: ureq::Agent,
    pub server: String,
    token: String,
}

impl HttpClient {
    pub fn new(server: &str, token: String, ca_file: Option<&Path>) -> anyhow::Result<Self> {
        let agent = outbound::http_client(server, REQUEST_TIMEOUT, ca_file)?;
        Ok(Self {
            agent,
            server: server.into(),
            token,
        })
    }

    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failure> {
        self.call(Method::GET, path, &[])
    }

    /// `path` follows /api/v1.
    pub fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: &[u8],
    ) -> Result<T, Failure> {
        let request = Request::builder()
            .method(method)
            .uri(format!("{}/api/v1{path}", self.server))
            .header("authorization", format!("Bearer {}", self.token))
            .body(body)
            .map_err(|error| {
                Failure::Misconfigured(format!(
                    "the server's address or the token is not valid: {error}"
                ))
            })?;
        let sent = if request.method() == Method::GET {
            self.agent.run(request.map(drop))
        } else {
            self.agent.run(request)
        };
        let mut response = sent.map_err(|error| self.unanswered(&error))?;
        let reply = response
            .body_mut()
            .read_to_vec()
            .map_err(|error| self.unanswered(&error))?;
        if response.status().is_success()
            && let Ok(expected) = serde_json::from_slice(&reply)
        {
            return Ok(expected);
        }
        Err(self.refusal(&response, &reply))
    }

    fn unanswered(&self, error: &ureq::Error) -> Failure {
        Failure::without_reply(error, &self.server, self.proxy().as_deref())
    }

    /// The proxy that requests go through, without any password that its address holds.
    fn proxy(&self) -> Option<String> {
        let proxy = self.agent.config().proxy()?;
        if proxy.is_no_proxy(&self.server.parse().ok()?) {
            return None;
        }
        Some(format!("{}:{}", proxy.host(), proxy.port()))
    }

    fn refusal(&self, response: &Response<Body>, reply: &[u8]) -> Failure {
        let status = response.status();
        let problem: Value = serde_json::from_slice(reply).unwrap_or_default();
        // Only Septum's own refusal may reject a session; a gateway's 404 says nothing about it.
        let is_septums = problem["detail"].is_string();
        let cause = match problem["detail"].as_str() {
            Some(detail) => detail.into(),
            None => format!(
                "{} answered {status}, but the reply is not from Septum",
                self.server
            ),
        };
        match status.as_u16() {
            status @ (404 | 409 | 413 | 422) if is_septums => Failure::Rejected {
                status,
                detail: cause,
            },
            408 | 429 | 500.. => Failure::Temporary {
                cause,
                retry_after: retry_after(response),
            },
            _ => Failure::Misconfigured(cause),
        }
    }
}

fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let header = response.headers().get("retry-after")?;
    let seconds = header.to_str().ok()?.parse().ok()?;
    Some(Duration::from_secs(seconds).min(LONGEST_RETRY_AFTER))
}
