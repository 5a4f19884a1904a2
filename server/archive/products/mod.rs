//! What is measured, and the limits that it must meet.

pub mod catalogue;
pub mod limits;
pub mod requirements;
pub mod site_results;
