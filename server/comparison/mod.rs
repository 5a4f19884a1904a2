//! Several results side by side: units, a lot, or labs. No I/O.

pub mod alignment;
mod caveats;
pub mod differences;
pub mod harmonics;
pub mod labs;
pub mod levels;
pub mod lot;
pub mod peaks;
pub mod shared_errors;
pub mod test_site;

pub use self::caveats::{Caveat, caveats};
use self::{levels::Levels, peaks::PeakTable, shared_errors::Shared};
use crate::{
    conformity::{decision::Requirement, limit::Quantity},
    evaluation::summary::Verdict,
    physics::site::Site,
    stored::{session::Session, spectra::Spectra},
};

pub const MOST_SESSIONS: usize = 200;

/// Never empty.
pub struct Group {
    pub sessions: Vec<Session>,
    pub requirements: Vec<AppliedRequirement>,
}

/// A requirement that at least one session of the group was judged by.
pub struct AppliedRequirement {
    pub requirement: Requirement,
    /// For each session, the position of that verdict among its own.
    pub positions: Vec<Option<usize>>,
}

impl AppliedRequirement {
    pub fn is_shared(&self) -> bool {
        self.positions.iter().all(Option::is_some)
    }
}

impl Group {
    pub fn verdict(&self, applied: &AppliedRequirement, at: usize) -> Option<&Verdict> {
        let position = applied.positions[at]?;
        self.sessions[at].summary.verdicts.get(position)
    }

    /// The errors that two of the sessions have in common.
    pub fn shared_errors(&self, a: usize, b: usize) -> Shared {
        Shared::between(&self.sessions[a], &self.sessions[b])
    }

    /// The least margin first; sessions with none follow, the strongest first.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.sessions.len()).collect();
        order.sort_by(|&a, &b| worst_first(&self.sessions[a], &self.sessions[b]));
        order
    }

    /// Of the requirements that all share, the one that some session comes closest to.
    pub fn tightest_shared(&self) -> Option<usize> {
        let shared = self
            .requirements
            .iter()
            .enumerate()
            .filter(|(_, applied)| applied.is_shared());
        let (tightest, _) = shared
            .min_by(|(_, a), (_, b)| self.least_margin_db(a).total_cmp(&self.least_margin_db(b)))?;
        Some(tightest)
    }

    fn least_margin_db(&self, applied: &AppliedRequirement) -> f64 {
        (0..self.sessions.len())
            .filter_map(|at| self.verdict(applied, at)?.worst)
            .map(|worst| worst.margin_db)
            .fold(f64::MAX, f64::min)
    }

    /// In the quantity of one of the group's requirements, or else in [its own](Self::own_quantity).
    pub fn levels(&self, at: usize, spectra: &Spectra, requirement: Option<usize>) -> Levels {
        let summary = &self.sessions[at].summary;
        if let Some(applied) = requirement.map(|which| &self.requirements[which]) {
            return Levels::judged(
                summary,
                spectra,
                &applied.requirement,
                applied.positions[at],
            );
        }
        let mut levels = Levels::own(summary, spectra);
        if summary.own_quantity() != self.own_quantity() {
            levels.clear();
        }
        levels
    }

    /// As judged if one of the session's limits is for that site, so that its finals count.
    pub fn field_at(&self, site: Site, at: usize, spectra: &Spectra) -> Levels {
        let judged = self.requirements.iter().position(|applied| {
            applied.requirement.limit.site == Some(site) && applied.positions[at].is_some()
        });
        match judged {
            Some(_) => self.levels(at, spectra, judged),
            None => Levels::field_at(site, &self.sessions[at].summary, spectra),
        }
    }

    /// Port voltage if no session gives radiated power.
    pub fn own_quantity(&self) -> Quantity {
        let mut quantities = self.sessions.iter().map(|one| one.summary.own_quantity());
        if quantities.all(|quantity| quantity == Quantity::PortVoltage) {
            Quantity::PortVoltage
        } else {
            Quantity::RadiatedPower
        }
    }

    /// The serial, and whatever else it takes to tell the session from the others.
    pub fn name(&self, at: usize) -> String {
        let own = &self.sessions[at];
        let mut name = own.serial.clone();
        if self
            .sessions
            .iter()
            .any(|other| other.product != own.product)
        {
            name = format!("{} {name}", own.product);
        }
        if let Some(mode) = &own.mode
            && self.sessions.iter().any(|other| other.mode != own.mode)
        {
            name = format!("{name} ({mode})");
        }
        let is_namesake = |other: &&Session| {
            other.id != own.id
                && (&other.serial, &other.product, &other.mode)
                    == (&own.serial, &own.product, &own.mode)
        };
        let namesakes = Vec::from_iter(self.sessions.iter().filter(is_namesake));
        let measured_at = own.details.measured_at;
        let day = measured_at.local_day();
        let times = || namesakes.iter().map(|other| other.details.measured_at);
        if namesakes.is_empty() {
            name
        } else if namesakes.iter().all(|other| other.lab_id != own.lab_id) {
            format!("{name} in {}", own.lab)
        } else if times().all(|time| time.local_day() != day) {
            format!("{name} on {day}")
        } else if times().all(|time| time != measured_at) {
            format!("{name} at {measured_at}")
        } else {
            format!("{name}, number {}", at + 1)
        }
    }
}

fn worst_first(a: &Session, b: &Session) -> std::cmp::Ordering {
    let margins = [a, b].map(|one| one.summary.indicated_margin_db().unwrap_or(f64::MAX));
    let levels = [a, b].map(|one| one.summary.strongest_level().unwrap_or(f64::MIN));
    margins[0]
        .total_cmp(&margins[1])
        .then(levels[1].total_cmp(&levels[0]))
}

/// A group with its peaks, in one quantity, seen from one of its sessions.
pub struct Comparison {
    pub group: std::sync::Arc<Group>,
    /// The position of the requirement in whose quantity the levels are.
    pub shown: Option<usize>,
    pub reference: usize,
    pub table: PeakTable,
}

impl Comparison {
    pub fn requirement(&self) -> Option<&Requirement> {
        self.shown
            .map(|at| &self.group.requirements[at].requirement)
    }

    pub fn quantity(&self) -> Quantity {
        self.requirement()
            .map_or(self.group.own_quantity(), |requirement| {
                requirement.limit.quantity
            })
    }

    /// Up to `count` sessions that deserve a curve or a pattern of their own: the reference, the
    /// worst and the outliers.
    pub fn notable(&self, count: usize) -> Vec<usize> {
        let ranking = self.group.ranking();
        let all_fit = ranking.len() <= count;
        let mut notable = vec![self.reference];
        for (rank, &at) in ranking.iter().enumerate() {
            if at != self.reference
                && (all_fit || rank == 0 || self.table.standing_out(at).is_some())
            {
                notable.push(at);
            }
        }
        notable.truncate(count);
        notable
    }
}
