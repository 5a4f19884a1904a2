//! A backup is a zip of every table in PostgreSQL's text COPY format, taken from one snapshot. It
//! needs no `pg_dump`, and restores into any supported version of PostgreSQL.

pub mod schedule;

use std::{
    fs::File,
    io::{Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, PgPool};
use tempfile::NamedTempFile;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{Database, MIGRATIONS, begin_snapshot, last_migration};

const FORMAT: u32 = 1;
const MANIFEST: &str = "manifest.json";
/// How the name of a backup starts while it is being written.
const UNFINISHED: &str = ".septum-unfinished-";
/// These would let the holder of a backup sign in. Password hashes are kept.
const LEFT_OUT: [&str; 3] = ["sign_ins", "sign_in_attempts", "links"];

#[derive(Serialize, Deserialize)]
struct BackupManifest {
    format: u32,
    /// The last migration applied.
    schema: i64,
    tables: Vec<String>,
}

/// The file gets its name only once it is whole, and has been read back.
pub async fn write(pool: &PgPool, path: &Path) -> anyhow::Result<()> {
    ensure!(!path.exists(), "{} exists already", path.display());
    let absolute = std::path::absolute(path)?;
    let folder = absolute.parent().context("the backup needs a file name")?;
    let file = NamedTempFile::with_prefix_in(UNFINISHED, folder)
        .with_context(|| format!("cannot write in {}", folder.display()))?;
    let mut zip = ZipWriter::new(file);

    let mut snapshot = begin_snapshot(pool).await?;
    let manifest = BackupManifest {
        format: FORMAT,
        schema: last_migration(&mut snapshot)
            .await
            .context("this database holds no archive")?,
        tables: kept_tables(&mut snapshot).await?,
    };
    for table in &manifest.tables {
        save_table(&mut snapshot, table, &mut zip).await?;
    }
    zip.start_file(MANIFEST, SimpleFileOptions::default())?;
    serde_json::to_writer_pretty(&mut zip, &manifest)?;

    let file = zip.finish()?;
    file.as_file().sync_all()?;
    Backup::open(file.path())?.read_through()?;
    file.persist_noclobber(path)?;
    Ok(())
}

impl Database {
    /// The rows go into the schema that they came from, which is then brought up to date. They go
    /// in one transaction, so a damaged backup leaves the archive empty.
    ///
    /// Returns the tables that someone has added to the archive. The backup has their rows but not
    /// their definitions, so they are not restored.
    pub async fn restore(&self, path: &Path) -> anyhow::Result<Vec<String>> {
        let mut backup = Backup::open(path)?;
        let schema = backup.manifest.schema;
        ensure!(
            backup.manifest.format == FORMAT && MIGRATIONS.version_exists(schema),
            "this backup was made by a newer Septum"
        );
        ensure!(
            self.can_take(schema).await?,
            "the target holds an archive already; restore into an empty folder or database"
        );
        MIGRATIONS.run_to(schema, &self.pool).await?;

        let mut transaction = self.pool.begin().await?;
        let tables = kept_tables(&mut transaction).await?;
        let mut added_tables = backup.manifest.tables.clone();
        added_tables.retain(|table| !tables.contains(table));
        for table in &tables {
            backup.load_table(&mut transaction, table).await?;
        }
        transaction.commit().await?;

        // A migration that derives rows needs statistics to plan with, and adds tables without any.
        sqlx::raw_sql("analyze").execute(&self.pool).await?;
        self.migrate().await?;
        sqlx::raw_sql("analyze").execute(&self.pool).await?;
        Ok(added_tables)
    }

    /// Whether it holds no record, and has not been migrated past the backup's schema.
    async fn can_take(&self, schema: i64) -> anyhow::Result<bool> {
        let mut sql = self.pool.acquire().await?;
        let Ok(migrated) = last_migration(&mut sql).await else {
            return Ok(true);
        };
        let is_used: bool = sqlx::query_scalar("select exists (select from audit_entries)")
            .fetch_one(&mut *sql)
            .await?;
        Ok(!is_used && migrated <= schema)
    }
}

/// The tables are in order of creation, which satisfies every foreign key.
async fn kept_tables(sql: &mut PgConnection) -> sqlx::Result<Vec<String>> {
    let mut tables: Vec<String> = sqlx::query_scalar(
        "select relname::text
         from pg_class
         where relnamespace = current_schema()::regnamespace
           and relkind = 'r'
           and relname <> '_sqlx_migrations'
         order by oid",
    )
    .fetch_all(sql)
    .await?;
    tables.retain(|table| !LEFT_OUT.contains(&table.as_str()));
    Ok(tables)
}

async fn save_table(
    sql: &mut PgConnection,
    table: &str,
    zip: &mut ZipWriter<NamedTempFile>,
) -> anyhow::Result<()> {
    let options = SimpleFileOptions::default()
        .compression_level(Some(2))
        .large_file(true);
    zip.start_file(format!("{table}.tsv"), options)?;
    let quoted = table.replace('"', "\"\"");
    let mut rows = sql
        .copy_out_raw(&format!("copy \"{quoted}\" to stdout"))
        .await?;
    while let Some(chunk) = rows.try_next().await? {
        zip.write_all(&chunk)?;
    }
    Ok(())
}

struct Backup {
    path: PathBuf,
    zip: ZipArchive<File>,
    manifest: BackupManifest,
}

impl Backup {
    fn open(path: &Path) -> anyhow::Result<Self> {
        let file = File::open(path).with_context(|| unreadable(path))?;
        let mut zip = ZipArchive::new(file).with_context(|| unreadable(path))?;
        let manifest = zip.by_name(MANIFEST).with_context(|| unreadable(path))?;
        let manifest = serde_json::from_reader(manifest).with_context(|| unreadable(path))?;
        Ok(Self {
            path: path.into(),
            zip,
            manifest,
        })
    }

    /// Unpacks every table, which holds each against its checksum.
    fn read_through(&mut self) -> anyhow::Result<()> {
        for table in &self.manifest.tables {
            let rows = self.zip.by_name(&format!("{table}.tsv"));
            let mut rows = rows.with_context(|| unreadable(&self.path))?;
            std::io::copy(&mut rows, &mut std::io::sink())
                .with_context(|| unreadable(&self.path))?;
        }
        Ok(())
    }

    async fn load_table(&mut self, sql: &mut PgConnection, table: &str) -> anyhow::Result<()> {
        let path = &self.path;
        let mut file = self
            .zip
            .by_name(&format!("{table}.tsv"))
            .with_context(|| unreadable(path))?;
        let mut copy = sql
            .copy_in_raw(&format!("copy \"{table}\" from stdin"))
            .await?;
        let mut chunk = vec![0; 1 << 20];
        loop {
            let length = file.read(&mut chunk).with_context(|| unreadable(path))?;
            if length == 0 {
                copy.finish().await?;
                return Ok(());
            }
            copy.send(&chunk[..length]).await?;
        }
    }
}

fn unreadable(path: &Path) -> String {
    format!("{} is not a readable Septum backup", path.display())
}
