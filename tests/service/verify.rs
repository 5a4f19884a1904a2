//! What `septum verify` finds in a changed archive or bundle.

use std::{
    collections::BTreeMap,
    fs,
    io::{Cursor, Write},
    path::PathBuf,
    sync::LazyLock,
};

use ed25519_dalek::{Signer, SigningKey};
use sha2::{Digest, Sha256};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::support::{postgres::Database, process::*, *};

/// An archive of one session, with its backup and a checkpoint kept outside it.
struct BackedUp {
    app: App,
    backup: String,
    checkpoint: PathBuf,
}

static ARCHIVE: LazyLock<BackedUp> = LazyLock::new(|| {
    let app = App::shared();
    Bench::judged(&app.north).session().submit();
    let checkpoint = app.folder.path().join("kept.json");
    fs::write(&checkpoint, app.run(&["checkpoint"]).exits(0).out).unwrap();
    let backup = app.folder.path().join("backup.zip").display().to_string();
    app.run(&["backup", &backup]).exits(0);
    BackedUp {
        app,
        backup,
        checkpoint,
    }
});

/// Restores the backup, runs the statement as the database's owner with triggers off, and verifies.
fn verify_after(statement: &str) -> Finished {
    let database = Database::empty();
    let url = &database.url;
    finish(&mut septum(&[
        "restore",
        "--database-url",
        url,
        &ARCHIVE.backup,
    ]))
    .exits(0);
    postgres::sql(
        url,
        &format!("set session_replication_role = replica; {statement}"),
    )
    .unwrap();
    finish(septum(&["verify", "--database-url", url, "--checkpoint"]).arg(&ARCHIVE.checkpoint))
}

#[track_caller]
fn assert_found(statement: &str, finding: &str) {
    assert_has(verify_after(statement).exits(1).out, finding);
}

#[test]
fn a_restored_backup_is_intact() {
    assert_has(verify_after("select").exits(0).out, "Intact.");
}

#[test]
fn a_backup_is_not_restored_over_an_archive() {
    let restore = ARCHIVE.app.run(&["restore", &ARCHIVE.backup]);
    assert_has(restore.exits(2).err, "holds an archive already");
}

#[test]
fn a_changed_record_is_found() {
    assert_found("update units set serial = 'B'", "was changed or removed");
}

#[test]
fn a_changed_reading_is_found() {
    assert_found(
        "update readings set data = data || 'x' where position = 3",
        "a reading of revision",
    );
}

#[test]
fn a_removed_reading_is_found() {
    assert_found(
        "delete from readings where position = 3",
        "was changed or removed",
    );
}

#[test]
fn a_removed_audit_entry_is_found() {
    assert_found(
        "delete from audit_entries where action = 'cell.created'",
        "were removed",
    );
}

#[test]
fn a_moved_audit_entry_is_found() {
    assert_found(
        "update audit_entries set sequence = 100 where action = 'cell.created'",
        "were removed",
    );
}

#[test]
fn a_changed_dashboard_row_is_found() {
    assert_found("update session_index set verdict = 'fail'", "dashboard row");
}

#[test]
fn a_shortened_audit_chain_is_found() {
    assert_found(
        "delete from audit_entries where action = 'session.submitted'",
        "was shortened",
    );
}

#[test]
fn a_rewritten_audit_chain_is_found() {
    assert_found(
        "update audit_entries set sha256 = sha256('x') where action = 'session.submitted'",
        "was rewritten",
    );
}

#[test]
fn a_view_that_hides_recalls_is_found() {
    assert_found(
        "create or replace view recalled_revisions as
         select id as recall_id, id as revision_id, id as session_id from recalls where false",
        "the view recalled_revisions was changed",
    );
}

#[test]
fn a_changed_function_is_found() {
    assert_found(
        "create or replace function severity(verdict text, outlook text) returns integer
         language sql immutable as 'select 1'",
        "the function severity(text, text) was changed",
    );
}

#[test]
fn a_function_that_could_capture_calls_is_found() {
    assert_found(
        "create function unnest(uuid[]) returns setof uuid language sql as 'select $1[1]'",
        "the function unnest(uuid[]) was added",
    );
}

#[test]
fn a_removed_trigger_is_found() {
    assert_found(
        "drop trigger append_only on results",
        "the table results was changed: it lacks \"CREATE TRIGGER append_only",
    );
}

#[test]
fn a_trigger_that_is_switched_off_is_found() {
    assert_found(
        "alter table reviews disable trigger append_only",
        "switched off",
    );
}

#[test]
fn row_security_that_could_hide_rows_is_found() {
    assert_found(
        "alter table recalls enable row level security",
        "the table recalls was changed",
    );
}

#[test]
fn a_rule_that_swallows_writes_is_found() {
    assert_found(
        "create rule swallow as on insert to recalls do instead nothing",
        "CREATE RULE swallow",
    );
}

#[test]
fn a_removed_table_is_a_fault_and_not_an_error() {
    assert_found(
        "drop table reports cascade",
        "the table reports was removed",
    );
}

