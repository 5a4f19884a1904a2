//! Is a product's margin drifting from unit to unit?

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::Caller,
        sessions::list::{SessionFilter, SessionRow},
    },
    base::error::Result,
    conformity::{control::Control, decision::Decision},
};

const MOST_CHARTED: u32 = 300;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DriftQuestion {
    pub product: String,
    pub lab_id: Option<Uuid>,
    pub lot: Option<String>,
}

/// The control chart of the latest units' margins.
#[derive(Serialize, ToSchema)]
pub struct Drift {
    /// The latest units' margins have fallen by more than their scatter explains.
    pub is_shrinking: bool,
    /// Null with too few units.
    pub control: Option<Control>,
    /// How many units lie outside the control limits.
    pub outside: usize,
    /// How many are left out, as inconclusive, in doubt or judged by other limits.
    pub left_out: usize,
    pub judged_by: String,
    /// Oldest first.
    pub units: Vec<SessionRow>,
}

pub async fn of(archive: &Archive, caller: &Caller, question: &DriftQuestion) -> Result<Drift> {
    let filter = SessionFilter {
        product: Some(question.product.clone()),
        lab_id: question.lab_id,
        lot: question.lot.clone(),
        worst: Some(true),
        limit: Some(MOST_CHARTED),
        ..SessionFilter::default()
    };
    let mut units = archive.sessions(caller, &filter).await?.items;
    let measured = units.len();
    units.reverse();
    units.retain(has_sound_margin);
    // Margins to different limits do not compare, so the newest unit's limits decide.
    let judged_by = units.last().and_then(|row| row.judged_by.clone());
    units.retain(|row| row.judged_by == judged_by);

    let margins: Vec<f64> = units
        .iter()
        .filter_map(|row| row.indicated_margin_db)
        .collect();
    let control = Control::of(&margins);
    let outside = match &control {
        Some(control) => margins.iter().filter(|&&db| control.is_outside(db)).count(),
        None => 0,
    };
    Ok(Drift {
        is_shrinking: control
            .as_ref()
            .is_some_and(|control| control.has_shifted() && control.shift <= 0.0),
        control,
        outside,
        left_out: measured - units.len(),
        judged_by: judged_by.unwrap_or_default(),
        units,
    })
}

fn has_sound_margin(row: &SessionRow) -> bool {
    row.margin_db.is_some()
        && row.status().is_valid()
        && row.verdict != Some(Decision::Inconclusive)
}
