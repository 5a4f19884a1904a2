//! Will it pass at the test house?

use super::prelude::*;
use crate::{
    physics::site::SiteKind,
    present::{charts, test_site::SiteComparison},
    service::test_site::compare_with_site,
    stored::{records::Recall, session::Session},
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions/{id}/test-site", get(show))
}

#[derive(Template)]
#[template(path = "session/test_site/page.html")]
struct TestSitePage {
    visitor: Visitor,
    session: Session,
    recalls: Vec<Recall>,
    comparison: Option<SiteComparison>,
}

async fn show(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let caller = &visitor.caller;
    let session = archive.session(caller, id, None).await?;
    render(TestSitePage {
        recalls: archive.recalls_touching(caller, &session).await?,
        comparison: compare_with_site(&archive, caller, &session).await?,
        visitor,
        session,
    })
}
