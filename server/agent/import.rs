//! Sending a tree of old measurement folders. A session's id follows from its content, so a second
//! run stores nothing twice.

use std::{
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, bail, ensure};
use indicatif::ProgressBar;

use super::{
    client::{Client, Failure},
    config::Config,
    folder,
    spool::SpooledSession,
};
use crate::base::{
    console::say,
    text::{counted, named_enum},
};

named_enum! {
    /// What the folders' names mean at one depth of the tree.
    Level { Product = "product", Lot = "lot", Serial = "serial", Mode = "mode", Other = "-" }
}

pub struct Import<'a> {
    pub tree: &'a Path,
    /// The meaning of each depth, from the top of the tree down. If this is empty, a folder's own
    /// name is the serial.
    pub levels: &'a [Level],
    pub is_dry_run: bool,
}

impl Import<'_> {
    pub fn run(&self, config: &Config) -> anyhow::Result<ExitCode> {
        let folders = folders_with_files(self.tree)?;
        let client = match self.is_dry_run {
            true => None,
            false => Some(Client::new(
                &config.server,
                config.token()?,
                config.ca_file.as_deref(),
            )?),
        };
        let progress = ProgressBar::new(folders.len() as u64);
        let mut failed = Vec::new();
        for path in progress.wrap_iter(folders.iter()) {
            let name = path.strip_prefix(self.tree).unwrap_or(path).display();
            let outcome = match (self.read(config, path), &client) {
                (Err(error), _) => Err(format!("{error:#}")),
                (Ok(session), None) => Ok(described(&session)),
                (Ok(session), Some(client)) => match client.send(&session) {
                    Ok(receipt) => Ok(format!(
                        "{}; {}",
                        described(&session),
                        receipt.in_one_line()
                    )),
                    Err(Failure::Rejected { detail, .. }) => Err(detail),
                    Err(failure) => {
                        bail!(
                            "{failure}. The sessions that were sent are stored. Run the \
                             command again to send the rest"
                        )
                    }
                },
            };
            match outcome {
                Ok(words) => progress.suspend(|| say!("{name}: {words}")),
                Err(why) => failed.push(format!("{name}: {why}")),
            }
        }
        progress.finish_and_clear();

        let imported = counted(folders.len() - failed.len(), "session");
        match self.is_dry_run {
            true => say!("{imported} would be sent. Nothing was stored."),
            false => say!("{imported} in the archive."),
        }
        if failed.is_empty() {
            return Ok(ExitCode::SUCCESS);
        }
        say!("Could not import {}:", counted(failed.len(), "folder"));
        for line in &failed {
            say!("  {line}");
        }
        Ok(ExitCode::FAILURE)
    }

    fn read(&self, config: &Config, path: &Path) -> anyhow::Result<SpooledSession> {
        let names: Vec<_> = path.strip_prefix(self.tree)?.iter().collect();
        ensure!(
            self.levels.is_empty() || names.len() == self.levels.len(),
            "this folder is at depth {}, but --levels describes a depth of {}",
            names.len(),
            self.levels.len()
        );
        let from_path = self
            .levels
            .iter()
            .zip(names)
            .filter(|(level, _)| **level != Level::Other)
            .map(|(level, name)| (level.to_string(), name.display().to_string().into()));
        let content = folder::read(path, &config.session_with(path, from_path.collect())?)?;
        // Nobody is at the bench to see a warning.
        if let Some(warning) = content
            .cut_files
            .iter()
            .chain(&content.unfinished_finals)
            .next()
        {
            bail!("{warning}");
        }
        Ok(content.session)
    }
}

fn described(session: &SpooledSession) -> String {
    let body = &session.scans.body;
    let [product, time] = [&body["unit"]["product"], &body["measured_at"]]
        .map(|value| value.as_str().unwrap_or_default());
    format!("{product} {}, measured at {time}", session.serial())
}

/// The folders are in order of name. Hidden entries and links to folders are skipped.
fn folders_with_files(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut entries = entries.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut found = Vec::new();
    if entries.iter().any(|entry| entry.path().is_file()) {
        found.push(folder.into());
    }
    for entry in entries {
        if entry.file_type()?.is_dir() {
            found.extend(folders_with_files(&entry.path())?);
        }
    }
    Ok(found)
}
