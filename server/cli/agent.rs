//! `septum push`, `septum import` and `septum agent`.

use std::{net::TcpListener, path::PathBuf, process::ExitCode, time::Duration};

use anyhow::Context;
use clap::{Args, Subcommand};

use crate::{
    agent::{
        config::Config,
        import::{Import, Level},
        init::{Answers, init},
        measure::measure,
        push::push,
        scpi::{
            Protocol,
            dialect::Dialect,
            simulator::{self, Quirk},
        },
        watch::watch,
    },
    base::console::say,
};

#[derive(Args)]
pub struct ConfigPath {
    /// The agent's configuration
    #[arg(long, value_name = "FILE", env = "SEPTUM_CONFIG")]
    #[arg(default_value = "septum.toml")]
    config: PathBuf,
}

impl ConfigPath {
    fn load(&self) -> anyhow::Result<Config> {
        Config::load(&self.config)?.with_bench()
    }
}

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 pass, 1 fail or conditional fail, 2 error, \
                        3 inconclusive, not judged or no longer valid, 4 conditional pass"
)]
pub struct Push {
    /// The session's folder, whose name is the unit's serial
    folder: PathBuf,
    #[command(flatten)]
    path: ConfigPath,
    /// How long to keep trying before leaving the session in the spool
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    wait: Duration,
}

impl Push {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        push(&self.path.load()?, &self.folder, self.wait)
    }
}

#[derive(Args)]
#[command(after_help = "Exit status: 0 all placed, 1 some folders were not, 2 error")]
pub struct ImportTree {
    /// Each folder in it that holds files is one session
    tree: PathBuf,
    #[command(flatten)]
    path: ConfigPath,
    /// What the folders' names stand for, from the top down, such as product,lot,serial.
    /// Also: mode, and - for a level to skip
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true)]
    levels: Vec<Level>,
    /// Only list what would be sent
    #[arg(long)]
    dry_run: bool,
}

impl ImportTree {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let import = Import {
            tree: &self.tree,
            levels: &self.levels,
            is_dry_run: self.dry_run,
        };
        import.run(&self.path.load()?)
    }
}

#[derive(Subcommand)]
pub enum AgentCommand {
    /// Write a configuration, checking the server, the token and the analyser on the way
    Init {
        #[command(flatten)]
        path: ConfigPath,
        #[command(flatten)]
        answers: Box<Answers>,
    },
    /// Send each session folder inside FOLDER once it is complete
    Watch {
        folder: PathBuf,
        #[command(flatten)]
        path: ConfigPath,
        /// How long a folder's files must stay unchanged
        #[arg(long, value_name = "SECONDS", default_value = "15", value_parser = seconds)]
        settle: Duration,
    },
    /// Walk through a plan, reading each trace from the analyser into FOLDER
    Measure(Push),
    /// Run a simulated analyser on this machine, for a dry run
    Simulate(Simulate),
}

impl AgentCommand {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Init { path, answers } => {
                init(&path.config, &answers)?;
                Ok(ExitCode::SUCCESS)
            }
            Self::Watch {
                folder,
                path,
                settle,
            } => match watch(&path.load()?, &folder, settle)? {},
            Self::Measure(push) => measure(&push.path.load()?, &push.folder, push.wait),
            Self::Simulate(simulate) => simulate.run(),
        }
    }
}

#[derive(Args)]
pub struct Simulate {
    /// rohde-schwarz, keysight, fieldfox, rigol or siglent
    #[arg(long)]
    dialect: Dialect,
    /// socket or vxi-11
    #[arg(long, default_value = "socket")]
    protocol: Protocol,
    /// [default: that of the maker's raw socket]
    #[arg(long)]
    port: Option<u16>,
    /// A fault to simulate, such as overload, view or offset; may be repeated
    #[arg(long = "quirk", value_name = "QUIRK")]
    quirks: Vec<Quirk>,
}

impl Simulate {
    fn run(self) -> anyhow::Result<ExitCode> {
        let dialect = self.dialect;
        let port = self.port.unwrap_or(dialect.commands().port);
        let listener = TcpListener::bind(("127.0.0.1", port))
            .with_context(|| format!("cannot listen on port {port}"))?;
        let address = listener.local_addr()?;
        say!("A simulated {dialect} analyser with synthetic data is at {address}");
        simulator::serve(&listener, dialect, self.protocol, self.quirks);
        Ok(ExitCode::SUCCESS)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("must be a number of seconds")
}
