//! The list of products, and one product: its drift, its lots and its requirements.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate};

use super::{
    narrowing::{Narrowing, Offer},
    prelude::*,
};
use crate::{
    archive::{
        dashboards::{
            counts::{Count, Tally, total},
            news::Measured,
        },
        names::NameKind,
        products::{catalogue::Product, limits::Limit},
        set_up::labs::Lab,
        twins::Twins,
    },
    base::{error::Error, text::significant},
    conformity::{
        control::FEWEST_UNITS,
        decision::{Decision, Requirement, Rule},
    },
    model::profile::ProductProfile,
    present::charts::production,
    service::{
        drift::{self, Drift, DriftQuestion, DriftSeries},
        lot_survey::{self, LotTally, SurveyedLot},
    },
};

const MOST_LOTS: usize = 100;

pub fn routes() -> Routes {
    Routes::new()
        .route("/products", get(list))
        .route("/product", get(show))
        .route("/parts/products/lots", get(lots_of_products))
        .route("/parts/product/lots", get(lot_verdicts))
}

/// A product or a lot with its units' verdicts.
pub struct ProductRow {
    pub name: Option<String>,
    pub tally: Tally,
    pub last_month: NaiveDate,
}

impl ProductRow {
    /// `counts` are in order of name.
    pub fn from_counts<'a>(counts: impl IntoIterator<Item = &'a Count>) -> Vec<Self> {
        let counts: Vec<&Count> = counts.into_iter().collect();
        counts
            .chunk_by(|a, b| a.name == b.name)
            .map(Self::of_one_name)
            .collect()
    }

    fn of_one_name(counts: &[&Count]) -> Self {
        let last_month = counts.iter().map(|count| count.month).max();
        Self {
            name: counts[0].name.clone(),
            tally: total(counts.iter().copied()),
            last_month: last_month.unwrap_or_default(),
        }
    }
}

#[derive(Template)]
#[template(path = "products/list.html")]
struct ProductsPage {
    visitor: Visitor,
    measured: Vec<ProductRow>,
    unmeasured: Vec<String>,
    labs: Vec<Lab>,
    twins: Vec<Twins>,
}

async fn list(Dashboards(archive): Dashboards, visitor: Visitor) -> Rendered {
    let caller = &visitor.caller;
    let measured = ProductRow::from_counts(&archive.counts(caller, None, None).await?);
    let mut unmeasured = archive.product_names(caller).await?;
    unmeasured.retain(|name| measured.iter().all(|row| row.name.as_ref() != Some(name)));
    render(ProductsPage {
        measured,
        unmeasured,
        twins: archive.twins(caller, None).await?,
        labs: visible_labs(&archive, caller).await?,
        visitor,
    })
}

#[derive(Deserialize)]
struct View {
    name: String,
    lab_id: Option<Uuid>,
    lot: Option<String>,
    #[serde(default)]
    by_lab: bool,
}

impl View {
    /// With its names as they are spelt today.
    async fn today(mut self, archive: &Archive, caller: &Caller) -> Result<Self> {
        self.name = archive.product_name_today(caller, &self.name).await?;
        if let Some(lot) = &mut self.lot {
            *lot = archive
                .name_today(caller, NameKind::Lot, Some(&self.name), lot)
                .await?;
        }
        Ok(self)
    }
}

#[derive(Template)]
#[template(path = "products/product/page.html")]
struct ProductPage {
    visitor: Visitor,
    view: View,
    narrowing: Narrowing,
    labs: Vec<Lab>,
    drift: Drift,
    tally: Tally,
    /// The most recent first.
    lots: Vec<ProductRow>,
    in_labs: Vec<ProductInLab>,
    limits: Vec<Limit>,
    twins: Vec<Twins>,
}

/// Each lab has its own record of a product, with its own requirements.
struct ProductInLab {
    lab: String,
    product: Product,
    requirements: Vec<Requirement>,
    profile: ProductProfile,
    /// The lab's other products, into which it could be merged.
    others: Vec<Product>,
}

impl ProductInLab {
    fn clocks_mhz(&self) -> String {
        let clocks = self.profile.clocks_hz.iter();
        let numbers: Vec<String> = clocks.map(|hz| significant(hz / 1e6, 12)).collect();
        numbers.join(" ")
    }
}

impl ProductPage {
    fn margins(&self, series: &DriftSeries) -> Chart {
        let mut dated = Vec::new();
        for (row, &margin_db) in series.units.iter().zip(&series.margins_db) {
            let mut point = match self.view.by_lab {
                true => row.dated_margin(&row.lab),
                false => row.dated_margin(row.lot.as_deref().unwrap_or("No lot")),
            };
            point.margin_db = Some(margin_db);
            dated.push(point);
        }
        production::dated_margins(&dated, series.control.as_ref())
    }

    /// The address of the verdicts that fill the table of lots.
    fn lot_verdicts(&self) -> String {
        let lab = self.view.lab_id.map(|id| ("lab_id", id.to_string()));
        let query = [("name", self.view.name.clone())].into_iter().chain(lab);
        link("/parts/product/lots", query)
    }

