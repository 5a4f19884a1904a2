//! Finding a product, a lot, a unit or a mode by any spelling of its name.
//!
//! Lists and standings compare names as plain text, in all labs together. So a name that is known
//! is given the spelling in use before anything is stored or looked up. An archive from before this
//! rule can hold twins, which are two spellings in use at once. Each twin keeps its own spelling,
//! and any third spelling leads to the oldest.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Write,
        caller::{Caller, Permission},
    },
    base::{
        error::Result,
        same_name::{self, best_match, is_same, require_visible},
        text::named_enum,
    },
};

named_enum! {
    NameKind { Product = "product", Lot = "lot", Unit = "unit", Mode = "mode" }
}

/// The kind under which the bench that a session names is kept. It is no [`NameKind`], since
/// nothing is counted by it.
pub(super) const BENCH: &str = "bench";

/// Something that has or had the name that was asked for.
pub(super) struct Called {
    /// Like the other two ids of records, it is `None` for a mode.
    pub id: Option<Uuid>,
    /// The record itself, or the one that it was merged into.
    pub survivor_id: Option<Uuid>,
    pub lab_id: Uuid,
    pub product_id: Option<Uuid>,
    /// How it spells or spelt the name that was asked for.
    pub spelling: String,
    /// Its name today.
    pub name: String,
}

/// In every lab, the best match first. `product` is a product's name today.
pub(super) async fn called(
    sql: &mut PgConnection,
    kind: NameKind,
    product: Option<&str>,
    typed: &str,
) -> Result<Vec<Called>> {
    let found = sqlx::query_as!(
        Called,
        r#"select id, survivor_id, lab_id as "lab_id!", product_id, spelling as "spelling!",
                  name as "name!"
           from records_called($1, $2)
           order by name = $3 desc, spelling = $3 desc, spelling = name desc, id, name collate "C""#,
        same_name::key(kind.name(), typed),
        product,
        typed
    );
    Ok(found.fetch_all(sql).await?)
}

/// The same in some labs only.
pub(super) async fn called_in(
    sql: &mut PgConnection,
    labs: &[Uuid],
    kind: NameKind,
    product: Option<&str>,
    typed: &str,
) -> Result<Vec<Called>> {
    let mut found = called(sql, kind, product, typed).await?;
    found.retain(|record| labs.contains(&record.lab_id));
    Ok(found)
}

/// The id and today's name of the lab's product that a name leads to.
pub(super) async fn product_called(
    sql: &mut PgConnection,
    lab_id: Uuid,
    typed: &str,
) -> Result<Option<(Uuid, String)>> {
    let found = called_in(sql, &[lab_id], NameKind::Product, None, typed).await?;
    let best = found.into_iter().next();
    Ok(best.and_then(|product| Some((product.survivor_id?, product.name))))
}

/// The names that the lab's benches were saved with, the oldest first. A lab has few.
pub(super) async fn bench_names(sql: &mut PgConnection, lab_id: Uuid) -> Result<Vec<String>> {
    let names = sqlx::query_scalar!(
        "select name from benches where lab_id = $1 and version = 1 order by id",
        lab_id
    );
    Ok(names.fetch_all(sql).await?)
}

/// The spelling that the lab's bench of this name was saved with, or else the typed one.
pub(super) async fn bench_called(
    sql: &mut PgConnection,
    lab_id: Uuid,
    typed: &str,
) -> Result<String> {
    let names = bench_names(sql, lab_id).await?;
    let saved = best_match(typed, &names, String::as_str);
    Ok(saved.map_or(typed, String::as_str).into())
}

/// The spelling that a lab without such a record must use to share it with the others. Another
/// lab's former name means nothing here.
pub(super) fn spelling_in_use<'a>(found: &'a [Called], typed: &'a str) -> &'a str {
    let current = found.iter().find(|record| is_same(&record.name, typed));
    current.map_or(typed, |record| &record.name)
}

/// Every spelling of the name that any lab has used. It is for matching, and not to be shown.
pub(super) async fn all_spellings(
    sql: &mut PgConnection,
    kind: &str,
    typed: &str,
) -> Result<Vec<String>> {
    let names = sqlx::query_scalar!(
        "select name from name_keys where key = $1",
        same_name::key(kind, typed)
    );
    Ok(names.fetch_all(sql).await?)
}

