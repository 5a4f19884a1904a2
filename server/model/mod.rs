//! What a lab has and what it measures.

pub mod arrival;
pub mod attachment;
pub mod bench;
pub mod calibration;
pub mod cell;
pub mod e0y;
pub mod equipment;
pub mod field_map;
pub mod finding;
pub mod measurement;
pub mod profile;
pub mod settings;
pub mod site_result;
pub mod sweep;
pub mod worded_finding;
