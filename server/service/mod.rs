//! The use cases that solve, compare, put results into words or render documents. Those that only
//! check, store or read records are methods of the archive.

pub mod agreement;

pub mod bundle;
pub mod choice;
pub mod compare;
pub mod curves;
pub mod drift;
pub mod fit;
mod fonts;
pub mod harmonics;
mod jobs;
pub mod lot;
pub mod lot_survey;
mod memo;
pub mod news;
pub mod notify;
pub mod path_change;
pub mod preview;
pub mod rejudge;
pub mod remedy;
pub mod reports;
pub mod revise;
pub mod self_test;
pub mod solve;
pub mod submit;
pub mod test_site;
pub mod upkeep;
pub mod verify_bundle;
