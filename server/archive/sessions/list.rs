//! Lists of sessions, read from the index alone. `migrations/0006_standing.sql` holds the rule for
//! which of them count.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::{Postgres, QueryBuilder};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        names::{NameKind, all_spellings, called_in},
        paging::{Page, fetch_count},
    },
    base::{
        error::Result,
        fault::Fault,
        text::{Day, named_enum},
    },
    conformity::decision::{Answer, Decision, Outlook},
    stored::status::{ReviewState, Status},
};

named_enum! {
    SessionOrder { Newest = "newest", Oldest = "oldest", Serial = "serial", Margin = "margin" }
}

#[derive(Clone, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SessionFilter {
    pub lab_id: Option<Uuid>,
    pub cell_id: Option<Uuid>,
    pub calibration_id: Option<Uuid>,
    pub unit_id: Option<Uuid>,
    pub equipment_id: Option<Uuid>,
    pub recall_id: Option<Uuid>,
    /// One or more of the verdicts, or `none`, separated by commas. With `verdict` or `outlook`,
    /// voided and rejected sessions are listed only if `review` asks for them.
    pub verdict: Option<String>,
    /// Lists only inconclusive sessions with this outlook.
    #[param(inline)]
    pub outlook: Option<Outlook>,
    #[param(inline)]
    pub review: Option<ReviewState>,
    /// Lists only each unit's latest session in each mode that is neither voided nor rejected.
    pub latest: Option<bool>,
    /// Lists only each unit's overall result, which is the worst of its latest sessions.
    pub worst: Option<bool>,
    /// The product's name. It and the other names may have any spelling, or be former names.
    pub product: Option<String>,
    /// The session's lot. With `latest` or `worst` it is the unit's, which a retest need not name.
    pub lot: Option<String>,
    /// The whole serial.
    pub serial: Option<String>,
    /// Any part of the serial, in upper or lower case.
    pub serial_part: Option<String>,
    /// The operating mode's name.
    pub mode: Option<String>,
    /// The first day of measurement, in UTC.
    pub from: Option<Day>,
    /// The last day of measurement, in UTC.
    pub to: Option<Day>,
    /// The sort order is `newest` by default. `margin` puts the least indicated margin first.
    pub sort: Option<SessionOrder>,
    /// To get the next page, pass the `next` value of the previous page.
    pub after: Option<Uuid>,
    /// The number of items on a page. The default is 50, and the maximum is 1000.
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
    /// The unit's operating mode.
    pub mode: Option<String>,
    pub measured_at: DateTime<Utc>,
    pub review: ReviewState,
    /// The result used a recalled calibration or instrument.
    pub recalled: bool,
    /// The result is a pass that today's rules would not give.
    pub outdated: bool,
    pub peak_power_dbm: Option<f64>,
    pub peak_frequency_hz: Option<f64>,
    pub warnings: i32,
    /// The session's verdict. It is null if the product had no requirement.
    pub verdict: Option<Decision>,
    /// Whether an inconclusive result is likely to pass or fail. It is null for other results.
    pub outlook: Option<Outlook>,
    pub margin_db: Option<f64>,
    pub margin_frequency_hz: Option<f64>,
    /// The least margin over everything that was measured, whether or not it can decide a verdict.
    pub indicated_margin_db: Option<f64>,
    pub indicated_frequency_hz: Option<f64>,
    /// The limit lines and versions that the margin is measured against.
    pub judged_by: Option<String>,
}

impl SessionRow {
    pub fn status(&self) -> Status {
        Status::of(self.review, self.recalled, self.outdated)
    }

    pub fn answer(&self) -> Option<Answer> {
        Some(Answer {
            decision: self.verdict?,
            outlook: self.outlook.unwrap_or(Outlook::Unknown),
        })
    }
}

const ROWS: &str = "
    select s.session_id, s.revision, s.lab_id, s.cell_id, s.unit_id, s.product, s.serial, s.lot,
           s.mode, s.measured_at, s.review, s.peak_power_dbm, s.peak_frequency_hz, s.warnings,
           s.verdict, s.outlook, s.margin_db, s.margin_frequency_hz, s.indicated_margin_db,
           s.indicated_frequency_hz, s.judged_by,
           (select name from current_lab_names where id = s.lab_id) as lab,
           (select count(*) > 0 from recalled_revisions t where t.revision_id = s.revision_id)
               as recalled,
           (select count(*) > 0 from outdated_passes o where o.id = s.revision_id) as outdated
    from session_index s
    where true";

