//! The list of cells, and one cell with its calibrations.

use chrono::NaiveDate;

use super::prelude::*;
use crate::{
    archive::set_up::{
        calibrations::{Calibration, CalibrationListing},
        cells::Cell,
        equipment::Equipment,
        labs::Lab,
    },
    model::cell::CellKind,
    present::{
        charts::{self, cell::CrossSection},
        starting_points::STARTING_POINTS,
        views::calibration::Findings,
    },
    service::fit::{self, Suitability},
};

const MOST_CALIBRATIONS: u32 = 200;
const DEFAULT_TOLERANCE_DB: f64 = 3.0;

pub fn routes() -> Routes {
    Routes::new()
        .route("/cells", get(list))
        .route("/cells/{id}", get(show))
}

/// Millimetres, as engineers give a unit's size; the API takes metres.
#[derive(Deserialize)]
struct Question {
    x_mm: Option<f64>,
    y_mm: Option<f64>,
    z_mm: Option<f64>,
    tolerance_db: Option<f64>,
    calibration: Option<Uuid>,
    layer: Option<usize>,
}

/// The form field for one side of the unit.
struct Side {
    name: &'static str,
    label: &'static str,
    typed: String,
}

impl Side {
    fn new(name: &'static str, label: &'static str, mm: Option<f64>) -> Self {
        let typed = mm.map(|mm| mm.to_string()).unwrap_or_default();
        Self { name, label, typed }
    }
}

impl Question {
    fn size_m(&self) -> Option<[f64; 3]> {
        Some([self.x_mm?, self.y_mm?, self.z_mm?].map(|mm| mm / 1e3))
    }

    fn sides(&self) -> [Side; 3] {
        [
            Side::new("x_mm", "Width x", self.x_mm),
            Side::new("y_mm", "Height y", self.y_mm),
            Side::new("z_mm", "Depth z", self.z_mm),
        ]
    }

    /// A cell's page, asked about the same unit.
    fn link_to(&self, cell_id: &Uuid) -> String {
        let size = self.sides().map(|side| (side.name, side.typed));
        link(&format!("/cells/{cell_id}"), size)
    }
}

struct CellRow {
    cell: Cell,
    calibrated_until: Option<NaiveDate>,
}

#[derive(Template)]
#[template(path = "cells/list.html")]
struct CellsPage {
    visitor: Visitor,
    cells: Vec<CellRow>,
    labs: Vec<Lab>,
    question: Question,
    suitability: Vec<Suitability>,
}

async fn list(archive: Archive, visitor: Visitor, Query(question): Query<Question>) -> Rendered {
    let caller = &visitor.caller;
    let cells = archive.cells(caller, &Listing::everything()).await?.items;
    let due = archive.calibrations_due(caller).await?;
    let cells = cells
        .into_iter()
        .map(|cell| CellRow {
            calibrated_until: due.get(&cell.id).copied(),
            cell,
        })
        .collect();
    let suitability = match question.size_m() {
        Some(size_m) => fit::suitability(&archive, caller, None, size_m).await?,
        None => Vec::new(),
    };
    render(CellsPage {
        cells,
        labs: visible_labs(&archive, caller).await?,
        question,
        suitability,
        visitor,
    })
}

struct HistoryRow {
    calibration: Calibration,
    findings: Findings,
    /// From the calibration before it. Wrong ones show no drift of the cell, and are left out.
    drift_db: Option<f64>,
}

#[derive(Template)]
#[template(path = "cells/cell/page.html")]
struct CellPage {
    visitor: Visitor,
    cell: Cell,
    question: Question,
    /// Newest first.
    history: Vec<HistoryRow>,
    /// The position in `history` of the calibration that the page describes.
    shown: usize,
    /// That of the one which new sessions get.
    in_force: usize,
    section: CrossSection,
    vswr: Option<Chart>,
    e0y: Option<Chart>,
    drift: Chart,
    suitability: Vec<Suitability>,
    equipment_due: Vec<Equipment>,
}

