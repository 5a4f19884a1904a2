//! Declaring a calibration or an instrument bad from a date, and what that touches.

pub mod outdated;
pub mod remedies;

use serde::Deserialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        notifications::outbox::{Event, Topic},
    },
    base::{
        error::{Error, Result},
        fault::Fault,
        text::{Day, Prose},
    },
    model::equipment::EquipmentInUse,
    stored::{records::Recall, session::Session},
};

/// A new recall names either a calibration or a piece of equipment.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRecall {
    pub calibration_id: Option<Uuid>,
    pub equipment_id: Option<Uuid>,
    /// The first day of measurement that is in doubt.
    pub bad_from: Day,
    pub reason: Prose,
}

/// The calibration or the equipment that a recall is about.
struct Recalled {
    lab_id: Uuid,
    in_words: String,
}

impl Archive {
    pub async fn create_recall(&self, caller: &Caller, new: NewRecall) -> Result<Recall> {
        caller.require(Permission::Engineer)?;
        let recalled = self.recalled_record(caller, &new).await?;

        let mut write = self.write(caller, recalled.lab_id).await?;
        let id = write.add_recall(&new, &recalled.in_words).await?;
        write.commit().await?;
        self.recall(caller, id).await
    }

    async fn recalled_record(&self, caller: &Caller, new: &NewRecall) -> Result<Recalled> {
        match (new.calibration_id, new.equipment_id) {
            (Some(id), None) => {
                let calibration = self.calibration(caller, id).await?;
                Ok(Recalled {
                    lab_id: calibration.lab_id,
                    in_words: format!(
                        "The calibration of {} from {}",
                        calibration.cell.name, calibration.spec.calibrated_on
                    ),
                })
            }
            (None, Some(id)) => {
                let equipment = self.equipment(caller, id).await?;
                Ok(Recalled {
                    lab_id: equipment.lab_id,
                    in_words: format!("{} (serial {})", equipment.name, equipment.serial),
                })
            }
            _ => Err(Fault::new("calibration_id", "give either this field or equipment_id").into()),
        }
    }

    pub async fn recall(&self, caller: &Caller, id: Uuid) -> Result<Recall> {
        let mut found = self.recalls(caller, Some(&[id])).await?;
        found.pop().ok_or(Error::NotFound("recall"))
    }

    /// Newest first.
    pub async fn recalls(&self, caller: &Caller, only: Option<&[Uuid]>) -> Result<Vec<Recall>> {
        let recalls = sqlx::query_as!(
            Recall,
            r#"select c.id, c.lab_id, l.name as lab, c.calibration_id, c.equipment_id, c.subject,
                      c.bad_from, c.reason, c.author, c.created_at,
                      counts.touched as "touched!", counts.outstanding as "outstanding!",
                      exists (
                          select from remedies m
                          join jobs j on j.purpose = m.id::text and j.state = 'waiting'
                          where m.recall_id = c.id) as "running!",
                      array(
                          select distinct concat(s.serial, ': ', j.outcome)
                          from jobs j
                          join session_index s on s.session_id = j.subject_id
                          join recalled_sessions t using (session_id)
                          where j.state = 'failed' and t.recall_id = c.id and t.outstanding
                            and j.purpose = (select id::text from remedies where recall_id = c.id
                                             order by remedies.id desc limit 1)) as "failures!"
               from recalls c
               join labs l on l.id = c.lab_id
               cross join lateral (
                   select count(*) as touched, count(*) filter (where outstanding) as outstanding
                   from recalled_sessions
                   where recall_id = c.id) counts
               where c.lab_id = any($1) and ($2::uuid[] is null or c.id = any($2))
               order by c.id desc"#,
            caller.labs(Permission::Read)?,
            only
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(recalls)
    }

    /// Those that still have a result to be corrected.
    pub async fn open_recalls(&self, caller: &Caller, lab_id: Option<Uuid>) -> Result<Vec<Recall>> {
        let ids = sqlx::query_scalar!(
            "select id
             from recalls c
             where lab_id = any($1)
               -- Put in order, so that the index is asked for one row.
               and (select outstanding from recalled_sessions where recall_id = c.id
                    order by outstanding desc limit 1)",
            &caller.labs_among(Permission::Read, lab_id)?
        )
        .fetch_all(&self.pool)
        .await?;
        self.recalls(caller, Some(&ids)).await
    }

    pub async fn recalls_touching(
        &self,
        caller: &Caller,
        session: &Session,
    ) -> Result<Vec<Recall>> {
        let ids = sqlx::query_scalar!(
            r#"select recall_id as "id!" from recalled_revisions where revision_id = $1"#,
            session.revision_id
        )
        .fetch_all(&self.pool)
        .await?;
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        self.recalls(caller, Some(&ids)).await
    }

    pub async fn touched_sessions_with_reports(&self, recall: &Recall) -> Result<Vec<Uuid>> {
        let ids = sqlx::query_scalar!(
            r#"select session_id as "id!"
               from recalled_revisions
               join reports using (revision_id)
               where recall_id = $1"#,
            recall.id
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(ids)
    }
}

impl Write<'_> {
    /// `subject` says in words what is recalled.
    pub(in crate::archive) async fn add_recall(
        &mut self,
        new: &NewRecall,
        subject: &str,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        // Only today's certificates are in doubt: one that is added later follows a repair.
        sqlx::query!(
            "insert into recalls (id, lab_id, calibration_id, equipment_id, certificate_ids,
                                  subject, bad_from, reason, author)
             values ($1, $2, $3, $4,
                     array(select id from certificates where equipment_id = $4 order by id),
                     $5, $6, $7, $8)",
            id,
            self.lab_id,
            new.calibration_id,
            new.equipment_id,
            subject,
            new.bad_from.0,
            &*new.reason,
            self.caller.name
        )
        .execute(self.sql())
        .await?;
        sqlx::query!(
            "insert into recalled_sessions (session_id, recall_id, outstanding)
             select session_id, recall_id, outstanding from recall_facts where recall_id = $1",
            id
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{}, bad from {}: {}", subject, new.bad_from, new.reason);
        self.record("recall.declared", Subject::Recall, id, summary.clone())
            .await?;
        let event = Event {
            lab_id: self.lab_id,
            topic: Topic::Recall,
            occasion: id.to_string(),
            title: format!("Recalled: {subject}"),
            body: summary,
            path: format!("/recalls/{id}"),
        };
        self.raise(&event).await?;
        Ok(id)
    }
}

/// The recalls that a result solved with these records would be under, each from its own day on.
pub async fn recalls_against(
    sql: &mut PgConnection,
    calibration_id: Uuid,
    equipment: &[EquipmentInUse],
    except: Option<Uuid>,
) -> Result<Vec<RecallInWords>> {
    let certificate_ids: Vec<Uuid> = equipment.iter().map(|item| item.certificate_id).collect();
    let recalls = sqlx::query!(
        "select subject, reason, bad_from
         from recalls c
         where (calibration_id = $1 or certificate_ids && $2)
           and id is distinct from $3
           and not exists (select from remedies where recall_id = c.id and replacement_id = any($2))
         order by id",
        calibration_id,
        &certificate_ids,
        except
    )
    .fetch_all(sql)
    .await?;
    Ok(recalls
        .into_iter()
        .map(|recall| RecallInWords {
            words: format!("{} is recalled: {}", recall.subject, recall.reason),
            bad_from: recall.bad_from,
        })
        .collect())
}

pub struct RecallInWords {
    pub words: String,
    pub bad_from: chrono::NaiveDate,
}
