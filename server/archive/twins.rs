//! Twins: products, lots, units or modes that have the same name in different spellings, and so are
//! counted apart. Releases 0.1 and 0.2 made them, and merging two products can bring them together.
//! They are merged only when someone asks for it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    archive::{
        Archive,
        audit::Write,
        caller::{Caller, Permission},
        names::{Called, NameKind, called_in},
        products::requirements::requirements_in_force,
        record_changes::{RecordChange, RecordKind},
    },
    base::{
        error::{Error, Result},
        fault::require,
        same_name::is_same,
        text::{Label, Prose},
    },
};

/// One name that is in use in several spellings.
#[derive(Clone, Serialize, ToSchema)]
pub struct Twins {
    pub kind: NameKind,
    /// The product that the lots, units or modes belong to. It is null for twin products.
    pub product: Option<String>,
    /// There are at least two, and the oldest comes first.
    pub spellings: Vec<String>,
}

impl Twins {
    pub fn has(&self, kind: NameKind, spelling: &str) -> bool {
        self.kind == kind && self.spellings.iter().any(|own| own == spelling)
    }

    /// Whether a result of their product's unit in this mode may have a later one under another
    /// spelling.
    pub fn bear_on(&self, serial: &str, mode: Option<&str>) -> bool {
        self.kind == NameKind::Product
            || self.has(NameKind::Unit, serial)
            || mode.is_some_and(|mode| self.has(NameKind::Mode, mode))
    }
}

/// What is counted under one spelling, for someone who must choose between them.
pub struct SpellingInUse {
    pub name: String,
    pub labs: Vec<String>,
    pub sessions: i64,
    /// Units whose latest result under this spelling fails, or is likely to.
    pub failing: i64,
    /// The limit lines that a product must meet.
    pub requirements: Vec<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TwinMerge {
    pub kind: NameKind,
    /// The product's name, for twin lots, units or modes.
    pub product: Option<Label>,
    /// The spelling to keep. Later sessions of a product are judged by this one's requirements.
    pub keep: Label,
    pub reason: Prose,
}

impl Archive {
    /// Those of the caller's labs. With a product's name, only that product's and its own twins.
    pub async fn twins(&self, caller: &Caller, product: Option<&str>) -> Result<Vec<Twins>> {
        let found = sqlx::query!(
            r#"with variant as (select distinct kind, key from name_keys where is_variant),
               -- Two products may number their units alike in different cases. Such serials can be
               -- many, so they are ruled out together and not looked up one by one.
               suspect as (
                   select kind, key from variant where kind <> 'unit'
                   union
                   select v.kind, v.key
                   from variant v
                   join name_keys k using (key)
                   join units u on u.serial = k.name
                   join (select id, current_name(id, name) as name from products offset 0) p
                     on p.id = u.product_id
                   where v.kind = 'unit' and ($2::text is null or p.name = $2)
                   group by v.kind, v.key, p.name
                   having count(distinct k.name) > 1
                   union
                   select k.kind, k.key
                   from record_changes c
                   join name_keys k using (name, kind)
                   where c.kind = 'unit'),
               spelt as (
                   select s.kind, s.key, case when s.kind <> 'product' then r.product end as product,
                          r.name, min(r.id::text collate "C") as oldest
                   from suspect s
                   cross join lateral
                       records_called(s.key, case when s.kind <> 'product' then $2::text end) r
                   where r.lab_id = any($1) and r.spelling = r.name
                   group by 1, 2, 3, 4)
               select kind as "kind!", product,
                      array_agg(name order by oldest, name collate "C") as "spellings!"
               from spelt
               group by kind, key, product
               having count(*) > 1 and (kind <> 'product' or $2 is null or bool_or(name = $2))
               order by product nulls first, kind, min(name)"#,
            caller.labs(Permission::Read)?,
            product
        )
        .fetch_all(&self.pool)
        .await?;
        let twins = found.into_iter().map(|row| {
            Ok(Twins {
                kind: super::stored(&row.kind)?,
                product: row.product,
                spellings: row.spellings,
            })
        });
        twins.collect()
    }

    /// In the order of the spellings.
    pub async fn uses_of(&self, caller: &Caller, twins: &Twins) -> Result<Vec<SpellingInUse>> {
        let labs = caller.labs(Permission::Read)?;
        let mut sql = self.pool.acquire().await?;
        let mut uses = Vec::new();
        for name in &twins.spellings {
            let product = twins.product.as_deref();
            let found = called_in(&mut sql, labs, twins.kind, product, name).await?;
            let named = found.iter().filter(|record| record.name == *name);
            let mut lab_ids = Vec::from_iter(named.map(|record| record.lab_id));
            lab_ids.sort();
            lab_ids.dedup();
            let name_if = |kind| (twins.kind == kind).then_some(name);
            // Each branch can use an index of its own.
            let counted = sqlx::query!(
                r#"select count(*) as "sessions!",
                          count(distinct serial) filter (
                              where latest and (verdict in ('fail', 'conditional-fail')
                                                or outlook = 'likely-fail')) as "failing!",
                          array(select name from current_lab_names where id = any($1) order by id) as "labs!"
                   from (select * from session_index where product = $3
                         union all
                         select * from session_index where product = $2 and lot = $4
                         union all
                         select * from session_index where product = $2 and serial = $5
                         union all
                         select * from session_index where product = $2 and mode = $6) s
                   where lab_id = any($1)"#,
                &lab_ids,
                product,
                name_if(NameKind::Product),
                name_if(NameKind::Lot),
                name_if(NameKind::Unit),
                name_if(NameKind::Mode)
            )
            .fetch_one(&mut *sql)
            .await?;
            let mut requirements = Vec::new();
            if twins.kind == NameKind::Product {
                for lab_id in lab_ids {
                    let in_force = requirements_in_force(&mut sql, lab_id, name).await?;
                    requirements.extend(in_force.iter().map(|one| one.limit.name.to_string()));
                }
                requirements.sort();
                requirements.dedup();
            }
            uses.push(SpellingInUse {
                name: name.clone(),
                labs: counted.labs,
                sessions: counted.sessions,
                failing: counted.failing,
                requirements,
            });
        }
        Ok(uses)
    }

