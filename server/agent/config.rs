//! The agent's TOML file, and the `session.toml` that can override its `[session]` table.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, ensure};
use serde::{Deserialize, de::DeserializeOwned};

use super::scpi::AnalyserConfig;
use crate::{
    base::{
        fault::Fault,
        text::{Label, Prose, Timestamp},
    },
    conformity::limit::Detector,
    formats,
    model::equipment::SignalPath,
    physics::{
        plan::{Combiner, PlanSpec, Port},
        units::{FrequencyUnit, LevelUnit},
    },
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub server: String,
    /// The file that holds the API token. Without it, the token comes from SEPTUM_TOKEN.
    token_file: Option<PathBuf>,
    /// PEM certificates to trust instead of the system's.
    pub ca_file: Option<PathBuf>,
    #[serde(default = "default_spool")]
    pub spool: PathBuf,
    #[serde(default)]
    session: toml::Table,
    pub analyser: Option<AnalyserConfig>,
}

/// What a session needs besides its files.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SessionConfig {
    /// The bench that the cell, the plan, the ports and the signal path were taken from.
    pub bench: Option<Label>,
    /// The cell's name or id.
    pub cell: Label,
    pub product: Label,
    /// The unit's serial number. The default is the folder's name.
    pub serial: Option<Label>,
    pub lot: Option<Label>,
    pub size_m: [f64; 3],
    pub centre_height_m: Option<f64>,
    pub wired: Option<bool>,
    /// The unit's operating mode.
    pub mode: Option<Label>,
    pub plan: PlanSpec,
    /// The ports that are read in every orientation. A sweep is complete when it has them all.
    pub ports: Vec<Port>,
    pub combiner: Option<Combiner>,
    /// The default is the time at which the newest file was written.
    pub measured_at: Option<Timestamp>,
    pub operator: Option<Label>,
    /// The detector of the scans.
    pub detector: Option<Detector>,
    pub bandwidth_hz: Option<f64>,
    pub final_detector: Option<Detector>,
    pub final_bandwidth_hz: Option<f64>,
    /// Whether the receiver saw nothing between the points of a scan.
    pub stepped: Option<bool>,
    /// Confirms that the analyser's offset corrects for something that is not in the signal path.
    pub offset_db: Option<f64>,
    pub repeatability_db: Option<f64>,
    pub peak_window_hz: Option<f64>,
    #[serde(default)]
    pub signal_path: SignalPath,
    /// The ambient signals. They are sent unchanged, and the server checks them.
    pub ambients: Option<Vec<serde_json::Value>>,
    pub notes: Option<Prose>,
    /// The unit of the levels, for files that do not state it.
    pub unit: Option<LevelUnit>,
    pub frequency_unit: Option<FrequencyUnit>,
    pub trace: Option<usize>,
    /// Confirms that two readings with identical values are not a mistake.
    #[serde(default)]
    pub repeated: bool,
    /// The names of files that are no part of the test, although they may hold a trace.
    #[serde(default)]
    pub ignore: Vec<String>,
    /// The folder is complete only when it has this many scans.
    #[serde(default)]
    pub needs_scans: usize,
    /// The folder is complete only when every scan has a noise floor at every port.
    #[serde(default)]
    pub needs_noise_floor: bool,
    #[serde(default)]
    pub needs_loaded_vswr: bool,
}

impl Config {
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        ensure!(
            path.exists(),
            "the configuration file {} does not exist; run `septum agent init` to create it",
            path.display()
        );
        let config: Self = read_toml(path)?;
        // Paths are relative to the file, so that a command works from any folder.
        let home = path.parent().unwrap_or(path);
        Ok(Self {
            server: server_address(&config.server)?,
            spool: home.join(config.spool),
            token_file: config.token_file.map(|file| home.join(file)),
            ca_file: config.ca_file.map(|file| home.join(file)),
            ..config
        })
    }

    pub fn token(&self) -> anyhow::Result<String> {
        read_token(self.token_file.as_deref())
    }

    /// The name of the bench in `[session]`, if there is one.
    pub(super) fn bench_name(&self) -> Option<&str> {
        self.session.get("bench").and_then(toml::Value::as_str)
    }

    /// Adds a bench's keys to `[session]`. A key that both give is refused, since either could be
    /// the one that was meant.
    pub(super) fn add_bench_keys(&mut self, keys: toml::Table) -> anyhow::Result<()> {
        for (key, value) in keys {
            ensure!(
                !self.session.contains_key(&key),
                "[session] sets `{key}`, and also names a bench that sets it; remove one of the two"
            );
            self.session.insert(key, value);
        }
        Ok(())
    }

    /// The `[session]` table, overridden by the folder's own `session.toml`.
    pub fn session(&self, folder: &Path) -> anyhow::Result<SessionConfig> {
        self.session_with(folder, toml::Table::new())
    }

    /// Like [`Self::session`], with the keys `from_path`, which come from the names of the folders
    /// in an imported tree.
    pub fn session_with(
        &self,
        folder: &Path,
        from_path: toml::Table,
    ) -> anyhow::Result<SessionConfig> {
        let mut table = self.session.clone();
        table.extend(from_path);
        let overrides = folder.join("session.toml");
        if overrides.exists() {
            table.extend(read_toml::<toml::Table>(&overrides)?);
        }
        // TOML has a type of its own for a time, which JSON lacks.
        if let Some(toml::Value::Datetime(time)) = table.get("measured_at") {
            table.insert("measured_at".into(), time.to_string().into());
        }
        serde_path_to_error::deserialize(serde_json::to_value(table)?).map_err(|error| {
            let fault = Fault::at_path(error);
            anyhow!("in [session] or {}: {fault}", overrides.display())
        })
    }
}

pub fn server_address(text: &str) -> anyhow::Result<String> {
    ensure!(
        text.starts_with("http://") || text.starts_with("https://"),
        "`server` must start with https:// or http://"
    );
    Ok(text.trim_end_matches('/').into())
}

pub fn read_token(file: Option<&Path>) -> anyhow::Result<String> {
    let token = match file {
        Some(path) => read_text(path)?,
        None => std::env::var("SEPTUM_TOKEN").context(
            "no API token was given; set `token_file` in the configuration, or SEPTUM_TOKEN",
        )?,
    };
    Ok(token.trim().into())
}

/// Reads the file in whichever encoding Notepad saved it.
fn read_text(path: &Path) -> anyhow::Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    formats::text_of(&bytes).with_context(|| format!("cannot read {}", path.display()))
}

fn read_toml<T: DeserializeOwned>(path: &Path) -> anyhow::Result<T> {
    toml::from_str(&read_text(path)?).with_context(|| format!("cannot read {}", path.display()))
}

fn default_spool() -> PathBuf {
    "spool".into()
}
