//! Renaming and retiring labs, cells, equipment, products and lots, and merging products, lots, units
//! and modes. The record itself stays as it was made, and a change is a row of its own.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        names::{NameKind, spelling_in_use},
        search::Kind,
    },
    base::{
        error::{Error, Result},
        fault::{Fault, require},
        same_name::{is_same, require_visible},
        text::{Label, Prose, listed, named_enum},
    },
};

named_enum! {
    RecordKind {
        Cell = "cell",
        Equipment = "equipment",
        Product = "product",
        Lot = "lot",
        Unit = "unit",
        Lab = "lab",
    }
}

/// A field that is left out keeps its current value.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RecordChange {
    pub kind: RecordKind,
    pub id: Uuid,
    /// The new name. Former names still identify the record, and are never given to another record.
    pub name: Option<Label>,
    /// The right serial of a piece of equipment.
    pub serial: Option<Label>,
    pub retired: Option<bool>,
    /// Another product of the lab, which takes over this one's units permanently. Later sessions
    /// are judged by that one's requirements. A lot or a unit can be merged only into its twin,
    /// which is another of its product with the same name in another spelling.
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
            RecordKind::Unit => self.unit(caller, change.id).await?.lab_id,
            RecordKind::Lab => {
                caller.require(Permission::Administer)?;
                self.lab(caller, change.id).await?.id
            }
        };
        let mut write = self.write(caller, lab_id).await?;
        write.change_record(&change).await?;
        write.commit().await
    }
}

