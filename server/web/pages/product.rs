//! A product's requirements, in each of the caller's labs that knows it.

use super::prelude::*;
use crate::{
    archive::{catalogue::Product, limits::Limit},
    conformity::decision::{Requirement, Rule},
    error::Error,
};

pub fn routes() -> Routes {
    Routes::new().route("/product", get(show))
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

#[derive(Template)]
#[template(path = "product.html")]
struct ProductPage {
    visitor: Visitor,
    name: String,
    /// With each lab's name.
    in_labs: Vec<(String, Product, Vec<Requirement>)>,
    limits: Vec<Limit>,
}

async fn show(archive: Archive, visitor: Visitor, Query(Named { name }): Query<Named>) -> Rendered {
    let (caller, mut in_labs) = (&visitor.caller, Vec::new());
    for product in archive.products(caller, &Listing { name: Some(name.clone()), ..Listing::everything() }).await?.items
    {
        let requirements = archive.requirements(caller, product.id).await?;
        in_labs.push((archive.lab(caller, product.lab_id).await?.name, product, requirements));
    }
    if in_labs.is_empty() {
        return Err(Error::NotFound("product"));
    }
    render(ProductPage { limits: archive.limits(caller, &Listing::everything()).await?.items, visitor, name, in_labs })
}
