//! The certificates of a piece of equipment.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::equipment::Equipment;
use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        stored,
    },
    base::error::{Error, Result},
    model::equipment::CertificateSpec,
    stored::records::RecallMark,
};

#[derive(Serialize, ToSchema)]
pub struct Certificate {
    pub id: Uuid,
    pub equipment_id: Uuid,
    #[serde(flatten)]
    #[schema(value_type = CertificateSpec)]
    pub spec: Json<CertificateSpec>,
    pub created_at: DateTime<Utc>,
    /// The recalls and corrections that are in force against it.
    #[schema(value_type = Vec<RecallMark>)]
    pub recalls: Json<Vec<RecallMark>>,
    /// Why its dates look mistyped, if they do.
    pub date_warning: Option<String>,
}

impl Certificate {
    pub fn is_wrong(&self) -> bool {
        self.recalls.iter().any(|mark| mark.is_correction)
    }
}

impl Archive {
    pub async fn create_certificate(
        &self,
        caller: &Caller,
        equipment_id: Uuid,
        spec: CertificateSpec,
    ) -> Result<Certificate> {
        caller.require(Permission::Engineer)?;
        let equipment = self.equipment(caller, equipment_id).await?;
        self.check_certificate(&equipment, &spec).await?;

        let mut write = self.write(caller, equipment.lab_id).await?;
        let id = write
            .add_certificate(equipment_id, &equipment.name, &spec)
            .await?;
        write.commit().await?;
        self.certificate(caller, id).await
    }

    pub(in crate::archive) async fn check_certificate(
        &self,
        equipment: &Equipment,
        spec: &CertificateSpec,
    ) -> Result {
        super::require_not_far_ahead(spec.calibrated_on)?;
        spec.check(stored(&equipment.kind)?)?;
        self.require_files(equipment.lab_id, &spec.file_ids())
            .await
            .map(drop)
    }

    pub async fn certificate(&self, caller: &Caller, id: Uuid) -> Result<Certificate> {
        let mut found = self.find_certificates(caller, id).await?;
        let own = found.pop_if(|certificate| certificate.id == id);
        own.ok_or(Error::NotFound("certificate"))
    }

    /// Newest first.
    pub async fn certificates(
        &self,
        caller: &Caller,
        equipment_id: Uuid,
    ) -> Result<Vec<Certificate>> {
        let equipment = self.equipment(caller, equipment_id).await?;
        self.find_certificates(caller, equipment.id).await
    }

    /// `id` is a certificate's, or its equipment's.
    async fn find_certificates(&self, caller: &Caller, id: Uuid) -> Result<Vec<Certificate>> {
        let certificates = sqlx::query_as!(
            Certificate,
            r#"select id, equipment_id, spec as "spec: _", created_at,
                      marks_of(id) as "recalls!: _",
                      doubt_about_dates(calibrated_on, due_on) as date_warning
               from certificates
               where $1 in (id, equipment_id) and lab_id = any($2)
               order by calibrated_on desc, id desc"#,
            id,
            caller.labs(Permission::ReadSetup)?
        );
        Ok(certificates.fetch_all(&self.pool).await?)
    }
}

impl Write<'_> {
    /// It must have been checked against the equipment. Returns its id.
    pub(in crate::archive) async fn add_certificate(
        &mut self,
        equipment_id: Uuid,
        equipment_name: &str,
        spec: &CertificateSpec,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into certificates (id, lab_id, equipment_id, calibrated_on, due_on, spec)
             values ($1, $2, $3, $4, $5, $6::text::json)",
            id,
            self.lab_id,
            equipment_id,
            spec.calibrated_on.0,
            spec.due_on.0,
            serde_json::to_string(spec)?
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{} for {equipment_name}", spec.number);
        self.record("certificate.created", Subject::Certificate, id, summary)
            .await?;
        Ok(id)
    }
}
