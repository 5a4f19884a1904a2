//! The answers that span several sessions: a lot, a comparison, drift and agreement between labs.

use super::{prelude::*, reports::as_pdf};
use crate::{
    present::views::overviews::{ComparisonView, LotView},
    service::{
        self,
        agreement::Agreement,
        choice::Choice,
        drift::{Drift, DriftQuestion},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_lot_verdict))
        .routes(routes!(get_lot_report))
        .routes(routes!(get_comparison))
        .routes(routes!(get_comparison_report))
        .routes(routes!(get_drift))
        .routes(routes!(get_agreement))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct NamedLot {
    product: String,
    name: String,
}

/// Judge a lot by the 80 %/80 % rule
///
/// The reply is 404 if no unit has its overall result in this lot.
#[utoipa::path(
    get,
    path = "/lot-verdict",
    tag = "Overviews",
    params(NamedLot),
    responses((status = 200, body = LotView))
)]
async fn get_lot_verdict(
    archive: Archive,
    caller: Caller,
    Query(lot): Query<NamedLot>,
) -> Result<Response> {
    let lot = service::lot::judge(&archive, &caller, &lot.product, &lot.name).await?;
    computed_json(&archive, move || Ok(LotView::of(&lot))).await
}

/// Download a report on a lot
#[utoipa::path(
    get,
    path = "/lot-verdict.pdf",
    tag = "Overviews",
    params(NamedLot),
    responses((status = 200, content_type = "application/pdf"))
)]
async fn get_lot_report(
    archive: Archive,
    caller: Caller,
    Query(lot): Query<NamedLot>,
) -> Result<Response> {
    service::reports::lot_report(&archive, &caller, &lot.product, &lot.name)
        .await
        .map(as_pdf)
}

/// Compare sessions, or the units of a product or a lot
#[utoipa::path(
    get,
    path = "/comparison",
    tag = "Overviews",
    params(Choice),
    responses((status = 200, body = ComparisonView))
)]
async fn get_comparison(
    archive: Archive,
    caller: Caller,
    Query(choice): Query<Choice>,
) -> Result<Response> {
    let chosen = choice.load(&archive, &caller).await?;
    let comparison = choice.compare(&archive, chosen.group).await?;
    computed_json(&archive, move || {
        Ok(ComparisonView::of(&comparison, chosen.cut_short))
    })
    .await
}

/// Download a report on a comparison
#[utoipa::path(
    get,
    path = "/comparison.pdf",
    tag = "Overviews",
    params(Choice),
    responses((status = 200, content_type = "application/pdf"))
)]
async fn get_comparison_report(
    archive: Archive,
    caller: Caller,
    Query(choice): Query<Choice>,
) -> Result<Response> {
    service::reports::comparison_report(&archive, &caller, &choice)
        .await
        .map(as_pdf)
}

/// Tell whether a product's margin is drifting
#[utoipa::path(
    get,
    path = "/drift",
    tag = "Overviews",
    params(DriftQuestion),
    responses((status = 200, body = Drift))
)]
async fn get_drift(
    archive: Archive,
    caller: Caller,
    Query(question): Query<DriftQuestion>,
) -> Result<Json<Drift>> {
    service::drift::of(&archive, &caller, &question)
        .await
        .map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct OfProduct {
    product: Option<String>,
}

/// Tell whether labs agree on the units that several of them have measured
///
/// The reply is null if there is no such unit.
#[utoipa::path(
    get,
    path = "/agreement",
    tag = "Overviews",
    params(OfProduct),
    responses((status = 200, body = Option<Agreement>))
)]
async fn get_agreement(
    archive: Archive,
    caller: Caller,
    Query(only): Query<OfProduct>,
) -> Result<Json<Option<Agreement>>> {
    service::agreement::of(&archive, &caller, only.product.as_deref())
        .await
        .map(Json)
}
