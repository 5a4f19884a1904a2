//! `septum verify`, `checkpoint` and `self-test`.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use clap::Args;
use indicatif::ProgressBar;

use super::ArchiveArgs;
use crate::{
    archive::{
        Archive,
        audit::verify::{Scope, Verification},
    },
    base::{
        console::say,
        fault::parse_json,
        text::{counted, listed, utc},
    },
    database::{Database, Sharing, key_file},
    evaluation::SOLVER_VERSION,
    service::{self_test, verify_bundle},
    stored::checkpoint::Checkpoint,
};

#[derive(Args)]
#[command(after_help = "Exit status: 0 intact, 1 a fault was found, 2 the check could not run")]
pub struct Verify {
    /// An evidence bundle, which needs no database. Without one, the whole archive is checked
    bundle: Option<PathBuf>,
    /// A checkpoint file kept from earlier; may be given several times
    #[arg(long, value_name = "FILE", conflicts_with = "bundle")]
    checkpoint: Vec<PathBuf>,
    /// Read only the records that came after the kept checkpoints, which you verified earlier
    #[arg(long, requires = "checkpoint")]
    since_checkpoint: bool,
    /// The lab's public key, obtained separately from what is checked; may be given several times
    #[arg(long, value_name = "HEX")]
    public_key: Vec<String>,
    #[command(flatten)]
    place: ArchiveArgs,
}

fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

impl Verify {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let faults = match &self.bundle {
            Some(path) => {
                let (mut faults, signers) = check_bundle(&read(path)?);
                faults.extend(signers.iter().filter_map(|key| self.check_signer(key)));
                faults
            }
            None => self.check_archive().await?,
        };
        if faults.is_empty() {
            say!("Intact.");
            return Ok(ExitCode::SUCCESS);
        }
        for fault in &faults {
            say!("FAULT: {fault}");
        }
        say!("Not intact: {}.", counted(faults.len(), "fault"));
        Ok(ExitCode::FAILURE)
    }

    async fn check_archive(&self) -> anyhow::Result<Vec<String>> {
        let kept = self.kept_checkpoints()?;
        // Not migrated, so that an auditor needs no right but reading.
        let database = Database::connect(&self.place.existing()?, Sharing::Join).await?;
        let scope = Scope {
            kept: &kept,
            since_kept: self.since_checkpoint,
            progress: ProgressBar::no_length(),
        };
        let found = Archive::new(&database).verify(&scope).await;
        scope.progress.finish_and_clear();
        database.close().await;
        let found = found?;
        say!(
            "Checked the schema, {} audit entries with their records, and {}.",
            found.entries,
            counted(found.checkpoints, "checkpoint")
        );
        if self.since_checkpoint {
            say!(
                "Records up to the kept checkpoints were not read again, so a change to one of \
                 them would not show."
            );
        }
        if kept.is_empty() {
            say!(
                "Without a --checkpoint kept elsewhere, a chain that was rewritten or cut short as \
                 a whole would not show."
            );
        }
        let signature_faults = self.check_signers(&found, &kept);
        Ok([found.faults, signature_faults].concat())
    }

    fn kept_checkpoints(&self) -> anyhow::Result<Vec<Checkpoint>> {
        let mut kept = Vec::new();
        for path in &self.checkpoint {
            let checkpoints: Vec<Checkpoint> = parse_json(&read(path)?)
                .with_context(|| format!("{} is not a checkpoint file", path.display()))?;
            kept.extend(checkpoints);
        }
        Ok(kept)
    }

    /// A checkpoint that the database holds may be by any key that its chain records. That proves
    /// nothing by itself, so the given key must have signed something, and every kept checkpoint.
    fn check_signers(&self, found: &Verification, kept: &[Checkpoint]) -> Vec<String> {
        let of_kept: BTreeSet<&String> = kept.iter().map(|it| &it.signature.public_key).collect();
        let mut signers = of_kept.clone();
        signers.extend(&found.signers_of_stored);
        let given_key_has_signed = signers.iter().any(|key| self.was_given(key));

        let mut faults = Vec::new();
        for key in signers {
            let recorded = found.recorded_keys.iter().find(|it| it.public_key == *key);
            let is_excused = given_key_has_signed && !self.was_given(key) && !of_kept.contains(key);
            match recorded {
                Some(recorded) if is_excused => say!(
                    "Some of the archive's own checkpoints are signed by {key}, which its chain \
                     records since {}. Ask the lab whether it has changed its key.",
                    utc(recorded.created_at)
                ),
                _ => faults.extend(self.check_signer(key)),
            }
        }
        faults
    }

    /// Returns the fault, if there is one.
    fn check_signer(&self, key: &str) -> Option<String> {
        if self.public_key.is_empty() {
            say!("Signed by {key}. Pass --public-key to check that this is the lab's.");
        } else if self.was_given(key) {
            say!("Signed by the key that you gave.");
        } else {
            return Some(format!("signed by another key, {key}"));
        }
        None
    }

    fn was_given(&self, key: &str) -> bool {
        self.public_key
            .iter()
            .any(|given| given.eq_ignore_ascii_case(key))
    }
}

