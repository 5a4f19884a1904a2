//! A session's revisions, each with what it changed.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::{
    archive::{Archive, caller::Caller},
    base::{error::Result, hashing::sha256, text::fixed},
    stored::{records::Review, session::Session},
};

pub struct Revision {
    pub session: Session,
    /// From the revision before.
    pub differences: Vec<Difference>,
    pub reviews: Vec<Review>,
}

#[derive(Serialize, ToSchema)]
pub struct Difference {
    pub field: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// What a revision says, in words, by the name of each field.
type Facts = BTreeMap<String, String>;

/// A longer list is shown by its hash.
const LONGEST_LIST: usize = 12;

impl Archive {
    /// Newest first.
    pub async fn history(&self, caller: &Caller, session: &Session) -> Result<Vec<Revision>> {
        let mut revisions = Vec::new();
        let mut before: Option<Facts> = None;
        for number in 1..=session.latest_revision {
            let session = self.session(caller, session.id, Some(number)).await?;
            let after = self.facts(&session).await?;
            revisions.push(Revision {
                differences: before
                    .map(|before| differences(&before, &after))
                    .unwrap_or_default(),
                reviews: self.reviews(&session).await?,
                session,
            });
            before = Some(after);
        }
        revisions.reverse();
        Ok(revisions)
    }

    async fn facts(&self, session: &Session) -> Result<Facts> {
        let digests = sqlx::query_scalar!(
            "select sha256 from readings where revision_id = $1 order by position",
            session.revision_id
        )
        .fetch_all(&self.pool)
        .await?;
        let mut facts = session_facts(session)?;
        facts.extend(sweep_facts(session, &digests)?);
        facts.extend(result_facts(session));
        Ok(facts)
    }
}

fn differences(before: &Facts, after: &Facts) -> Vec<Difference> {
    let fields: BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    fields
        .into_iter()
        .filter(|&field| before.get(field) != after.get(field))
        .map(|field| Difference {
            field: field.clone(),
            before: before.get(field).cloned(),
            after: after.get(field).cloned(),
        })
        .collect()
}

fn session_facts(session: &Session) -> Result<Facts> {
    let mut document = serde_json::to_value(&session.details)?;
    // A session of one sweep holds that sweep's fields, which are told apart below.
    let of_a_sweep = serde_json::to_value(&session.details.sweeps()[0])?;
    for (name, _) in of_a_sweep.as_object().into_iter().flatten() {
        document[name] = Value::Null;
    }
    document["sweeps"] = Value::Null;
    document["unit"]["lot"] = session.lot.clone().into();
    document["calibration_id"] = session.calibration_id.to_string().into();
    document["certificate_ids"] = serde_json::to_value(&session.certificate_ids)?;
    let mut facts = Facts::new();
    add_fields("", &document, &mut facts);
    Ok(facts)
}

/// `digests` are those of the stored traces, in their order.
fn sweep_facts(session: &Session, digests: &[Vec<u8>]) -> Result<Facts> {
    let mut facts = Facts::new();
    let mut digests = digests.iter();
    for (at, sweep) in session.details.sweeps().iter().enumerate() {
        // The first has no number, so that adding a second does not show the first as changed.
        let prefix = if at == 0 {
            String::new()
        } else {
            format!("sweep {}: ", at + 1)
        };
        add_fields(&prefix, &serde_json::to_value(&sweep.settings)?, &mut facts);
        if sweep.is_final {
            facts.insert(format!("{prefix}final"), "true".into());
        }
        let readings = sweep
            .readings
            .iter()
            .map(|reading| (reading.channel().to_string(), reading.unit));
        let floors = sweep
            .noise_floor
            .iter()
            .map(|floor| (format!("noise floor of port {}", floor.port), floor.unit));
        for ((name, unit), digest) in readings.chain(floors).zip(&mut digests) {
            facts.insert(
                format!("{prefix}{name}"),
                format!("{unit}, {}", short_hash(digest)),
            );
        }
    }
    Ok(facts)
}

fn result_facts(session: &Session) -> Facts {
    let summary = &session.summary;
    let facts = [
        (
            "verdict",
            summary.verdict.map(|decision| decision.title().into()),
        ),
        ("margin", summary.margin_db.map(|db| fixed(db, 2) + " dB")),
        (
            "strongest emission",
            summary.peak_power_dbm.map(|dbm| fixed(dbm, 2) + " dBm"),
        ),
        ("solver version", Some(session.solver_version.clone())),
    ];
    facts
        .into_iter()
        .filter_map(|(name, words)| Some((name.into(), words?)))
        .collect()
}

fn add_fields(prefix: &str, object: &Value, facts: &mut Facts) {
    for (name, value) in object.as_object().into_iter().flatten() {
        let path = format!("{prefix}{name}");
        let words = match value {
            Value::Null => continue,
            Value::Object(_) => {
                add_fields(&format!("{path}."), value, facts);
                continue;
            }
            Value::Array(items) if items.len() > LONGEST_LIST => {
                format!(
                    "{} values, {}",
                    items.len(),
                    short_hash(&sha256(value.to_string()))
                )
            }
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        facts.insert(path, words);
    }
}

fn short_hash(digest: &[u8]) -> String {
    format!("SHA-256 {:.12}…", hex::encode(digest))
}
