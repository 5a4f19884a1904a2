//! Septum solves, stores and compares TEM-cell emission measurements.
//!
//! Its interfaces are the `septum` command and the HTTP API; this library only runs that command.

mod agent;
mod archive;
mod base;
mod cli;
mod comparison;
mod conformity;
mod database;
mod demo;
mod evaluation;
mod formats;
mod model;
mod outbound;
mod physics;
mod present;
mod queues;
mod request;
mod service;
mod stored;
mod synthetic;
mod web;

pub use cli::run;

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1059);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
