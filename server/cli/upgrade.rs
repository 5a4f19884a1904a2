//! `septum upgrade-database`: moving the private database to a newer major version of PostgreSQL.

use std::{path::Path, process::ExitCode};

use anyhow::ensure;
use indicatif::ProgressBar;

use super::ArchiveArgs;
use crate::{
    archive::{Archive, audit::verify::Scope},
    base::console::say,
    database::{Database, Location, Sharing, Upgrade, backup},
};

pub async fn run(place: ArchiveArgs) -> anyhow::Result<ExitCode> {
    let location = place.existing()?;
    ensure!(
        location.url.is_none(),
        "this upgrades only the private database; use pg_upgrade for one that you run yourself"
    );
    let Some(upgrade) = Upgrade::available(&location.data_dir)? else {
        say!(
            "No newer PostgreSQL is installed. Install one beside the present one, and try again."
        );
        return Ok(ExitCode::SUCCESS);
    };

    // It stays open while the copy is made, which keeps any server out of the folder.
    let old = Database::open(&location, Sharing::Exclusive).await?;
    say!(
        "Copying the archive from PostgreSQL {} to {}…",
        upgrade.from,
        upgrade.to
    );
    let copied = copy_and_verify(&old, &upgrade.empty_staging_dir()?).await;
    old.close().await;
    if let Err(error) = copied {
        upgrade.abandon();
        return Err(error.context("the upgrade was cancelled, and the old database stays in use"));
    }

    let former = upgrade.finish()?;
    say!(
        "The archive now runs on PostgreSQL {}, and verifies. Remove {} when you no longer \
         need it.",
        upgrade.to,
        former.display()
    );
    Ok(ExitCode::SUCCESS)
}

async fn copy_and_verify(old: &Database, staging_dir: &Path) -> anyhow::Result<()> {
    let file = staging_dir.join("backup.zip");
    backup::write(&old.pool, &file).await?;
    let location = Location {
        data_dir: staging_dir.into(),
        url: None,
    };
    let new = Database::connect(&location, Sharing::Exclusive).await?;
    let outcome = restore_and_verify(old, &new, &file).await;
    new.close().await;
    outcome
}

async fn restore_and_verify(old: &Database, new: &Database, file: &Path) -> anyhow::Result<()> {
    for table in new.restore(file).await? {
        say!("The table {table} is not Septum's, and stays behind in the old database.");
    }
    let scope = Scope {
        kept: &[],
        since_kept: false,
        progress: ProgressBar::no_length(),
    };
    let found = Archive::new(new).verify(&scope).await?;
    ensure!(
        found.faults.is_empty(),
        "the copy is not intact: {}",
        found.faults.join("; ")
    );
    // A command such as `token create` can still reach the old database.
    ensure!(
        found.entries == Archive::new(old).count_audit_entries().await?,
        "the archive was changed during the upgrade"
    );
    Ok(())
}
