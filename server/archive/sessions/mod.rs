//! Sessions: their revisions, readings and results.

pub mod list;
pub mod read;
mod store;
pub mod submit;
