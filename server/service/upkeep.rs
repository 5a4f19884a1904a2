//! What every server does in the background. All of it is safe for several servers to do at once.

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;

use super::{jobs, notify::raise_reminders};
use crate::{
    archive::{Archive, jobs::JobKind},
    base::{error::Result, signing::Key},
    outbound::config::Organisation,
};

const BETWEEN_JOBS: Duration = Duration::from_secs(1);
const BETWEEN_REMINDERS: Duration = Duration::from_secs(900);
const BETWEEN_CHECKPOINTS: Duration = Duration::from_secs(3600);
/// While a cluster is upgraded, its older servers still give passes by their own rules.
const BETWEEN_SEARCHES_FOR_OLD_PASSES: Duration = Duration::from_secs(6 * 3600);

pub async fn keep_up(archive: Archive, key: Arc<Key>, organisation: Arc<Organisation>) {
    let archive = &archive;
    let organisation = &organisation;
    // Each kind has workers of its own, so that a long queue of one holds up no other.
    let kinds = JobKind::ALL
        .iter()
        .filter(|&&kind| jobs::can_do(kind, organisation));
    let teams = Vec::from_iter(kinds.map(|&kind| jobs::Workers::of(kind)));
    let mut workers = Vec::new();
    for team in &teams {
        let work = move || team.work_through(archive, organisation);
        for _ in 0..team.count() {
            workers.push(every(BETWEEN_JOBS, "carry out jobs", work));
        }
    }
    let reminders = async {
        if organisation.mail.is_some() || organisation.webhooks.is_some() {
            every(BETWEEN_REMINDERS, "look for reminders", || {
                raise_reminders(archive)
            })
            .await;
        }
    };
    let checkpoints = every(BETWEEN_CHECKPOINTS, "store checkpoints", || {
        store_checkpoints(archive, &key)
    });
    let old_passes = every(
        BETWEEN_SEARCHES_FOR_OLD_PASSES,
        "look for old passes",
        || archive.queue_rechecks(),
    );
    tokio::join!(join_all(workers), reminders, checkpoints, old_passes);
}

async fn store_checkpoints(archive: &Archive, key: &Key) -> Result {
    let server = archive.operator("server").await?;
    archive.store_checkpoints(&server, key).await
}

/// A failure is only logged, and is tried again within a minute.
async fn every<F: Future<Output = Result>>(pause: Duration, what: &str, work: impl Fn() -> F) {
    loop {
        let mut wait = pause;
        if let Err(error) = work().await {
            tracing::warn!("cannot {what}: {error:#}");
            wait = pause.min(Duration::from_secs(60));
        }
        tokio::time::sleep(wait).await;
    }
}