/// The filter's names, as the index spells them.
struct Names {
    product: Option<String>,
    lots: Option<Vec<String>>,
    serials: Option<Vec<String>>,
    modes: Option<Vec<String>>,
}

/// A list's query, as its conditions are added.
struct ListQuery<'a> {
    sql: QueryBuilder<Postgres>,
    labs: &'a [Uuid],
}

impl<'a> ListQuery<'a> {
    fn new(labs: &'a [Uuid]) -> Self {
        let mut query = Self {
            sql: QueryBuilder::new(ROWS),
            labs,
        };
        query.and("s.lab_id = any(?)", Some(labs));
        query
    }

    /// Adds the condition if there is a value, which is bound in place of its one `?`.
    fn and<'v, T>(&mut self, condition: &str, value: Option<T>)
    where
        T: sqlx::Encode<'v, Postgres> + sqlx::Type<Postgres>,
    {
        let Some(value) = value else {
            return;
        };
        let (before, after) = condition.split_once('?').unwrap_or((condition, ""));
        self.sql
            .push(" and ")
            .push(before)
            .push_bind(value)
            .push(after);
    }

    /// An index gives its rows in order only for a single value, which is the usual case.
    fn and_among(&mut self, column: &str, names: Option<&[String]>) {
        match names {
            Some([name]) => self.and(&format!("{column} = ?"), Some(name)),
            names => self.and(&format!("{column} = any(?)"), names),
        }
    }

    fn narrow_by_columns(&mut self, filter: &SessionFilter, names: &Names) -> Result {
        let verdicts = filter.verdict.as_deref().map(verdict_names).transpose()?;
        self.and("coalesce(s.verdict, 'none') = any(?)", verdicts);
        self.and("s.outlook = ?", filter.outlook.map(Outlook::name));
        self.and("s.review = ?", filter.review.map(ReviewState::name));
        // A voided or rejected session keeps its verdict on record, but nobody may rely on it.
        if filter.review.is_none() && (filter.verdict.is_some() || filter.outlook.is_some()) {
            self.sql.push(" and s.review in ('awaiting', 'approved')");
        }
        self.and("s.cell_id = ?", filter.cell_id);
        self.and("s.unit_id = ?", filter.unit_id);
        self.and("s.product = ?", names.product.as_deref());
        self.and_among("s.serial", names.serials.as_deref());
        let serial_part = filter.serial_part.as_deref().map(str::trim);
        self.and("strpos(lower(s.serial), lower(?)) > 0", serial_part);
        self.and_among("s.mode", names.modes.as_deref());
        self.and("s.measured_at >= ?", filter.from.map(Day::start));
        self.and("s.measured_at < ?", filter.to.map(Day::end));
        Ok(())
    }

