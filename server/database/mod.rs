//! Reaching PostgreSQL: an existing server or a private one, its pool and its migrations.

pub mod backup;
mod errors;
pub mod key_file;
mod name_keys;
#[cfg(unix)]
mod private;
#[cfg(unix)]
mod programs;
pub mod schema;
#[cfg(unix)]
mod wheel;

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::{Context, ensure};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection, PgPool, PgTransaction,
    migrate::Migrator,
    postgres::{PgConnectOptions, PgPoolOptions},
};

#[cfg(unix)]
pub use self::private::upgrade::Upgrade;

static MIGRATIONS: Migrator = sqlx::migrate!();

/// In the data folder: an upgraded cluster that is about to take the old one's place.
const VERIFIED_CLUSTER: &str = "postgres-verified";

const CONNECTIONS: u32 = 16;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// A connection is checked as it is returned, so only one that has lain idle for longer than this
/// is worth another round trip.
const FRESH: Duration = Duration::from_millis(500);

/// An acknowledged write must be on disk whatever the server's default is, and a write that has
/// waited for its lab's lock must see what was committed meanwhile. The keepalives free that lock
/// within a minute when the machine that held it vanishes.
const SETTINGS: &str = "
    select set_config('synchronous_commit', 'on', false)
    where current_setting('synchronous_commit') = 'off';
    set default_transaction_isolation = 'read committed';
    set extra_float_digits = 2;
    set jit = off;
    set tcp_keepalives_idle = 30;
    set tcp_keepalives_interval = 10;
    set tcp_keepalives_count = 3;";

/// A submission only looks rows up by key. Its plans are kept, and one that was made while a table
/// was small must still use its index.
const KEPT_PLANS: &str = "
    set plan_cache_mode = force_generic_plan;
    set enable_seqscan = off;";

pub struct Location {
    pub data_dir: PathBuf,
    pub url: Option<String>,
}

/// Whether a private PostgreSQL that another process runs on the same folder may be used.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Exclusive,
    Join,
}

pub struct Database {
    pub pool: PgPool,
    /// A pool for submissions only. Their statements stay prepared and planned, and pages always
    /// find a free connection in the other pool.
    pub submissions: PgPool,
    pub disk: DiskState,
    _supervisor: Option<Supervisor>,
}

/// Whether the disk is full. This is known only for a private PostgreSQL that this process runs.
/// Any other reports a full disk itself.
#[derive(Clone, Default)]
pub struct DiskState {
    is_full: Arc<AtomicBool>,
}

impl DiskState {
    pub fn is_full(&self) -> bool {
        self.is_full.load(Ordering::Relaxed)
    }
}

/// Dropping it stops the private PostgreSQL.
type Supervisor = Box<dyn Send + Sync>;

/// A PostgreSQL that is running.
struct Server {
    options: PgConnectOptions,
    /// This is set only for a private PostgreSQL that this process started.
    supervisor: Option<Supervisor>,
    disk: DiskState,
}

impl Database {
    pub async fn open(location: &Location, sharing: Sharing) -> anyhow::Result<Self> {
        let database = Self::connect(location, sharing).await?;
        database
            .migrate()
            .await
            .context("cannot migrate the database to this version of Septum")?;
        Ok(database)
    }

    async fn migrate(&self) -> anyhow::Result<()> {
        // sqlx holds a lock meanwhile, so servers that start together migrate one after another.
        MIGRATIONS.run(&self.pool).await?;
        Ok(name_keys::fill_in(&self.pool).await?)
    }

    /// Connects without running the migrations.
    pub async fn connect(location: &Location, sharing: Sharing) -> anyhow::Result<Self> {
        let server = match &location.url {
            Some(url) => Server {
                options: options_of(url).context("the database URL is not valid")?,
                supervisor: None,
                disk: DiskState::default(),
            },
            None => start_private(&location.data_dir, sharing)?,
        };
        check(&server.options).await?;
        Ok(Self {
            pool: pool(server.options.clone(), ""),
            submissions: pool(server.options, KEPT_PLANS),
            disk: server.disk,
            _supervisor: server.supervisor,
        })
    }

    pub async fn erase(&self) -> anyhow::Result<()> {
        sqlx::raw_sql("drop schema public cascade; create schema public")
            .execute(&self.pool)
            .await?;
        Ok(())
    }

    /// It does not wait for ever on a connection that is still in use.
    pub async fn close(self) {
        let closing = async { tokio::join!(self.pool.close(), self.submissions.close()) };
        let _ = tokio::time::timeout(LONGEST_WAIT, closing).await;
    }
}

/// A streaming standby of the database.
pub struct Replica(pub PgPool);

