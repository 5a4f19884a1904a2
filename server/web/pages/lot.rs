//! Can this lot ship?

use super::prelude::*;
use crate::{
    archive::products::catalogue,
    base::error::Error,
    comparison::lot::{Lot, finding::Gaps},
    conformity::decision::Decision,
    present::charts::production,
    service::{self, choice::Choice},
};

pub fn routes() -> Routes {
    Routes::new().route("/lot", get(show))
}

#[derive(Deserialize, serde::Serialize)]
struct Named {
    product: String,
    name: String,
}

#[derive(Template)]
#[template(path = "products/lot/page.html")]
struct LotPage {
    visitor: Visitor,
    named: Named,
    choice: Choice,
    /// None for a lot with no valid result.
    lot: Option<Lot>,
    /// What does not count, for a lot with no valid result.
    all_left_out: Gaps,
    /// Each lab has its own record of it.
    records: Vec<catalogue::Lot>,
}

impl LotPage {
    fn query(&self) -> String {
        serde_html_form::to_string(&self.named).unwrap_or_default()
    }
}

impl Decision {
    /// The verdict whose colour and symbol a lot takes. It is green only if nothing was left out.
    pub(super) fn drawn_for_lot(self, is_partial: bool) -> Self {
        match self {
            Self::Pass if is_partial => Self::ConditionalPass,
            _ => self,
        }
    }
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(named): Query<Named>,
) -> Rendered {
    let caller = &visitor.caller;
    let today = service::lot::named_today(&archive, caller, &named.product, &named.name).await?;
    let named = Named {
        product: today.product,
        name: today.name,
    };
    let lot =
        match service::lot::judge(&archive, &visitor.caller, &named.product, &named.name).await {
            Ok(lot) => Some(lot),
            // A lot with no valid result still has a page, which says so.
            Err(Error::NotFound(_)) => None,
            Err(error) => return Err(error),
        };
    let all_left_out = match lot {
        Some(_) => Gaps::default(),
        None => service::lot::all_left_out(&archive, caller, &named.product, &named.name).await?,
    };
    let page = LotPage {
        all_left_out,
        records: archive
            .lots_called(&visitor.caller, &named.product, &named.name)
            .await?,
        visitor,
        choice: Choice::of_lot(&named.product, &named.name),
        named,
        lot,
    };
    archive.queues.compute(move || render(page)).await
}