#[test]
fn an_operators_own_index_and_view_are_no_fault() {
    let statement = "create index on revisions (author); create view lab_names as table labs";
    verify_after(statement).exits(0);
}

#[test]
fn a_changed_standing_is_found() {
    assert_found(
        "update unit_standings set verdict = 'fail'; update unit_tallies set verdict = 'fail'",
        "the standing of unit",
    );
}

#[test]
fn a_changed_count_is_found() {
    assert_found("update unit_tallies set units = 2", "dashboard counts");
}

#[test]
fn a_unit_hidden_from_the_search_is_found() {
    assert_found(
        "delete from search_terms where term = '104'",
        "the search terms of unit A-104",
    );
}

#[test]
fn a_shared_unit_that_would_be_counted_twice_is_found() {
    let app = App::start();
    for engineer in [&app.north, &app.member("South", "engineer")] {
        Bench::judged(engineer).session().submit();
    }
    app.sql("delete from shared_units");
    assert_has(app.run(&["verify"]).exits(1).out, "is counted in each");
}

#[test]
fn the_right_to_read_is_enough_to_verify() {
    ARCHIVE
        .app
        .sql("create role auditor login in role pg_read_all_data");
    let url = ARCHIVE.app.database.replace("septum@", "auditor@");
    finish(&mut septum(&["verify", "--database-url", &url])).exits(0);
}

#[test]
fn an_archive_in_a_schema_of_another_name_is_intact() {
    let database = Database::empty();
    postgres::sql(&database.url, "create schema septum").unwrap();
    let app = App::on(scratch(), Some(database));
    assert_eq!(app.count("septum.labs"), 1);
    app.assert_intact();
}

/// A checkpoint that an auditor keeps, and the key that signed it.
struct Kept {
    file: String,
    public_key: String,
}

fn keep_checkpoint(app: &App) -> Kept {
    let printed = app.run(&["checkpoint"]).exits(0).out;
    let checkpoints: Value = serde_json::from_str(&printed).unwrap();
    let public_key = text(&checkpoints[0]["public_key"]).to_string();
    let file = app.folder.path().join(&public_key).display().to_string();
    fs::write(&file, printed).unwrap();
    Kept { file, public_key }
}

fn wait_for_stored_signers(app: &App, count: usize) {
    let signers = "(select distinct document ->> 'public_key' from checkpoints) signers";
    eventually("the server stores a checkpoint", || {
        app.count(signers) == count
    });
}

/// An archive whose signing key was lost and made anew, with a checkpoint by each key.
struct Rekeyed {
    app: App,
    old: Kept,
    new: Kept,
}

fn rekeyed() -> Rekeyed {
    let mut app = App::start();
    wait_for_stored_signers(&app, 1);
    let old = keep_checkpoint(&app);
    app.server.stop(nix::sys::signal::Signal::SIGTERM);
    fs::remove_file(app.folder.path().join("data/signing.key")).unwrap();
    app.restart();
    wait_for_stored_signers(&app, 2);
    let new = keep_checkpoint(&app);
    Rekeyed { app, old, new }
}

fn verify_kept(app: &App, file: &str, public_key: &str) -> Finished {
    app.run(&["verify", "--checkpoint", file, "--public-key", public_key])
}

#[test]
fn a_change_of_key_is_in_the_chain() {
    let Rekeyed { app, old, new } = rekeyed();
    let entries = app.admin.get("/audit?action=signing-key");
    assert_eq!(
        entries["items"][0]["summary"],
        format!("{}, in place of {}", new.public_key, old.public_key)
    );
}

#[test]
fn a_kept_checkpoint_verifies_with_its_own_key_after_a_change_of_key() {
    let Rekeyed { app, old, new } = rekeyed();
    let verified = verify_kept(&app, &old.file, &old.public_key).exits(0);
    assert_has(verified.out, &format!("signed by {}", new.public_key));
}

#[test]
fn a_kept_checkpoint_must_be_signed_by_the_given_key() {
    let Rekeyed { app, old, new } = rekeyed();
    let verified = verify_kept(&app, &new.file, &old.public_key).exits(1);
    assert_has(verified.out, "signed by another key");
}

#[test]
fn recorded_keys_are_not_believed_unless_the_given_one_has_signed() {
    let app = App::start();
    wait_for_stored_signers(&app, 1);
    let verified = app.run(&["verify", "--public-key", &"ab".repeat(32)]);
    assert_has(verified.exits(1).out, "signed by another key");
}

#[test]
fn a_file_added_to_a_bundle_is_found() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    app.admin.approve_and_issue(&session, 1);
    let bundle = app
        .north
        .ask(&format!("{session}/bundle?revision=1"))
        .is(200);
    let mut padded = ZipWriter::new_append(Cursor::new(bundle.bytes)).unwrap();
    padded
        .start_file("extra.txt", SimpleFileOptions::default())
        .unwrap();
    padded.write_all(b"x").unwrap();
    let verified = verify_bundle(padded.finish().unwrap().get_ref());
    assert_has(
        verified.exits(1).out,
        "extra.txt was changed, added or removed",
    );
}

/// The files of a bundle, to be changed step by step.
struct Forgery(BTreeMap<String, Vec<u8>>);

