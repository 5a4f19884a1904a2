//! `septum serve` and `septum demo`.

use std::{
    fs,
    net::SocketAddr,
    num::{NonZeroU16, NonZeroUsize},
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
};

use anyhow::{Context, bail, ensure};
use chrono::TimeDelta;
use clap::Args;
use tokio::{net::TcpListener, task::JoinSet};

use super::ArchiveArgs;
use crate::{
    archive::{Archive, caller::Role},
    base::console::say,
    database::{self, Database, Location, Sharing, backup::schedule::Schedule},
    demo,
    outbound::config::Organisation,
    service,
    web::{self, Settings},
};

/// A file in a folder that the demo made. It holds [`FILLED`] once the data is complete.
const DEMO_MARK: &str = "demo";
const FILLED: &str = "This folder holds synthetic data.\n";

#[derive(Args)]
struct Http {
    /// The address and port to listen on
    #[arg(
        long,
        value_name = "ADDR",
        default_value = "127.0.0.1:8080",
        env = "SEPTUM_LISTEN"
    )]
    listen: String,
    /// Let browsers on other machines sign in over plain HTTP, where passwords can be overheard
    #[arg(long)]
    insecure_cookies: bool,
    /// Take each client's address from the X-Forwarded-For header of your reverse proxy
    #[arg(long)]
    behind_proxy: bool,
    /// Serve Prometheus metrics at /metrics on this address, without a token
    #[arg(long, value_name = "ADDR", env = "SEPTUM_METRICS_LISTEN")]
    metrics_listen: Option<String>,
    /// A TOML file that sets up single sign-on, email and webhooks
    #[arg(long, value_name = "FILE", env = "SEPTUM_ORGANISATION")]
    organisation: Option<PathBuf>,
}

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    http: Http,
    #[command(flatten)]
    archive: ArchiveArgs,
    /// A streaming standby of the database, for the dashboards to read
    #[arg(
        long,
        value_name = "URL",
        env = "SEPTUM_REPLICA_URL",
        hide_env_values = true
    )]
    replica_url: Option<String>,
    #[command(flatten)]
    backups: Backups,
}

#[derive(Args)]
struct Backups {
    /// Take backups into this folder, which should be on another disk
    #[arg(long, value_name = "DIR", env = "SEPTUM_BACKUP_DIR")]
    backup_dir: Option<PathBuf>,
    /// The hours from one backup to the next
    #[arg(
        long,
        value_name = "HOURS",
        default_value = "24",
        env = "SEPTUM_BACKUP_EVERY"
    )]
    backup_every: NonZeroU16,
    /// How many backups to keep
    #[arg(
        long,
        value_name = "COUNT",
        default_value = "7",
        env = "SEPTUM_BACKUPS_KEPT"
    )]
    backups_kept: NonZeroUsize,
}

impl Backups {
    fn schedule(self) -> anyhow::Result<Option<Schedule>> {
        let Some(folder) = self.backup_dir else {
            return Ok(None);
        };
        let schedule = Schedule {
            folder,
            every: TimeDelta::hours(self.backup_every.get().into()),
            kept: self.backups_kept.get(),
        };
        // The folder is not created: a missing one is more likely a disk that is not mounted.
        schedule.taken()?;
        Ok(Some(schedule))
    }
}

/// What only a server on a real archive has.
#[derive(Default)]
struct Operations {
    replica: Option<database::Replica>,
    backups: Option<Schedule>,
}

#[derive(Args)]
pub struct Demo {
    #[command(flatten)]
    http: Http,
    /// The demo's own folder [default: ~/.local/share/septum-demo; as root, /var/lib/septum-demo]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

impl Serve {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let replica = match self.replica_url.as_deref() {
            None | Some("") => None,
            Some(url) => Some(database::replica(url)?),
        };
        let operations = Operations {
            replica,
            backups: self.backups.schedule()?,
        };
        self.http
            .serve(&self.archive, operations, greet_admin)
            .await
    }
}

async fn greet_admin(archive: &Archive, url: &str) -> anyhow::Result<()> {
    say!("Septum is listening on {url}");
    let operator = archive.operator("server").await?;
    if let Some(link) = archive.first_admin_link(&operator).await? {
        say!("There is no admin yet. Create one with this link, which works once:");
        say!("\n    {url}{link}\n");
    }
    Ok(())
}

impl Demo {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let arguments = ArchiveArgs {
            data_dir: self.data_dir,
            database_url: None,
            signing_key: None,
            demo: true,
        };
        let location = arguments.location();
        prepare_demo_folder(&location).await?;
        let folder = &location.data_dir;
        let greet = async |archive: &Archive, url: &str| fill_demo(archive, folder, url).await;
        self.http
            .serve(&arguments, Operations::default(), greet)
            .await
    }
}

