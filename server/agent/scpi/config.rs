//! The `[analyser]` table of the agent's configuration.

use std::{num::NonZeroU32, time::Duration};

use serde::{Deserialize, Deserializer};

use super::{dialect::Dialect, link::Protocol};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AnalyserConfig {
    /// A host, with a port if it is not the usual one.
    pub address: String,
    pub dialect: Dialect,
    #[serde(default = "default_protocol")]
    pub protocol: Protocol,
    /// How long an ordinary reply may take.
    #[serde(rename = "timeout_s", default = "default_timeout")]
    #[serde(deserialize_with = "seconds")]
    pub timeout: Duration,
    /// Whether the agent sets the analyser up from the product's requirements.
    #[serde(default)]
    pub set_up: bool,
    #[serde(default = "default_attenuation")]
    pub attenuation_db: u8,
    /// Each point of a scan is the highest of this many sweeps.
    #[serde(default = "one_sweep")]
    pub max_hold_sweeps: NonZeroU32,
    /// How long each final is observed.
    #[serde(rename = "dwell_s", default = "default_dwell")]
    #[serde(deserialize_with = "seconds")]
    pub dwell: Duration,
}

fn seconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let seconds = f64::deserialize(deserializer)?;
    if !(0.01..=3600.0).contains(&seconds) {
        return Err(serde::de::Error::custom("must be from 0.01 to 3600 s"));
    }
    Ok(Duration::from_secs_f64(seconds))
}

fn default_protocol() -> Protocol {
    Protocol::Socket
}

pub fn default_timeout() -> Duration {
    Duration::from_secs(10)
}

/// Enough to protect the mixer from a unit's switching transients.
fn default_attenuation() -> u8 {
    10
}

fn one_sweep() -> NonZeroU32 {
    NonZeroU32::MIN
}

/// A quasi-peak detector needs about a second to settle.
fn default_dwell() -> Duration {
    Duration::from_secs(1)
}
