//! The files in a folder at one moment. Two listings differ if anything was written in between.

use std::{fs, path::Path, time::SystemTime};

use anyhow::Context;

use crate::formats::LARGEST_FILE_MIB;

/// The extensions of screenshots, notes, and files that are still being copied.
const NOT_TRACES: [&str; 12] = [
    "toml", "png", "jpg", "jpeg", "bmp", "gif", "pdf", "tmp", "part", "bak", "log", "replaced",
];

/// The files, in order of name.
#[derive(PartialEq)]
pub struct Listing(Vec<ListedFile>);

#[derive(PartialEq)]
pub struct ListedFile {
    pub name: String,
    pub size: u64,
    pub modified: SystemTime,
}

impl ListedFile {
    pub fn is_too_large(&self) -> bool {
        self.size > (LARGEST_FILE_MIB << 20) as u64
    }
}

impl Listing {
    pub fn of(folder: &Path) -> anyhow::Result<Self> {
        let entries =
            fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        let mut files = Vec::new();
        for entry in entries {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            // These are hidden files, and the lock files of office programs.
            if name.starts_with(['.', '~']) {
                continue;
            }
            let metadata = fs::metadata(entry.path())?;
            if metadata.is_file() {
                files.push(ListedFile {
                    name,
                    size: metadata.len(),
                    modified: metadata.modified()?,
                });
            }
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self(files))
    }

    /// The files that could hold a trace.
    pub fn traces(&self) -> impl Iterator<Item = &ListedFile> {
        self.0.iter().filter(|file| {
            let name = file.name.to_lowercase();
            let extension = name.rsplit_once('.').map(|(_, extension)| extension);
            !NOT_TRACES.contains(&extension.unwrap_or_default())
        })
    }
}
