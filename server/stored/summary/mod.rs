//! A result's summary as the database holds it: JSON with a format number.
//!
//! | format | written by | what it added |
//! |---|---|---|
//! | 1 | release 0.1 | |
//! | 2 | release 0.2 | Sweeps, outlooks, findings and finals |
//! | 3 | later releases | Its number, and codes with their figures in place of sentences |
//!
//! The views in `migrations/` read some fields by name, from every format.

mod form;
mod upgrade;

use anyhow::{Context, bail};
use serde::{Deserialize, Serialize};

use self::form::Convert;
use crate::evaluation::summary::Summary;

const FORMAT: u32 = 3;

#[derive(Serialize)]
struct Numbered {
    format: u32,
    #[serde(flatten)]
    summary: form::Summary,
}

#[derive(Deserialize)]
struct Number {
    format: Option<u32>,
}

pub fn encode(summary: &Summary) -> serde_json::Result<String> {
    serde_json::to_string(&Numbered {
        format: FORMAT,
        summary: summary.clone().convert(),
    })
}

/// An earlier format is upgraded here, so that nothing else has to know of it.
pub fn decode(json: &str) -> anyhow::Result<Summary> {
    let Number { format } = serde_json::from_str(json)?;
    let stored: serde_json::Result<form::Summary> = match format {
        Some(FORMAT) => serde_json::from_str(json),
        None => serde_json::from_value(upgrade::from_unnumbered(serde_json::from_str(json)?)?),
        Some(other) => bail!("the summary has format {other}, which is of a newer Septum"),
    };
    Ok(stored.context("the stored summary is damaged")?.convert())
}

#[cfg(test)]
mod tests;
