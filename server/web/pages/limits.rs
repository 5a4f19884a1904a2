//! The list of limit lines, and one line with its versions.

use super::prelude::*;
use crate::{
    archive::{products::limits::Limit, set_up::labs::Lab},
    conformity::limit::Detector,
    present::{charts, form_starts},
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/limits", get(list))
        .route("/limits/{id}", get(show))
}

#[derive(Template)]
#[template(path = "limits/list.html")]
struct LimitsPage {
    visitor: Visitor,
    limits: Vec<Limit>,
    labs: Vec<Lab>,
}

async fn list(archive: Archive, visitor: Visitor) -> Rendered {
    let caller = &visitor.caller;
    let mut limits = archive.limits(caller, &Listing::everything()).await?.items;
    limits.retain(|limit| limit.is_newest);
    // The labs' own lines come before the built-in ones.
    limits.sort_by_key(|limit| (limit.lab.is_none(), limit.spec.name.clone()));
    render(LimitsPage {
        limits,
        labs: visible_labs(&archive, caller).await?,
        visitor,
    })
}

#[derive(Template)]
#[template(path = "limits/line.html")]
struct LimitPage {
    visitor: Visitor,
    limit: Limit,
    versions: Vec<Limit>,
    chart: Chart,
    change: Option<Change>,
}

/// The form that the page shows.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Change {
    Correction,
    Edition,
}

#[derive(Deserialize)]
struct View {
    change: Option<Change>,
}

impl LimitPage {
    fn can_be_changed(&self) -> bool {
        self.visitor.is_engineer() && self.limit.lab_id.is_some() && self.limit.recalls.is_empty()
    }

    fn later_versions(&self) -> Vec<&Limit> {
        let later = |other: &&Limit| other.version > self.limit.version && other.recalls.is_empty();
        self.versions.iter().filter(later).collect()
    }
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let limit = archive.limit(&visitor.caller, id).await?;
    let same_name = Listing {
        name: Some(limit.spec.name.to_string()),
        ..Listing::everything()
    };
    let mut versions = archive.limits(&visitor.caller, &same_name).await?.items;
    versions.retain(|version| version.lab_id == limit.lab_id);
    let chart = Chart::spectrum(&limit.spec.quantity.axis_title())
        .with([charts::session::limit_line(&limit.spec.segments)]);
    render(LimitPage {
        visitor,
        limit,
        versions,
        chart,
        change: view.change,
    })
}
