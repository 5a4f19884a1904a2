//! TEM cells.

use super::prelude::*;
use crate::{archive::set_up::cells::Cell, request::cell::NewCell};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_cell, list_cells))
        .routes(routes!(get_cell))
}

/// Create a cell, with or without its first calibration
#[utoipa::path(
    post,
    path = "/cells",
    tag = "Cells",
    request_body = NewCell,
    responses((status = 201, body = Cell))
)]
async fn create_cell(archive: Archive, caller: Caller, Body(new): Body<NewCell>) -> Created<Cell> {
    created(archive.create_cell(&caller, new).await)
}

/// List cells
#[utoipa::path(
    get,
    path = "/cells",
    tag = "Cells",
    params(Listing),
    responses((status = 200, body = Page<Cell>))
)]
async fn list_cells(
    archive: Archive,
    caller: Caller,
    Query(listing): Query<Listing>,
) -> Result<Json<Page<Cell>>> {
    archive.cells(&caller, &listing).await.map(Json)
}

/// Read a cell
#[utoipa::path(
    get,
    path = "/cells/{id}",
    tag = "Cells",
    params(Id),
    responses((status = 200, body = Cell))
)]
async fn get_cell(archive: Archive, caller: Caller, Id(id): Id) -> Result<Json<Cell>> {
    archive.cell(&caller, id).await.map(Json)
}
