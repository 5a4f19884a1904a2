//! The list of products, and one product: its drift, its lots and its requirements.

use chrono::NaiveDate;

use super::{
    narrowing::{Narrowing, Offer},
    prelude::*,
};
use crate::{
    archive::{
        dashboards::counts::{Count, Tally, total},
        products::{catalogue::Product, limits::Limit},
        set_up::labs::Lab,
    },
    base::{error::Error, text::significant},
    conformity::{
        control::FEWEST_UNITS,
        decision::{Requirement, Rule},
    },
    model::profile::ProductProfile,
    present::charts::production,
    service::drift::{self, Drift, DriftQuestion},
};

const MOST_LOTS: usize = 100;

pub fn routes() -> Routes {
    Routes::new()
        .route("/products", get(list))
        .route("/product", get(show))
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
}

async fn list(Dashboards(archive): Dashboards, visitor: Visitor) -> Rendered {
    let caller = &visitor.caller;
    let measured = ProductRow::from_counts(&archive.counts(caller, None, None).await?);
    let mut unmeasured = archive.product_names(caller).await?;
    unmeasured.retain(|name| measured.iter().all(|row| row.name.as_ref() != Some(name)));
    render(ProductsPage {
        measured,
        unmeasured,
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
    fn margins(&self) -> Chart {
        let dated: Vec<_> = self
            .drift
            .units
            .iter()
            .map(|row| match self.view.by_lab {
                true => row.dated_margin(&row.lab),
                false => row.dated_margin(row.lot.as_deref().unwrap_or("No lot")),
            })
            .collect();
        production::dated_margins(&dated, self.drift.control.as_ref())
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
    let mut lots = ProductRow::from_counts(&counts);
    lots.sort_by(|a, b| (b.last_month, &b.name).cmp(&(a.last_month, &a.name)));
    lots.truncate(MOST_LOTS);
    let limits = archive.limits(caller, &Listing::everything()).await?.items;
    render(ProductPage {
        tally: total(&counts),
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
