//! Orders to solve a recall's sessions again with a corrected record.
//! `service::remedy` carries them out.

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::Subject,
        caller::{Caller, Permission},
    },
    base::{error::Result, fault::require},
    stored::records::Recall,
};

pub struct OrderedRemedy {
    pub recall_id: Uuid,
    pub replacement_id: Uuid,
    /// Who ordered it. The new revisions are made in their name.
    pub author: Caller,
}

impl Archive {
    /// Each record that could stand in for the recalled one: its id and its name. Newest first.
    pub async fn replacements(
        &self,
        caller: &Caller,
        recall: &Recall,
    ) -> Result<Vec<(Uuid, String)>> {
        let rows = sqlx::query!(
            r#"select id as "id!", name as "name!"
               from (select other.id, other.lab_id,
                            'Calibration of ' || to_char(other.calibrated_on, 'YYYY-MM-DD')
                            || coalesce(', ' || (other.spec ->> 'certificate'), '')
                            || case when cell_spec(bad.cell_id, bad.id)::text
                                         <> cell_spec(bad.cell_id, other.id)::text
                                    then ', with other dimensions' else '' end as name
                     from calibrations bad
                     join calibrations other on other.cell_id = bad.cell_id and other.id <> bad.id
                     where bad.id = $1
                     union all
                     select id, lab_id, 'Certificate ' || (spec ->> 'number')
                     from certificates
                     where equipment_id = $2) candidates
               where lab_id = any($3)
               order by id desc"#,
            recall.calibration_id,
            recall.equipment_id,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(rows.into_iter().map(|row| (row.id, row.name)).collect())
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
        replacement_id: Uuid,
    ) -> Result {
        caller.require(Permission::Engineer)?;
        let mut write = self.write(caller, recall.lab_id).await?;
        // A remedy's certificate counts as good, so this one would clear results without
        // correcting them.
        let is_in_doubt = sqlx::query_scalar!(
            r#"select exists (
                   select from recalled_revisions t
                   join revisions r on r.id = t.revision_id
                   where t.recall_id = $1 and $2 = any(r.certificate_ids)) as "found!""#,
            recall.id,
            replacement_id
        )
        .fetch_one(write.sql())
        .await?;
        require!(
            !is_in_doubt,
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
        let summary = format!("{}, replaced by {replacement_id}", recall.subject);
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
