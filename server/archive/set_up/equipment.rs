//! Receivers, cables and the rest. A session names the equipment, and its date picks the
//! certificate.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
        paging::{Listing, Page, fetch_count},
        stored,
    },
    base::{
        error::{Error, Result},
        text::Label,
    },
    model::equipment::{CertificateSpec, EquipmentInUse, EquipmentKind},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewEquipment {
    pub lab_id: Option<Uuid>,
    pub kind: EquipmentKind,
    /// The equipment's name, such as its manufacturer and model.
    pub name: Label,
    pub serial: Label,
    pub certificate: CertificateSpec,
}

/// A preamplifier that has no certificate, by the gain on its label.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UncertifiedPreamplifier {
    pub lab_id: Option<Uuid>,
    pub name: Label,
    /// The nominal gain, which is applied at every frequency.
    pub gain_db: f64,
    pub serial: Option<Label>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Equipment {
    pub id: Uuid,
    pub lab_id: Uuid,
    pub lab: String,
    pub kind: String,
    pub name: String,
    pub serial: String,
    /// The day on which calibration is due, according to the newest certificate.
    pub due_on: NaiveDate,
    /// The equipment has only a nominal gain, so `due_on` does not apply.
    pub uncertified: bool,
    /// Retired equipment is no longer offered, and is never listed as due for calibration.
    pub retired: bool,
}

impl Archive {
    pub async fn create_equipment(&self, caller: &Caller, new: NewEquipment) -> Result<Equipment> {
        let lab_id = caller.lab_for(Permission::Engineer, new.lab_id)?;
        super::require_not_far_ahead(new.certificate.calibrated_on)
            .and_then(|()| new.certificate.check(new.kind))
            .map_err(|fault| fault.within("certificate"))?;
        self.require_files(lab_id, &new.certificate.file_ids())
            .await?;

        let id = Uuid::now_v7();
        let mut write = self.write(caller, lab_id).await?;
        sqlx::query!(
            "insert into equipment (id, lab_id, kind, name, serial) values ($1, $2, $3, $4, $5)",
            id,
            lab_id,
            new.kind.name(),
            &*new.name,
            &*new.serial
        )
        .execute(write.sql())
        .await?;
        let summary = format!("{} {}", new.name, new.serial);
        write
            .record("equipment.created", Subject::Equipment, id, summary)
            .await?;
        write
            .add_certificate(id, &new.name, &new.certificate)
            .await?;
        write.commit().await?;
        self.equipment(caller, id).await
    }

    pub async fn create_uncertified_preamplifier(
        &self,
        caller: &Caller,
        new: UncertifiedPreamplifier,
    ) -> Result<Equipment> {
        caller.require(Permission::Engineer)?;
        let equipment = NewEquipment {
            lab_id: new.lab_id,
            kind: EquipmentKind::Preamplifier,
            name: new.name,
            serial: new.serial.unwrap_or(Label::fixed("not stated")),
            certificate: CertificateSpec::nominal_gain(new.gain_db)?,
        };
        self.create_equipment(caller, equipment).await
    }

    pub async fn equipment(&self, caller: &Caller, id: Uuid) -> Result<Equipment> {
        let mut found = self
            .find_equipment(caller, &Listing::default(), Some(id))
            .await?;
        found.items.pop().ok_or(Error::NotFound("equipment"))
    }

    pub async fn all_equipment(
        &self,
        caller: &Caller,
        listing: &Listing,
    ) -> Result<Page<Equipment>> {
        self.find_equipment(caller, listing, None).await
    }

    async fn find_equipment(
        &self,
        caller: &Caller,
        listing: &Listing,
        only: Option<Uuid>,
    ) -> Result<Page<Equipment>> {
        let count = fetch_count(listing.limit)?;
        let found = sqlx::query_as!(
            Equipment,
            r#"select e.id, e.lab_id, l.name as "lab!", e.kind,
                      current_name(serial_id(e.id), e.serial) as "serial!",
                      current_name(e.id, e.name) as "name!", is_retired(e.id) as "retired!",
                      newest.due_on as "due_on!",
                      newest.spec -> 'uncertified' is not null as "uncertified!"
               from equipment e
               join current_lab_names l on l.id = e.lab_id
               join certificates newest on newest.id = (select certificate_on(e.id, 'infinity'))
               where e.lab_id = any($1)
                 and ($2::text is null or answers_to(serial_id(e.id), e.serial, $2)
                      or answers_to(e.id, e.name, $2))
                 and ($3::uuid is null or e.id = $3)
                 and e.id > $4
               order by e.id
               limit $5"#,
            &caller.labs_among(Permission::ReadSetup, listing.lab_id)?,
            listing.name,
            only,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(found, count, |equipment| equipment.id))
    }

    /// The signal path's equipment, each with the certificate that is in force on the day.
    pub async fn equipment_for(
        &self,
        lab_id: Uuid,
        ids: &[Uuid],
        day: chrono::NaiveDate,
    ) -> Result<Vec<EquipmentInUse>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let certificate_ids = sqlx::query_scalar!(
            r#"select chosen as "id!"
               from equipment
               cross join certificate_on(id, $3) chosen
               where lab_id = $1 and id = any($2) and chosen is not null"#,
            lab_id,
            ids,
            day
        )
        .fetch_all(&self.pool)
        .await?;
        self.equipment_by_certificate(&certificate_ids).await
    }

    /// In order of the equipment, and then of `ids`.
    pub async fn equipment_by_certificate(&self, ids: &[Uuid]) -> Result<Vec<EquipmentInUse>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let rows = sqlx::query!(
            r#"select e.id, e.kind, current_name(e.id, e.name) as "name!",
                      current_name(serial_id(e.id), e.serial) as "serial!",
                      c.id as certificate_id,
                      c.spec as "spec: Json<CertificateSpec>"
               from certificates c
               join equipment e on e.id = c.equipment_id
               where c.id = any($1)
               order by e.id, array_position($1, c.id)"#,
            ids
        )
        .fetch_all(&self.pool)
        .await?;
        let mut equipment = Vec::new();
        for row in rows {
            equipment.push(EquipmentInUse {
                id: row.id,
                kind: stored(&row.kind)?,
                name: row.name,
                serial: row.serial,
                certificate_id: row.certificate_id,
                certificate: row.spec.0,
            });
        }
        Ok(equipment)
    }
}
