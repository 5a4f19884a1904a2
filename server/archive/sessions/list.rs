//! Lists of sessions, read from the index alone.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::{Postgres, QueryBuilder};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::{Caller, Permission},
        paging::{Page, fetch_count},
    },
    conformity::decision::Decision,
    error::Result,
    text::{Day, named_enum},
};

named_enum! {
    SessionOrder { Newest = "newest", Oldest = "oldest", Serial = "serial" }
}

#[derive(Clone, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SessionFilter {
    pub lab_id: Option<Uuid>,
    pub cell_id: Option<Uuid>,
    pub calibration_id: Option<Uuid>,
    pub unit_id: Option<Uuid>,
    /// The product's exact name.
    pub product: Option<String>,
    pub lot: Option<String>,
    pub serial: Option<String>,
    /// The first day of measurement, in UTC.
    pub from: Option<Day>,
    /// The last day of measurement, in UTC.
    pub to: Option<Day>,
    /// `newest` by default.
    pub sort: Option<SessionOrder>,
    /// The previous page's `next`.
    pub after: Option<Uuid>,
    /// 50 by default, 1000 at most.
    pub limit: Option<u32>,
}

#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct SessionRow {
    #[sqlx(rename = "session_id")]
    pub id: Uuid,
    pub revision: i32,
    pub lab_id: Uuid,
    pub lab: String,
    pub cell_id: Uuid,
    pub unit_id: Uuid,
    pub product: String,
    pub serial: String,
    pub lot: Option<String>,
    pub measured_at: DateTime<Utc>,
    pub voided: bool,
    pub peak_power_dbm: Option<f64>,
    pub peak_frequency_hz: Option<f64>,
    pub warnings: i32,
    #[sqlx(try_from = "Option<String>")]
    #[schema(value_type = Option<Decision>)]
    pub verdict: StoredDecision,
    pub margin_db: Option<f64>,
    pub margin_frequency_hz: Option<f64>,
}

/// `None` for a session whose product had no requirement.
#[derive(Clone, Copy, Serialize)]
pub struct StoredDecision(pub Option<Decision>);

impl TryFrom<Option<String>> for StoredDecision {
    type Error = String;
    fn try_from(name: Option<String>) -> Result<Self, String> {
        name.map(|name| name.parse()).transpose().map(Self)
    }
}

impl SessionFilter {
    fn push_conditions(&self, query: &mut QueryBuilder<Postgres>) {
        for (column, id) in [("cell_id", self.cell_id), ("unit_id", self.unit_id)] {
            if let Some(id) = id {
                query.push(format!(" and s.{column} = ")).push_bind(id);
            }
        }
        for (column, text) in [("product", &self.product), ("lot", &self.lot), ("serial", &self.serial)] {
            if let Some(text) = text {
                query.push(format!(" and s.{column} = ")).push_bind(text);
            }
        }
        if let Some(id) = self.calibration_id {
            query.push(" and s.session_id in (select session_id from revisions where calibration_id = ");
            query.push_bind(id).push(")");
        }
        for (comparison, day) in [(">=", self.from.map(|day| day.0)), ("<", self.to.and_then(|day| day.0.succ_opt()))] {
            if let Some(day) = day {
                query
                    .push(format!(" and s.measured_at {comparison} "))
                    .push_bind(day.and_time(Default::default()).and_utc());
            }
        }
    }
}

impl Archive {
    pub async fn sessions(&self, caller: &Caller, filter: &SessionFilter) -> Result<Page<SessionRow>> {
        let (labs, count) = (caller.labs_among(Permission::Read, filter.lab_id)?, fetch_count(filter.limit)?);
        let mut query = QueryBuilder::new(
            "select s.*, (select name from labs where id = s.lab_id) as lab from session_index s where s.lab_id = any(",
        );
        query.push_bind(&labs).push(")");
        filter.push_conditions(&mut query);
        let (key, beyond, direction) = match filter.sort.unwrap_or(SessionOrder::Newest) {
            SessionOrder::Newest => ("measured_at", "<", "desc"),
            SessionOrder::Oldest => ("measured_at", ">", "asc"),
            SessionOrder::Serial => ("serial", ">", "asc"),
        };
        if let Some(after) = filter.after {
            query.push(format!(" and ({key}, session_id) {beyond} (select {key}, session_id from session_index"));
            query.push(" where session_id = ").push_bind(after).push(" and lab_id = any(").push_bind(&labs).push("))");
        }
        query.push(format!(" order by {key} {direction}, session_id {direction} limit ")).push_bind(count);
        // Planned afresh each time: the best index depends on the filter's values.
        let rows = query.build_query_as().persistent(false).fetch_all(&self.pool).await?;
        Ok(Page::of(rows, count, |row: &SessionRow| row.id))
    }
}
