//! A session's fields and their values as a reviewer reads them.

use std::collections::HashMap;

use serde_json::Value;
use uuid::Uuid;

use crate::{
    archive::Archive,
    base::{
        error::Result,
        text::{hertz, significant},
    },
};

/// The ends of a field's name that only give the unit or the kind of its value.
const SUFFIXES: [&str; 6] = ["_hz", "_m", "_db", "_c", "_percent", "_id"];

/// What each record is called, by its id as text.
pub(super) type RecordNames = HashMap<String, String>;

impl Archive {
    /// A corrected record may have the number and the date of the wrong one, so the time of its
    /// entry is part of its name.
    pub(super) async fn record_names(&self, lab_id: Uuid, ids: &[Uuid]) -> Result<RecordNames> {
        let rows = sqlx::query!(
            r#"select id::text as "id!",
                      concat(name, to_char(entered at time zone 'UTC',
                                           ' ("entered" YYYY-MM-DD HH24:MI:SS "UTC")')) as "name!"
               from (select id, lab_id, current_name(id, name) as name, null::timestamptz as entered
                     from cells
                     union all
                     select id, lab_id, current_name(id, name), null from equipment
                     union all
                     select id, lab_id, name, null from files
                     union all
                     select id, lab_id,
                            concat_ws(', ', calibrated_on || ' to ' || valid_until,
                                      spec ->> 'certificate', 'e0y ' || (spec #>> '{e0y,value}'),
                                      format('cell %s m wide and %s m to the septum',
                                             cell_spec(cell_id, id) ->> 'width_m',
                                             cell_spec(cell_id, id) ->> 'lower_height_m')),
                            created_at
                     from calibrations
                     union all
                     select c.id, c.lab_id,
                            concat_ws(', ', concat(c.spec ->> 'number', ' for ', current_name(e.id, e.name)),
                                      nullif(c.calibrated_on, '1970-01-01') || ' to ' || c.due_on,
                                      (select (c.spec #>> '{correction,kind}') || ' of '
                                              || round(min(db::numeric), 2) || ' to '
                                              || round(max(db::numeric), 2) || ' dB'
                                       from json_array_elements_text(c.spec #> '{correction,values_db}') db)),
                            c.created_at
                     from certificates c
                     join equipment e on e.id = c.equipment_id) named
               where id = any($2) and lab_id = $1"#,
            lab_id,
            ids
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(rows.into_iter().map(|row| (row.id, row.name)).collect())
    }
}

/// `unit.size_m` is "Size", and `sweep 2: bandwidth_hz` is "Sweep 2: bandwidth".
pub(super) fn label_of(field: &str) -> String {
    let mut words = match field.split_once('.') {
        Some(("signal_path", "all")) => "signal path".into(),
        Some(("signal_path", port)) => format!("signal path of port {port}"),
        Some(("unit", rest)) => bare(rest),
        Some(("loaded_vswr", rest)) => format!("loaded VSWR, {}", bare(rest)),
        Some((first, rest)) => format!("{}, {}", bare(first), bare(rest)),
        None if field == "certificate_ids" => "certificates".into(),
        None => bare(field),
    };
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}

fn bare(name: &str) -> String {
    let stem = SUFFIXES.iter().find_map(|end| name.strip_suffix(end));
    stem.unwrap_or(name).replace('_', " ")
}

/// `name` is that of the field, and gives a number its unit.
pub(super) fn value_in_words(name: &str, value: &Value, names: &RecordNames) -> String {
    let part = |key: &str| value_in_words(key, &value[key], names);
    match value {
        Value::Null => "none".into(),
        Value::Bool(holds) => if *holds { "yes" } else { "no" }.into(),
        Value::String(text) => names.get(text).unwrap_or(text).clone(),
        Value::Number(number) => with_unit(name, number.as_f64().unwrap_or_default()),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => {
            let each = items.iter().map(|item| value_in_words(name, item, names));
            let joint = match name {
                "size_m" => " × ",
                "certificate_ids" => "; ",
                _ => ", ",
            };
            Vec::from_iter(each).join(joint)
        }
        Value::Object(_) if name == "ambients" => {
            format!(
                "{} to {} ({})",
                part("from_hz"),
                part("to_hz"),
                part("reason")
            )
        }
        Value::Object(_) if name == "attachments" => {
            format!("{} (SHA-256 {:.12}…)", part("caption"), part("sha256"))
        }
        Value::Object(fields) => {
            let each = fields
                .keys()
                .map(|key| format!("{} {}", bare(key), part(key)));
            format!("({})", Vec::from_iter(each).join(", "))
        }
    }
}

fn with_unit(name: &str, number: f64) -> String {
    match name.rsplit_once('_').map(|(_, unit)| unit) {
        Some("hz") => hertz(number),
        Some("m") => format!("{} mm", significant(number * 1e3, 6)),
        Some("db") => format!("{number} dB"),
        Some("c") => format!("{number} °C"),
        Some("percent") => format!("{number} %"),
        _ => number.to_string(),
    }
}