    /// In each of the caller's labs that has another spelling. Each lab's part is a write of its
    /// own, so a request that was cut short can be sent again.
    pub async fn merge_twins(&self, caller: &Caller, merge: TwinMerge) -> Result {
        let labs = caller.labs(Permission::Engineer)?;
        require!(
            merge.product.is_some() == (merge.kind != NameKind::Product),
            "product",
            "is required for a lot, a unit or a mode, and does not apply to a product"
        );
        let product = self
            .product_filter(caller, merge.product.as_deref())
            .await?;
        let product = product.as_deref();
        let mut sql = self.pool.acquire().await?;
        let mut found = called_in(&mut sql, labs, merge.kind, product, &merge.keep).await?;
        drop(sql);
        found.retain(Called::is_current);
        if !found.iter().any(|record| record.name == *merge.keep) {
            return Err(Error::NotFound("spelling"));
        }
        found.retain(|record| record.name != *merge.keep);

        for &lab_id in labs {
            if found.iter().any(|record| record.lab_id == lab_id) {
                let mut write = self.write(caller, lab_id).await?;
                write.merge_twins(&merge, product).await?;
                write.commit().await?;
            }
        }
        Ok(())
    }
}

impl Called {
    /// It has the name today, and has not been merged into another.
    fn is_current(&self) -> bool {
        self.spelling == self.name && self.id == self.survivor_id
    }
}

impl Write<'_> {
    async fn merge_twins(&mut self, merge: &TwinMerge, product: Option<&str>) -> Result {
        // They are read again, now that the lab's lock is held.
        let lab = [self.lab_id];
        let mut found = called_in(self.sql(), &lab, merge.kind, product, &merge.keep).await?;
        let is_taken = found
            .iter()
            .any(|other| other.spelling == *merge.keep && !is_same(&other.name, &merge.keep));
        if is_taken {
            let message = format!("another {} had this spelling; keep the other", merge.kind);
            return Err(Error::conflict("keep", message));
        }
        found.retain(Called::is_current);
        found.sort_by_key(|record| (record.name != *merge.keep, record.id));
        let kind = match merge.kind {
            NameKind::Product => RecordKind::Product,
            NameKind::Lot => RecordKind::Lot,
            NameKind::Unit => RecordKind::Unit,
            NameKind::Mode => return self.merge_modes(merge, product, &found).await,
        };

        // A record can only be merged into another of its own product. One that belongs to a merged
        // product, or is alone in its lab, joins the others by taking their spelling.
        for record in &found {
            let Some(id) = record.id else { continue };
            let first = found
                .iter()
                .find(|other| kind == RecordKind::Product || other.product_id == record.product_id);
            let merge_into = first.and_then(|first| first.id).filter(|&it| it != id);
            if merge_into.is_some() || record.name != *merge.keep {
                let change = RecordChange {
                    serial: None,
                    kind,
                    id,
                    name: None,
                    retired: None,
                    merge_into,
                    reason: merge.reason.clone(),
                };
                match merge_into {
                    Some(_) => self.change_record(&change).await?,
                    None => self.respell(&change, &merge.keep).await?,
                }
            }
        }
        Ok(())
    }

    async fn merge_modes(
        &mut self,
        merge: &TwinMerge,
        product: Option<&str>,
        found: &[Called],
    ) -> Result {
        for twin in found.iter().filter(|twin| twin.name != *merge.keep) {
            let modes = sqlx::query!(
                r#"select mode_id(u.product_id, coalesce(m.mode, r.details ->> 'mode')) as "id!",
                          array_agg(s.session_id) as "session_ids!"
                   from session_index s
                   join revisions r on r.id = s.revision_id
                   join units u on u.id = r.unit_id
                   left join matched_modes m on m.id = r.id
                   where s.mode = $1 and s.product = $2 and s.lab_id = $3
                   group by 1"#,
                twin.name,
                product,
                self.lab_id
            )
            .fetch_all(self.sql())
            .await?;
            for mode in modes {
                self.respell_mode(mode.id, &twin.name, &merge.keep, &merge.reason)
                    .await?;
                self.index_again(&mode.session_ids).await?;
            }
        }
        Ok(())
    }
}
