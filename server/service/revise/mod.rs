//! Making a session's next revision. Every kind of edit goes through [`revise`], and the earlier
//! revision stays as it is.

mod edit;
mod fields;
pub mod requests;

use std::collections::BTreeSet;

use chrono::Utc;
use uuid::Uuid;

pub use self::edit::{Basis, Edit, Remedy, Replacement};
use self::edit::{Edited, Precondition, Version};
use super::{notify, solve};
use crate::{
    archive::{
        Archive,
        caller::Caller,
        files::originals::Original,
        sessions::{
            intake::Inherited,
            store::{NewRevision, Solved, require_revision},
        },
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::Timestamp,
    },
    evaluation::SOLVER_VERSION,
    model::{arrival::EarlierSweeps, measurement::Measurement, sweep::Sweep},
    request::files::{RawFile, renumber},
    stored::{session::Session, status::Status},
};

/// A revision that is solved, and not stored.
pub struct Draft {
    pub solved: Solved,
    reason: String,
    leaves_lot: bool,
}

/// `request` is what asked for the edit, and is kept with the revision. It is a conflict if another
/// revision has been made since `session` was read. Returns the new revision's number.
pub async fn revise(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    edit: Edit,
    request: &Original,
) -> Result<i32> {
    let kind = edit.kind();
    let precondition = edit.precondition();
    // These are said before any work is done. A repeated request would otherwise be told of a
    // fault in its content, such as that its readings are there already.
    require_revision(
        session.revision,
        edit.seen_revision().unwrap_or(session.revision),
    )?;
    precondition.require_of(session.status())?;

    let draft = match edit.basis() {
        Some(basis) => draft(archive, caller, session, edit, basis).await?,
        None => Draft {
            solved: archive.as_solved(session).await?,
            reason: edit.reason(),
            leaves_lot: false,
        },
    };
    let revision = NewRevision {
        session_id: session.id,
        number: session.revision + 1,
        kind,
        reason: Some(draft.reason),
        leaves_lot: draft.leaves_lot,
        changes: archive
            .changes_in_words(session, &draft.solved, draft.leaves_lot)
            .await?,
    };

    // Solving holds no lock, so the session may have changed meanwhile.
    let mut write = archive.write(caller, session.lab_id).await?;
    let current = write.require_current(session.id, session.revision).await?;
    precondition.require_of(current.status())?;
    write.keep(request).await?;
    write
        .add_revision(&revision, &request.sha256, &draft.solved)
        .await?;
    if let Some(event) = notify::failure(&revision, &draft.solved, Some(session)) {
        write.raise(&event).await?;
    }
    write.commit().await?;
    Ok(revision.number)
}

/// What the edit would give. Previews use it too, so they cannot differ from what is then stored.
pub async fn draft(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    edit: Edit,
    basis: Basis,
) -> Result<Draft> {
    let mut measurement = archive.readings(session).await?;
    archive
        .fill_in_arrivals(session, &mut measurement.sweeps)
        .await?;
    let files = files_to_renumber(archive, session, &measurement).await?;
    let number = session.revision + 1;
    // The day is the lab's, as far as the session shows its time zone.
    let now = Timestamp(Utc::now().with_timezone(&measurement.measured_at.0.timezone()));
    let (earlier_sweeps, edited) = archive
        .queues
        .compute(move || {
            renumber(&mut measurement.sweeps, &files);
            Ok((
                EarlierSweeps::new(&measurement.sweeps, number, now),
                edit.apply(measurement.into())?,
            ))
        })
        .await?;
    let inherited = inherited(archive, caller, session, &edited, basis).await?;
    let submission = edited.submission;
    let solving = async {
        let mut records = archive.records_for(caller, &submission, inherited).await?;
        records.earlier_sweeps = Some(earlier_sweeps);
        require!(
            records.lab_id == session.lab_id,
            "changes.cell_id",
            "belongs to another lab"
        );
        archive
            .queues
            .compute(move || solve::submission(submission, records))
            .await
    };
    match solving.await {
        Ok(solved) => Ok(Draft {
            solved,
            reason: edited.reason,
            leaves_lot: edited.leaves_lot,
        }),
        Err(Error::Invalid(fault)) => Err(edited.field_names.rename(fault).into()),
        Err(error) => Err(error),
    }
}

/// The files whose traces an earlier release chose by number.
async fn files_to_renumber(
    archive: &Archive,
    session: &Session,
    measurement: &Measurement,
) -> Result<Vec<RawFile>> {
    if session.solver_version == SOLVER_VERSION {
        return Ok(Vec::new());
    }
    let traces = measurement.sweeps.iter().flat_map(Sweep::traces);
    let pointers = traces.filter_map(|trace| trace.file.as_ref());
    let ids: BTreeSet<Uuid> = pointers
        .filter(|one| one.trace.is_some())
        .map(|one| one.id)
        .collect();
    archive
        .files_for_solving(session.lab_id, &Vec::from_iter(ids))
        .await
}

async fn inherited(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
    edited: &Edited,
    basis: Basis,
) -> Result<Inherited> {
    let before = &session.details;
    let after = &edited.submission;
    // The day chose the calibration and the certificates, and the cell chose the calibration too.
    let is_same_time = after.measured_at == before.measured_at;
    let is_same_day =
        is_same_time || after.measured_at.local_day() == before.measured_at.local_day();
    let keeps_calibration =
        is_same_day && after.cell_id == before.cell_id && !edited.chooses_calibration_anew;
    let mut certificate_ids = match is_same_day {
        true => session.certificate_ids.clone(),
        false => Vec::new(),
    };
    let mut requirements = match basis.requirements {
        Version::Stored => Some(archive.requirements_of(caller, session).await?),
        Version::Current => None,
    };
    match edited.replacement {
        Some(Replacement::Certificate(id)) => certificate_ids.push(id),
        Some(Replacement::Limit { wrong_id, id }) => {
            let right = archive.limit(caller, id).await?;
            let judged_by = requirements.iter_mut().flatten();
            for requirement in judged_by.filter(|one| one.limit_id == wrong_id) {
                requirement.limit_id = right.id;
                requirement.limit_version = right.version;
                requirement.limit = right.spec.0.clone();
            }
        }
        Some(Replacement::Calibration(_)) | None => {}
    }
    Ok(Inherited {
        calibration_id: keeps_calibration.then_some(session.calibration_id),
        certificate_ids,
        keeps_stopgaps: basis.stopgaps == Version::Stored,
        requirements,
        recalls: (basis.recalls == Version::Stored).then(|| session.summary.recalls.clone()),
        remedied_recall_id: edited.remedied_recall_id,
        // The stated time may have come by now, but it had not when the session arrived.
        is_dated_ahead: is_same_time && session.summary.is_dated_ahead,
        retirements_until: (basis.requirements == Version::Stored).then_some(session.created_at),
    })
}

impl Precondition {
    fn require_of(self, status: Status) -> Result {
        let message = match self {
            Self::NotVoided if status == Status::Voided => "this session is voided already".into(),
            Self::Counts if !status.counts() => {
                format!("this session is {status}; amend it first, or start a new one")
            }
            Self::None | Self::NotVoided | Self::Counts => return Ok(()),
        };
        Err(Error::conflict("", message))
    }
}
