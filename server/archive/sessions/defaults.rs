//! What earlier sessions suggest for the next one. Voided sessions suggest nothing.

use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        names::{BENCH, all_spellings, bench_names, product_called},
    },
    base::{error::Result, same_name::best_match},
    stored::details::Details,
};

/// How many of a product's latest sessions its modes are taken from.
const RECENT_SESSIONS: i64 = 2000;

/// What a lab knows of a product before its next unit is measured.
#[derive(Serialize, ToSchema)]
pub struct ProductDefaults {
    /// The name of the lab's product that the name in the request leads to, as it is spelt today. It
    /// is null if the lab has no such product.
    pub name: Option<String>,
    /// The unit's size in the product's latest session. Like `centre_height_m` and `wired`, it is
    /// null before the first session.
    pub size_m: Option<[f64; 3]>,
    pub centre_height_m: Option<f64>,
    pub wired: Option<bool>,
    pub modes: Vec<String>,
    pub lots: Vec<String>,
    /// The names of the limit lines that it must meet.
    pub requirements: Vec<String>,
}

impl Archive {
    pub async fn product_defaults(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        product: &str,
    ) -> Result<ProductDefaults> {
        let lab_id = caller.lab_for(Permission::Read, lab_id)?;
        let known = product_called(&mut *self.pool.acquire().await?, lab_id, product).await?;
        let (product_id, name) = known.unzip();
        let recent = sqlx::query!(
            r#"with recent as (
                   select revision_id, counts_from, mode
                   from session_index
                   where lab_id = $1 and product = $2 and review <> 'voided'
                   order by measured_at desc
                   limit $3)
               select (select details from revisions
                       where id = (select revision_id from recent
                                   order by counts_from desc, revision_id desc limit 1))
                          as "latest: Json<Details>",
                      array(select distinct mode from recent where mode is not null order by 1)
                          as "modes!",
                      array(select current_name(id, name) from lots
                            where product_id = $4 and not is_retired(id)
                            order by id desc limit 50)
                          as "lots!""#,
            lab_id,
            name,
            RECENT_SESSIONS,
            product_id
        )
        .fetch_one(&self.pool)
        .await?;
        let requirements = self.requirements_by_name(caller, lab_id, product).await?;
        let unit = recent.latest.as_ref().map(|details| &details.unit);
        Ok(ProductDefaults {
            name,
            size_m: unit.map(|unit| unit.size_m),
            centre_height_m: unit.and_then(|unit| unit.centre_height_m),
            wired: unit.and_then(|unit| unit.wired),
            modes: recent.modes,
            lots: recent.lots,
            requirements: requirements
                .iter()
                .map(|requirement| requirement.limit.name.to_string())
                .collect(),
        })
    }

    /// Of the session that was measured last in the caller's labs, or in this cell of theirs.
    pub async fn last_details(
        &self,
        caller: &Caller,
        cell_id: Option<Uuid>,
    ) -> Result<Option<Details>> {
        let details = sqlx::query_scalar!(
            r#"select details as "details: Json<Details>"
               from revisions
               where id = (select revision_id
                           from session_index
                           where lab_id = any($1) and ($2::uuid is null or cell_id = $2)
                             and review <> 'voided' and measured_at <= now()
                           order by measured_at desc, session_id desc
                           limit 1)"#,
            caller.labs(Permission::Push)?,
            cell_id
        )
        .fetch_optional(&self.pool)
        .await?;
        Ok(details.map(Details::from))
    }

    /// The same for a bench.
    pub async fn last_details_on_bench(
        &self,
        caller: &Caller,
        lab_id: Uuid,
        bench: &str,
    ) -> Result<Option<Details>> {
        let lab_id = caller.lab_for(Permission::Push, Some(lab_id))?;
        let mut sql = self.pool.acquire().await?;
        let saved = bench_names(&mut sql, lab_id).await?;
        let mut spellings = all_spellings(&mut sql, BENCH, bench).await?;
        // Two benches may have been saved with one name, and each has its own sessions.
        let saved_as = |name: &str| best_match(name, &saved, String::as_str);
        spellings.retain(|spelling| saved_as(spelling) == saved_as(bench));
        let details = sqlx::query_scalar!(
            r#"select last.details as "details: Json<Details>"
               from unnest($2::text[]) spelling
               cross join lateral (
                   select r.details, r.measured_at, r.id
                   from revisions r
                   join session_index s on (s.session_id, s.revision_id) = (r.session_id, r.id)
                   where r.lab_id = $1 and r.details ->> 'bench' = spelling
                     and s.review <> 'voided' and r.measured_at <= now()
                   order by r.measured_at desc, r.id desc
                   limit 1) last
               order by last.measured_at desc, last.id desc
               limit 1"#,
            lab_id,
            &spellings
        )
        .fetch_optional(&mut *sql)
        .await?;
        Ok(details.map(Details::from))
    }
}
