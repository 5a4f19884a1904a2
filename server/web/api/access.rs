//! Labs, tokens and users.

use axum::http::StatusCode;

use super::prelude::*;
use crate::archive::{
    access::{
        links::Invitation,
        tokens::{IssuedToken, NewToken, Token},
        users::{Grant, GrantedUser, NewUser, User},
    },
    set_up::labs::{Lab, NewLab},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(reset_second_factor))
        .routes(routes!(create_lab, list_labs))
        .routes(routes!(get_lab))
        .routes(routes!(create_token, list_tokens))
        .routes(routes!(revoke_token))
        .routes(routes!(create_user, list_users))
        .routes(routes!(grant_access))
        .routes(routes!(make_password_link))
}

/// Create a lab
///
/// Needs an admin of all labs.
#[utoipa::path(
    post,
    path = "/labs",
    tag = "Access",
    request_body = NewLab,
    responses((status = 201, body = Lab))
)]
async fn create_lab(archive: Archive, caller: Caller, Body(new): Body<NewLab>) -> Created<Lab> {
    created(archive.create_lab(&caller, new).await)
}

/// List your labs
#[utoipa::path(
    get,
    path = "/labs",
    tag = "Access",
    params(Listing),
    responses((status = 200, body = Page<Lab>))
)]
async fn list_labs(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Lab>>> {
    archive.labs(&caller, &listing).await.map(Json)
}

/// Read a lab
#[utoipa::path(
    get,
    path = "/labs/{id}",
    tag = "Access",
    params(Id),
    responses((status = 200, body = Lab))
)]
async fn get_lab(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Lab>> {
    archive.lab(&caller, id).await.map(Json)
}

/// Create a token
#[utoipa::path(
    post,
    path = "/tokens",
    tag = "Access",
    request_body = NewToken,
    responses((status = 201, body = IssuedToken))
)]
async fn create_token(
    archive: Archive,
    caller: Caller,
    Body(new): Body<NewToken>,
) -> Created<IssuedToken> {
    created(archive.create_token(&caller, new).await)
}

/// List tokens
#[utoipa::path(
    get,
    path = "/tokens",
    tag = "Access",
    params(Listing),
    responses((status = 200, body = Page<Token>))
)]
async fn list_tokens(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Token>>> {
    archive.tokens(&caller, &listing).await.map(Json)
}

/// Revoke a token
#[utoipa::path(
    delete,
    path = "/tokens/{id}",
    tag = "Access",
    params(Id),
    responses((status = 204))
)]
async fn revoke_token(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive
        .revoke_token(&caller, id)
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// Create a user
#[utoipa::path(
    post,
    path = "/users",
    tag = "Access",
    request_body = NewUser,
    responses((status = 201, body = Invitation))
)]
async fn create_user(
    archive: Archive,
    caller: Caller,
    Body(new): Body<NewUser>,
) -> Created<Invitation> {
    created(archive.create_user(&caller, new).await)
}

/// List the users of your labs
#[utoipa::path(
    get,
    path = "/users",
    tag = "Access",
    params(Listing),
    responses((status = 200, body = Page<User>))
)]
async fn list_users(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<User>>> {
    archive.users(&caller, &listing).await.map(Json)
}

/// Replace a user's role and labs
#[utoipa::path(
    post,
    path = "/users/{id}/access",
    tag = "Access",
    params(Id),
    request_body = Grant,
    responses((status = 201, body = GrantedUser))
)]
async fn grant_access(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(grant): Body<Grant>,
) -> Created<GrantedUser> {
    created(archive.grant(&caller, id, grant).await)
}

/// Make a one-time link at which a user sets a new password
#[utoipa::path(
    post,
    path = "/users/{id}/password-link",
    tag = "Access",
    params(Id),
    responses((status = 201, body = Invitation))
)]
async fn make_password_link(archive: Archive, caller: Caller, Id(id): Id) -> Created<Invitation> {
    created(archive.invite(&caller, id).await)
}

/// Remove another user's second factor, which they have lost
#[utoipa::path(
    delete,
    path = "/users/{id}/second-factor",
    tag = "Access",
    params(Id),
    responses((status = 204))
)]
async fn reset_second_factor(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive.reset_second_factor(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
