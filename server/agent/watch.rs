//! Sending each session's folder once it is complete and has stopped changing. The agent polls,
//! because network shares drop change events.

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use uuid::Uuid;

use super::{
    client::Failure,
    config::Config,
    folder::{self, Listing},
    push::Uploader,
};
use crate::base::console::say;

/// How often an idle agent lets the server know that it is alive.
const HEARTBEAT: Duration = Duration::from_secs(600);

/// `settle` is how long a folder's files must stay unchanged.
pub fn watch(config: &Config, root: &Path, settle: Duration) -> anyhow::Result<Infallible> {
    fs::read_dir(root).with_context(|| format!("cannot read {}", root.display()))?;
    let mut watcher = Watcher {
        config,
        uploader: Uploader::new(config)?,
        root,
        settle,
        root_is_lost: false,
        folders: HashMap::new(),
        unreadable: HashSet::new(),
        failures: 0,
        next_attempt: Instant::now(),
        next_heartbeat: Instant::now(),
    };
    let interval = (settle / 4).clamp(Duration::from_millis(50), Duration::from_secs(5));
    say!("Watching {}", root.display());
    loop {
        for path in watcher.session_folders() {
            watcher.look_at(&path);
        }
        watcher.send_when_due();
        watcher.beat_when_due();
        std::thread::sleep(interval);
    }
}

struct Watcher<'a> {
    config: &'a Config,
    uploader: Uploader,
    root: &'a Path,
    settle: Duration,
    root_is_lost: bool,
    folders: HashMap<PathBuf, WatchedFolder>,
    /// Damaged sessions in the spool, each reported once.
    unreadable: HashSet<Uuid>,
    /// How many attempts have failed since the last one that worked.
    failures: u32,
    next_attempt: Instant,
    next_heartbeat: Instant,
}

struct WatchedFolder {
    listing: Listing,
    /// This PC's clock is used, because the clock of a network share may be wrong.
    unchanged_since: Instant,
    is_spooled: bool,
    /// The last reason for waiting that was printed, so that it is printed only once.
    waiting_reason: String,
}

impl WatchedFolder {
    fn new(listing: Listing) -> Self {
        Self {
            listing,
            unchanged_since: Instant::now(),
            is_spooled: false,
            waiting_reason: String::new(),
        }
    }
}

impl Watcher<'_> {
    fn session_folders(&mut self) -> Vec<PathBuf> {
        let entries = match fs::read_dir(self.root) {
            Ok(entries) => entries,
            Err(error) => {
                if !self.root_is_lost {
                    eprintln!(
                        "Cannot read {}: {error}. The agent will keep trying.",
                        self.root.display()
                    );
                }
                self.root_is_lost = true;
                return Vec::new();
            }
        };
        self.root_is_lost = false;
        let spool = self.config.spool.canonicalize().ok();
        entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_dir() && path.canonicalize().ok() != spool)
            .collect()
    }

    fn look_at(&mut self, path: &Path) {
        let Ok(listing) = Listing::of(path) else {
            return;
        };
        let watched = match self.folders.get_mut(path) {
            Some(watched) if watched.listing == listing => watched,
            _ => {
                self.folders
                    .insert(path.into(), WatchedFolder::new(listing));
                return;
            }
        };
        if watched.is_spooled || watched.unchanged_since.elapsed() < self.settle {
            return;
        }
        // Tried again on every pass, since a locked file or a full disk can clear by itself.
        match spool_folder(&self.uploader, self.config, path, &listing) {
            Ok(()) => watched.is_spooled = true,
            Err(error) => {
                let waiting_reason = format!("{error:#}");
                if waiting_reason != watched.waiting_reason {
                    eprintln!("Waiting for {}: {waiting_reason}", path.display());
                    watched.waiting_reason = waiting_reason;
                }
            }
        }
    }

    fn send_when_due(&mut self) {
        if Instant::now() < self.next_attempt {
            return;
        }
        match self.send_pending() {
            Ok(()) => self.failures = 0,
            Err(failure) => {
                eprintln!("{failure}. Sessions wait in the spool.");
                self.next_attempt = Instant::now() + failure.pause(self.failures);
                self.failures += 1;
            }
        }
    }

    fn send_pending(&mut self) -> Result<(), Failure> {
        let spool = &self.uploader.spool;
        let mut pending = spool
            .pending()
            .map_err(|error| Failure::Misconfigured(format!("cannot read the spool: {error:#}")))?;
        // A random order keeps one session on which the server fails from blocking the others.
        fastrand::shuffle(&mut pending);
        for key in pending {
            let session = match spool.load(key) {
                Ok(Some(session)) => session,
                Ok(None) => continue,
                Err(error) => {
                    if self.unreadable.insert(key) {
                        eprintln!("{error:#}");
                    }
                    continue;
                }
            };
            match self.uploader.deliver(&session) {
                Ok(receipt) => {
                    say!("\nUnit {}, from {}", session.serial(), session.origin);
                    receipt.print(self.uploader.client.server());
                }
                Err(rejection @ Failure::Rejected { .. }) => eprintln!("{rejection}"),
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// An agent that cannot do its work sends no heartbeat, so that the server shows its lab PC as
    /// offline.
    fn beat_when_due(&mut self) {
        if Instant::now() < self.next_heartbeat || self.failures > 0 || self.root_is_lost {
            return;
        }
        if let Err(failure) = self.uploader.client.heartbeat() {
            eprintln!("{failure}");
        }
        self.next_heartbeat = Instant::now() + HEARTBEAT;
    }
}

fn spool_folder(
    uploader: &Uploader,
    config: &Config,
    path: &Path,
    settled: &Listing,
) -> anyhow::Result<()> {
    let content = folder::read(path, &config.session(path)?)?;
    ensure!(
        Listing::of(path)? == *settled,
        "its files are still changing"
    );
    ensure!(
        content.cut_files.is_empty(),
        "{}. If nothing is missing, send the folder with `septum push`",
        content.cut_files.join("; ")
    );
    if !uploader.spool.knows(content.session.key()) {
        uploader.spool.add(&content.session)?;
    }
    for unfinished in &content.unfinished_finals {
        eprintln!("Waiting for {}: {unfinished}", path.display());
    }
    Ok(())
}
