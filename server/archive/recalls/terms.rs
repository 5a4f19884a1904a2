//! Changing the days of a recall, and cancelling one.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::{Day, Prose},
    },
    stored::records::Recall,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RecallChange {
    /// The first day of measurement that is in doubt. If it is left out, it stays as it is.
    pub bad_from: Option<Day>,
    /// The last such day. If it is left out, the recall has no end.
    pub bad_until: Option<Day>,
    /// The recall was a mistake. This cannot be undone, but the record can be recalled again.
    #[serde(default)]
    pub cancelled: bool,
    pub reason: Prose,
}

pub(super) struct RecallTerms<'a> {
    pub bad_from: Day,
    pub bad_until: Option<Day>,
    pub cancelled: bool,
    pub reason: &'a str,
}

impl Archive {
    pub async fn change_recall(
        &self,
        caller: &Caller,
        id: Uuid,
        change: RecallChange,
    ) -> Result<Recall> {
        caller.require(Permission::Engineer)?;
        let recall = self.recall(caller, id).await?;
        let terms = RecallTerms {
            bad_from: change.bad_from.unwrap_or(Day(recall.bad_from)),
            bad_until: match change.cancelled {
                true => recall.bad_until.map(Day),
                false => change.bad_until,
            },
            cancelled: change.cancelled,
            reason: &change.reason,
        };
        // Without its recall, the wrong record would count as good beside its replacement.
        if recall.is_correction {
            let message = "the recall of a wrong record stays as it is; if the correction was \
                           a mistake, correct its replacement";
            return Err(Error::conflict("", message));
        }
        let days = (terms.bad_from.0, terms.bad_until.map(|day| day.0));
        require!(
            change.cancelled || days != (recall.bad_from, recall.bad_until),
            "",
            "nothing would change"
        );

        let mut write = self.write(caller, recall.lab_id).await?;
        write.require_not_cancelled(id).await?;
        write.add_terms(id, &recall.subject, &terms).await?;
        write.mark_recalled_sessions(id).await?;
        write.commit().await?;
        self.recall(caller, id).await
    }
}

impl Write<'_> {
    async fn require_not_cancelled(&mut self, recall_id: Uuid) -> Result {
        let is_cancelled = sqlx::query_scalar!(
            r#"select cancelled as "cancelled!" from recall_states where id = $1"#,
            recall_id
        );
        if is_cancelled.fetch_one(self.sql()).await? {
            let message = "this recall is cancelled; declare a new one";
            return Err(Error::conflict("", message));
        }
        Ok(())
    }

    pub(super) async fn add_terms(
        &mut self,
        recall_id: Uuid,
        subject: &str,
        terms: &RecallTerms<'_>,
    ) -> Result {
        require!(
            terms.bad_until.is_none_or(|until| until >= terms.bad_from),
            "bad_until",
            "must not be before the first faulty day, {}",
            terms.bad_from
        );
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into recall_terms (id, lab_id, recall_id, number, bad_from, bad_until,
                                       cancelled, reason, author)
             select $1, $2, $3, count(*) + 1, $4, $5, $6, $7, $8
             from recall_terms
             where recall_id = $3",
            id,
            self.lab_id,
            recall_id,
            terms.bad_from.0,
            terms.bad_until.map(|day| day.0),
            terms.cancelled,
            terms.reason,
            self.caller.name
        )
        .execute(self.sql())
        .await?;
        let from = terms.bad_from;
        let (action, days) = match (terms.cancelled, terms.bad_until) {
            (true, _) => ("recall.cancelled", String::new()),
            (false, None) => ("recall.changed", format!(", bad from {from}")),
            (false, Some(until)) => ("recall.changed", format!(", bad from {from} to {until}")),
        };
        let summary = format!("{subject}{days}: {}", terms.reason);
        self.record(action, Subject::RecallTerms, id, summary).await
    }
}
