//! The built binary, tested from outside against a real PostgreSQL.
#![cfg(unix)]

mod access;
mod agent;
mod browser;
mod cells;
mod dashboards;
mod demo;
mod faults;
mod frozen;
mod lifecycle;
mod routes;
mod servers;
mod sessions;
mod solver;
mod support;
mod traceability;
