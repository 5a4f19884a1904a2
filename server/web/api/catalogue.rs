//! Products, lots and units.

use super::prelude::*;
use crate::archive::products::catalogue::{
    Lot, NewLot, NewProduct, NewUnit, Product, ProductListing, Unit,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_product, list_products))
        .routes(routes!(get_product))
        .routes(routes!(create_lot, list_lots))
        .routes(routes!(get_lot))
        .routes(routes!(create_unit, list_units))
        .routes(routes!(get_unit))
}

/// Create a product, or get the one that exists
#[utoipa::path(
    post,
    path = "/products",
    tag = "Products",
    request_body = NewProduct,
    responses((status = 201, body = Product))
)]
async fn create_product(
    archive: Archive,
    caller: Caller,
    Body(new): Body<NewProduct>,
) -> Created<Product> {
    created(archive.create_product(&caller, new).await)
}

/// List products
#[utoipa::path(
    get,
    path = "/products",
    tag = "Products",
    params(Listing),
    responses((status = 200, body = Page<Product>))
)]
async fn list_products(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Product>>> {
    archive.products(&caller, &listing).await.map(Json)
}

/// Read a product
#[utoipa::path(
    get,
    path = "/products/{id}",
    tag = "Products",
    params(Id),
    responses((status = 200, body = Product))
)]
async fn get_product(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Product>> {
    archive.product(&caller, id).await.map(Json)
}

/// Create a lot, or get the one that exists
#[utoipa::path(
    post,
    path = "/lots",
    tag = "Products",
    request_body = NewLot,
    responses((status = 201, body = Lot))
)]
async fn create_lot(archive: Archive, caller: Caller, Body(new): Body<NewLot>) -> Created<Lot> {
    created(archive.create_lot(&caller, new).await)
}

/// List lots
#[utoipa::path(
    get,
    path = "/lots",
    tag = "Products",
    params(ProductListing),
    responses((status = 200, body = Page<Lot>))
)]
async fn list_lots(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<ProductListing>,
) -> Result<Json<Page<Lot>>> {
    archive.lots(&caller, &listing).await.map(Json)
}

/// Read a lot
#[utoipa::path(
    get,
    path = "/lots/{id}",
    tag = "Products",
    params(Id),
    responses((status = 200, body = Lot))
)]
async fn get_lot(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Lot>> {
    archive.lot(&caller, id).await.map(Json)
}

/// Create a unit, or get the one that exists
#[utoipa::path(
    post,
    path = "/units",
    tag = "Products",
    request_body = NewUnit,
    responses((status = 201, body = Unit))
)]
async fn create_unit(archive: Archive, caller: Caller, Body(new): Body<NewUnit>) -> Created<Unit> {
    created(archive.create_unit(&caller, new).await)
}

/// List units
#[utoipa::path(
    get,
    path = "/units",
    tag = "Products",
    params(ProductListing),
    responses((status = 200, body = Page<Unit>))
)]
async fn list_units(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<ProductListing>,
) -> Result<Json<Page<Unit>>> {
    archive.units(&caller, &listing).await.map(Json)
}

/// Read a unit
#[utoipa::path(
    get,
    path = "/units/{id}",
    tag = "Products",
    params(Id),
    responses((status = 200, body = Unit))
)]
async fn get_unit(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Unit>> {
    archive.unit(&caller, id).await.map(Json)
}
