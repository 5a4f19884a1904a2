//! The way to the organisation's provider, and back.

use axum::{
    extract::State,
    response::{IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde::Serialize;

use super::{prelude::*, sign_in};
use crate::{
    base::error::Error,
    outbound::sign_on::{Attempt, SignOnConfig},
    web::{
        App,
        auth::{self, Browser, SIGN_IN_COOKIE},
    },
};

/// Ties the provider's answer to the browser that asked for it.
const JOURNEY_COOKIE: &str = "septum_sign_on";
const CALLBACK: &str = "/sign-on/callback";

pub fn routes() -> Routes {
    Routes::new()
        .route("/sign-on", get(depart))
        .route("/sign-on/callback", get(arrive))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Wish {
    next: String,
    confirm: bool,
}

#[derive(Serialize, Deserialize)]
struct Journey {
    attempt: Attempt,
    next: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Answer {
    state: String,
    code: Option<String>,
}

fn config(app: &App) -> Result<&SignOnConfig> {
    app.organisation
        .sign_on
        .as_ref()
        .ok_or(Error::NotFound("single sign-on"))
}

/// `work` is given the address to which the provider sends the browser back.
async fn ask_provider<T: Send + 'static>(
    app: &App,
    work: impl FnOnce(&SignOnConfig, &str) -> anyhow::Result<T> + Send + 'static,
) -> Result<T> {
    let app = app.clone();
    let asking = tokio::task::spawn_blocking(move || {
        let callback = format!("{}{CALLBACK}", app.organisation.public_url);
        work(config(&app)?, &callback).map_err(|error| {
            tracing::warn!("single sign-on failed: {error:#}");
            Error::Unavailable("the sign-on provider cannot be reached, or its answer is not valid")
        })
    });
    asking.await.map_err(anyhow::Error::from)?
}

async fn depart(
    State(app): State<App>,
    browser: Browser,
    Query(wish): Query<Wish>,
) -> Result<Response> {
    let departure = match ask_provider(&app, move |config, callback| {
        config.begin(callback, wish.confirm)
    })
    .await
    {
        Ok(departure) => departure,
        Err(error) => return sign_in::refusal(&browser, error),
    };
    let journey = Journey {
        attempt: departure.attempt,
        next: wish.next,
    };
    let kept = BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(&journey)?);
    Ok((
        browser.set_cookie(JOURNEY_COOKIE, &kept, 1),
        Redirect::to(&departure.url),
    )
        .into_response())
}

async fn arrive(
    State(app): State<App>,
    browser: Browser,
    Query(answer): Query<Answer>,
) -> Result<Response> {
    match enter(&app, &browser, answer).await {
        Ok(response) => Ok(response),
        Err(error) => sign_in::refusal(&browser, error),
    }
}

async fn enter(app: &App, browser: &Browser, answer: Answer) -> Result<Response> {
    let journey = journey_of(browser).filter(|journey| journey.attempt.state == answer.state);
    let Some(Journey { attempt, next }) = journey else {
        return Err(Error::Forbidden(
            "this sign-on was not begun in this browser; try again".into(),
        ));
    };
    let code = answer
        .code
        .ok_or_else(|| Error::Forbidden("the provider refused the sign-on".into()))?;
    let is_confirmation = attempt.is_confirmation;
    let identity = ask_provider(app, move |config, callback| {
        config.finish(callback, &attempt, &code)
    })
    .await?;

    let user_id = app.archive.admit(&identity, &config(app)?.groups).await?;
    let secret = match auth::cookie(&browser.headers, SIGN_IN_COOKIE).filter(|_| is_confirmation) {
        Some(secret) => {
            app.archive.confirm_sign_in(&secret, user_id).await?;
            secret
        }
        None => app.archive.start_sign_in(user_id).await?,
    };
    Ok(sign_in::signed_in(browser, &secret, &next))
}

fn journey_of(browser: &Browser) -> Option<Journey> {
    let kept = auth::cookie(&browser.headers, JOURNEY_COOKIE)?;
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(kept).ok()?).ok()
}
