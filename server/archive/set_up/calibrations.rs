//! A cell's calibrations. A session uses the one that it names, or else the newest by its day
//! that is neither wrong nor recalled.

use std::collections::HashMap;

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        paging::{Page, fetch_count},
    },
    base::{
        error::{Error, Result},
        fault::Fault,
    },
    model::{
        calibration::{Calibrated, CalibrationSpec},
        cell::CellSpec,
    },
    request::submission::Submission,
    stored::records::RecallMark,
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Calibration {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub cell_id: Uuid,
    #[serde(skip)]
    pub cell: Json<CellSpec>,
    /// The calibration data as the lab entered them.
    #[serde(rename = "stated")]
    #[schema(value_type = CalibrationSpec)]
    pub spec: Json<CalibrationSpec>,
    pub created_at: DateTime<Utc>,
    /// The recalls and corrections that are in force against it.
    #[schema(value_type = Vec<RecallMark>)]
    pub recalls: Json<Vec<RecallMark>>,
    /// Why its dates look mistyped, if they do.
    pub date_warning: Option<String>,
}

impl Calibration {
    pub fn is_wrong(&self) -> bool {
        self.recalls.iter().any(|mark| mark.is_correction)
    }

    pub fn calibrated(&self) -> Result<Calibrated> {
        Ok(self.spec.calibrated(&self.cell)?)
    }
}

/// Calibrations come newest first.
#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CalibrationListing {
    /// To get the next page, pass the `next` value of the previous page.
    pub after: Option<Uuid>,
    /// The number of items on a page. The default is 50, and the maximum is 1000.
    pub limit: Option<u32>,
}

impl Archive {
    pub async fn create_calibration(
        &self,
        caller: &Caller,
        cell_id: Uuid,
        spec: CalibrationSpec,
    ) -> Result<Calibration> {
        caller.require(Permission::Engineer)?;
        let cell = self.cell(caller, cell_id).await?;
        self.check_calibration(cell.lab_id, &cell.spec, &spec)
            .await?;

        let mut write = self.write(caller, cell.lab_id).await?;
        let id = write.add_calibration(cell_id, &cell.spec, &spec).await?;
        write.commit().await?;
        self.calibration(caller, id).await
    }

    pub(in crate::archive) async fn check_calibration(
        &self,
        lab_id: Uuid,
        cell: &CellSpec,
        spec: &CalibrationSpec,
    ) -> Result {
        super::require_not_far_ahead(spec.calibrated_on)?;
        let file_ids = spec.file_ids();
        // Checking may solve the cell's field, which is too slow for an async thread.
        let cell = cell.clone();
        let spec = spec.clone();
        self.queues
            .compute(move || Ok(spec.check(&cell).map(drop)?))
            .await?;
        self.require_files(lab_id, &file_ids).await.map(drop)
    }

    pub async fn calibration(&self, caller: &Caller, id: Uuid) -> Result<Calibration> {
        sqlx::query_as!(
            Calibration,
            r#"select k.id, k.lab_id, k.cell_id, cell_spec(k.cell_id, k.id) as "cell!: _",
                      k.spec as "spec: _", k.created_at, marks_of(k.id) as "recalls!: _",
                      doubt_about_dates(k.calibrated_on, k.valid_until) as date_warning
               from calibrations k
               where k.id = $1 and k.lab_id = any($2)"#,
            id,
            caller.labs(Permission::ReadSetup)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("calibration"))
    }

