//! A lab and what it measures with: cells, calibrations, equipment and benches.

pub mod benches;
pub mod calibrations;
pub mod cell_corrections;
pub mod cells;
pub mod equipment;
pub mod labs;
mod profiles;
