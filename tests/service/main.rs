//! The built binary, tested from outside against a real PostgreSQL.
#![cfg(unix)]

mod access;
mod lifecycle;
mod sessions;
mod solver;
mod support;
