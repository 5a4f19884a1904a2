//! The records and their rules, with a folder for each subject.
//!
//! All SQL is here. A function that touches a lab's records takes the caller, or a record that the
//! caller has already been allowed to read.
//!
//! A use case that only checks, stores or reads records is a method of [`Archive`]. One that also
//! solves, compares, puts a result into words or renders a document is a function in `service`.

pub mod access;
pub mod audit;
pub mod caller;
mod columns;
pub mod dashboards;
pub mod files;
pub mod jobs;
pub mod names;
pub mod notifications;
pub mod paging;
pub mod products;
pub mod recalls;
pub mod record_changes;
mod replica;
pub mod search;
mod search_terms;
pub mod sessions;
pub mod set_up;
pub mod twins;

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
