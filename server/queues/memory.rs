//! The memory that requests may fill with whole traces and results.
//!
//! A request reserves memory before it loads anything, and keeps it until its reply is ready.
//! It never waits while it holds any, so requests cannot block each other for good.

use std::{sync::Arc, time::Duration};

use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};

use crate::{
    base::error::{Error, Result},
    stored::session::Session,
};

/// Small loads have a queue of their own, so that a page does not wait behind long exports.
const LARGEST_SMALL_MB: usize = 40;
const BUDGET_FOR_SMALL_MB: usize = 160;
const BUDGET_FOR_LARGE_MB: usize = 320;
/// Within the time limit of a request.
const LONGEST_WAIT: Duration = Duration::from_secs(240);

// What the hungriest reader, an evidence bundle, takes while it works.
const BYTES_PER_POINT: usize = 1000;
const BYTES_PER_READING: usize = 50;

pub(super) struct MemoryBudget {
    pub for_small: Arc<Semaphore>,
    pub for_large: Arc<Semaphore>,
}

impl Default for MemoryBudget {
    fn default() -> Self {
        Self {
            for_small: Arc::new(Semaphore::new(BUDGET_FOR_SMALL_MB)),
            for_large: Arc::new(Semaphore::new(BUDGET_FOR_LARGE_MB)),
        }
    }
}

/// What one request holds, in MB.
#[derive(Default)]
pub(super) struct Reservation(Mutex<Option<OwnedSemaphorePermit>>);

impl Reservation {
    pub async fn is_held(&self) -> bool {
        self.0.lock().await.is_some()
    }

    pub async fn grow_to(&self, budget: &MemoryBudget, bytes: usize) -> Result {
        // What is larger than the whole budget runs alone.
        let mb = bytes.div_ceil(1_000_000).min(BUDGET_FOR_LARGE_MB);
        let mut held = self.0.lock().await;
        if held.as_ref().is_some_and(|held| held.num_permits() >= mb) {
            return Ok(());
        }
        *held = None;
        let queue = match mb <= LARGEST_SMALL_MB {
            true => budget.for_small.clone(),
            false => budget.for_large.clone(),
        };
        let waiting = tokio::time::timeout(LONGEST_WAIT, queue.acquire_many_owned(mb as u32));
        let Ok(Ok(permit)) = waiting.await else {
            return Err(Error::Unavailable("the server is busy"));
        };
        *held = Some(permit);
        Ok(())
    }
}

/// The most memory that reading the session takes.
pub(super) fn bytes_for(session: &Session) -> usize {
    let mut bytes = 0;
    for (sweep, summary) in session.details.sweeps().iter().zip(&session.summary.sweeps) {
        let traces = sweep.readings.len() + sweep.noise_floor.len();
        bytes += summary.points * (BYTES_PER_POINT + traces * BYTES_PER_READING);
    }
    bytes
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    const MB: usize = 1_000_000;

    fn admitted(budget: &MemoryBudget, bytes: usize) -> Option<Reservation> {
        let reservation = Reservation::default();
        reservation.grow_to(budget, bytes).now_or_never()?.unwrap();
        Some(reservation)
    }

    #[tokio::test]
    async fn a_large_load_waits_until_another_is_done() {
        let budget = MemoryBudget::default();
        let first = admitted(&budget, 200 * MB).unwrap();
        assert!(admitted(&budget, 200 * MB).is_none());
        drop(first);
        assert!(admitted(&budget, 200 * MB).is_some());
    }

    #[tokio::test]
    async fn a_small_load_does_not_wait_for_large_ones() {
        let budget = MemoryBudget::default();
        let _whole_budget = admitted(&budget, 5000 * MB).unwrap();
        assert!(admitted(&budget, 16 * MB).is_some());
    }

    #[tokio::test]
    async fn a_request_that_needs_more_does_not_wait_for_itself() {
        let budget = MemoryBudget::default();
        let reservation = admitted(&budget, 200 * MB).unwrap();
        assert!(
            reservation
                .grow_to(&budget, 300 * MB)
                .now_or_never()
                .is_some()
        );
    }
}
