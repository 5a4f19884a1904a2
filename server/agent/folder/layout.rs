//! A folder's sweeps, compared with what the plan and the configuration require.

use std::{path::Path, time::SystemTime};

use anyhow::{bail, ensure};

use super::{
    content,
    listing::{ListedFile, Listing},
};
use crate::{
    agent::config::SessionConfig,
    base::text::{counted, listed},
    formats::{
        LARGEST_FILE_MIB,
        names::{Proposal, propose},
    },
    physics::plan::{Channel, Plan, Port},
    request::sorting::{Destination, FilePlace, FileToSort, SortedSweep, sort},
};

const HOW_TO_IGNORE: &str = "if such a file is no part of this test, move it away, or list its \
    name under `ignore` in session.toml";

pub struct Layout<'a> {
    /// The sweeps that create the session. There is at least one.
    pub scans: Vec<SweepFiles<'a>>,
    /// The sweeps that are added to the session afterwards.
    pub finals: Vec<SweepFiles<'a>>,
    /// What is wrong with each sweep of finals that cannot be sent yet.
    pub unfinished_finals: Vec<String>,
    pub loaded_vswr: Option<&'a ListedFile>,
    /// A sentence for each file that is not sent, or whose place is only a guess.
    pub left_out: Vec<String>,
}

/// The files of one sweep, in the order of the plan.
pub struct SweepFiles<'a> {
    pub is_final: bool,
    pub readings: Vec<ReadingFile<'a>>,
    pub noise_floors: Vec<FloorFile<'a>>,
}

pub struct ReadingFile<'a> {
    pub channel: Channel,
    pub file: &'a ListedFile,
}

pub struct FloorFile<'a> {
    pub port: Port,
    pub file: &'a ListedFile,
}

impl<'a> Layout<'a> {
    /// The error names everything that keeps the scans from being complete.
    pub fn of(folder: &Path, listing: &'a Listing, about: &SessionConfig) -> anyhow::Result<Self> {
        ensure!(
            !about.ports.is_empty(),
            "`ports` must name at least one port"
        );
        let plan = Plan::new(&about.plan)?;
        let (ignored, files): (Vec<&ListedFile>, Vec<&ListedFile>) =
            listing.traces().partition(|file| is_ignored(file, about));
        let contents: Vec<FileToSort> = files
            .iter()
            .map(|file| content::of(folder, file, about))
            .collect();
        let destination = Destination {
            only_port: (about.ports.len() == 1).then(|| about.ports[0]),
            has_scan: false,
            has_several_orientations: plan.rotations().len() > 1,
        };
        let sorted = sort(&contents, destination);

        let mut check = Check {
            channels: plan.channels(&about.ports),
            files: &files,
            contents: &contents,
            about,
            left_out: listing.passed_over(),
            unused_traces: Vec::new(),
        };
        for left_out in &sorted.left_out {
            check.leave_out(left_out.file, &left_out.reason);
        }
        check.note_guesses(&sorted.files);
        let loaded_vswr = sorted.loaded_vswr.map(|at| files[at]);
        let mut problems = sorted.problems;
        problems.extend(loaded_vswr.and_then(too_large));
        if loaded_vswr.is_none() && about.needs_loaded_vswr {
            problems.push("no file for the loaded VSWR sweep".into());
        }

        let (first, later) = first_and_later(sorted.sweeps);
        let scans: Vec<SweepFiles> = first
            .iter()
            .map(|scan| check.sweep(scan, about.needs_noise_floor, &mut problems))
            .collect();
        if scans.len() < about.needs_scans {
            let found = counted(scans.len(), "scan");
            let needed = about.needs_scans;
            problems.push(format!("it has {found} of {needed} that are required"));
        }
        let (finals, unfinished_finals) = check.finals(&later);
        // A trace that is left out may be the one that fails, so only the user may leave it out.
        if !check.unused_traces.is_empty() {
            problems.append(&mut check.unused_traces);
            problems.push(HOW_TO_IGNORE.into());
        }
        for file in ignored {
            check.left_out.push(left_out(file, "`ignore` names it"));
        }
        if !problems.is_empty() {
            // A file that was left out is often the one that is missing.
            bail!("{}", [problems, check.left_out].concat().join("; "));
        }
        Ok(Self {
            scans,
            finals,
            unfinished_finals,
            loaded_vswr,
            left_out: check.left_out,
        })
    }

