//! Use cases that span the archive, the evaluation and the presentation.

pub mod add_positions;
pub mod add_sweep;
pub mod agreement;
pub mod amend;
pub mod bundle;
pub mod choice;
pub mod compare;
pub mod curves;
pub mod drift;
pub mod fit;
mod fonts;
pub mod lot;
pub mod news;
pub mod notify;
pub mod path_change;
pub mod preview;
pub mod rejudge;
pub mod remedy;
pub mod reports;
pub mod self_test;
pub mod solve;
pub mod submit;
pub mod test_site;
pub mod upkeep;
pub mod verify_bundle;
