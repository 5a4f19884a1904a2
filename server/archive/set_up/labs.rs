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
        audit::{Subject, Write},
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
    /// A retired lab is no longer offered for new records. Its results stay, and it still takes
    /// what an agent sends.
    pub retired: bool,
    /// The names that it has had, which still lead to it.
    #[serde(skip)]
    former_names: Vec<String>,
}

/// There are few labs, so all are read.
async fn all_labs(sql: &mut PgConnection) -> Result<Vec<Lab>> {
    let labs = sqlx::query_as!(
        Lab,
        r#"select id, current_name(id, name) as "name!", created_at, is_retired(id) as "retired!",
                  name || array(select name from record_changes where record_id = labs.id)
                      as "former_names!"
           from labs
           order by id"#
    );
    Ok(labs.fetch_all(sql).await?)
}

fn lab_called(name: &str, labs: &[Lab]) -> Option<Lab> {
    let was_called = |lab: &&Lab| {
        lab.former_names
            .iter()
            .any(|one| same_name::is_same(one, name))
    };
    let found = best_match(name, labs, |lab| &lab.name);
    found.or_else(|| labs.iter().find(was_called)).cloned()
}

/// The lab that each name leads to, leaving out names that lead to none.
pub async fn labs_called(sql: &mut PgConnection, names: &[&str]) -> Result<Vec<Lab>> {
    let labs = all_labs(sql).await?;
    Ok(Vec::from_iter(
        names.iter().filter_map(|name| lab_called(name, &labs)),
    ))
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
        write.require_free_lab_name(&new.name).await?;
        require_visible("name", &new.name)?;
        let created_at = sqlx::query_scalar!(
            "insert into labs (id, name) values ($1, $2) returning created_at",
            id,
            &*new.name
        )
        .fetch_one(write.sql())
        .await?;
        write
            .record("lab.created", Subject::Lab, id, new.name.to_string())
            .await?;
        write.commit().await?;
        Ok(Lab {
            id,
            name: new.name.to_string(),
            created_at,
            retired: false,
            former_names: Vec::new(),
        })
    }

    pub async fn labs(&self, caller: &Caller, listing: &Listing) -> Result<Page<Lab>> {
        let count = fetch_count(listing.limit)?;
        let visible = caller.labs_among(Permission::ReadSetup, listing.lab_id)?;
        let mut labs = all_labs(&mut *self.pool.acquire().await?).await?;
        labs.retain(|lab| visible.contains(&lab.id));
        if let Some(name) = &listing.name {
            labs = Vec::from_iter(lab_called(name, &labs));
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

impl Write<'_> {
    /// Refuses a name that another lab than this write's has or had.
    pub(in crate::archive) async fn require_free_lab_name(&mut self, name: &str) -> Result {
        // Of two labs that take one name at once, the second must see the first.
        sqlx::query!("call lock_name('lab', $1)", same_name::key("lab", name))
            .execute(self.sql())
            .await?;
        let mut others = all_labs(self.sql()).await?;
        others.retain(|lab| lab.id != self.lab_id);
        let Some(lab) = lab_called(name, &others) else {
            return Ok(());
        };
        // A lab's admin must not learn what another lab is called today.
        let message = match self.caller.all_labs {
            true => format!("a lab has this name already: {}", lab.name),
            false => "a lab has this name already".into(),
        };
        Err(Error::conflict("name", message))
    }
}
