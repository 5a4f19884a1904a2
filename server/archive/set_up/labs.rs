//! Labs. Each has its own records and its own audit chain.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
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
        same_name::{self, best_match, require_visible},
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

/// The lab that each name leads to, leaving out names that lead to none. There are few labs, so all
/// are read.
pub async fn labs_called(sql: &mut PgConnection, names: &[&str]) -> Result<Vec<Lab>> {
    let labs = sqlx::query_as!(Lab, "select id, name, created_at from labs order by id")
        .fetch_all(sql)
        .await?;
    let found = names
        .iter()
        .filter_map(|name| best_match(name, &labs, |lab| &lab.name));
    Ok(found.cloned().collect())
}

/// The groups of labs that have one name in several spellings, as releases 0.1 and 0.2 allowed.
pub fn twin_labs(labs: &[Lab]) -> Vec<Vec<Lab>> {
    let mut by_name = BTreeMap::<_, Vec<Lab>>::new();
    for lab in labs {
        let name = same_name::folded(&lab.name);
        by_name.entry(name).or_default().push(lab.clone());
    }
    by_name
        .into_values()
        .filter(|labs| labs.len() > 1)
        .collect()
}

impl Archive {
    pub async fn create_lab(&self, caller: &Caller, new: NewLab) -> Result<Lab> {
        caller.require_site_admin()?;
        let id = Uuid::now_v7();
        let mut write = self.write(caller, id).await?;
        // Of two labs that are made at once with one name, the second must see the first.
        sqlx::query!(
            "call lock_name('lab', $1)",
            same_name::key("lab", &new.name)
        )
        .execute(write.sql())
        .await?;
        if let Some(lab) = labs_called(write.sql(), &[&new.name]).await?.pop() {
            let message = format!("a lab has this name already: {}", lab.name);
            return Err(Error::conflict("name", message));
        }
        require_visible("name", &new.name)?;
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
            "select id, name, created_at from labs where id = any($1) order by id",
            &caller.labs_among(Permission::ReadSetup, listing.lab_id)?
        );
        let mut labs = labs.fetch_all(&self.pool).await?;
        if let Some(name) = &listing.name {
            labs = Vec::from_iter(best_match(name, &labs, |lab| &lab.name).cloned());
        }
        labs.retain(|lab| lab.id > listing.after.unwrap_or_default());
        labs.truncate(count as usize);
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
