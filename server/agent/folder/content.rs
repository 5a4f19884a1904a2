//! What the rule for sorting files needs to know about a file in the folder.

use std::{fs, path::Path};

use super::listing::ListedFile;
use crate::{
    agent::config::SessionConfig,
    formats::{self, Stated, tables::PortTrace},
    physics::units::LevelUnit,
    request::sorting::{FileToSort, TraceRange},
};

/// A file that cannot be read here is sorted by its name alone. If it is then sent, the server
/// says what is wrong with it.
pub fn of(folder: &Path, file: &ListedFile, about: &SessionConfig) -> FileToSort {
    let traces = traces(folder, file, about).unwrap_or_default();
    FileToSort {
        name: file.name.clone(),
        ranges: traces
            .iter()
            .filter_map(|found| TraceRange::of(&found.trace.frequency_hz))
            .collect(),
        is_final: traces.first().is_some_and(|found| found.is_final),
        ..FileToSort::default()
    }
}

fn traces(folder: &Path, file: &ListedFile, about: &SessionConfig) -> Option<Vec<PortTrace>> {
    if file.is_too_large() {
        return None;
    }
    let document = formats::read(&fs::read(folder.join(&file.name)).ok()?).ok()?;
    // As on the server, the file's own unit is tried before the configured one.
    [None, about.unit].into_iter().find_map(|unit| {
        let stated = Stated::parse(unit.map(LevelUnit::name), about.frequency_unit).ok()?;
        document.port_traces(about.trace, stated).ok()
    })
}
