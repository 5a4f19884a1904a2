//! The profiles of labs and products. Saving one makes a new version of it.

use serde::{Serialize, de::DeserializeOwned};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
    },
    base::{
        error::Result,
        fault::{Fault, require},
        text::{hertz, listed},
    },
    formats::attachment,
    model::{
        attachment::AttachmentKind,
        profile::{LabProfile, ProductProfile},
    },
};

impl Archive {
    pub async fn product_profile(&self, caller: &Caller, id: Uuid) -> Result<ProductProfile> {
        self.product(caller, id).await?;
        self.profile(id).await
    }

    pub async fn save_product_profile(
        &self,
        caller: &Caller,
        id: Uuid,
        profile: &ProductProfile,
    ) -> Result {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, id).await?;
        profile.check()?;
        let mut summary = match &profile.clocks_hz[..] {
            [] => format!("{} lists no clocks", product.name),
            clocks => format!(
                "{} has clocks of {}",
                product.name,
                listed(clocks.iter().copied().map(hertz))
            ),
        };
        if profile.is_chip {
            summary += ", and is an integrated circuit";
        }
        let mut write = self.write(caller, product.lab_id).await?;
        write
            .add_profile(id, profile, "product.described", summary)
            .await?;
        write.commit().await
    }

    pub async fn lab_profile(&self, caller: &Caller, id: Uuid) -> Result<LabProfile> {
        self.lab(caller, id).await?;
        self.profile(id).await
    }

    pub async fn save_lab_profile(
        &self,
        caller: &Caller,
        id: Uuid,
        profile: &LabProfile,
    ) -> Result {
        caller.require(Permission::Administer)?;
        let lab = self.lab(caller, id).await?;
        for logo in self
            .files_for_solving(id, profile.logo_file_id.as_slice())
            .await?
        {
            let kind = attachment::kind_of(&logo.bytes)
                .map_err(|fault| Fault::new("logo_file_id", fault.message))?;
            require!(
                kind != AttachmentKind::Pdf,
                "logo_file_id",
                "must be a JPEG or PNG file"
            );
        }
        let approval = if profile.allows_self_approval {
            "allows"
        } else {
            "does not allow"
        };
        let factor = if profile.requires_second_factor {
            "requires"
        } else {
            "does not require"
        };
        let summary = format!(
            "{} {approval} self-approval, and {factor} a second factor",
            lab.name
        );
        let mut write = self.write(caller, id).await?;
        write
            .add_profile(id, profile, "lab.described", summary)
            .await?;
        write.commit().await
    }

    async fn profile<T: DeserializeOwned + Default>(&self, subject_id: Uuid) -> Result<T> {
        let newest = sqlx::query_scalar!(
            r#"select spec::text as "spec!"
               from profiles
               where subject_id = $1
               order by version desc
               limit 1"#,
            subject_id
        )
        .fetch_optional(&self.pool)
        .await?;
        Ok(newest
            .map(|spec| serde_json::from_str(&spec))
            .transpose()?
            .unwrap_or_default())
    }
}

impl Write<'_> {
    async fn add_profile(
        &mut self,
        subject_id: Uuid,
        profile: &impl Serialize,
        action: &str,
        summary: String,
    ) -> Result {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into profiles (id, lab_id, subject_id, version, spec)
             select $1, $2, $3, count(*) + 1, $4::text::json
             from profiles
             where subject_id = $3",
            id,
            self.lab_id,
            subject_id,
            serde_json::to_string(profile)?
        )
        .execute(self.sql())
        .await?;
        self.record(action, Subject::Profile, id, summary).await
    }
}
