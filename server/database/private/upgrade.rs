//! The folders of a move to a newer major version of PostgreSQL.
//!
//! The new cluster is built in a staging folder. It takes the old one's place by three renamings,
//! in an order that leaves a whole archive wherever the machine may stop.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};

use super::Cluster;
use crate::database::{Sharing, VERIFIED_CLUSTER, create_data_dir, programs};

pub struct Upgrade {
    pub from: u32,
    pub to: u32,
    cluster: Cluster,
}

impl Upgrade {
    /// `None` if the cluster runs on the newest PostgreSQL that is installed.
    pub fn available(data_dir: &Path) -> anyhow::Result<Option<Self>> {
        let cluster = Cluster::at(data_dir)?;
        let from = cluster
            .major_version()
            .context("cannot tell which PostgreSQL made this folder; start the server once")?;
        let Some(to) = programs::newest_installed().filter(|newest| *newest > from) else {
            return Ok(None);
        };
        let upgrade = Self { from, to, cluster };
        ensure!(
            !upgrade.former().exists(),
            "{} exists already; move or remove it",
            upgrade.former().display()
        );
        Ok(Some(upgrade))
    }

    /// A data folder for the new cluster, cleared of any earlier attempt.
    pub fn empty_staging_dir(&self) -> anyhow::Result<PathBuf> {
        self.abandon();
        create_data_dir(&self.staging_dir())?;
        Ok(self.staging_dir())
    }

    pub fn abandon(&self) {
        let _ = fs::remove_dir_all(self.staging_dir());
    }

    /// Both clusters must have stopped. Returns where the old one now lies.
    pub fn finish(&self) -> anyhow::Result<PathBuf> {
        let cluster = &self.cluster;
        let _lock = cluster.lock_or_join(Sharing::Exclusive)?;
        let built = Cluster::at(&self.staging_dir())?.files();
        cluster.rename(&built, &cluster.data_dir.join(VERIFIED_CLUSTER))?;
        cluster.rename(&cluster.files(), &self.former())?;
        cluster.settle_upgrade()?;
        self.abandon();
        Ok(self.former())
    }

    fn staging_dir(&self) -> PathBuf {
        self.cluster.data_dir.join("upgrade")
    }

    fn former(&self) -> PathBuf {
        let name = format!("postgres-{}", self.from);
        self.cluster.data_dir.join(name)
    }
}

impl Cluster {
    /// Finishes an upgrade that has moved the old cluster aside, and drops one that has not.
    pub(super) fn settle_upgrade(&self) -> anyhow::Result<()> {
        let verified = self.data_dir.join(VERIFIED_CLUSTER);
        if !verified.exists() {
            return Ok(());
        }
        if self.files().exists() {
            return Ok(fs::remove_dir_all(verified)?);
        }
        self.rename(&verified, &self.files())
    }

    /// The rename is on disk before the next step begins.
    fn rename(&self, from: &Path, to: &Path) -> anyhow::Result<()> {
        fs::rename(from, to).with_context(|| format!("cannot move {}", from.display()))?;
        Ok(File::open(&self.data_dir)?.sync_all()?)
    }
}
