//! The `septum` command.

mod access;
mod agent;
mod audit;
mod backup;
mod inspect;
mod serve;
#[cfg(unix)]
mod upgrade;

use std::{io::IsTerminal, path::PathBuf, process::ExitCode};

use clap::{Args, CommandFactory, Parser, Subcommand};
use tracing_subscriber::EnvFilter;

use crate::{
    archive::{Archive, caller::Caller},
    base::console::say,
    database::{self, Database, Location, Sharing},
};

/// The status of any command that could not do its job. 1 is kept for a unit that fails, or a
/// check that finds a fault.
const ERROR: u8 = 2;

#[derive(Parser)]
#[command(name = "septum", version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a server on synthetic data, in a data folder of its own
    Demo(serve::Demo),
    /// Run the server
    Serve(serve::Serve),
    /// Show what Septum reads from an instrument's file or a table
    Inspect(inspect::Inspect),
    /// Send a folder of exported traces as one session, and print the verdict
    Push(agent::Push),
    /// Send a whole tree of old measurement folders; it can be run again
    Import(agent::ImportTree),
    /// Set up a lab PC, watch a folder, measure over SCPI, or simulate an analyser
    #[command(subcommand)]
    Agent(agent::AgentCommand),
    /// Create, list and revoke API tokens
    #[command(subcommand)]
    Token(access::TokenCommand),
    /// Print a one-time link at which a user sets a new password
    PasswordLink(access::PasswordLink),
    /// Check the archive against its audit chains, or check an evidence bundle offline
    Verify(audit::Verify),
    /// Print a signed checkpoint of every audit chain, for an auditor to keep
    Checkpoint(ArchiveArgs),
    /// Solve the built-in reference cases and print the expected and obtained values
    SelfTest,
    /// Write the whole archive to a file; the server may be running
    Backup(backup::BackupFile),
    /// Restore a backup into an empty data folder or database
    Restore(backup::BackupFile),
    /// Move the private database to the newest PostgreSQL that is installed
    #[cfg(unix)]
    UpgradeDatabase(ArchiveArgs),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// Where the archive is.
#[derive(Args)]
struct ArchiveArgs {
    /// The folder of the private PostgreSQL and the signing key
    /// [default: ~/.local/share/septum; as root, /var/lib/septum]
    #[arg(long, value_name = "DIR", env = "SEPTUM_DATA_DIR")]
    data_dir: Option<PathBuf>,
    /// Use this PostgreSQL instead of a private one
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
    /// The file with the key that signs checkpoints and bundles
    /// [default: signing.key in the data folder]
    #[arg(long, value_name = "FILE", env = "SEPTUM_SIGNING_KEY")]
    signing_key: Option<PathBuf>,
    /// Use the demo's archive
    #[arg(long)]
    demo: bool,
}

impl ArchiveArgs {
    fn location(&self) -> Location {
        let folder_name = if self.demo { "septum-demo" } else { "septum" };
        let data_dir = match &self.data_dir {
            Some(given) => given.clone(),
            None => database::default_data_dir(folder_name),
        };
        // The demo must never fill a real database that the environment happens to name.
        let url = self
            .database_url
            .clone()
            .filter(|url| !url.is_empty() && !self.demo);
        Location { data_dir, url }
    }

    /// For commands that must not make an empty archive out of a mistyped folder.
    fn existing(&self) -> anyhow::Result<Location> {
        let location = self.location();
        let found = location.url.is_some() || database::has_private_cluster(&location.data_dir);
        anyhow::ensure!(
            found,
            "{} holds no archive; pass --data-dir or --database-url",
            location.data_dir.display()
        );
        Ok(location)
    }

    fn key_path(&self) -> PathBuf {
        self.signing_key
            .clone()
            .unwrap_or_else(|| self.location().data_dir.join("signing.key"))
    }

    /// Works whether or not a server is running there.
    async fn with_archive<T>(
        &self,
        work: impl AsyncFnOnce(&Archive, &Caller) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let database = Database::open(&self.location(), Sharing::Join).await?;
        let archive = Archive::new(&database);
        let operator = archive.operator("command line").await?;
        let outcome = work(&archive, &operator).await;
        database.close().await;
        outcome
    }
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Demo(demo) => block_on(demo.run()),
        Command::Serve(serve) => block_on(serve.run()),
        Command::Inspect(inspect) => inspect.run(),
        Command::Push(push) => push.run(),
        Command::Import(import) => import.run(),
        Command::Agent(command) => command.run(),
        Command::Verify(verify) => block_on(verify.run()),
        Command::Checkpoint(archive) => block_on(audit::checkpoint(archive)),
        Command::SelfTest => audit::self_test(),
        Command::Backup(file) => block_on(file.back_up()),
        Command::Restore(file) => block_on(file.restore()),
        #[cfg(unix)]
        Command::UpgradeDatabase(archive) => block_on(upgrade::run(archive)),
        Command::Completions { shell } => Ok(print_completions(shell)),
        Command::Token(command) => block_on(command.run()),
        Command::PasswordLink(command) => block_on(command.run()),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("septum: {error:#}");
        ExitCode::from(ERROR)
    })
}

fn print_completions(shell: clap_complete::Shell) -> ExitCode {
    // Not straight to standard output, where the generator panics if the reader has gone.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "septum", &mut script);
    say!("{}", String::from_utf8_lossy(&script));
    ExitCode::SUCCESS
}

/// Runs a command that opens the archive. Only those need a runtime and a log.
fn block_on(command: impl Future<Output = anyhow::Result<ExitCode>>) -> anyhow::Result<ExitCode> {
    start_logging();
    tokio::runtime::Runtime::new()?.block_on(command)
}

fn start_logging() {
    let filter = EnvFilter::try_from_env("SEPTUM_LOG")
        .unwrap_or_else(|_| EnvFilter::new("warn,septum=info"));
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        // It would report a full disk on the same stream, and panic when that fails too.
        .log_internal_errors(false);
    match std::env::var("SEPTUM_LOG_FORMAT").as_deref() {
        Ok("json") => log.json().init(),
        _ => log
            .with_ansi(std::io::stderr().is_terminal())
            .with_target(false)
            .init(),
    }
}
