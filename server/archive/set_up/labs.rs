//! Labs. Each has its own records and its own audit chain.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
        paging::{Listing, Page, fetch_count},
        products::requirements::requirements_in_force,
    },
    base::{
        error::{Error, Result},
        text::Label,
    },
    conformity::decision::Requirement,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewLab {
    pub name: Label,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Lab {
    pub id: Uuid,
    pub name: String,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    pub async fn create_lab(&self, caller: &Caller, new: NewLab) -> Result<Lab> {
        caller.require_site_admin()?;
        let id = Uuid::now_v7();
        let mut write = self.write(caller, id).await?;
        let lab = sqlx::query_as!(
            Lab,
            "insert into labs (id, name) values ($1, $2) returning id, name, created_at",
            id,
            &*new.name
        )
        .fetch_one(write.sql())
        .await?;
        write
            .record("lab.created", Subject::Lab, id, lab.name.clone())
            .await?;
        write.commit().await?;
        Ok(lab)
    }

    pub async fn labs(&self, caller: &Caller, listing: &Listing) -> Result<Page<Lab>> {
        let count = fetch_count(listing.limit)?;
        let labs = sqlx::query_as!(
            Lab,
            "select id, name, created_at
             from labs
             where id = any($1) and ($2::text is null or name = $2) and id > $3
             order by id
             limit $4",
            &caller.labs_among(Permission::ReadSetup, listing.lab_id)?,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(labs, count, |lab| lab.id))
    }

    pub async fn lab(&self, caller: &Caller, id: Uuid) -> Result<Lab> {
        let listing = Listing {
            lab_id: Some(id),
            ..Listing::default()
        };
        let mut found = self.labs(caller, &listing).await?;
        found.items.pop().ok_or(Error::NotFound("lab"))
    }

    /// What the lab's next session of a product will be judged by. An agent may read this.
    pub async fn requirements_by_name(
        &self,
        caller: &Caller,
        lab_id: Uuid,
        product: &str,
    ) -> Result<Vec<Requirement>> {
        let lab = self.lab(caller, lab_id).await?;
        let mut sql = self.pool.acquire().await?;
        requirements_in_force(&mut sql, lab.id, product).await
    }
}