    pub async fn calibrations(
        &self,
        caller: &Caller,
        cell_id: Uuid,
        listing: &CalibrationListing,
    ) -> Result<Page<Calibration>> {
        let cell = self.cell(caller, cell_id).await?;
        let count = fetch_count(listing.limit)?;
        let calibrations = sqlx::query_as!(
            Calibration,
            r#"select k.id, k.lab_id, k.cell_id, cell_spec(k.cell_id, k.id) as "cell!: _",
                      k.spec as "spec: _", k.created_at, marks_of(k.id) as "recalls!: _",
                      doubt_about_dates(k.calibrated_on, k.valid_until) as date_warning
               from calibrations k
               where k.cell_id = $1
                 and ($2::uuid is null or (k.calibrated_on, k.id) < (
                     select calibrated_on, id from calibrations where id = $2 and cell_id = $1))
               order by k.calibrated_on desc, k.id desc
               limit $3"#,
            cell.id,
            listing.after,
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(calibrations, count, |calibration| calibration.id))
    }

    /// When each calibrated cell's newest calibration ends, by the cell's id.
    pub async fn calibrations_due(&self, caller: &Caller) -> Result<HashMap<Uuid, NaiveDate>> {
        let newest = sqlx::query!(
            "select k.cell_id, k.valid_until
             from cells c
             join calibrations k on k.id = (select calibration_on(c.id, 'infinity'))
             where c.lab_id = any($1)",
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(newest
            .into_iter()
            .map(|row| (row.cell_id, row.valid_until))
            .collect())
    }

    /// The newest that is neither wrong nor recalled, if there is such a one.
    pub async fn newest_calibration(
        &self,
        caller: &Caller,
        cell_id: Uuid,
    ) -> Result<Option<Calibration>> {
        let cell = self.cell(caller, cell_id).await?;
        let newest = sqlx::query_scalar!("select calibration_on($1, 'infinity')", cell.id);
        match newest.fetch_one(&self.pool).await? {
            Some(id) => self.calibration(caller, id).await.map(Some),
            None => Ok(None),
        }
    }

    /// The one with `wanted_id`, or else the one that is in force on the submission's day.
    pub async fn calibration_for(
        &self,
        sql: &mut PgConnection,
        caller: &Caller,
        submission: &Submission,
        wanted_id: Option<Uuid>,
    ) -> Result<Calibration> {
        let day = submission.measured_at.local_day();
        let found = sqlx::query_as!(
            Calibration,
            r#"select k.id, k.lab_id, k.cell_id, cell_spec(k.cell_id, k.id) as "cell!: _",
                      k.spec as "spec: _", k.created_at, marks_of(k.id) as "recalls!: _",
                      doubt_about_dates(k.calibrated_on, k.valid_until) as date_warning
               from calibrations k
               where k.cell_id = $1
                 and k.id = (select coalesce($2, calibration_on($1, $3)))
                 and k.lab_id = any($4)"#,
            submission.cell_id,
            wanted_id,
            day,
            caller.labs(Permission::ReadSetup)?
        )
        .fetch_optional(sql)
        .await?;
        if let Some(calibration) = found {
            return Ok(calibration);
        }

        // Only now is it worth another query to find out which field is at fault.
        let fault = match self.cell(caller, submission.cell_id).await {
            Err(Error::NotFound(_)) => Fault::new("cell_id", "your lab has no such cell"),
            Err(error) => return Err(error),
            Ok(_) if wanted_id.is_some() => {
                Fault::new("calibration_id", "this cell has no such calibration")
            }
            Ok(_) => Fault::new(
                "measured_at",
                format!("the cell has no calibration on or before {day}; add one first"),
            ),
        };
        Err(fault.into())
    }
}

impl Write<'_> {
    /// It must have been checked against the cell. Returns its id.
    pub(in crate::archive) async fn add_calibration(
        &mut self,
        cell_id: Uuid,
        cell: &CellSpec,
        spec: &CalibrationSpec,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into calibrations (id, lab_id, cell_id, calibrated_on, valid_until, spec)
             values ($1, $2, $3, $4, $5, $6::text::json)",
            id,
            self.lab_id,
            cell_id,
            spec.calibrated_on.0,
            spec.valid_until.0,
            serde_json::to_string(spec)?
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{}, calibrated on {}", cell.name, spec.calibrated_on);
        self.record("calibration.created", Subject::Calibration, id, summary)
            .await?;
        Ok(id)
    }
}
