//! The queues that bound how much of a server's processors and memory is in use at once.

mod memory;

use std::{sync::Arc, time::Duration};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use self::memory::{MemoryBudget, Reservation};
use crate::{
    base::error::{Error, Result},
    stored::session::Session,
};

/// How long work may wait for a processor before the caller is told to come back.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// Clones wait in the same queues.
#[derive(Clone)]
pub struct Queues {
    processors: Arc<Semaphore>,
    /// Submissions at work. The rest wait, which leaves processors and memory for pages.
    writers: Arc<Semaphore>,
    comparers: Arc<Semaphore>,
    memory: Arc<MemoryBudget>,
    /// Only a request has one. Work in the background loads one thing at a time, and does not wait.
    reservation: Option<Arc<Reservation>>,
}

impl Queues {
    pub fn for_this_machine() -> Self {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        Self {
            processors: Arc::new(Semaphore::new(2 * cores + 1)),
            writers: Arc::new(Semaphore::new(cores.clamp(2, 6))),
            comparers: Arc::new(Semaphore::new(cores.clamp(2, 4))),
            memory: Arc::default(),
            reservation: None,
        }
    }

    /// The memory that the request reserves is given back when the last clone is dropped.
    pub fn for_one_request(&self) -> Self {
        Self {
            reservation: Some(Arc::default()),
            ..self.clone()
        }
    }

    /// Runs CPU work off the async threads, behind a bounded queue.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.start(work).await?.await
    }

    /// Like [`Self::compute`], but the work goes on while the caller does something else.
    pub async fn start<T: Send + 'static, W: FnOnce() -> Result<T> + Send + 'static>(
        &self,
        work: W,
    ) -> Result<impl Future<Output = Result<T>> + use<T, W>> {
        let permit = wait_in(&self.processors).await?;
        // The work goes on even if its client leaves, and so it keeps its memory reserved.
        let reservation = self.reservation.clone();
        let task = tokio::task::spawn_blocking(move || {
            let _held = (permit, reservation);
            work()
        });
        Ok(async { task.await.map_err(|panic| Error::Internal(panic.into()))? })
    }

    pub async fn turn_to_write(&self) -> Result<OwnedSemaphorePermit> {
        wait_in(&self.writers).await
    }

    pub async fn turn_to_compare(&self) -> Result<OwnedSemaphorePermit> {
        wait_in(&self.comparers).await
    }

    /// Waits until the request may use this much memory in all.
    pub async fn reserve(&self, bytes: usize) -> Result {
        match &self.reservation {
            Some(reservation) => reservation.grow_to(&self.memory, bytes).await,
            None => Ok(()),
        }
    }

    /// Whatever loads a session's long parts calls this. Call it yourself before taking a turn or
    /// a lock, which others would otherwise wait for meanwhile.
    pub async fn reserve_for(&self, session: &Session) -> Result {
        self.reserve(memory::bytes_for(session)).await
    }

    pub async fn has_reserved(&self) -> bool {
        match &self.reservation {
            Some(reservation) => reservation.is_held().await,
            None => false,
        }
    }

    /// Sets the gauges of how many turns are free.
    pub fn report_load(&self) {
        for (name, queue) in [
            ("processors", &self.processors),
            ("writers", &self.writers),
            ("comparers", &self.comparers),
            ("small-loads-mb", &self.memory.for_small),
            ("large-loads-mb", &self.memory.for_large),
        ] {
            metrics::gauge!("septum_free_turns", "queue" => name)
                .set(queue.available_permits() as f64);
        }
    }
}

async fn wait_in(queue: &Arc<Semaphore>) -> Result<OwnedSemaphorePermit> {
    let permit = tokio::time::timeout(LONGEST_WAIT, queue.clone().acquire_owned()).await;
    permit
        .ok()
        .and_then(Result::ok)
        .ok_or(Error::Unavailable("the server is busy"))
}
