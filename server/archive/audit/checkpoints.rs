//! Signed statements of a chain's length and last hash, and the keys that have signed them.

use chrono::Utc;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{SITE, Subject, Write},
        caller::{Caller, Permission},
    },
    base::{error::Result, signing::Key},
    stored::checkpoint::{Checkpoint, message},
};

/// The chains that a caller may read. Only a user of all labs sees the site's.
pub fn chains(caller: &Caller, only: Option<Uuid>) -> Result<Vec<Uuid>> {
    let mut chains = caller.labs_among(Permission::Read, only)?;
    if caller.all_labs && only.is_none_or(|only| only == SITE) {
        chains.push(SITE);
    }
    Ok(chains)
}

impl Archive {
    /// One for each chain as it stands now.
    pub async fn checkpoints(
        &self,
        caller: &Caller,
        key: &Key,
        only: Option<Uuid>,
    ) -> Result<Vec<Checkpoint>> {
        let heads = sqlx::query!(
            r#"select chain as "lab_id!", head.sequence, head.sha256
               from unnest($1::uuid[]) chain
               cross join lateral (
                   select sequence, sha256
                   from audit_entries
                   where lab_id = chain
                   order by sequence desc
                   limit 1) head"#,
            &chains(caller, only)?
        )
        .fetch_all(&self.pool)
        .await?;
        let signed_at = Utc::now().format("%Y-%m-%dT%H:%M:%SZ").to_string();
        let mut checkpoints = Vec::new();
        for head in heads {
            let sha256 = hex::encode(head.sha256);
            checkpoints.push(Checkpoint {
                signature: key.sign(&message(head.lab_id, head.sequence, &sha256, &signed_at)),
                lab_id: head.lab_id,
                sequence: head.sequence,
                sha256,
                signed_at: signed_at.clone(),
            });
        }
        Ok(checkpoints)
    }

    /// A chain that has not grown keeps the checkpoint that it has.
    pub async fn store_checkpoints(&self, operator: &Caller, key: &Key) -> Result {
        operator.require_site_admin()?;
        for checkpoint in self.checkpoints(operator, key, None).await? {
            sqlx::query!(
                "insert into checkpoints (lab_id, sequence, document)
                 values ($1, $2, $3::text::json)
                 on conflict do nothing",
                checkpoint.lab_id,
                checkpoint.sequence,
                serde_json::to_string(&checkpoint)?
            )
            .execute(&self.pool)
            .await?;
        }
        Ok(())
    }

    /// Records the key in the site's chain, unless it is there. Call it before the key signs.
    pub async fn adopt_signing_key(&self, operator: &Caller, key: &Key) -> Result {
        operator.require_site_admin()?;
        let mut write = self.write(operator, SITE).await?;
        let mut known = sqlx::query_scalar!("select public_key from signing_keys order by id")
            .fetch_all(write.sql())
            .await?;
        if known.is_empty() {
            known = write.record_keys_of_stored_checkpoints().await?;
        }
        let public_key = key.public();
        if !known.contains(&public_key) {
            let summary = match known.last() {
                Some(former) => format!("{public_key}, in place of {former}"),
                None => public_key.clone(),
            };
            write
                .add_signing_key("signing-key.adopted", &public_key, summary)
                .await?;
        }
        write.commit().await
    }
}

impl Write<'_> {
    /// Release 0.1 recorded no keys, so its checkpoints are the only trace of them. Oldest first.
    async fn record_keys_of_stored_checkpoints(&mut self) -> Result<Vec<String>> {
        let keys = sqlx::query_scalar!(
            r#"select document ->> 'public_key' as "public_key!"
               from checkpoints
               group by 1
               order by min(document ->> 'signed_at')"#
        )
        .fetch_all(self.sql())
        .await?;
        for key in &keys {
            let summary = format!("{key}, which signed earlier checkpoints");
            self.add_signing_key("signing-key.found", key, summary)
                .await?;
        }
        Ok(keys)
    }

    async fn add_signing_key(&mut self, action: &str, public_key: &str, summary: String) -> Result {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into signing_keys (id, public_key) values ($1, $2)",
            id,
            public_key
        )
        .execute(self.sql())
        .await?;
        self.record(action, Subject::SigningKey, id, summary).await
    }
}