impl CellPage {
    fn new(
        visitor: Visitor,
        cell: Cell,
        question: Question,
        calibrations: Vec<Calibration>,
        in_force_id: Option<Uuid>,
        suitability: Vec<Suitability>,
        equipment_due: Vec<Equipment>,
    ) -> Result<Self> {
        let position = |id| calibrations.iter().position(|one| Some(one.id) == id);
        let in_force = position(in_force_id).unwrap_or(0);
        let shown = position(question.calibration).unwrap_or(in_force);
        let calibrated = calibrations
            .get(shown)
            .map(Calibration::calibrated)
            .transpose()?;
        let history = history(calibrations)?;
        let e0y_by_day = history
            .iter()
            .rev()
            .filter(|row| !row.calibration.is_wrong())
            .map(|row| (row.calibration.spec.calibrated_on.0, row.findings.e0y.value));
        let drift = charts::cell::drift(e0y_by_day);

        let mut section = CrossSection::new(
            &cell.spec,
            calibrated.as_ref(),
            question.tolerance_db.unwrap_or(DEFAULT_TOLERANCE_DB),
            question.layer.unwrap_or(0),
        )?;
        if let Some(size_m) = question.size_m() {
            section.add_unit(size_m, cell.spec.plans()[0]);
        }
        let vswr = calibrated
            .as_ref()
            .and_then(|calibrated| calibrated.vswr.as_ref())
            .map(|sweep| charts::cell::vswr(&[("Empty cell", sweep)]));
        let e0y = calibrated.as_ref().and_then(charts::cell::e0y);
        Ok(Self {
            visitor,
            cell,
            question,
            history,
            shown,
            in_force,
            section,
            vswr,
            e0y,
            drift,
            suitability,
            equipment_due,
        })
    }

    /// None for a cell that has no calibration.
    fn shown_row(&self) -> Option<&HistoryRow> {
        self.history.get(self.shown)
    }

    fn field_map_credit(&self) -> Option<String> {
        let map = self.shown_row()?.calibration.spec.field_map.as_ref()?;
        map.credit.as_ref().map(ToString::to_string)
    }
}

/// Both the calibrations and the rows are newest first.
fn history(calibrations: Vec<Calibration>) -> Result<Vec<HistoryRow>> {
    let mut rows: Vec<HistoryRow> = Vec::new();
    for calibration in calibrations.into_iter().rev() {
        let findings = calibration.calibrated()?.findings();
        // e0y is a field quantity, so its ratio is 20 lg.
        let drift_db = rows
            .iter()
            .rfind(|before| !before.calibration.is_wrong() && !calibration.is_wrong())
            .map(|before| 20.0 * (findings.e0y.value / before.findings.e0y.value).log10());
        rows.push(HistoryRow {
            calibration,
            findings,
            drift_db,
        });
    }
    rows.reverse();
    Ok(rows)
}

async fn equipment_due(archive: &Archive, caller: &Caller, lab_id: Uuid) -> Result<Vec<Equipment>> {
    let in_lab = Listing {
        lab_id: Some(lab_id),
        ..Listing::everything()
    };
    let mut equipment = archive.all_equipment(caller, &in_lab).await?.items;
    equipment.retain(|item| filters::urgency(&item.due_on).is_some());
    Ok(equipment)
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(question): Query<Question>,
) -> Rendered {
    let caller = &visitor.caller;
    let cell = archive.cell(caller, id).await?;
    let newest = CalibrationListing {
        after: None,
        limit: Some(MOST_CALIBRATIONS),
    };
    let calibrations = archive.calibrations(caller, id, &newest).await?.items;
    let in_force = archive.newest_calibration(caller, id).await?;
    let in_force = in_force.map(|calibration| calibration.id);
    let due = equipment_due(&archive, caller, cell.lab_id).await?;
    let mut suitability = Vec::new();
    if let Some(size_m) = question.size_m() {
        suitability = fit::suitability(&archive, caller, Some(cell.lab_id), size_m).await?;
        suitability.retain(|row| row.cell_id == id);
    }
    archive
        .queues
        .compute(move || {
            let page = CellPage::new(
                visitor,
                cell,
                question,
                calibrations,
                in_force,
                suitability,
                due,
            )?;
            render(page)
        })
        .await
}
