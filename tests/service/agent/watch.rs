//! `septum agent watch`.

use std::{io::Write, sync::mpsc};

use nix::sys::signal::Signal;

use super::{
    relay::{self, Request},
    *,
};

/// Cuts the first submission before it reaches the server, and the second before its reply
/// reaches the agent. The second cut is announced.
fn unreliable_link(server: String, announce: mpsc::Sender<()>) -> String {
    let mut submissions = 0;
    let address = relay::listen(move |mut client| {
        let request = Request::read(&mut client)?;
        let is_submission = request.head.starts_with("PUT");
        submissions += usize::from(is_submission);
        if is_submission && submissions == 1 {
            return Ok(());
        }
        let reply = request.forward(&server)?;
        if is_submission && submissions == 2 {
            announce.send(()).unwrap();
            return Ok(());
        }
        client.write_all(&reply)
    });
    format!("http://{address}")
}

#[test]
fn a_folder_is_stored_exactly_once_through_cuts_and_a_kill() {
    let mut pc = LabPc::new();
    let (announce, cuts) = mpsc::channel();
    pc.set("server", unreliable_link(pc.app.url.clone(), announce));
    pc.export("in/A-1", 0.0);
    let mut first = pc.watch();
    eventually("the reply is cut", || cuts.try_recv().is_ok());
    first.stop(Signal::SIGKILL);
    assert_eq!(pc.stored_sessions(), 1);

    let _second = pc.watch();
    eventually("the receipt is kept", || {
        let names = pc.names_in("spool/sent");
        names.len() == 1 && names[0].ends_with(".json")
    });
    assert_eq!(pc.app.count("session_index where verdict = 'pass'"), 1);
    assert_eq!(pc.app.count("revisions"), 1);
    assert_eq!(pc.names_in("in/A-1").len(), 12);
}

#[test]
fn a_folder_waits_for_its_last_file() {
    let pc = LabPc::new();
    fs::remove_file(&pc.export("in/A-1", 0.0)[11]).unwrap();
    let watcher = pc.watch();
    wait_for_words(&watcher, "no file for orientation 6 port difference");
    assert_eq!(pc.stored_sessions(), 0);
    pc.export("in/A-1", 0.0);
    wait_for_words(&watcher, "PASS");
}

#[test]
fn a_verdict_names_its_unit_and_its_folder() {
    let pc = LabPc::new();
    pc.export("in/Tuesday", 0.0);
    fs::write(pc.path("in/Tuesday/session.toml"), "serial = 'A-7'").unwrap();
    let watcher = pc.watch();
    wait_for_words(&watcher, "PASS");
    let folder = pc.path("in/Tuesday");
    let heading = format!("Unit A-7, from {}\nPASS", folder.display());
    assert_has(watcher.output(), &heading);
}

#[test]
fn everything_that_holds_a_folder_up_is_said_at_once() {
    let mut pc = LabPc::new();
    pc.set("session.needs_loaded_vswr", true);
    let files = pc.export("in/A-1", 0.0);
    fs::rename(&files[11], pc.path("in/A-1/7_sum.csv")).unwrap();
    fs::copy(&files[0], pc.path("in/A-1/pos1_sum.csv")).unwrap();
    let watcher = pc.watch();
    for obstacle in [
        "no file for the loaded VSWR sweep",
        "no file for orientation 6 port difference",
        "1_sum.csv and pos1_sum.csv are copies of one file",
        "7_sum.csv seems to be a trace, but it cannot be used, because the plan",
    ] {
        wait_for_words(&watcher, obstacle);
    }
}

/// Takes the last bytes off a file.
fn shorten(path: &Path, bytes: usize) {
    let content = fs::read(path).unwrap();
    fs::write(path, &content[..content.len() - bytes]).unwrap();
}

#[test]
fn a_file_cut_inside_its_last_number_is_not_sent() {
    let pc = LabPc::new();
    shorten(&pc.export("in/A-1", 0.0)[4], 3);
    let watcher = pc.watch();
    wait_for_words(&watcher, "3_sum.csv seems to be cut inside its last number");
    assert_eq!(pc.stored_sessions(), 0);
    pc.export("in/A-1", 0.0);
    wait_for_words(&watcher, "PASS");
}

/// Three files of an instrument that writes no final line break.
fn write_unterminated_files(pc: &mut LabPc) {
    pc.read_one_port("three-position");
    for position in 1..=3 {
        let path = pc.path(&format!("in/A-1/{position}_a.csv"));
        write_trace(&path, [189.734, 190.097], -80.25 - f64::from(position));
        shorten(&path, 1);
    }
}

#[test]
fn files_that_all_lack_a_final_line_break_are_sent() {
    let mut pc = LabPc::new();
    write_unterminated_files(&mut pc);
    wait_for_words(&pc.watch(), "/sessions/");
}

#[test]
fn a_cut_is_noticed_among_files_that_all_lack_a_final_line_break() {
    let mut pc = LabPc::new();
    write_unterminated_files(&mut pc);
    shorten(&pc.path("in/A-1/2_a.csv"), 4);
    wait_for_words(&pc.watch(), ": 2_a.csv seems to be cut");
}
