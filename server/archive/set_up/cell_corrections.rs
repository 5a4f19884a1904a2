//! Correcting a cell's dimensions. Every calibration so far rests on the wrong ones, so each is
//! recalled and gets a copy that rests on the right ones. The recalls then do the rest.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        recalls::Declaration,
        set_up::calibrations::Calibration,
    },
    base::{
        error::{Error, Result},
        fault::{Fault, require},
        text::Prose,
    },
    model::cell::{CellKind, CellSpec},
};

/// A field that is left out keeps its current value.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CellCorrection {
    pub kind: Option<CellKind>,
    pub width_m: Option<f64>,
    pub lower_height_m: Option<f64>,
    pub upper_height_m: Option<f64>,
    pub length_m: Option<f64>,
    pub septum_width_m: Option<f64>,
    pub reason: Prose,
}

#[derive(Serialize, ToSchema)]
pub struct CorrectedCalibration {
    pub recall_id: Uuid,
    /// The copied calibration, with which to preview and apply the correction. It is null for a
    /// calibration that was under a recall already.
    pub replacement_id: Option<Uuid>,
}

impl CellCorrection {
    fn applied_to(&self, cell: &CellSpec) -> CellSpec {
        CellSpec {
            kind: self.kind.unwrap_or(cell.kind),
            width_m: self.width_m.unwrap_or(cell.width_m),
            lower_height_m: self.lower_height_m.unwrap_or(cell.lower_height_m),
            upper_height_m: self.upper_height_m.unwrap_or(cell.upper_height_m),
            length_m: self.length_m.unwrap_or(cell.length_m),
            septum_width_m: self.septum_width_m.or(cell.septum_width_m),
            ..cell.clone()
        }
    }
}

impl Archive {
    pub async fn correct_cell(
        &self,
        caller: &Caller,
        id: Uuid,
        correction: CellCorrection,
    ) -> Result<Vec<CorrectedCalibration>> {
        caller.require(Permission::Engineer)?;
        let cell = self.cell(caller, id).await?;
        let corrected = correction.applied_to(&cell.spec);
        corrected.check()?;
        require!(
            serde_json::to_value(&corrected)? != serde_json::to_value(&cell.spec)?,
            "",
            "nothing would change"
        );

        let mut write = self.write(caller, cell.lab_id).await?;
        let affected = sqlx::query!(
            r#"select k.id, exists (select from recalls_of(k.id)) as "is_recalled!"
               from calibrations k
               where k.cell_id = $1 and not is_wrong(k.id)
               order by k.id"#,
            id
        )
        .fetch_all(write.sql())
        .await?;
        write
            .add_cell_correction(id, &corrected, &correction.reason)
            .await?;
        let mut outcomes = Vec::new();
        for row in affected {
            let calibration = self.calibration(caller, row.id).await?;
            // A copy of a recalled calibration would put it back in use.
            let replacement_id = match row.is_recalled {
                true => None,
                false => {
                    self.check_copy(&calibration, &corrected).await?;
                    Some(
                        write
                            .add_calibration(id, &corrected, &calibration.spec)
                            .await?,
                    )
                }
            };
            let recall = Declaration {
                calibration_id: Some(calibration.id),
                subject: format!(
                    "The calibration of {} from {}, with the former dimensions",
                    corrected.name, calibration.spec.calibrated_on
                ),
                reason: &correction.reason,
                ..Declaration::default()
            };
            let recall_id = write.add_recall(&recall).await?;
            write.mark_recalled_sessions(recall_id).await?;
            outcomes.push(CorrectedCalibration {
                recall_id,
                replacement_id,
            });
        }
        write.commit().await?;
        Ok(outcomes)
    }

    async fn check_copy(&self, calibration: &Calibration, cell: &CellSpec) -> Result {
        match self
            .check_calibration(calibration.lab_id, cell, &calibration.spec)
            .await
        {
            Err(Error::Invalid(fault)) => {
                let day = calibration.spec.calibrated_on;
                let message = format!(
                    "the calibration from {day} does not suit these dimensions ({fault}); \
                     recall it first"
                );
                Err(Fault::new("", message).into())
            }
            other => other,
        }
    }
}

impl Write<'_> {
    async fn add_cell_correction(
        &mut self,
        cell_id: Uuid,
        spec: &CellSpec,
        reason: &str,
    ) -> Result {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into cell_corrections (id, lab_id, cell_id, number, spec,
                                           earlier_calibration_ids, reason)
             select $1, $2, $3, count(*) + 1, $4::text::json,
                    array(select id from calibrations where cell_id = $3 order by id), $5
             from cell_corrections
             where cell_id = $3",
            id,
            self.lab_id,
            cell_id,
            serde_json::to_string(spec)?,
            reason
        )
        .execute(self.sql())
        .await?;
        self.record(
            "cell.corrected",
            Subject::CellCorrection,
            id,
            format!("{}: {reason}", spec.name),
        )
        .await
    }
}
