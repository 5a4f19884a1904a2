//! Sessions: their revisions, readings, results, reviews and reports.

mod arrivals;
pub mod defaults;
pub mod differences;
mod field_words;
pub mod history;
pub mod intake;
pub mod list;
mod notices;
pub mod read;
pub mod reports;
pub mod reviews;
mod spectra;
pub mod store;
