//! What the home page, the lists and the search read.

pub mod counts;
mod news;
pub mod search;
