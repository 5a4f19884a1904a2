//! The rule that sorts files into sweeps. The agent calls it, and the pages ask the API for it.
//!
//! Names decide first, and frequencies decide what the names leave open. Every file ends in a
//! sweep, as the loaded VSWR, in `left_out`, or in a problem that names it.
//!
//! The agent derives a session's id from the order of its sweeps and files. A change of this rule
//! must therefore give the same result for every folder that was complete before.

mod floors;
mod readings;
mod roles;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::roles::Candidate;
use crate::{
    base::text::{listed, named_enum},
    formats::names::SweepMark,
    physics::plan::Port,
};

named_enum! {
    /// What a file holds.
    FileRole {
        Scan = "scan",
        Finals = "finals",
        NoiseFloor = "noise-floor",
        LoadedVswr = "loaded-vswr",
    }
}

/// What is known about one file.
#[derive(Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FileToSort {
    pub name: String,
    /// The heading of one column, if each column of the file is a reading. The file is then listed
    /// once for each column.
    pub column: Option<String>,
    /// The SHA-256 of the file, by which a second copy of it is recognised.
    pub sha256: Option<String>,
    /// The frequencies of each trace in the file. Leave it out if the file cannot be read.
    #[serde(default)]
    pub ranges: Vec<TraceRange>,
    /// The file itself states that it is a list of finals.
    #[serde(default)]
    pub is_final: bool,
    /// The user's choice, which is used instead of what the name and the content suggest.
    pub role: Option<FileRole>,
    /// The user's choice of the orientation, counted from 1.
    pub orientation: Option<u32>,
    /// The user's choice of the port.
    pub port: Option<Port>,
}

/// The first frequency, the last frequency and the number of points of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TraceRange {
    pub from_hz: f64,
    pub to_hz: f64,
    pub points: u32,
    /// The points are evenly spaced.
    #[serde(default)]
    pub is_even: bool,
}

/// What is known about the session that the files are for.
#[derive(Clone, Copy, Default)]
pub struct Destination {
    /// The port of a file whose name gives none, if only one port is read.
    pub only_port: Option<Port>,
    /// The files are added to a session that has a scan already.
    pub has_scan: bool,
    /// The plan is known to have several orientations, so every reading needs a number.
    pub has_several_orientations: bool,
}

/// The sweeps that the files form. A file is given by its index in the request, counted from 0.
#[derive(Serialize, ToSchema)]
pub struct SortedFiles {
    /// What each file was taken for, in the order of the request.
    pub files: Vec<FilePlace>,
    /// The scans come first, and then the finals.
    pub sweeps: Vec<SortedSweep>,
    /// The file with the VSWR of the loaded cell.
    pub loaded_vswr: Option<usize>,
    /// The files that are in no sweep.
    pub left_out: Vec<LeftOutFile>,
    /// What must be corrected before the files are sent. Each sweep also has such a list.
    pub problems: Vec<String>,
}

/// What a file was taken for. The orientation and the port are null where they are not known.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct FilePlace {
    pub role: FileRole,
    pub orientation: Option<u32>,
    pub port: Option<Port>,
    /// The orientation is only the file's number in a series, such as `Trace_0002`.
    pub is_guessed: bool,
}

/// The files of one scan, or of one list of finals.
#[derive(Default, Serialize, ToSchema)]
pub struct SortedSweep {
    pub is_final: bool,
    /// The range and the detector in the files' names, such as `range 2` or `30-300mhz avg`.
    pub label: Option<String>,
    /// What the names alone say about the sweep.
    #[serde(skip)]
    pub mark: SweepMark,
    /// They are in order of orientation, and then of port.
    pub readings: Vec<SortedReading>,
    pub noise_floor: Vec<SortedFloor>,
    /// What must be corrected before this sweep is sent.
    pub problems: Vec<String>,
}

#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct SortedReading {
    pub file: usize,
    /// Orientations are counted from 1.
    pub orientation: u32,
    pub port: Port,
}

