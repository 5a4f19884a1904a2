//! Saved set-ups. Saving one under a name that is in use makes a new version of it.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        names::bench_called,
        paging::{Listing, Page, fetch_count},
        stored,
    },
    base::{
        error::{Error, Result},
        fault::{Fault, require},
    },
    model::bench::BenchSpec,
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Bench {
    /// The id of this version of the bench.
    pub id: Uuid,
    pub lab_id: Uuid,
    pub version: i32,
    #[serde(flatten)]
    #[schema(value_type = BenchSpec)]
    pub spec: Json<BenchSpec>,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    pub async fn save_bench(&self, caller: &Caller, mut spec: BenchSpec) -> Result<Bench> {
        caller.require(Permission::Engineer)?;
        let cell = match self.cell(caller, spec.cell_id).await {
            Err(Error::NotFound(_)) => Err(Fault::new("cell_id", "your lab has no such cell"))?,
            found => found?,
        };
        spec.check(&cell.spec)?;

        let mut write = self.write(caller, cell.lab_id).await?;
        spec.name = stored(&bench_called(write.sql(), cell.lab_id, &spec.name).await?)?;
        write.require_equipment_of(&spec).await?;
        let bench = write.add_bench_version(&spec, false).await?;
        write.commit().await?;
        Ok(bench)
    }

    /// It is no longer offered. Saving it again brings it back.
    pub async fn retire_bench(&self, caller: &Caller, id: Uuid) -> Result {
        let newest = sqlx::query!(
            r#"select b.lab_id, b.retired, b.spec as "spec: Json<BenchSpec>"
               from benches named
               join benches b on (b.lab_id, b.name) = (named.lab_id, named.name)
               where named.id = $1 and named.lab_id = any($2)
               order by b.version desc
               limit 1"#,
            id,
            caller.labs(Permission::Engineer)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("bench"))?;
        if newest.retired {
            return Ok(());
        }
        let mut write = self.write(caller, newest.lab_id).await?;
        write.add_bench_version(&newest.spec, true).await?;
        write.commit().await
    }

    /// The newest version of each that is not retired.
    pub async fn benches(&self, caller: &Caller, listing: &Listing) -> Result<Page<Bench>> {
        let count = fetch_count(listing.limit)?;
        let labs = caller.labs_among(Permission::ReadSetup, listing.lab_id)?;
        let mut spellings = Vec::new();
        if let Some(name) = &listing.name {
            for &lab_id in &labs {
                spellings.push(self.bench_name(caller, lab_id, name).await?);
            }
        }
        let benches = sqlx::query_as!(
            Bench,
            r#"select id, lab_id, version, spec as "spec: _", created_at
               from benches b
               where lab_id = any($1) and (cardinality($2::text[]) = 0 or name = any($2)) and id > $3
                 and not retired
                 and version = (select max(version) from benches
                                where (lab_id, name) = (b.lab_id, b.name))
               order by id
               limit $4"#,
            &labs,
            &spellings,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(benches, count, |bench| bench.id))
    }
}

impl Write<'_> {
    async fn require_equipment_of(&mut self, spec: &BenchSpec) -> Result {
        let known = sqlx::query_scalar!("select id from equipment where lab_id = $1", self.lab_id)
            .fetch_all(self.sql())
            .await?;
        for id in spec.signal_path.equipment_ids() {
            require!(
                known.contains(&id),
                "signal_path",
                "the cell's lab has no equipment {id}"
            );
        }
        Ok(())
    }

    async fn add_bench_version(&mut self, spec: &BenchSpec, retired: bool) -> Result<Bench> {
        let bench = sqlx::query_as!(
            Bench,
            r#"insert into benches (id, lab_id, name, version, spec, retired)
               select $1, $2, $3, count(*) + 1, $4::text::json, $5
               from benches
               where lab_id = $2 and name = $3
               returning id, lab_id, version, spec as "spec: _", created_at"#,
            Uuid::now_v7(),
            self.lab_id,
            &*spec.name,
            serde_json::to_string(spec)?,
            retired
        )
        .fetch_one(self.sql())
        .await?;
        let action = if retired {
            "bench.retired"
        } else {
            "bench.saved"
        };
        let summary = format!("{}, version {}", spec.name, bench.version);
        self.record(action, Subject::Bench, bench.id, summary)
            .await?;
        Ok(bench)
    }
}
