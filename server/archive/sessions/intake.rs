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
        set_up::calibrations::Calibration,
    },
    base::error::{Error, Result},
    conformity::decision::Requirement,
    evaluation::{Setup, bench_path::SavedBench},
    model::{
        arrival::{CLOCK_TOLERANCE, EarlierSweeps},
        equipment::EquipmentInUse,
    },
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
    /// Those that cover no stated time, but may cover the day on which a sweep arrived.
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
    /// Otherwise a nominal gain, an overdue certificate and an expired calibration give way to
    /// what has been added since.
    pub keeps_stopgaps: bool,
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
        let calibration = self
            .calibration_to_use(sql, caller, submission, &inherited)
            .await?;
        let lab_id = calibration.lab_id;
        let equipment = self
            .equipment_to_use(lab_id, submission, &inherited)
            .await?;
        let measured_at = submission.measured_at;
        let requirements = match inherited.requirements {
            Some(requirements) => requirements,
            None => requirements_in_force(sql, lab_id, &submission.unit.product).await?,
        };
        let mut record_ids = vec![calibration.id];
        record_ids.extend(equipment.iter().map(|item| item.certificate_id));
        record_ids.extend(requirements.iter().map(|one| one.limit_id));
        let days = submission.stated_days();
        let (in_force, later_recalls): (Vec<_>, Vec<_>) =
            recalls_against(sql, &record_ids, inherited.remedied_recall_id)
                .await?
                .into_iter()
                .partition(|recall| days.iter().any(|day| recall.days.contains(day)));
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

    async fn calibration_to_use(
        &self,
        sql: &mut PgConnection,
        caller: &Caller,
        submission: &Submission,
        inherited: &Inherited,
    ) -> Result<Calibration> {
        let wanted_id = submission.calibration_id.or(inherited.calibration_id);
        let wanted = self
            .calibration_for(sql, caller, submission, wanted_id)
            .await?;
        let is_stopgap = wanted_id != submission.calibration_id
            && wanted.spec.valid_until.0 < submission.measured_at.local_day();
        match is_stopgap && !inherited.keeps_stopgaps {
            true => self.calibration_for(sql, caller, submission, None).await,
            false => Ok(wanted),
        }
    }

    async fn equipment_to_use(
        &self,
        lab_id: Uuid,
        submission: &Submission,
        inherited: &Inherited,
    ) -> Result<Vec<EquipmentInUse>> {
        let day = submission.measured_at.local_day();
        let mut equipment = self
            .equipment_for(lab_id, &submission.equipment_ids(), day)
            .await?;
        let mut earlier = self
            .equipment_by_certificate(&inherited.certificate_ids)
            .await?;
        earlier.retain(|EquipmentInUse { certificate, .. }| {
            inherited.keeps_stopgaps || !(certificate.uncertified || certificate.due_on.0 < day)
        });
        for item in &mut equipment {
            if let Some(kept) = earlier.iter().rfind(|kept| kept.id == item.id) {
                *item = kept.clone();
            }
        }
        Ok(equipment)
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
