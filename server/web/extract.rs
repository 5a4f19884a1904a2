//! Request parts as checked values, refused with errors that name the field.

use std::time::Duration;

use axum::{
    body::Bytes,
    extract::{FromRequest, FromRequestParts, Path, Request},
    http::{HeaderMap, header, request::Parts},
};
use http_body_util::BodyExt;
use serde::de::DeserializeOwned;
use tokio::sync::OwnedSemaphorePermit;
use uuid::Uuid;

use super::App;
use crate::{
    archive::Archive,
    base::{
        error::{Error, Result},
        fault::{Fault, parse_json, require},
        json,
    },
};

const MIB: usize = 1 << 20;
pub const SESSION_MIB: usize = 128;
pub const RECORD_MIB: usize = 16;
/// Room for a calibration's two longest tables, each with its frequencies.
const MOST_RECORD_VALUES: usize = 2_500_000;
pub const FILE_MIB: usize = crate::formats::LARGEST_FILE_MIB;
pub const UPLOAD_ROOM_KIB: usize = 160 * 1024;
/// The longest pause allowed in the middle of a body.
const STALL: Duration = Duration::from_secs(30);

/// None if the header is absent or is not plain text.
pub fn header_text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

impl FromRequestParts<App> for Archive {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let for_this_request = parts.extensions.get::<Self>();
        Ok(for_this_request.unwrap_or(&app.archive).clone())
    }
}

/// The archive for pages that only read: on the replica, if that has caught up.
pub struct Dashboards(pub Archive);

impl FromRequestParts<App> for Dashboards {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let archive = Archive::from_request_parts(parts, app).await?;
        Ok(Self(archive.for_reading().await))
    }
}

/// The record's id.
#[derive(utoipa::IntoParams)]
#[into_params(names("id"), parameter_in = Path)]
pub struct Id(pub Uuid);

impl FromRequestParts<App> for Id {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let path = Path::<Uuid>::from_request_parts(parts, app).await;
        path.map(|Path(id)| Self(id))
            .map_err(|_| Error::NotFound("record: its id must be a UUID"))
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned> FromRequestParts<App> for Query<T> {
    type Rejection = Error;
    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        parse_form(parts.uri.query().unwrap_or_default().as_bytes()).map(Self)
    }
}

/// An empty value, as a form sends for a field left blank, counts as absent.
pub fn parse_form<T: DeserializeOwned>(encoded: &[u8]) -> Result<T> {
    let mut filled = form_urlencoded::Serializer::new(String::new());
    for (name, value) in form_urlencoded::parse(encoded).filter(|(_, value)| !value.is_empty()) {
        require!(!value.contains('\0'), name, "must not hold a NUL character");
        filled.append_pair(&name, &value);
    }
    let filled = filled.finish();
    let fields = serde_html_form::Deserializer::from_bytes(filled.as_bytes());
    let parsed = serde_path_to_error::deserialize(fields);
    Ok(parsed.map_err(Fault::at_path)?)
}

/// A whole body of at most `LIMIT_MIB` once decompressed, counted against the server's room for
/// uploads.
pub struct Upload<const LIMIT_MIB: usize> {
    pub bytes: Bytes,
    _room: Vec<OwnedSemaphorePermit>,
}

impl<const LIMIT_MIB: usize> FromRequest<App> for Upload<LIMIT_MIB> {
    type Rejection = Error;
    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let declared: usize = header_text(request.headers(), header::CONTENT_LENGTH)
            .and_then(|length| length.parse().ok())
            .unwrap_or(0);
        check_length(declared, LIMIT_MIB)?;

        // The declared length is only a claim, so little is set aside on its word.
        let mut bytes = Vec::with_capacity(declared.min(4 * MIB));
        let mut body = request.into_body();
        let mut room = Vec::new();
        let mut room_kib = 0;
        while let Some(data) = next_data(&mut body).await? {
            let length = bytes.len() + data.len();
            check_length(length, LIMIT_MIB)?;
            // Room is taken as bytes arrive, so a slow client cannot hold more than it has sent.
            let more_kib = length / 1024 - room_kib;
            if more_kib > 0 {
                room.push(take_room(app, more_kib)?);
                room_kib += more_kib;
            }
            bytes.extend_from_slice(&data);
        }
        Ok(Self {
            bytes: bytes.into(),
            _room: room,
        })
    }
}

fn check_length(length: usize, limit_mib: usize) -> Result {
    if length > limit_mib * MIB {
        return Err(Error::TooLarge(format!(
            "the body is larger than {limit_mib} MiB, uncompressed"
        )));
    }
    Ok(())
}

/// None at the body's end.
async fn next_data(body: &mut axum::body::Body) -> Result<Option<Bytes>> {
    let frame = tokio::time::timeout(STALL, body.frame())
        .await
        .map_err(|_| Error::Unavailable("the body stopped arriving for 30 s"))?
        .transpose()
        .map_err(|error| Fault::new("", format!("the body cannot be read: {error}")))?;
    // A frame of trailers holds no data.
    Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

fn take_room(app: &App, kib: usize) -> Result<OwnedSemaphorePermit> {
    let room = app.upload_room.clone();
    room.try_acquire_many_owned(kib as u32)
        .map_err(|_| Error::Unavailable("the server is receiving too many uploads at once"))
}

/// A JSON body.
pub struct Body<T>(pub T);

impl<T: DeserializeOwned + Send + 'static> FromRequest<App> for Body<T> {
    type Rejection = Error;
    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let upload = Upload::<RECORD_MIB>::from_request(request, app).await?;
        json::check_bulk(&upload.bytes, MOST_RECORD_VALUES)?;
        app.archive
            .queues
            .compute(move || Ok(Self(parse_json(&upload.bytes)?)))
            .await
    }
}
