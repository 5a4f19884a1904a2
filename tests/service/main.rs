//! The built binary, tested from outside against a real PostgreSQL.
#![cfg(unix)]

mod access;
mod agent;
mod browser;
mod cells;
mod demo;
mod lifecycle;
mod sessions;
mod solver;
mod support;
mod traceability;
