//! Which readings belong to one sweep.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Destination, FileRole, LeftOutFile, SortedFiles, SortedReading, SortedSweep, more_than_one,
    roles::Candidate,
};

/// The indices of the files of one sweep.
type Group = Vec<usize>;

/// Groups every reading, and gives orientation 1 to those that can have no other.
pub fn group(candidates: &mut [Candidate], destination: Destination) -> Vec<Group> {
    // If no file is a clear reading, the unclear one is used. Its refusal then says why it cannot
    // be read.
    let has_clear_reading = candidates
        .iter()
        .any(|found| found.is_reading() && !found.seems_to_be_a_note());
    let mut notes = Vec::new();
    let mut by_name: BTreeMap<(bool, Option<String>), Group> = BTreeMap::new();
    for candidate in candidates.iter().filter(|found| found.is_reading()) {
        if has_clear_reading && candidate.seems_to_be_a_note() {
            notes.push(vec![candidate.index]);
            continue;
        }
        let key = (candidate.place.role == FileRole::Finals, candidate.label());
        by_name.entry(key).or_default().push(candidate.index);
    }

    let mut groups = Vec::new();
    for named_alike in by_name.into_values() {
        let needs_numbers = destination.has_several_orientations
            || named_alike
                .iter()
                .any(|&at| candidates[at].place.orientation.is_some());
        for group in split(candidates, named_alike, needs_numbers) {
            if !needs_numbers && !has_doubles(candidates, &group, needs_numbers) {
                for &at in &group {
                    candidates[at].place.orientation = Some(1);
                }
            }
            groups.push(group);
        }
    }
    // A note has no orientation, so `add_sweep` reports it as left out.
    groups.extend(notes);
    groups
}

/// Whether two files claim the same orientation and port.
fn has_doubles(candidates: &[Candidate], group: &Group, needs_numbers: bool) -> bool {
    let mut seen = BTreeSet::new();
    group
        .iter()
        .map(|&at| candidates[at].place)
        .filter(|place| place.orientation.is_some() || !needs_numbers)
        .any(|place| !seen.insert((place.orientation, place.port)))
}

/// Parts files by their frequencies, but only if their names show more than one sweep.
fn split(candidates: &[Candidate], group: Group, needs_numbers: bool) -> Vec<Group> {
    // Without doubles, a file with other frequencies is a mistake. It stays in its sweep, so that
    // the submission is refused with its name, and does not become a sweep of its own.
    let is_readable = |&at: &usize| !candidates[at].file.ranges.is_empty();
    if !has_doubles(candidates, &group, needs_numbers) || !group.iter().all(is_readable) {
        return vec![group];
    }
    let mut parts: Vec<Group> = Vec::new();
    for at in group {
        let own = &candidates[at];
        match parts
            .iter_mut()
            .find(|part| have_same_frequencies(own, &candidates[part[0]]))
        {
            Some(part) => part.push(at),
            None => parts.push(vec![at]),
        }
    }
    let start_hz = |part: &Group| candidates[part[0]].file.ranges[0].from_hz;
    parts.sort_by(|one, other| start_hz(one).total_cmp(&start_hz(other)));
    parts
}

fn have_same_frequencies(one: &Candidate, other: &Candidate) -> bool {
    let is_final = one.place.role == FileRole::Finals;
    let (own, others) = (&one.file.ranges, &other.file.ranges);
    own.len() == others.len() && own.iter().zip(others).all(|(a, b)| a.is_like(b, is_final))
}

/// Adds the sweep of those files of the group that have an orientation and a port.
pub fn add_sweep(sorted: &mut SortedFiles, candidates: &[Candidate], group: &Group) {
    let mut readings = Vec::new();
    for &file in group {
        let place = candidates[file].place;
        let missing = match (place.orientation, place.port) {
            (Some(orientation), Some(port)) => {
                readings.push(SortedReading {
                    file,
                    orientation,
                    port,
                });
                continue;
            }
            (None, Some(_)) => "no orientation",
            (Some(_), None) => "no port",
            (None, None) => "no orientation and no port",
        };
        let source = if candidates[file].file.column.is_some() {
            "heading"
        } else {
            "name"
        };
        let reason = format!("its {source} gives {missing}");
        sorted.left_out.push(LeftOutFile { file, reason });
    }

    let channel = |reading: &SortedReading| (reading.orientation, reading.port);
    readings.sort_by_key(channel);
    let Some(first) = readings.first().map(|reading| &candidates[reading.file]) else {
        return;
    };
    let mut problems = Vec::new();
    for same in readings.chunk_by(|one, other| channel(one) == channel(other)) {
        let files: Vec<&Candidate> = same.iter().map(|one| &candidates[one.file]).collect();
        let purpose = format!("orientation {} port {}", same[0].orientation, same[0].port);
        problems.extend(more_than_one(&files, &purpose));
    }
    sorted.sweeps.push(SortedSweep {
        is_final: first.place.role == FileRole::Finals,
        label: first.label(),
        mark: first.mark.clone(),
        readings,
        noise_floor: Vec::new(),
        problems,
    });
}
