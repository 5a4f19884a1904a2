//! What each file is: a scan, finals, a noise floor or the loaded VSWR.

use super::{Destination, FilePlace, FileRole, FileToSort};
use crate::{
    formats::names::{Proposal, SweepMark, propose, sweep_mark},
    model::sweep::MAX_FINALS,
};

pub struct Candidate<'a> {
    pub index: usize,
    pub file: &'a FileToSort,
    pub place: FilePlace,
    pub mark: SweepMark,
    /// The name or the user gives an orientation or a port.
    is_named: bool,
}

pub fn decide(files: &[FileToSort], destination: Destination) -> Vec<Candidate<'_>> {
    let mut candidates: Vec<Candidate> = files
        .iter()
        .enumerate()
        .map(|(index, file)| Candidate::new(index, file, destination))
        .collect();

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
    candidates
}

impl<'a> Candidate<'a> {
    fn new(index: usize, file: &'a FileToSort, destination: Destination) -> Self {
        let (role, orientation, port) = match propose(&file.name) {
            Proposal::Reading { orientation, port } => (FileRole::Scan, orientation, port),
            Proposal::NoiseFloor { port } => (FileRole::NoiseFloor, None, port),
            Proposal::LoadedVswr => (FileRole::LoadedVswr, None, None),
        };
        let orientation = file.orientation.or(orientation);
        let port = file.port.or(port);
        Self {
            index,
            file,
            place: FilePlace {
                role: file.role.unwrap_or(role),
                orientation,
                port: port.or(destination.only_port),
            },
            mark: sweep_mark(&file.name),
            is_named: orientation.is_some() || port.is_some(),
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
        points > MAX_FINALS as u64
    }

    /// The label that tells this file's sweep from the others of its role.
    pub fn label(&self) -> Option<String> {
        // A quasi-peak scan must stay apart from a peak scan of the same range.
        let is_quasi_peak_scan = self.mark.is_final && self.place.role == FileRole::Scan;
        match (&self.mark.label, is_quasi_peak_scan) {
            (label, false) => label.clone(),
            (Some(label), true) => Some(format!("{label} qp")),
            (None, true) => Some("qp".into()),
        }
    }
}
