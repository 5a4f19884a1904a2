//! What the home page and the product pages count.

pub mod counts;
pub mod lots;
pub mod news;
