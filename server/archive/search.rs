//! Finding a record by the start of any word of its name.

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Write,
        caller::{Caller, Permission},
        search_terms::terms,
        stored,
    },
    base::{error::Result, text::named_enum},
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
            r#"select k.kind as "kind!", t.name, t.context, t.id
               from unnest($1::text[]) as k (kind)
               cross join lateral (
                   select name, context, id
                   from search_terms
                   where kind = k.kind
                     and term >= $2 and term < $2 || chr(1114111)
                     and lab_id = any($3)
                   order by term
                   limit 200) t"#,
            &kinds,
            words.trim().to_lowercase(),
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
            };
            if hit.is_worth_adding_to(&hits) {
                hits.push(hit);
            }
        }
        Ok(hits)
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
