//! Is a product's margin drifting from unit to unit?

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::memo::Memo;
use crate::{
    archive::{
        Archive,
        caller::Caller,
        sessions::list::{SessionFilter, SessionRow},
    },
    base::error::Result,
    conformity::control::Control,
    evaluation::summary::Summary,
};

/// Of all the product's charts together.
pub const MOST_READ: u32 = 1000;
pub const MOST_CHARTED: usize = 300;
const SUMMARIES_IN_A_BATCH: usize = 200;

/// One result's indicated margin to each of its limits, by the limit's name and version.
type Margins = BTreeMap<String, f64>;

/// By a session's id and the number of its revision.
static MARGINS: Memo<(Uuid, i32), Margins> = Memo::holding(50_000);

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DriftQuestion {
    pub product: String,
    pub lab_id: Option<Uuid>,
    pub lot: Option<String>,
}

/// The control charts of the latest units' margins. The fields from `is_shrinking` to `units`
/// describe the first of `series`.
#[derive(Serialize, ToSchema)]
pub struct Drift {
    /// In some chart, the latest units' margins have fallen by more than their scatter explains.
    pub is_shrinking: bool,
    /// Null with too few units.
    pub control: Option<Control>,
    /// How many units lie outside the control limits.
    pub outside: usize,
    /// How many results are not in this chart, because they have another limit or mode or no margin.
    pub left_out: usize,
    pub judged_by: String,
    /// Oldest first.
    pub units: Vec<SessionRow>,
    /// There is one chart for each limit and operating mode. Those that are shrinking come first,
    /// then those with enough units, and then the most recent.
    pub series: Vec<DriftSeries>,
    /// How many results are in no chart, because they have no margin to any limit.
    pub without_margin: usize,
    /// The product has earlier results, which were not looked at.
    pub cut_short: bool,
}

/// The control chart of the units' margins to one limit in one operating mode.
#[derive(Serialize, ToSchema)]
pub struct DriftSeries {
    /// The limit line and its version.
    pub judged_by: String,
    /// The operating mode. It is null for sessions that state none.
    pub mode: Option<String>,
    /// The latest units' margins have fallen by more than their scatter explains.
    pub is_shrinking: bool,
    /// It is null with too few units.
    pub control: Option<Control>,
    /// How many units lie outside the control limits.
    pub outside: usize,
    /// How many of the results are recalled or outdated.
    pub in_doubt: usize,
    /// Each unit's latest result in this mode, the oldest first.
    pub units: Vec<SessionRow>,
    /// Each unit's indicated margin to this limit.
    pub margins_db: Vec<f64>,
}

impl Drift {
    /// Whether every result that was read is in a chart that could have shown a drift.
    pub fn is_complete(&self) -> bool {
        let is_sound = |series: &DriftSeries| series.control.is_some() && series.in_doubt == 0;
        self.control.is_some() && self.without_margin == 0 && self.series.iter().all(is_sound)
    }
}

impl DriftSeries {
    /// `points` are the newest first.
    fn new(judged_by: String, mode: Option<String>, points: &[(&SessionRow, f64)]) -> Self {
        let latest = points.iter().take(MOST_CHARTED).rev();
        let (units, margins_db): (Vec<SessionRow>, Vec<f64>) =
            latest.map(|&(row, db)| (row.clone(), db)).unzip();
        let control = Control::of(&margins_db);
        let outside = control.as_ref().map_or(0, |control| {
            let margins = margins_db.iter();
            margins.filter(|&&db| control.is_outside(db)).count()
        });
        Self {
            judged_by,
            mode,
            is_shrinking: control
                .as_ref()
                .is_some_and(|control| control.has_shifted() && control.shift <= 0.0),
            control,
            outside,
            in_doubt: units.iter().filter(|row| !row.status().is_valid()).count(),
            units,
            margins_db,
        }
    }

    pub fn last_measured(&self) -> Option<DateTime<Utc>> {
        self.units.last().map(|row| row.measured_at)
    }

