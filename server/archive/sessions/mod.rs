//! Sessions: their revisions, readings and results.

pub mod amend;
mod groups;
pub mod history;
pub mod list;
pub mod read;
pub(super) mod store;
pub mod submit;
