//! Reaching other systems: a Septum server from an agent, and an organisation's sign-on provider,
//! mail server and webhooks from the server. Every call here blocks.

pub mod config;
pub mod mail;
pub mod sign_on;
mod tls;
pub mod webhook;

use std::{path::Path, time::Duration};

use ureq::unversioned::{
    resolver::DefaultResolver,
    transport::{ConnectProxyConnector, Connector, TcpConnector},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// A client for requests to `url`. It follows no redirect, because that would lose the body, and
/// could lead to a gateway's sign-in page or to a host that nobody has allowed.
pub fn http_client(
    url: &str,
    timeout: Duration,
    ca_file: Option<&Path>,
) -> anyhow::Result<ureq::Agent> {
    let config = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_global(Some(timeout))
        .build();
    if !url.starts_with("https://") {
        return Ok(config.new_agent());
    }
    let connector =
        ().chain(ConnectProxyConnector::default())
            .chain(TcpConnector::default())
            .chain(tls::TlsConnector::new(ca_file)?);
    Ok(ureq::Agent::with_parts(
        config,
        connector,
        DefaultResolver::default(),
    ))
}