    /// When the newest of the files that create the session was written.
    pub fn last_scanned(&self) -> SystemTime {
        let scanned = self.scans.iter().flat_map(SweepFiles::files);
        let times = scanned.chain(self.loaded_vswr).map(|file| file.modified);
        times.max().unwrap_or(SystemTime::UNIX_EPOCH)
    }
}

impl<'a> SweepFiles<'a> {
    fn files(&self) -> impl Iterator<Item = &'a ListedFile> {
        let readings = self.readings.iter().map(|reading| reading.file);
        readings.chain(self.noise_floors.iter().map(|floor| floor.file))
    }
}

/// Parts the sweeps that create the session from those that are added to it afterwards.
///
/// The first part gives the session its id. So it goes by the names, and has their order, wherever
/// the names tell the sweeps apart: a folder that is sent again must keep its id.
fn first_and_later(mut sweeps: Vec<SortedSweep>) -> (Vec<SortedSweep>, Vec<SortedSweep>) {
    sweeps.sort_by(|one, other| one.mark.cmp(&other.mark));
    let scans = sweeps.iter().filter(|sweep| !sweep.is_final);
    let scan_marks: Vec<_> = scans.map(|scan| scan.mark.clone()).collect();
    let (later, mut first): (Vec<_>, Vec<_>) = sweeps.into_iter().partition(|sweep| {
        sweep.mark.is_final || (sweep.is_final && scan_marks.contains(&sweep.mark))
    });
    if first.is_empty() {
        // A scan without files makes the error list every reading that is missing.
        first.push(SortedSweep::default());
    }
    (first, later)
}

/// Takes the files that the plan needs from a sweep, and notes what is missing or left over.
struct Check<'c, 'a> {
    channels: Vec<Channel>,
    files: &'c [&'a ListedFile],
    /// What each of `files` holds.
    contents: &'c [FileToSort],
    about: &'c SessionConfig,
    left_out: Vec<String>,
    /// A sentence for each trace that has no place in the session.
    unused_traces: Vec<String>,
}

