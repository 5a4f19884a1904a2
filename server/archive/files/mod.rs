//! Uploaded files, stored byte for byte.

pub mod originals;

use bytes::Bytes;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
        files::originals::Original,
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::Label,
    },
    request::files::RawFile,
};

/// Of all the files of one session, which are in memory together.
const MOST_SESSION_BYTES: i64 = 256 << 20;
/// Roughly, for a table of short numbers.
const GROWTH_WHEN_PARSED: usize = 20;

#[derive(Clone, Serialize, ToSchema)]
pub struct StoredFile {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub name: String,
    #[serde(serialize_with = "crate::base::hashing::as_hex")]
    #[schema(value_type = String)]
    pub sha256: Vec<u8>,
    /// The size of the file in bytes.
    pub size: i32,
    pub created_at: DateTime<Utc>,
}

impl Archive {
    /// Sending the same file again returns the same record.
    pub async fn store_file(
        &self,
        caller: &Caller,
        lab_id: Option<Uuid>,
        name: &Label,
        bytes: Bytes,
    ) -> Result<StoredFile> {
        let lab_id = caller.lab_for(Permission::Push, lab_id)?;
        let size = bytes.len() as i32;
        require!(size > 0, "", "{name} is empty");
        let original = self.queues.compute(move || Original::of(&bytes)).await?;

        // The id follows from the lab, the content and the name, so a repeat meets the first row.
        let id = Uuid::new_v5(&lab_id, &[&original.sha256, name.as_bytes()].concat());
        let mut write = self.write(caller, lab_id).await?;
        write.keep(&original).await?;
        let inserted = sqlx::query!(
            "insert into files (id, lab_id, name, sha256, size)
             values ($1, $2, $3, $4, $5)
             on conflict do nothing",
            id,
            lab_id,
            &**name,
            original.sha256,
            size
        )
        .execute(write.sql())
        .await?;
        if inserted.rows_affected() == 1 {
            write
                .record("file.stored", Subject::File, id, name.to_string())
                .await?;
        }
        write.commit().await?;
        self.file_in(&[lab_id], id).await
    }

    pub async fn file(&self, caller: &Caller, id: Uuid) -> Result<RawFile> {
        let file = self.file_in(caller.labs(Permission::Read)?, id).await?;
        self.queues
            .reserve(file.size as usize * GROWTH_WHEN_PARSED)
            .await?;
        self.with_content(file).await
    }

    pub async fn files(&self, caller: &Caller, ids: &[Uuid]) -> Result<Vec<StoredFile>> {
        self.files_in(caller.labs(Permission::Read)?, ids).await
    }

    /// An error unless the lab has every one of them.
    pub async fn require_files(&self, lab_id: Uuid, ids: &[Uuid]) -> Result<Vec<StoredFile>> {
        let files = self.files_in(&[lab_id], ids).await?;
        for id in ids {
            let is_known = files.iter().any(|file| file.id == *id);
            require!(is_known, "", "the lab has no file with the id {id}");
        }
        Ok(files)
    }

    pub async fn files_for_solving(&self, lab_id: Uuid, ids: &[Uuid]) -> Result<Vec<RawFile>> {
        let files = self.require_files(lab_id, ids).await?;
        let bytes: i64 = files.iter().map(|file| i64::from(file.size)).sum();
        if bytes > MOST_SESSION_BYTES {
            return Err(Error::TooLarge(format!(
                "the session's files add up to more than {} MiB",
                MOST_SESSION_BYTES >> 20
            )));
        }
        let mut loaded = Vec::new();
        for file in files {
            loaded.push(self.with_content(file).await?);
        }
        Ok(loaded)
    }

    async fn file_in(&self, labs: &[Uuid], id: Uuid) -> Result<StoredFile> {
        let mut found = self.files_in(labs, &[id]).await?;
        found.pop().ok_or(Error::NotFound("file"))
    }

    async fn files_in(&self, labs: &[Uuid], ids: &[Uuid]) -> Result<Vec<StoredFile>> {
        // Most submissions name no file, and are spared the round trip.
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let files = sqlx::query_as!(
            StoredFile,
            "select id, lab_id, name, sha256, size, created_at
             from files
             where lab_id = any($1) and id = any($2)
             order by name, id",
            labs,
            ids
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(files)
    }

    async fn with_content(&self, file: StoredFile) -> Result<RawFile> {
        Ok(RawFile {
            bytes: self.original(file.lab_id, &file.sha256).await?,
            id: file.id,
            name: file.name,
        })
    }
}
