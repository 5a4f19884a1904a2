//! Backups that a server takes by itself. The folder is the only record of them.

use std::{fs, path::PathBuf, time::Duration};

use anyhow::Context;
use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};
use sqlx::PgPool;
use tokio::runtime::Handle;

use super::UNFINISHED;

const FILE_NAME: &str = "septum-%Y-%m-%dT%H%M%SZ.zip";
const BETWEEN_LOOKS: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct Schedule {
    pub folder: PathBuf,
    pub every: TimeDelta,
    /// How many backups are kept. Older ones are removed only after a new one is complete.
    pub kept: usize,
}

pub struct Taken {
    pub at: DateTime<Utc>,
    pub name: String,
    pub bytes: u64,
}

impl Schedule {
    /// Lists the backups, newest first. Files with other names are not Septum's, and are left
    /// alone.
    pub fn taken(&self) -> anyhow::Result<Vec<Taken>> {
        let mut taken = Vec::new();
        for file in self.files()? {
            let name = file.file_name().to_string_lossy().into_owned();
            if let Ok(at) = NaiveDateTime::parse_from_str(&name, FILE_NAME) {
                taken.push(Taken {
                    at: at.and_utc(),
                    name,
                    bytes: file.metadata()?.len(),
                });
            }
        }
        // A backup that a wrong clock dated in the future must not stop the schedule, or count as
        // the latest.
        taken.retain(|backup| backup.at <= Utc::now());
        taken.sort_by_key(|backup| std::cmp::Reverse(backup.at));
        Ok(taken)
    }

    /// A failure is logged, and the next round tries again.
    pub async fn keep_up(self, pool: PgPool) {
        loop {
            // Compressing would hold up the requests that share a thread with it.
            let schedule = self.clone();
            let pool = pool.clone();
            let round = move || Handle::current().block_on(schedule.back_up_if_due(&pool));
            if let Ok(Err(error)) = tokio::task::spawn_blocking(round).await {
                tracing::error!("cannot take the scheduled backup: {error:#}");
            }
            tokio::time::sleep(BETWEEN_LOOKS).await;
        }
    }

    async fn back_up_if_due(&self, pool: &PgPool) -> anyhow::Result<()> {
        let now = Utc::now();
        if let Some(latest) = self.taken()?.first()
            && now - latest.at < self.every
        {
            return Ok(());
        }
        self.remove_unfinished()?;
        let name = now.format(FILE_NAME).to_string();
        super::write(pool, &self.folder.join(&name)).await?;
        for old in self.taken()?.iter().skip(self.kept) {
            fs::remove_file(self.folder.join(&old.name))?;
        }
        tracing::info!(name, "took the scheduled backup");
        Ok(())
    }

    /// Removes what a server left when it was killed.
    fn remove_unfinished(&self) -> anyhow::Result<()> {
        for file in self.files()? {
            if file.file_name().to_string_lossy().starts_with(UNFINISHED) {
                fs::remove_file(file.path())?;
            }
        }
        Ok(())
    }

    fn files(&self) -> anyhow::Result<Vec<fs::DirEntry>> {
        fs::read_dir(&self.folder)
            .and_then(Iterator::collect)
            .with_context(|| format!("cannot read the backup folder {}", self.folder.display()))
    }
}
