//! Orders to solve a recall's sessions again with a corrected record.
//! `service::remedy` carries them out.

use chrono::{DateTime, NaiveDate, Utc};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
    },
    base::{
        error::Result,
        fault::{Fault, require},
    },
    stored::records::Recall,
};

pub struct OrderedRemedy {
    pub recall_id: Uuid,
    pub replacement_id: Uuid,
    /// Who ordered it. The new revisions are made in their name.
    pub author: Caller,
}

/// A record that could stand in for a recalled one.
pub struct Substitute {
    pub id: Uuid,
    pub name: String,
    created_at: DateTime<Utc>,
}

/// The other calibrations of a calibration's cell, the certificates of a piece of equipment or of
/// a certificate's, or a limit line's later versions. None is wrong, and the newest comes first.
pub(super) async fn records_like(sql: &mut PgConnection, id: Uuid) -> Result<Vec<Substitute>> {
    let records = sqlx::query_as!(
        Substitute,
        r#"select id as "id!", created_at as "created_at!",
                  name || to_char(created_at at time zone 'UTC',
                                  ', "entered" YYYY-MM-DD HH24:MI "UTC"') as "name!"
           from (select other.id, other.created_at,
                        'Calibration of ' || to_char(other.calibrated_on, 'YYYY-MM-DD')
                        || coalesce(', ' || (other.spec ->> 'certificate'), '')
                        || case when cell_spec(bad.cell_id, bad.id)::text
                                     <> cell_spec(bad.cell_id, other.id)::text
                                then ', with other dimensions' else '' end as name
                 from calibrations bad
                 join calibrations other using (cell_id)
                 where bad.id = $1
                 union all
                 select id, created_at,
                        concat('Certificate ', spec ->> 'number', ' of ',
                               to_char(calibrated_on, 'YYYY-MM-DD'))
                 from certificates
                 where equipment_id in ($1, (select equipment_id from certificates where id = $1))
                 union all
                 select later.id, later.created_at, 'Version ' || later.version
                 from limits bad
                 join limits later using (lab_id, name)
                 where bad.id = $1 and later.version > bad.version) alike
           where id <> $1 and not is_wrong(id)
           order by id desc"#,
        id
    );
    Ok(records.fetch_all(sql).await?)
}

/// The one that the recall's page proposes: the right record of a correction, or else the newest
/// that was entered in answer to the recall.
pub fn proposed(recall: &Recall, substitutes: &[Substitute]) -> Option<Uuid> {
    if recall.is_correction {
        return recall.replacement_id;
    }
    let newest = substitutes.first()?;
    (newest.created_at > recall.created_at).then_some(newest.id)
}

impl Archive {
    /// Each record of the recalled one's kind. Newest first.
    pub async fn records_like_recalled(&self, recall: &Recall) -> Result<Vec<Substitute>> {
        let record_id = recall.calibration_id.or(recall.equipment_id);
        let record_id = record_id.or(recall.limit_id).unwrap_or_default();
        records_like(&mut *self.pool.acquire().await?, record_id).await
    }

    /// The same, without those that would correct nothing.
    pub async fn substitutes(&self, recall: &Recall) -> Result<Vec<Substitute>> {
        let mut substitutes = self.records_like_recalled(recall).await?;
        let mut useless = sqlx::query_scalar!(
            r#"select id as "id!" from calibrations k
               where id = any($1) and exists (select from recalls_of(k.id) where bad_until is null)"#,
            &Vec::from_iter(substitutes.iter().map(|one| one.id))
        )
        .fetch_all(&self.pool)
        .await?;
        useless.extend(certificates_in_doubt(&mut *self.pool.acquire().await?, recall).await?);
        substitutes.retain(|one| !useless.contains(&one.id));
        Ok(substitutes)
    }

