//! Every sample here is synthetic, written to the layout of its format.

mod accounting;
mod columns;
mod damage;
mod field_maps;
mod fixtures;
mod forms;
mod lines;
mod names;
mod plain_tables;
mod properties;
mod samples;
mod settings;
mod sweeps;
mod touchstone;

use super::{
    Inspection, Stated, Trace, read,
    tables::{PortTrace, Table, TableKind},
};
use crate::base::fault::Checked;

fn inspect(bytes: impl AsRef<[u8]>) -> Checked<Inspection> {
    read(bytes.as_ref())?.inspect(Stated::default())
}

fn traces(bytes: impl AsRef<[u8]>) -> Vec<Trace> {
    inspect(bytes).unwrap().traces
}

fn port_traces(text: &str) -> Checked<Vec<PortTrace>> {
    read(text.as_bytes())?.port_traces(None, Stated::default())
}

fn table(bytes: impl AsRef<[u8]>, kind: TableKind) -> Checked<Table> {
    read(bytes.as_ref())?.table(kind, None, Stated::default())
}

#[track_caller]
fn assert_refused<T>(outcome: Checked<T>, words: &str) {
    match outcome {
        Ok(_) => panic!("it was read, and should have been refused with {words:?}"),
        Err(fault) => assert!(fault.message.contains(words), "{fault:?} lacks {words:?}"),
    }
}
