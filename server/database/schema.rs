//! Whether the database's tables, triggers, views and functions are those that the migrations make.
//!
//! `describe.sql` describes a schema from PostgreSQL's catalogue, which anyone may read.
//! `schema.txt` is its description of a fresh one, and `scripts/describe-schema` writes it.

use std::collections::BTreeMap;

use anyhow::{Context, ensure};
use sqlx::PgConnection;

use super::MIGRATIONS;

const DESCRIBE: &str = include_str!("describe.sql");
const FRESH: &str = include_str!("schema.txt");
/// The schema in which `schema.txt` was made. An archive's may have any name.
const FRESH_NAME: &str = "septum_schema";

/// Nothing of Septum's uses an added one of these. An added function or operator is different: it
/// can capture calls that were meant for another of its name.
const HARMLESS_IF_ADDED: [&str; 3] = ["table ", "view ", "trigger function "];

/// Each object's description, by its kind and name, such as `view session_facts`.
type Schema = BTreeMap<String, String>;

/// A sentence for each difference. Call it inside a transaction.
pub async fn differences(sql: &mut PgConnection) -> anyhow::Result<Vec<String>> {
    require_this_version(sql).await?;
    let (name, search_path): (String, String) =
        sqlx::query_as("select current_schema()::text, current_setting('search_path')")
            .fetch_one(&mut *sql)
            .await?;
    set(sql, "search_path", "pg_catalog").await?;
    set(sql, "septum.schema", &name).await?;
    let quoted_name: String = sqlx::query_scalar("select quote_ident($1)")
        .bind(&name)
        .fetch_one(&mut *sql)
        .await?;
    let found: Vec<(String, String)> = sqlx::query_as(DESCRIBE).fetch_all(&mut *sql).await?;
    set(sql, "search_path", &search_path).await?;

    let expected = parse(&FRESH.replace(FRESH_NAME, &quoted_name));
    Ok(compare(&expected, &found.into_iter().collect()))
}

async fn require_this_version(sql: &mut PgConnection) -> anyhow::Result<()> {
    let ours = MIGRATIONS.iter().map(|migration| migration.version).max();
    let ours = ours.unwrap_or_default();
    ensure!(
        FRESH.starts_with(&format!("After migration {ours}.")),
        "this build's description of the schema is out of date; run scripts/describe-schema"
    );
    let theirs = super::last_migration(sql)
        .await
        .context("this database holds no archive")?;
    ensure!(
        theirs <= ours,
        "the archive belongs to a newer Septum; verify it with that version"
    );
    ensure!(
        theirs == ours,
        "the archive belongs to an older Septum; start this version on it once to migrate \
         it, or verify a restored backup"
    );
    Ok(())
}

/// The setting lasts until the transaction ends.
async fn set(sql: &mut PgConnection, setting: &str, value: &str) -> sqlx::Result<()> {
    sqlx::query("select pg_catalog.set_config($1, $2, true)")
        .bind(setting)
        .bind(value)
        .execute(sql)
        .await?;
    Ok(())
}

/// After a first line for the reader, each object starts with a line of `== ` and its name.
fn parse(text: &str) -> Schema {
    text.split("\n== ")
        .skip(1)
        .filter_map(|section| section.split_once('\n'))
        .map(|(object, description)| (object.trim_end().into(), description.into()))
        .collect()
}

fn compare(expected: &Schema, found: &Schema) -> Vec<String> {
    let mut differences = Vec::new();
    for (object, wanted) in expected {
        match found.get(object) {
            None => differences.push(format!("the {object} was removed")),
            Some(description) if description.lines().eq(wanted.lines()) => {}
            Some(description) => {
                let change = first_change(wanted, description);
                differences.push(format!("the {object} was changed: {change}"));
            }
        }
    }
    for object in found.keys() {
        let is_harmless = HARMLESS_IF_ADDED
            .iter()
            .any(|kind| object.starts_with(kind));
        if !expected.contains_key(object) && !is_harmless {
            differences.push(format!("the {object} was added"));
        }
    }
    differences
}

fn first_change(wanted: &str, found: &str) -> String {
    if let Some(line) = first_line_not_in(found, wanted) {
        return format!("it has {line:?}");
    }
    match first_line_not_in(wanted, found) {
        Some(line) => format!("it lacks {line:?}"),
        None => "its lines were moved or repeated".into(),
    }
}

fn first_line_not_in<'a>(text: &'a str, other: &str) -> Option<&'a str> {
    let line = text
        .lines()
        .find(|line| other.lines().all(|known| known != *line))?;
    Some(line.trim())
}
