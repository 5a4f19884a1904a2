//! The form for a new calibration, which starts from the cell's last, and for correcting one.

use serde_json::json;

use super::prelude::*;
use crate::{
    archive::set_up::{calibrations::Calibration, cells::Cell},
    base::error::Error,
    model::{
        calibration::{CalibrationSpec, Estimate},
        e0y::E0ySpec,
    },
    physics::cell::vswr,
};

pub fn routes() -> Routes {
    Routes::new().route("/cells/{id}/calibrate", get(show))
}

#[derive(Template)]
#[template(path = "cells/calibrate/page.html")]
struct CalibratePage {
    visitor: Visitor,
    cell: Cell,
    /// The e0y that the dimensions give.
    calculated: Vec<Estimate>,
    last: Option<CalibrationSpec>,
    /// And was not mirrored.
    last_map_is_half: bool,
    /// The id of `last`, if that is being corrected.
    wrong_id: Option<Uuid>,
}

#[derive(Deserialize)]
struct View {
    correct: Option<Uuid>,
}

impl CalibratePage {
    fn new(
        visitor: Visitor,
        cell: Cell,
        last: Option<Calibration>,
        wrong_id: Option<Uuid>,
    ) -> Result<Self> {
        let checked = last.as_ref().map(Calibration::calibrated).transpose()?;
        let field = checked.and_then(|calibrated| calibrated.field);
        Ok(Self {
            visitor,
            calculated: Estimate::from_geometry(&cell.spec.geometry()),
            cell,
            wrong_id,
            last: last.map(|calibration| calibration.spec.0),
            last_map_is_half: field.is_some_and(|field| field.covers_one_half()),
        })
    }

    /// As JSON, for the form's fields. Dates, certificate, notes and second measurements belong to
    /// the last calibration alone.
    fn carried_over(&self) -> String {
        let Some(last) = &self.last else {
            return "{}".into();
        };
        if self.wrong_id.is_some() {
            let mut whole = json!(last);
            for (at, other) in last.other_e0y.iter().enumerate() {
                whole[format!("other_e0y[{at}]")] = json!(other);
            }
            return whole.to_string();
        }
        let carried = json!({
            "e0y": last.e0y,
            "e0y_uncertainty_db": last.e0y_uncertainty_db,
            "rated_up_to_hz": last.rated_up_to_hz,
            "rating_source": last.rating_source,
            "vswr": last.vswr,
            "field_map": last.field_map,
        });
        carried.to_string()
    }

    /// The form shows one second measurement, and keeps any further ones unseen.
    fn unseen_estimates(&self) -> std::ops::Range<usize> {
        let corrected = self.wrong_id.and(self.last.as_ref());
        1..corrected.map_or(0, |last| last.other_e0y.len())
    }

    fn last_has_e0y_table(&self) -> bool {
        let e0y = self.last.as_ref().map(|last| &last.e0y);
        matches!(e0y, Some(E0ySpec::Measured { value: None, .. }))
    }

    fn last_has_vswr(&self) -> bool {
        self.last.as_ref().is_some_and(|last| last.vswr.is_some())
    }

    fn last_has_map(&self) -> bool {
        self.last
            .as_ref()
            .is_some_and(|last| last.field_map.is_some())
    }

    fn cut_off_hz(&self) -> f64 {
        vswr::cut_off_hz(&self.cell.spec.geometry())
    }
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    visitor.caller.labs(Permission::Engineer)?;
    let cell = archive.cell(&visitor.caller, id).await?;
    let last = match view.correct {
        Some(wrong_id) => Some(archive.calibration(&visitor.caller, wrong_id).await?),
        None => archive.newest_calibration(&visitor.caller, id).await?,
    };
    if last.as_ref().is_some_and(|last| last.cell_id != id) {
        return Err(Error::NotFound("calibration"));
    }
    archive
        .queues
        .compute(move || render(CalibratePage::new(visitor, cell, last, view.correct)?))
        .await
}
