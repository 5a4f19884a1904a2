//! Issuing a report, and rendering a draft of one.

use chrono::{Datelike, Utc};
use uuid::Uuid;

use super::{
    choice::Choice,
    curves::{self, Curves},
    fonts::{self, with_fallbacks},
    rejudge,
};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        files::originals::Original,
        sessions::reports::{Document, Report},
    },
    base::{
        error::{Error, Result},
        text::listed,
    },
    present::{
        charts,
        report::{
            Issue, Picture, Rendered, ReportData, ReportExtras,
            overview::{self, Made},
            pdf,
        },
        views::thinning::Viewport,
    },
    request::report::NewReport,
    stored::{session::Session, status::ReviewState},
};

/// All that a report or a bundle says of one revision.
pub async fn report_data(
    archive: &Archive,
    caller: &Caller,
    session: Session,
) -> Result<ReportData> {
    let (outcome, setup) =
        tokio::try_join!(archive.outcome(&session), archive.setup(caller, &session))?;
    let review = archive.reviews(&session).await?.into_iter().next();
    let recalls = archive.recalls_touching(caller, &session).await?;
    let report = newest_report(archive, caller, &session).await?;
    Ok(ReportData {
        former_limits: archive.former_limits(&session).await?,
        is_withdrawn: report.is_some_and(|report| report.withdrawn.is_some()),
        session,
        outcome,
        setup,
        review,
        recalls,
    })
}

/// Of the revision, even if it is withdrawn.
pub async fn newest_report(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
) -> Result<Option<Report>> {
    let mut reports = archive.reports(caller, &[session.id]).await?.into_iter();
    Ok(reports.find(|report| report.revision == session.revision))
}

async fn extras_of(archive: &Archive, caller: &Caller, data: &ReportData) -> Result<ReportExtras> {
    let session = &data.session;
    let lab = archive.lab_profile(caller, session.lab_id).await?;
    let logo = match lab.logo_file_id {
        Some(id) => Some(picture(archive, caller, id, "").await?),
        None => None,
    };
    let mut photographs = Vec::new();
    for attached in session
        .details
        .attachments
        .iter()
        .filter(|attached| attached.is_picture())
    {
        photographs.push(picture(archive, caller, attached.file_id, &attached.caption).await?);
    }
    let approver = match data.review.as_ref().filter(|review| review.approved) {
        Some(review) => Some(archive.approver(session, review).await?),
        None => None,
    };
    let product = archive.product_profile(caller, session.product_id).await?;
    Ok(ReportExtras {
        lab,
        is_chip: product.is_chip,
        logo,
        photographs,
        harmonics: super::harmonics::of(archive, caller, session).await?,
        approver,
    })
}

async fn picture(archive: &Archive, caller: &Caller, id: Uuid, caption: &str) -> Result<Picture> {
    let bytes = archive.file(caller, id).await?.bytes;
    let caption = caption.to_string();
    // Each picture waits for a turn of its own. So other work gets its turns in between, and a
    // report whose client has gone stops at the next picture.
    let scaling = move || Ok(Picture::new(caption, bytes)?);
    archive.queues.compute(scaling).await
}

/// A box in place of a character could hide which unit or customer is meant.
fn require_legible(rendered: Rendered) -> Result<Vec<u8>> {
    if rendered.missing.is_empty() {
        return Ok(rendered.pdf);
    }
    let characters = rendered
        .missing
        .iter()
        .map(|&character| format!("{character} (U+{:04X})", u32::from(character)));
    let message = format!(
        "no font on the server has {}; install one that does, or name its file in {}",
        listed(characters),
        fonts::SETTING
    );
    Err(Error::conflict("", message))
}

pub async fn issue_report(
    archive: &Archive,
    caller: &Caller,
    session_id: Uuid,
    new: NewReport,
) -> Result<Report> {
    caller.require(Permission::Review)?;
    caller.require_confirmed()?;
    let session = archive
        .session(caller, session_id, Some(new.revision))
        .await?;
    rejudge::confirm(archive, &session).await?;
    let data = report_data(archive, caller, session.clone()).await?;
    let extras = extras_of(archive, caller, &data).await?;

    // The PDF bears its number, so it is rendered under the lab's lock.
    let mut write = archive.write(caller, session.lab_id).await?;
    let current = write.require_current(session_id, new.revision).await?;
    if current.review != ReviewState::Approved || !data.is_approved() {
        let message = "only an approved revision can be issued";
        return Err(Error::conflict("", message));
    }
    current.require_fit_for_approval()?;
    let issued = write.reports_issued(session_id).await?;
    if new.reports_so_far.is_some_and(|seen| seen != issued) {
        let message = "a report has been issued meanwhile; reload the page to see it";
        return Err(Error::conflict("", message));
    }

    let warnings = Some(data.former_limits.clone());
    let issued_at = Utc::now();
    let next = write.next_report_number(&session, issued_at.year()).await?;
    let issue = Issue {
        number: next.number.clone(),
        replaces: next.replaces.clone(),
        issued_by: caller.name.clone(),
        issued_at,
        particulars: new,
    };
    let document = archive
        .queues
        .compute(move || {
            let rendered =
                with_fallbacks(|fonts| pdf::render(&data, &extras, Some(&issue), fonts))?;
            Original::of(&require_legible(rendered)?)
        })
        .await?;
    let report = write.add_report(&session, next, &document).await?;
    write.commit().await?;
    Ok(Report { warnings, ..report })
}

/// The revision's newest issued report unless it is withdrawn, or else a draft rendered now.
pub async fn report_of(archive: &Archive, caller: &Caller, session: Session) -> Result<Document> {
    let newest = newest_report(archive, caller, &session).await?;
    if let Some(issued) = newest.filter(|report| report.withdrawn.is_none()) {
        return archive.issued_report(caller, issued.id).await;
    }
    let name = format!("draft {}", session.serial);
    let data = report_data(archive, caller, session).await?;
    let extras = extras_of(archive, caller, &data).await?;
    let rendered = archive
        .queues
        .compute(move || {
            Ok(with_fallbacks(|fonts| {
                pdf::render(&data, &extras, None, fonts)
            })?)
        })
        .await?;
    Ok(Document {
        name,
        pdf: rendered.pdf,
    })
}

fn made_for(caller: &Caller) -> Made {
    Made {
        by: caller.name.clone(),
        at: Utc::now(),
    }
}

pub async fn lot_report(
    archive: &Archive,
    caller: &Caller,
    product: &str,
    name: &str,
) -> Result<Document> {
    let lot = super::lot::judge(archive, caller, product, name).await?;
    let made = made_for(caller);
    let rendered = archive
        .queues
        .compute(move || {
            Ok(with_fallbacks(|fonts| {
                overview::of_lot(&lot, &made, fonts)
            })?)
        })
        .await?;
    Ok(Document {
        name: format!("lot {name}"),
        pdf: rendered.pdf,
    })
}

pub async fn comparison_report(
    archive: &Archive,
    caller: &Caller,
    choice: &Choice,
) -> Result<Document> {
    let curves = curves::of(archive, caller, choice, Viewport::whole(500)).await?;
    let made = made_for(caller);
    let rendered = archive
        .queues
        .compute(move || {
            let Curves {
                comparison,
                sessions,
                grid,
                viewport,
            } = curves;
            let overlay = charts::compare::overlay(&comparison, sessions, &grid, viewport);
            Ok(with_fallbacks(|fonts| {
                overview::of_comparison(&comparison, &overlay, &made, fonts)
            })?)
        })
        .await?;
    Ok(Document {
        name: "comparison".into(),
        pdf: rendered.pdf,
    })
}
