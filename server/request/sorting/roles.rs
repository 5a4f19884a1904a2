//! What each file is: a scan, finals, a noise floor or the loaded VSWR.

use std::collections::{BTreeMap, BTreeSet};

use super::{Destination, FilePlace, FileRole, FileToSort, TraceRange};
use crate::{
    formats::{
        names::{
            Proposal, SweepMark, name_of_column, numbers_a_version, propose, series_of, sweep_mark,
        },
        spellings::has_word,
    },
    model::sweep::MAX_FINALS,
    physics::plan::Port,
};

/// Analysers sweep 201 points or more, and nobody measures that many finals at even steps.
const FEWEST_POINTS_OF_A_SCAN: u32 = 200;

pub struct Candidate<'a> {
    pub index: usize,
    pub file: &'a FileToSort,
    pub place: FilePlace,
    pub mark: SweepMark,
    /// The name or the user gives an orientation or a port.
    is_named: bool,
    /// The rest of the name, where the orientation is only its number in a series.
    series: Option<Vec<String>>,
}

pub fn decide(files: &[FileToSort], destination: Destination) -> Vec<Candidate<'_>> {
    let mut candidates: Vec<Candidate> = files
        .iter()
        .enumerate()
        .map(|(index, file)| Candidate::new(index, file, destination))
        .collect();
    if !destination.has_several_orientations {
        drop_stray_numbers(&mut candidates);
    }
    drop_versions_among_orientations(&mut candidates);

    // A new session needs a scan. If the name of every reading says `final`, as in
    // `final test 1_a.csv`, that word tells no files apart and so does not mean finals.
    let readings = || {
        let all = candidates.iter();
        all.filter(|found| found.could_be_placed(destination))
    };
    let word_marks_finals = destination.has_scan || readings().any(|found| !found.mark.is_final);
    let has_scan = word_marks_finals || readings().any(Candidate::is_too_long_for_finals);

    for candidate in &mut candidates {
        let file = candidate.file;
        // `3_sum_qp.csv` may also be a quasi-peak scan of a whole range, which its length shows.
        let named_finals = candidate.mark.is_final && !candidate.is_too_long_for_finals();
        let seems_final = file.is_final || (named_finals && has_scan);
        if candidate.is_reading() && file.role.is_none() && seems_final {
            candidate.place.role = FileRole::Finals;
        }
        let follows_a_scan = candidate.place.role == FileRole::Finals && has_scan;
        let is_overruled = named_finals && file.role == Some(FileRole::Scan);
        if is_overruled || !(word_marks_finals || follows_a_scan) {
            candidate.mark.is_final = false;
        }
    }
    unmark_scans_that_fill_gaps(&mut candidates);
    candidates
}

/// In `1.csv`, `2.csv` and `3 final.csv`, the third is too long for finals. Its name then marks no
/// sweep of its own, because it holds the reading that the others lack.
fn unmark_scans_that_fill_gaps(candidates: &mut [Candidate]) {
    let is_scan = |found: &Candidate| found.place.role == FileRole::Scan;
    let channel = |place: FilePlace| (place.orientation.unwrap_or(1), place.port);
    let plain: Vec<(Option<String>, FilePlace)> = candidates
        .iter()
        .filter(|found| is_scan(found) && !found.mark.is_final)
        .map(|found| (found.label(), found.place))
        .collect();
    for candidate in candidates
        .iter_mut()
        .filter(|found| is_scan(found) && found.says_final())
    {
        let mut others = plain
            .iter()
            .filter(|(label, _)| *label == candidate.mark.label)
            .peekable();
        let own = candidate.place;
        if own.orientation.is_some()
            && others.peek().is_some()
            && others.all(|&(_, other)| channel(other) != channel(own))
        {
            candidate.mark.is_final = false;
        }
    }
}

/// Where no plan says that files are numbered, their numbers are orientations only if they count
/// from 1 through files that are otherwise named alike. `Trace_0002.csv` alone is just a trace.
fn drop_stray_numbers(candidates: &mut [Candidate]) {
    let mut numbers: BTreeMap<Vec<String>, BTreeSet<u32>> = BTreeMap::new();
    for candidate in candidates.iter() {
        if let Some(series) = &candidate.series {
            let own = numbers.entry(series.clone()).or_default();
            own.extend(candidate.number_in_name());
        }
    }
    for candidate in candidates.iter_mut().filter(|found| found.place.is_guessed) {
        let Some(own) = candidate
            .series
            .as_ref()
            .and_then(|series| numbers.get(series))
        else {
            continue;
        };
        // A few files may be missing, which the user is then told.
        let is_nearly_whole = own
            .last()
            .is_some_and(|&last| 2 * own.len() > last as usize);
        if !(own.len() > 1 && own.contains(&1) && is_nearly_whole) {
            // A file alone is the first orientation in any case.
            candidate.place.orientation.take_if(|number| *number > 1);
            candidate.place.is_guessed = false;
        }
    }
}

