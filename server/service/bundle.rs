//! Gathering the evidence bundle: one signed zip from which anyone can solve a session again, with
//! no server.

use std::sync::Arc;

use serde_json::json;

use super::reports;
use crate::{
    archive::{Archive, caller::Caller},
    base::{error::Result, signing::Key},
    present::views::summary::SessionView,
    stored::{
        bundle::{self, Entries},
        details::Details,
        session::Session,
    },
};

pub async fn gather(
    archive: &Archive,
    caller: &Caller,
    session: Session,
    key: Arc<Key>,
) -> Result<Vec<u8>> {
    let mut entries = Entries::default();
    entries.add(bundle::RECEIVED, archive.as_received(&session).await?);
    // The evidence is what was sent out, even if it has been withdrawn since. The record says so.
    let issued = reports::newest_report(archive, caller, &session).await?;
    let report = match &issued {
        Some(issued) => archive.issued_report(caller, issued.id).await?,
        None => reports::report_of(archive, caller, session.clone()).await?,
    };
    entries.add(bundle::REPORT, report.pdf);
    let checkpoints = archive
        .checkpoints(caller, &key, Some(session.lab_id))
        .await?;
    let measurement = archive.readings(&session).await?;
    let data = reports::report_data(archive, caller, session).await?;
    for file_id in data.setup.file_ids(measurement.loaded_vswr.as_ref()) {
        entries.add_raw_file(archive.file(caller, file_id).await?);
    }
    for attachment in &measurement.attachments {
        entries.add_raw_file(archive.file(caller, attachment.file_id).await?);
    }

    archive
        .queues
        .compute(move || {
            let session = SessionView::from(data.session.clone());
            let record = json!({
                "session": session,
                "review": data.review,
                "recalls": data.recalls,
                "report": issued,
            });
            entries.add(bundle::RECORD, serde_json::to_vec_pretty(&record)?);
            entries.add(
                bundle::READINGS,
                serde_json::to_vec(&Details::from(measurement))?,
            );
            entries.add(bundle::SETUP, serde_json::to_vec_pretty(&data.setup)?);
            entries.add(bundle::RESULT, serde_json::to_vec(&data.outcome.columns())?);
            Ok(entries.seal(&data.session, checkpoints, &key)?)
        })
        .await
}