/// The connection is not checked here, because a server must start while its replica is down.
pub fn replica(url: &str) -> anyhow::Result<Replica> {
    let options = options_of(url).context("the replica's URL is not valid")?;
    Ok(Replica(pool(options, "")))
}

/// PgBouncer refuses a connection that asks for `extra_float_digits` as it opens, so [`SETTINGS`]
/// asks afterwards.
fn options_of(url: &str) -> sqlx::Result<PgConnectOptions> {
    Ok(url.parse::<PgConnectOptions>()?.extra_float_digits(None))
}

/// A transaction that only reads, and sees the archive as it is at this moment throughout.
pub async fn begin_snapshot(pool: &PgPool) -> sqlx::Result<PgTransaction<'static>> {
    pool.begin_with("begin isolation level repeatable read read only")
        .await
}

async fn last_migration(sql: &mut PgConnection) -> sqlx::Result<i64> {
    sqlx::query_scalar("select max(version) from _sqlx_migrations")
        .fetch_one(sql)
        .await
}

async fn check(options: &PgConnectOptions) -> anyhow::Result<()> {
    // A pool would retry and then report only a timeout; one plain connection reports the cause.
    let address = format!("{}:{}", options.get_host(), options.get_port());
    let mut probe = PgConnection::connect_with(options)
        .await
        .with_context(|| format!("cannot reach PostgreSQL at {address}"))?;
    let (version, encoding): (i32, String) = sqlx::query_as(
        "select current_setting('server_version_num')::int, current_setting('server_encoding')",
    )
    .fetch_one(&mut probe)
    .await?;
    probe.close().await?;
    let major = version / 10_000;
    ensure!(
        major >= 15,
        "PostgreSQL 15 or later is needed, but this is {major}"
    );
    ensure!(
        encoding == "UTF8",
        "the database must be encoded in UTF8, but this one is in {encoding}"
    );
    Ok(())
}

fn pool(options: PgConnectOptions, more_settings: &'static str) -> PgPool {
    let options = options
        .application_name("septum")
        .disable_statement_logging();
    PgPoolOptions::new()
        .max_connections(CONNECTIONS)
        .acquire_timeout(LONGEST_WAIT)
        .test_before_acquire(false)
        .before_acquire(|connection, state| Box::pin(is_usable(connection, state.idle_for)))
        .after_connect(move |connection, _| Box::pin(configure(connection, more_settings)))
        .connect_lazy_with(options)
}

async fn is_usable(connection: &mut PgConnection, idle_for: Duration) -> sqlx::Result<bool> {
    if idle_for >= FRESH {
        connection.ping().await?;
    }
    Ok(true)
}

async fn configure(connection: &mut PgConnection, more_settings: &str) -> sqlx::Result<()> {
    let settings = AssertSqlSafe([SETTINGS, more_settings].concat());
    connection.execute(sqlx::raw_sql(settings)).await?;
    Ok(())
}

#[cfg(unix)]
fn start_private(data_dir: &Path, sharing: Sharing) -> anyhow::Result<Server> {
    let cluster = private::Cluster::at(data_dir)?;
    let supervisor = cluster.start(sharing)?;
    Ok(Server {
        options: cluster.connect_options(),
        disk: cluster.disk,
        supervisor: supervisor.map(|supervisor| Box::new(supervisor) as Supervisor),
    })
}

#[cfg(not(unix))]
fn start_private(_: &Path, _: Sharing) -> anyhow::Result<Server> {
    anyhow::bail!(
        "a private PostgreSQL needs Linux or macOS; install PostgreSQL and pass --database-url"
    )
}

pub fn default_data_dir(name: &str) -> PathBuf {
    // PostgreSQL will not run as root, and no other user can enter /root.
    #[cfg(unix)]
    if nix::unistd::geteuid().is_root() {
        return Path::new("/var/lib").join(name);
    }
    let stated = ["XDG_DATA_HOME", "LOCALAPPDATA"]
        .into_iter()
        .filter_map(std::env::var_os)
        .find(|dir| !dir.is_empty());
    let base = stated
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    base.unwrap_or_default().join(name)
}

pub fn create_data_dir(data_dir: &Path) -> anyhow::Result<()> {
    if !data_dir.exists() {
        std::fs::create_dir_all(data_dir)
            .with_context(|| format!("cannot create {}", data_dir.display()))?;
        // PostgreSQL's user must get in whatever the umask. What is inside has its own modes.
        #[cfg(unix)]
        std::fs::set_permissions(
            data_dir,
            std::os::unix::fs::PermissionsExt::from_mode(0o755),
        )?;
    }
    Ok(())
}

pub fn has_private_cluster(data_dir: &Path) -> bool {
    data_dir.join("postgres").exists() || data_dir.join(VERIFIED_CLUSTER).exists()
}
