//! Replacing a wrong calibration, certificate or limit line by a right one. The wrong one is
//! recalled for every day, and the recall does the rest.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Declaration;
use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
    },
    base::{
        error::{Error, Result},
        fault::{Fault, require},
        text::{Prose, named_enum},
    },
    conformity::limit::LimitSpec,
    model::{calibration::CalibrationSpec, equipment::CertificateSpec},
};

named_enum! {
    WrongKind { Calibration = "calibration", Certificate = "certificate", Limit = "limit" }
}

/// Give either `replacement` or `replacement_id`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Correction<Record> {
    /// The whole record, as it should have been.
    pub replacement: Option<Record>,
    /// The right record, if it has been entered already.
    pub replacement_id: Option<Uuid>,
    /// What was wrong.
    pub reason: Prose,
}

#[derive(Serialize, ToSchema)]
pub struct CorrectedRecord {
    /// The recall that lists the results which used the wrong record.
    pub recall_id: Uuid,
    /// The right record, with which to preview and apply the recall's correction.
    pub replacement_id: Uuid,
}

enum RightRecord<'a, Record> {
    New(&'a Record),
    Stored(Uuid),
}

impl<Record: Serialize> Correction<Record> {
    fn right_record(&self, wrong: &Record) -> Result<RightRecord<'_, Record>> {
        match (&self.replacement, self.replacement_id) {
            (Some(new), None) => {
                let differs = serde_json::to_value(new)? != serde_json::to_value(wrong)?;
                require!(differs, "", "nothing would change");
                Ok(RightRecord::New(new))
            }
            (None, Some(id)) => Ok(RightRecord::Stored(id)),
            _ => Err(Fault::new("replacement", "give either this field or replacement_id").into()),
        }
    }
}

fn corrected_already(kind: WrongKind) -> Error {
    Error::conflict(
        "",
        format!("this {kind} has been corrected already; reload the page"),
    )
}

fn in_replacement(error: Error) -> Error {
    match error {
        Error::Invalid(fault) => fault.within("replacement").into(),
        other => other,
    }
}

impl Archive {
    pub async fn correct_calibration(
        &self,
        caller: &Caller,
        id: Uuid,
        correction: Correction<CalibrationSpec>,
    ) -> Result<CorrectedRecord> {
        caller.require(Permission::Engineer)?;
        let wrong = self.calibration(caller, id).await?;
        let cell = self.cell(caller, wrong.cell_id).await?;
        let right = correction.right_record(&wrong.spec)?;
        if let RightRecord::New(spec) = right {
            let checked = self.check_calibration(cell.lab_id, &cell.spec, spec).await;
            checked.map_err(in_replacement)?;
        }

        let mut write = self.write(caller, cell.lab_id).await?;
        let right_id = match right {
            RightRecord::New(spec) => write.add_calibration(cell.id, &cell.spec, spec).await?,
            RightRecord::Stored(id) => id,
        };
        let recall = Declaration {
            calibration_id: Some(id),
            subject: format!(
                "The calibration of {} from {}",
                cell.spec.name, wrong.spec.calibrated_on
            ),
            reason: &correction.reason,
            ..Declaration::default()
        };
        write
            .correct(WrongKind::Calibration, id, right_id, &recall)
            .await
    }

    pub async fn correct_certificate(
        &self,
        caller: &Caller,
        id: Uuid,
        correction: Correction<CertificateSpec>,
    ) -> Result<CorrectedRecord> {
        caller.require(Permission::Engineer)?;
        let wrong = self.certificate(caller, id).await?;
        let item = self.equipment(caller, wrong.equipment_id).await?;
        let right = correction.right_record(&wrong.spec)?;
        if let RightRecord::New(spec) = right {
            self.check_certificate(&item, spec)
                .await
                .map_err(in_replacement)?;
        }

        let mut write = self.write(caller, item.lab_id).await?;
        let right_id = match right {
            RightRecord::New(spec) => write.add_certificate(item.id, &item.name, spec).await?,
            RightRecord::Stored(id) => id,
        };
        let recall = Declaration {
            equipment_id: Some(item.id),
            certificate_id: Some(id),
            subject: format!(
                "The certificate {} of {} (serial {})",
                wrong.spec.number, item.name, item.serial
            ),
            reason: &correction.reason,
            ..Declaration::default()
        };
        write
            .correct(WrongKind::Certificate, id, right_id, &recall)
            .await
    }

    pub async fn correct_limit(
        &self,
        caller: &Caller,
        id: Uuid,
        mut correction: Correction<LimitSpec>,
    ) -> Result<CorrectedRecord> {
        caller.require(Permission::Engineer)?;
        let wrong = self.limit(caller, id).await?;
        let Some(lab_id) = wrong.lab_id else {
            let message = "a built-in line cannot be corrected; add a line of your own";
            return Err(Error::conflict("", message));
        };
        if !wrong.recalls.is_empty() {
            return Err(corrected_already(WrongKind::Limit));
        }
        if let Some(spec) = &mut correction.replacement {
            spec.lab_id = None;
        }
        let right = correction.right_record(&wrong.spec)?;
        if let RightRecord::New(spec) = right {
            // The new version would be in force, and would displace the later editions.
            require!(
                wrong.is_newest,
                "replacement",
                "only the newest version takes a new line; name a later version instead"
            );
            require!(
                spec.name == wrong.spec.name,
                "replacement.name",
                "must be that of the line, {}",
                wrong.spec.name
            );
            self.check_limit(lab_id, spec)
                .await
                .map_err(in_replacement)?;
        }

        let mut write = self.write(caller, lab_id).await?;
        let right_id = match right {
            RightRecord::New(spec) => write.add_limit(spec).await?,
            RightRecord::Stored(id) => id,
        };
        let recall = Declaration {
            subject: format!(
                "Version {} of the limit line {}",
                wrong.version, wrong.spec.name
            ),
            reason: &correction.reason,
            ..Declaration::default()
        };
        write.correct(WrongKind::Limit, id, right_id, &recall).await
    }
}

impl Write<'_> {
    /// Commits the write.
    async fn correct(
        mut self,
        kind: WrongKind,
        wrong_id: Uuid,
        replacement_id: Uuid,
        recall: &Declaration<'_>,
    ) -> Result<CorrectedRecord> {
        let is_wrong = sqlx::query_scalar!(r#"select is_wrong($1) as "found!""#, wrong_id);
        if is_wrong.fetch_one(self.sql()).await? {
            return Err(corrected_already(kind));
        }
        let alike = super::remedies::records_like(self.sql(), wrong_id).await?;
        let Some(right) = alike.into_iter().find(|one| one.id == replacement_id) else {
            let message = "must be another record of the same cell or equipment, or a later \
                           version of the same line, and must not be wrong itself";
            return Err(Fault::new("replacement_id", message).into());
        };

        let recall_id = self.add_recall(recall).await?;
        sqlx::query!(
            "insert into record_corrections (id, kind, wrong_id, replacement_id)
             values ($1, $2, $3, $4)",
            recall_id,
            kind.name(),
            wrong_id,
            replacement_id
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{}, replaced by: {}", recall.subject, right.name);
        let action = format!("{kind}.corrected");
        self.record(&action, Subject::RecordCorrection, recall_id, summary)
            .await?;
        self.mark_recalled_sessions(recall_id).await?;
        self.commit().await?;
        Ok(CorrectedRecord {
            recall_id,
            replacement_id,
        })
    }
}