    /// Such as "Class B, version 1, in the mode Charging".
    pub fn title(&self) -> String {
        match &self.mode {
            Some(mode) => format!("{}, in the mode {mode}", self.judged_by),
            None => self.judged_by.clone(),
        }
    }
}

pub async fn of(archive: &Archive, caller: &Caller, question: &DriftQuestion) -> Result<Drift> {
    let filter = SessionFilter {
        product: Some(question.product.clone()),
        lab_id: question.lab_id,
        lot: question.lot.clone(),
        latest: Some(true),
        limit: Some(MOST_READ),
        ..SessionFilter::default()
    };
    let page = archive.sessions(caller, &filter).await?;
    let margins = margins_of(archive, caller, &page.items).await?;

    // Margins to different limits, or in different modes, do not compare.
    let mut charts = BTreeMap::<_, Vec<_>>::new();
    for (row, margins) in page.items.iter().zip(&margins) {
        for (limit, &db) in margins {
            let points = charts.entry((limit, &row.mode)).or_default();
            points.push((row, db));
        }
    }
    let cut_short =
        page.next.is_some() || charts.values().any(|points| points.len() > MOST_CHARTED);
    let mut series: Vec<DriftSeries> = charts
        .into_iter()
        .map(|((limit, mode), points)| DriftSeries::new(limit.clone(), mode.clone(), &points))
        .collect();
    series.sort_by_key(|one| {
        std::cmp::Reverse((one.is_shrinking, one.control.is_some(), one.last_measured()))
    });

    let first = series.first();
    let units = first.map_or(Vec::new(), |first| first.units.clone());
    Ok(Drift {
        is_shrinking: first.is_some_and(|first| first.is_shrinking),
        control: first.and_then(|first| first.control.clone()),
        outside: first.map_or(0, |first| first.outside),
        left_out: page.items.len() - units.len(),
        judged_by: first.map_or(String::new(), |first| first.judged_by.clone()),
        units,
        series,
        without_margin: margins.iter().filter(|margins| margins.is_empty()).count(),
        cut_short,
    })
}

/// The index holds only a result's least margin. With several limits that would hide a drift
/// towards any but the nearest, so the summaries of such results are read.
async fn margins_of(
    archive: &Archive,
    caller: &Caller,
    rows: &[SessionRow],
) -> Result<Vec<Margins>> {
    let mut found = HashMap::new();
    let mut unread = Vec::new();
    for row in rows {
        let revision = (row.id, row.revision);
        let margins = match &row.judged_by {
            Some(limits) if limits.contains("; ") => MARGINS.get(&revision),
            limit => Some(Margins::from_iter(
                limit.clone().zip(row.indicated_margin_db),
            )),
        };
        match margins {
            Some(margins) => found.extend([(revision, margins)]),
            None => unread.push(revision),
        }
    }
    for batch in unread.chunks(SUMMARIES_IN_A_BATCH) {
        for (revision, summary) in archive.summaries(caller, batch).await? {
            let margins = margins_in(&summary);
            MARGINS.insert(revision, margins.clone());
            found.insert(revision, margins);
        }
    }
    let margins = rows.iter().map(|row| found.remove(&(row.id, row.revision)));
    Ok(margins.map(Option::unwrap_or_default).collect())
}

fn margins_in(summary: &Summary) -> Margins {
    let mut margins = Margins::new();
    for verdict in &summary.verdicts {
        // A result of release 0.1 has no indication, only its margin.
        let indicated = verdict.indicated.map(|found| found.margin_db);
        let Some(db) = indicated.or(verdict.worst.map(|worst| worst.margin_db)) else {
            continue;
        };
        // The index names a single limit in the same way.
        let limit = format!("{}, version {}", verdict.limit_name, verdict.limit_version);
        let least = margins.entry(limit).or_insert(db);
        *least = least.min(db);
    }
    margins
}
