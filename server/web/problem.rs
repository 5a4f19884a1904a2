//! One error type in two forms: RFC 9457 JSON for programs and a page for people.

use askama::Template;
use axum::{
    Json,
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::extract::header_text;
use crate::{
    base::{error::Error, fault::Fault, text::link},
    present::fields::FaultInWords,
};

#[derive(Clone, Serialize, ToSchema, Template)]
#[template(path = "problem.html")]
pub struct Problem {
    title: String,
    status: u16,
    /// The cause, starting with the offending field's path if there is one.
    detail: String,
    /// The offending field's path, such as `readings[3].values`.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    /// The same as `detail`, for showing to a person.
    in_words: FaultInWords,
    /// This id identifies the request in the server's log.
    request_id: String,
}

impl Problem {
    fn heading(&self) -> &str {
        match self.status {
            403 => "Not allowed",
            404 => "Not found",
            409 | 413 | 422 => "That cannot be shown",
            429 | 503 => "Try again shortly",
            500 => "Something went wrong",
            _ => &self.title,
        }
    }

    fn new(status: StatusCode, detail: String) -> Self {
        let title = status.canonical_reason().unwrap_or("Error").into();
        Self {
            title,
            status: status.as_u16(),
            in_words: FaultInWords::of(&Fault::new("", &detail)),
            detail,
            field: None,
            request_id: String::new(),
        }
    }
}

impl Error {
    pub(super) fn status(&self) -> StatusCode {
        match self {
            Self::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Self::Unauthenticated(_) => StatusCode::UNAUTHORIZED,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::Conflict(_) => StatusCode::CONFLICT,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Throttled { .. } => StatusCode::TOO_MANY_REQUESTS,
            Self::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }
}

/// The body is added by [`Audience::explain_failure`], which knows who is asking.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = self.status().into_response();
        let mut problem = Problem::new(self.status(), self.to_string());
        let headers = response.headers_mut();
        match self {
            Self::Invalid(fault) | Self::Conflict(fault) => {
                problem.in_words = FaultInWords::of(&fault);
                problem.field = Some(fault.field).filter(|path| !path.is_empty());
            }
            Self::Unauthenticated(_) => {
                headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
            }
            Self::Throttled { retry_after_s } => {
                headers.insert(header::RETRY_AFTER, retry_after_s.into());
            }
            Self::Unavailable(_) => {
                headers.insert(header::RETRY_AFTER, 2.into());
            }
            Self::Internal(cause) => {
                tracing::error!("{cause:#}");
                let detail = "the server failed; its log has the cause under this request's id";
                problem = Problem::new(StatusCode::INTERNAL_SERVER_ERROR, detail.into());
            }
            Self::Forbidden(_) | Self::NotFound(_) | Self::TooLarge(_) => {}
        }
        response.extensions_mut().insert(problem);
        response
    }
}

/// Who will read the reply.
pub enum Audience {
    Program,
    Person {
        /// Where to come back to after signing in. None if the request brought a token.
        return_to: Option<String>,
    },
}

impl Audience {
    pub fn of(request: &Request) -> Self {
        let path = request.uri().path();
        let is_for_programs = ["/api/", "/parts/", "/healthz"]
            .iter()
            .any(|start| path.starts_with(start));
        // A download link leads a browser into the API.
        let accepted = header_text(request.headers(), header::ACCEPT).unwrap_or_default();
        if is_for_programs && !accepted.starts_with("text/html") {
            return Self::Program;
        }
        let has_token = header_text(request.headers(), header::AUTHORIZATION).is_some();
        let address = request.uri().path_and_query().map(ToString::to_string);
        Self::Person {
            return_to: address.filter(|_| !has_token),
        }
    }

    /// Gives a failed response its body. Any other passes unchanged.
    pub fn explain_failure(self, mut response: Response, request_id: &str) -> Response {
        let Some(mut problem) = take_problem(&mut response) else {
            return response;
        };
        problem.request_id = request_id.into();
        let (mut parts, _) = response.into_parts();
        parts.headers.remove(header::CONTENT_LENGTH);
        match self {
            Self::Program => {
                let kind = [(header::CONTENT_TYPE, "application/problem+json")];
                (parts, kind, Json(problem)).into_response()
            }
            Self::Person {
                return_to: Some(address),
            } if parts.status == StatusCode::UNAUTHORIZED => {
                Redirect::to(&link("/sign-in", [("next", address)])).into_response()
            }
            Self::Person { .. } => {
                (parts, Html(problem.render().unwrap_or_default())).into_response()
            }
        }
    }
}

fn take_problem(response: &mut Response) -> Option<Problem> {
    if let Some(problem) = response.extensions_mut().remove::<Problem>() {
        return Some(problem);
    }
    // The framework's own refusals, such as a wrong method, come with no body.
    let status = response.status();
    let is_bare =
        status.is_client_error() && !response.headers().contains_key(header::CONTENT_TYPE);
    is_bare.then(|| Problem::new(status, "this route does not accept this request".into()))
}