/// Beside `X.csv` and `Z.csv`, `board_v2.csv` is a stray file and not the missing orientation.
fn drop_versions_among_orientations(candidates: &mut [Candidate]) {
    let is_marked = |found: &Candidate| found.series.is_none() && found.number_in_name().is_some();
    if !candidates.iter().any(is_marked) {
        return;
    }
    for candidate in candidates {
        if candidate.place.is_guessed && numbers_a_version(&telling_name(candidate.file)) {
            candidate.place.orientation = None;
            candidate.place.is_guessed = false;
        }
    }
}

/// The name that says where the file or its column belongs. A column's heading goes first.
fn telling_name(file: &FileToSort) -> String {
    let heading = file.column.as_deref().map(name_of_column);
    let is_telling = |heading: &String| {
        !matches!(
            propose(heading),
            Proposal::Reading {
                orientation: None,
                ..
            }
        )
    };
    heading
        .filter(is_telling)
        .unwrap_or_else(|| file.name.clone())
}

fn port_in(name: &str) -> Option<Port> {
    match propose(name) {
        Proposal::Reading { port, .. } | Proposal::NoiseFloor { port } => port,
        Proposal::LoadedVswr => None,
    }
}

impl<'a> Candidate<'a> {
    fn new(index: usize, file: &'a FileToSort, destination: Destination) -> Self {
        let name = telling_name(file);
        let (role, number) = match propose(&name) {
            Proposal::Reading { orientation, .. } => (FileRole::Scan, orientation),
            Proposal::NoiseFloor { .. } => (FileRole::NoiseFloor, None),
            Proposal::LoadedVswr => (FileRole::LoadedVswr, None),
        };
        let series = series_of(&name).filter(|_| number.is_some());
        let orientation = file.orientation.or(number);
        let in_heading = file
            .column
            .as_deref()
            .and_then(|heading| port_in(&name_of_column(heading)));
        let port = file.port.or(in_heading).or(port_in(&file.name));
        Self {
            index,
            file,
            place: FilePlace {
                role: file.role.unwrap_or(role),
                orientation,
                port: port.or(destination.only_port),
                is_guessed: series.is_some() && file.orientation.is_none(),
            },
            mark: sweep_mark(&file.name),
            is_named: orientation.is_some() || port.is_some(),
            series,
        }
    }

    /// The user's correction of one file must not break the series that the others belong to.
    fn number_in_name(&self) -> Option<u32> {
        match propose(&telling_name(self.file)) {
            Proposal::Reading { orientation, .. } => orientation,
            _ => None,
        }
    }

    pub fn is_reading(&self) -> bool {
        matches!(self.place.role, FileRole::Scan | FileRole::Finals)
    }

    /// Neither the name nor the content shows a trace, as with `final report.txt`.
    pub fn seems_to_be_a_note(&self) -> bool {
        self.is_reading() && !self.is_named && self.file.ranges.is_empty()
    }

    fn could_be_placed(&self, destination: Destination) -> bool {
        let needs_number = destination.has_several_orientations;
        self.is_reading()
            && !self.seems_to_be_a_note()
            && (self.place.orientation.is_some() || !needs_number)
    }

    fn is_too_long_for_finals(&self) -> bool {
        // The traces of several detectors repeat one range, which counts once.
        let mut ranges = self.file.ranges.clone();
        ranges.dedup();
        let points: u64 = ranges.iter().map(|range| u64::from(range.points)).sum();
        let is_swept =
            |range: &TraceRange| range.is_even && range.points >= FEWEST_POINTS_OF_A_SCAN;
        points > MAX_FINALS as u64 || ranges.iter().any(is_swept)
    }

    fn says_final(&self) -> bool {
        has_word(&self.file.name, &["final", "finals"])
    }

    /// The label that tells this file's sweep from the others of its role.
    pub fn label(&self) -> Option<String> {
        // A quasi-peak scan must stay apart from a peak scan of the same range.
        let is_marked_scan = self.mark.is_final && self.place.role == FileRole::Scan;
        let word = if self.says_final() { "final" } else { "qp" };
        match (&self.mark.label, is_marked_scan) {
            (label, false) => label.clone(),
            (Some(label), true) => Some(format!("{label} {word}")),
            (None, true) => Some(word.into()),
        }
    }
}
