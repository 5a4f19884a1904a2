//! Stored passes that today's rules would not give.

use super::prelude::*;
use crate::{
    archive::{
        paging::Page,
        recalls::outdated::{OutdatedPass, UnconfirmedPasses},
    },
    service::rejudge::MOST_AT_ONCE,
};

pub fn routes() -> Routes {
    Routes::new().route("/outdated-passes", get(list))
}

#[derive(Template)]
#[template(path = "audit/outdated.html")]
struct OutdatedPage {
    visitor: Visitor,
    outdated: i64,
    unconfirmed: UnconfirmedPasses,
    page: Page<OutdatedPass>,
}

async fn list(archive: Archive, visitor: Visitor, Query(listing): Query<Listing>) -> Rendered {
    let listing = Listing {
        limit: Some(MOST_AT_ONCE as u32),
        ..listing
    };
    render(OutdatedPage {
        outdated: archive
            .count_outdated_passes(&visitor.caller, listing.lab_id)
            .await?,
        unconfirmed: archive
            .unconfirmed_passes(&visitor.caller, listing.lab_id)
            .await?,
        page: archive.outdated_passes(&visitor.caller, &listing).await?,
        visitor,
    })
}
