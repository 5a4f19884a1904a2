//! Renaming and retiring cells, equipment, products and lots, and merging products. The record
//! itself stays as it was made, and a change is a row of its own.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        search::Kind,
    },
    base::{
        error::{Error, Result},
        fault::{Fault, require},
        text::{Label, Prose, listed, named_enum},
    },
};

named_enum! {
    RecordKind { Cell = "cell", Equipment = "equipment", Product = "product", Lot = "lot" }
}

/// A field that is left out keeps its current value.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RecordChange {
    pub kind: RecordKind,
    pub id: Uuid,
    /// The new name. Former names still identify the record, and are never given to another record.
    pub name: Option<Label>,
    pub retired: Option<bool>,
    /// Another product of the lab, which takes over this one's units permanently. Later sessions
    /// are
    /// judged by that one's requirements.
    pub merge_into: Option<Uuid>,
    pub reason: Prose,
}

#[derive(Clone, PartialEq)]
struct State {
    name: String,
    retired: bool,
    merged_into: Option<Uuid>,
}

impl Archive {
    pub async fn change_record(&self, caller: &Caller, change: RecordChange) -> Result {
        caller.require(Permission::Engineer)?;
        let lab_id = match change.kind {
            RecordKind::Cell => self.cell(caller, change.id).await?.lab_id,
            RecordKind::Equipment => self.equipment(caller, change.id).await?.lab_id,
            RecordKind::Product => self.product(caller, change.id).await?.lab_id,
            RecordKind::Lot => self.lot(caller, change.id).await?.lab_id,
        };
        let mut write = self.write(caller, lab_id).await?;
        let before = write
            .state_of(change.kind, change.id)
            .await?
            .ok_or(Error::NotFound("record"))?;
        require!(
            before.merged_into.is_none(),
            "id",
            "this product was merged into {}; change that one",
            before.name
        );
        let after = write.state_after(&change, &before).await?;
        require!(after != before, "", "nothing would change");

        write
            .add_change(&change, change.id, &before, &after)
            .await?;
        if after.name != before.name {
            write.carry_name_over(&change, &before, &after).await?;
        }
        write.commit().await
    }
}

