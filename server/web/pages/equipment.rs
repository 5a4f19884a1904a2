//! The list of equipment, and one item with its certificates.

use super::prelude::*;
use crate::{
    archive::set_up::{certificates::Certificate, equipment::Equipment, labs::Lab},
    model::equipment::EquipmentKind,
    present::{
        charts::{Series, Style},
        form_starts,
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
    /// The id of the certificate that is being corrected.
    wrong_id: Option<Uuid>,
}

#[derive(Deserialize)]
struct View {
    correct: Option<Uuid>,
}

impl EquipmentPage {
    fn to_correct(&self) -> Option<&Certificate> {
        let mut certificates = self.certificates.iter();
        certificates.find(|one| Some(one.id) == self.wrong_id && !one.is_wrong())
    }

    /// Only the certificate in force can be overdue.
    fn is_in_force(&self, certificate: &Certificate) -> bool {
        !certificate.is_wrong() && certificate.spec.due_on.0 == self.item.due_on
    }
}

/// None for a certificate without a correction table.
fn loss_curve(item: &Equipment, certificate: &Certificate) -> Option<Series> {
    let kind = item.kind.parse().ok()?;
    let table = certificate.spec.check(kind).ok().flatten()?;
    let curve = Viewport::whole(600).curve(&table.grid, &table.values);
    Some(Series::curve(&certificate.spec.number, Style::Line, curve))
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let item = archive.equipment(&visitor.caller, id).await?;
    let certificates = archive.certificates(&visitor.caller, id).await?;
    let curves = certificates
        .iter()
        .filter(|certificate| !certificate.spec.uncertified && !certificate.is_wrong())
        .enumerate()
        .filter_map(|(at, certificate)| Some(loss_curve(&item, certificate)?.coloured(at)));
    let losses = Chart::spectrum("Added to each reading (dB)").with(curves);
    render(EquipmentPage {
        visitor,
        item,
        certificates,
        losses,
        wrong_id: view.correct,
    })
}
