//! The step of a migration that SQL cannot take: giving each stored name its key.

use sqlx::PgPool;

use crate::base::same_name;

const NAMES_IN_A_BATCH: i64 = 20_000;

/// It takes one transaction, so an interrupted start begins again, and no server that has started
/// sees a name without a key.
pub async fn fill_in(pool: &PgPool) -> sqlx::Result<()> {
    let is_needed: bool =
        sqlx::query_scalar("select exists (select from name_keys where key is null)")
            .fetch_one(pool)
            .await?;
    if !is_needed {
        return Ok(());
    }

    let mut transaction = pool.begin().await?;
    // Of servers that start together, one does the work and the others wait for it.
    sqlx::query("lock table name_keys in exclusive mode")
        .execute(&mut *transaction)
        .await?;
    loop {
        let batch: Vec<(String, String)> =
            sqlx::query_as("select kind, name from name_keys where key is null limit $1")
                .bind(NAMES_IN_A_BATCH)
                .fetch_all(&mut *transaction)
                .await?;
        if batch.is_empty() {
            break;
        }
        let keys = batch.iter().map(|(kind, name)| same_name::key(kind, name));
        let keys = Vec::from_iter(keys);
        let (kinds, names): (Vec<String>, Vec<String>) = batch.into_iter().unzip();
        sqlx::query(
            "update name_keys k set key = new.key
             from unnest($1::text[], $2::text[], $3::bytea[]) new (kind, name, key)
             where (k.name, k.kind) = (new.name, new.kind)",
        )
        .bind(kinds)
        .bind(names)
        .bind(keys)
        .execute(&mut *transaction)
        .await?;
    }
    sqlx::raw_sql(
        "analyze name_keys;
         update name_keys k set is_variant = true
         where exists (select from name_keys other where other.key = k.key and other.name < k.name)",
    )
    .execute(&mut *transaction)
    .await?;
    transaction.commit().await
}
