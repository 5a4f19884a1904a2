//! Sending sessions through the spool.

use std::{
    path::Path,
    process::ExitCode,
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
use uuid::Uuid;

use super::{
    client::{Client, Failure},
    config::Config,
    folder::{self, FolderContent},
    receipt::{NO_VERDICT, Receipt},
    spool::{Spool, SpooledSession},
};

/// Sends one folder and prints its verdict. `patience` is how long to keep trying.
pub fn push(config: &Config, folder: &Path, retry_for: Duration) -> anyhow::Result<ExitCode> {
    let uploader = Uploader::new(config)?;
    let content = read_with_warnings(config, folder)?;
    let receipt = uploader.send(&content.session, retry_for)?;
    let exit_code = uploader.finish(&receipt);
    // A final may read higher than the scan, so a script must not take this for a pass.
    if receipt.is_a_pass() && !content.unfinished_finals.is_empty() {
        eprintln!(
            "This verdict does not include the finals that wait in the folder. Complete them, \
             or list them under `ignore`, and push again."
        );
        return Ok(ExitCode::from(NO_VERDICT));
    }
    Ok(exit_code)
}

fn read_with_warnings(config: &Config, path: &Path) -> anyhow::Result<FolderContent> {
    let content = config
        .session(path)
        .and_then(|about| folder::read(path, &about))
        .with_context(|| path.display().to_string())?;
    for warning in content.cut_files.iter().chain(&content.unfinished_finals) {
        eprintln!("Warning: {warning}.");
    }
    Ok(content)
}

pub(super) struct Uploader {
    pub client: Client,
    pub spool: Spool,
}

impl Uploader {
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        Ok(Self {
            client: Client::new(&config.server, config.token()?, config.ca_file.as_deref())?,
            spool: Spool::open(&config.spool)?,
        })
    }

    /// The server is asked even if the folder was sent before, because the result's status may have
    /// changed.
    pub fn send_folder(
        &self,
        config: &Config,
        path: &Path,
        retry_for: Duration,
    ) -> anyhow::Result<Receipt> {
        self.send(&read_with_warnings(config, path)?.session, retry_for)
    }

    fn send(&self, session: &SpooledSession, retry_for: Duration) -> anyhow::Result<Receipt> {
        self.spool.add(session)?;
        self.keep_trying(session, retry_for)
    }

    /// Prints the receipt, and sends whatever earlier runs left in the spool.
    pub fn finish(&self, receipt: &Receipt) -> ExitCode {
        receipt.print(self.client.server());
        for key in self.spool.pending().unwrap_or_default() {
            if let Err(error) = self.send_earlier(key) {
                eprintln!("An earlier session was not stored: {error:#}");
            }
        }
        receipt.exit_code()
    }

    /// One attempt, whose outcome is recorded in the spool.
    pub fn deliver(&self, session: &SpooledSession) -> Result<Receipt, Failure> {
        match self.client.send(session) {
            Ok(receipt) => {
                self.spool
                    .mark_sent(session.key(), &receipt)
                    .map_err(spool_failure)?;
                Ok(receipt)
            }
            Err(Failure::Rejected { status, detail }) => {
                let origin = &session.origin;
                let copy = self
                    .spool
                    .mark_rejected(session.key(), &format!("{origin}: {detail}"))
                    .map_err(spool_failure)?;
                let copy = copy.display();
                let detail = format!("{origin} was rejected: {detail}. A copy is in {copy}");
                Err(Failure::Rejected { status, detail })
            }
            Err(failure) => Err(failure),
        }
    }

    fn keep_trying(
        &self,
        session: &SpooledSession,
        retry_for: Duration,
    ) -> anyhow::Result<Receipt> {
        let started = Instant::now();
        let mut failures = 0;
        loop {
            match self.deliver(session) {
                Ok(receipt) => return Ok(receipt),
                Err(rejection @ Failure::Rejected { .. }) => bail!(rejection),
                Err(failure @ Failure::Temporary { .. }) if started.elapsed() < retry_for => {
                    eprintln!("{failure}. Trying again.");
                    std::thread::sleep(failure.pause(failures));
                    failures += 1;
                }
                Err(failure) => bail!(
                    "{failure}. The session is safe in the spool folder. The next `push` or \
                     `agent watch` will send it"
                ),
            }
        }
    }

    fn send_earlier(&self, key: Uuid) -> anyhow::Result<()> {
        if let Some(session) = self.spool.load(key)? {
            self.deliver(&session)?;
            eprintln!(
                "Also sent {}, which was waiting in the spool.",
                session.origin
            );
        }
        Ok(())
    }
}

fn spool_failure(error: anyhow::Error) -> Failure {
    Failure::Misconfigured(format!("cannot write in the spool folder: {error:#}"))
}
