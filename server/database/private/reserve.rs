//! Keeping the private PostgreSQL readable on a full disk.
//!
//! Even reading makes PostgreSQL write a little, and it stops when it cannot extend its log. So a
//! file sets space aside. When the disk fills, the file is removed, and new records are refused
//! until there is room for it again.

use std::{
    fs::{self, File},
    io,
    path::Path,
    sync::atomic::Ordering,
};

use nix::sys::statvfs::statvfs;

use super::Cluster;

const MIB: u64 = 1 << 20;
/// The size of three of PostgreSQL's log files.
const RESERVE: u64 = 48 * MIB;
/// With less free space than one log file, the next write may stop PostgreSQL.
const LEAST_FREE: u64 = 16 * MIB;

impl Cluster {
    pub(super) fn watch_disk(&self) {
        let Some(free) = free_bytes(&self.data_dir) else {
            return;
        };
        let reserve = self.data_dir.join("reserve");
        let is_full = if reserve.exists() {
            free < LEAST_FREE
        } else {
            // The margin keeps the state from flipping with every write.
            free < RESERVE + 2 * LEAST_FREE || set_aside(&reserve).is_err()
        };
        let was_full = self.disk.is_full.swap(is_full, Ordering::Relaxed);
        if is_full {
            let _ = fs::remove_file(&reserve);
        }
        let folder = self.data_dir.display();
        match (was_full, is_full) {
            (false, true) => tracing::error!(%folder, "the disk is full; new records are refused"),
            (true, false) => tracing::info!(%folder, "the disk has free space again"),
            _ => {}
        }
    }
}

// The fields' widths differ between systems.
#[allow(clippy::unnecessary_cast)]
fn free_bytes(folder: &Path) -> Option<u64> {
    let disk = statvfs(folder).ok()?;
    Some(disk.blocks_available() as u64 * disk.fragment_size() as u64)
}

#[cfg(target_os = "linux")]
fn set_aside(path: &Path) -> io::Result<()> {
    Ok(nix::fcntl::posix_fallocate(
        File::create(path)?,
        0,
        RESERVE as _,
    )?)
}

#[cfg(not(target_os = "linux"))]
fn set_aside(path: &Path) -> io::Result<()> {
    let mut zeros = io::Read::take(io::repeat(0), RESERVE);
    io::copy(&mut zeros, &mut File::create(path)?).map(drop)
}
