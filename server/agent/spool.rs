//! Sessions on disk between the lab and the server: first `pending/KEY/`, then `sent/KEY.json`
//! or `rejected/KEY/`. Such a folder holds `session.json`, and the files named 0, 1, 2 and so on.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

use super::{durable, receipt::Receipt};

/// All that is needed to send a folder's content without the folder.
#[derive(Serialize, Deserialize)]
pub struct SpooledSession {
    /// The folder that it was read from.
    pub origin: String,
    /// The cell's name or id. It is looked up when the session is sent.
    pub cell: String,
    /// The request that creates the session.
    #[serde(flatten)]
    pub scans: SpooledRequest,
    /// The requests that each add one sweep to it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub finals: Vec<SpooledRequest>,
}

#[derive(Serialize, Deserialize)]
pub struct SpooledRequest {
    pub id: Uuid,
    pub body: Value,
    pub files: Vec<SpooledFile>,
}

#[derive(Serialize, Deserialize)]
pub struct SpooledFile {
    pub name: String,
    /// The JSON pointer at which the body wants the file's id, once the server has given it one.
    pub pointer: String,
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl SpooledSession {
    /// The session's name in the spool. It is the session's id, changed by each sweep of finals.
    pub fn key(&self) -> Uuid {
        self.finals.iter().fold(self.scans.id, |key, sweep| {
            Uuid::new_v5(&key, sweep.id.as_bytes())
        })
    }

    pub fn serial(&self) -> &str {
        let serial = &self.scans.body["unit"]["serial"];
        serial.as_str().unwrap_or_default()
    }

    pub fn files(&self) -> impl Iterator<Item = &SpooledFile> {
        let finals = self.finals.iter().flat_map(|sweep| &sweep.files);
        self.scans.files.iter().chain(finals)
    }

    fn files_mut(&mut self) -> impl Iterator<Item = &mut SpooledFile> {
        let finals = self.finals.iter_mut().flat_map(|sweep| &mut sweep.files);
        self.scans.files.iter_mut().chain(finals)
    }
}

/// The folder in which sessions wait to be sent. Several agents may share one.
pub struct Spool {
    root: PathBuf,
}

impl Spool {
    pub fn open(root: &Path) -> anyhow::Result<Self> {
        for state in ["pending", "sent", "rejected"] {
            fs::create_dir_all(root.join(state))
                .with_context(|| format!("cannot create the spool in {}", root.display()))?;
        }
        let spool = Self { root: root.into() };
        spool.remove_drafts();
        Ok(spool)
    }

    pub fn add(&self, session: &SpooledSession) -> anyhow::Result<()> {
        let _writing = self.lock_for_writing();
        let draft = tempfile::tempdir_in(&self.root)?;
        for (at, file) in session.files().enumerate() {
            durable::write(&draft.path().join(at.to_string()), &file.bytes)?;
        }
        let description = serde_json::to_vec_pretty(session)?;
        durable::write(&draft.path().join("session.json"), &description)?;

        let pending = self.path("pending", session.key());
        // It may be there already, from an earlier run or another agent. That copy is then used.
        if let Err(error) = fs::rename(&draft, &pending)
            && !self.knows(session.key())
            && !pending.exists()
        {
            return Err(error.into());
        }
        durable::sync_folder(&self.root.join("pending"));
        Ok(())
    }

    pub fn pending(&self) -> anyhow::Result<Vec<Uuid>> {
        Ok(fs::read_dir(self.root.join("pending"))?
            .flatten()
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .collect())
    }

    /// Returns `None` if another agent has sent the session since it was listed.
    pub fn load(&self, key: Uuid) -> anyhow::Result<Option<SpooledSession>> {
        let folder = self.path("pending", key);
        match read_session(&folder) {
            Ok(session) => Ok(Some(session)),
            Err(_) if self.knows(key) => Ok(None),
            Err(error) => Err(error.context(format!("cannot read {}", folder.display()))),
        }
    }

    /// Whether the server has accepted or rejected this session.
    pub fn knows(&self, key: Uuid) -> bool {
        self.receipt_path(key).exists() || self.path("rejected", key).exists()
    }

    /// The receipt is written first, so a crash in between only repeats a harmless request.
    pub fn mark_sent(&self, key: Uuid, receipt: &Receipt) -> anyhow::Result<()> {
        let _writing = self.lock_for_writing();
        durable::write(&self.receipt_path(key), &serde_json::to_vec(receipt)?)?;
        self.discard(&self.path("pending", key))?;
        self.discard(&self.path("rejected", key))?;
        Ok(())
    }

    /// Returns where the copy now is.
    pub fn mark_rejected(&self, key: Uuid, reason: &str) -> anyhow::Result<PathBuf> {
        let _writing = self.lock_for_writing();
        let pending = self.path("pending", key);
        let rejected = self.path("rejected", key);
        if pending.exists() {
            fs::write(pending.join("reason.txt"), format!("{reason}\n"))?;
            self.discard(&rejected)?;
            fs::rename(pending, &rejected)?;
        }
        Ok(rejected)
    }

    fn path(&self, state: &str, key: Uuid) -> PathBuf {
        self.root.join(state).join(key.to_string())
    }

    fn receipt_path(&self, key: Uuid) -> PathBuf {
        self.path("sent", key).with_extension("json")
    }

    /// Moves the folder into a draft first, so that a crash cannot leave half of it in place.
    fn discard(&self, folder: &Path) -> io::Result<()> {
        if folder.exists() {
            let bin = tempfile::tempdir_in(&self.root)?;
            let _ = fs::rename(folder, bin.path().join("discarded"));
        }
        Ok(())
    }

    /// Held while an agent has drafts in the spool. The system releases it if the agent is
    /// killed. Some network shares have no locks; there, drafts are never cleared away.
    fn lock_for_writing(&self) -> Option<File> {
        let lock = self.lock_file()?;
        lock.lock_shared().ok()?;
        Some(lock)
    }

    /// If nobody holds the lock, any drafts were left by an agent that was killed.
    fn remove_drafts(&self) {
        if let Some(lock) = self.lock_file()
            && lock.try_lock().is_ok()
        {
            durable::remove_drafts(&self.root);
            durable::remove_drafts(&self.root.join("sent"));
        }
    }

    fn lock_file(&self) -> Option<File> {
        File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.root.join("lock"))
            .ok()
    }
}

fn read_session(folder: &Path) -> anyhow::Result<SpooledSession> {
    let description = fs::read(folder.join("session.json"))?;
    let mut session: SpooledSession = serde_json::from_slice(&description)?;
    for (at, file) in session.files_mut().enumerate() {
        file.bytes = fs::read(folder.join(at.to_string()))?;
    }
    Ok(session)
}
