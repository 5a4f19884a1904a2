//! What the operator does, in which order, and the file that each trace goes to.
//!
//! Turning the unit is the slow part. So every sweep is taken at every port before the unit is
//! turned, and the finals begin where the scans ended.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use crate::{
    agent::scpi::{FinalsSetUp, ScanSetUp},
    physics::plan::{Channel, Port},
};

/// One arrangement of the unit and the cable.
#[derive(Clone, Copy)]
pub struct OperatorStep {
    /// The orientation is counted from 0. `None` is the empty cell, for the noise floor.
    pub orientation: Option<usize>,
    pub port: Port,
}

/// One trace that is taken at every step.
pub struct PlannedSweep {
    /// What the names of its files start with.
    pub prefix: String,
    pub set_up: SetUp,
}

pub enum SetUp {
    ByHand,
    Scan(ScanSetUp),
    Finals(FinalsSetUp),
}

impl PlannedSweep {
    pub fn as_set_by_hand() -> Self {
        Self {
            prefix: String::new(),
            set_up: SetUp::ByHand,
        }
    }
}

impl OperatorStep {
    pub fn file(self, folder: &Path, prefix: &str) -> PathBuf {
        let port = self.port;
        folder.join(match self.orientation {
            Some(orientation) => format!("{prefix}orientation{}_{port}.csv", orientation + 1),
            None => format!("{prefix}floor_{port}.csv"),
        })
    }
}

impl fmt::Display for OperatorStep {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let port = self.port;
        match self.orientation {
            Some(orientation) => Channel { orientation, port }.fmt(f),
            None => write!(f, "the noise floor of port {port}"),
        }
    }
}

/// The same order of ports in each orientation.
pub fn in_plan_order(orientations: usize, ports: &[Port]) -> Vec<OperatorStep> {
    let mut steps = Vec::new();
    for orientation in (0..orientations).map(Some) {
        steps.extend(ports.iter().map(|&port| OperatorStep { orientation, port }));
    }
    steps
}

/// The noise floor comes first, while the cell is still empty.
pub fn floors_then_scans(orientations: usize, ports: &[Port]) -> Vec<OperatorStep> {
    let empty_first = std::iter::once(None).chain((0..orientations).map(Some));
    back_and_forth(empty_first, ports.to_vec())
}

/// The last orientation first, and then the others in the plan's order, in which each
/// instruction follows from the one before it.
pub fn finals_after(scans: &[OperatorStep], ports: &[Port]) -> Vec<OperatorStep> {
    let Some(&OperatorStep {
        orientation: Some(last),
        port: connected,
    }) = scans.last()
    else {
        return Vec::new();
    };
    let mut ports = ports.to_vec();
    ports.sort_by_key(|&port| port != connected);
    back_and_forth(std::iter::once(last).chain(0..last).map(Some), ports)
}

/// Each orientation starts at the port where the one before it ended, which saves moving the cable.
fn back_and_forth(
    orientations: impl Iterator<Item = Option<usize>>,
    mut ports: Vec<Port>,
) -> Vec<OperatorStep> {
    let mut steps = Vec::new();
    for orientation in orientations {
        steps.extend(ports.iter().map(|&port| OperatorStep { orientation, port }));
        ports.reverse();
    }
    steps
}
