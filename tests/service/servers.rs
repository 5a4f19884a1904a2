//! Several servers on one database, and a read replica.

use std::{
    fs,
    os::unix::{fs::MetadataExt, process::CommandExt},
    process::Command,
};

use nix::sys::signal::Signal;

use crate::support::{bench::*, load::Load, postgres::Database, process::*, *};

#[test]
fn servers_that_start_together_set_the_database_up_once() {
    let folder = scratch();
    let database = Database::empty();
    let mut serve = septum(&[
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--database-url",
        &database.url,
    ]);
    serve.arg("--data-dir").arg(folder.path().join("data"));
    let mut servers = [(); 3].map(|()| Running::start(&mut serve, folder.path()));
    let app = App::on(folder, Some(database));
    for server in &mut servers {
        app.north.at(&server.printed("http://")).get("/labs");
    }
    assert_eq!(app.count("limits where version > 1"), 0);
    app.assert_intact();
    drop(servers);
}

#[test]
fn a_sign_in_at_one_server_holds_at_another() {
    let mut app = App::start();
    let link = app.first_admin_link();
    let (_server, elsewhere) = app.another_server(&[]);
    let fields = [
        ("name", "Admin"),
        ("login", "admin"),
        ("password", PASSWORD),
    ];
    let signed_in = Client::anonymous(&elsewhere.url)
        .post_form(&link, &fields)
        .is(303);
    app.nobody()
        .with("cookie", signed_in.cookie())
        .page("/admin/users")
        .is(200);
}

/// Submits through all the clients at once, and checks that the archive is whole afterwards.
fn submit_together(app: &App, clients: &[Client], body: &Value) {
    let load = Load::start([clients, clients].concat(), body);
    load.await_progress();
    load.finish(app);
}

#[test]
fn servers_share_one_audit_chain() {
    let app = App::start();
    let (_second, at_second) = app.another_server(&[]);
    let (_third, at_third) = app.another_server(&[]);
    let clients = [app.north.clone(), at_second, at_third];
    submit_together(&app, &clients, &judged_bench(&app.north));
}

#[test]
fn servers_that_share_a_remedy_recalculate_each_session_once() {
    let app = App::start();
    let (_second, at_second) = app.another_server(&[]);
    let (_third, at_third) = app.another_server(&[]);
    let bench = Bench::judged(&app.north);
    let sessions: Vec<String> = (0..12).map(|_| bench.session().submit()).collect();
    let recall = format!("/recalls/{}", app.north.recall_calibration_of(&sessions[0]));
    let corrected = at_second.calibrate(bench.cell_id(), json!({}));
    at_third.post(
        &format!("{recall}/remedy"),
        json!({"replacement_id": corrected["id"]}),
    );
    eventually("the recall is settled", || {
        app.north.get(&recall)["running"] == false
    });
    assert_eq!(app.count("session_index where revision <> 2"), 0);
    assert_eq!(app.count("jobs where state <> 'done'"), 0);
    app.assert_intact();
}

/// A streaming standby of the app's private PostgreSQL.
struct Replica {
    process: Running,
    url: String,
}

impl Replica {
    fn start(app: &App) -> Self {
        let root = app.folder.path();
        let home = root.join("replica");
        let owner = fs::metadata(root.join("data/postgres")).unwrap();
        fs::create_dir(&home).unwrap();
        std::os::unix::fs::chown(&home, Some(owner.uid()), Some(owner.gid())).unwrap();

        let mut copy = Self::program(app, "pg_basebackup", &owner);
        copy.args(["--write-recovery-conf", "--checkpoint=fast", "--no-sync"]);
        copy.args(["--username=septum", "--host"])
            .arg(root.join("data/socket"));
        finish(&mut copy).exits(0);

        let mut serve = Self::program(app, "postgres", &owner);
        serve.args(["-c", "listen_addresses=", "-k"]).arg(&home);
        let process = Running::start(&mut serve, root);
        let url = format!(
            "postgres://septum@localhost/postgres?host={}",
            home.display()
        );
        eventually("the replica is up", || {
            postgres::sql(&url, "select").is_ok()
        });
        Self { process, url }
    }

    /// One of PostgreSQL's programs, run on the replica's folder by the primary's owner.
    fn program(app: &App, name: &str, owner: &fs::Metadata) -> Command {
        let programs = app.postgres_programs();
        let mut command = Command::new(format!("{programs}/{name}"));
        command.uid(owner.uid()).gid(owner.gid()).current_dir("/");
        command
            .arg("-D")
            .arg(app.folder.path().join("replica/postgres"));
        command
    }
}

fn metrics_client(server: &mut Running) -> Client {
    Client::anonymous(&server.printed("address=").replace("address=", "http://"))
}

fn listed_sessions(client: &Client) -> usize {
    client.page("/sessions").is(200).select("tbody tr").len()
}

#[test]
fn metrics_count_requests_by_route() {
    let app = App::start();
    let (mut server, client) = app.another_server(&["--metrics-listen", "127.0.0.1:0"]);
    Bench::judged(&client).session().submit();
    assert_has(
        metrics_client(&mut server).page("/metrics").text(),
        r#"method="PUT",route="/api/v1/sessions/{id}",status="201"} 1"#,
    );
}

#[test]
fn a_replica_serves_the_dashboards_unless_it_is_behind_or_gone() {
    let app = App::with_own_cluster();
    let mut replica = Replica::start(&app);
    let flags = [
        "--replica-url",
        &replica.url,
        "--metrics-listen",
        "127.0.0.1:0",
    ];
    let (mut server, client) = app.another_server(&flags);
    let metrics = metrics_client(&mut server);
    let body = judged_bench(&client);
    client.submit(&body);
    eventually("the replica serves a page", || {
        assert_eq!(listed_sessions(&client), 1);
        let counters = metrics.page("/metrics").text();
        counters.contains(r#"septum_dashboard_reads_total{from="replica"}"#)
    });

    postgres::sql(&replica.url, "select pg_wal_replay_pause()").unwrap();
    app.north.submit(&body);
    assert_eq!(listed_sessions(&client), 2);
    replica.process.stop(Signal::SIGQUIT);
    assert_eq!(listed_sessions(&client), 2);
}
