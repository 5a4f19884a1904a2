//! What the home page's news and the weekly digest are drawn from.

use chrono::NaiveDate;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
    },
    base::error::Result,
};

pub struct ReportInDoubt {
    pub number: String,
    pub session_id: Uuid,
    pub serial: String,
}

pub struct LotAtRisk {
    pub product: String,
    pub name: String,
    /// Those that fail, or are likely to.
    pub units_over: i64,
}

impl Archive {
    /// Issued reports that are neither replaced nor withdrawn, though their result has been
    /// revised, rejected, recalled or outdated since. Newest first.
    pub async fn reports_in_doubt(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        most: i64,
    ) -> Result<Vec<ReportInDoubt>> {
        let reports = sqlx::query_as!(
            ReportInDoubt,
            "select p.number, s.session_id, s.serial
             from reports p
             join revisions r on r.id = p.revision_id
             join session_index s using (session_id)
             where p.lab_id = any($1)
               and (s.revision_id <> r.id or s.review <> 'approved'
                    or exists (select from recalled_revisions where revision_id = r.id)
                    or exists (select from outdated_passes where id = r.id))
               and not exists (select from reports later where later.replaces = p.number)
               and not exists (select from report_withdrawals where id = p.id)
             order by p.id desc
             limit $2",
            &caller.labs_among(Permission::Read, lab_id)?,
            most
        );
        Ok(reports.fetch_all(&self.pool).await?)
    }

    /// Lots with a unit over its limit in the month of `since` or later. The latest first.
    pub async fn lots_at_risk(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        since: NaiveDate,
        most: i64,
    ) -> Result<Vec<LotAtRisk>> {
        let lots = sqlx::query_as!(
            LotAtRisk,
            r#"select product as "product!", lot as "name!", sum(units) as "units_over!"
               from unit_counts($1, true)
               where lot is not null and month >= date_trunc('month', $2::date)::date
                 and (verdict in ('fail', 'conditional-fail') or outlook = 'likely-fail')
               group by product, lot
               having sum(units) > 0
               order by max(month) desc, product, lot
               limit $3"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            since,
            most
        );
        Ok(lots.fetch_all(&self.pool).await?)
    }

    /// In the month of `since` or later. The latest first.
    pub async fn products_measured_since(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        since: NaiveDate,
        most: i64,
    ) -> Result<Vec<String>> {
        let products = sqlx::query_scalar!(
            "select product
             from unit_tallies
             where not by_lot and lab_id = any($1) and units > 0
               and month >= date_trunc('month', $2::date)::date
             group by product
             order by max(month) desc, product
             limit $3",
            &caller.labs_among(Permission::Read, lab_id)?,
            since,
            most
        );
        Ok(products.fetch_all(&self.pool).await?)
    }
}
