//! Do our labs agree?

use super::prelude::*;
use crate::{
    comparison::{MOST_SESSIONS, labs::CellBias},
    service::{self, agreement::Agreement},
};

pub fn routes() -> Routes {
    Routes::new().route("/agreement", get(show))
}

#[derive(Deserialize)]
struct View {
    product: Option<String>,
}

#[derive(Template)]
#[template(path = "agreement.html")]
struct AgreementPage {
    visitor: Visitor,
    view: View,
    products: Vec<String>,
    agreement: Option<Agreement>,
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(view): Query<View>,
) -> Rendered {
    let caller = &visitor.caller;
    let agreement = service::agreement::of(&archive, caller, view.product.as_deref()).await?;
    render(AgreementPage {
        products: archive.product_names(caller).await?,
        visitor,
        view,
        agreement,
    })
}
