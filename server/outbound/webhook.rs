//! Calling one webhook, signed by the Standard Webhooks convention.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use serde::Deserialize;
use sha2::Sha256;
use ureq::http::Uri;

use super::http_client;

const TIMEOUT: Duration = Duration::from_secs(10);
const SECRET_PREFIX: &str = "whsec_";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WebhookConfig {
    /// Each is a scheme, a host and perhaps a port, such as `https://mes.example.com:8443`.
    allowed_hosts: Vec<String>,
}

pub struct Call<'a> {
    pub url: &'a str,
    pub secret: &'a str,
    /// The id is the same at every attempt, so that a receiver can drop a duplicate.
    pub id: &'a str,
    pub body: &'a str,
}

pub fn new_secret() -> anyhow::Result<String> {
    let mut key = [0; 32];
    getrandom::fill(&mut key)?;
    Ok(format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(key)))
}

/// The scheme, the host and the port. `None` for anything but a plain web address.
fn origin(url: &str) -> Option<String> {
    let uri: Uri = url.parse().ok()?;
    let usual_port = match url.split_once("://")?.0 {
        "https" => 443,
        "http" => 80,
        _ => return None,
    };
    // In `https://allowed@other`, the host is the second.
    let authority = uri
        .authority()
        .filter(|authority| !authority.as_str().contains('@'))?;
    let host = authority.host().to_lowercase();
    Some(format!(
        "{}://{host}:{}",
        uri.scheme_str()?,
        authority.port_u16().unwrap_or(usual_port)
    ))
}

impl WebhookConfig {
    pub fn allows(&self, url: &str) -> bool {
        let wanted = origin(url);
        wanted.is_some()
            && self
                .allowed_hosts
                .iter()
                .any(|allowed| origin(allowed) == wanted)
    }

    pub fn allowed_hosts(&self) -> &[String] {
        &self.allowed_hosts
    }

    /// Returns the status of an answer that accepts the call.
    pub fn send(&self, call: &Call) -> anyhow::Result<u16> {
        // The operator may have taken the host off the list since the webhook was made.
        ensure!(
            self.allows(call.url),
            "this host is not in the server's `allowed_hosts`"
        );
        let timestamp = chrono::Utc::now().timestamp();
        let response = http_client(call.url, TIMEOUT, None)?
            .post(call.url)
            .header("content-type", "application/json")
            .header("webhook-id", call.id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", signature(call, timestamp)?)
            .send(call.body)?;
        match response.status().as_u16() {
            status @ 200..300 => Ok(status),
            status @ 300..400 => bail!("answered {status}, and redirects are not followed"),
            status => bail!("answered {status}"),
        }
    }
}

fn signature(call: &Call, timestamp: i64) -> anyhow::Result<String> {
    let key = call
        .secret
        .strip_prefix(SECRET_PREFIX)
        .context("the webhook's secret is damaged")?;
    let mut mac = Hmac::<Sha256>::new_from_slice(&BASE64_STANDARD.decode(key)?)?;
    mac.update(format!("{}.{timestamp}.{}", call.id, call.body).as_bytes());
    Ok(format!(
        "v1,{}",
        BASE64_STANDARD.encode(mac.finalize().into_bytes())
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example in the convention's reference libraries.
    #[test]
    fn the_signature_is_the_published_one() {
        let call = Call {
            url: "",
            secret: "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw",
            id: "msg_p5jXN8AQM9LWM0D4loKWxJek",
            body: r#"{"test": 2432232314}"#,
        };
        assert_eq!(
            signature(&call, 1614265330).unwrap(),
            "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
        );
    }

    #[test]
    fn only_the_listed_scheme_host_and_port_are_allowed() {
        let config = WebhookConfig {
            allowed_hosts: vec!["https://mes.example".into()],
        };
        for (url, is_allowed) in [
            ("https://mes.example/hook?a=1", true),
            ("https://MES.example:443/", true),
            ("http://mes.example/", false),
            ("https://mes.example:8443/", false),
            ("https://mes.example.other.example/", false),
            ("https://mes.example@other.example/", false),
            ("https://other.example/mes.example", false),
            ("mes.example", false),
        ] {
            assert_eq!(config.allows(url), is_allowed, "{url}");
        }
    }
}