    /// A session has used a record if any of its revisions has.
    fn narrow_by_records_used(&mut self, filter: &SessionFilter) {
        self.and(
            "s.session_id in (select session_id from revisions where calibration_id = ?)",
            filter.calibration_id,
        );
        self.and(
            "s.session_id in (
                 select session_id from revisions
                 where certificate_ids && array(select id from certificates where equipment_id = ?))",
            filter.equipment_id,
        );
        self.and(
            "s.session_id in (select session_id from recalled_sessions where recall_id = ?)",
            filter.recall_id,
        );
    }

    fn narrow_by_standing(&mut self, filter: &SessionFilter, lots: Option<&[String]>) {
        let standing = if filter.worst == Some(true) {
            "unit_standing"
        } else if filter.latest == Some(true) {
            "latest_sessions"
        } else {
            return self.and_among("s.lot", lots);
        };
        // `s.latest` holds within one lab, and an index can serve it. The function looks at all.
        let stands = format!(
            "s.latest and exists (select from {standing}(s.product, s.serial, ?) standing
                                  where standing.session_id = s.session_id)"
        );
        self.and(&stands, Some(self.labs));
        if let Some(lots) = lots {
            // The first condition finds the candidates by index, and the second is the rule.
            self.and(
                "(s.product, s.serial) in (select product, serial from session_index
                                           where lot = any(?))",
                Some(lots),
            );
            self.and(
                "(select lot from unit_lot(s.product, s.serial, ?))",
                Some(self.labs),
            );
            self.sql.push(" = any(").push_bind(lots).push(")");
        }
    }

    fn take_page(&mut self, order: SessionOrder, after: Option<Uuid>, count: i64) {
        let key = order.key();
        let (beyond, direction) = match order {
            SessionOrder::Newest => ("<", "desc"),
            _ => (">", "asc"),
        };
        if let Some(after) = after {
            self.sql
                .push(format!(" and ({key}, session_id) {beyond}"))
                .push(format!(" (select {key}, session_id from session_index"))
                .push(" where session_id = ")
                .push_bind(after)
                .push(" and lab_id = any(")
                .push_bind(self.labs)
                .push("))");
        }
        self.sql
            .push(format!(
                " order by {key} {direction}, session_id {direction}"
            ))
            .push(" limit ")
            .push_bind(count);
    }
}

impl SessionOrder {
    /// Exactly as its index states it.
    fn key(self) -> &'static str {
        match self {
            Self::Newest | Self::Oldest => "measured_at",
            Self::Serial => "serial",
            Self::Margin => "coalesce(indicated_margin_db, 'infinity')",
        }
    }
}

fn verdict_names(list: &str) -> Result<Vec<&str>> {
    let names: Vec<&str> = list.split(',').collect();
    for name in names.iter().filter(|name| **name != "none") {
        name.parse::<Decision>()
            .map_err(|message| Fault::new("verdict", message))?;
    }
    Ok(names)
}

impl Archive {
    pub async fn sessions(
        &self,
        caller: &Caller,
        filter: &SessionFilter,
    ) -> Result<Page<SessionRow>> {
        let labs = caller.labs_among(Permission::Read, filter.lab_id)?;
        let count = fetch_count(filter.limit)?;
        let names = self.names_in(caller, filter).await?;
        let mut query = ListQuery::new(&labs);
        query.narrow_by_columns(filter, &names)?;
        query.narrow_by_records_used(filter);
        query.narrow_by_standing(filter, names.lots.as_deref());
        let order = filter.sort.unwrap_or(SessionOrder::Newest);
        query.take_page(order, filter.after, count);
        // Planned afresh each time: the best index depends on the filter's values.
        let rows = query
            .sql
            .build_query_as()
            .persistent(false)
            .fetch_all(&self.pool)
            .await?;
        Ok(Page::of(rows, count, |row: &SessionRow| row.id))
    }

    async fn names_in(&self, caller: &Caller, filter: &SessionFilter) -> Result<Names> {
        let product = self
            .product_filter(caller, filter.product.as_deref())
            .await?;
        let of = product.as_deref();
        Ok(Names {
            lots: self
                .spellings(caller, NameKind::Lot, of, &filter.lot)
                .await?,
            serials: self
                .spellings(caller, NameKind::Unit, of, &filter.serial)
                .await?,
            modes: self
                .spellings(caller, NameKind::Mode, of, &filter.mode)
                .await?,
            product,
        })
    }

    /// Within a product a name has one spelling, but each product may have another.
    async fn spellings(
        &self,
        caller: &Caller,
        kind: NameKind,
        product: Option<&str>,
        typed: &Option<String>,
    ) -> Result<Option<Vec<String>>> {
        let Some(typed) = typed else { return Ok(None) };
        if product.is_some() {
            let name = self.name_today(caller, kind, product, typed).await?;
            return Ok(Some(vec![name]));
        }
        let mut sql = self.pool.acquire().await?;
        let mut names = all_spellings(&mut sql, kind.name(), typed).await?;
        // Only a lot can have been given an altogether different name.
        if kind == NameKind::Lot {
            let lots =
                called_in(&mut sql, caller.labs(Permission::Read)?, kind, None, typed).await?;
            names.extend(lots.into_iter().map(|lot| lot.name));
        }
        Ok(Some(names))
    }
}
