//! The evidence bundle as a file: a zip whose manifest lists each entry's SHA-256, and is signed.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read, Write},
};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use uuid::Uuid;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{checkpoint::Checkpoint, session::Session, status::RevisionKind};
use crate::{
    base::{
        fault::parse_json,
        hashing::sha256,
        signing::{Key, Signature},
    },
    request::files::RawFile,
};

/// The request that made the revision, byte for byte.
pub const RECEIVED: &str = "received.json";
/// The details with every trace.
pub const READINGS: &str = "submission.json";
pub const SETUP: &str = "setup.json";
pub const RESULT: &str = "result.json";
/// The session, its review and its recalls.
pub const RECORD: &str = "record.json";
pub const REPORT: &str = "report.pdf";
const MANIFEST: &str = "manifest.json";
const SIGNATURE: &str = "signature.json";

const FORMAT: u32 = 1;
const LARGEST_UNPACKED: u64 = 2 << 30;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format: u32,
    pub session_id: Uuid,
    pub revision: i32,
    pub kind: RevisionKind,
    pub lab: String,
    pub solver_version: String,
    /// The lab's audit chain when the bundle was made.
    checkpoints: Vec<Checkpoint>,
    sha256: BTreeMap<String, String>,
}

/// A bundle's content, by name.
#[derive(Default)]
pub struct Entries(BTreeMap<String, Vec<u8>>);

/// A bundle whose signature and hashes hold.
pub struct Opened {
    pub manifest: Manifest,
    pub public_key: String,
    pub entries: Entries,
}

/// Domain-separated, so that no other signature by this key can pass for a bundle's.
fn signed_part(manifest: &[u8]) -> Vec<u8> {
    [b"septum-bundle-1\n", manifest].concat()
}

impl Entries {
    pub fn add(&mut self, name: &str, bytes: Vec<u8>) {
        self.0.insert(name.into(), bytes);
    }

    pub fn add_raw_file(&mut self, file: RawFile) {
        // The name must not be able to leave the folder when the zip is unpacked.
        let name = file
            .name
            .replace(|c: char| !(c.is_alphanumeric() || " ._-".contains(c)), "_");
        self.add(&format!("files/{}-{name}", file.id), file.bytes);
    }

    pub fn raw_files(&self) -> Vec<RawFile> {
        let files = self.0.iter().filter_map(|(name, bytes)| {
            let id = name.strip_prefix("files/")?.get(..36)?.parse().ok()?;
            Some(RawFile {
                id,
                name: name.clone(),
                bytes: bytes.clone(),
            })
        });
        files.collect()
    }

    pub fn json<T: DeserializeOwned>(&self, name: &str) -> anyhow::Result<T> {
        let bytes = self
            .0
            .get(name)
            .with_context(|| format!("{name} is missing"))?;
        parse_json(bytes).with_context(|| format!("{name} cannot be read"))
    }

    fn hashes(&self) -> BTreeMap<String, String> {
        self.0
            .iter()
            .map(|(name, bytes)| (name.clone(), hex::encode(sha256(bytes))))
            .collect()
    }

    /// Adds the manifest and its signature, and returns the zip.
    pub fn seal(
        mut self,
        session: &Session,
        checkpoints: Vec<Checkpoint>,
        key: &Key,
    ) -> anyhow::Result<Vec<u8>> {
        let manifest = serde_json::to_vec_pretty(&Manifest {
            format: FORMAT,
            session_id: session.id,
            revision: session.revision,
            kind: session.kind,
            lab: session.lab.clone(),
            solver_version: session.solver_version.clone(),
            checkpoints,
            sha256: self.hashes(),
        })?;
        let signature = key.sign(&signed_part(&manifest));
        self.add(SIGNATURE, serde_json::to_vec_pretty(&signature)?);
        self.add(MANIFEST, manifest);

        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in self.0 {
            zip.start_file(name, SimpleFileOptions::default())?;
            zip.write_all(&bytes)?;
        }
        Ok(zip.finish()?.into_inner())
    }

    fn unzip(bytes: &[u8]) -> anyhow::Result<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).context("this is not a zip file")?;
        let mut entries = Self::default();
        let mut room = LARGEST_UNPACKED;
        for at in 0..zip.len() {
            let mut file = zip.by_index(at)?;
            let mut content = Vec::new();
            room -= (&mut file).take(room).read_to_end(&mut content)? as u64;
            ensure!(room > 0, "it unpacks to more than 2 GiB");
            if !file.is_dir() {
                entries.add(&String::from_utf8_lossy(file.name_raw()), content);
            }
        }
        Ok(entries)
    }
}

/// The error says what does not hold.
pub fn open(bytes: &[u8]) -> anyhow::Result<Opened> {
    let mut entries = Entries::unzip(bytes)?;
    let manifest: Manifest = entries.json(MANIFEST)?;
    let signature: Signature = entries.json(SIGNATURE)?;
    ensure!(manifest.format == FORMAT, "it was made by a newer Septum");
    ensure!(
        signature.holds_for(&signed_part(&entries.0[MANIFEST])),
        "the signature does not match the manifest"
    );

    entries.0.remove(MANIFEST);
    entries.0.remove(SIGNATURE);
    let found = entries.hashes();
    for name in manifest.sha256.keys().chain(found.keys()) {
        ensure!(
            found.get(name) == manifest.sha256.get(name),
            "{name} was changed, added or removed"
        );
    }
    Ok(Opened {
        manifest,
        public_key: signature.public_key,
        entries,
    })
}
