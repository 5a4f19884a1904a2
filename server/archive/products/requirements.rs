//! What each product must meet: a limit line and a decision rule.

use serde::Deserialize;
use sqlx::{PgConnection, types::Json};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{catalogue::Product, limits::Limit};
use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        names::product_called,
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::hertz,
    },
    conformity::{
        decision::{Requirement, Terms},
        limit::LimitSpec,
    },
    evaluation::summary::Verdict,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRequirement {
    /// The id of any version of the limit line. Submissions are judged by the newest version.
    pub limit_id: Uuid,
    pub terms: Terms,
}

/// The terms that take the place of a requirement's present ones.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RequirementReplacement {
    /// These are the whole terms. A field that is left out gets its default, not its old value.
    pub terms: Terms,
}

impl Archive {
    pub async fn create_requirement(
        &self,
        caller: &Caller,
        product_id: Uuid,
        new: NewRequirement,
    ) -> Result<Requirement> {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, product_id).await?;
        let limit = self.limit(caller, new.limit_id).await?;
        let terms = new.terms;
        require!(
            limit.lab_id.is_none_or(|lab| lab == product.lab_id),
            "limit_id",
            "belongs to another lab than the product"
        );
        terms
            .check(&limit.spec)
            .map_err(|fault| fault.within("terms"))?;

        let mut write = self.write(caller, product.lab_id).await?;
        if let Some(same) = same_in_force(&mut write, &product, &limit, terms).await? {
            return Ok(same);
        }
        let requirement = add(&mut write, &product, limit, terms).await?;
        write.commit().await?;
        Ok(requirement)
    }

    /// Retires the requirement and adds its successor together, so that no session arrives while
    /// the product has neither or both.
    pub async fn replace_requirement(
        &self,
        caller: &Caller,
        id: Uuid,
        RequirementReplacement { terms }: RequirementReplacement,
    ) -> Result<Requirement> {
        let old = sqlx::query!(
            r#"select r.product_id, r.terms as "terms: Json<Terms>", newest.id as limit_id
               from requirements r
               join limits named on named.id = r.limit_id
               join limits newest on (newest.lab_id, newest.name) = (named.lab_id, named.name)
               where r.id = $1 and r.lab_id = any($2)
               order by newest.version desc
               limit 1"#,
            id,
            caller.labs(Permission::Engineer)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("requirement"))?;
        let product = self.product(caller, old.product_id).await?;
        let limit = self.limit(caller, old.limit_id).await?;
        terms
            .check(&limit.spec)
            .map_err(|fault| fault.within("terms"))?;
        // Earlier results would count as judged by another requirement, for nothing.
        require!(terms != old.terms.0, "terms", "nothing was changed");

        let mut write = self.write(caller, product.lab_id).await?;
        // Of two people who change it at once, the second must not add a second successor.
        if !retire(&mut write, id, &product.name, &limit.spec.name).await? {
            let message = "this requirement has been changed or retired already";
            return Err(Error::conflict("id", message));
        }
        let successor = match same_in_force(&mut write, &product, &limit, terms).await? {
            Some(same) => same,
            None => add(&mut write, &product, limit, terms).await?,
        };
        write.commit().await?;
        Ok(successor)
    }

    /// Later submissions are no longer judged by it; earlier verdicts stand.
    pub async fn retire_requirement(&self, caller: &Caller, id: Uuid) -> Result {
        let requirement = sqlx::query!(
            "select r.lab_id, p.name as product, m.name as limit_name
             from requirements r
             join products p on p.id = r.product_id
             join limits m on m.id = r.limit_id
             where r.id = $1 and r.lab_id = any($2)",
            id,
            caller.labs(Permission::Engineer)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("requirement"))?;

        let mut write = self.write(caller, requirement.lab_id).await?;
        retire(
            &mut write,
            id,
            &requirement.product,
            &requirement.limit_name,
        )
        .await?;
        write.commit().await
    }

    pub async fn requirements(
        &self,
        caller: &Caller,
        product_id: Uuid,
    ) -> Result<Vec<Requirement>> {
        let product = self.product(caller, product_id).await?;
        let mut sql = self.pool.acquire().await?;
        requirements_in_force(&mut sql, product.lab_id, &product.name).await
    }

    /// As it stood when the verdict was made.
    pub async fn requirement_of(&self, caller: &Caller, verdict: &Verdict) -> Result<Requirement> {
        let limit = self.limit(caller, verdict.limit_id).await?;
        Ok(Requirement {
            id: verdict.requirement_id,
            terms: verdict.terms,
            limit_id: verdict.limit_id,
            limit_version: verdict.limit_version,
            limit: limit.spec.0,
        })
    }
}

