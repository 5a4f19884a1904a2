//! The audit trail, and recalls.

use std::collections::BTreeSet;

use super::prelude::*;
use crate::{
    archive::{
        audit::{Entry, list::AuditFilter},
        paging::Page,
        recalls::remedies::{Substitute, proposed},
        sessions::{
            list::{SessionFilter, SessionRow},
            reports::Report,
        },
        set_up::labs::Lab,
    },
    base::text::counted,
    service::remedy::{self, Preview, Remedy},
    stored::records::Recall,
};

/// What the trail can be filtered by: the first word of an action.
const ACTIONS: &[&str] = &[
    "session",
    "review",
    "report",
    "recall",
    "calibration",
    "certificate",
    "equipment",
    "limit",
    "requirement",
    "sign",
    "access",
    "token",
    "password",
    "file",
    "cell",
    "product",
    "lot",
    "unit",
    "mode",
    "bench",
    "lab",
    "webhook",
    "second-factor",
];
const MOST_TOUCHED_ROWS: u32 = 1000;

pub fn routes() -> Routes {
    Routes::new()
        .route("/audit", get(trail))
        .route("/recalls", get(recalls))
        .route("/recalls/{id}", get(recall))
}

#[derive(Template)]
#[template(path = "audit/trail.html")]
struct TrailPage {
    visitor: Visitor,
    page: Page<Entry>,
    labs: Vec<Lab>,
    /// The query of the first page.
    query: String,
    filter: AuditFilter,
}

impl TrailPage {
    fn lab_of(&self, entry: &Entry) -> &str {
        self.labs
            .iter()
            .find(|lab| lab.id == entry.lab_id)
            .map_or("Site", |lab| &lab.name)
    }
}

async fn trail(archive: Archive, visitor: Visitor, Query(filter): Query<AuditFilter>) -> Rendered {
    let page = archive.audit_entries(&visitor.caller, &filter).await?;
    let labs = visible_labs(&archive, &visitor.caller).await?;
    let first_page = AuditFilter {
        after: None,
        ..filter.clone()
    };
    let query = serde_html_form::to_string(first_page).unwrap_or_default();
    render(TrailPage {
        visitor,
        page,
        labs,
        query,
        filter,
    })
}

#[derive(Deserialize)]
struct View {
    calibration_id: Option<Uuid>,
    equipment_id: Option<Uuid>,
    replacement_id: Option<Uuid>,
}

#[derive(Template)]
#[template(path = "audit/recalls.html")]
struct RecallsPage {
    visitor: Visitor,
    recalls: Vec<Recall>,
    subject: Option<Subject>,
}

/// What is about to be recalled.
struct Subject {
    /// The field of the request that takes the id.
    field: &'static str,
    id: Uuid,
    name: String,
    /// Where its entries can be corrected instead.
    page: String,
}

async fn subject(archive: &Archive, caller: &Caller, view: &View) -> Result<Option<Subject>> {
    if let Some(id) = view.calibration_id {
        let calibration = archive.calibration(caller, id).await?;
        let name = format!(
            "the calibration of {} from {}",
            calibration.cell.name, calibration.spec.calibrated_on
        );
        return Ok(Some(Subject {
            field: "calibration_id",
            id,
            page: format!("/cells/{}/calibrate?correct={id}", calibration.cell_id),
            name,
        }));
    }
    if let Some(id) = view.equipment_id {
        let name = archive.equipment(caller, id).await?.name;
        return Ok(Some(Subject {
            field: "equipment_id",
            id,
            page: format!("/equipment/{id}"),
            name,
        }));
    }
    Ok(None)
}

async fn recalls(archive: Archive, visitor: Visitor, Query(view): Query<View>) -> Rendered {
    let caller = &visitor.caller;
    let subject = subject(&archive, caller, &view).await?;
    render(RecallsPage {
        recalls: archive.recalls(caller, None).await?,
        subject,
        visitor,
    })
}

#[derive(Template)]
#[template(path = "audit/recall.html")]
struct RecallPage {
    visitor: Visitor,
    recall: Recall,
    rows: Vec<SessionRow>,
    reports: Vec<Report>,
    substitutes: Vec<Substitute>,
    preview: Option<RemedyPreview>,
}

/// What the touched sessions would become with a corrected record.
struct RemedyPreview {
    replacement_id: Uuid,
    rows: Vec<Preview>,
}

impl RemedyPreview {
    fn changed_verdicts(&self) -> usize {
        self.rows
            .iter()
            .filter(|row| row.verdict_before != row.verdict_after)
            .count()
    }
}

impl RecallPage {
    fn affected(&self) -> String {
        let ids: BTreeSet<_> = self.rows.iter().map(|row| row.unit_id).collect();
        let sessions = counted(self.rows.len(), "session");
        format!("{sessions} of {}", counted(ids.len(), "unit"))
    }

    fn is_cut_short(&self) -> bool {
        self.rows.len() == MOST_TOUCHED_ROWS as usize
    }

    /// The record that is being previewed, or else the one to propose.
    fn chosen(&self) -> Option<Uuid> {
        let previewed = self.preview.as_ref().map(|preview| preview.replacement_id);
        previewed.or(proposed(&self.recall, &self.substitutes))
    }

    fn is_chosen(&self, substitute: &Substitute) -> bool {
        self.chosen() == Some(substitute.id)
    }

    fn is_outdated(&self, report: &Report) -> bool {
        self.rows.iter().any(|row| {
            row.id == report.session_id
                && (row.status().is_in_doubt() || row.revision > report.revision)
        })
    }

    fn replacement_of(&self, report: &Report) -> Option<&str> {
        self.reports
            .iter()
            .find(|later| later.replaces.as_ref() == Some(&report.number))
            .map(|later| &*later.number)
    }
}

async fn recall(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let caller = &visitor.caller;
    let recall = archive.recall(caller, id).await?;
    let touched = SessionFilter {
        recall_id: Some(id),
        limit: Some(MOST_TOUCHED_ROWS),
        ..SessionFilter::default()
    };
    let rows = archive.sessions(caller, &touched).await?.items;
    let reported = archive.touched_sessions_with_reports(&recall).await?;
    let reports = archive.reports(caller, &reported).await?;
    let substitutes = archive.substitutes(&recall).await?;
    // An address may name a record that has been corrected since.
    let is_offered = |id: &Uuid| substitutes.iter().any(|one| one.id == *id);
    let preview = match view.replacement_id.filter(is_offered) {
        Some(replacement_id) if !recall.running && recall.outstanding > 0 => {
            let remedy = Remedy { replacement_id };
            let rows = remedy::preview_remedy(&archive, caller, id, remedy).await?;
            Some(RemedyPreview {
                replacement_id,
                rows,
            })
        }
        _ => None,
    };
    render(RecallPage {
        visitor,
        recall,
        rows,
        reports,
        substitutes,
        preview,
    })
}
