//! Checking the archive against its chains. Every hash is computed here, not by the database.

mod chain;

use std::{cmp::Reverse, collections::BTreeSet, sync::Arc};

use chrono::{DateTime, Utc};
use indicatif::ProgressBar;
use sqlx::{AssertSqlSafe, PgConnection, PgPool, types::Json};
use tokio::{sync::Semaphore, task::JoinSet};
use uuid::Uuid;

use self::chain::{Checked, Link, Stretch};
use crate::{
    archive::{
        Archive,
        audit::{Subject, derived},
    },
    base::error::Result,
    database::{begin_snapshot, schema},
    stored::checkpoint::Checkpoint,
};

/// Half of the pool's connections.
const CHAINS_AT_ONCE: usize = 8;

/// What to check, and where to show how far it has got.
pub struct Scope<'a> {
    /// Checkpoints that were kept outside the database.
    pub kept: &'a [Checkpoint],
    /// Takes each chain's entries on trust up to its latest kept checkpoint.
    pub since_kept: bool,
    pub progress: ProgressBar,
}

#[derive(Default)]
pub struct Verification {
    pub entries: u64,
    pub checkpoints: usize,
    /// The keys that signed the checkpoints which the database itself holds.
    pub signers_of_stored: BTreeSet<String>,
    /// The keys that the site's chain records, oldest first.
    pub recorded_keys: Vec<RecordedKey>,
    pub faults: Vec<String>,
}

pub struct RecordedKey {
    pub public_key: String,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    /// Of every lab, and so only for the command line. It works on one snapshot, so it can run
    /// while sessions arrive, and it needs no right but reading.
    pub async fn verify(&self, scope: &Scope<'_>) -> Result<Verification> {
        let mut snapshot = begin_snapshot(&self.pool).await?;
        let mut found = Verification {
            faults: schema::differences(&mut snapshot).await?,
            ..Verification::default()
        };
        let schema_is_intact = found.faults.is_empty();
        let outcome = found.check_records(&self.pool, &mut snapshot, scope).await;
        if schema_is_intact {
            outcome?;
            found.faults.extend(derived::faults(&mut snapshot).await?);
            // A server's first start records something, so this is what a broken restore leaves.
            if found.entries == 0 && self.count_audit_entries().await? == 0 {
                let fault = "the archive is empty; if a restore was interrupted, run it again";
                found.faults.push(fault.into());
            }
        } else if let Err(error) = outcome {
            // A changed schema can break any query. The answer is still "not intact".
            let fault = format!("the records cannot be read in this schema: {error}");
            found.faults.push(fault);
        }
        Ok(found)
    }

    pub async fn count_audit_entries(&self) -> Result<u64> {
        let count = sqlx::query_scalar!(r#"select count(*) as "count!" from audit_entries"#)
            .fetch_one(&self.pool)
            .await?;
        Ok(count as u64)
    }
}

impl Scope<'_> {
    /// Where the check of this chain may start. The checkpoint itself is checked with the others.
    fn start_of(&self, lab_id: Uuid) -> Option<Link> {
        let latest = self
            .kept
            .iter()
            .filter(|checkpoint| self.since_kept && checkpoint.lab_id == lab_id)
            .max_by_key(|checkpoint| checkpoint.sequence)?;
        Some(Link {
            sequence: latest.sequence,
            sha256: hex::decode(&latest.sha256).ok()?,
        })
    }

    /// The longest comes first, so that no long one is left to run alone at the end.
    async fn stretches(&self, sql: &mut PgConnection) -> Result<Vec<Stretch>> {
        let chains = sqlx::query!(
            r#"select lab_id, count(*) as "entries!" from audit_entries group by lab_id"#
        )
        .fetch_all(sql)
        .await?;
        let mut stretches = Vec::new();
        for chain in chains {
            let after = self.start_of(chain.lab_id);
            let skipped = after.as_ref().map_or(0, |link| link.sequence);
            stretches.push(Stretch {
                lab_id: chain.lab_id,
                after,
                length: chain.entries.saturating_sub(skipped).max(0) as u64,
            });
        }
        stretches.sort_by_key(|stretch| Reverse(stretch.length));
        Ok(stretches)
    }
}

/// On a connection of its own, which sees the archive exactly as the named snapshot does.
async fn check_in_snapshot(
    pool: PgPool,
    snapshot_name: String,
    stretch: Stretch,
    progress: ProgressBar,
) -> Result<Checked> {
    let mut snapshot = begin_snapshot(&pool).await?;
    // This statement takes no parameter. PostgreSQL made the name, of digits and hyphens.
    let join = format!("set transaction snapshot '{snapshot_name}'");
    sqlx::query(AssertSqlSafe(join))
        .execute(&mut *snapshot)
        .await?;
    stretch.check(&mut snapshot, &progress).await
}

