//! Which of a session's peaks are harmonics of one frequency.

use crate::{
    archive::{Archive, caller::Caller},
    base::error::Result,
    comparison::harmonics::{Harmonics, in_result},
    stored::session::Session,
};

/// They are matched to the clocks that the session's product lists today.
pub async fn of(archive: &Archive, caller: &Caller, session: &Session) -> Result<Vec<Harmonics>> {
    let profile = archive.product_profile(caller, session.product_id).await?;
    let summary = session.summary.clone();
    archive
        .queues
        .compute(move || Ok(in_result(&summary, &profile.clocks_hz)))
        .await
}
