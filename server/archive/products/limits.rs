//! Limit lines, built in or a lab's own. A change is a new version: a new edition, or a
//! correction, which also recalls the version before it.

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
    stored::{records::RecallMark, session::Session},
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
    /// The correction that is in force against this version, if it was wrong.
    #[schema(value_type = Vec<RecallMark>)]
    pub recalls: Json<Vec<RecallMark>>,
}

impl Archive {
    /// With `must_be_first`, the name of a line that exists is refused.
    pub async fn create_limit(
        &self,
        caller: &Caller,
        spec: LimitSpec,
        must_be_first: bool,
    ) -> Result<Limit> {
        let lab_id = caller.lab_for(Permission::Engineer, spec.lab_id)?;
        self.check_limit(lab_id, &spec).await?;
        let mut write = self.write(caller, lab_id).await?;
        let is_taken = sqlx::query_scalar!(
            r#"select exists (select from limits where lab_id = $1 and name = $2) as "found!""#,
            lab_id,
            &*spec.name
        );
        if must_be_first && is_taken.fetch_one(write.sql()).await? {
            let message = "a line has this name; open it to correct it or to add a new edition";
            return Err(Error::conflict("name", message));
        }
        let id = write.add_limit(&spec).await?;
        write.commit().await?;
        self.limit(caller, id).await
    }

    pub(in crate::archive) async fn check_limit(&self, lab_id: Uuid, spec: &LimitSpec) -> Result {
        spec.check()?;
        self.require_files(lab_id, spec.file_id.as_slice())
            .await
            .map(drop)
    }

    /// A sentence for each limit line that has had a new version since it judged the revision.
    pub async fn former_limits(&self, session: &Session) -> Result<Vec<String>> {
        let verdicts = session.summary.verdicts.iter();
        let lines = sqlx::query!(
            r#"select used.name, used.version, max(later.version) as "newest!"
               from limits used
               join limits later using (lab_id, name)
               where used.id = any($1) and later.version > used.version
               group by used.id
               order by used.name"#,
            &Vec::from_iter(verdicts.map(|verdict| verdict.limit_id))
        )
        .fetch_all(&self.pool)
        .await?;
        let sentences = lines.into_iter().map(|line| {
            format!(
                "This result was judged by a former version of {}: version {}, and version {} \
                 is now in force.",
                line.name, line.version, line.newest
            )
        });
        Ok(sentences.collect())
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
                      m.spec as "spec: _", m.created_at, marks_of(m.id) as "recalls!: _",
                      not exists (
                          select from limits later
                          where (later.lab_id, later.name) = (m.lab_id, m.name)
                            and later.version > m.version) as "is_newest!"
               from limits m
               left join current_lab_names l on l.id = m.lab_id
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
    pub(in crate::archive) async fn add_limit(&mut self, spec: &LimitSpec) -> Result<Uuid> {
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
