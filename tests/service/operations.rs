//! Scheduled backups, a newer PostgreSQL, a connection pooler and point-in-time recovery.

use std::{env, fs, net::TcpStream, path::PathBuf, process::Command};

use nix::sys::signal::Signal;

use crate::support::{process::*, tools::is_at_hand, *};

/// A server that keeps two backups in a folder which holds these files to begin with.
fn back_up_beside(app: &App, names: &[&str]) -> (Running, Client, PathBuf) {
    let folder = app.folder.path().join("backups");
    fs::create_dir(&folder).unwrap();
    for name in names {
        fs::write(folder.join(name), "").unwrap();
    }
    let flags = [
        "--backups-kept",
        "2",
        "--backup-dir",
        folder.to_str().unwrap(),
    ];
    let (server, north) = app.another_server(&flags);
    (server, app.admin.at(&north.url), folder)
}

#[test]
fn a_scheduled_backup_restores() {
    let app = App::start();
    Bench::judged(&app.north).session().submit();
    let (mut server, _, folder) = back_up_beside(&app, &[]);
    server.printed("scheduled");
    let copy = postgres::Database::empty();
    let mut restore = septum(&["restore", "--database-url", &copy.url]);
    finish(restore.arg(folder.join(&names_in(&folder)[0]))).exits(0);
    let serials = postgres::sql(&copy.url, "select serial from session_index");
    assert_eq!(serials.unwrap(), ["A-104"]);
}

#[test]
fn only_the_oldest_backups_and_unfinished_ones_are_removed() {
    let app = App::start();
    let before = [
        ".septum-unfinished-1",
        "notes.txt",
        "septum-2026-01-01T000000Z.zip",
        "septum-2026-01-02T000000Z.zip",
    ];
    let (mut server, _, folder) = back_up_beside(&app, &before);
    server.printed("scheduled");
    let after = names_in(&folder);
    assert_eq!(after.len(), 3);
    assert_eq!(after[..2], [before[1], before[3]]);
}

#[test]
fn admin_shows_the_age_of_the_last_backup() {
    let app = App::start();
    let earlier = chrono::Utc::now() - chrono::TimeDelta::hours(5);
    let name = earlier.format("septum-%Y-%m-%dT%H%M%SZ.zip").to_string();
    let (_server, admin, _) = back_up_beside(&app, &[&name]);
    let page = admin.page("/admin/backups").words();
    assert_has(page, "The last backup is 5 hours old");
}

#[test]
fn a_missing_backup_folder_stops_the_start() {
    let app = App::start();
    let serve = app.run(&["serve", "--backup-dir", "not-mounted"]).exits(2);
    assert_has(serve.err, "cannot read the backup folder not-mounted");
}

/// A stopped archive on this machine's PostgreSQL, and a newer one beside it.
struct Upgradable {
    app: App,
    session: String,
    /// Of both versions, as `SEPTUM_POSTGRES_BIN` takes them.
    programs: String,
}

impl Upgradable {
    fn new() -> Option<Self> {
        let newer = env::var("NEWER_POSTGRES_BIN").unwrap_or_default();
        if !is_at_hand(
            "a newer PostgreSQL in NEWER_POSTGRES_BIN",
            !newer.is_empty(),
        ) {
            return None;
        }
        let mut app = App::with_own_cluster();
        let session = Bench::judged(&app.north).session().submit();
        let present = app.postgres_programs();
        let programs = format!("{present}:{newer}");
        app.server.stop(Signal::SIGTERM);
        Some(Self {
            app,
            session,
            programs,
        })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.app.folder.path().join("data").join(name)
    }

    fn version(&self) -> u32 {
        let text = fs::read_to_string(self.path("postgres/PG_VERSION")).unwrap();
        text.trim().parse().unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.app.command(arguments);
        command.env("SEPTUM_POSTGRES_BIN", &self.programs);
        command
    }

    fn upgrade(&self) -> Finished {
        finish(&mut self.command(&["upgrade-database"]))
    }

    fn serve(&self) -> Running {
        let mut command = self.command(&["serve", "--listen", self.app.address()]);
        let mut server = Running::start(&mut command, self.app.folder.path());
        server.printed("http://");
        server
    }
}

#[test]
fn an_upgrade_moves_the_archive_and_keeps_the_old_folder() {
    let Some(archive) = Upgradable::new() else {
        return;
    };
    let before = archive.version();
    archive.upgrade().exits(0);
    assert!(archive.version() > before);
    assert!(archive.path(&format!("postgres-{before}")).exists());
    let _server = archive.serve();
    archive.app.north.get(&archive.session);
}

#[test]
fn an_archive_that_does_not_verify_stays_on_its_old_postgresql() {
    let Some(archive) = Upgradable::new() else {
        return;
    };
    let server = archive.serve();
    archive.app.sql("update session_index set verdict = 'fail'");
    drop(server);
    let before = archive.version();
    assert_has(archive.upgrade().exits(2).err, "the copy is not intact");
    assert_eq!(archive.version(), before);
    assert!(!archive.path("upgrade").exists());
}

