//! A session's reviews, revisions and issued reports.

use super::prelude::*;
use crate::{
    archive::sessions::{history::Revision, reports::Report},
    conformity::limit::Detector,
    present::sweeps,
    stored::{records::Recall, session::Session},
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions/{id}/review", get(show))
}

#[derive(Template)]
#[template(path = "session/review/page.html")]
struct ReviewPage {
    visitor: Visitor,
    session: Session,
    recalls: Vec<Recall>,
    history: Vec<Revision>,
    reports: Vec<Report>,
    former_limits: Vec<String>,
    needs_another_reviewer: bool,
    lab_has_address: bool,
}

async fn show(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let caller = &visitor.caller;
    let session = archive.session(caller, id, None).await?;
    let lab = archive.lab_profile(caller, session.lab_id).await?;
    render(ReviewPage {
        history: archive.history(caller, &session).await?,
        reports: archive.reports(caller, &[id]).await?,
        former_limits: archive.former_limits(&session).await?,
        recalls: archive.recalls_touching(caller, &session).await?,
        needs_another_reviewer: archive.needs_another_reviewer(caller, &session).await?,
        lab_has_address: lab.address.is_some(),
        visitor,
        session,
    })
}
