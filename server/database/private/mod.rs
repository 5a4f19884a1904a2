//! A PostgreSQL of the server's own: made in the data folder, reached by a Unix socket, and
//! restarted if it dies.

mod reserve;
mod stragglers;
mod supervisor;
pub mod upgrade;

use std::{
    fs::{self, DirBuilder, File, Permissions, TryLockError},
    os::unix::{
        fs::{DirBuilderExt, MetadataExt, PermissionsExt, chown},
        net::UnixStream,
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, bail, ensure};
use nix::unistd::{User, geteuid};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use self::supervisor::Supervisor;
use super::{DiskState, Sharing, programs};
use crate::base::hashing::sha256;

const SOCKET: &str = ".s.PGSQL.5432";
const LONGEST_SOCKET_PATH: usize = 100;
const POLL: Duration = Duration::from_millis(20);
/// How long an earlier PostgreSQL may take to let go of the folder.
const HANDOVER: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct Cluster {
    data_dir: PathBuf,
    socket_dir: PathBuf,
    /// The user that PostgreSQL runs as. It is set only for root, because PostgreSQL refuses to run
    /// as root.
    owner: Option<Owner>,
    pub disk: DiskState,
}

#[derive(Clone, Copy)]
struct Owner {
    uid: u32,
    gid: u32,
}

impl Cluster {
    pub fn at(data_dir: &Path) -> anyhow::Result<Self> {
        super::create_data_dir(data_dir)?;
        let data_dir = data_dir.canonicalize()?;
        let owner = if geteuid().is_root() {
            Some(unprivileged_owner(&data_dir)?)
        } else {
            None
        };
        Ok(Self {
            socket_dir: socket_dir(&data_dir),
            data_dir,
            owner,
            disk: DiskState::default(),
        })
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        PgConnectOptions::new_without_pgpass()
            .socket(&self.socket_dir)
            .port(5432)
            .username("septum")
            .database("postgres")
            .ssl_mode(PgSslMode::Disable)
    }

    /// `None` if another process runs this cluster and `sharing` allows joining it.
    pub fn start(&self, sharing: Sharing) -> anyhow::Result<Option<Supervisor>> {
        let Some(lock) = self.lock_or_join(sharing)? else {
            return Ok(None);
        };
        self.settle_upgrade()?;
        let programs = programs::find(&self.data_dir, self.major_version())?;
        self.make_private_folder(&self.socket_dir)?;
        if !self.files().exists() {
            self.initialise(&programs)?;
        }
        Supervisor::start(self.clone(), programs, lock).map(Some)
    }

    /// The data folder's lock, or `None` once the PostgreSQL of whoever holds it is ready.
    fn lock_or_join(&self, sharing: Sharing) -> anyhow::Result<Option<File>> {
        let folder = self.data_dir.display();
        let lock = File::create(self.data_dir.join("lock"))
            .with_context(|| format!("cannot write in {folder}"))?;
        let deadline = Instant::now() + HANDOVER;
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(Some(lock)),
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => {
                    return Err(error).context(format!("cannot lock {folder}"));
                }
            }
            ensure!(
                sharing == Sharing::Join,
                "another Septum is using the data folder {folder}; stop it, or choose another \
                 --data-dir"
            );
            if self.ready_process().is_some() {
                return Ok(None);
            }
            ensure!(
                Instant::now() < deadline,
                "the Septum that uses {folder} has no running database"
            );
            thread::sleep(POLL);
        }
    }

    fn files(&self) -> PathBuf {
        self.data_dir.join("postgres")
    }

    /// The version of the PostgreSQL that made the cluster. No other version can open it.
    fn major_version(&self) -> Option<u32> {
        let text = fs::read_to_string(self.files().join("PG_VERSION")).ok()?;
        text.trim().parse().ok()
    }

    /// Connections are trusted, so the folder's mode is the access control.
    fn make_private_folder(&self, folder: &Path) -> anyhow::Result<()> {
        let uid = self.owner.map_or(geteuid().as_raw(), |owner| owner.uid);
        if DirBuilder::new().mode(0o700).create(folder).is_ok() {
            chown(folder, Some(uid), self.owner.map(|owner| owner.gid))?;
        }
        let found = fs::symlink_metadata(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        ensure!(
            found.is_dir() && found.uid() == uid,
            "{} belongs to another user",
            folder.display()
        );
        fs::set_permissions(folder, Permissions::from_mode(0o700))?;
        Ok(())
    }

    fn command(&self, program: PathBuf) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir("/")
            .stdin(Stdio::null())
            .env_clear()
            .env("LC_ALL", "C");
        // In a group of its own, Ctrl-C does not stop it before the requests in flight are done.
        command.process_group(0);
        if let Some(owner) = self.owner {
            command.uid(owner.uid).gid(owner.gid);
        }
        #[cfg(target_os = "linux")]
        // SAFETY: prctl is async-signal-safe and the closure touches no shared state.
        unsafe {
            use nix::sys::{prctl::set_pdeathsig, signal::Signal};
            command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGINT)?));
        }
        command
    }

    /// The cluster is made under another name and then moved, so that an interrupted start leaves
    /// nothing half made.
    fn initialise(&self, programs: &Path) -> anyhow::Result<()> {
        let fresh = self.data_dir.join("postgres-new");
        let _ = fs::remove_dir_all(&fresh);
        self.make_private_folder(&fresh)?;
        let output = self
            .command(programs.join("initdb"))
            .args(["--username=septum", "--auth=trust", "--data-checksums"])
            .args(["--encoding=UTF8", "--locale=C"])
            .arg(&fresh)
            .output();
        let complaint = match output {
            Ok(output) if output.status.success() => return Ok(fs::rename(fresh, self.files())?),
            Ok(output) => String::from_utf8_lossy(&output.stderr).trim().to_string(),
            Err(error) => error.to_string(),
        };
        let hint = match self.owner {
            Some(Owner { uid, .. }) if complaint.contains("ermission denied") => format!(
                "\nPostgreSQL refuses to run as root, so it runs as user {uid}, who must be able \
                 to enter every folder above the data folder. Choose a --data-dir such as \
                 /var/lib/septum."
            ),
            _ => String::new(),
        };
        bail!(
            "cannot create a database in {}: {complaint}{hint}",
            self.data_dir.display()
        )
    }

    /// The process id of the PostgreSQL that accepts connections to this cluster, if one does.
    fn ready_process(&self) -> Option<u32> {
        // The file's first line is the process id, and its eighth is the state.
        let status = fs::read_to_string(self.files().join("postmaster.pid")).ok()?;
        if status.lines().nth(7)?.trim() != "ready" {
            return None;
        }
        // One that was killed leaves that file behind.
        UnixStream::connect(self.socket_dir.join(SOCKET)).ok()?;
        status.lines().next()?.parse().ok()
    }
}

