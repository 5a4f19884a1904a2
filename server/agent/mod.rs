//! The lab agent. It talks to the server over HTTP only, and uses nothing that Windows lacks.

mod client;
pub mod config;
mod folder;
pub mod measure;
pub mod push;
pub mod scpi;
mod spool;
pub mod watch;