#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct SortedFloor {
    pub file: usize,
    pub port: Port,
}

#[derive(Serialize, ToSchema)]
pub struct LeftOutFile {
    pub file: usize,
    /// Why the file is in no sweep, such as "its name gives no orientation".
    pub reason: String,
}

pub fn sort(files: &[FileToSort], destination: Destination) -> SortedFiles {
    let mut candidates = roles::decide(files, destination);
    let groups = readings::group(&mut candidates, destination);
    let mut sorted = SortedFiles {
        files: candidates.iter().map(|found| found.place).collect(),
        sweeps: Vec::new(),
        loaded_vswr: None,
        left_out: Vec::new(),
        problems: Vec::new(),
    };
    for group in groups {
        readings::add_sweep(&mut sorted, &candidates, &group);
    }
    floors::add(&mut sorted, &candidates);
    add_loaded_vswr(&mut sorted, &candidates);
    sorted.left_out.sort_by_key(|left_out| left_out.file);
    sorted
}

fn add_loaded_vswr(sorted: &mut SortedFiles, candidates: &[Candidate]) {
    let found: Vec<&Candidate> = candidates
        .iter()
        .filter(|candidate| candidate.place.role == FileRole::LoadedVswr)
        .collect();
    sorted.loaded_vswr = found.first().map(|first| first.index);
    let problem = more_than_one(&found, "the loaded VSWR sweep");
    sorted.problems.extend(problem);
}

/// The problem to report if several files serve a purpose that takes one.
fn more_than_one(files: &[&Candidate], purpose: &str) -> Option<String> {
    let [first, _, ..] = files else {
        return None;
    };
    let names = listed(files.iter().map(|found| found.file.title()));
    Some(
        if !files.iter().all(|other| other.file.is_copy_of(first.file)) {
            format!("{names} each seem to be {purpose}; keep only one")
        } else if files.iter().all(|other| other.file.name == first.file.name) {
            format!("{} was given twice; keep only one", first.file.title())
        } else {
            format!("{names} are copies of one file; keep only one")
        },
    )
}

impl FileToSort {
    /// What a message calls it.
    fn title(&self) -> String {
        match &self.column {
            Some(heading) => format!("the column “{heading}” of {}", self.name),
            None => self.name.clone(),
        }
    }

    fn is_copy_of(&self, other: &Self) -> bool {
        self.sha256.is_some() && self.sha256 == other.sha256 && self.column == other.column
    }
}

impl TraceRange {
    /// The range of a trace's frequencies, unless it has none.
    pub fn of(frequency_hz: &[f64]) -> Option<Self> {
        let from_hz = *frequency_hz.first()?;
        let to_hz = *frequency_hz.last()?;
        let step_hz = (to_hz - from_hz) / (frequency_hz.len() - 1) as f64;
        // Files round their frequencies, some to a good part of a step.
        let is_step = |pair: &[f64]| (pair[1] - pair[0] - step_hz).abs() <= step_hz / 4.0;
        Some(Self {
            from_hz,
            to_hz,
            points: frequency_hz.len() as u32,
            is_even: frequency_hz.windows(2).all(is_step),
        })
    }

    /// Whether the other range lies within this one, or at most a step outside it.
    pub fn covers(&self, other: &Self) -> bool {
        let step_hz = (self.to_hz - self.from_hz) / f64::from(self.points);
        self.from_hz - step_hz <= other.from_hz && other.to_hz <= self.to_hz + step_hz
    }

    /// This only finds the sweep. A submission then compares every frequency, and more strictly.
    fn is_like(&self, other: &Self, is_final: bool) -> bool {
        // Files round their frequencies differently. A receiver also tunes each final again in
        // every orientation, which moves it much further.
        let tolerance = if is_final { 1e-2 } else { 1e-4 };
        let is_near =
            |one: f64, another: f64| (one - another).abs() <= tolerance * one.max(another);
        self.points == other.points
            && is_near(self.from_hz, other.from_hz)
            && is_near(self.to_hz, other.to_hz)
    }
}
