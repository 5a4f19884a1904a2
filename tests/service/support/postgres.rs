//! One private PostgreSQL for the whole run, with a database for each test.

use std::{path::Path, sync::LazyLock};

use nix::sys::signal::Signal;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};

use super::{
    fixture,
    process::{Running, finish, scratch, septum},
};

struct Cluster {
    url: String,
    /// A server that exists only to run the cluster.
    _host: Running,
}

static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| {
    let folder = scratch().keep();
    let data = folder.join("data");
    let url = private_url(&data);
    let serve = ["serve", "--listen", "127.0.0.1:0"];
    let log_folder = scratch();
    let mut first = Running::start(
        septum(&serve).arg("--data-dir").arg(&data),
        log_folder.path(),
    );
    first.printed("http://");
    // Tests that kill PostgreSQL have a cluster of their own, so this one need not wait for disk.
    sql(&url, "alter system set fsync = off").unwrap();
    // The servers of shared fixtures keep their connections to the end. This takes a restart.
    sql(&url, "alter system set max_connections = 400").unwrap();
    first.stop(Signal::SIGTERM);
    let host = Running::until_exit(&serve, &folder);
    Cluster { url, _host: host }
});

/// A database in the shared cluster, removed when dropped.
pub struct Database {
    name: String,
    pub url: String,
}

impl Database {
    pub fn empty() -> Self {
        Self::from_template("template1")
    }

    /// Nobody may be connected to `self` meanwhile.
    pub fn copy(&self) -> Self {
        Self::from_template(&self.name)
    }

    fn from_template(template: &str) -> Self {
        let name = format!("test_{}", uuid::Uuid::new_v4().simple());
        sql(
            &CLUSTER.url,
            &format!("create database {name} template {template}"),
        )
        .unwrap();
        let url = CLUSTER.url.replace("/postgres?", &format!("/{name}?"));
        Self { name, url }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // This only saves disk space during the run: the whole cluster goes at its end.
        let _ = sql(
            &CLUSTER.url,
            &format!("drop database {} with (force)", self.name),
        );
    }
}

pub fn private_url(data_dir: &Path) -> String {
    format!(
        "postgres://septum@localhost/postgres?host={}/socket",
        data_dir.display()
    )
}

/// Runs statements as the database's owner, and returns the first column as text.
pub fn sql(url: &str, statements: &str) -> Result<Vec<String>, sqlx::Error> {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(async {
            let mut connection = PgConnection::connect(url).await?;
            let rows = sqlx::raw_sql(AssertSqlSafe(statements))
                .fetch_all(&mut connection)
                .await?;
            connection.close().await?;
            Ok(rows
                .iter()
                .map(|row| row.try_get_unchecked(0).unwrap_or_default())
                .collect())
        })
}

impl Database {
    /// From a backup in tests/fixtures.
    pub fn restored(backup: &str) -> Self {
        let database = Self::empty();
        let mut restore = septum(&["restore", "--database-url", &database.url]);
        finish(restore.arg(fixture(backup))).exits(0);
        database
    }
}
