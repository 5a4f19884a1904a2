//! The list of sessions, with its filters.

use super::prelude::*;
use crate::archive::{
    paging::Page,
    sessions::list::{SessionFilter, SessionOrder, SessionRow},
    set_up::labs::Lab,
};

/// The choices of the verdict filter: what the address says, and what the reader sees.
const VERDICTS: [(&str, &str); 8] = [
    ("pass,conditional-pass", "Any pass"),
    ("fail,conditional-fail", "Any fail"),
    ("pass", "Pass"),
    ("conditional-pass", "Conditional pass"),
    ("inconclusive", "Inconclusive"),
    ("conditional-fail", "Conditional fail"),
    ("fail", "Fail"),
    ("none", "Not judged"),
];

pub fn routes() -> Routes {
    Routes::new().route("/sessions", get(list))
}

#[derive(Template)]
#[template(path = "sessions/page.html")]
struct SessionsPage {
    visitor: Visitor,
    filter: SessionFilter,
    page: Page<SessionRow>,
    labs: Vec<Lab>,
    products: Vec<String>,
}

fn query_of(filter: &SessionFilter) -> String {
    serde_html_form::to_string(filter).unwrap_or_default()
}

impl SessionsPage {
    fn is_filtered(&self) -> bool {
        let conditions = SessionFilter {
            sort: None,
            limit: None,
            ..self.filter.clone()
        };
        !query_of(&conditions).is_empty()
    }

    /// The query of this list's first page.
    fn query(&self) -> String {
        query_of(&SessionFilter {
            after: None,
            ..self.filter.clone()
        })
    }

    /// The query of this list in another order.
    fn sorted(&self, order: SessionOrder) -> String {
        query_of(&SessionFilter {
            after: None,
            sort: Some(order),
            ..self.filter.clone()
        })
    }

    /// The filters that have no field of their own, which the form must carry along.
    fn hidden(&self) -> Vec<(&'static str, Uuid)> {
        let filter = &self.filter;
        let ids = [
            ("cell_id", filter.cell_id),
            ("calibration_id", filter.calibration_id),
            ("equipment_id", filter.equipment_id),
            ("recall_id", filter.recall_id),
            ("unit_id", filter.unit_id),
        ];
        ids.into_iter()
            .filter_map(|(name, id)| Some((name, id?)))
            .collect()
    }

    fn order(&self) -> SessionOrder {
        self.filter.sort.unwrap_or(SessionOrder::Newest)
    }
}

async fn list(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(filter): Query<SessionFilter>,
) -> Rendered {
    let caller = &visitor.caller;
    let page = archive.sessions(caller, &filter).await?;
    let labs = visible_labs(&archive, caller).await?;
    let products = archive.product_names(caller).await?;
    render(SessionsPage {
        visitor,
        filter,
        page,
        labs,
        products,
    })
}
