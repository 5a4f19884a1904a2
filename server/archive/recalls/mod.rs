//! Declaring a calibration or an instrument bad for some days, and what that touches.

pub mod corrections;
pub mod outdated;
pub mod remedies;
pub mod terms;

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use serde::Deserialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use self::terms::RecallTerms;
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
    /// The last such day. Leave it out if the fault has not ended.
    pub bad_until: Option<Day>,
    pub reason: Prose,
}

/// A recall as it is stored. That of a limit line names no record here.
#[derive(Default)]
pub(in crate::archive) struct Declaration<'a> {
    pub calibration_id: Option<Uuid>,
    pub equipment_id: Option<Uuid>,
    /// Without one, every certificate that the equipment has by now is in doubt. One that is added
    /// later follows a repair.
    pub certificate_id: Option<Uuid>,
    /// What is recalled, in words.
    pub subject: String,
    /// Without one, the record was wrong on every day.
    pub bad_from: Option<Day>,
    pub reason: &'a str,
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
        let declaration = Declaration {
            calibration_id: new.calibration_id,
            equipment_id: new.equipment_id,
            certificate_id: None,
            subject: recalled.in_words,
            bad_from: Some(new.bad_from),
            reason: &new.reason,
        };
        let id = write.add_recall(&declaration).await?;
        if new.bad_until.is_some() {
            let terms = RecallTerms {
                bad_from: new.bad_from,
                bad_until: new.bad_until,
                cancelled: false,
                reason: &new.reason,
            };
            write.add_terms(id, &declaration.subject, &terms).await?;
        }
        write.mark_recalled_sessions(id).await?;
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
            r#"select c.id, c.lab_id, l.name as "lab!", c.calibration_id, c.equipment_id, c.subject,
                      c.reason, c.author, c.created_at,
                      state.bad_from as "bad_from!", state.bad_until,
                      state.cancelled as "cancelled!",
                      (select wrong_id from record_corrections where id = c.id and kind = 'limit')
                          as limit_id,
                      k.recall_id is not null as "is_correction!",
                      right_record(k.wrong_id) as replacement_id,
                      array(select format('On %s, %s %s: %s',
                                          (t.created_at at time zone 'UTC')::date, t.author,
                                          case when t.cancelled then 'cancelled it'
                                               else concat('set it from ', t.bad_from,
                                                           ' to ' || t.bad_until) end,
                                          t.reason)
                            from recall_terms t
                            where t.recall_id = c.id and t.created_at > c.created_at
                            order by t.number) as "changes!",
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
               join recall_states state using (id)
               left join wrong_records k on k.recall_id = c.id
               join current_lab_names l on l.id = c.lab_id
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
    /// Call [`Self::mark_recalled_sessions`] once all that decides its reach is stored.
    pub(in crate::archive) async fn add_recall(&mut self, new: &Declaration<'_>) -> Result<Uuid> {
        let id = Uuid::now_v7();
        let Declaration {
            subject, reason, ..
        } = new;
        sqlx::query!(
            "insert into recalls (id, lab_id, calibration_id, equipment_id, certificate_ids,
                                  subject, bad_from, reason, author)
             values ($1, $2, $3, $4,
                     array(select id from certificates
                           where equipment_id = $4 and id = coalesce($9, id) order by id),
                     $5, $6, $7, $8)",
            id,
            self.lab_id,
            new.calibration_id,
            new.equipment_id,
            subject,
            new.bad_from.unwrap_or(Day::FIRST).0,
            reason,
            self.caller.name,
            new.certificate_id
        )
        .execute(self.sql())
        .await?;
        let summary = match new.bad_from {
            Some(day) => format!("{subject}, bad from {day}: {reason}"),
            None => format!("{subject}: {reason}"),
        };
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

    /// Brings the list of a recall's sessions up to date with its reach.
    pub(in crate::archive) async fn mark_recalled_sessions(&mut self, recall_id: Uuid) -> Result {
        // A result that was solved under the recall was kept from passing. If it is free now, it
        // has to be solved again to show that. A summary of release 0.1 lists no recalls.
        sqlx::query!(
            r#"insert into jobs (lab_id, kind, subject_id, purpose)
               select s.lab_id, 'lift-recall', s.session_id, gen_random_uuid()::text
               from recalled_sessions t
               join session_index s using (session_id)
               join results r using (revision_id)
               where t.recall_id = $1 and t.outstanding
                 and coalesce(json_array_length(r.summary -> 'recalls') > 0,
                              strpos(r.summary::text, '"recalled"') > 0)
                 and not exists (select from recalled_revisions still
                                 where still.recall_id = $1 and still.revision_id = s.revision_id)"#,
            recall_id
        )
        .execute(self.sql())
        .await?;
        sqlx::query!(
            "delete from recalled_sessions where recall_id = $1",
            recall_id
        )
        .execute(self.sql())
        .await?;
        sqlx::query!(
            "insert into recalled_sessions (session_id, recall_id, outstanding)
             select session_id, recall_id, outstanding from recall_facts where recall_id = $1",
            recall_id
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }
}

/// The recalls that a result would be under on their days, if it rested on these calibrations,
/// certificates and limit lines.
pub async fn recalls_against(
    sql: &mut PgConnection,
    record_ids: &[Uuid],
    except: Option<Uuid>,
) -> Result<Vec<RecallInWords>> {
    let recalls = sqlx::query!(
        r#"select distinct c.id, c.subject as "subject!", c.reason as "reason!",
                  c.bad_from as "bad_from!", c.bad_until
           from unnest($1::uuid[]) record
           cross join recalls_of(record) c
           where c.id is distinct from $2
           order by c.id"#,
        record_ids,
        except
    )
    .fetch_all(sql)
    .await?;
    Ok(recalls
        .into_iter()
        .map(|recall| RecallInWords {
            words: format!("{} is recalled: {}", recall.subject, recall.reason),
            days: recall.bad_from..=recall.bad_until.unwrap_or(NaiveDate::MAX),
        })
        .collect())
}

pub struct RecallInWords {
    pub words: String,
    pub days: RangeInclusive<NaiveDate>,
}
