//! What is read off a stored result, in the shape that the API returns.

pub mod calibration;
pub mod judged_scans;
pub mod overviews;
pub mod pattern;
pub mod phases;
pub mod plan;
pub mod point;
pub mod result;
pub mod summary;
pub mod thinning;
