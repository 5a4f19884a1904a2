//! What the home and product pages count and list. Each unit counts once, by its standing: the
//! worst of its latest results in each mode.

use chrono::{DateTime, NaiveDate, Utc};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
    },
    base::{error::Result, text::Day},
    conformity::decision::{Decision, Outlook},
};

/// Counting further would make the page slower as the archive grows.
pub const MOST_COUNTED: i64 = 1000;
pub const DUE_SOON_DAYS: i64 = 30;
pub const QUIET_DAYS: i32 = 3;

/// Units by their standing.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// Conditional passes included.
    pub passed: i64,
    pub inconclusive: i64,
    /// Those of the inconclusive whose readings point to a failure.
    pub likely_failed: i64,
    pub failed: i64,
    pub unjudged: i64,
}

impl Tally {
    fn add(&mut self, count: &Count) {
        match count.verdict {
            None => self.unjudged += count.units,
            Some(decision) if decision.passes() => self.passed += count.units,
            Some(decision) if decision.fails() => self.failed += count.units,
            Some(_) => self.inconclusive += count.units,
        }
        if count.outlook == Some(Outlook::LikelyFail) {
            self.likely_failed += count.units;
        }
    }

    pub fn judged(&self) -> i64 {
        self.passed + self.inconclusive + self.failed
    }

    pub fn units(&self) -> i64 {
        self.judged() + self.unjudged
    }

    /// The units that the pass rate is taken over. A likely failure is among them, or else a lab
    /// that never confirms its failures would have a rate of 100 %.
    pub fn rated(&self) -> i64 {
        self.passed + self.failed + self.likely_failed
    }

    /// Inconclusive units whose readings do not point to a failure.
    pub fn undecided(&self) -> i64 {
        self.inconclusive - self.likely_failed
    }

    /// `None` until some unit has passed or failed.
    pub fn pass_rate(&self) -> Option<f64> {
        (self.passed + self.failed > 0).then(|| self.passed as f64 / self.rated() as f64)
    }
}

/// The units of one product or lot with one verdict and outlook.
pub struct Count {
    pub name: Option<String>,
    /// Of the latest of their results.
    pub month: NaiveDate,
    verdict: Option<Decision>,
    outlook: Option<Outlook>,
    units: i64,
}

pub fn total<'a>(counts: impl IntoIterator<Item = &'a Count>) -> Tally {
    let mut tally = Tally::default();
    for count in counts {
        tally.add(count);
    }
    tally
}

/// A cell's calibration or a piece of equipment.
pub struct Due {
    pub is_cell: bool,
    pub id: Uuid,
    pub name: String,
    pub lab: String,
    pub due_on: NaiveDate,
}

pub struct QuietAgent {
    pub name: String,
    pub lab: Option<String>,
    pub last_used_at: Option<DateTime<Utc>>,
}

