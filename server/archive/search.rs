//! Finding a record by the start of any word of its name, or by any part of a number in it.

use std::collections::BTreeSet;

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Write,
        caller::{Caller, Permission},
        names::{NameKind, all_spellings},
        search_terms::terms,
        stored,
    },
    base::{error::Result, same_name::folded, text::named_enum},
};

pub const MOST_OF_A_KIND: usize = 30;

named_enum! {
    Kind { Product = "product", Lot = "lot", Unit = "unit", Report = "report", Cell = "cell" }
}

pub struct Hit {
    pub kind: Kind,
    pub name: String,
    /// The product of a lot or a unit, the unit of a report, or the lab of a cell.
    pub context: String,
    /// A cell's id, or a report's session's.
    pub id: Uuid,
    /// The revision that a report is of, if its session has a later one.
    pub earlier_revision: Option<i32>,
}

impl Write<'_> {
    pub async fn make_findable(
        &mut self,
        kind: Kind,
        name: &str,
        context: &str,
        id: Uuid,
    ) -> Result {
        sqlx::query!(
            "insert into search_terms (kind, term, lab_id, name, context, id)
             select $1, unnest($2::text[]), $3, $4, $5, $6",
            kind.name(),
            &terms(name),
            self.lab_id,
            name,
            context,
            id
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }
}

impl Archive {
    /// By kind, with at most one more than [`MOST_OF_A_KIND`] of each.
    pub async fn search(&self, caller: &Caller, words: &str) -> Result<Vec<Hit>> {
        let kinds: Vec<String> = Kind::ALL.iter().map(Kind::to_string).collect();
        // A range, unlike LIKE, needs no escaping. 1114111 is the last Unicode character.
        let rows = sqlx::query!(
            r#"select k.kind as "kind!", t.name, t.id, report.earlier_revision,
                      coalesce(report.unit, lab.name, t.context) as "context!"
               from unnest($1::text[]) with ordinality k (kind, place)
               cross join unnest($2::text[]) with ordinality asked (start, place)
               cross join lateral (
                   select name, context, id, term, lab_id
                   from search_terms own
                   where kind = k.kind
                     and term >= asked.start and term < asked.start || chr(1114111)
                     and lab_id = any($3)
                     -- A unit has no session left once its serial has been corrected.
                     and (kind <> 'unit'
                          or (select true from session_index s
                              where (s.product, s.serial) = (own.context, own.name)
                                and s.lab_id = own.lab_id limit 1))
                   order by term
                   limit 200) t
               left join current_lab_names lab on k.kind = 'cell' and lab.id = t.lab_id
               left join lateral (
                   select concat(s.product, ' ', s.serial,
                                 case when exists (select from report_withdrawals where id = p.id)
                                      then ', withdrawn'
                                      when exists (select from revisions v
                                                   join reports later on later.revision_id = v.id
                                                   where v.session_id = t.id
                                                     and later.replaces = p.number)
                                      then ', replaced' end) as unit,
                          nullif(r.number, s.revision) as earlier_revision
                   from session_index s
                   join revisions r using (session_id)
                   join reports p on p.revision_id = r.id
                   where k.kind = 'report' and s.session_id = t.id and p.number = t.name
                   limit 1) report on true
               order by k.place, asked.place, t.term"#,
            &kinds,
            &self.starts_of_terms(words.trim()).await?,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;

        let mut hits = Vec::new();
        for row in rows {
            let hit = Hit {
                kind: stored(&row.kind)?,
                name: row.name,
                context: row.context,
                id: row.id,
                earlier_revision: row.earlier_revision,
            };
            if hit.is_worth_adding_to(&hits) {
                hits.push(hit);
            }
        }
        Ok(hits)
    }

    /// Terms are only in lower case, so a whole name is also looked for in its stored spellings.
    async fn starts_of_terms(&self, words: &str) -> Result<Vec<String>> {
        let mut sql = self.pool.acquire().await?;
        let mut spellings = vec![words.to_string()];
        spellings.extend(Some(folded(words)).filter(|form| !form.is_empty()));
        for kind in [NameKind::Product, NameKind::Lot, NameKind::Unit] {
            spellings.extend(all_spellings(&mut sql, kind.name(), words).await?);
        }
        let starts = BTreeSet::from_iter(spellings.iter().map(|name| name.to_lowercase()));
        Ok(starts.into_iter().collect())
    }
}

impl Hit {
    /// The same name can match by several terms, and in several labs.
    fn is_worth_adding_to(&self, hits: &[Hit]) -> bool {
        let alike: Vec<&Hit> = hits.iter().filter(|hit| hit.kind == self.kind).collect();
        let is_repeat = alike
            .iter()
            .any(|hit| hit.name == self.name && hit.context == self.context);
        alike.len() <= MOST_OF_A_KIND && !is_repeat
    }
}