impl Verification {
    async fn check_records(
        &mut self,
        pool: &PgPool,
        sql: &mut PgConnection,
        scope: &Scope<'_>,
    ) -> Result {
        self.check_chains(pool, sql, scope).await?;
        self.check_all_is_recorded(sql).await?;
        self.check_originals_are_kept(sql).await?;
        self.faults
            .extend(chain::faults_of_unnamed_originals(sql).await?);
        self.check_stored_checkpoints(sql).await?;
        for checkpoint in scope.kept {
            self.check_checkpoint(sql, checkpoint).await?;
        }
        Ok(())
    }

    async fn check_chains(
        &mut self,
        pool: &PgPool,
        sql: &mut PgConnection,
        scope: &Scope<'_>,
    ) -> Result {
        let snapshot_name: String = sqlx::query_scalar("select pg_catalog.pg_export_snapshot()")
            .fetch_one(&mut *sql)
            .await?;
        let stretches = scope.stretches(sql).await?;
        let entries = stretches.iter().map(|stretch| stretch.length).sum();
        scope.progress.set_length(entries);

        let turns = Arc::new(Semaphore::new(CHAINS_AT_ONCE));
        let mut checks = JoinSet::new();
        for stretch in stretches {
            let turn = turns.clone().acquire_owned().await;
            let progress = scope.progress.clone();
            let check = check_in_snapshot(pool.clone(), snapshot_name.clone(), stretch, progress);
            checks.spawn(async move {
                let _turn = turn;
                check.await
            });
        }
        for checked in checks.join_all().await {
            let checked = checked?;
            self.entries += checked.entries;
            self.faults.extend(checked.faults);
        }
        Ok(())
    }

    /// Finds rows that were put in behind the chains' back.
    async fn check_all_is_recorded(&mut self, sql: &mut PgConnection) -> Result {
        for subject in Subject::ALL {
            for part in subject.parts() {
                let table = part.table;
                let key = part.key;
                let query = format!(
                    "select distinct {key}
                     from {table} t
                     where not exists (select from audit_entries
                                       where subject_id = t.{key} and subject_kind = $1)"
                );
                let unrecorded: Vec<Uuid> = sqlx::query_scalar(AssertSqlSafe(query))
                    .bind(subject.name())
                    .fetch_all(&mut *sql)
                    .await?;
                for id in unrecorded {
                    self.faults
                        .push(format!("{table} holds {id}, which no audit entry records"));
                }
            }
        }
        Ok(())
    }

    async fn check_originals_are_kept(&mut self, sql: &mut PgConnection) -> Result {
        let missing = sqlx::query_scalar!(
            r#"with named (name, lab_id, sha256) as (
                   select 'the request behind revision ' || id, lab_id, original_sha256
                   from revisions
                   union all
                   select 'the content of file ' || id, lab_id, sha256 from files
                   union all
                   select 'the PDF of report ' || id, lab_id, sha256 from reports)
               select name as "name!"
               from named
               where not exists (select from originals o
                                 where (o.lab_id, o.sha256) = (named.lab_id, named.sha256))"#
        )
        .fetch_all(sql)
        .await?;
        for name in missing {
            self.faults.push(format!("{name} is missing"));
        }
        Ok(())
    }

    async fn check_stored_checkpoints(&mut self, sql: &mut PgConnection) -> Result {
        self.recorded_keys = sqlx::query_as!(
            RecordedKey,
            "select public_key, created_at from signing_keys order by id"
        )
        .fetch_all(&mut *sql)
        .await?;
        let stored = sqlx::query_scalar!(
            r#"select document as "document: Json<Checkpoint>" from checkpoints"#
        )
        .fetch_all(&mut *sql)
        .await?;
        for Json(checkpoint) in stored {
            self.check_checkpoint(sql, &checkpoint).await?;
            self.signers_of_stored
                .insert(checkpoint.signature.public_key);
        }
        Ok(())
    }

    async fn check_checkpoint(
        &mut self,
        sql: &mut PgConnection,
        checkpoint: &Checkpoint,
    ) -> Result {
        let chain = checkpoint.lab_id;
        let sequence = checkpoint.sequence;
        let signed_at = &checkpoint.signed_at;
        let hash = sqlx::query_scalar!(
            "select sha256 from audit_entries where lab_id = $1 and sequence = $2",
            chain,
            sequence
        )
        .fetch_optional(sql)
        .await?;
        self.checkpoints += 1;
        let fault = match hash.map(hex::encode) {
            _ if !checkpoint.is_signed() => {
                format!("the checkpoint of chain {chain} at entry {sequence} has a bad signature")
            }
            None => {
                format!("chain {chain} was shortened: it had {sequence} entries at {signed_at}")
            }
            Some(hash) if hash != checkpoint.sha256 => {
                format!(
                    "chain {chain} was rewritten at or before entry {sequence} since {signed_at}"
                )
            }
            Some(_) => return Ok(()),
        };
        self.faults.push(fault);
        Ok(())
    }
}
