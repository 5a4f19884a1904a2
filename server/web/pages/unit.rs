//! One unit's history, in every lab that the caller may see.

use super::prelude::*;
use crate::{
    archive::{
        names::NameKind,
        sessions::list::{SessionFilter, SessionRow},
        twins::Twins,
    },
    comparison::Comparison,
    present::{charts::production, headline},
    service::choice::Choice,
    stored::session::Session,
};

pub fn routes() -> Routes {
    Routes::new().route("/unit", get(show))
}

#[derive(Deserialize)]
struct Named {
    product: String,
    serial: String,
}

#[derive(Template)]
#[template(path = "products/unit.html")]
struct UnitPage {
    visitor: Visitor,
    unit: Named,
    lot: Option<String>,
    /// The worst of `latest`, by which the unit is counted.
    standing: Option<Session>,
    /// One for each mode.
    latest: Vec<SessionRow>,
    /// Newest first.
    history: Vec<SessionRow>,
    change: Option<Change>,
    /// Those that may hold more results of this unit.
    twins: Vec<Twins>,
}

/// The valid session before the standing one in its mode, and that one, in that order.
struct Change {
    choice: Choice,
    comparison: Comparison,
}

async fn latest_change(
    archive: &Archive,
    caller: &Caller,
    history: &[SessionRow],
    after: &SessionRow,
) -> Result<Option<Change>> {
    let before = history
        .iter()
        .find(|row| row.status().counts() && row.mode == after.mode && row.id != after.id);
    let Some(before) = before else {
        return Ok(None);
    };
    let choice = Choice::of(&[before.id, after.id]);
    let group = choice.load(archive, caller).await?.group;
    let comparison = choice.compare(archive, group).await?;
    Ok(Some(Change { choice, comparison }))
}

impl UnitPage {
    /// A result in doubt gets no colour, so that it cannot be taken for a pass.
    fn tone(&self) -> &'static str {
        if self.latest.iter().any(|row| row.status().is_in_doubt()) {
            return "";
        }
        self.standing
            .as_ref()
            .and_then(|session| session.summary.answer())
            .filter(|answer| self.twins.is_empty() || !answer.decision.passes())
            .map_or("", |answer| answer.tone())
    }

    fn margins(&self) -> Option<Chart> {
        let margins: Vec<_> = self
            .history
            .iter()
            .rev()
            .filter(|row| row.status().counts() && row.indicated_margin_db.is_some())
            .map(|row| row.dated_margin(&row.lab))
            .collect();
        (margins.len() > 2).then(|| production::dated_margins(&margins, None))
    }
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(unit): Query<Named>,
) -> Rendered {
    let caller = &visitor.caller;
    let product = archive.product_name_today(caller, &unit.product).await?;
    let serial = archive
        .name_today(caller, NameKind::Unit, Some(&product), &unit.serial)
        .await?;
    let unit = Named { product, serial };
    let filter = SessionFilter {
        product: Some(unit.product.clone()),
        serial: Some(unit.serial.clone()),
        limit: Some(1000),
        ..SessionFilter::default()
    };
    let only_latest = SessionFilter {
        latest: Some(true),
        ..filter.clone()
    };
    let only_worst = SessionFilter {
        worst: Some(true),
        ..filter.clone()
    };
    let history = archive.sessions(caller, &filter).await?.items;
    let latest = archive.sessions(caller, &only_latest).await?.items;
    let standing = archive.sessions(caller, &only_worst).await?.items.pop();
    let lot = archive
        .lot_of_unit(caller, &unit.product, &unit.serial)
        .await?;
    let change = match &standing {
        Some(standing) => latest_change(&archive, caller, &history, standing).await?,
        None => None,
    };
    let standing = match standing {
        Some(row) => Some(archive.session(caller, row.id, None).await?),
        None => None,
    };
    let mut twins = archive.twins(caller, Some(&unit.product)).await?;
    twins.retain(|twins| {
        let mut modes = latest.iter().map(|row| row.mode.as_deref()).chain([None]);
        modes.any(|mode| twins.bear_on(&unit.serial, mode))
    });
    render(UnitPage {
        twins,
        visitor,
        unit,
        lot,
        standing,
        latest,
        history,
        change,
    })
}
