//! Recognising the caller by a bearer token or a sign-in cookie.

use std::net::{IpAddr, SocketAddr};

use axum::{
    extract::{ConnectInfo, FromRequestParts},
    http::{HeaderMap, HeaderName, header, request::Parts, uri::Authority},
};
use cookie::{Cookie, SameSite, time::Duration};
use subtle::ConstantTimeEq;

use super::{App, extract::header_text};
use crate::{
    archive::caller::Caller,
    base::{
        error::{Error, Result},
        hashing::sha256,
    },
};

pub const SIGN_IN_COOKIE: &str = "septum_sign_in";

pub fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    headers
        .get_all(header::COOKIE)
        .into_iter()
        .filter_map(|line| line.to_str().ok())
        .flat_map(Cookie::split_parse)
        .flatten()
        .find(|cookie| cookie.name() == name)
        .map(|cookie| cookie.value().to_string())
}

/// Derived from a cookie that scripts and other sites cannot read, so only our own pages can know
/// it.
pub fn csrf_token(cookie_secret: &str) -> String {
    hex::encode(sha256(format!("csrf:{cookie_secret}")))
}

pub fn csrf_matches(cookie_secret: &str, offered: &str) -> bool {
    csrf_token(cookie_secret)
        .as_bytes()
        .ct_eq(offered.as_bytes())
        .into()
}

fn bearer_token(authorization: &str) -> Result<&str> {
    match authorization.split_once(' ') {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => Ok(token.trim()),
        _ => Err(Error::Unauthenticated(
            "the Authorization header must be `Bearer TOKEN`",
        )),
    }
}

impl FromRequestParts<App> for Caller {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        if let Some(authorization) = header_text(&parts.headers, header::AUTHORIZATION) {
            return app.archive.token_caller(bearer_token(authorization)?).await;
        }
        let Some(secret) = cookie(&parts.headers, SIGN_IN_COOKIE) else {
            // Only our own pages send this header.
            return Err(Error::Unauthenticated(
                match parts.headers.contains_key("x-csrf-token") {
                    true => "you are signed out",
                    false => "send `Authorization: Bearer TOKEN`, or sign in",
                },
            ));
        };
        let caller = app.archive.signed_in_caller(&secret).await?;
        // A browser sends the cookie unasked, so a write must also show that our page made it.
        let offered = header_text(&parts.headers, "x-csrf-token").unwrap_or_default();
        if !parts.method.is_safe() && !csrf_matches(&secret, offered) {
            return Err(Error::Forbidden(
                "this page belongs to an earlier sign-in; reload it".into(),
            ));
        }
        Ok(caller)
    }
}

/// What the sign-in pages need to know about the other end.
pub struct Browser {
    pub headers: HeaderMap,
    pub address: String,
    pub offers_sign_on: bool,
    secure_cookies: bool,
}

impl FromRequestParts<App> for Browser {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let address = client_address(parts, app.settings.behind_proxy);
        // Not every browser keeps a Secure cookie from http://localhost, which never leaves the
        // machine anyway.
        let is_local = !app.settings.behind_proxy && is_plain_loopback(&parts.headers);
        Ok(Self {
            headers: parts.headers.clone(),
            address: address.map(|ip| ip.to_string()).unwrap_or_default(),
            offers_sign_on: app.organisation.sign_on.is_some(),
            secure_cookies: !(is_local || app.settings.insecure_cookies),
        })
    }
}

fn client_address(parts: &Parts, behind_proxy: bool) -> Option<IpAddr> {
    let peer = parts.extensions.get::<ConnectInfo<SocketAddr>>();
    let peer = peer.map(|peer| peer.ip());
    if behind_proxy {
        forwarded_address(&parts.headers).or(peer)
    } else {
        peer
    }
}

/// Only the last entry was written by our own proxy; a client can send the others.
fn forwarded_address(headers: &HeaderMap) -> Option<IpAddr> {
    let last_line = headers.get_all("x-forwarded-for").iter().next_back()?;
    let last_entry = last_line.to_str().ok()?.rsplit(',').next()?;
    last_entry.trim().parse().ok()
}

fn is_plain_loopback(headers: &HeaderMap) -> bool {
    if header_text(headers, "x-forwarded-proto") == Some("https") {
        return false;
    }
    header_text(headers, header::HOST)
        .and_then(|host| host.parse::<Authority>().ok())
        .is_some_and(|authority| ["localhost", "127.0.0.1", "[::1]"].contains(&authority.host()))
}

impl Browser {
    pub fn set_cookie(&self, name: &str, value: &str, hours: i32) -> [(HeaderName, String); 1] {
        let cookie = Cookie::build((name, value))
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(self.secure_cookies)
            .max_age(Duration::hours(hours.into()));
        [(header::SET_COOKIE, cookie.to_string())]
    }
}
