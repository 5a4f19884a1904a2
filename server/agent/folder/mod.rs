//! A folder of exported files as one session. The agent only ever reads it.
//!
//! A request's id is a hash of its content, so the same folder is never stored twice. That makes
//! the bodies built here a stored format: a folder must keep the id that release 0.1 gave it, so
//! keys keep their order, and a newer key is written only when it is set.

mod content;
mod cut;
mod layout;
mod listing;

use std::{fs, path::Path};

use anyhow::{Context, ensure};
use chrono::{DateTime, Local, SubsecRound};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use uuid::Uuid;

pub use self::listing::Listing;
use self::{
    layout::{Layout, SweepFiles},
    listing::ListedFile,
};
use super::{
    config::SessionConfig,
    spool::{SpooledFile, SpooledRequest, SpooledSession},
};
use crate::formats::{self, Stated, tables::TableKind};

pub struct FolderContent {
    pub session: SpooledSession,
    /// What is wrong with each sweep of finals that was left out. They can follow later.
    pub unfinished_finals: Vec<String>,
    /// A sentence for each file that seems to be incomplete.
    pub cut_files: Vec<String>,
}

/// Reads the folder, and prints a warning for each file that is left out. A trace that has no place
/// in the session is an error.
pub fn read(folder: &Path, about: &SessionConfig) -> anyhow::Result<FolderContent> {
    let folder = std::path::absolute(folder)?;
    let listing = Listing::of(&folder)?;
    let layout = Layout::of(&folder, &listing, about)?;
    let scans = scans_request(&folder, about, &layout)?;
    let mut finals = Vec::new();
    for sweep in &layout.finals {
        finals.push(finals_request(&folder, about, sweep, scans.id)?);
    }
    ensure!(
        Listing::of(&folder)? == listing,
        "the files changed while they were read"
    );
    for left_out in &layout.left_out {
        eprintln!("Warning: in {}, {left_out}.", folder.display());
    }
    let session = SpooledSession {
        origin: folder.display().to_string(),
        cell: about.cell.to_string(),
        scans,
        finals,
    };
    Ok(FolderContent {
        cut_files: cut::find(session.files()),
        unfinished_finals: layout.unfinished_finals,
        session,
    })
}

/// The request that creates the session. It has no finals, so that the session keeps its id when
/// they are added.
fn scans_request(
    folder: &Path,
    about: &SessionConfig,
    layout: &Layout,
) -> anyhow::Result<SpooledRequest> {
    let mut body = session_body(folder, about);
    let mut files = Vec::new();
    if let [only] = &layout.scans[..] {
        body["readings"] = readings(only, about);
        body["noise_floor"] = noise_floors(only, about);
        add_scan_settings(&mut body, about);
        files.extend(read_sweep(folder, only, "")?);
    } else {
        let mut sweeps = Vec::new();
        for (at, scan) in layout.scans.iter().enumerate() {
            let mut sweep = sweep_body(scan, about);
            add_scan_settings(&mut sweep, about);
            sweeps.push(sweep);
            files.extend(read_sweep(folder, scan, &format!("/sweeps/{at}"))?);
        }
        body["sweeps"] = sweeps.into();
        // The short form for one sweep is not allowed together with the list.
        if let Value::Object(keys) = &mut body {
            keys.retain(|key, _| {
                !["readings", "noise_floor", "detector", "bandwidth_hz"].contains(&key.as_str())
            });
        }
    }
    if let Some(listed) = layout.loaded_vswr {
        let file = read_file(folder, listed, "/loaded_vswr/file_id".into())?;
        body["loaded_vswr"] = vswr_table(&file.bytes).with_context(|| file.name.clone())?;
        files.push(file);
    }

    // The id is taken before the files' times enter the body, since copying a folder changes them.
    let id = content_id(&about.cell, &body, &files);
    if about.measured_at.is_none() {
        let newest = DateTime::<Local>::from(layout.last_scanned());
        body["measured_at"] = newest.trunc_subsecs(0).to_rfc3339().into();
    }
    Ok(SpooledRequest { id, body, files })
}

fn finals_request(
    folder: &Path,
    about: &SessionConfig,
    sweep: &SweepFiles,
    session_id: Uuid,
) -> anyhow::Result<SpooledRequest> {
    let files = read_sweep(folder, sweep, "")?;
    let mut body = sweep_body(sweep, about);
    if sweep.is_final {
        body["final"] = true.into();
    }
    add_if_set(&mut body, "detector", json!(about.final_detector));
    add_if_set(&mut body, "bandwidth_hz", json!(about.final_bandwidth_hz));
    add_if_set(&mut body, "offset_db", json!(about.offset_db));
    let id = content_id(&session_id.to_string(), &body, &files);
    Ok(SpooledRequest { id, body, files })
}

