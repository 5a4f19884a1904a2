//! The audit trail. Every write goes through [`Write`], which adds its entry in the same
//! transaction.

pub mod checkpoints;
mod derived;
mod encoding;
pub mod list;
mod subjects;
pub mod verify;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use sqlx::{PgConnection, Postgres, Transaction};
pub use subjects::Subject;
use uuid::Uuid;

use crate::{
    archive::{Archive, audit::encoding::Encoder, caller::Caller},
    base::error::Result,
};

/// The chain of what belongs to no single lab: users, built-in limits and signing keys.
pub const SITE: Uuid = Uuid::nil();

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct Entry {
    pub lab_id: Uuid,
    pub sequence: i64,
    pub recorded_at: DateTime<Utc>,
    pub actor_id: Option<Uuid>,
    pub actor: String,
    pub action: String,
    pub subject_kind: String,
    pub subject_id: Uuid,
    pub summary: String,
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub content_sha256: Vec<u8>,
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub sha256: Vec<u8>,
}

impl Entry {
    /// `previous` is empty for a chain's first entry.
    fn chained_hash(&self, previous: &[u8]) -> Vec<u8> {
        let mut encoder = Encoder::new("septum-entry-1");
        encoder.bytes(previous);
        encoder.uuid(self.lab_id);
        encoder.integer(self.sequence);
        encoder.time(self.recorded_at);
        match self.actor_id {
            Some(id) => encoder.uuid(id),
            None => encoder.null(),
        }
        encoder.text(&self.actor);
        encoder.text(&self.action);
        encoder.text(&self.subject_kind);
        encoder.uuid(self.subject_id);
        encoder.text(&self.summary);
        encoder.bytes(&self.content_sha256);
        encoder.finish()
    }
}

/// What an entry says, before it has a place in a chain.
struct NewEntry<'a> {
    action: &'a str,
    subject: Subject,
    subject_id: Uuid,
    summary: &'a str,
}

/// A transaction that holds one lab's lock. That keeps its chain in order, across servers too, and
/// makes every check-then-insert inside it safe.
pub struct Write<'a> {
    transaction: Transaction<'static, Postgres>,
    pub caller: &'a Caller,
    pub lab_id: Uuid,
}

impl Archive {
    pub async fn write<'a>(&self, caller: &'a Caller, lab_id: Uuid) -> Result<Write<'a>> {
        // Readers must still be able to sign in, and that is recorded in the site's chain.
        if lab_id != SITE {
            self.require_disk_space()?;
        }
        let mut write = Write::unlocked(self.pool.begin().await?, caller, lab_id);
        write.lock(lab_id).await?;
        Ok(write)
    }
}

impl<'a> Write<'a> {
    /// For bulky rows that need no order. Take the lock before anything is checked or recorded.
    pub fn unlocked(
        transaction: Transaction<'static, Postgres>,
        caller: &'a Caller,
        lab_id: Uuid,
    ) -> Self {
        Self {
            transaction,
            caller,
            lab_id,
        }
    }

    pub fn sql(&mut self) -> &mut PgConnection {
        &mut self.transaction
    }

    /// Held until the transaction ends.
    pub async fn lock(&mut self, lab_id: Uuid) -> Result {
        // A lock's key has 64 bits, so the id is folded in two.
        let (high, low) = lab_id.as_u64_pair();
        sqlx::query("select pg_advisory_xact_lock($1)")
            .bind((high ^ low) as i64)
            .execute(self.sql())
            .await?;
        Ok(())
    }

    /// Call it after the subject's rows are inserted: the entry covers them as they are stored.
    pub async fn record(
        &mut self,
        action: &str,
        subject: Subject,
        subject_id: Uuid,
        summary: String,
    ) -> Result {
        let new = NewEntry {
            action,
            subject,
            subject_id,
            summary: &summary,
        };
        self.append(self.lab_id, &new).await
    }

    /// An event about a user, in the site's chain and in that of each of their labs.
    pub async fn announce(
        &mut self,
        labs: &[Uuid],
        action: &str,
        user_id: Uuid,
        summary: &str,
    ) -> Result {
        self.record(action, Subject::Event, user_id, summary.into())
            .await?;
        self.echo_in(labs, action, user_id, summary).await
    }

    /// Only from a write to the site's chain. Its lock is taken first, so these cannot deadlock.
    pub async fn echo_in(
        &mut self,
        labs: &[Uuid],
        action: &str,
        user_id: Uuid,
        summary: &str,
    ) -> Result {
        let new = NewEntry {
            action,
            subject: Subject::Event,
            subject_id: user_id,
            summary,
        };
        for &lab_id in BTreeSet::from_iter(labs) {
            self.lock(lab_id).await?;
            self.append(lab_id, &new).await?;
        }
        Ok(())
    }

    async fn append(&mut self, lab_id: Uuid, new: &NewEntry<'_>) -> Result {
        let content_sha256 = new.subject.digest(self.sql(), new.subject_id).await?;
        // The database's clock, so that servers whose clocks differ still write one order.
        let head = sqlx::query!(
            r#"select clock_timestamp() as "now!", sequence as "sequence?", sha256 as "sha256?"
               from (select) always_one_row
               left join (select sequence, sha256
                          from audit_entries
                          where lab_id = $1
                          order by sequence desc
                          limit 1) head on true"#,
            lab_id
        )
        .fetch_one(self.sql())
        .await?;
        let mut entry = Entry {
            lab_id,
            sequence: head.sequence.unwrap_or(0) + 1,
            recorded_at: head.now,
            actor_id: self.caller.id,
            actor: self.caller.name.clone(),
            action: new.action.into(),
            subject_kind: new.subject.name().into(),
            subject_id: new.subject_id,
            summary: new.summary.into(),
            content_sha256,
            sha256: Vec::new(),
        };
        entry.sha256 = entry.chained_hash(&head.sha256.unwrap_or_default());
        sqlx::query!(
            "insert into audit_entries (lab_id, sequence, recorded_at, actor_id, actor, action,
                                        subject_kind, subject_id, summary, content_sha256, sha256)
             values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
            entry.lab_id,
            entry.sequence,
            entry.recorded_at,
            entry.actor_id,
            entry.actor,
            entry.action,
            entry.subject_kind,
            entry.subject_id,
            entry.summary,
            entry.content_sha256,
            entry.sha256
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }

    pub async fn commit(self) -> Result {
        Ok(self.transaction.commit().await?)
    }
}