impl Archive {
    /// Today's name of what a typed name leads to in the caller's labs, or else the typed name.
    /// `product` is the product's name today, for every kind but a product.
    pub async fn name_today(
        &self,
        caller: &Caller,
        kind: NameKind,
        product: Option<&str>,
        typed: &str,
    ) -> Result<String> {
        let labs = caller.labs(Permission::Read)?;
        let mut sql = self.pool.acquire().await?;
        let found = called_in(&mut sql, labs, kind, product, typed).await?;
        let best = found.into_iter().next();
        Ok(best.map_or_else(|| typed.into(), |record| record.name))
    }

    /// The same for a product.
    pub async fn product_name_today(&self, caller: &Caller, typed: &str) -> Result<String> {
        self.name_today(caller, NameKind::Product, None, typed)
            .await
    }

    /// The same for a bench of one lab.
    pub async fn bench_name(&self, caller: &Caller, lab_id: Uuid, typed: &str) -> Result<String> {
        let lab_id = caller.lab_for(Permission::ReadSetup, Some(lab_id))?;
        bench_called(&mut *self.pool.acquire().await?, lab_id, typed).await
    }

    /// The same for a product that is only a filter.
    pub(super) async fn product_filter(
        &self,
        caller: &Caller,
        typed: Option<&str>,
    ) -> Result<Option<String>> {
        match typed {
            Some(typed) => Ok(Some(self.product_name_today(caller, typed).await?)),
            None => Ok(None),
        }
    }

    /// The records that a list's name filter lets through, if it has one. A program that asks for
    /// one twin by its own spelling does not get the other.
    pub(super) async fn ids_called(
        &self,
        kind: NameKind,
        typed: Option<&str>,
    ) -> Result<Option<Vec<Uuid>>> {
        let Some(typed) = typed else { return Ok(None) };
        let found = called(&mut *self.pool.acquire().await?, kind, None, typed).await?;
        let scope = |record: &Called| match kind {
            NameKind::Product => Some(record.lab_id),
            NameKind::Lot | NameKind::Unit | NameKind::Mode => record.product_id,
        };
        let exact = found.iter().filter(|record| record.spelling == typed);
        let exact_in = Vec::from_iter(exact.map(scope));
        let listed = found
            .iter()
            .filter(|record| record.spelling == typed || !exact_in.contains(&scope(record)));
        Ok(Some(listed.filter_map(|record| record.id).collect()))
    }
}

/// What a typed name is to the lab that writes.
pub(super) enum Resolved {
    Known(Called),
    /// The lab has nothing of this name. It is to be stored in this spelling.
    New(String),
}

impl Write<'_> {
    /// `field` is where the name was typed.
    pub(super) async fn resolve(
        &mut self,
        kind: NameKind,
        product: Option<&str>,
        typed: &str,
        field: &str,
    ) -> Result<Resolved> {
        let lab = [self.lab_id];
        let own = called_in(self.sql(), &lab, kind, product, typed).await?;
        if let Some(best) = own.into_iter().next() {
            return Ok(Resolved::Known(best));
        }
        require_visible(field, typed)?;
        let elsewhere = self.lock_name(kind, product, typed).await?;
        let spelling = spelling_in_use(&elsewhere, typed);
        self.add_name(kind.name(), spelling).await?;
        Ok(Resolved::New(spelling.into()))
    }

    /// Returns what has the name. No other lab can begin to use it until this write ends.
    pub(super) async fn lock_name(
        &mut self,
        kind: NameKind,
        product: Option<&str>,
        typed: &str,
    ) -> Result<Vec<Called>> {
        let key = same_name::key(kind.name(), typed);
        sqlx::query!("call lock_name($1, $2)", kind.name(), key)
            .execute(self.sql())
            .await?;
        called(self.sql(), kind, product, typed).await
    }

    /// Lets this spelling be found by any other.
    pub(super) async fn add_name(&mut self, kind: &str, spelling: &str) -> Result {
        let key = same_name::key(kind, spelling);
        sqlx::query!("call add_name($1, $2, $3)", kind, key, spelling)
            .execute(self.sql())
            .await?;
        Ok(())
    }
}
