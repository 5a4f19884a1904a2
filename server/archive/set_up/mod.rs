//! A lab and what it measures with: cells, calibrations, equipment and benches.

pub mod benches;
pub mod calibrations;
pub mod cell_corrections;
pub mod cells;
pub mod certificates;
pub mod equipment;
pub mod labs;
mod profiles;

use chrono::{Days, Utc};

use crate::base::{
    fault::{Checked, require},
    text::Day,
};

/// A record with a mistyped year would be the newest for decades. A nearer date gets a warning.
fn require_not_far_ahead(calibrated_on: Day) -> Checked {
    require!(
        calibrated_on.0 <= Utc::now().date_naive() + Days::new(366),
        "calibrated_on",
        "{calibrated_on} is more than a year from now; check the year"
    );
    Ok(())
}
