//! Finding a unit, lot, product, cell or report by name.

use super::prelude::*;
use crate::archive::search::{Hit, Kind, MOST_OF_A_KIND};

pub fn routes() -> Routes {
    Routes::new().route("/search", get(show))
}

#[derive(Deserialize)]
struct Question {
    #[serde(default)]
    q: String,
}

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage {
    visitor: Visitor,
    words: String,
    hits: Vec<Hit>,
}

impl SearchPage {
    fn by_kind(&self) -> Vec<&[Hit]> {
        self.hits.chunk_by(|a, b| a.kind == b.kind).collect()
    }
}

impl Hit {
    fn address(&self) -> String {
        match self.kind {
            Kind::Product => link("/product", [("name", &self.name)]),
            Kind::Lot => lot_link(&self.context, &self.name),
            Kind::Unit => unit_link(&self.context, &self.name),
            Kind::Report => match self.earlier_revision {
                Some(number) => format!("/sessions/{}?revision={number}", self.id),
                None => format!("/sessions/{}/review#reports", self.id),
            },
            Kind::Cell => format!("/cells/{}", self.id),
        }
    }
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(Question { q: words }): Query<Question>,
) -> Rendered {
    let hits = if words.trim().is_empty() {
        Vec::new()
    } else {
        archive.search(&visitor.caller, &words).await?
    };
    render(SearchPage {
        visitor,
        words,
        hits,
    })
}
