//! What the lab's other records say against a submission.

use chrono::{DateTime, Utc};
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use crate::{
    archive::Archive,
    base::{error::Result, text::Day},
    evaluation::bench_path::SavedBench,
    model::{bench::BenchSpec, equipment::EquipmentInUse, finding::Finding},
    request::submission::Submission,
};

/// Records that are retired, and a serial that seems to be another's.
pub(super) async fn about(
    sql: &mut PgConnection,
    lab_id: Uuid,
    submission: &Submission,
    equipment: &[EquipmentInUse],
    retirements_until: Option<DateTime<Utc>>,
) -> Result<Vec<Finding>> {
    let mut ids = vec![submission.cell_id];
    ids.extend(equipment.iter().map(|item| item.id));
    let found = sqlx::query!(
        r#"select array(select case kind when 'cell' then 'The cell ' else '' end || name
                        from (select distinct on (record_id) kind, name, retired
                              from record_changes
                              where record_id = any($2) and created_at <= coalesce($3::timestamptz, 'infinity')
                              order by record_id, number desc) state
                        where retired) as "retired!",
                  (select serial
                   from units
                   where product_id = (select product_called($1, $4)) and lower(serial) = lower($5)
                   order by id
                   limit 1) as first_spelling"#,
        lab_id,
        &ids,
        retirements_until,
        &*submission.unit.product,
        &*submission.unit.serial
    )
    .fetch_one(sql)
    .await?;
    let retired = found
        .retired
        .into_iter()
        .map(|record| Finding::Retired { record });
    let similar = found
        .first_spelling
        .filter(|serial| *serial != *submission.unit.serial);
    Ok(retired
        .chain(similar.map(|serial| Finding::SimilarSerial { serial }))
        .collect())
}

impl Archive {
    /// `None` if the submission names no bench that was ever saved.
    pub(super) async fn saved_bench(
        &self,
        sql: &mut PgConnection,
        lab_id: Uuid,
        submission: &Submission,
    ) -> Result<Option<SavedBench>> {
        let Some(name) = &submission.bench else {
            return Ok(None);
        };
        let versions = sqlx::query!(
            r#"select spec as "spec: Json<BenchSpec>", created_at
               from benches
               where lab_id = $1 and name = $2
               order by version"#,
            lab_id,
            &**name
        )
        .fetch_all(sql)
        .await?;
        let Some(newest) = versions.last() else {
            return Ok(None);
        };
        let measured_at = submission.measured_at;
        let then = versions
            .iter()
            .rfind(|version| version.created_at <= measured_at.0)
            .unwrap_or(&versions[0]);
        let ids = Vec::from_iter(then.spec.signal_path.equipment_ids());
        Ok(Some(SavedBench {
            name: name.to_string(),
            paths: vec![
                then.spec.signal_path.clone(),
                newest.spec.signal_path.clone(),
            ],
            // Only the size of its corrections matters, so the newest certificate will do.
            equipment: self.equipment_for(lab_id, &ids, Day::LAST.0).await?,
        }))
    }
}
