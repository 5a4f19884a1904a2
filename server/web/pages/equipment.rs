//! The list of equipment, and one item with its certificates.

use super::prelude::*;
use crate::{
    archive::set_up::{
        equipment::{Certificate, Equipment},
        labs::Lab,
    },
    model::equipment::EquipmentKind,
    present::{
        charts::{Series, Style},
        views::thinning::Viewport,
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/equipment", get(list))
        .route("/equipment/{id}", get(show))
}

#[derive(Template)]
#[template(path = "equipment/list.html")]
struct EquipmentList {
    visitor: Visitor,
    equipment: Vec<Equipment>,
    labs: Vec<Lab>,
}

async fn list(archive: Archive, visitor: Visitor) -> Rendered {
    let caller = &visitor.caller;
    let mut equipment = archive
        .all_equipment(caller, &Listing::everything())
        .await?
        .items;
    equipment.sort_by_key(|item| item.due_on);
    render(EquipmentList {
        equipment,
        labs: visible_labs(&archive, caller).await?,
        visitor,
    })
}

#[derive(Template)]
#[template(path = "equipment/item.html")]
struct EquipmentPage {
    visitor: Visitor,
    item: Equipment,
    certificates: Vec<Certificate>,
    losses: Chart,
}

/// None for a certificate without a correction table.
fn loss_curve(item: &Equipment, certificate: &Certificate) -> Option<Series> {
    let kind = item.kind.parse().ok()?;
    let table = certificate.spec.check(kind).ok().flatten()?;
    let curve = Viewport::whole(600).curve(&table.grid, &table.values);
    Some(Series::curve(&certificate.spec.number, Style::Line, curve))
}

async fn show(archive: Archive, visitor: Visitor, Id(id): Id) -> Rendered {
    let item = archive.equipment(&visitor.caller, id).await?;
    let certificates = archive.certificates(&visitor.caller, id).await?;
    let curves = certificates
        .iter()
        .filter(|certificate| !certificate.spec.uncertified)
        .enumerate()
        .filter_map(|(at, certificate)| Some(loss_curve(&item, certificate)?.coloured(at)));
    let losses = Chart::spectrum("Added to each reading (dB)").with(curves);
    render(EquipmentPage {
        visitor,
        item,
        certificates,
        losses,
    })
}
