//! Names that are in use in several spellings, and merging them.

use super::prelude::*;
use crate::{
    archive::{
        names::NameKind,
        set_up::labs::{Lab, twin_labs},
        twins::{SpellingInUse, Twins},
    },
    base::same_name::revealed,
};

/// Each takes a few queries, and merging some brings the next ones up.
const MOST_SHOWN: usize = 100;

pub fn routes() -> Routes {
    Routes::new().route("/twins", get(list))
}

#[derive(Deserialize)]
struct View {
    product: Option<String>,
}

#[derive(Template)]
#[template(path = "products/twins.html")]
struct TwinsPage {
    visitor: Visitor,
    view: View,
    shown: Vec<Shown>,
    total: usize,
    twin_labs: Vec<Vec<Lab>>,
}

struct Shown {
    twins: Twins,
    /// The one to keep first, unless the reader knows better.
    uses: Vec<SpellingInUse>,
}

impl Shown {
    fn address_of(&self, name: &str) -> String {
        let product = self.twins.product.as_deref().unwrap_or_default();
        match self.twins.kind {
            NameKind::Product => link("/product", [("name", name)]),
            NameKind::Lot => lot_link(product, name),
            NameKind::Unit => unit_link(product, name),
            NameKind::Mode => link("/sessions", [("product", product), ("mode", name)]),
        }
    }

    fn is_of_products(&self) -> bool {
        self.twins.kind == NameKind::Product
    }
}

async fn list(archive: Archive, visitor: Visitor, Query(mut view): Query<View>) -> Rendered {
    let caller = &visitor.caller;
    if let Some(product) = &mut view.product {
        *product = archive.product_name_today(caller, product).await?;
    }
    let all = archive.twins(caller, view.product.as_deref()).await?;
    let total = all.len();
    let mut shown = Vec::new();
    for twins in all.into_iter().take(MOST_SHOWN) {
        let mut uses = archive.uses_of(caller, &twins).await?;
        // Keeping a product without requirements would leave later sessions unjudged.
        uses.sort_by_key(|one| std::cmp::Reverse((one.requirements.len(), one.sessions)));
        shown.push(Shown { twins, uses });
    }
    render(TwinsPage {
        twin_labs: twin_labs(&visible_labs(&archive, caller).await?),
        visitor,
        view,
        shown,
        total,
    })
}