/// The product's requirement of any version of this line with these terms.
async fn same_in_force(
    write: &mut Write<'_>,
    product: &Product,
    limit: &Limit,
    terms: Terms,
) -> Result<Option<Requirement>> {
    let versions = sqlx::query_scalar!(
        "select other.id from limits own join limits other using (lab_id, name) where own.id = $1",
        limit.id
    )
    .fetch_all(write.sql())
    .await?;
    let mut in_force = requirements_in_force(write.sql(), product.lab_id, &product.name).await?;
    in_force.retain(|one| one.terms == terms && versions.contains(&one.limit_id));
    Ok(in_force.pop())
}

async fn add(
    write: &mut Write<'_>,
    product: &Product,
    limit: Limit,
    terms: Terms,
) -> Result<Requirement> {
    let id = Uuid::now_v7();
    sqlx::query!(
        "insert into requirements (id, lab_id, product_id, limit_id, terms)
         values ($1, $2, $3, $4, $5::text::json)",
        id,
        product.lab_id,
        product.id,
        limit.id,
        serde_json::to_string(&terms)?
    )
    .execute(write.sql())
    .await?;
    let mut summary = format!(
        "{}: {}, {}",
        product.name,
        limit.spec.name,
        terms.in_words()
    );
    summary.extend(terms.from_hz.map(|hz| format!(", from {}", hertz(hz))));
    summary.extend(terms.to_hz.map(|hz| format!(", up to {}", hertz(hz))));
    write
        .record("requirement.created", Subject::Requirement, id, summary)
        .await?;
    Ok(Requirement {
        id,
        terms,
        limit_id: limit.id,
        limit_version: limit.version,
        limit: limit.spec.0,
    })
}

/// Returns false if it was retired already.
async fn retire(write: &mut Write<'_>, id: Uuid, product: &str, limit: &str) -> Result<bool> {
    let inserted = sqlx::query!(
        "insert into requirement_retirements (id) values ($1) on conflict do nothing",
        id
    )
    .execute(write.sql())
    .await?;
    if inserted.rows_affected() == 0 {
        return Ok(false);
    }
    let subject = Subject::RequirementRetirement;
    let summary = format!("{product}: {limit}");
    write
        .record("requirement.retired", subject, id, summary)
        .await?;
    Ok(true)
}

/// Those that are not retired, each with the newest version of its line.
pub async fn requirements_in_force(
    sql: &mut PgConnection,
    lab_id: Uuid,
    product: &str,
) -> Result<Vec<Requirement>> {
    let Some((product_id, _)) = product_called(sql, lab_id, product).await? else {
        return Ok(Vec::new());
    };
    let rows = sqlx::query!(
        r#"select distinct on (r.id) r.id, r.terms as "terms: Json<Terms>", newest.id as limit_id,
                  newest.version, newest.spec as "spec: Json<LimitSpec>"
           from requirements r
           join limits named on named.id = r.limit_id
           join limits newest on (newest.lab_id, newest.name) = (named.lab_id, named.name)
           where r.product_id = $1
             and not exists (select from requirement_retirements x where x.id = r.id)
           order by r.id, newest.version desc"#,
        product_id
    )
    .fetch_all(sql)
    .await?;
    let requirements = rows.into_iter().map(|row| Requirement {
        id: row.id,
        terms: row.terms.0,
        limit_id: row.limit_id,
        limit_version: row.version,
        limit: row.spec.0,
    });
    Ok(requirements.collect())
}
