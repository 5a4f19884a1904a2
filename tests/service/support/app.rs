//! A running server with a lab.

use std::{process::Command, sync::LazyLock};

use nix::sys::signal::Signal;
use tempfile::TempDir;

use super::{
    Client, eventually,
    postgres::{self, Database},
    process::{Finished, Running, finish, scratch, septum},
};

const ORGANISATION: &str = "organisation.toml";
const SERVE: [&str; 3] = ["serve", "--listen", "127.0.0.1:0"];

pub struct App {
    pub server: Running,
    pub url: String,
    /// The database's URL.
    pub database: String,
    /// An admin of all labs.
    pub admin: Client,
    /// An engineer of the lab North.
    pub north: Client,
    /// None when the server runs a private PostgreSQL.
    in_shared_cluster: Option<Database>,
    pub folder: TempDir,
}

#[derive(Default)]
struct Tokens {
    north: String,
    admin: String,
}

impl Tokens {
    fn create(folder: &TempDir, database: Option<&Database>) -> Self {
        Self {
            north: create_token(folder, database, &["--lab", "North", "--role", "engineer"]),
            admin: create_token(folder, database, &["--all-labs", "--role", "admin"]),
        }
    }
}

/// A migrated database with its tokens, which is quicker to copy than to make.
struct Template {
    database: Database,
    tokens: Tokens,
}

static TEMPLATE: LazyLock<Template> = LazyLock::new(|| {
    let database = Database::empty();
    let tokens = Tokens::create(&scratch(), Some(&database));
    Template { database, tokens }
});

impl App {
    /// On a database of its own in the shared cluster.
    pub fn start() -> Self {
        let folder = scratch();
        let database = TEMPLATE.database.copy();
        let server = serve(&folder, Some(&database));
        Self::new(server, folder, Some(database), &TEMPLATE.tokens)
    }

    /// For a fixture in a `static`, which tests share and only read. Its server stops when the
    /// test process ends.
    pub fn shared() -> Self {
        let folder = scratch();
        let database = TEMPLATE.database.copy();
        let arguments = [&SERVE[..], &["--database-url", &database.url]].concat();
        let server = Running::until_exit(&arguments, folder.path());
        Self::new(server, folder, Some(database), &TEMPLATE.tokens)
    }

    /// With a private PostgreSQL that the test may kill.
    pub fn with_own_cluster() -> Self {
        Self::on(scratch(), None)
    }

    /// As on the first day. The clients `admin` and `north` have no valid token.
    pub fn without_labs(database: Database) -> Self {
        let folder = scratch();
        let server = serve(&folder, Some(&database));
        Self::new(server, folder, Some(database), &Tokens::default())
    }

    /// On a backup in tests/fixtures.
    pub fn restored(backup: &str) -> Self {
        Self::on(scratch(), Some(Database::restored(backup)))
    }

    pub fn on(folder: TempDir, database: Option<Database>) -> Self {
        let server = serve(&folder, database.as_ref());
        let tokens = Tokens::create(&folder, database.as_ref());
        Self::new(server, folder, database, &tokens)
    }

    fn new(
        mut server: Running,
        folder: TempDir,
        database: Option<Database>,
        tokens: &Tokens,
    ) -> Self {
        let url = server.printed("http://");
        Self {
            server,
            database: match &database {
                Some(database) => database.url.clone(),
                None => postgres::private_url(&folder.path().join("data")),
            },
            admin: Client::anonymous(&url).with_token(&tokens.admin),
            north: Client::anonymous(&url).with_token(&tokens.north),
            url,
            in_shared_cluster: database,
            folder,
        }
    }

    /// A command aimed at this archive.
    pub fn command(&self, arguments: &[&str]) -> Command {
        command(&self.folder, self.in_shared_cluster.as_ref(), arguments)
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        finish(&mut self.command(arguments))
    }

    /// The server's host and port.
    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    /// Starts the stopped server again at the same address.
    pub fn restart(&mut self) {
        let mut command = self.command(&["serve", "--listen", self.address()]);
        self.server = Running::start(&mut command, self.folder.path());
        self.server.printed("http://");
    }

    /// Starts the server again, with this in the organisation's file.
    pub fn organise(&mut self, config: &str) {
        let config = format!("public_url = \"{}\"\n{config}", self.url);
        std::fs::write(self.folder.path().join(ORGANISATION), config).unwrap();
        self.server.stop(Signal::SIGKILL);
        self.restart();
    }

    /// Another server on the same database, and North's engineer there.
    pub fn another_server(&self, flags: &[&str]) -> (Running, Client) {
        let mut command = self.command(&SERVE);
        command.args(flags).env("DATABASE_URL", &self.database);
        let mut server = Running::start(&mut command, self.folder.path());
        let client = self.north.at(&server.printed("http://"));
        (server, client)
    }

    pub fn nobody(&self) -> Client {
        Client::anonymous(&self.url)
    }

    /// A client with a new token. The lab is created if it is new.
    pub fn member(&self, lab: &str, role: &str) -> Client {
        let database = self.in_shared_cluster.as_ref();
        let token = create_token(&self.folder, database, &["--lab", lab, "--role", role]);
        self.nobody().with_token(&token)
    }

    /// The path of the link that creates the first admin.
    pub fn first_admin_link(&mut self) -> String {
        self.server.printed("/welcome/").replace(&self.url, "")
    }

    pub fn sql(&self, statements: &str) -> Vec<String> {
        postgres::sql(&self.database, statements).unwrap()
    }

    /// The folder of the programs of the PostgreSQL that it runs on.
    pub fn postgres_programs(&self) -> String {
        self.sql("select setting from pg_config where name = 'BINDIR'")
            .remove(0)
    }

    pub fn count(&self, rows: &str) -> usize {
        self.sql(&format!("select count(*) from {rows}"))[0]
            .parse()
            .unwrap()
    }

    /// Until every old pass has a job, and every job is done or has failed.
    pub fn wait_for_jobs(&self) {
        eventually("the jobs are done", || {
            let page = self.admin.page("/outdated-passes");
            let all_checked = page.select("#unchecked").is_empty();
            (all_checked || self.count("jobs where state = 'failed'") > 0)
                && self.count("jobs where state = 'waiting'") == 0
        });
    }

    #[track_caller]
    pub fn assert_intact(&self) {
        self.run(&["verify"]).exits(0);
    }
}

fn command(folder: &TempDir, database: Option<&Database>, arguments: &[&str]) -> Command {
    let mut command = septum(arguments);
    command.arg("--data-dir").arg(folder.path().join("data"));
    if let Some(database) = database {
        command.env("DATABASE_URL", &database.url);
    }
    let organisation = folder.path().join(ORGANISATION);
    if organisation.exists() {
        command.env("SEPTUM_ORGANISATION", organisation);
    }
    command
}

fn serve(folder: &TempDir, database: Option<&Database>) -> Running {
    let mut server = Running::start(&mut command(folder, database, &SERVE), folder.path());
    server.printed("http://");
    server
}

fn create_token(folder: &TempDir, database: Option<&Database>, flags: &[&str]) -> String {
    let mut command = command(folder, database, &["token", "create"]);
    finish(command.args(flags)).exits(0).out.trim().into()
}
