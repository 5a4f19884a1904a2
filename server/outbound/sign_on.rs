//! Single sign-on by OpenID Connect: the code flow with PKCE.
//!
//! The provider is asked for its keys at each sign-in, so the server starts while it is down.

use std::{io, time::Duration};

use anyhow::{Context, ensure};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::{TimeDelta, Utc};
use openidconnect::{
    AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, PkceCodeChallenge, PkceCodeVerifier,
    RedirectUrl, Scope, TokenResponse,
    core::{CoreAuthPrompt, CoreAuthenticationFlow, CoreClient, CoreProviderMetadata},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::http_client;

const TIMEOUT: Duration = Duration::from_secs(10);
/// A person who confirms their identity must have given their credentials within this time.
const FRESH: TimeDelta = TimeDelta::minutes(5);

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignOnConfig {
    issuer: String,
    client_id: String,
    client_secret: Option<String>,
    /// The scopes to ask for besides `openid` and `profile`.
    #[serde(default)]
    scopes: Vec<String>,
    /// The claim of the ID token that lists a person's groups; `groups` by default.
    groups_claim: Option<String>,
    pub groups: Vec<GroupAccess>,
}

/// What the members of one of the provider's groups may do.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GroupAccess {
    pub name: String,
    pub role: String,
    /// The names of the labs.
    #[serde(default)]
    pub labs: Vec<String>,
    #[serde(default)]
    pub all_labs: bool,
}

/// What the browser keeps while it is away at the provider.
#[derive(Serialize, Deserialize)]
pub struct Attempt {
    pub state: String,
    nonce: String,
    verifier: String,
    /// The person is signed in already, and is to give their credentials again.
    pub is_confirmation: bool,
}

pub struct SignOnRedirect {
    pub url: String,
    pub attempt: Attempt,
}

/// A person's identity, as the provider confirmed it.
pub struct Identity {
    pub issuer: String,
    pub subject: String,
    pub name: String,
    pub groups: Vec<String>,
}

impl SignOnConfig {
    pub fn check(&self) -> anyhow::Result<()> {
        let issuer = IssuerUrl::new(self.issuer.clone()).context("`issuer` is not a valid URL")?;
        let is_local = matches!(issuer.url().host_str(), Some("localhost" | "127.0.0.1"));
        ensure!(
            issuer.url().scheme() == "https" || is_local,
            "`issuer` must start with https://"
        );
        for group in &self.groups {
            ensure!(
                group.all_labs == group.labs.is_empty(),
                "the group {} needs either `labs` or `all_labs`",
                group.name
            );
        }
        Ok(())
    }

    fn client(&self, redirect_url: &str) -> anyhow::Result<Client> {
        let metadata =
            CoreProviderMetadata::discover(&IssuerUrl::new(self.issuer.clone())?, &exchange)?;
        let secret = self.client_secret.clone().map(ClientSecret::new);
        let client = CoreClient::from_provider_metadata(
            metadata,
            ClientId::new(self.client_id.clone()),
            secret,
        );
        Ok(client.set_redirect_uri(RedirectUrl::new(redirect_url.into())?))
    }

    pub fn begin(
        &self,
        redirect_url: &str,
        is_confirmation: bool,
    ) -> anyhow::Result<SignOnRedirect> {
        let client = self.client(redirect_url)?;
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let mut request = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                CsrfToken::new_random,
                Nonce::new_random,
            )
            .add_scope(Scope::new("profile".into()))
            .add_scopes(self.scopes.iter().cloned().map(Scope::new))
            .set_pkce_challenge(challenge);
        if is_confirmation {
            request = request
                .add_prompt(CoreAuthPrompt::Login)
                .set_max_age(Duration::ZERO);
        }
        let (url, state, nonce) = request.url();
        let attempt = Attempt {
            state: state.into_secret(),
            nonce: nonce.secret().clone(),
            verifier: verifier.into_secret(),
            is_confirmation,
        };
        Ok(SignOnRedirect {
            url: url.into(),
            attempt,
        })
    }

    pub fn finish(
        &self,
        redirect_url: &str,
        attempt: &Attempt,
        code: &str,
    ) -> anyhow::Result<Identity> {
        let client = self.client(redirect_url)?;
        let response = client
            .exchange_code(AuthorizationCode::new(code.into()))?
            .set_pkce_verifier(PkceCodeVerifier::new(attempt.verifier.clone()))
            .request(&exchange)?;
        let token = response
            .id_token()
            .context("the provider sent no ID token")?;
        let claims = token.claims(
            &client.id_token_verifier(),
            &Nonce::new(attempt.nonce.clone()),
        )?;
        let is_fresh = claims
            .auth_time()
            .is_some_and(|time| Utc::now() - time < FRESH);
        ensure!(
            is_fresh || !attempt.is_confirmation,
            "the provider did not ask for the credentials again"
        );

        let payload = payload_of(&token.to_string())?;
        let name = payload["name"]
            .as_str()
            .or(payload["preferred_username"].as_str());
        let groups = payload[self.groups_claim.as_deref().unwrap_or("groups")].as_array();
        Ok(Identity {
            issuer: claims.issuer().to_string(),
            subject: claims.subject().to_string(),
            name: name.unwrap_or(claims.subject()).into(),
            groups: groups
                .into_iter()
                .flatten()
                .filter_map(Value::as_str)
                .map(String::from)
                .collect(),
        })
    }
}

/// Reads the claims of a token that has been verified. The name of the groups' claim is not known
/// until run time.
fn payload_of(token: &str) -> anyhow::Result<Value> {
    let encoded = token
        .split('.')
        .nth(1)
        .context("the ID token has no payload")?;
    Ok(serde_json::from_slice(
        &BASE64_URL_SAFE_NO_PAD.decode(encoded)?,
    )?)
}

fn exchange(request: HttpRequest) -> io::Result<HttpResponse> {
    let client =
        http_client(&request.uri().to_string(), TIMEOUT, None).map_err(io::Error::other)?;
    let response = match request.body().is_empty() {
        true => client.run(request.map(drop)),
        false => client.run(request),
    };
    let (parts, mut body) = response.map_err(io::Error::other)?.into_parts();
    Ok(HttpResponse::from_parts(
        parts,
        body.read_to_vec().map_err(io::Error::other)?,
    ))
}
