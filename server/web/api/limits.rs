//! Limit lines, and the requirements that apply them to a product.

use axum::http::StatusCode;

use super::prelude::*;
use crate::{
    archive::products::{
        limits::Limit,
        requirements::{NewRequirement, RequirementReplacement},
    },
    base::text::Label,
    conformity::{decision::Requirement, limit::LimitSpec},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_limit, list_limits))
        .routes(routes!(get_limit))
        .routes(routes!(create_requirement, list_requirements))
        .routes(routes!(requirements_by_name))
        .routes(routes!(retire_requirement))
        .routes(routes!(replace_requirement))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct NewLimitQuery {
    /// Refuse the name of a line that exists, instead of adding a version to it.
    #[serde(default)]
    first: bool,
}

/// Create a limit line, or a new edition of one
///
/// Earlier results stand. If the version before was wrong, correct it instead.
#[utoipa::path(
    post,
    path = "/limits",
    tag = "Limits",
    params(NewLimitQuery),
    request_body = LimitSpec,
    responses((status = 201, body = Limit))
)]
async fn create_limit(
    archive: Archive,
    caller: Caller,
    Query(query): Query<NewLimitQuery>,
    Body(spec): Body<LimitSpec>,
) -> Created<Limit> {
    created(archive.create_limit(&caller, spec, query.first).await)
}

/// List limit lines, with every version
#[utoipa::path(
    get,
    path = "/limits",
    tag = "Limits",
    params(Listing),
    responses((status = 200, body = Page<Limit>))
)]
async fn list_limits(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Limit>>> {
    archive.limits(&caller, &listing).await.map(Json)
}

/// Read one version of a limit line
#[utoipa::path(
    get,
    path = "/limits/{id}",
    tag = "Limits",
    params(Id),
    responses((status = 200, body = Limit))
)]
async fn get_limit(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Limit>> {
    archive.limit(&caller, id).await.map(Json)
}

/// Add a requirement to a product
///
/// It applies to later submissions. Amend an earlier session with no changes to have it judged again.
/// If the product has this line with these terms already, the reply is that requirement.
#[utoipa::path(
    post,
    path = "/products/{id}/requirements",
    tag = "Limits",
    params(Id),
    request_body = NewRequirement,
    responses((status = 201, body = Requirement))
)]
async fn create_requirement(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(new): Body<NewRequirement>,
) -> Created<Requirement> {
    created(archive.create_requirement(&caller, id, new).await)
}

/// List a product's requirements in force
#[utoipa::path(
    get,
    path = "/products/{id}/requirements",
    tag = "Limits",
    params(Id),
    responses((status = 200, body = Vec<Requirement>))
)]
async fn list_requirements(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Vec<Requirement>>> {
    archive.requirements(&caller, id).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ProductName {
    /// The product's name.
    #[param(value_type = String)]
    product: Label,
}

/// List the requirements that a lab's next session of a product will be judged by
///
/// An agent's token may read this, to set its analyser up. A product that is not known has none.
#[utoipa::path(
    get,
    path = "/labs/{id}/requirements",
    tag = "Limits",
    params(Id, ProductName),
    responses((status = 200, body = Vec<Requirement>))
)]
async fn requirements_by_name(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(name): Query<ProductName>,
) -> Result<Json<Vec<Requirement>>> {
    let requirements = archive.requirements_by_name(&caller, id, &name.product);
    requirements.await.map(Json)
}

/// Retire a requirement
#[utoipa::path(
    delete,
    path = "/requirements/{id}",
    tag = "Limits",
    params(Id),
    responses((status = 204))
)]
async fn retire_requirement(archive: Archive, caller: Caller, Id(id): Id) -> Result<StatusCode> {
    archive
        .retire_requirement(&caller, id)
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// Change a requirement's terms
///
/// The requirement is retired, and a successor with a new id applies the same limit line on the new
/// terms. Stored verdicts stay as they are. Amend an earlier session with no changes to have it
/// judged again. A requirement that is retired already is refused with 409.
#[utoipa::path(
    post,
    path = "/requirements/{id}/replacement",
    tag = "Limits",
    params(Id),
    request_body = RequirementReplacement,
    responses((status = 201, body = Requirement))
)]
async fn replace_requirement(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(replacement): Body<RequirementReplacement>,
) -> Created<Requirement> {
    created(archive.replace_requirement(&caller, id, replacement).await)
}