impl Forgery {
    fn with_better_margin() -> Self {
        let north = &ARCHIVE.app.north;
        let session = &north.get("/sessions")["items"][0]["id"];
        let bundle = north
            .ask(&format!("/sessions/{}/bundle", text(session)))
            .is(200);
        let mut zip = ZipArchive::new(Cursor::new(bundle.bytes)).unwrap();
        let mut forgery = Self(BTreeMap::new());
        for at in 0..zip.len() {
            let mut file = zip.by_index(at).unwrap();
            let mut bytes = Vec::new();
            std::io::copy(&mut file, &mut bytes).unwrap();
            let name = String::from_utf8(file.name_raw().to_vec()).unwrap();
            forgery.0.insert(name, bytes);
        }
        let result = with(&forgery.read("result.json"), json!({"margin_db": 11}));
        forgery.write("result.json", result)
    }

    fn with_matching_manifest(self) -> Self {
        let hash = hex::encode(Sha256::digest(&self.0["result.json"]));
        let mut manifest = self.read("manifest.json");
        manifest["sha256"]["result.json"] = hash.into();
        self.write("manifest.json", manifest)
    }

    fn signed_again(self) -> Self {
        let key = SigningKey::from_bytes(&[7; 32]);
        let message = format!("septum-bundle-1\n{}", self.read("manifest.json"));
        let signature = json!({
            "public_key": hex::encode(key.verifying_key()),
            "signature": hex::encode(key.sign(message.as_bytes()).to_bytes()),
        });
        self.write("signature.json", signature)
    }

    fn read(&self, name: &str) -> Value {
        serde_json::from_slice(&self.0[name]).unwrap()
    }

    fn write(mut self, name: &str, content: Value) -> Self {
        self.0.insert(name.into(), content.to_string().into());
        self
    }

    #[track_caller]
    fn assert_found(self, finding: &str) {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in self.0 {
            zip.start_file(name, SimpleFileOptions::default()).unwrap();
            zip.write_all(&bytes).unwrap();
        }
        let verified = verify_bundle(zip.finish().unwrap().get_ref());
        assert_has(verified.exits(1).out, finding);
    }
}

#[test]
fn a_forged_result_is_found_by_its_hash() {
    Forgery::with_better_margin().assert_found("result.json was changed");
}

#[test]
fn a_forged_manifest_is_found_by_its_signature() {
    Forgery::with_better_margin()
        .with_matching_manifest()
        .assert_found("the signature does not match");
}

#[test]
fn a_forgery_that_is_signed_again_is_found_by_solving_again() {
    Forgery::with_better_margin()
        .with_matching_manifest()
        .signed_again()
        .assert_found("solving again gives a different margin_db");
}

#[test]
fn the_self_test_holds() {
    let printed = finish(&mut septum(&["self-test"])).exits(0).out;
    assert_has(printed, "core-nec-phase: power at 45 MHz");
}

/// Verifies from the kept checkpoint on, after a second session and then this statement.
fn verify_since_checkpoint_after(statement: &str) -> Finished {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.session().serial("Earlier").submit();
    let kept = app.folder.path().join("kept.json");
    fs::write(&kept, app.run(&["checkpoint"]).exits(0).out).unwrap();
    bench.session().serial("Later").submit();
    app.sql(&format!(
        "set session_replication_role = replica; {statement}"
    ));
    let mut verify = app.command(&["verify", "--since-checkpoint"]);
    finish(verify.arg("--checkpoint").arg(kept))
}

fn damage_readings_of(serial: &str) -> String {
    format!(
        "update readings set data = data || 'x'
         where revision_id = (select revision_id from session_index where serial = '{serial}')"
    )
}

#[test]
fn going_on_from_a_checkpoint_finds_a_change_after_it() {
    let verified = verify_since_checkpoint_after(&damage_readings_of("Later"));
    assert_has(verified.exits(1).out, "a reading of revision");
}

#[test]
fn going_on_from_a_checkpoint_reads_no_earlier_trace_and_says_so() {
    let verified = verify_since_checkpoint_after(&damage_readings_of("Earlier"));
    assert_has(verified.exits(0).out, "were not read again");
}

#[test]
fn a_recall_that_is_hidden_from_the_dashboards_is_found() {
    let app = App::start();
    let session = Bench::judged(&app.north).session().submit();
    app.north.recall_calibration_of(&session);
    app.sql("delete from recalled_sessions");
    assert_has(app.run(&["verify"]).exits(1).out, "the mark of recall");
}

#[test]
fn a_false_original_that_no_record_names_yet_is_found() {
    assert_found(
        "insert into originals (lab_id, sha256, data) select id, sha256('a'), 'b' from labs",
        "does not match its SHA-256",
    );
}

#[test]
fn a_unit_that_is_counted_in_each_of_its_labs_is_found() {
    let app = App::start();
    for lab in [app.north.clone(), app.member("South", "engineer")] {
        Bench::judged(&lab).session().submit();
    }
    app.sql("delete from tally_corrections");
    assert_has(app.run(&["verify"]).exits(1).out, "across labs");
}
