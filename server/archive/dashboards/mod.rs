//! What the home page and the product pages count.

pub mod counts;
mod news;
