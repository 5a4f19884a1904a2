//! Telling people and other systems: noticing what time brings, and emptying the outbox.

use std::sync::Arc;

use chrono::{Datelike, Days, Utc};
use serde_json::json;
use uuid::Uuid;

use super::news;
use crate::{
    archive::{
        Archive,
        caller::Caller,
        dashboards::counts::{DUE_SOON_DAYS, QUIET_DAYS, total},
        jobs::Failure,
        notifications::outbox::{Delivery, Event, Topic},
        paging::Listing,
        sessions::store::{NewRevision, Solved},
    },
    base::{
        error::{Error, Result},
        same_name::is_same,
        text::counted,
    },
    conformity::decision::Outlook,
    outbound::{config::Organisation, mail::Mail, webhook::Call},
    present::headline,
    stored::{session::Session, status::RevisionKind},
};

/// Returns what the receiver answered.
pub async fn deliver(
    archive: &Archive,
    organisation: Arc<Organisation>,
    delivery_id: Uuid,
) -> Result<String, Failure> {
    let delivery = archive.delivery(delivery_id).await?;
    let attempt = tokio::task::spawn_blocking(move || send(&delivery, &organisation));
    match attempt
        .await
        .map_err(|panic| Error::Internal(panic.into()))?
    {
        None => Ok("nobody is left to receive it".into()),
        // A receiver that is down or refuses today may be mended tomorrow.
        Some(sent) => sent.map_err(|error| Failure {
            message: format!("{error:#}"),
            is_worth_retrying: true,
        }),
    }
}

/// `None` if nobody is left to receive it.
fn send(delivery: &Delivery, organisation: &Organisation) -> Option<anyhow::Result<String>> {
    let link = format!("{}{}", organisation.public_url, delivery.path);
    if let Some(to) = &delivery.email {
        let settings = format!("{}/account", organisation.public_url);
        let mail = Mail {
            id: delivery.id,
            to,
            subject: &format!("[Septum, {}] {}", delivery.lab, delivery.title),
            body: format!(
                "{}\n\n{link}\n\nChoose which emails you get at {settings}\n",
                delivery.body
            ),
        };
        return Some(
            organisation
                .mail
                .as_ref()?
                .send(mail)
                .map(|()| "sent".into()),
        );
    }
    let payload = json!({
        "type": delivery.topic,
        "timestamp": delivery.created_at,
        "data": {"lab": delivery.lab, "title": delivery.title, "text": delivery.body, "url": link},
    });
    let call = Call {
        url: delivery.url.as_ref()?,
        secret: delivery.secret.as_ref()?,
        id: &delivery.id.to_string(),
        body: &payload.to_string(),
    };
    Some(
        organisation
            .webhooks
            .as_ref()?
            .send(&call)
            .map(|status| format!("answered {status}")),
    )
}

pub async fn raise_reminders(archive: &Archive) -> Result {
    let server = archive.operator("server").await?;
    for lab in archive.labs(&server, &Listing::everything()).await?.items {
        // The news of a lab is what a reader of that lab alone would see.
        let reader = Caller::server(lab.id);
        remind_of_reviews(archive, &reader, lab.id).await?;
        remind_of_calibrations(archive, &reader, lab.id).await?;
        remind_of_agents(archive, &reader, lab.id).await?;
        write_digest(archive, &reader, lab.id).await?;
    }
    Ok(())
}

async fn remind_of_reviews(archive: &Archive, reader: &Caller, lab_id: Uuid) -> Result {
    let waiting = archive.awaiting_review(reader, None).await?;
    if waiting == 0 {
        return Ok(());
    }
    let title = format!("Waiting for a review: {}", counted(waiting, "result"));
    archive
        .raise(&Event {
            lab_id,
            topic: Topic::ReviewsWaiting,
            occasion: Utc::now().date_naive().to_string(),
            body: format!("{title}."),
            title,
            path: format!("/sessions?review=awaiting&sort=oldest&lab_id={lab_id}"),
        })
        .await
}

async fn remind_of_calibrations(archive: &Archive, reader: &Caller, lab_id: Uuid) -> Result {
    let soon = Utc::now().date_naive() + Days::new(DUE_SOON_DAYS as u64);
    for due in archive.due_by(reader, None, soon).await? {
        let list = if due.is_cell { "cells" } else { "equipment" };
        archive
            .raise(&Event {
                lab_id,
                topic: Topic::CalibrationDue,
                occasion: format!("{} {}", due.id, due.due_on),
                title: format!("{} is due for calibration", due.name),
                body: format!("Its calibration is valid until {}.", due.due_on),
                path: format!("/{list}/{}", due.id),
            })
            .await?;
    }
    Ok(())
}

async fn remind_of_agents(archive: &Archive, reader: &Caller, lab_id: Uuid) -> Result {
    for agent in archive.quiet_agents(reader, None).await? {
        // One that has never been heard has not been installed yet.
        let Some(last_used_at) = agent.last_used_at else {
            continue;
        };
        archive
            .raise(&Event {
                lab_id,
                topic: Topic::QuietAgent,
                occasion: format!("{} {last_used_at}", agent.name),
                title: format!("The lab PC {} is offline", agent.name),
                body: format!(
                    "Its agent has not contacted the server for more than {QUIET_DAYS} days."
                ),
                path: format!("/?lab_id={lab_id}#quiet"),
            })
            .await?;
    }
    Ok(())
}

async fn write_digest(archive: &Archive, reader: &Caller, lab_id: Uuid) -> Result {
    let today = Utc::now().date_naive();
    let week = format!(
        "{}-W{:02}",
        today.iso_week().year(),
        today.iso_week().week()
    );
    if !archive.is_news(lab_id, Topic::Digest, &week).await? {
        return Ok(());
    }
    let since = today - Days::new(7);
    let tally = total(&archive.recent_counts(reader, None, since).await?);
    let mut lines = vec![format!(
        "Measured since {since}: {}. Passing: {}. Failing: {}. Likely to fail: {}.",
        counted(tally.units(), "unit"),
        tally.passed,
        tally.failed,
        tally.likely_failed
    )];
    let news = news::since(archive, reader, None, since).await?;
    lines.extend(news.items.into_iter().map(|item| item.words));
    lines.push(news.scope.join(" "));
    archive
        .raise(&Event {
            lab_id,
            topic: Topic::Digest,
            title: format!("Digest of {week}"),
            occasion: week,
            body: lines.join("\n"),
            path: format!("/?period=week&lab_id={lab_id}"),
        })
        .await
}

/// A session is announced again if its answer changes, as when finals confirm a likely failure, or
/// if it turns out to be of another unit than it was `before`.
pub fn failure(revision: &NewRevision, solved: &Solved, before: Option<&Session>) -> Option<Event> {
    let answer = solved.summary.answer()?;
    if answer.outlook != Outlook::LikelyFail || revision.kind == RevisionKind::Voided {
        return None;
    }
    let unit = &solved.details.unit;
    let is_of_another_unit = before.is_some_and(|before| {
        !is_same(&before.details.unit.serial, &unit.serial)
            || !is_same(&before.details.unit.product, &unit.product)
    });
    let mut occasion = format!("{} {}", revision.session_id, answer.decision);
    if is_of_another_unit {
        occasion += &format!(" {}", revision.number);
    }
    Some(Event {
        lab_id: solved.lab_id,
        topic: Topic::Failure,
        occasion,
        title: format!("{} {}: {}", unit.product, unit.serial, answer.title()),
        body: headline::of_summary(&solved.summary)?,
        path: format!("/sessions/{}", revision.session_id),
    })
}
