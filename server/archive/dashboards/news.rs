//! What the home page's news and the weekly digest are drawn from.

use chrono::{Datelike, Days, Months, NaiveDate, Utc};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
    },
    base::{error::Result, text::Day},
    evaluation::summary::Summary,
};

pub struct ReportInDoubt {
    pub number: String,
    pub session_id: Uuid,
    pub serial: String,
}

/// A lot with a result in some period, or a product's units that are in no lot.
pub struct Measured {
    pub product: String,
    pub lot: Option<String>,
    /// One of those results fails, or is likely to.
    pub has_unit_over: bool,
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

    /// All that was measured on the day `since` or later. The latest month first.
    pub async fn measured_since(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        since: NaiveDate,
    ) -> Result<Vec<Measured>> {
        let tallied_from = first_tallied_day(since);
        let measured = sqlx::query_as!(
            Measured,
            r#"select product as "product!", lot,
                      coalesce(bool_or(verdict in ('fail', 'conditional-fail')
                                       or outlook = 'likely-fail'), false) as "has_unit_over!"
               from (select product, lot, month, verdict, outlook
                     from unit_counts($1, true)
                     where month >= $4
                     group by product, lot, month, verdict, outlook
                     having sum(units) > 0
                     union all
                     select s.product, standing.lot, month_of(s.measured_at), s.verdict, s.outlook
                     from session_index s
                     join lateral latest_sessions(s.product, s.serial, $1) used using (session_id)
                     left join lateral unit_lot(s.product, s.serial, $1) standing on true
                     where s.latest and s.lab_id = any($1)
                       and s.measured_at >= $2 and s.measured_at < $3) results
               group by product, lot
               order by max(month) desc, lot desc, product"#,
            &caller.labs_among(Permission::Read, lab_id)?,
            Day(since).start(),
            Day(tallied_from).start(),
            tallied_from
        );
        Ok(measured.fetch_all(&self.pool).await?)
    }

    /// The summaries of these revisions, each given as a session's id and a number.
    pub async fn summaries(
        &self,
        caller: &Caller,
        revisions: &[(Uuid, i32)],
    ) -> Result<Vec<((Uuid, i32), Summary)>> {
        let (ids, numbers): (Vec<Uuid>, Vec<i32>) = revisions.iter().copied().unzip();
        let rows = sqlx::query!(
            r#"select r.session_id, r.number, s.summary as "summary: Summary"
               from unnest($1::uuid[], $2::integer[]) asked (session_id, number)
               join revisions r using (session_id, number)
               join results s on s.revision_id = r.id
               where r.lab_id = any($3)"#,
            &ids,
            &numbers,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        let rows = rows.into_iter();
        Ok(rows
            .map(|row| ((row.session_id, row.number), row.summary))
            .collect())
    }
}

/// The monthly tallies are quick, but they know no days. So the sessions are read for the part of a
/// month that a period begins with, and for the whole of a short period.
fn first_tallied_day(since: NaiveDate) -> NaiveDate {
    let today = Utc::now().date_naive();
    let from = match since + Days::new(31) >= today {
        true => today + Days::new(1),
        false => since,
    };
    match from.with_day(1) {
        Some(first) if first < from => first + Months::new(1),
        _ => from,
    }
}