impl<'a> Check<'_, 'a> {
    /// Returns the complete sweeps, and what is wrong with each of the others.
    fn finals(&mut self, sweeps: &[SortedSweep]) -> (Vec<SweepFiles<'a>>, Vec<String>) {
        let mut complete = Vec::new();
        let mut unfinished = Vec::new();
        for sweep in sweeps {
            let mut problems = Vec::new();
            let files = self.sweep(sweep, false, &mut problems);
            if problems.is_empty() {
                complete.push(files);
            } else {
                let problems = problems.join("; ");
                unfinished.push(format!("these finals are not sent yet: {problems}"));
            }
        }
        (complete, unfinished)
    }

    fn sweep(
        &mut self,
        sweep: &SortedSweep,
        needs_noise_floor: bool,
        problems: &mut Vec<String>,
    ) -> SweepFiles<'a> {
        let mut missing = Vec::new();
        let mut found = SweepFiles {
            is_final: sweep.is_final,
            readings: Vec::new(),
            noise_floors: Vec::new(),
        };
        for &channel in &self.channels {
            let mut readings = sweep.readings.iter();
            match readings.find(|one| channel_of(one.orientation, one.port) == channel) {
                Some(reading) => found.readings.push(ReadingFile {
                    channel,
                    file: self.files[reading.file],
                }),
                None => missing.push(channel.to_string()),
            }
        }
        for &port in &self.about.ports {
            match sweep.noise_floor.iter().find(|floor| floor.port == port) {
                Some(floor) => found.noise_floors.push(FloorFile {
                    port,
                    file: self.files[floor.file],
                }),
                None if needs_noise_floor => {
                    missing.push(format!("the noise floor of port {port}"))
                }
                None => {}
            }
        }
        problems.extend(sweep.problems.iter().cloned());
        problems.extend(found.files().filter_map(too_large));
        if !missing.is_empty() {
            problems.push(self.no_file_for(&listed(missing), sweep));
        }
        self.note_left_over(sweep);
        found
    }

    /// Among files whose names mark their orientations, one with a bare number may be a stray.
    fn note_guesses(&mut self, places: &[FilePlace]) {
        if places
            .iter()
            .all(|place| place.is_guessed || place.orientation.is_none())
        {
            return;
        }
        for (file, place) in self.files.iter().zip(places) {
            if let Some(number) = place.orientation.filter(|_| place.is_guessed) {
                let name = &file.name;
                self.left_out.push(format!(
                    "{name} is taken as orientation {number}, only by the number in its name"
                ));
            }
        }
    }

    fn no_file_for(&self, missing: &str, sweep: &SortedSweep) -> String {
        match (&sweep.label, sweep.readings.first()) {
            (Some(label), _) => format!("no file for {missing} in the sweep `{label}`"),
            (None, Some(reading)) => {
                let name = &self.files[reading.file].name;
                format!("no file for {missing} in the sweep of {name}")
            }
            (None, None) => format!("no file for {missing}. Name files like `3_sum.csv`"),
        }
    }

    fn note_left_over(&mut self, sweep: &SortedSweep) {
        for reading in &sweep.readings {
            let channel = channel_of(reading.orientation, reading.port);
            if self.channels.contains(&channel) {
                continue;
            }
            let reason = format!("the plan and `ports` do not include {channel}");
            self.leave_out(reading.file, &reason);
        }
        let is_read = |port| self.about.ports.contains(&port);
        let floors = &sweep.noise_floor;
        let unused: Vec<_> = floors
            .iter()
            .filter(|floor| {
                let mut uses = floors.iter().filter(|other| other.file == floor.file);
                !uses.any(|other| is_read(other.port))
            })
            .collect();
        for floor in unused {
            let reason = format!("`ports` does not include port {}", floor.port);
            self.leave_out(floor.file, &reason);
        }
    }

    /// `at` is the file's position in `files`.
    fn leave_out(&mut self, at: usize, reason: &str) {
        let file = self.files[at];
        if self.seems_to_be_a_trace(at) {
            let name = &file.name;
            self.unused_traces.push(format!(
                "{name} seems to be a trace, but it cannot be used, because {reason}"
            ));
        } else {
            self.left_out.push(left_out(file, reason));
        }
    }

    /// A damaged trace cannot be read, so its name has to tell it from a note.
    fn seems_to_be_a_trace(&self, at: usize) -> bool {
        let is_readable = |file: &FileToSort| !file.ranges.is_empty();
        let file = &self.contents[at];
        match propose(&file.name) {
            _ if is_readable(file) => true,
            Proposal::Reading {
                orientation: Some(_),
                port,
            } => {
                // A number alone may be a serial or a version, unless the traces are such files.
                let mut traces = self.contents.iter().filter(|other| is_readable(other));
                port.is_some() || traces.any(|trace| extension(trace) == extension(file))
            }
            _ => false,
        }
    }
}

fn extension(file: &FileToSort) -> Option<String> {
    let (_, extension) = file.name.rsplit_once('.')?;
    Some(extension.to_lowercase())
}

/// Case does not count, as in the file systems of Windows.
fn is_ignored(file: &ListedFile, about: &SessionConfig) -> bool {
    let name = file.name.to_lowercase();
    about.ignore.iter().any(|one| one.to_lowercase() == name)
}

fn left_out(file: &ListedFile, reason: &str) -> String {
    format!("{} is left out, because {reason}", file.name)
}

/// `number` is counted from 1, as in a file's name.
fn channel_of(number: u32, port: Port) -> Channel {
    let orientation = (number as usize).saturating_sub(1);
    Channel { orientation, port }
}

fn too_large(file: &ListedFile) -> Option<String> {
    let name = &file.name;
    file.is_too_large()
        .then(|| format!("{name} is larger than {LARGEST_FILE_MIB} MiB"))
}