impl Write<'_> {
    pub(super) async fn change_record(&mut self, change: &RecordChange) -> Result {
        let before = self.state_before(change).await?;
        let has_new_serial = self.correct_serial(change, &before.name).await?;
        let after = self.state_after(change, &before).await?;
        if after == before {
            require!(has_new_serial, "", "nothing would change");
            return Ok(());
        }
        self.apply(change, &before, &after).await
    }

    /// Returns whether the change gives the equipment of this name another serial.
    async fn correct_serial(&mut self, change: &RecordChange, name: &str) -> Result<bool> {
        let Some(serial) = change.serial.as_deref() else {
            return Ok(false);
        };
        require!(
            change.kind == RecordKind::Equipment,
            "serial",
            "applies only to equipment; to correct a unit's serial, amend its sessions"
        );
        let own = sqlx::query!(
            r#"select serial_id(id) as "id!", scope as "serial!",
                      exists (select from named_records other
                              where (other.lab_id, other.kind, other.scope) = (own.lab_id, own.kind, $2)
                                and other.id <> own.id and answers_to(other.id, other.name, $3))
                          as "is_taken!"
               from named_records own
               where kind = 'equipment' and id = $1"#,
            change.id,
            serial,
            change.name.as_deref().unwrap_or(name)
        )
        .fetch_one(self.sql())
        .await?;
        if own.serial == serial {
            return Ok(false);
        }
        if own.is_taken {
            let message = "other equipment has this name and this serial";
            return Err(Error::conflict("serial", message));
        }
        let after = State {
            name: serial.into(),
            retired: false,
            merged_into: None,
        };
        let words = format!("{name}, serial {} corrected to {serial}", own.serial);
        self.add_state("equipment-serial", own.id, &after, &words, &change.reason)
            .await?;
        Ok(true)
    }

    /// Gives a record the spelling of its twin, which a rename would refuse as taken.
    pub(super) async fn respell(&mut self, change: &RecordChange, spelling: &str) -> Result {
        let before = self.state_before(change).await?;
        let after = State {
            name: spelling.into(),
            ..before.clone()
        };
        self.apply(change, &before, &after).await
    }

    /// `id` is what the database's `mode_id` gives.
    pub(super) async fn respell_mode(
        &mut self,
        id: Uuid,
        before: &str,
        after: &str,
        reason: &str,
    ) -> Result {
        let [before, after] = [before, after].map(|name| State {
            name: name.into(),
            retired: false,
            merged_into: None,
        });
        self.add_change(NameKind::Mode.name(), id, &before, &after, reason)
            .await
    }

    async fn apply(&mut self, change: &RecordChange, before: &State, after: &State) -> Result {
        self.add_change(change.kind.name(), change.id, before, after, &change.reason)
            .await?;
        if after.name != before.name {
            self.carry_name_over(change, before, after).await?;
        }
        Ok(())
    }

    async fn state_before(&mut self, change: &RecordChange) -> Result<State> {
        let before = self.state_of(change.kind, change.id).await?;
        let before = before.ok_or(Error::NotFound("record"))?;
        require!(
            before.merged_into.is_none(),
            "id",
            "this {} was merged into {}; change that one",
            change.kind,
            before.name
        );
        Ok(before)
    }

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
            return self.state_after_merge(change, before, survivor_id).await;
        }
        require!(
            change.kind != RecordKind::Unit,
            "kind",
            "a unit can only be merged; to correct a serial, amend the session"
        );
        let name = match change.name.as_deref().filter(|name| *name != before.name) {
            Some(typed) => self.free_name(change, before, typed).await?,
            None => before.name.clone(),
        };
        Ok(State {
            name,
            retired: change.retired.unwrap_or(before.retired),
            merged_into: None,
        })
    }

    async fn state_after_merge(
        &mut self,
        change: &RecordChange,
        before: &State,
        survivor_id: Uuid,
    ) -> Result<State> {
        let can_merge = matches!(
            change.kind,
            RecordKind::Product | RecordKind::Lot | RecordKind::Unit
        );
        require!(
            can_merge && change.name.is_none() && change.retired.is_none(),
            "merge_into",
            "applies only to a product, a lot or a unit, and cannot be combined with another change"
        );
        let survivor = self.state_of(change.kind, survivor_id).await?;
        let survivor =
            survivor.filter(|state| state.merged_into.is_none() && survivor_id != change.id);
        let survivor = survivor.ok_or_else(|| {
            let message = format!("must be another {} of the same lab", change.kind);
            Fault::new("merge_into", message)
        })?;
        // Otherwise one unit's later pass could be made to replace another unit's failure.
        if change.kind != RecordKind::Product {
            let is_of_one_product =
                self.product_of(change.id).await? == self.product_of(survivor_id).await?;
            require!(
                is_of_one_product && is_same(&survivor.name, &before.name),
                "merge_into",
                "must be a {} of the same product, with the same name in another spelling",
                change.kind
            );
        }
        Ok(State {
            name: survivor.name,
            retired: true,
            merged_into: Some(survivor_id),
        })
    }

    /// The id and today's name of the product of a lot or a unit.
    async fn product_of(&mut self, id: Uuid) -> Result<(Uuid, String)> {
        let product = sqlx::query!(
            r#"select id, current_name(id, name) as "name!"
               from products
               where id = (select product_id from lots where id = $1
                           union all
                           select product_id from units where id = $1)"#,
            id
        )
        .fetch_one(self.sql())
        .await?;
        Ok((product.id, product.name))
    }

    /// The spelling in which the record gets a new name, unless that name is taken.
    async fn free_name(
        &mut self,
        change: &RecordChange,
        before: &State,
        typed: &str,
    ) -> Result<String> {
        require_visible("name", typed)?;
        let (kind, product) = match change.kind {
            RecordKind::Product => (NameKind::Product, None),
            RecordKind::Lot => (NameKind::Lot, Some(self.product_of(change.id).await?)),
            RecordKind::Lab => {
                self.require_free_lab_name(typed).await?;
                return Ok(typed.into());
            }
            RecordKind::Cell | RecordKind::Equipment | RecordKind::Unit => {
                self.require_free_name(change, typed).await?;
                return Ok(typed.into());
            }
        };
        let (product_id, product) = product.unzip();
        let found = self.lock_name(kind, product.as_deref(), typed).await?;
        let is_taken = found.iter().any(|other| {
            other.lab_id == self.lab_id
                && (product_id.is_none() || other.product_id == product_id)
                && other.survivor_id != Some(change.id)
        });
        if is_taken {
            return Err(name_is_taken(change.kind));
        }
        // A change of spelling alone is meant as typed, and is then made in each lab.
        let name = match is_same(typed, &before.name) {
            true => typed,
            false => spelling_in_use(&found, typed),
        };
        self.add_name(kind.name(), name).await?;
        Ok(name.into())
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
            return Err(name_is_taken(change.kind));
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
            return Err(name_is_taken(kind));
        }
        Ok(())
    }

    async fn add_change(
        &mut self,
        kind: &str,
        record_id: Uuid,
        before: &State,
        after: &State,
        reason: &str,
    ) -> Result {
        let words = format!("{} {}", before.name, in_words(before, after));
        self.add_state(kind, record_id, after, &words, reason).await
    }

    /// `words` say what has changed.
    async fn add_state(
        &mut self,
        kind: &str,
        record_id: Uuid,
        after: &State,
        words: &str,
        reason: &str,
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
            kind,
            record_id,
            after.name,
            after.retired,
            after.merged_into,
            reason
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{words}: {reason}");
        self.record(
            &format!("{kind}.changed"),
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
            RecordKind::Equipment | RecordKind::Lab => Ok(()),
            RecordKind::Cell => {
                self.rename_in_search(Kind::Cell, change.id, &after.name)
                    .await
            }
            RecordKind::Lot => {
                let lots = self
                    .carry_to_merged(Kind::Lot, change, before, after)
                    .await?;
                let sessions = sqlx::query_scalar!(
                    "select distinct session_id from revisions where lot_id = any($1)",
                    &lots
                );
                let sessions = sessions.fetch_all(self.sql()).await?;
                self.index_again(&sessions).await
            }
            RecordKind::Unit => {
                self.carry_to_merged(Kind::Unit, change, before, after)
                    .await?;
                let (_, product) = self.product_of(change.id).await?;
                // The index keeps a unit under one of its records, so the twin's sessions may move.
                let sessions = sqlx::query_scalar!(
                    "select session_id from session_index
                     where lab_id = $1 and product = $2 and serial in ($3, $4)
                     order by serial = $4",
                    self.lab_id,
                    product,
                    before.name,
                    after.name
                );
                let sessions = sessions.fetch_all(self.sql()).await?;
                self.index_again(&sessions).await
            }
            RecordKind::Product => self.carry_product_over(change, before, after).await,
        }
    }

    /// Records that were merged into this one follow it. Returns their ids and its own.
    async fn carry_to_merged(
        &mut self,
        kind: Kind,
        change: &RecordChange,
        before: &State,
        after: &State,
    ) -> Result<Vec<Uuid>> {
        let mut ids = sqlx::query_scalar!(
            "select distinct record_id from record_changes
             where name = $1 and merged_into = $2 and surviving_product(record_id) = $2",
            before.name,
            change.id
        )
        .fetch_all(self.sql())
        .await?;
        let following = State {
            name: after.name.clone(),
            retired: true,
            merged_into: after.merged_into.or(Some(change.id)),
        };
        for &id in &ids {
            self.add_change(change.kind.name(), id, before, &following, &change.reason)
                .await?;
        }
        ids.push(change.id);
        for &id in &ids {
            self.rename_in_search(kind, id, &after.name).await?;
        }
        Ok(ids)
    }

    async fn carry_product_over(
        &mut self,
        change: &RecordChange,
        before: &State,
        after: &State,
    ) -> Result {
        self.carry_to_merged(Kind::Product, change, before, after)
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

    pub(super) async fn index_again(&mut self, session_ids: &[Uuid]) -> Result {
        for id in session_ids {
            sqlx::query!("call index_session($1)", id)
                .execute(self.sql())
                .await?;
        }
        Ok(())
    }
}

fn name_is_taken(kind: RecordKind) -> Error {
    Error::conflict("name", format!("another {kind} has or had this name"))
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
