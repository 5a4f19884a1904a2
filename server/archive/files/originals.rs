//! Bytes exactly as they were received, kept under their SHA-256.

use uuid::Uuid;

use crate::{
    archive::{Archive, audit::Write},
    base::{
        error::{Error, Result},
        hashing::sha256,
    },
};

#[derive(Clone)]
pub struct Original {
    pub sha256: Vec<u8>,
    compressed: Vec<u8>,
}

impl Original {
    pub fn of(bytes: &[u8]) -> Result<Self> {
        Ok(Self {
            sha256: sha256(bytes),
            compressed: zstd::bulk::compress(bytes, 1)?,
        })
    }
}

impl Write<'_> {
    /// Keeping the same bytes again changes nothing.
    pub async fn keep(&mut self, original: &Original) -> Result {
        sqlx::query!(
            "insert into originals (lab_id, sha256, data)
             values ($1, $2, $3)
             on conflict do nothing",
            self.lab_id,
            original.sha256,
            original.compressed
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }
}

impl Archive {
    /// The lab must be one that the caller was already found to reach.
    pub async fn original(&self, lab_id: Uuid, digest: &[u8]) -> Result<Vec<u8>> {
        let compressed = sqlx::query_scalar!(
            "select data from originals where lab_id = $1 and sha256 = $2",
            lab_id,
            digest
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("file"))?;
        self.queues
            .compute(move || Ok(zstd::decode_all(&compressed[..])?))
            .await
    }
}
