//! Completing a session to a longer plan.

use super::prelude::*;
use crate::{
    present::views::summary::SessionView,
    request::positions::NewPositions,
    service::revise::{Edit, requests},
    web::extract::{SESSION_MIB, Upload},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(add_positions))
}

/// Complete a session with further positions
///
/// One trace becomes three positions, three become six, and six become twelve. The new revision is
/// solved and judged again.
#[utoipa::path(
    post,
    path = "/sessions/{id}/positions",
    tag = "Plans",
    params(Id),
    request_body = NewPositions,
    responses((status = 201, body = SessionView)),
)]
async fn add_positions(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    upload: Upload<SESSION_MIB>,
) -> Created<SessionView> {
    let body = upload.bytes.clone();
    let revised = requests::edit(&archive, &caller, id, body, Edit::AddPositions).await;
    created(revised.map(SessionView::from))
}
