//! `septum backup` and `restore`.

use std::{path::PathBuf, process::ExitCode};

use clap::Args;

use super::ArchiveArgs;
use crate::{
    base::console::say,
    database::{Database, Sharing, backup},
};

#[derive(Args)]
pub struct BackupFile {
    file: PathBuf,
    #[command(flatten)]
    place: ArchiveArgs,
}

impl BackupFile {
    pub async fn back_up(self) -> anyhow::Result<ExitCode> {
        let database = Database::connect(&self.place.existing()?, Sharing::Join).await?;
        backup::write(&database.pool, &self.file).await?;
        database.close().await;
        say!(
            "Wrote {}. The signing key is not in it: keep a copy of {} separately.",
            self.file.display(),
            self.place.key_path().display()
        );
        Ok(ExitCode::SUCCESS)
    }

    pub async fn restore(self) -> anyhow::Result<ExitCode> {
        let database = Database::connect(&self.place.location(), Sharing::Exclusive).await?;
        let added_tables = database.restore(&self.file).await?;
        database.close().await;
        for table in added_tables {
            say!(
                "The table {table} is not Septum's, and was not restored. Its rows are in the \
                 backup as {table}.tsv."
            );
        }
        say!(
            "Restored. Put the signing key at {} before you start the server, and run \
             `septum verify`.",
            self.place.key_path().display()
        );
        Ok(ExitCode::SUCCESS)
    }
}
