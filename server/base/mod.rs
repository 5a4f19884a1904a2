//! What every other module builds on: errors, checked text, hashes and signatures.

pub mod console;
pub mod error;
pub mod fault;
pub mod hashing;
pub mod json;
mod naming;
pub mod random;
pub mod same_name;
pub mod signing;
pub mod text;
mod time;
mod wording;