fn check_bundle(bytes: &[u8]) -> (Vec<String>, Vec<String>) {
    let found = match verify_bundle::verify(bytes) {
        Ok(found) => found,
        Err(fault) => return (vec![format!("{fault:#}")], Vec::new()),
    };
    let manifest = &found.manifest;
    say!(
        "{}, lab {}: session {}, revision {} ({}).",
        found.unit,
        manifest.lab,
        manifest.session_id,
        manifest.revision,
        manifest.kind
    );
    say!(
        "Every file matches its SHA-256. Verdict: {}.",
        found
            .verdict
            .map_or("not judged", |decision| decision.title())
    );
    say!(
        "Reported by solver {}. Recalculated by solver {SOLVER_VERSION}: {}.",
        manifest.solver_version,
        listed(found.recomputed.iter().map(|part| part.in_words()))
    );
    if !found.only_hashed.is_empty() {
        say!(
            "Checked by hash and signature only, because the rules have changed since: {}.",
            listed(found.only_hashed.iter().map(|part| part.in_words()))
        );
    }
    say!(
        "{} values agree within {:.6} dB; {} dB is allowed.",
        found.values,
        found.largest_difference_db,
        verify_bundle::TOLERANCE_DB
    );
    (Vec::new(), vec![found.public_key])
}

pub async fn checkpoint(place: ArchiveArgs) -> anyhow::Result<ExitCode> {
    let key = key_file::load(&place.key_path())?;
    let checkpoints = place
        .with_archive(async |archive, operator| {
            archive.adopt_signing_key(operator, &key).await?;
            Ok(archive.checkpoints(operator, &key, None).await?)
        })
        .await?;
    say!("{}", serde_json::to_string_pretty(&checkpoints)?);
    Ok(ExitCode::SUCCESS)
}

pub fn self_test() -> anyhow::Result<ExitCode> {
    let checks = self_test::run()?;
    say!(
        "Septum {}, solver {SOLVER_VERSION}, {} {}, {}\n",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        utc(chrono::Utc::now())
    );
    say!(
        "{:<58} {:>12} {:>12} {:>10}",
        "Check",
        "Expected",
        "Obtained",
        "Tolerance"
    );
    for check in &checks {
        say!(
            "{:<58} {:>12.6} {:>12.6} {:>10.6} {}",
            check.name,
            check.expected,
            check.obtained,
            check.tolerance,
            if check.holds() { "ok" } else { "FAILED" }
        );
    }
    let passed = checks.iter().filter(|check| check.holds()).count();
    say!("\n{passed} of {} checks passed.", checks.len());
    Ok(ExitCode::from(u8::from(passed < checks.len())))
}
