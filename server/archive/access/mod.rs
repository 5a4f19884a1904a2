//! Users, tokens and the ways in which they become a caller.

mod identities;
pub mod links;
pub mod passwords;
pub mod second_factor;
pub mod sign_in;
pub mod tokens;
pub mod users;
