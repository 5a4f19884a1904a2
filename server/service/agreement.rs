//! Do the labs agree on the units that several of them have measured?

use std::{collections::BTreeSet, sync::Arc};

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::compare;
use crate::{
    archive::{Archive, caller::Caller},
    base::{error::Result, text},
    comparison::{
        self, Group,
        labs::{self, CellBias, Score, SharedUnit},
        peaks,
    },
    present::charts::{Chart, production},
    stored::session::Session,
};

#[derive(Serialize, ToSchema)]
pub struct SharedUnitRow {
    pub product: String,
    pub serial: String,
    pub labs: String,
    pub days_apart: i64,
    pub largest_en: Option<f64>,
    pub session_ids: Vec<Uuid>,
}

impl SharedUnitRow {
    fn new(group: &Group, unit: &SharedUnit, scores: &[Score]) -> Self {
        let sessions = sessions_of(group, unit);
        let ids: Vec<Uuid> = sessions.iter().map(|session| session.id).collect();
        let labs: BTreeSet<_> = sessions.iter().map(|session| &session.lab).collect();
        let largest_en = scores
            .iter()
            .filter(|score| unit.sessions.contains(&score.session))
            .map(|score| score.en.abs())
            .reduce(f64::max);
        Self {
            product: sessions[0].product.to_string(),
            serial: sessions[0].serial.clone(),
            labs: text::listed(labs),
            days_apart: days_apart(&sessions),
            largest_en,
            session_ids: ids,
        }
    }
}

fn sessions_of<'a>(group: &'a Group, unit: &SharedUnit) -> Vec<&'a Session> {
    unit.sessions
        .iter()
        .map(|&at| &group.sessions[at])
        .collect()
}

fn days_apart(sessions: &[&Session]) -> i64 {
    let times = sessions.iter().map(|session| session.details.measured_at.0);
    match (times.clone().min(), times.max()) {
        (Some(first), Some(last)) => (last - first).num_days(),
        _ => 0,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Agreement {
    pub biases: Vec<CellBias>,
    /// The cell that is left out of the others' reference, because two labs or more outvote it.
    pub outlier: Option<String>,
    pub units: Vec<SharedUnitRow>,
    pub caveats: Vec<String>,
    #[serde(skip)]
    pub chart: Chart,
}

impl Agreement {
    /// The offset that would be seen in whichever cell had it.
    pub fn detectable_db(&self) -> f64 {
        self.biases
            .iter()
            .map(|cell| cell.detectable_db)
            .fold(0.0, f64::max)
    }

    /// How many of the units have no clear peak that two labs both measured.
    pub fn units_not_compared(&self) -> usize {
        self.units
            .iter()
            .filter(|unit| unit.largest_en.is_none())
            .count()
    }
}

/// `None` if no unit has been measured in several of the caller's labs.
pub async fn of(
    archive: &Archive,
    caller: &Caller,
    product: Option<&str>,
) -> Result<Option<Agreement>> {
    let ids = archive
        .sessions_of_shared_units(caller, product, comparison::MOST_SESSIONS)
        .await?;
    if ids.is_empty() {
        return Ok(None);
    }
    let group = compare::group(archive, caller, &ids).await?;
    let units = Arc::new(labs::shared_units(&group));
    let rows = power_at_peaks(archive, &group, units.clone()).await?;
    archive
        .queues
        .compute(move || Ok(Some(summarise(&group, &units, &rows))))
        .await
}

/// Each session's radiated power at the peaks of its own unit.
async fn power_at_peaks(
    archive: &Archive,
    group: &Arc<Group>,
    units: Arc<Vec<SharedUnit>>,
) -> Result<Vec<peaks::Row>> {
    compare::reduce_levels(archive, group, None, move |_, at, power| {
        let unit = units.iter().find(|unit| unit.sessions.contains(&at));
        peaks::row(unit.map_or(&[], |unit| &unit.peaks), power)
    })
    .await
}

fn summarise(group: &Group, units: &[SharedUnit], rows: &[peaks::Row]) -> Agreement {
    let found = labs::agreement(group, units, rows);
    let caveats: BTreeSet<_> = units
        .iter()
        .flat_map(|unit| comparison::caveats(&sessions_of(group, unit)))
        .collect();
    let outlier = found
        .biases
        .iter()
        .find(|cell| Some(cell.cell_id) == found.outlier);
    Agreement {
        outlier: outlier.map(CellBias::name),
        biases: found.biases,
        units: units
            .iter()
            .map(|unit| SharedUnitRow::new(group, unit, &found.scores))
            .collect(),
        caveats: caveats.iter().map(ToString::to_string).collect(),
        chart: production::normalised_errors(group, &found.scores),
    }
}
