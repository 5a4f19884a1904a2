//! `/api/v1`. The handlers' doc comments become the OpenAPI text.

mod access;
mod audit;
mod benches;
mod calibrations;
mod catalogue;
mod cells;
mod corrections;
mod equipment;
mod export;
mod files;
mod limits;
mod outdated;
mod overviews;
mod plans;
mod positions;
mod previews;
mod profiles;
mod reports;
mod results;
mod revisions;
mod sessions;
mod site_results;
mod webhooks;

use axum::{
    Json, Router,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::{
    OpenApi,
    openapi::{
        self, Ref, RefOr, Schema,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::{App, problem::Problem};
use crate::{
    archive::{Archive, sessions::list::SessionOrder},
    base::error::Result,
    formats::units::LengthUnit,
    physics::units::FrequencyUnit,
};

/// What every file of handlers needs.
mod prelude {
    pub(super) use axum::{Json, response::Response};
    pub(super) use serde::{Deserialize, Serialize};
    pub(super) use utoipa::{IntoParams, ToSchema};
    pub(super) use utoipa_axum::routes;
    pub(super) use uuid::Uuid;

    pub(super) use super::{Created, Routes, computed_json, created};
    pub(super) use crate::{
        archive::{
            Archive,
            caller::Caller,
            paging::{Listing, Page},
        },
        base::error::Result,
        web::extract::{Body, Id, Query},
    };
}

type Routes = OpenApiRouter<App>;
type Created<T> = Result<(StatusCode, Json<T>)>;

fn created<T>(record: Result<T>) -> Created<T> {
    record.map(|record| (StatusCode::CREATED, Json(record)))
}

/// For replies that take real work to make or to write out.
async fn computed_json<T: Serialize>(
    archive: &Archive,
    make: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<Response> {
    let json = archive
        .queues
        .compute(move || Ok(serde_json::to_vec(&make()?)?))
        .await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], json).into_response())
}

/// The name goes into the header percent-encoded, so no character of it can end the field.
fn download(name: &str, kind: &'static str, bytes: Vec<u8>) -> Response {
    let encoded = form_urlencoded::byte_serialize(name.as_bytes())
        .collect::<String>()
        .replace('+', "%20")
        .replace('*', "%2A");
    let disposition = format!("attachment; filename*=UTF-8''{encoded}");
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_DISPOSITION, &disposition),
    ];
    (headers, bytes).into_response()
}

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Septum",
        description = "Field names carry their SI unit. Unknown fields are errors."
    ),
    components(schemas(Problem, SessionOrder, FrequencyUnit, LengthUnit)),
    security(("token" = []))
)]
struct Document;

pub(super) fn routes() -> Router<App> {
    let resources = [
        sessions::routes(),
        results::routes(),
        cells::routes(),
        calibrations::routes(),
        equipment::routes(),
        benches::routes(),
        previews::routes(),
        plans::routes(),
        positions::routes(),
        files::routes(),
        limits::routes(),
        catalogue::routes(),
        revisions::routes(),
        reports::routes(),
        audit::routes(),
        outdated::routes(),
        webhooks::routes(),
        corrections::routes(),
        overviews::routes(),
        profiles::routes(),
        site_results::routes(),
        access::routes(),
    ];
    let version_1 = resources.into_iter().fold(Routes::new(), Routes::merge);
    let (router, mut document) = Routes::with_openapi(Document::openapi())
        .nest("/api/v1", version_1)
        .split_for_parts();
    describe_what_all_routes_share(&mut document);
    open_up_flattened_schemas(&mut document);
    let offline = Config::default().validator_url("none");
    router.merge(
        SwaggerUi::new("/api/docs")
            .url("/api/openapi.json", document)
            .config(offline),
    )
}

const REFUSALS: &str = "401 no credentials; 403 wrong role; 404 no such record in your labs; \
    409 conflict; 413 too large; 422 invalid content; 429 and 503 try again after Retry-After";

fn describe_what_all_routes_share(document: &mut openapi::OpenApi) {
    document.info.license = None;
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document
        .components
        .get_or_insert_default()
        .add_security_scheme("token", bearer);
    let problem = openapi::Content::new(Some(Ref::from_schema_name("Problem")));
    let refusal = openapi::ResponseBuilder::new()
        .description(REFUSALS)
        .content("application/problem+json", problem)
        .build();
    for path in document.paths.paths.values_mut() {
        let operations = [
            &mut path.get,
            &mut path.post,
            &mut path.put,
            &mut path.delete,
        ];
        for operation in operations.into_iter().flatten() {
            let responses = &mut operation.responses.responses;
            responses.insert("default".into(), refusal.clone().into());
        }
    }
}

/// A reply that extends a request's fields cannot validate against a schema that forbids further
/// ones.
fn open_up_flattened_schemas(document: &mut openapi::OpenApi) {
    let schemas = &mut document.components.get_or_insert_default().schemas;
    let flattened: Vec<String> = schemas.values().flat_map(flattened_names).collect();
    for name in flattened {
        if let Some(RefOr::T(Schema::Object(object))) = schemas.get_mut(&name) {
            object.additional_properties = None;
        }
    }
}

/// The schemas that `#[serde(flatten)]` has merged into this one.
fn flattened_names(schema: &RefOr<Schema>) -> Vec<String> {
    let RefOr::T(Schema::AllOf(whole)) = schema else {
        return Vec::new();
    };
    let mut names = Vec::new();
    for part in &whole.items {
        if let RefOr::Ref(reference) = part {
            names.extend(reference.ref_location.rsplit('/').next().map(String::from));
        }
    }
    names
}
