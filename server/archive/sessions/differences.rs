//! What differs between two revisions, both by the fields of the API and in words.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use super::field_words::{RecordNames, label_of, value_in_words};
use crate::{
    archive::Archive,
    base::{
        error::Result,
        hashing::sha256,
        text::{counted, fixed, listed},
    },
    evaluation::summary::Summary,
    stored::details::Details,
};

/// A longer list is shown by its hash.
const LONGEST_LIST: usize = 12;
const MOST_IN_A_SUMMARY: usize = 12;
const LONGEST_VALUE_IN_A_SUMMARY: usize = 160;

#[derive(Serialize, ToSchema)]
pub struct Difference {
    pub field: String,
    pub before: Option<String>,
    pub after: Option<String>,
    /// The same for showing to a person, with names in place of ids.
    pub in_words: DifferenceInWords,
}

#[derive(Serialize, ToSchema)]
pub struct DifferenceInWords {
    pub field: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// What a revision holds, whether it is stored or not yet.
pub(super) struct Content<'a> {
    pub lab_id: Uuid,
    pub details: &'a Details,
    pub lot: Option<&'a str>,
    pub calibration_id: Uuid,
    pub certificate_ids: &'a [Uuid],
    pub summary: &'a Summary,
    pub solver_version: &'a str,
    /// Of the stored traces, in their order.
    pub digests: Vec<&'a [u8]>,
}

struct Fact {
    value: String,
    in_words: String,
}

/// What a revision says, by the name of each field.
pub(super) struct Facts {
    by_field: BTreeMap<String, Fact>,
    names: RecordNames,
}

pub(super) fn differences(before: &Facts, after: &Facts) -> Vec<Difference> {
    let (before, after) = (&before.by_field, &after.by_field);
    let fields: BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    let all = fields.into_iter().map(|field| {
        let (old, new) = (before.get(field), after.get(field));
        Difference {
            field: field.clone(),
            before: old.map(|fact| fact.value.clone()),
            after: new.map(|fact| fact.value.clone()),
            in_words: DifferenceInWords {
                field: label_of(field),
                before: old.map(|fact| fact.in_words.clone()),
                after: new.map(|fact| fact.in_words.clone()),
            },
        }
    });
    all.filter(|one| one.before != one.after).collect()
}

/// In one line. Traces and a sweep's settings come last, since there can be many.
pub(super) fn summed_up(differences: &[Difference]) -> String {
    let mut sorted = Vec::from_iter(differences);
    sorted.sort_by_key(|one| one.field.starts_with("sweep ") || one.field.contains(" port "));
    let short = |words: &Option<String>| {
        let words = words.as_deref().unwrap_or("none");
        match words.char_indices().nth(LONGEST_VALUE_IN_A_SUMMARY) {
            Some((end, _)) => format!("{}…", &words[..end]),
            None => words.into(),
        }
    };
    let named = sorted.iter().take(MOST_IN_A_SUMMARY).map(|one| {
        let words = &one.in_words;
        format!(
            "{}: {} → {}",
            words.field,
            short(&words.before),
            short(&words.after)
        )
    });
    let rest = differences.len().saturating_sub(MOST_IN_A_SUMMARY);
    let rest = (rest > 0).then(|| counted(rest, "more change"));
    Vec::from_iter(named.chain(rest)).join("; ")
}

impl Archive {
    pub(super) async fn facts(&self, content: &Content<'_>) -> Result<Facts> {
        let details = content.details;
        let mut ids = vec![details.cell_id, content.calibration_id];
        ids.extend(content.certificate_ids);
        ids.extend(details.signal_path.equipment_ids());
        ids.extend(details.loaded_vswr.as_ref().and_then(|sweep| sweep.file_id));
        let mut facts = Facts {
            by_field: BTreeMap::new(),
            names: self.record_names(content.lab_id, &ids).await?,
        };
        facts.add_session(content)?;
        facts.add_sweeps(content)?;
        facts.add_result(content);
        Ok(facts)
    }
}

impl Facts {
    fn add(&mut self, field: String, value: String, in_words: String) {
        self.by_field.insert(field, Fact { value, in_words });
    }

    fn add_session(&mut self, content: &Content) -> Result {
        let mut document = serde_json::to_value(content.details)?;
        // A session of one sweep holds that sweep's fields, which are told apart below.
        let of_a_sweep = serde_json::to_value(&content.details.sweeps()[0])?;
        for (name, _) in of_a_sweep.as_object().into_iter().flatten() {
            document[name] = Value::Null;
        }
        document["sweeps"] = Value::Null;
        document["unit"]["lot"] = content.lot.into();
        document["calibration_id"] = content.calibration_id.to_string().into();
        document["certificate_ids"] = serde_json::to_value(content.certificate_ids)?;
        self.add_fields("", &document);
        Ok(())
    }

    fn add_sweeps(&mut self, content: &Content) -> Result {
        let mut digests = content.digests.iter();
        for (at, sweep) in content.details.sweeps().iter().enumerate() {
            // The first has no number, so that adding a second does not show the first as changed.
            let prefix = match at {
                0 => String::new(),
                _ => format!("sweep {}: ", at + 1),
            };
            self.add_fields(&prefix, &serde_json::to_value(&sweep.settings)?);
            if sweep.is_final {
                self.add(format!("{prefix}final"), "true".into(), "yes".into());
            }
            let readings = sweep.readings.iter();
            let readings = readings.map(|one| (one.channel().to_string(), one.unit, &one.file));
            let floors = sweep.noise_floor.iter();
            let floors = floors.map(|one| {
                (
                    format!("noise floor of port {}", one.port),
                    one.unit,
                    &one.file,
                )
            });
            for ((name, unit, pointer), digest) in readings.chain(floors).zip(&mut digests) {
                let value = format!("{unit}, {}", short_hash(digest));
                let mut files = content.summary.files.iter();
                let file = pointer
                    .as_ref()
                    .and_then(|one| files.find(|file| file.id == one.id));
                let in_words = file.map_or(value.clone(), |file| format!("{}, {value}", file.name));
                self.add(format!("{prefix}{name}"), value, in_words);
            }
        }
        Ok(())
    }

    fn add_result(&mut self, content: &Content) {
        let summary = content.summary;
        let limits = summary.verdicts.iter();
        let limits = limits.map(|one| format!("{}, version {}", one.limit_name, one.limit_version));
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
            (
                "judged by",
                Some(listed(limits)).filter(|words| !words.is_empty()),
            ),
            ("solver version", Some(content.solver_version.into())),
        ];
        for (name, words) in facts {
            if let Some(words) = words {
                self.add(name.into(), words.clone(), words);
            }
        }
    }

    fn add_fields(&mut self, prefix: &str, object: &Value) {
        for (name, value) in object.as_object().into_iter().flatten() {
            let path = format!("{prefix}{name}");
            let in_words = value_in_words(name, value, &self.names);
            match value {
                Value::Null => {}
                Value::Object(_) => self.add_fields(&format!("{path}."), value),
                Value::Array(items) if items.len() > LONGEST_LIST => {
                    let hash = short_hash(&sha256(value.to_string()));
                    let words = format!("{} values, {hash}", items.len());
                    self.add(path, words.clone(), words);
                }
                Value::String(text) => self.add(path, text.clone(), in_words),
                other => self.add(path, other.to_string(), in_words),
            }
        }
    }
}

fn short_hash(digest: &[u8]) -> String {
    format!("SHA-256 {:.12}…", hex::encode(digest))
}