/// Leaves a folder that is marked as the demo's, and is either complete or empty.
async fn prepare_demo_folder(location: &Location) -> anyhow::Result<()> {
    let folder = &location.data_dir;
    let mark = folder.join(DEMO_MARK);
    if !mark.exists() {
        ensure!(
            !database::has_private_cluster(folder),
            "{} holds an archive that is not the demo's; give the demo another --data-dir",
            folder.display()
        );
        database::create_data_dir(folder)?;
        fs::write(&mark, "").with_context(|| format!("cannot write in {}", folder.display()))?;
    }
    if fs::read_to_string(&mark)? != FILLED {
        // An interrupted fill starts again from nothing.
        let unfinished = Database::connect(location, Sharing::Exclusive).await?;
        unfinished.erase().await?;
        unfinished.close().await;
    }
    Ok(())
}

async fn fill_demo(archive: &Archive, folder: &Path, url: &str) -> anyhow::Result<()> {
    let mark = folder.join(DEMO_MARK);
    if fs::read_to_string(&mark)? != FILLED {
        say!("Filling {} with synthetic measurements…", folder.display());
        demo::fill(archive).await?;
        fs::write(&mark, FILLED)?;
    }
    let link = demo::link(archive).await?;
    say!("The demo is ready. This link signs you in; Ctrl-C stops it.\n\n    {url}{link}\n");
    Ok(())
}

impl Http {
    /// Serves until a signal stops it. `greet` runs first, and is given the server's address.
    async fn serve(
        &self,
        arguments: &ArchiveArgs,
        operations: Operations,
        greet: impl AsyncFnOnce(&Archive, &str) -> anyhow::Result<()>,
    ) -> anyhow::Result<ExitCode> {
        // First of all, so that a signal during the start still stops the private PostgreSQL.
        let mut stop = std::pin::pin!(stop_signal()?);
        let organisation = Arc::new(self.organisation()?);
        let location = arguments.location();
        let database = Database::open(&location, Sharing::Exclusive).await?;
        let key = Arc::new(database::key_file::load_or_create(&arguments.key_path())?);
        let listener = bind(&self.listen, "--listen").await?;
        let url = url_of(listener.local_addr()?);
        let archive = Archive::new(&database).with_replica(operations.replica);
        if let Some(address) = &self.metrics_listen {
            start_metrics(&archive, address).await?;
        }
        let operator = archive.operator("server").await?;
        archive.adopt_signing_key(&operator, &key).await?;
        archive.install_built_in_limits(&operator).await?;

        let stopped_early = tokio::select! {
            () = &mut stop => true,
            greeted = greet(&archive, &url) => greeted.map(|()| false)?,
        };
        if !stopped_early {
            // Dropping the set ends its tasks.
            let mut background = JoinSet::new();
            background.spawn(service::upkeep::keep_up(
                archive.clone(),
                key.clone(),
                organisation.clone(),
            ));
            if let Some(schedule) = operations.backups.clone() {
                background.spawn(schedule.keep_up(database.pool.clone()));
            }
            let settings = self.settings(&location, operations.backups);
            let router = web::router(archive.clone(), key, organisation, settings);
            web::listener::serve(listener, router, stop).await;
        }
        database.close().await;
        Ok(ExitCode::SUCCESS)
    }

    fn organisation(&self) -> anyhow::Result<Organisation> {
        let Some(path) = &self.organisation else {
            return Ok(Organisation::default());
        };
        let organisation = Organisation::load(path)?;
        for group in organisation
            .sign_on
            .iter()
            .flat_map(|sign_on| &sign_on.groups)
        {
            if let Err(why) = group.role.parse::<Role>() {
                bail!(
                    "{}: the role of the group {}: {why}",
                    path.display(),
                    group.name
                );
            }
        }
        Ok(organisation)
    }

    fn settings(&self, location: &Location, backups: Option<Schedule>) -> Settings {
        Settings {
            insecure_cookies: self.insecure_cookies,
            behind_proxy: self.behind_proxy,
            demo: location.url.is_none() && location.data_dir.join(DEMO_MARK).exists(),
            backups: backups.map(Arc::new),
        }
    }
}

async fn start_metrics(archive: &Archive, address: &str) -> anyhow::Result<()> {
    let listener = bind(address, "--metrics-listen").await?;
    tracing::info!(address = %listener.local_addr()?, "serving /metrics");
    let router = web::metrics::router(archive.clone())?;
    let never = std::future::pending();
    tokio::spawn(web::listener::serve(listener, router, never));
    Ok(())
}

async fn bind(address: &str, flag: &str) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address)
        .await
        .with_context(|| format!("cannot listen on {address}; choose another {flag}"))
}

fn url_of(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        return format!("http://localhost:{}", address.port());
    }
    format!("http://{address}")
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
