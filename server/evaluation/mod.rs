//! From a measurement and the records that it names to a result: correct, solve, budget, check and
//! judge. No I/O, so the same inputs give the same result anywhere.

mod analysis;
pub mod bench_path;
pub mod budget;
mod checks;
pub mod correction;
pub mod emissions;
pub mod envelope;
mod plausibility;
pub mod qualification;
pub mod setup;
mod signal_path;
pub mod solved;
pub mod spectrum;
pub mod summary;
#[cfg(test)]
mod tests;
pub mod verdict;
pub mod versions;

use self::{
    budget::{Budget, BudgetLine},
    emissions::ListedPeak,
    qualification::Qualification,
    setup::CheckedSetup,
    solved::SolvedSweep,
    verdict::{Evidence, Judgement},
};
pub use self::{setup::Setup, versions::SOLVER_VERSION};
use crate::{
    base::fault::Checked,
    model::{
        finding::Finding,
        measurement::{Measurement, in_sweep},
    },
};

pub struct Evaluation<'a> {
    pub measurement: &'a Measurement,
    pub setup: &'a Setup,
    /// In the order of the measurement's.
    pub sweeps: Vec<SolvedSweep<'a>>,
    pub qualification: Qualification,
    pub budget: Vec<BudgetLine>,
    /// What holds whatever the requirement.
    pub findings: Vec<Finding>,
    /// In the order of the requirements.
    pub judgements: Vec<Judgement>,
    /// The strongest first.
    pub peaks: Vec<ListedPeak>,
}

pub fn evaluate<'a>(measurement: &'a Measurement, setup: &'a Setup) -> Checked<Evaluation<'a>> {
    let checked = CheckedSetup::new(measurement, setup)?;
    checked.check()?;
    let budget = Budget::new(&checked);
    let mut sweeps = Vec::new();
    for (at, sweep) in measurement.sweeps.iter().enumerate() {
        let solved = SolvedSweep::new(sweep, &checked, &budget);
        sweeps.push(solved.map_err(|fault| in_sweep(fault, at, measurement.sweeps.len()))?);
    }

    let findings = checks::session::run(&checked, &sweeps);
    let evidence = Evidence {
        measurement,
        sweeps: &sweeps,
        findings: &findings,
        budget_is_complete: budget.is_complete(),
        valid_range: checked.valid_range(),
    };
    let judgements = setup
        .requirements
        .iter()
        .map(|requirement| verdict::judge(requirement, &evidence))
        .collect();
    Ok(Evaluation {
        measurement,
        setup,
        peaks: emissions::list(&sweeps, &setup.requirements),
        budget: budget.lines(sweeps.iter().map(|solved| &solved.design)),
        qualification: checked.qualification.clone(),
        sweeps,
        findings,
        judgements,
    })
}
