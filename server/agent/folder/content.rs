//! What the rule for sorting files needs to know about a file in the folder.

use std::{fs, path::Path};

use super::listing::ListedFile;
use crate::{
    agent::config::SessionConfig,
    base::hashing::sha256,
    formats::{self, Stated, tables::PortTrace},
    physics::units::LevelUnit,
    request::sorting::{FileToSort, TraceRange},
};

/// A file that cannot be read here is sorted by its name alone. If it is then sent, the server
/// says what is wrong with it.
pub fn of(folder: &Path, file: &ListedFile, about: &SessionConfig) -> FileToSort {
    let path = (!file.is_too_large()).then(|| folder.join(&file.name));
    let bytes = path.and_then(|path| fs::read(path).ok());
    let traces = bytes
        .as_ref()
        .and_then(|bytes| traces(bytes, about))
        .unwrap_or_default();
    FileToSort {
        name: file.name.clone(),
        sha256: bytes.map(|bytes| hex::encode(sha256(bytes))),
        ranges: traces
            .iter()
            .filter_map(|found| TraceRange::of(&found.trace.frequency_hz))
            .collect(),
        is_final: traces.first().is_some_and(|found| found.is_final),
        ..FileToSort::default()
    }
}

fn traces(bytes: &[u8], about: &SessionConfig) -> Option<Vec<PortTrace>> {
    let document = formats::read(bytes).ok()?;
    // As on the server, the file's own unit is tried before the configured one.
    [None, about.unit].into_iter().find_map(|unit| {
        let stated = Stated::parse(unit.map(LevelUnit::name), about.frequency_unit).ok()?;
        document.port_traces(about.trace, stated).ok()
    })
}
