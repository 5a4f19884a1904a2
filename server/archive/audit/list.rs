//! Reading the audit trail.

use chrono::{DateTime, Days, Utc};
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Entry, checkpoints::chains},
        caller::Caller,
        paging::{Page, fetch_count},
    },
    base::{
        error::Result,
        fault::{Checked, Fault},
        text::Day,
    },
};

/// Entries come newest first.
#[derive(Clone, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AuditFilter {
    pub lab_id: Option<Uuid>,
    /// The start of the action, such as `session` or `access.granted`.
    pub action: Option<String>,
    /// Part of the actor's name or of the summary.
    pub text: Option<String>,
    pub subject_id: Option<Uuid>,
    /// The first day, in UTC.
    pub from: Option<Day>,
    /// The last day, in UTC.
    pub to: Option<Day>,
    /// To get the next page, pass the `next` value of the previous page.
    pub after: Option<String>,
    /// The number of items on a page. The default is 50, and the maximum is 1000.
    pub limit: Option<u32>,
}

/// An entry's place in the order of all chains together. A page holds the entries before one.
struct Cursor {
    recorded_at: DateTime<Utc>,
    lab_id: Uuid,
    sequence: i64,
}

impl Cursor {
    fn text_of(entry: &Entry) -> String {
        let micros = entry.recorded_at.timestamp_micros();
        format!("{micros}_{}_{}", entry.lab_id, entry.sequence)
    }

    fn parse(text: &str) -> Option<Self> {
        let (micros, rest) = text.split_once('_')?;
        let (lab_id, sequence) = rest.split_once('_')?;
        let micros: i64 = micros.parse().ok().filter(|micros| *micros > 0)?;
        Some(Self {
            recorded_at: DateTime::from_timestamp_micros(micros)?,
            lab_id: lab_id.parse().ok()?,
            sequence: sequence.parse().ok()?,
        })
    }
}

impl AuditFilter {
    fn cursor(&self) -> Checked<Cursor> {
        if let Some(text) = &self.after {
            return Cursor::parse(text).ok_or(Fault::new(
                "after",
                "must be the `next` value of \
             the previous page",
            ));
        }
        // Well ahead, since the database's clock need not agree with this one.
        let no_end = Utc::now() + Days::new(365);
        Ok(Cursor {
            recorded_at: self.to.map_or(no_end, Day::end),
            lab_id: Uuid::nil(),
            sequence: 0,
        })
    }
}

impl Archive {
    pub async fn audit_entries(
        &self,
        caller: &Caller,
        filter: &AuditFilter,
    ) -> Result<Page<Entry>> {
        let chains = chains(caller, filter.lab_id)?;
        let count = fetch_count(filter.limit)?;
        let cursor = filter.cursor()?;
        let entries = sqlx::query_as!(
            Entry,
            "select lab_id, sequence, recorded_at, actor_id, actor, action, subject_kind,
                    subject_id, summary, content_sha256, sha256
             from audit_entries
             where lab_id = any($1)
               and starts_with(action, $2)
               and (strpos(actor, $3) > 0 or strpos(summary, $3) > 0)
               and subject_id = coalesce($4, subject_id)
               and recorded_at >= $5
               and (recorded_at, lab_id, sequence) < ($6, $7, $8)
             order by recorded_at desc, lab_id desc, sequence desc
             limit $9",
            &chains,
            filter.action.as_deref().unwrap_or_default(),
            filter.text.as_deref().unwrap_or_default(),
            filter.subject_id,
            filter.from.map_or(DateTime::UNIX_EPOCH, Day::start),
            cursor.recorded_at,
            cursor.lab_id,
            cursor.sequence,
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(entries, count, Cursor::text_of))
    }
}
