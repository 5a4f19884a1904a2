//! What clients send, and its way into the model.

pub mod amendment;
mod attachment;
pub mod cell;
pub mod files;
mod intake;
pub mod positions;
pub mod report;
pub mod sorting;
pub mod submission;
pub mod sweep;
#[cfg(test)]
mod tests;
