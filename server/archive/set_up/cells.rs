//! A lab's TEM cells.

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
        paging::{Listing, Page, fetch_count},
        record_changes::RecordKind,
        search::Kind,
    },
    base::error::{Error, Result},
    model::cell::CellSpec,
    request::cell::NewCell,
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Cell {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub lab: String,
    #[serde(flatten)]
    #[schema(value_type = CellSpec)]
    pub spec: Json<CellSpec>,
    /// A retired cell is no longer offered, and its calibration is never listed as due.
    pub retired: bool,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    pub async fn create_cell(&self, caller: &Caller, new: NewCell) -> Result<Cell> {
        let lab_id = caller.lab_for(Permission::Engineer, new.lab_id)?;
        let spec = new.spec();
        spec.check()?;
        let lab = self.lab(caller, lab_id).await?;
        if let Some(first) = &new.calibration {
            match self.check_calibration(lab_id, &spec, first).await {
                Err(Error::Invalid(fault)) => return Err(fault.within("calibration").into()),
                other => other?,
            }
        }

        let id = Uuid::now_v7();
        let mut write = self.write(caller, lab_id).await?;
        write
            .require_no_former_name(RecordKind::Cell, &spec.name)
            .await?;
        sqlx::query!(
            "insert into cells (id, lab_id, name, spec) values ($1, $2, $3, $4::text::json)",
            id,
            lab_id,
            &*spec.name,
            serde_json::to_string(&spec)?
        )
        .execute(write.sql())
        .await?;
        write
            .make_findable(Kind::Cell, &spec.name, &lab.name, id)
            .await?;
        write
            .record("cell.created", Subject::Cell, id, spec.name.to_string())
            .await?;
        if let Some(first) = &new.calibration {
            write.add_calibration(id, &spec, first).await?;
        }
        write.commit().await?;
        self.cell(caller, id).await
    }

    pub async fn cell(&self, caller: &Caller, id: Uuid) -> Result<Cell> {
        sqlx::query_as!(
            Cell,
            r#"select c.id, c.lab_id, l.name as "lab!", cell_spec(c.id, null) as "spec!: _",
                      is_retired(c.id) or is_retired(c.lab_id) as "retired!", c.created_at
               from cells c
               join current_lab_names l on l.id = c.lab_id
               where c.id = $1 and c.lab_id = any($2)"#,
            id,
            caller.labs(Permission::ReadSetup)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("cell"))
    }

    pub async fn cells(&self, caller: &Caller, listing: &Listing) -> Result<Page<Cell>> {
        let count = fetch_count(listing.limit)?;
        let cells = sqlx::query_as!(
            Cell,
            r#"select c.id, c.lab_id, l.name as "lab!", cell_spec(c.id, null) as "spec!: _",
                      is_retired(c.id) or is_retired(c.lab_id) as "retired!", c.created_at
               from cells c
               join current_lab_names l on l.id = c.lab_id
               where c.lab_id = any($1) and c.id > $3
                 and ($2::text is null or answers_to(c.id, c.name, $2))
               order by c.id
               limit $4"#,
            &caller.labs_among(Permission::ReadSetup, listing.lab_id)?,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(cells, count, |cell| cell.id))
    }
}
