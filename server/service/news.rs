//! What has changed, and would not show in a pass rate.

use chrono::NaiveDate;
use uuid::Uuid;

use super::{
    agreement,
    drift::{self, DriftQuestion},
};
use crate::{
    archive::{Archive, caller::Caller},
    base::{
        error::Result,
        text::{counted, fixed, link},
    },
    comparison::labs::CellBias,
};

/// Of each kind, the latest.
const MOST_ITEMS: i64 = 12;

pub struct Item {
    pub kind: &'static str,
    pub words: String,
    /// Of the page that says more.
    pub path: String,
}

pub async fn since(
    archive: &Archive,
    caller: &Caller,
    lab_id: Option<Uuid>,
    day: NaiveDate,
) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for report in archive.reports_in_doubt(caller, lab_id, MOST_ITEMS).await? {
        items.push(Item {
            kind: "Report",
            words: format!(
                "Report {} on {} is out of date. Reissue or withdraw it.",
                report.number, report.serial
            ),
            path: format!("/sessions/{}/review", report.session_id),
        });
    }
    for lot in archive
        .lots_at_risk(caller, lab_id, day, MOST_ITEMS)
        .await?
    {
        items.push(Item {
            kind: "Lot",
            words: format!(
                "Lot {} of {} is at risk, with {} over the limit.",
                lot.name,
                lot.product,
                counted(lot.units_over, "unit")
            ),
            path: link("/lot", [("product", &lot.product), ("name", &lot.name)]),
        });
    }
    for product in archive
        .products_measured_since(caller, lab_id, day, MOST_ITEMS)
        .await?
    {
        let question = DriftQuestion {
            product,
            lab_id,
            lot: None,
        };
        let drift = drift::of(archive, caller, &question).await?;
        if let Some(control) = drift.control.filter(|_| drift.is_shrinking) {
            items.push(Item {
                kind: "Drift",
                words: format!(
                    "The margin of {} has shrunk by {} dB.",
                    question.product,
                    fixed(-control.shift, 1)
                ),
                path: link("/product", [("name", &question.product)]),
            });
        }
    }
    if let Some(cell) = cell_that_disagrees(archive, caller, lab_id).await? {
        items.push(Item {
            kind: "Labs",
            words: format!("{}.", cell.in_words()),
            path: "/agreement".into(),
        });
    }
    Ok(items)
}

/// The furthest, of all labs or of the one.
async fn cell_that_disagrees(
    archive: &Archive,
    caller: &Caller,
    lab_id: Option<Uuid>,
) -> Result<Option<CellBias>> {
    let Some(mut agreement) = agreement::of(archive, caller, None).await? else {
        return Ok(None);
    };
    if let Some(lab_id) = lab_id {
        let lab = archive.lab(caller, lab_id).await?;
        agreement.biases.retain(|cell| cell.lab == lab.name);
    }
    Ok(agreement.biases.into_iter().find(|cell| !cell.agrees()))
}