impl Write<'_> {
    /// `None` unless the lab has such a record.
    async fn state_of(&mut self, kind: RecordKind, id: Uuid) -> Result<Option<State>> {
        let state = sqlx::query_as!(
            State,
            r#"select current_name(id, name) as "name!", is_retired(id) as "retired!",
                      nullif(surviving_product(id), id) as merged_into
               from named_records
               where lab_id = $1 and kind = $2 and id = $3"#,
            self.lab_id,
            kind.name(),
            id
        );
        Ok(state.fetch_optional(self.sql()).await?)
    }

    async fn state_after(&mut self, change: &RecordChange, before: &State) -> Result<State> {
        if let Some(survivor_id) = change.merge_into {
            let is_only_a_merge = change.name.is_none() && change.retired.is_none();
            require!(
                change.kind == RecordKind::Product && is_only_a_merge,
                "merge_into",
                "applies only to a product, and cannot be combined with another change"
            );
            let survivor = self.state_of(RecordKind::Product, survivor_id).await?;
            let survivor =
                survivor.filter(|state| state.merged_into.is_none() && survivor_id != change.id);
            let survivor = survivor.ok_or_else(|| {
                Fault::new("merge_into", "must be another product of the same lab")
            })?;
            return Ok(State {
                name: survivor.name,
                retired: true,
                merged_into: Some(survivor_id),
            });
        }
        if let Some(name) = change.name.as_deref().filter(|name| *name != before.name) {
            self.require_free_name(change, name).await?;
        }
        Ok(State {
            name: change.name.as_deref().unwrap_or(&before.name).into(),
            retired: change.retired.unwrap_or(before.retired),
            merged_into: None,
        })
    }

    async fn require_free_name(&mut self, change: &RecordChange, name: &str) -> Result {
        let is_taken = sqlx::query_scalar!(
            r#"select exists (
                   select from named_records own
                   join named_records other using (lab_id, kind, scope)
                   where own.id = $1 and surviving_product(other.id) <> own.id
                     and answers_to(other.id, other.name, $2)) as "found!""#,
            change.id,
            name
        )
        .fetch_one(self.sql())
        .await?;
        if is_taken {
            return Err(Error::conflict(
                "name",
                format!("another {} has or had this name", change.kind),
            ));
        }
        Ok(())
    }

    /// For a record that is about to be made.
    pub(super) async fn require_no_former_name(&mut self, kind: RecordKind, name: &str) -> Result {
        let is_taken = sqlx::query_scalar!(
            r#"select exists (select from record_changes
                              where lab_id = $1 and kind = $2 and name = $3) as "found!""#,
            self.lab_id,
            kind.name(),
            name
        )
        .fetch_one(self.sql())
        .await?;
        if is_taken {
            return Err(Error::conflict(
                "name",
                format!("another {kind} has or had this name"),
            ));
        }
        Ok(())
    }

    async fn add_change(
        &mut self,
        change: &RecordChange,
        record_id: Uuid,
        before: &State,
        after: &State,
    ) -> Result {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into record_changes (id, lab_id, kind, record_id, number, name, retired,
                                         merged_into, reason)
             select $1, $2, $3, $4, count(*) + 1, $5, $6, $7, $8
             from record_changes
             where record_id = $4",
            id,
            self.lab_id,
            change.kind.name(),
            record_id,
            after.name,
            after.retired,
            after.merged_into,
            &*change.reason
        )
        .execute(self.sql())
        .await?;
        let summary = format!(
            "{} {}: {}",
            before.name,
            in_words(before, after),
            change.reason
        );
        self.record(
            &format!("{}.changed", change.kind),
            Subject::RecordChange,
            id,
            summary,
        )
        .await
    }

    /// To all that is derived from the name.
    async fn carry_name_over(
        &mut self,
        change: &RecordChange,
        before: &State,
        after: &State,
    ) -> Result {
        match change.kind {
            RecordKind::Equipment => Ok(()),
            RecordKind::Cell => {
                self.rename_in_search(Kind::Cell, change.id, &after.name)
                    .await
            }
            RecordKind::Lot => {
                self.rename_in_search(Kind::Lot, change.id, &after.name)
                    .await?;
                let sessions = sqlx::query_scalar!(
                    "select distinct session_id from revisions where lot_id = $1",
                    change.id
                );
                let sessions = sessions.fetch_all(self.sql()).await?;
                self.index_again(&sessions).await
            }
            RecordKind::Product => self.carry_product_over(change, before, after).await,
        }
    }

    async fn carry_product_over(
        &mut self,
        change: &RecordChange,
        before: &State,
        after: &State,
    ) -> Result {
        // Products that were merged into this one follow it.
        let followers = sqlx::query_scalar!(
            "select id from products where lab_id = $1 and id <> $2 and surviving_product(id) = $2",
            self.lab_id,
            change.id
        )
        .fetch_all(self.sql())
        .await?;
        let following = State {
            name: after.name.clone(),
            retired: true,
            merged_into: after.merged_into.or(Some(change.id)),
        };
        for id in followers {
            self.add_change(change, id, before, &following).await?;
            self.rename_in_search(Kind::Product, id, &after.name)
                .await?;
        }
        self.rename_in_search(Kind::Product, change.id, &after.name)
            .await?;
        sqlx::query!(
            "update search_terms set context = $3
             where lab_id = $1 and kind in ('lot', 'unit') and context = $2",
            self.lab_id,
            before.name,
            after.name
        )
        .execute(self.sql())
        .await?;

        // After a merge, the survivor's own sessions may belong to an older twin of their unit.
        let sessions = sqlx::query_scalar!(
            "select session_id from session_index
             where lab_id = $1 and product in ($2, $3)
             order by product = $3",
            self.lab_id,
            before.name,
            after.name
        )
        .fetch_all(self.sql())
        .await?;
        self.index_again(&sessions).await
    }

    async fn rename_in_search(&mut self, kind: Kind, id: Uuid, name: &str) -> Result {
        let contexts = sqlx::query_scalar!(
            "delete from search_terms where kind = $1 and id = $2 returning context",
            kind.name(),
            id
        )
        .fetch_all(self.sql())
        .await?;
        let context = contexts.first().map_or("", String::as_str);
        self.make_findable(kind, name, context, id).await
    }

    async fn index_again(&mut self, session_ids: &[Uuid]) -> Result {
        for id in session_ids {
            sqlx::query!("call index_session($1)", id)
                .execute(self.sql())
                .await?;
        }
        Ok(())
    }
}

fn in_words(before: &State, after: &State) -> String {
    if after.merged_into.is_some() {
        return format!("merged into {}", after.name);
    }
    let renamed = (after.name != before.name).then(|| format!("renamed to {}", after.name));
    let state = if after.retired {
        "retired"
    } else {
        "back in use"
    };
    listed(
        renamed
            .into_iter()
            .chain((after.retired != before.retired).then(|| state.into())),
    )
}
