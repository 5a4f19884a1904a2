//! Which sweeps and ports a noise floor serves.

use std::collections::BTreeSet;

use super::{
    FileRole, LeftOutFile, SortedFiles, SortedFloor, SortedSweep, more_than_one, roles::Candidate,
};
use crate::physics::plan::Port;

pub fn add(sorted: &mut SortedFiles, candidates: &[Candidate]) {
    // A floor that is named like a sweep goes first. The others then serve only the sweeps that
    // have no floor of their own.
    let mut others = Vec::new();
    for floor in candidates {
        if floor.place.role != FileRole::NoiseFloor {
            continue;
        }
        let sweeps = named_alike(&sorted.sweeps, floor, candidates);
        if sweeps.is_empty() {
            others.push(floor);
        } else {
            serve(sorted, floor, &sweeps);
        }
    }
    let matches: Vec<Vec<usize>> = others
        .iter()
        .map(|floor| by_frequencies(&sorted.sweeps, floor, candidates))
        .collect();
    for (floor, sweeps) in others.into_iter().zip(matches) {
        if sweeps.is_empty() {
            sorted.problems.push(format!(
                "{} belongs to no scan. A noise floor must cover the whole range of a scan that \
                 has no other noise floor",
                floor.file.title()
            ));
        } else {
            serve(sorted, floor, &sweeps);
        }
    }
    for sweep in &mut sorted.sweeps {
        note_doubles(sweep, candidates);
    }
}

fn named_alike(sweeps: &[SortedSweep], floor: &Candidate, candidates: &[Candidate]) -> Vec<usize> {
    let named = indices(sweeps, |sweep| sweep.mark == floor.mark);
    // Finals can be tuned further apart than their frequencies are compared here. So the name is
    // enough for the only list that has it, and a submission checks the frequencies.
    if let [only] = named[..]
        && sweeps[only].is_final
    {
        return named;
    }
    let fitting = named.into_iter();
    fitting
        .filter(|&at| could_share_frequencies(&sweeps[at], floor, candidates))
        .collect()
}

/// The scans with the floor's frequencies, or else the finals with them, or else the scans whose
/// range it covers.
fn by_frequencies(
    sweeps: &[SortedSweep],
    floor: &Candidate,
    candidates: &[Candidate],
) -> Vec<usize> {
    let has_no_floor = |sweep: &SortedSweep| {
        let mut served = sweep.noise_floor.iter();
        !served.any(|other| serves(floor, other.port))
    };
    let shares = |sweep: &SortedSweep| {
        has_no_floor(sweep) && could_share_frequencies(sweep, floor, candidates)
    };
    let any_shares = sweeps.iter().any(shares);
    let is_open = |sweep: &SortedSweep| match any_shares {
        true => shares(sweep),
        false => has_no_floor(sweep) && is_covered(sweep, floor, candidates),
    };
    // A floor that says nothing of its detector is a peak scan's, so `qp` scans come after those.
    let rank = |sweep: &SortedSweep| (sweep.is_final, sweep.mark.is_final);
    let best = sweeps.iter().filter(|sweep| is_open(sweep)).map(rank).min();
    indices(sweeps, |sweep| is_open(sweep) && Some(rank(sweep)) == best)
}

/// A file that cannot be read could have any frequencies. The submission says what is wrong.
fn could_share_frequencies(
    sweep: &SortedSweep,
    floor: &Candidate,
    candidates: &[Candidate],
) -> bool {
    let own = &floor.file.ranges;
    sweep.readings.iter().any(|reading| {
        let others = &candidates[reading.file].file.ranges;
        // One range in common is enough, since often only the peak detector's floor is saved.
        let is_shared = |range| others.iter().any(|one| one.is_like(range, sweep.is_final));
        own.is_empty() || others.is_empty() || own.iter().any(is_shared)
    })
}

fn is_covered(sweep: &SortedSweep, floor: &Candidate, candidates: &[Candidate]) -> bool {
    let readings = sweep.readings.iter();
    let mut ranges = readings.flat_map(|reading| &candidates[reading.file].file.ranges);
    !sweep.is_final && ranges.any(|range| floor.file.ranges.iter().any(|own| own.covers(range)))
}

fn indices(sweeps: &[SortedSweep], test: impl Fn(&SortedSweep) -> bool) -> Vec<usize> {
    (0..sweeps.len()).filter(|&at| test(&sweeps[at])).collect()
}

/// A floor with no port in its name serves every port.
fn serves(floor: &Candidate, port: Port) -> bool {
    floor.place.port.is_none_or(|own| own == port)
}

fn serve(sorted: &mut SortedFiles, floor: &Candidate, sweeps: &[usize]) {
    let file = floor.index;
    let mut is_used = false;
    for &at in sweeps {
        let sweep = &mut sorted.sweeps[at];
        let ports: BTreeSet<Port> = sweep.readings.iter().map(|one| one.port).collect();
        for port in ports.into_iter().filter(|&port| serves(floor, port)) {
            sweep.noise_floor.push(SortedFloor { file, port });
            is_used = true;
        }
    }
    if !is_used {
        let reason = "it is the noise floor of a port that has no reading".into();
        sorted.left_out.push(LeftOutFile { file, reason });
    }
}

fn note_doubles(sweep: &mut SortedSweep, candidates: &[Candidate]) {
    sweep.noise_floor.sort_by_key(|floor| floor.port);
    for same in sweep.noise_floor.chunk_by(|a, b| a.port == b.port) {
        let files: Vec<&Candidate> = same.iter().map(|one| &candidates[one.file]).collect();
        let purpose = format!("the noise floor of port {}", same[0].port);
        sweep.problems.extend(more_than_one(&files, &purpose));
    }
}
