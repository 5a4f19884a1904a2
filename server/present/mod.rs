//! Results as people read them: words, charts, reports and spreadsheets.

pub mod budget;
mod caveats;
pub mod charts;
pub mod climate;
mod differences;
pub mod exports;
pub mod fields;
pub mod findings;
pub mod form_starts;
pub mod headline;
pub mod lot;
pub mod reasons;
pub mod report;
pub mod starting_points;

pub mod sweeps;
pub mod table;
pub mod test_site;
pub mod twins;
pub mod views;
