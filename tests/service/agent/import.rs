//! `septum import`.

use super::*;

/// Two whole sessions, and a folder that holds only a note.
fn pc_with_a_tree() -> LabPc {
    let pc = LabPc::new();
    pc.export("old/L1/A", 0.0);
    pc.export("old/L2/B", 1.0);
    fs::create_dir_all(pc.path("old/L2/C")).unwrap();
    fs::write(pc.path("old/L2/C/note.txt"), "Not measured").unwrap();
    pc
}

fn import(pc: &LabPc, flags: &[&str]) -> Finished {
    let mut command = pc.command(&["import", "old", "--levels", "lot,serial"]);
    finish(command.args(flags)).exits(1)
}

#[test]
fn a_dry_run_stores_nothing() {
    let pc = pc_with_a_tree();
    assert_has(import(&pc, &["--dry-run"]).out, "2 sessions would be sent");
    assert_eq!(pc.stored_sessions(), 0);
}

#[test]
fn folders_give_the_lot_and_the_serial() {
    let pc = pc_with_a_tree();
    import(&pc, &[]);
    let units = pc
        .app
        .sql("select lot || '/' || serial from session_index order by 1");
    assert_eq!(units, ["L1/A", "L2/B"]);
}

#[test]
fn what_cannot_be_placed_is_listed() {
    assert_has(
        import(&pc_with_a_tree(), &[]).out,
        "Could not import 1 folder:\n  L2/C",
    );
}

#[test]
fn a_second_run_stores_nothing_twice() {
    let pc = pc_with_a_tree();
    import(&pc, &[]);
    import(&pc, &[]);
    assert_eq!(pc.app.count("revisions"), 2);
}
