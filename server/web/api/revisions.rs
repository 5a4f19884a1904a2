//! A session's history: amending, voiding and listing its revisions.

use super::prelude::*;
use crate::{
    archive::sessions::{differences::Difference, history::Revision, reviews::NewReview},
    present::views::summary::SessionView,
    request::amendment::{Amendment, Voiding},
    service::{
        rejudge,
        revise::{Edit, requests},
    },
    stored::records::Review,
    web::extract::{SESSION_MIB, Upload},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_revisions))
        .routes(routes!(amend_session))
        .routes(routes!(void_session))
        .routes(routes!(review_session))
}

#[derive(Serialize, ToSchema)]
#[schema(as = Revision)]
struct RevisionView {
    session: SessionView,
    /// What differs from the revision before it.
    differences: Vec<Difference>,
    reviews: Vec<Review>,
}

impl From<Revision> for RevisionView {
    fn from(revision: Revision) -> Self {
        Self {
            session: revision.session.into(),
            differences: revision.differences,
            reviews: revision.reviews,
        }
    }
}

/// List a session's revisions, newest first, with their differences and reviews
#[utoipa::path(
    get,
    path = "/sessions/{id}/revisions",
    tag = "Review",
    params(Id),
    responses((status = 200, body = Vec<RevisionView>)),
)]
async fn list_revisions(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Vec<RevisionView>>> {
    let session = archive.session(&caller, id, None).await?;
    let history = archive.history(&caller, &session).await?;
    Ok(Json(history.into_iter().map(RevisionView::from).collect()))
}

/// Amend a session
///
/// The new revision is solved and judged again, and needs its own approval.
#[utoipa::path(
    post,
    path = "/sessions/{id}/amendments",
    tag = "Review",
    params(Id),
    request_body = Amendment,
    responses((status = 201, body = SessionView)),
)]
async fn amend_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    upload: Upload<SESSION_MIB>,
) -> Created<SessionView> {
    let body = upload.bytes.clone();
    let revised = requests::edit(&archive, &caller, id, body, Edit::Amend).await;
    created(revised.map(SessionView::from))
}

/// Void a session
#[utoipa::path(
    post,
    path = "/sessions/{id}/void",
    tag = "Review",
    params(Id),
    request_body = Voiding,
    responses((status = 201, body = SessionView)),
)]
async fn void_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    upload: Upload<1>,
) -> Created<SessionView> {
    let body = upload.bytes.clone();
    let revised = requests::edit(&archive, &caller, id, body, Edit::Void).await;
    created(revised.map(SessionView::from))
}

/// Approve or reject a revision
#[utoipa::path(
    post,
    path = "/sessions/{id}/reviews",
    tag = "Review",
    params(Id),
    request_body = NewReview,
    responses((status = 201, body = Review)),
)]
async fn review_session(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Body(new): Body<NewReview>,
) -> Created<Review> {
    created(rejudge::review(&archive, &caller, id, new).await)
}
