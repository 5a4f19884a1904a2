//! The records and their rules.
//!
//! All SQL is here. A function that touches a lab's records takes the caller, or a record that the
//! caller has already been allowed to read.

pub mod access;
pub mod audit;
pub mod benches;
pub mod calibrations;
pub mod catalogue;
pub mod cell_corrections;
pub mod cells;
pub mod dashboard;
pub mod equipment;
pub mod files;
pub mod labs;
pub mod limits;
mod news;
pub mod originals;
pub mod outbox;
pub mod outdated;
pub mod paging;
mod profiles;
pub mod recalls;
pub mod record_changes;
pub mod remedies;
mod replica;
pub mod reports;
pub mod requirements;
pub mod reviews;

pub mod search;
pub mod sessions;
pub mod site_results;
pub mod subscriptions;
pub mod webhooks;

use sqlx::PgPool;

use crate::{
    base::error::{Error, Result},
    database::{Database, DiskState},
    queues::Queues,
};

#[derive(Clone)]
pub struct Archive {
    pool: PgPool,
    submissions: PgPool,
    replica: Option<PgPool>,
    disk: DiskState,
    /// Unpacking a record is CPU work too, so whoever has the archive has the queues.
    pub queues: Queues,
}

impl Archive {
    pub fn new(database: &Database) -> Self {
        Self {
            pool: database.pool.clone(),
            submissions: database.submissions.clone(),
            replica: None,
            queues: Queues::for_this_machine(),
            disk: database.disk.clone(),
        }
    }

    /// What little room is left on a full disk is kept for reading.
    fn require_disk_space(&self) -> Result {
        if self.disk.is_full() {
            return Err(Error::Unavailable("the database is out of disk space"));
        }
        Ok(())
    }

    /// Sets the gauges of how busy this server is.
    pub fn report_load(&self) {
        metrics::gauge!("septum_database_connections")
            .set(self.pool.size() + self.submissions.size());
        metrics::gauge!("septum_database_connections_idle")
            .set((self.pool.num_idle() + self.submissions.num_idle()) as f64);
        self.queues.report_load();
    }

    /// Ready means able to store a session, which a standby is not.
    pub async fn ping(&self) -> Result {
        match sqlx::query_scalar("select pg_is_in_recovery()")
            .fetch_one(&self.pool)
            .await?
        {
            true => Err(Error::Unavailable("the database is a standby")),
            false => Ok(()),
        }
    }
}

/// Reads back a name that [`crate::base::text::named_enum`] wrote.
fn stored<T: std::str::FromStr<Err = String>>(name: &str) -> Result<T> {
    name.parse()
        .map_err(|message: String| Error::Internal(anyhow::anyhow!(message)))
}
