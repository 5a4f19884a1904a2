//! What is read off a stored result, in the shape that the API returns.

pub mod pattern;
pub mod point;
pub mod result;
pub mod thinning;
