//! The signing key's file, which is kept outside the database.

use std::{io::Write, path::Path};

use anyhow::Context;

use crate::base::{hashing::new_secret, signing::Key};

pub fn load(path: &Path) -> anyhow::Result<Key> {
    let text = std::fs::read_to_string(path)
        .with_context(|| format!("cannot read the signing key {}", path.display()))?;
    Key::from_hex(&text)
        .with_context(|| format!("{} must hold 64 hexadecimal digits", path.display()))
}

pub fn load_or_create(path: &Path) -> anyhow::Result<Key> {
    if !path.exists() {
        create(path).with_context(|| format!("cannot create {}", path.display()))?;
    }
    load(path)
}

fn create(path: &Path) -> anyhow::Result<()> {
    let folder = path.parent().context("the path names no folder")?;
    super::create_data_dir(folder)?;
    // A temporary file is readable by its owner alone.
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(file, "{}", new_secret()?)?;
    file.as_file().sync_all()?;
    // If another server wrote a key first, that key is used.
    let _ = file.persist_noclobber(path);
    Ok(())
}
