//! The solver's versions, and what each of them changed.
//!
//! Only the newest solver is in the program. An older result is verified by working out again
//! whatever has not changed since; the rest is held by its hash and signature alone.

/// Raised whenever the same inputs would give another result. Say in [`CHANGES`] what differs.
pub const SOLVER_VERSION: &str = "3";

/// A part of a result that can be worked out again by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    /// The traces as they are read from the request and the raw files.
    Readings,
    Power,
    Moments,
    Uncertainty,
    /// The list of peaks.
    Emissions,
    Verdicts,
}

/// A version, and the parts that it may work out differently from the one before.
struct SolverChange {
    version: u32,
    parts: &'static [Part],
}

const CHANGES: &[SolverChange] = &[
    // The method's own uncertainty, a large unit's directivity, and the checks on the receiver's
    // settings, the steps and the levels.
    SolverChange {
        version: 2,
        parts: &[Part::Uncertainty, Part::Emissions, Part::Verdicts],
    },
    // One rule for finals and added scans, a nominal gain's line in the budget, no field strength in
    // the near field, and peak windows that stop at a stronger neighbour.
    SolverChange {
        version: 3,
        parts: &[Part::Uncertainty, Part::Emissions, Part::Verdicts],
    },
];

impl Part {
    pub const ALL: [Self; 6] = [
        Self::Readings,
        Self::Power,
        Self::Moments,
        Self::Uncertainty,
        Self::Emissions,
        Self::Verdicts,
    ];

    /// Whether today's solver works it out as that version did.
    pub fn is_unchanged_since(self, version: u32) -> bool {
        !CHANGES
            .iter()
            .any(|change| change.version > version && change.parts.contains(&self))
    }
}

/// `None` for a version that this program does not know.
pub fn known(version: &str) -> Option<u32> {
    let newest: u32 = SOLVER_VERSION.parse().ok()?;
    version
        .parse()
        .ok()
        .filter(|version| (1..=newest).contains(version))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_says_what_it_changed() {
        let described: Vec<u32> = CHANGES.iter().map(|change| change.version).collect();
        assert_eq!(
            described,
            Vec::from_iter(2..=SOLVER_VERSION.parse().unwrap())
        );
    }
}
