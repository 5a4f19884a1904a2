//! A lab of the demo: its people, its equipment, and the records that it keeps.

use anyhow::{Context, Result};
use chrono::{Days, Utc};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{days_ago, request};
use crate::{
    archive::{Archive, caller::Caller, paging::Listing},
    model::profile::ProductProfile,
    service,
};

pub const CABLE_LOSS_DB: f64 = 0.4;

#[derive(Clone)]
pub struct Lab {
    pub archive: Archive,
    pub engineer: Caller,
    id: Uuid,
    name: String,
    reviewer: Caller,
}

/// A piece of equipment, with the figures of its certificate.
pub struct Instrument {
    kind: &'static str,
    uncertainty_db: f64,
    due_in_days: u64,
}

pub const HYBRID: Instrument = Instrument {
    kind: "hybrid",
    uncertainty_db: 0.3,
    due_in_days: 200,
};
pub const CABLE: Instrument = Instrument {
    kind: "cable",
    uncertainty_db: 0.2,
    due_in_days: 20,
};
pub const RECEIVER: Instrument = Instrument {
    kind: "receiver",
    uncertainty_db: 0.8,
    due_in_days: 160,
};

/// Flat, but for one resonance.
pub fn synthetic_vswr(resonance_mhz: f64) -> Value {
    let mut frequency_hz = Vec::new();
    let mut values = Vec::new();
    for mhz in (2..=1200).step_by(2).map(f64::from) {
        let resonance = 5.0 / (1.0 + ((mhz - resonance_mhz) / 3.0).powi(2));
        let vswr = 1.04 + mhz / 5000.0 + resonance;
        frequency_hz.push(mhz * 1e6);
        values.push((vswr * 1e3).round() / 1e3);
    }
    json!({"frequency_hz": frequency_hz, "values": values})
}

/// With a measured e0y, valid for a year.
pub fn calibration(e0y: f64, age_days: u64) -> Value {
    let calibrated_on = days_ago(age_days).date_naive();
    json!({
        "calibrated_on": calibrated_on,
        "valid_until": calibrated_on + Days::new(365),
        "e0y": {"source": "measured", "value": e0y},
        "e0y_uncertainty_db": 0.6,
        "vswr": synthetic_vswr(1100.0),
        "notes": "Synthetic.",
    })
}

async fn token_caller(archive: &Archive, lab_id: Uuid, name: &str, role: &str) -> Result<Caller> {
    let token = create_token(archive, lab_id, name, role).await?;
    Ok(archive.token_caller(&token).await?)
}

async fn create_token(archive: &Archive, lab_id: Uuid, name: &str, role: &str) -> Result<String> {
    let operator = archive.operator("demo").await?;
    let new = json!({"name": name, "role": role, "lab_id": lab_id});
    Ok(archive.create_token(&operator, request(new)?).await?.token)
}

impl Lab {
    pub async fn new(archive: &Archive, name: &str) -> Result<Self> {
        let operator = archive.operator("demo").await?;
        let id = archive
            .create_lab(&operator, request(json!({"name": name}))?)
            .await?
            .id;
        Ok(Self {
            archive: archive.clone(),
            engineer: token_caller(archive, id, &format!("{name} bench"), "engineer").await?,
            reviewer: token_caller(archive, id, &format!("{name} quality"), "reviewer").await?,
            id,
            name: name.into(),
        })
    }

    pub async fn add_token(&self, name: &str, role: &str) -> Result<String> {
        create_token(&self.archive, self.id, name, role).await
    }

    pub async fn add_cell(&self, cell: Value) -> Result<Uuid> {
        Ok(self
            .archive
            .create_cell(&self.engineer, request(cell)?)
            .await?
            .id)
    }

    pub async fn calibrate(&self, cell_id: Uuid, calibration: Value) -> Result<Uuid> {
        let spec = request(calibration)?;
        Ok(self
            .archive
            .create_calibration(&self.engineer, cell_id, spec)
            .await?
            .id)
    }

    /// `bench` tells the lab's sets of equipment apart.
    pub async fn add_equipment(&self, bench: u32, instruments: &[Instrument]) -> Result<Vec<Uuid>> {
        let loss = json!({
            "kind": "loss",
            "frequency_hz": [1e5, 2e9],
            "values_db": [CABLE_LOSS_DB, CABLE_LOSS_DB],
        });
        let mut ids = Vec::new();
        for instrument in instruments {
            let kind = instrument.kind;
            let new = json!({
                "kind": kind,
                "name": format!("Synthetic {kind}"),
                "serial": format!("{}-{bench:03}", &self.name[..1]),
                "certificate": {
                    "number": format!("SYNTHETIC-{kind}"),
                    "calibrated_on": days_ago(300).date_naive(),
                    "due_on": Utc::now().date_naive() + Days::new(instrument.due_in_days),
                    "correction": (kind == CABLE.kind).then_some(&loss),
                    "uncertainty_db": instrument.uncertainty_db,
                    "vswr": 1.3,
                },
            });
            ids.push(
                self.archive
                    .create_equipment(&self.engineer, request(new)?)
                    .await?
                    .id,
            );
        }
        Ok(ids)
    }

    /// A product with one clock, which must meet a limit line by a decision rule.
    pub async fn add_product(
        &self,
        name: &str,
        clock_hz: f64,
        limit: &str,
        rule: &str,
    ) -> Result<()> {
        let Self {
            archive, engineer, ..
        } = self;
        let product = archive
            .create_product(engineer, request(json!({"name": name}))?)
            .await?;
        let named = Listing {
            name: Some(limit.into()),
            ..Listing::default()
        };
        let line = archive
            .limits(engineer, &named)
            .await?
            .items
            .pop()
            .context("the limit is missing")?;
        let requirement = json!({"limit_id": line.id, "terms": {"rule": rule}});
        archive
            .create_requirement(engineer, product.id, request(requirement)?)
            .await?;
        let profile = ProductProfile {
            clocks_hz: vec![clock_hz],
            is_chip: false,
        };
        Ok(archive
            .save_product_profile(engineer, product.id, &profile)
            .await?)
    }

    pub async fn revision_of(&self, session_id: Uuid) -> Result<i32> {
        Ok(self
            .archive
            .session(&self.engineer, session_id, None)
            .await?
            .revision)
    }

    pub async fn approve(&self, session_id: Uuid) -> Result<()> {
        let review = json!({
            "revision": self.revision_of(session_id).await?,
            "approved": true,
            "comment": "Set-up and readings checked.",
        });
        self.archive
            .review(&self.reviewer, session_id, request(review)?)
            .await?;
        Ok(())
    }

    pub async fn issue_report(&self, session_id: Uuid) -> Result<()> {
        let report = json!({
            "revision": self.revision_of(session_id).await?,
            "lab_address": "Synthetic address",
            "customer": "Synthetic customer",
        });
        service::reports::issue_report(&self.archive, &self.reviewer, session_id, request(report)?)
            .await?;
        Ok(())
    }
}
