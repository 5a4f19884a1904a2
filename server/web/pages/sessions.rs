use super::prelude::*;
use crate::archive::{
    labs::Lab,
    paging::Page,
    sessions::list::{SessionFilter, SessionOrder, SessionRow},
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions", get(list))
}

#[derive(Template)]
#[template(path = "sessions.html")]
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
        !query_of(&SessionFilter { sort: None, limit: None, ..self.filter.clone() }).is_empty()
    }

    /// The query of this list's first page.
    fn query(&self) -> String {
        query_of(&SessionFilter { after: None, ..self.filter.clone() })
    }

    fn order(&self) -> &'static str {
        self.filter.sort.unwrap_or(SessionOrder::Newest).name()
    }
}

async fn list(archive: Archive, visitor: Visitor, Query(filter): Query<SessionFilter>) -> Rendered {
    let caller = &visitor.caller;
    let page = archive.sessions(caller, &filter).await?;
    let (labs, products) =
        (archive.labs(caller, &Listing::everything()).await?.items, archive.product_names(caller).await?);
    render(SessionsPage { visitor, filter, page, labs, products })
}
