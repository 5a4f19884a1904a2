//! Limit lines, decision rules and statistics. No I/O.

pub mod built_in;
pub mod decision;
pub mod limit;
