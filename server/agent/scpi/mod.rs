//! Driving an analyser over SCPI. Every command is made of constants and numbers: no user's text
//! is ever sent.

mod config;
mod connection;
pub mod dialect;
mod link;
mod reply;
mod rpc;
mod set_up;
pub mod simulator;
mod sweep;
mod trace;
mod vxi11;

use std::time::Duration;

use anyhow::{Context, ensure};

pub use self::{
    config::{AnalyserConfig, default_timeout},
    link::Protocol,
    set_up::{FinalsSetUp, ScanSetUp},
    trace::AnalyserTrace,
};
use self::{
    connection::Connection,
    dialect::{Commands, Dialect},
    trace::Corrections,
};
use crate::{
    formats::units,
    physics::{plan::Port, units::LevelUnit},
};

pub struct Analyser<'a> {
    connection: Connection,
    config: &'a AnalyserConfig,
    commands: Commands,
}

/// What the instrument at an address says that it is.
pub fn identify(address: &str, protocol: Protocol, timeout: Duration) -> anyhow::Result<String> {
    let socket_port = Dialect::Keysight.commands().port;
    Ok(Connection::open(address, protocol, socket_port, timeout)?.identity)
}

impl<'a> Analyser<'a> {
    /// Selects single sweeps, and leaves them selected.
    pub fn connect(config: &'a AnalyserConfig) -> anyhow::Result<Self> {
        let commands = config.dialect.commands();
        let connection = Connection::open(
            &config.address,
            config.protocol,
            commands.port,
            config.timeout,
        )?;
        let identity = &connection.identity;
        ensure!(
            Dialect::of_instrument(identity) == Some(config.dialect),
            "the instrument is `{identity}`, but the dialect is {}",
            config.dialect
        );
        let mut analyser = Self {
            connection,
            config,
            commands,
        };
        analyser.connection.send("*CLS")?;
        analyser.connection.send(":INIT:CONT OFF")?;
        analyser.connection.send(commands.select_ascii)?;
        if !commands.data_follows_unit {
            analyser.connection.set(commands.unit, "DBM")?;
        }
        analyser.check_error_queue()?;
        Ok(analyser)
    }

    /// In a dry run, turns the simulated unit and selects the port. Without a rotation the cell is
    /// empty.
    pub fn stage_simulation(
        &mut self,
        rotation: Option<[[f64; 3]; 3]>,
        port: Port,
    ) -> anyhow::Result<()> {
        if !self.connection.identity.contains(simulator::MODEL) {
            return Ok(());
        }
        self.connection.set(":SIM:PORT", port)?;
        self.connection
            .set(":SIM:UNIT", serde_json::json!(rotation))
    }

    /// What the analyser itself adds to its levels.
    pub fn corrections(&mut self) -> anyhow::Result<Corrections> {
        let commands = self.commands;
        let tables = match commands.corrections {
            Some(setting) => self.connection.optional_query(&format!("{setting}?"))?,
            None => None,
        };
        let offset_db = self.connection.optional_number(commands.reference_offset)?;
        let gain_db = self.connection.optional_number(commands.external_gain)?;
        Ok(Corrections {
            reference_offset_db: offset_db.filter(|&db| db != 0.0),
            external_gain_db: gain_db.filter(|&db| db != 0.0),
            tables: tables.as_deref().and_then(active_tables),
        })
    }

    /// The queries that got no reply. The operator must check these on the analyser's screen.
    pub fn unanswered(&self) -> &[String] {
        &self.connection.unanswered
    }

    fn level_unit(&mut self) -> anyhow::Result<LevelUnit> {
        let reply = self.connection.word(self.commands.unit)?;
        let unit = units::level_unit(&reply).ok();
        let port_level = unit.and_then(|unit| unit.name().parse().ok());
        port_level.with_context(|| {
            format!(
                "the analyser's unit is {reply}, which is not a voltage or a power at a \
                 port; switch its transducer factors off"
            )
        })
    }

    fn check_error_queue(&mut self) -> anyhow::Result<()> {
        let Some(query) = self.commands.next_error else {
            return Ok(());
        };
        let error = self.connection.query(query)?;
        let code = error.split(',').next().unwrap_or_default().trim();
        // −410 and −420 only record that a reply was lost, which has been dealt with.
        ensure!(
            matches!(code.parse(), Ok(0 | -410 | -420)),
            "the analyser reports {error}"
        );
        Ok(())
    }
}

fn active_tables(reply: &str) -> Option<String> {
    let names = reply.trim_matches(['\'', '"', ' ', '+']);
    match names.to_uppercase().as_str() {
        "" | "0" | "OFF" => None,
        "1" | "ON" => Some("amplitude corrections".into()),
        _ => Some(names.into()),
    }
}
