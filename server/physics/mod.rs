//! The measurement method, as docs/method.md states it. No I/O.

pub mod design;
pub mod forward;
pub mod pattern;
pub mod plan;
pub mod solver;
pub mod source;
pub mod units;

#[cfg(test)]
mod tests;
