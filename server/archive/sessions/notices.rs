//! What the lab's other records say against a submission.

use chrono::{DateTime, Utc};
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        names::{NameKind, bench_called, called_in, product_called},
    },
    base::{error::Result, text::Day},
    evaluation::bench_path::SavedBench,
    model::{bench::BenchSpec, equipment::EquipmentInUse, finding::Finding},
    request::submission::Submission,
};

/// Records that are retired, and a twin of the unit.
pub(super) async fn about(
    sql: &mut PgConnection,
    lab_id: Uuid,
    submission: &Submission,
    equipment: &[EquipmentInUse],
    retirements_until: Option<DateTime<Utc>>,
) -> Result<Vec<Finding>> {
    let mut ids = vec![submission.cell_id];
    ids.extend(equipment.iter().map(|item| item.id));
    let retired = sqlx::query_scalar!(
        r#"select case kind when 'cell' then 'The cell ' else '' end || name as "record!"
           from (select distinct on (record_id) kind, name, retired
                 from record_changes
                 where record_id = any($1) and created_at <= coalesce($2::timestamptz, 'infinity')
                 order by record_id, number desc) state
           where retired"#,
        &ids,
        retirements_until
    )
    .fetch_all(&mut *sql)
    .await?;
    let retired = retired
        .into_iter()
        .map(|record| Finding::Retired { record });
    let twin = twin_of_unit(sql, lab_id, submission).await?;
    Ok(retired
        .chain(twin.map(|serial| Finding::SimilarSerial { serial }))
        .collect())
}

/// The serial of a unit that the session does not count for, though it has the same name.
async fn twin_of_unit(
    sql: &mut PgConnection,
    lab_id: Uuid,
    submission: &Submission,
) -> Result<Option<String>> {
    let unit = &submission.unit;
    let Some((_, product)) = product_called(sql, lab_id, &unit.product).await? else {
        return Ok(None);
    };
    let units = called_in(sql, &[lab_id], NameKind::Unit, Some(&product), &unit.serial).await?;
    let mut serials = units.into_iter().map(|unit| unit.name);
    let own = serials.next();
    Ok(serials.find(|serial| Some(serial) != own.as_ref()))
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
        let name = bench_called(sql, lab_id, name).await?;
        let versions = sqlx::query!(
            r#"select spec as "spec: Json<BenchSpec>", created_at
               from benches
               where lab_id = $1 and name = $2
               order by version"#,
            lab_id,
            name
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
            name,
            paths: vec![
                then.spec.signal_path.clone(),
                newest.spec.signal_path.clone(),
            ],
            // Only the size of its corrections matters, so the newest certificate will do.
            equipment: self.equipment_for(lab_id, &ids, Day::LAST.0).await?,
        }))
    }
}
