//! Why a set of sessions does not compare like for like.

use std::collections::BTreeSet;

use super::{AppliedRequirement, Group};
use crate::{
    conformity::{
        decision::Decision,
        limit::{Detector, Quantity},
    },
    stored::{session::Session, status::Status},
};

/// `present::caveats` puts each into words.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caveat {
    Products,
    Modes,
    OneTrace,
    PortVoltages,
    Finals,
    Grids,
    Detectors,
    Bandwidths,
    Estimates,
    IncompleteBudget,
    Recalled,
    Outdated,
    NotCounting,
    Requirements,
    Inconclusive,
}

/// What hinders comparing these sessions' levels.
pub fn caveats(sessions: &[&Session]) -> Vec<Caveat> {
    let mut caveats = Vec::new();
    if differ(sessions, |a, b| a.product == b.product) {
        caveats.push(Caveat::Products);
    }
    if differ(sessions, |a, b| a.mode == b.mode) {
        caveats.push(Caveat::Modes);
    }
    if differ(sessions, |a, b| has_one_trace(a) == has_one_trace(b)) {
        caveats.push(Caveat::OneTrace);
    } else if has_one_trace(sessions[0])
        && differ(sessions, |a, b| a.details.cell_id == b.details.cell_id)
    {
        caveats.push(Caveat::PortVoltages);
    }
    if differ(sessions, |a, b| has_finals(a) == has_finals(b)) {
        caveats.push(Caveat::Finals);
    }
    if differ(sessions, |a, b| a.grid_key() == b.grid_key()) {
        caveats.push(Caveat::Grids);
    }
    if differ(sessions, |a, b| detectors(a) == detectors(b)) {
        caveats.push(Caveat::Detectors);
    }
    if differ(sessions, |a, b| bandwidths_hz(a) == bandwidths_hz(b)) {
        caveats.push(Caveat::Bandwidths);
    }
    if sessions
        .iter()
        .any(|one| one.summary.determined.power_is_estimate)
    {
        caveats.push(Caveat::Estimates);
    }
    if sessions.iter().any(|one| !one.summary.uncertainty_complete) {
        caveats.push(Caveat::IncompleteBudget);
    }
    if sessions.iter().any(|one| one.status() == Status::Recalled) {
        caveats.push(Caveat::Recalled);
    }
    if sessions.iter().any(|one| one.status() == Status::Outdated) {
        caveats.push(Caveat::Outdated);
    }
    if sessions.iter().any(|one| !one.status().counts()) {
        caveats.push(Caveat::NotCounting);
    }
    caveats
}

fn differ(sessions: &[&Session], same: fn(&Session, &Session) -> bool) -> bool {
    sessions.iter().any(|one| !same(one, sessions[0]))
}

impl Group {
    /// What hinders comparing the group's levels, and then its margins.
    pub fn caveats(&self) -> Vec<Caveat> {
        let sessions: Vec<&Session> = self.sessions.iter().collect();
        let mut caveats = caveats(&sessions);
        if !self.requirements.iter().all(AppliedRequirement::is_shared) {
            caveats.push(Caveat::Requirements);
        }
        if sessions
            .iter()
            .any(|one| one.summary.verdict == Some(Decision::Inconclusive))
        {
            caveats.push(Caveat::Inconclusive);
        }
        caveats
    }
}

fn has_one_trace(session: &Session) -> bool {
    session.summary.own_quantity() == Quantity::PortVoltage
}

fn has_finals(session: &Session) -> bool {
    session.summary.sweeps.iter().any(|sweep| sweep.is_final)
}

fn detectors(session: &Session) -> BTreeSet<Option<Detector>> {
    session
        .details
        .scans()
        .map(|scan| scan.settings.detector)
        .collect()
}

fn bandwidths_hz(session: &Session) -> BTreeSet<Option<u64>> {
    session
        .details
        .scans()
        .map(|scan| scan.settings.bandwidth_hz.map(|hz| hz.round() as u64))
        .collect()
}
