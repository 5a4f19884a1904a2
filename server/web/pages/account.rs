//! A person's own account: their password, their second factor, and what they hear by email. It is
//! for a browser, so its forms post to `/parts/` and not to the API.

use axum::{
    extract::State,
    http::StatusCode,
    routing::{post, put},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use qrcode::{QrCode, render::svg};

use super::prelude::*;
use crate::{
    archive::{
        access::{
            passwords::NewPassword,
            second_factor::{Enrolment, RecoveryCodes},
            sign_in::Credentials,
        },
        caller::SignIn,
        notifications::{outbox::Topic, subscriptions::Subscription},
    },
    web::{
        App,
        auth::{self, Browser, SIGN_IN_COOKIE},
        extract::Body,
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/account", get(show))
        .route("/parts/account/confirmation", post(confirm))
        .route(
            "/parts/account/second-factor",
            post(begin_enrolment)
                .put(finish_enrolment)
                .delete(remove_second_factor),
        )
        .route("/parts/account/password", put(change_password))
        .route("/parts/account/subscription", put(subscribe))
}

#[derive(Template)]
#[template(path = "account.html")]
struct AccountPage {
    visitor: Visitor,
    sign_in: SignIn,
    enrolment: Option<Enrolment>,
    /// None if the server sends no email.
    subscription: Option<Subscription>,
    has_new_password: bool,
}

#[derive(Deserialize)]
struct View {
    #[serde(default)]
    new_password: bool,
}

fn qr_code(uri: &str) -> String {
    let drawn =
        QrCode::new(uri).map(|code| code.render::<svg::Color>().min_dimensions(200, 200).build());
    format!(
        "data:image/svg+xml;base64,{}",
        BASE64_STANDARD.encode(drawn.unwrap_or_default())
    )
}

async fn show(State(app): State<App>, visitor: Visitor, Query(view): Query<View>) -> Rendered {
    let caller = &visitor.caller;
    let subscription = match app.organisation.mail {
        Some(_) if caller.may(Permission::Read) => Some(app.archive.subscription(caller).await?),
        _ => None,
    };
    render(AccountPage {
        sign_in: caller.require_browser()?,
        enrolment: app.archive.enrolment(caller).await?,
        subscription,
        has_new_password: view.new_password,
        visitor,
    })
}

async fn confirm(
    archive: Archive,
    caller: Caller,
    browser: Browser,
    Body(credentials): Body<Credentials>,
) -> Result<StatusCode> {
    let secret = auth::cookie(&browser.headers, SIGN_IN_COOKIE).unwrap_or_default();
    archive
        .confirm_with_password(&caller, &secret, credentials, &browser.address)
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn change_password(
    archive: Archive,
    caller: Caller,
    browser: Browser,
    Body(new): Body<NewPassword>,
) -> Result<StatusCode> {
    let secret = auth::cookie(&browser.headers, SIGN_IN_COOKIE).unwrap_or_default();
    archive.change_own_password(&caller, &secret, new).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn begin_enrolment(archive: Archive, caller: Caller) -> Result<StatusCode> {
    archive.begin_enrolment(&caller).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize)]
struct FirstCode {
    code: String,
}

async fn finish_enrolment(
    archive: Archive,
    caller: Caller,
    Body(first): Body<FirstCode>,
) -> Result<Json<RecoveryCodes>> {
    archive
        .finish_enrolment(&caller, &first.code)
        .await
        .map(Json)
}

async fn remove_second_factor(archive: Archive, caller: Caller) -> Result<StatusCode> {
    archive.remove_own_second_factor(&caller).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn subscribe(
    archive: Archive,
    caller: Caller,
    Body(subscription): Body<Subscription>,
) -> Result<StatusCode> {
    archive.subscribe(&caller, &subscription).await?;
    Ok(StatusCode::NO_CONTENT)
}
