//! The files in a folder at one moment. Two listings differ if anything was written in between.

use std::{fs, path::Path, time::SystemTime};

use anyhow::Context;

use crate::{
    base::text::listed,
    formats::{LARGEST_FILE_MIB, names::is_system_file},
};

/// The extensions of the agent's own files: its settings, and traces that it has measured again.
const OWN_FILES: [&str; 2] = ["toml", "replaced"];
/// The extensions of screenshots, notes, and files that are still being copied.
const NOT_TRACES: [&str; 10] = [
    "png", "jpg", "jpeg", "bmp", "gif", "pdf", "tmp", "part", "bak", "log",
];

#[derive(PartialEq)]
pub struct Listing {
    /// In order of name.
    files: Vec<ListedFile>,
    folders: Vec<String>,
}

#[derive(PartialEq)]
pub struct ListedFile {
    pub name: String,
    pub size: u64,
    pub modified: SystemTime,
}

impl ListedFile {
    fn has_extension(&self, any_of: &[&str]) -> bool {
        let extension = self
            .name
            .rsplit_once('.')
            .map(|(_, extension)| extension.to_lowercase());
        extension.is_some_and(|extension| any_of.contains(&extension.as_str()))
    }

    pub fn is_too_large(&self) -> bool {
        self.size > (LARGEST_FILE_MIB << 20) as u64
    }
}

impl Listing {
    pub fn of(folder: &Path) -> anyhow::Result<Self> {
        let entries =
            fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        let mut files = Vec::new();
        let mut folders = Vec::new();
        for entry in entries {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if is_system_file(&name) {
                continue;
            }
            let metadata = fs::metadata(entry.path())?;
            if metadata.is_file() {
                files.push(ListedFile {
                    name,
                    size: metadata.len(),
                    modified: metadata.modified()?,
                });
            } else {
                folders.push(name);
            }
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        folders.sort();
        Ok(Self { files, folders })
    }

    /// The files that could hold a trace.
    pub fn traces(&self) -> impl Iterator<Item = &ListedFile> {
        let files = self.files.iter();
        files.filter(|file| !file.has_extension(&OWN_FILES) && !file.has_extension(&NOT_TRACES))
    }

    /// A sentence for the files and for the folders that are never read.
    pub fn passed_over(&self) -> Vec<String> {
        let others = self
            .files
            .iter()
            .filter(|file| file.has_extension(&NOT_TRACES));
        let names: Vec<&String> = others.map(|file| &file.name).collect();
        let sentence = |names: Vec<&String>, reason: &str| {
            let verb = if names.len() == 1 { "is" } else { "are" };
            (!names.is_empty())
                .then(|| format!("{} {verb} left out, because {reason}", listed(names)))
        };
        let sentences = [
            sentence(names, "only traces are sent"),
            sentence(
                self.folders.iter().collect(),
                "folders inside a session's folder are not read",
            ),
        ];
        sentences.into_iter().flatten().collect()
    }
}
