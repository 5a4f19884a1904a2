//! The thread that keeps the private PostgreSQL running.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::Child,
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::{Cluster, HANDOVER, POLL, stragglers};

const BETWEEN_CHECKS: Duration = Duration::from_millis(100);

const SETTINGS: &[&str] = &[
    "listen_addresses=",
    "max_wal_size=2GB",
    "wal_buffers=16MB",
    // Statements stay out of the log, because they can hold users' data.
    "log_min_error_statement=panic",
    // After a crash PostgreSQL first flushes its folder, by default one file at a time. On a busy
    // disk each of those thousands of calls waits its turn, and the restart takes many seconds.
    #[cfg(target_os = "linux")]
    "recovery_init_sync_method=syncfs",
];

/// What PostgreSQL says while processes of an earlier one are still leaving.
const STILL_HELD: [&str; 2] = ["already exists", "still in use"];

/// Holds the data folder, and stops PostgreSQL when dropped.
pub struct Supervisor {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
    _lock: File,
}

impl Supervisor {
    /// Returns once PostgreSQL accepts connections.
    pub(super) fn start(cluster: Cluster, programs: PathBuf, lock: File) -> anyhow::Result<Self> {
        // Where there is no parent-death signal, a killed server leaves its PostgreSQL running.
        if let Some(orphan) = cluster.ready_process() {
            ask_to_stop(orphan);
        }
        let (stop, stop_requests) = mpsc::channel();
        let (report, first_launch) = mpsc::channel();
        // That signal comes when the thread that spawned the child ends, so the thread must last.
        let thread = thread::spawn(move || match cluster.launch(&programs) {
            Ok(child) => {
                let _ = report.send(Ok(()));
                cluster.keep_running(child, &programs, &stop_requests);
            }
            Err(error) => {
                let _ = report.send(Err(error));
            }
        });
        first_launch.recv()??;
        Ok(Self {
            stop,
            thread: Some(thread),
            _lock: lock,
        })
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Cluster {
    fn keep_running(&self, mut child: Child, programs: &Path, stop_requests: &Receiver<()>) {
        while stop_requests.recv_timeout(BETWEEN_CHECKS) == Err(RecvTimeoutError::Timeout) {
            self.watch_disk();
            let Ok(Some(status)) = child.try_wait() else {
                continue;
            };
            tracing::error!(%status, "the private PostgreSQL stopped; starting it again");
            let stopped_at = Instant::now();
            stragglers::end_all(&self.files());
            match self.launch(programs) {
                Ok(restarted) => {
                    let ms = stopped_at.elapsed().as_millis();
                    tracing::info!(ms, "the private PostgreSQL is back");
                    child = restarted;
                }
                // The dead child is found again in the next round.
                Err(error) => tracing::error!("{error:#}"),
            }
        }
        if let Ok(None) = child.try_wait() {
            ask_to_stop(child.id());
            let _ = child.wait();
        }
    }

    fn launch(&self, programs: &Path) -> anyhow::Result<Child> {
        let log_path = self.data_dir.join("postgres.log");
        let deadline = Instant::now() + HANDOVER;
        loop {
            self.watch_disk();
            let log = File::options().create(true).append(true).open(&log_path)?;
            let logged_before = log.metadata()?.len() as usize;
            let mut child = self.spawn(programs, log)?;
            if self.becomes_ready(&mut child)? {
                return Ok(child);
            }

            let log = fs::read(&log_path)?;
            let complaint = String::from_utf8_lossy(log.get(logged_before..).unwrap_or_default());
            let is_still_held = STILL_HELD.iter().any(|words| complaint.contains(words));
            ensure!(
                is_still_held && Instant::now() < deadline,
                "PostgreSQL did not start: {}",
                complaint.trim()
            );
            thread::sleep(BETWEEN_CHECKS);
        }
    }

    fn spawn(&self, programs: &Path, log: File) -> anyhow::Result<Child> {
        let mut postgres = self.command(programs.join("postgres"));
        postgres.arg("-D").arg(self.files());
        postgres.arg("-k").arg(&self.socket_dir);
        for setting in SETTINGS {
            postgres.arg("-c").arg(setting);
        }
        postgres.stdout(log.try_clone()?).stderr(log);
        postgres.spawn().context("cannot run PostgreSQL")
    }

    /// Waits until PostgreSQL is ready. Returns false if it exits instead.
    fn becomes_ready(&self, child: &mut Child) -> anyhow::Result<bool> {
        while child.try_wait()?.is_none() {
            if self.ready_process() == Some(child.id()) {
                return Ok(true);
            }
            self.watch_disk();
            thread::sleep(POLL);
        }
        Ok(false)
    }
}

/// PostgreSQL's fast shutdown: it ends its connections and writes a checkpoint.
fn ask_to_stop(process_id: u32) {
    let _ = kill(Pid::from_raw(process_id as i32), Signal::SIGINT);
}
