//! What taking in a session or a sweep needs from the archive.

use chrono::{DateTime, Utc};
use sqlx::{PgConnection, Postgres, Transaction};
use uuid::Uuid;

use super::notices;
use crate::{
    archive::{
        Archive,
        audit::Write,
        caller::{Caller, Permission},
        products::requirements::requirements_in_force,
        recalls::{RecallInWords, recalls_against},
    },
    base::error::{Error, Result},
    conformity::decision::Requirement,
    evaluation::{Setup, bench_path::SavedBench},
    model::arrival::{CLOCK_TOLERANCE, EarlierSweeps},
    request::{files::RawFile, submission::Submission},
    stored::session::Session,
};

/// The records in force for a submission, and the files that it points to.
pub struct Records {
    pub lab_id: Uuid,
    pub calibration_id: Uuid,
    /// Its `files` are not filled in until they have been read.
    pub setup: Setup,
    pub files: Vec<RawFile>,
    pub bench: Option<SavedBench>,
    /// Those that begin after every stated time, but may have begun when a sweep arrived.
    pub later_recalls: Vec<RecallInWords>,
    /// Only for a later revision.
    pub earlier_sweeps: Option<EarlierSweeps>,
}

/// What a revision takes over from the one before it. Whatever is not named here is chosen as it
/// would be for a new session.
#[derive(Default)]
pub struct Inherited {
    pub calibration_id: Option<Uuid>,
    /// Where two are of the same equipment, the later in this list is used.
    pub certificate_ids: Vec<Uuid>,
    /// Otherwise a nominal gain gives way to a certificate that has been added since.
    pub keeps_nominal_gains: bool,
    pub requirements: Option<Vec<Requirement>>,
    pub recalls: Option<Vec<String>>,
    /// The recall that this revision answers, and so is not under.
    pub remedied_recall_id: Option<Uuid>,
    pub is_dated_ahead: bool,
    /// What was retired after this time goes unremarked.
    pub retirements_until: Option<DateTime<Utc>>,
}

/// A submission's transaction. It is begun early, and runs all its queries on one connection.
pub struct SubmissionTransaction(Transaction<'static, Postgres>);

impl SubmissionTransaction {
    pub async fn records_for(
        &mut self,
        archive: &Archive,
        caller: &Caller,
        submission: &Submission,
    ) -> Result<Records> {
        archive
            .find_records(&mut self.0, caller, submission, Inherited::default())
            .await
    }

    /// The lab's lock is not taken yet.
    pub fn into_write(self, caller: &Caller, lab_id: Uuid) -> Write<'_> {
        Write::unlocked(self.0, caller, lab_id)
    }
}

impl Archive {
    pub async fn begin_submission(&self) -> Result<SubmissionTransaction> {
        self.require_disk_space()?;
        Ok(SubmissionTransaction(self.submissions.begin().await?))
    }

    /// For a later revision.
    pub async fn records_for(
        &self,
        caller: &Caller,
        submission: &Submission,
        inherited: Inherited,
    ) -> Result<Records> {
        let mut sql = self.pool.acquire().await?;
        self.find_records(&mut sql, caller, submission, inherited)
            .await
    }

    async fn find_records(
        &self,
        sql: &mut PgConnection,
        caller: &Caller,
        submission: &Submission,
        inherited: Inherited,
    ) -> Result<Records> {
        let wanted_id = submission.calibration_id.or(inherited.calibration_id);
        let calibration = self
            .calibration_for(sql, caller, submission, wanted_id)
            .await?;
        let lab_id = calibration.lab_id;
        let day = submission.measured_at.local_day();
        let mut equipment = self
            .equipment_for(lab_id, &submission.equipment_ids(), day)
            .await?;
        let mut earlier = self
            .equipment_by_certificate(&inherited.certificate_ids)
            .await?;
        earlier.retain(|item| inherited.keeps_nominal_gains || !item.certificate.uncertified);
        for item in &mut equipment {
            if let Some(kept) = earlier.iter().rfind(|kept| kept.id == item.id) {
                *item = kept.clone();
            }
        }
        let measured_at = submission.measured_at;
        let requirements = match inherited.requirements {
            Some(requirements) => requirements,
            None => requirements_in_force(sql, lab_id, &submission.unit.product).await?,
        };
        let except = inherited.remedied_recall_id;
        let last_day = submission.last_stated_day();
        let (in_force, later_recalls): (Vec<_>, Vec<_>) =
            recalls_against(sql, calibration.id, &equipment, except)
                .await?
                .into_iter()
                .partition(|recall| recall.bad_from <= last_day);
        let recalls = inherited
            .recalls
            .unwrap_or_else(|| in_force.into_iter().map(|recall| recall.words).collect());
        let noticed = notices::about(
            sql,
            lab_id,
            submission,
            &equipment,
            inherited.retirements_until,
        )
        .await?;
        let bench = self.saved_bench(sql, lab_id, submission).await?;
        let setup = Setup {
            cell: calibration.cell.0,
            calibration: calibration.spec.0,
            requirements,
            recalls,
            equipment,
            files: Vec::new(),
            noticed,
            is_dated_ahead: inherited.is_dated_ahead
                || measured_at.0 > Utc::now() + CLOCK_TOLERANCE,
        };
        let files = self
            .files_for_solving(lab_id, &submission.file_ids())
            .await?;
        Ok(Records {
            lab_id,
            calibration_id: calibration.id,
            setup,
            files,
            bench,
            later_recalls,
            earlier_sweeps: None,
        })
    }

    /// The request that a session was first submitted with, if its id is taken.
    pub async fn first_request(&self, caller: &Caller, id: Uuid) -> Result<Option<Vec<u8>>> {
        let first = sqlx::query!(
            "select lab_id, original_sha256 from revisions where session_id = $1 and number = 1",
            id
        )
        .fetch_optional(&self.pool)
        .await?;
        let Some(first) = first else { return Ok(None) };
        if !caller.labs(Permission::Push)?.contains(&first.lab_id) {
            return Err(Error::NotFound("session"));
        }
        Ok(Some(
            self.original(first.lab_id, &first.original_sha256).await?,
        ))
    }

    /// The request that added a sweep, even one that a later revision has removed.
    pub async fn request_of_sweep(
        &self,
        session: &Session,
        sweep_id: Uuid,
    ) -> Result<Option<Vec<u8>>> {
        let digest = sqlx::query_scalar!(
            "select r.original_sha256
             from revisions r, json_array_elements(r.details -> 'sweeps') sweep
             where r.session_id = $1 and sweep ->> 'sweep_id' = $2
             order by r.number
             limit 1",
            session.id,
            sweep_id.to_string()
        )
        .fetch_optional(&self.pool)
        .await?;
        match digest {
            Some(digest) => Ok(Some(self.original(session.lab_id, &digest).await?)),
            None => Ok(None),
        }
    }
}