/// The socket is in the data folder, unless that path is too long for a socket or would be misread.
/// PostgreSQL reads it as a list separated by commas.
fn socket_dir(data_dir: &Path) -> PathBuf {
    let inside = data_dir.join("socket");
    if let Some(path) = inside.to_str()
        && path.len() + SOCKET.len() < LONGEST_SOCKET_PATH
        && !path.contains([',', '"'])
    {
        return inside;
    }
    let digest = sha256(data_dir.as_os_str().as_encoded_bytes());
    format!("/tmp/septum-{}", hex::encode(&digest[..8])).into()
}

/// Whoever owns the cluster already, or else the first suitable account.
fn unprivileged_owner(data_dir: &Path) -> anyhow::Result<Owner> {
    if let Ok(existing) = fs::metadata(data_dir.join("postgres"))
        && existing.uid() != 0
    {
        return Ok(Owner {
            uid: existing.uid(),
            gid: existing.gid(),
        });
    }
    let user = ["septum", "postgres", "nobody"]
        .into_iter()
        .find_map(|name| User::from_name(name).ok().flatten())
        .context("PostgreSQL refuses to run as root; create a user named septum for it")?;
    Ok(Owner {
        uid: user.uid.as_raw(),
        gid: user.gid.as_raw(),
    })
}