    /// The right record of a correction may be dated after a session. That session then gets the
    /// record that was in force on its day, and is refused if there was none.
    pub async fn right_record_on(&self, replacement_id: Uuid, day: NaiveDate) -> Result<Uuid> {
        let of_the_day = sqlx::query_scalar!(
            "select case when not is_wrong(id) then id end
             from (select calibration_on(cell_id, $2) as id
                   from calibrations where id = $1 and calibrated_on > $2
                   union all
                   select certificate_on(equipment_id, $2)
                   from certificates where id = $1 and calibrated_on > $2) chosen",
            replacement_id,
            day
        );
        let chosen = of_the_day.fetch_optional(&self.pool).await?;
        chosen.unwrap_or(Some(replacement_id)).ok_or_else(|| {
            let message = format!(
                "the right record is dated after {day}, and no other covers that day; add the \
                 one that does, or void the session"
            );
            Fault::new("", message).into()
        })
    }

    /// The sessions that still rest on the recalled record, those nearest their limit first.
    pub async fn outstanding_sessions(&self, recall: &Recall, most: i64) -> Result<Vec<Uuid>> {
        let ids = sqlx::query_scalar!(
            "select s.session_id
             from recalled_sessions t
             join session_index s using (session_id)
             where t.recall_id = $1 and t.outstanding
             order by abs(s.margin_db), s.session_id
             limit $2",
            recall.id,
            most
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(ids)
    }

    /// Records the order, with a job for each session that it is to correct.
    pub async fn create_remedy(
        &self,
        caller: &Caller,
        recall: &Recall,
        substitute: &Substitute,
    ) -> Result {
        let replacement_id = substitute.id;
        caller.require(Permission::Engineer)?;
        let mut write = self.write(caller, recall.lab_id).await?;
        let in_doubt = certificates_in_doubt(write.sql(), recall).await?;
        require!(
            !in_doubt.contains(&replacement_id),
            "replacement_id",
            "is a certificate that the recalled results used; add a corrected one"
        );

        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into remedies (id, lab_id, recall_id, replacement_id, author_id, author)
             values ($1, $2, $3, $4, $5, $6)",
            id,
            recall.lab_id,
            recall.id,
            replacement_id,
            caller.id,
            caller.name
        )
        .execute(write.sql())
        .await?;
        // The results that used the remedy's certificate all along are in doubt no longer.
        write.mark_recalled_sessions(recall.id).await?;
        // Each job is due a moment after the one before, so those nearest their limit go first.
        sqlx::query!(
            "insert into jobs (lab_id, kind, subject_id, purpose, next_attempt_at)
             select s.lab_id, 'apply-remedy', s.session_id, $2,
                    now() + interval '1 microsecond' * row_number() over (order by abs(s.margin_db))
             from recalled_sessions t
             join session_index s using (session_id)
             where t.recall_id = $1 and t.outstanding",
            recall.id,
            id.to_string()
        )
        .execute(write.sql())
        .await?;
        let summary = format!("{}, replaced by: {}", recall.subject, substitute.name);
        write
            .record("recall.applied", Subject::Remedy, id, summary)
            .await?;
        write.commit().await
    }

    pub async fn ordered_remedy(&self, id: Uuid) -> Result<OrderedRemedy> {
        let row = sqlx::query!("select lab_id, recall_id, replacement_id, author_id, author from remedies where id = $1", id)
        .fetch_one(&self.pool).await?;
        Ok(OrderedRemedy {
            recall_id: row.recall_id,
            replacement_id: row.replacement_id,
            author: Caller::on_behalf_of(row.author_id, &row.author, row.lab_id),
        })
    }
}

/// A remedy's certificate counts as good, so one that the recalled results used would clear them
/// without correcting them. Only the newest of several can be the cure for the others.
async fn certificates_in_doubt(sql: &mut PgConnection, recall: &Recall) -> Result<Vec<Uuid>> {
    let mut used = sqlx::query_scalar!(
        "select k.id
         from certificates k
         where k.equipment_id = $2
           and exists (select from recalled_revisions t
                       join revisions r on r.id = t.revision_id
                       where t.recall_id = $1 and k.id = any(r.certificate_ids))
         order by k.calibrated_on, k.id",
        recall.id,
        recall.equipment_id
    )
    .fetch_all(sql)
    .await?;
    if used.len() > 1 {
        used.pop();
    }
    Ok(used)
}
