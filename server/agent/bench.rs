//! Taking a session's set-up from a bench that is saved on the server.

use std::fs;

use anyhow::{Context, bail};
use serde_json::json;

use super::{
    client::{Client, Failure},
    config::Config,
    durable,
};
use crate::base::hashing::sha256;

impl Config {
    /// Takes the set-up from the bench that `[session]` names, if it names one.
    pub fn with_bench(mut self) -> anyhow::Result<Self> {
        if let Some(name) = self.bench_name() {
            let keys = set_up(&self, name)?;
            self.add_bench_keys(keys)?;
        }
        Ok(self)
    }
}

/// The bench's set-up, as keys of `[session]`. A copy is kept in the spool, for when the server
/// cannot be reached.
fn set_up(config: &Config, name: &str) -> anyhow::Result<toml::Table> {
    let copy = config
        .spool
        .join(format!("bench-{}.toml", hex::encode(&sha256(name)[..8])));
    let client = Client::new(&config.server, config.token()?, config.ca_file.as_deref())?;
    let benches = match client.benches_called(name) {
        Ok(benches) => benches,
        Err(failure @ Failure::Temporary { .. }) => {
            let kept = fs::read_to_string(&copy).with_context(|| {
                format!("{failure}, and this PC has no copy of the bench {name} yet")
            })?;
            return Ok(kept.parse()?);
        }
        Err(failure) => bail!(failure),
    };
    let [bench] = &benches[..] else {
        bail!(
            "the token's labs have {} benches called {name}, but there must be exactly one",
            benches.len()
        );
    };
    let mut keys = json!({
        "cell": bench["cell_id"],
        "plan": bench["plan"],
        "ports": bench["ports"],
        "signal_path": bench["signal_path"],
    });
    if !bench["combiner"].is_null() {
        keys["combiner"] = bench["combiner"].clone();
    }
    let table: toml::Table = serde_json::from_value(keys)?;
    fs::create_dir_all(&config.spool)?;
    durable::write(&copy, table.to_string().as_bytes())?;
    Ok(table)
}
