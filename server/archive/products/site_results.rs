//! Test houses' results, each kept with the session in which the lab measured the same unit.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
    },
    base::error::Result,
    model::site_result::SiteResultSpec,
    stored::session::Session,
};

/// For each site. The latest units say most about the product as it is made now.
const MOST_UNITS: i64 = 50;

#[derive(Clone, Serialize, ToSchema)]
pub struct SiteResult {
    pub id: Uuid,
    pub session_id: Uuid,
    #[serde(flatten)]
    #[schema(value_type = SiteResultSpec)]
    pub spec: Json<SiteResultSpec>,
    pub author: String,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    /// It replaces the session's earlier result for the same site, which stays on record.
    pub async fn add_site_result(
        &self,
        caller: &Caller,
        session_id: Uuid,
        spec: SiteResultSpec,
    ) -> Result<SiteResult> {
        caller.require(Permission::Engineer)?;
        let session = self.session(caller, session_id, None).await?;
        spec.check(Utc::now())?;
        self.require_files(session.lab_id, spec.file_id.as_slice())
            .await?;

        let mut write = self.write(caller, session.lab_id).await?;
        let result = sqlx::query_as!(
            SiteResult,
            r#"insert into site_results (id, lab_id, session_id, spec, author)
               values ($1, $2, $3, $4::text::json, $5)
               returning id, session_id, spec as "spec: _", author, created_at"#,
            Uuid::now_v7(),
            session.lab_id,
            session_id,
            serde_json::to_string(&spec)?,
            caller.name
        )
        .fetch_one(write.sql())
        .await?;
        let unit = &session.details.unit;
        let summary = format!("{} {}: {}", unit.product, unit.serial, spec.source);
        write
            .record(
                "session.site-result-added",
                Subject::SiteResult,
                result.id,
                summary,
            )
            .await?;
        write.commit().await?;
        Ok(result)
    }

    /// The newest of each unit of the session's product in its cell at each site, newest first. For
    /// the session's own unit, those are only the session's own.
    pub async fn site_results_like(&self, session: &Session) -> Result<Vec<SiteResult>> {
        let results = sqlx::query_as!(
            SiteResult,
            r#"with newest as (
                   select distinct on (s.serial, site)
                          t.id, t.session_id, t.spec, t.author, t.created_at, t.spec ->> 'site' as site
                   from site_results t
                   join session_index s using (session_id)
                   join session_index own on own.session_id = $1
                   where (s.product, s.cell_id) = (own.product, own.cell_id)
                     and (s.session_id = $1
                          or (s.serial <> own.serial and s.review in ('awaiting', 'approved')))
                   order by s.serial, site, t.id desc)
               select id, session_id, spec as "spec: _", author, created_at
               from (select *, row_number() over (partition by site
                                                  order by session_id = $1 desc, id desc) as place
                     from newest) placed
               where place <= $2
               order by session_id = $1 desc, id desc"#,
            session.id, MOST_UNITS
        ).fetch_all(&self.pool).await?;
        Ok(results)
    }
}