fn session_body(folder: &Path, about: &SessionConfig) -> Value {
    let serial = match &about.serial {
        Some(serial) => serial.to_string(),
        None => folder.file_name().unwrap_or_default().display().to_string(),
    };
    let mut body = json!({
        "cell_id": null,
        "unit": {
            "product": about.product,
            "serial": serial,
            "lot": about.lot,
            "size_m": about.size_m,
        },
        "measured_at": about.measured_at,
        "plan": about.plan,
        "combiner": about.combiner,
        "readings": [],
        "noise_floor": [],
        "operator": about.operator,
        "detector": about.detector,
        "bandwidth_hz": about.bandwidth_hz,
        "notes": about.notes,
        "repeatability_db": about.repeatability_db,
        "peak_window_hz": about.peak_window_hz,
        "signal_path": about.signal_path,
    });
    let unit = &mut body["unit"];
    add_if_set(unit, "centre_height_m", json!(about.centre_height_m));
    add_if_set(unit, "wired", json!(about.wired));
    add_if_set(&mut body, "bench", json!(about.bench));
    add_if_set(&mut body, "mode", json!(about.mode));
    add_if_set(&mut body, "ambients", json!(about.ambients));
    body
}

fn add_scan_settings(sweep: &mut Value, about: &SessionConfig) {
    add_if_set(sweep, "detector", json!(about.detector));
    add_if_set(sweep, "bandwidth_hz", json!(about.bandwidth_hz));
    add_if_set(sweep, "stepped", json!(about.stepped));
    add_if_set(sweep, "offset_db", json!(about.offset_db));
}

fn add_if_set(object: &mut Value, key: &str, value: Value) {
    if !value.is_null() {
        object[key] = value;
    }
}

fn sweep_body(sweep: &SweepFiles, about: &SessionConfig) -> Value {
    json!({"readings": readings(sweep, about), "noise_floor": noise_floors(sweep, about)})
}

fn readings(sweep: &SweepFiles, about: &SessionConfig) -> Value {
    let channels = sweep.readings.iter().map(|reading| reading.channel);
    channels
        .map(|channel| {
            json!({
                "orientation": channel.orientation + 1,
                "port": channel.port,
                "unit": about.unit,
                "file": file_reference(about),
            })
        })
        .collect()
}

fn noise_floors(sweep: &SweepFiles, about: &SessionConfig) -> Value {
    let ports = sweep.noise_floors.iter().map(|floor| floor.port);
    ports
        .map(|port| json!({"port": port, "unit": about.unit, "file": file_reference(about)}))
        .collect()
}

fn file_reference(about: &SessionConfig) -> Value {
    json!({
        "id": null,
        "trace": about.trace,
        "frequency_unit": about.frequency_unit,
        "repeated": about.repeated,
    })
}

/// `pointer` leads to the sweep within its request's body.
fn read_sweep(
    folder: &Path,
    sweep: &SweepFiles,
    pointer: &str,
) -> anyhow::Result<Vec<SpooledFile>> {
    let mut files = Vec::new();
    for (at, reading) in sweep.readings.iter().enumerate() {
        let pointer = format!("{pointer}/readings/{at}/file/id");
        files.push(read_file(folder, reading.file, pointer)?);
    }
    for (at, floor) in sweep.noise_floors.iter().enumerate() {
        let pointer = format!("{pointer}/noise_floor/{at}/file/id");
        files.push(read_file(folder, floor.file, pointer)?);
    }
    Ok(files)
}

fn read_file(folder: &Path, file: &ListedFile, pointer: String) -> anyhow::Result<SpooledFile> {
    let name = file.name.clone();
    let bytes = fs::read(folder.join(&name)).with_context(|| format!("cannot read {name}"))?;
    Ok(SpooledFile {
        name,
        pointer,
        bytes,
    })
}

/// The API takes a VSWR sweep as numbers, and keeps its file only as evidence.
fn vswr_table(bytes: &[u8]) -> anyhow::Result<Value> {
    let table = formats::read(bytes)?.table(TableKind::Vswr, None, Stated::default())?;
    let mut table = json!(table);
    table["file_id"] = Value::Null;
    Ok(table)
}

/// `owner` is what the request belongs to: a session's cell, or a sweep's session.
fn content_id(owner: &str, body: &Value, files: &[SpooledFile]) -> Uuid {
    let mut hash = Sha256::new();
    hash.update(format!("{owner}{body}"));
    for file in files {
        hash.update(Sha256::digest(&file.bytes));
    }
    Uuid::new_v5(&Uuid::NAMESPACE_OID, &hash.finalize())
}
