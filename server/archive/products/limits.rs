//! Limit lines, built in or a lab's own. A change is a new version.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{SITE, Subject, Write},
        caller::{Caller, Permission},
        paging::{Listing, Page, fetch_count},
    },
    base::error::{Error, Result},
    conformity::{built_in, limit::LimitSpec},
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Limit {
    pub id: Uuid,
    /// The lab that owns the limit line. It is null for a built-in line.
    pub lab_id: Option<Uuid>,
    pub lab: Option<String>,
    pub version: i32,
    pub is_newest: bool,
    #[serde(flatten)]
    #[schema(value_type = LimitSpec)]
    pub spec: Json<LimitSpec>,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    pub async fn create_limit(&self, caller: &Caller, spec: LimitSpec) -> Result<Limit> {
        let lab_id = caller.lab_for(Permission::Engineer, spec.lab_id)?;
        spec.check()?;
        self.require_files(lab_id, spec.file_id.as_slice()).await?;
        let mut write = self.write(caller, lab_id).await?;
        let id = write.add_limit(&spec).await?;
        write.commit().await?;
        self.limit(caller, id).await
    }

    /// Built-in lines are records too, so that a verdict can still name its version after an
    /// upgrade has corrected the line.
    pub async fn install_built_in_limits(&self, operator: &Caller) -> Result {
        operator.require_site_admin()?;
        let mut write = self.write(operator, SITE).await?;
        let installed = sqlx::query_scalar!(
            r#"select spec as "spec: Json<LimitSpec>" from limits where lab_id = $1"#,
            SITE
        )
        .fetch_all(write.sql())
        .await?;
        for spec in built_in::limits().iter() {
            if !installed.iter().any(|known| known.0 == *spec) {
                write.add_limit(spec).await?;
            }
        }
        write.commit().await
    }

    pub async fn limit(&self, caller: &Caller, id: Uuid) -> Result<Limit> {
        let mut found = self
            .find_limits(caller, &Listing::default(), Some(id))
            .await?;
        found.items.pop().ok_or(Error::NotFound("limit"))
    }

    /// Every version, of the built-in lines and of the caller's labs'.
    pub async fn limits(&self, caller: &Caller, listing: &Listing) -> Result<Page<Limit>> {
        self.find_limits(caller, listing, None).await
    }

    async fn find_limits(
        &self,
        caller: &Caller,
        listing: &Listing,
        only: Option<Uuid>,
    ) -> Result<Page<Limit>> {
        let mut owners = caller.labs_among(Permission::Read, listing.lab_id)?;
        owners.push(SITE);
        let count = fetch_count(listing.limit)?;
        let limits = sqlx::query_as!(
            Limit,
            r#"select m.id, l.id as "lab_id?", l.name as "lab?", m.version,
                      m.spec as "spec: _", m.created_at,
                      not exists (
                          select from limits later
                          where (later.lab_id, later.name) = (m.lab_id, m.name)
                            and later.version > m.version) as "is_newest!"
               from limits m
               left join labs l on l.id = m.lab_id
               where m.lab_id = any($1)
                 and ($2::text is null or m.name = $2)
                 and ($3::uuid is null or m.id = $3)
                 and m.id > $4
               order by m.id
               limit $5"#,
            &owners,
            listing.name,
            only,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(limits, count, |limit| limit.id))
    }
}

impl Write<'_> {
    /// As the next version of the line with its name.
    async fn add_limit(&mut self, spec: &LimitSpec) -> Result<Uuid> {
        let id = Uuid::now_v7();
        let version = sqlx::query_scalar!(
            "insert into limits (id, lab_id, name, version, spec)
             select $1, $2, $3, count(*) + 1, $4::text::json
             from limits
             where lab_id = $2 and name = $3
             returning version",
            id,
            self.lab_id,
            &*spec.name,
            serde_json::to_string(spec)?
        )
        .fetch_one(self.sql())
        .await?;
        let summary = format!("{}, version {version}", spec.name);
        self.record("limit.created", Subject::Limit, id, summary)
            .await?;
        Ok(id)
    }
}
