//! Events, and who is told of them.

pub mod outbox;
pub mod subscriptions;
pub mod webhooks;
