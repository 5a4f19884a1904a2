//! Issued reports. Each is stored once and never changes. A reissue has a new number and cites the
//! old one.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        files::originals::Original,
        search::Kind,
    },
    base::{
        error::{Error, Result},
        text::Prose,
    },
    stored::session::Session,
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Report {
    pub id: Uuid,
    pub number: String,
    pub session_id: Uuid,
    pub revision: i32,
    /// The number of the report that this one replaces.
    pub replaces: Option<String>,
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub sha256: Vec<u8>,
    pub issued_by: String,
    pub created_at: DateTime<Utc>,
    /// Why it was withdrawn, if it was. Its PDF stays as it was issued.
    pub withdrawn: Option<String>,
    /// What the issuer should know, such as that the result was judged by a former version of a
    /// limit line. It is given only in the reply to a new report.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warnings: Option<Vec<String>>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Withdrawal {
    pub reason: Prose,
}

/// A PDF, and what to call its file.
pub struct Document {
    pub name: String,
    pub pdf: Vec<u8>,
}

/// The number that the lab's next report gets. It holds for as long as the lab's lock does.
pub struct ReportNumber {
    serial: i32,
    /// Such as `L2-2026-00017`: the lab, the year and the lab's count of reports.
    pub number: String,
    /// The number of the session's last report.
    pub replaces: Option<String>,
}

impl Archive {
    /// Of these sessions, newest first.
    pub async fn reports(&self, caller: &Caller, session_ids: &[Uuid]) -> Result<Vec<Report>> {
        let reports = sqlx::query_as!(
            Report,
            "select p.id, p.number, r.session_id, r.number as revision, p.replaces, p.sha256,
                    p.issued_by, p.created_at, null::text[] as warnings,
                    (select reason from report_withdrawals where id = p.id) as withdrawn
             from reports p
             join revisions r on r.id = p.revision_id
             where r.session_id = any($1) and p.lab_id = any($2)
             order by p.serial desc",
            session_ids,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(reports)
    }

    pub async fn withdraw_report(
        &self,
        caller: &Caller,
        id: Uuid,
        withdrawal: Withdrawal,
    ) -> Result {
        let report = sqlx::query!(
            "select lab_id, number from reports where id = $1 and lab_id = any($2)",
            id,
            caller.labs(Permission::Review)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("report"))?;
        let mut write = self.write(caller, report.lab_id).await?;
        let inserted = sqlx::query!(
            "insert into report_withdrawals (id, reason, author)
             values ($1, $2, $3)
             on conflict do nothing",
            id,
            &*withdrawal.reason,
            caller.name
        )
        .execute(write.sql())
        .await?;
        if inserted.rows_affected() == 0 {
            return Err(Error::conflict("", "this report is withdrawn already"));
        }
        let summary = format!("{}: {}", report.number, withdrawal.reason);
        write
            .record("report.withdrawn", Subject::ReportWithdrawal, id, summary)
            .await?;
        write.commit().await
    }

    pub async fn issued_report(&self, caller: &Caller, id: Uuid) -> Result<Document> {
        let report = sqlx::query!(
            "select lab_id, number, sha256 from reports where id = $1 and lab_id = any($2)",
            id,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("report"))?;
        let pdf = self.original(report.lab_id, &report.sha256).await?;
        Ok(Document {
            name: report.number,
            pdf,
        })
    }
}

impl Write<'_> {
    pub async fn reports_issued(&mut self, session_id: Uuid) -> Result<usize> {
        let count = sqlx::query_scalar!(
            r#"select count(*) as "count!"
               from reports p
               join revisions r on r.id = p.revision_id
               where r.session_id = $1"#,
            session_id
        );
        Ok(count.fetch_one(self.sql()).await? as usize)
    }

    pub async fn next_report_number(
        &mut self,
        session: &Session,
        year: i32,
    ) -> Result<ReportNumber> {
        // Labs' ids rise with time, so counting them gives each lab a number that never changes.
        let next = sqlx::query!(
            r#"select (select coalesce(max(serial), 0) + 1 from reports where lab_id = $1)
                          as "serial!",
                      (select count(*) from labs where id <= $1) as "lab_number!",
                      (select p.number
                       from reports p
                       join revisions r on r.id = p.revision_id
                       where r.session_id = $2
                       order by p.serial desc
                       limit 1) as replaces"#,
            self.lab_id,
            session.id
        )
        .fetch_one(self.sql())
        .await?;
        Ok(ReportNumber {
            serial: next.serial,
            number: format!("L{}-{year}-{:05}", next.lab_number, next.serial),
            replaces: next.replaces,
        })
    }

    pub async fn add_report(
        &mut self,
        session: &Session,
        next: ReportNumber,
        pdf: &Original,
    ) -> Result<Report> {
        let id = Uuid::now_v7();
        self.keep(pdf).await?;
        let created_at = sqlx::query_scalar!(
            "insert into reports (id, lab_id, revision_id, serial, number, replaces, sha256,
                                  issued_by)
             values ($1, $2, $3, $4, $5, $6, $7, $8)
             returning created_at",
            id,
            self.lab_id,
            session.revision_id,
            next.serial,
            next.number,
            next.replaces,
            pdf.sha256,
            self.caller.name
        )
        .fetch_one(self.sql())
        .await?;
        let unit = &session.details.unit;
        let context = format!("{} {}", unit.product, unit.serial);
        self.make_findable(Kind::Report, &next.number, &context, session.id)
            .await?;
        self.record("report.issued", Subject::Report, id, next.number.clone())
            .await?;
        Ok(Report {
            id,
            number: next.number,
            session_id: session.id,
            revision: session.revision,
            replaces: next.replaces,
            sha256: pdf.sha256.clone(),
            issued_by: self.caller.name.clone(),
            created_at,
            withdrawn: None,
            warnings: None,
        })
    }
}