    /// The address of the list of the product's units, or of one lot's.
    fn units(&self, lot: Option<&str>) -> String {
        let mut query = vec![
            ("product", self.view.name.clone()),
            ("worst", "true".into()),
            ("sort", "margin".into()),
        ];
        if let Some(lot) = lot {
            query.push(("lot", lot.into()));
        }
        if let Some(id) = self.view.lab_id {
            query.push(("lab_id", id.to_string()));
        }
        link("/sessions", query)
    }

    /// The newest version of each line that is built in or belongs to the product's lab.
    fn limits_for(&self, product: &Product) -> Vec<&Limit> {
        self.limits
            .iter()
            .filter(|limit| limit.is_newest)
            .filter(|limit| limit.lab_id.is_none_or(|id| id == product.lab_id))
            .collect()
    }
}

async fn product_in_labs(
    archive: &Archive,
    caller: &Caller,
    name: &str,
    labs: &[Lab],
) -> Result<Vec<ProductInLab>> {
    let mut products = archive
        .products(caller, &Listing::everything())
        .await?
        .items;
    products.retain(|product| product.merged_into.is_none());
    let named = Listing {
        name: Some(name.into()),
        ..Listing::everything()
    };
    let mut in_labs = Vec::new();
    for product in archive.products(caller, &named).await?.items {
        if product.name != name || product.merged_into.is_some() {
            continue;
        }
        let others = products
            .iter()
            .filter(|other| other.lab_id == product.lab_id && other.id != product.id);
        let lab = labs.iter().find(|lab| lab.id == product.lab_id);
        in_labs.push(ProductInLab {
            lab: lab.map(|lab| lab.name.clone()).unwrap_or_default(),
            requirements: archive.requirements(caller, product.id).await?,
            others: others.cloned().collect(),
            profile: archive.product_profile(caller, product.id).await?,
            product,
        });
    }
    Ok(in_labs)
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(view): Query<View>,
    Query(narrowing): Query<Narrowing>,
) -> Rendered {
    let caller = &visitor.caller;
    let view = view.today(&archive, caller).await?;
    let mut labs = visible_labs(&archive, caller).await?;
    let in_labs = product_in_labs(&archive, caller, &view.name, &labs).await?;
    if in_labs.is_empty() {
        return Err(Error::NotFound("product"));
    }
    labs.retain(|lab| in_labs.iter().any(|own| own.product.lab_id == lab.id));

    let question = DriftQuestion {
        product: view.name.clone(),
        lab_id: view.lab_id,
        lot: view.lot.clone(),
    };
    let drift = drift::of(&archive, caller, &question).await?;
    let counts = archive
        .counts(caller, view.lab_id, Some(&view.name))
        .await?;
    let lots = latest_lots(&counts);
    let limits = archive.limits(caller, &Listing::everything()).await?.items;
    render(ProductPage {
        tally: total(&counts),
        twins: archive.twins(caller, Some(&view.name)).await?,
        visitor,
        view,
        narrowing,
        labs,
        drift,
        lots,
        in_labs,
        limits,
    })
}

/// The most recent first.
fn latest_lots(counts: &[Count]) -> Vec<ProductRow> {
    let mut lots = ProductRow::from_counts(counts);
    lots.sort_by(|a, b| (b.last_month, &b.name).cmp(&(a.last_month, &a.name)));
    lots.truncate(MOST_LOTS);
    lots
}

#[derive(Template)]
#[template(path = "products/product/lot_verdicts.html")]
struct LotVerdictsPart {
    lots: Vec<SurveyedLot>,
}

/// Apart from the page, which should not wait for the spectra that lots are judged by.
async fn lot_verdicts(
    Dashboards(archive): Dashboards,
    caller: Caller,
    Query(view): Query<View>,
) -> Rendered {
    let view = view.today(&archive, &caller).await?;
    let counts = archive
        .counts(&caller, view.lab_id, Some(&view.name))
        .await?;
    let listed: Vec<Measured> = latest_lots(&counts)
        .into_iter()
        .map(|row| Measured {
            product: view.name.clone(),
            lot: row.name,
            has_unit_over: row.tally.failed + row.tally.likely_failed > 0,
        })
        .collect();
    let lots = lot_survey::of(&archive, &caller, &listed).await?;
    render(LotVerdictsPart { lots })
}

#[derive(Template)]
#[template(path = "products/lot_tallies.html")]
struct LotTalliesPart {
    lots_by_product: BTreeMap<String, LotTally>,
}

pub(super) fn lots_by_product(lots: &[SurveyedLot]) -> BTreeMap<String, LotTally> {
    let mut tallies = BTreeMap::<_, LotTally>::new();
    for surveyed in lots {
        let product = surveyed.lot.product.clone();
        tallies.entry(product).or_default().add(surveyed);
    }
    tallies
}

async fn lots_of_products(Dashboards(archive): Dashboards, caller: Caller) -> Rendered {
    let ever = DateTime::UNIX_EPOCH.date_naive();
    let lots = lot_survey::since(&archive, &caller, None, ever).await?;
    render(LotTalliesPart {
        lots_by_product: lots_by_product(&lots),
    })
}
