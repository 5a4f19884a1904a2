//! Why a request failed, what the user can do about it, and what it means for the session.

use std::{io::ErrorKind, time::Duration};

use rustls::CertificateError;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The server read the request and will not take it as it is.
    #[error("{detail}")]
    Rejected { status: u16, detail: String },
    /// The token, the address or the certificate is wrong. The session is not at fault, so it
    /// stays in the spool.
    #[error("{0}")]
    Misconfigured(String),
    /// Trying again may work.
    #[error("{cause}")]
    Temporary {
        cause: String,
        retry_after: Option<Duration>,
    },
}

impl Failure {
    /// The pause doubles from a quarter of a second to a minute. It has jitter, so that agents do
    /// not all retry together.
    pub fn pause(&self, earlier_failures: u32) -> Duration {
        let jitter = 0.75 + fastrand::f64() / 4.0;
        let backoff = Duration::from_millis(250 << earlier_failures.min(8)).mul_f64(jitter);
        match self {
            Self::Temporary {
                retry_after: Some(asked),
                ..
            } => backoff.max(*asked),
            _ => backoff,
        }
    }

    /// A request that got no reply. `proxy` is the one that it went through, if any.
    pub fn without_reply(error: &ureq::Error, server: &str, proxy: Option<&str>) -> Self {
        if let Some(error) = tls_error(error) {
            return Self::Misconfigured(tls_in_words(error, server));
        }
        let what_happened = what_happened(error);
        let cause = match proxy {
            Some(proxy) => format!(
                "{server} is reached through the proxy {proxy}, which {what_happened}; \
                 check HTTPS_PROXY, or name the server in NO_PROXY"
            ),
            None => format!("{server} {what_happened}"),
        };
        Self::Temporary {
            cause,
            retry_after: None,
        }
    }
}

fn what_happened(error: &ureq::Error) -> String {
    let io_error = match error {
        ureq::Error::Io(io_error) => io_error,
        ureq::Error::Timeout(_) => return "did not answer in time".into(),
        ureq::Error::HostNotFound => return "has an unknown host name".into(),
        ureq::Error::ConnectProxyFailed(reply) => return format!("refused the request ({reply})"),
        other => return format!("cannot be reached ({other})"),
    };
    match io_error.kind() {
        ErrorKind::ConnectionRefused => "refused the connection: nothing listens there".into(),
        ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable => {
            "is on a network that this PC cannot reach".into()
        }
        ErrorKind::ConnectionReset
        | ErrorKind::ConnectionAborted
        | ErrorKind::BrokenPipe
        | ErrorKind::UnexpectedEof => "closed the connection before it had answered".into(),
        _ => format!("cannot be reached ({io_error})"),
    }
}

fn tls_error(error: &ureq::Error) -> Option<&rustls::Error> {
    match error {
        ureq::Error::Io(io_error) => io_error.get_ref()?.downcast_ref(),
        _ => None,
    }
}

fn tls_in_words(error: &rustls::Error, server: &str) -> String {
    let rustls::Error::InvalidCertificate(flaw) = error else {
        return format!(
            "the TLS connection to {server} failed ({error}); check whether the \
             address should start with http://"
        );
    };
    let flaw = match flaw {
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            "has expired, according to this PC's clock"
        }
        CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => {
            "is not valid yet, according to this PC's clock"
        }
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            "is for another name; `server` must use one of its subject alternative names"
        }
        _ => "is not trusted; set `ca_file` to this certificate or to that of its issuer",
    };
    format!("the certificate of {server} {flaw}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn busy(retry_after_s: Option<u64>) -> Failure {
        Failure::Temporary {
            cause: String::new(),
            retry_after: retry_after_s.map(Duration::from_secs),
        }
    }

    #[test]
    fn the_first_pause_is_short() {
        assert!(busy(None).pause(0) <= Duration::from_millis(250));
    }

    #[test]
    fn a_pause_is_never_shorter_than_the_server_asked() {
        assert_eq!(busy(Some(7)).pause(0), Duration::from_secs(7));
    }

    #[test]
    fn a_pause_grows_to_about_a_minute() {
        assert!((48..=64).contains(&busy(Some(7)).pause(1000).as_secs()));
    }
}