#[test]
fn an_upgrade_that_stopped_between_its_renamings_is_finished_at_the_next_start() {
    let mut app = App::with_own_cluster();
    let session = Bench::judged(&app.north).session().submit();
    app.server.stop(Signal::SIGTERM);
    let data = app.folder.path().join("data");
    fs::rename(data.join("postgres"), data.join("postgres-verified")).unwrap();
    app.restart();
    app.north.get(&session);
}

#[test]
fn pgbouncer_with_its_default_settings_carries_a_session() {
    if !is_installed("pgbouncer", "--version") {
        return;
    }
    let app = App::start();
    let port = free_port();
    let socket = app.database.split("host=").nth(1).unwrap();
    let name = &app.sql("select current_database()::text")[0];
    let config = format!(
        "[databases]\nseptum = host={socket} dbname={name} user=septum\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nauth_type = any\n\
         unix_socket_dir =\n"
    );
    let path = app.folder.path().join("pgbouncer.ini");
    fs::write(&path, config).unwrap();
    let mut pgbouncer = Command::new("pgbouncer");
    if nix::unistd::geteuid().is_root() {
        let owner = finish(Command::new("stat").args(["-c", "%U", socket])).out;
        pgbouncer.args(["--user", owner.trim()]);
    }
    let _pooler = Running::start(pgbouncer.arg(path), app.folder.path());
    eventually("PgBouncer listens", || {
        TcpStream::connect(("127.0.0.1", port)).is_ok()
    });

    let url = format!("postgres://septum@127.0.0.1:{port}/septum");
    let (_server, north) = app.another_server(&["--database-url", &url]);
    let session = Bench::judged(&north).unit("A", 5.0).stored();
    assert_near(&session["summary"]["margin_db"], 5.0, 1e-3);
    app.run(&["verify", "--database-url", &url]).exits(0);
}

#[test]
fn the_script_recovers_to_a_point_in_time() {
    let app = App::start();
    let programs = app.postgres_programs();
    let mut script = clean(Command::new(in_project("deploy/point-in-time-recovery")));
    let printed = finish(script.args([BINARY, &programs])).exits(0).out;
    let recovered = printed.split("After the recovery").nth(1).unwrap();
    assert_has(recovered, "Before the mishap");
    assert!(!recovered.contains("After the mishap"), "{recovered}");
    assert_has(recovered, "Intact.");
}

#[test]
fn writes_that_wait_for_each_other_succeed_whatever_the_databases_default_isolation() {
    let mut app = App::start();
    app.sql(
        "do $$ begin
             execute format('alter database %I set default_transaction_isolation = serializable',
                            current_database());
         end $$",
    );
    app.server.stop(Signal::SIGTERM);
    app.restart();
    let north = &app.north;
    std::thread::scope(|threads| {
        for _ in 0..8 {
            threads.spawn(|| (0..5).for_each(|_| drop(north.new_cell())));
        }
    });
    assert_eq!(app.count("cells"), 40);
}

#[test]
fn a_backup_with_an_operators_own_table_restores_and_names_it() {
    let app = App::start();
    Bench::judged(&app.north).session().submit();
    app.sql("create table own_notes as select 'A note' as note");
    let file = app.folder.path().join("backup.zip");
    finish(app.command(&["backup"]).arg(&file)).exits(0);
    let copy = postgres::Database::empty();
    let restored = finish(septum(&["restore", "--database-url", &copy.url]).arg(&file));
    assert_has(restored.exits(0).out, "The table own_notes is not Septum's");
    let serials = postgres::sql(&copy.url, "select serial from session_index");
    assert_eq!(serials.unwrap(), ["A-104"]);
}

#[test]
fn a_restore_that_failed_does_not_verify_as_intact() {
    let app = App::start();
    let file = app.folder.path().join("backup.zip");
    finish(app.command(&["backup"]).arg(&file)).exits(0);
    let mut bytes = fs::read(&file).unwrap();
    let name = b"audit_entries.tsv";
    let header = bytes.windows(name.len()).position(|part| part == name);
    bytes[header.unwrap() + 100..][..50].fill(0xff);
    fs::write(&file, bytes).unwrap();
    let copy = postgres::Database::empty();
    finish(septum(&["restore", "--database-url", &copy.url]).arg(&file)).exits(2);
    let mut verify = septum(&["verify", "--database-url", &copy.url, "--data-dir"]);
    let verified = finish(verify.arg(app.folder.path().join("data"))).exits(1);
    assert_has(verified.out + &verified.err, "the archive is empty");
}

#[test]
fn a_backup_folder_that_has_gone_is_an_alarm() {
    let app = App::start();
    let (mut server, admin, folder) = back_up_beside(&app, &[]);
    server.printed("scheduled");
    fs::remove_dir_all(folder).unwrap();
    let alarm = admin.page("/admin/backups").words_in("[role=alert]");
    assert_has(alarm, "The backup folder cannot be read");
}