impl Archive {
    /// By product and month. In order of name.
    pub async fn monthly_counts(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        since: NaiveDate,
    ) -> Result<Vec<Count>> {
        let counts = sqlx::query_as!(
            Count,
            r#"select product as name, month as "month!", verdict as "verdict: _", outlook as "outlook: _",
                      sum(units) as "units!"
               from unit_counts($1, false)
               where month >= $2
               group by product, month, verdict, outlook
               having sum(units) > 0
               order by product"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            since
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(counts)
    }

    /// The same for a period that is no whole number of months, counted from the sessions.
    pub async fn recent_counts(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        since: NaiveDate,
    ) -> Result<Vec<Count>> {
        let counts = sqlx::query_as!(
            Count,
            r#"select s.product as name, standing.month as "month!", s.verdict as "verdict: _",
                      s.outlook as "outlook: _", count(*) as "units!"
               from session_index s
               join lateral unit_standing(s.product, s.serial, $1) standing using (session_id)
               where s.latest and s.lab_id = any($1) and s.measured_at >= $2
               group by s.product, standing.month, s.verdict, s.outlook
               order by s.product"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            Day(since).start()
        );
        Ok(counts.fetch_all(&self.pool).await?)
    }

    /// By product, or by lot within one product. In order of name.
    pub async fn counts(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        product: Option<&str>,
    ) -> Result<Vec<Count>> {
        let counts = sqlx::query_as!(
            Count,
            r#"with counted as (
                   select product as name, month, verdict, outlook, units
                   from unit_counts($1, false)
                   where $2::text is null
                   union all
                   select lot, month, verdict, outlook, units
                   from unit_counts($1, true)
                   where product = $2),
               monthly as (
                   select name, month, verdict, outlook, sum(units) as units
                   from counted
                   group by name, month, verdict, outlook
                   having sum(units) > 0)
               select name, max(month) as "month!", verdict as "verdict: _", outlook as "outlook: _",
                      sum(units)::bigint as "units!"
               from monthly
               group by name, verdict, outlook
               order by name"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            product
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(counts)
    }

    /// Up to [`MOST_COUNTED`].
    pub async fn awaiting_review(&self, caller: &Caller, lab_id: Option<Uuid>) -> Result<i64> {
        let count = sqlx::query_scalar!(
            r#"select count(*) as "count!"
               from (select from session_index
                     where review = 'awaiting' and lab_id = any($1)
                     limit $2) awaiting"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            MOST_COUNTED
        )
        .fetch_one(&self.pool)
        .await?;
        Ok(count)
    }

    /// The most urgent first.
    pub async fn due_by(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        day: NaiveDate,
    ) -> Result<Vec<Due>> {
        let due = sqlx::query_as!(
            Due,
            r#"with item as (
                   select true as is_cell, id, lab_id, current_name(id, name) as name,
                          (select valid_until from calibrations
                           where id = (select calibration_on(c.id, 'infinity'))) as due_on
                   from cells c
                   union all
                   select false, id, lab_id,
                          current_name(id, name) || ', ' || current_name(serial_id(id), serial),
                          (select due_on from certificates
                           where id = (select certificate_on(e.id, 'infinity')))
                   from equipment e)
               select is_cell as "is_cell!", item.id as "id!", item.name as "name!", l.name as "lab!",
                      due_on as "due_on!"
               from item
               join current_lab_names l on l.id = item.lab_id
               where item.lab_id = any($1) and due_on <= $2 and not is_retired(item.id)
                 and not is_retired(item.lab_id)
               order by due_on, l.name, item.name"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            day
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(due)
    }

    /// Agent tokens that have not been used for [`QUIET_DAYS`], or ever. One that has expired is
    /// listed until it is revoked, since its bench can no longer send.
    pub async fn quiet_agents(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result<Vec<QuietAgent>> {
        let agents = sqlx::query_as!(
            QuietAgent,
            r#"select t.name, l.name as "lab?", u.last_used_at as "last_used_at?"
               from tokens t
               left join current_lab_names l on l.id = t.lab_id
               left join token_uses u on u.token_id = t.id
               where t.role = 'agent'
                 and (t.lab_id = any($1) or (t.lab_id is null and $2))
                 and not exists (select from token_revocations r where r.id = t.id)
                 and coalesce(u.last_used_at < now() - make_interval(days => $3), true)
               order by u.last_used_at, t.name"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            caller.all_labs && lab_id.is_none(),
            QUIET_DAYS
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(agents)
    }

    /// The lot that the unit was last named in, by any of the caller's labs.
    pub async fn lot_of_unit(
        &self,
        caller: &Caller,
        product: &str,
        serial: &str,
    ) -> Result<Option<String>> {
        let lot = sqlx::query_scalar!(
            r#"select lot as "lot!" from unit_lot($1, $2, $3)"#,
            product,
            serial,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?;
        Ok(lot)
    }

    /// Each lab's latest session of the units that several have measured: whole units, the most
    /// recent, up to `most` sessions. Only like can be compared with like, so each unit comes in
    /// the one mode that most labs have measured.
    pub async fn sessions_of_shared_units(
        &self,
        caller: &Caller,
        product: Option<&str>,
        most: usize,
    ) -> Result<Vec<Uuid>> {
        let units = sqlx::query_scalar!(
            r#"with recent as (
                   select product, serial
                   from tally_corrections
                   where units = 1 and product = coalesce($2, product)
                     and (lab_ids <@ $1
                          or (select count(*) from unnest(lab_ids) lab where lab = any($1)) > 1)
                   order by month desc, product, serial
                   -- With some to spare, since a unit's labs may have no mode in common.
                   limit 3 * $3::bigint)
               select sessions as "sessions!"
               from (select distinct on (u.product, u.serial)
                            array_agg(s.session_id) as sessions, max(s.measured_at) as newest
                     from recent u
                     join session_index s on (s.serial, s.product) = (u.serial, u.product)
                     where s.latest and s.lab_id = any($1)
                     group by u.product, u.serial, s.mode
                     having count(*) > 1
                     order by u.product, u.serial, count(*) desc, newest desc) units
               order by newest desc
               limit $3"#,
            caller.labs(Permission::Read)?,
            self.product_filter(caller, product).await?,
            most as i64 / 2
        )
        .fetch_all(&self.pool)
        .await?;
        let mut sessions = Vec::new();
        for unit in units {
            if sessions.len() + unit.len() <= most {
                sessions.extend(unit);
            }
        }
        Ok(sessions)
    }
}
