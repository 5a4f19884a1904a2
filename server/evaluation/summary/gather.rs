//! Gathering the summary from an evaluation.

use super::{
    DominantSource, Emission, IcLevel, PortEmission, Residual, SetAsideRange, Summary,
    SweepSummary, Verdict, least_margin,
};
use crate::{
    conformity::{decision::Requirement, ic_level, limit::Quantity},
    evaluation::{
        Evaluation,
        budget::Basis,
        emissions::ListedPeak,
        envelope::{highest_points, shown_sweeps},
        solved::SolvedSweep,
        spectrum::{Marks, Spectrum},
        verdict::{Judgement, SetAside},
    },
    physics::{design::Determined, plan::Plan, source::Source},
};

impl Summary {
    pub fn of(evaluation: &Evaluation) -> Self {
        let verdicts: Vec<Verdict> = evaluation
            .setup
            .requirements
            .iter()
            .zip(&evaluation.judgements)
            .map(|(requirement, judgement)| verdict(requirement, judgement, &evaluation.sweeps))
            .collect();
        let worst = least_margin(&verdicts);
        let outlook = verdicts.iter().map(|verdict| verdict.outlook).max();
        // A good margin to one limit must not be shown for a result that another limit puts in doubt.
        let indicated = verdicts
            .iter()
            .filter(|verdict| Some(verdict.outlook) == outlook)
            .filter_map(|verdict| verdict.indicated)
            .min_by(|a, b| a.margin_db.total_cmp(&b.margin_db));

        let sweeps: Vec<SweepSummary> = evaluation.sweeps.iter().map(sweep).collect();
        let shown = shown_sweeps(
            &sweeps
                .iter()
                .map(|sweep| sweep.is_final)
                .collect::<Vec<_>>(),
        );
        let spectra: Vec<&Spectrum> = evaluation
            .sweeps
            .iter()
            .map(|solved| &solved.bins.spectrum)
            .collect();
        let strongest = highest(evaluation, Quantity::RadiatedPower);
        Self {
            verdict: verdicts.iter().map(|verdict| verdict.decision).max(),
            margin_db: worst.map(|worst| worst.margin_db),
            margin_frequency_hz: worst.map(|worst| worst.frequency_hz),
            outlook,
            indicated,
            verdicts,
            warnings: evaluation.findings.clone(),
            recalls: evaluation.setup.recalls.clone(),
            is_dated_ahead: evaluation.setup.is_dated_ahead,
            noticed: evaluation.setup.noticed.clone(),
            points: highest_points(&spectra, &shown).len(),
            start_hz: shown
                .iter()
                .map(|&at| sweeps[at].start_hz)
                .fold(f64::INFINITY, f64::min),
            stop_hz: shown
                .iter()
                .map(|&at| sweeps[at].stop_hz)
                .fold(0.0, f64::max),
            determined: shown
                .iter()
                .map(|&at| sweeps[at].determined)
                .fold(sweeps[shown[0]].determined, common),
            sweeps,
            peak_power_dbm: strongest.as_ref().map(|point| point.level),
            peak_frequency_hz: strongest.map(|point| point.frequency_hz),
            emissions: peaks_in(evaluation, Quantity::RadiatedPower)
                .map(|peak| emission(peak, evaluation))
                .collect(),
            port_emissions: peaks_in(evaluation, Quantity::PortVoltage)
                .map(|peak| port_emission(peak, evaluation))
                .collect(),
            ic_level: ic_level(evaluation),
            budget: evaluation.budget.clone(),
            uncertainty_complete: evaluation
                .budget
                .iter()
                .all(|line| line.basis != Basis::Missing),
            residual: residual(&evaluation.sweeps),
            qualification: evaluation.qualification.clone(),
            files: evaluation.setup.files.clone(),
        }
    }
}

fn sweep(solved: &SolvedSweep) -> SweepSummary {
    let (start_hz, stop_hz) = solved.sweep.grid.span();
    SweepSummary {
        points: solved.sweep.grid.len(),
        start_hz,
        stop_hz,
        is_final: solved.sweep.is_final,
        determined: solved.design.determined,
    }
}

/// What both sets of readings determine.
fn common(a: Determined, b: Determined) -> Determined {
    let power = a.power && b.power;
    Determined {
        power,
        power_is_estimate: !power && a.has_power() && b.has_power(),
        electric_share: a.electric_share && b.electric_share,
        moments: std::array::from_fn(|axis| a.moments[axis] && b.moments[axis]),
        cosines: std::array::from_fn(|pair| a.cosines[pair] && b.cosines[pair]),
        symmetric_pattern: a.symmetric_pattern && b.symmetric_pattern,
        pattern: a.pattern && b.pattern,
    }
}

struct Highest {
    level: f64,
    frequency_hz: f64,
}

/// Of every bin and every peak.
fn highest(evaluation: &Evaluation, quantity: Quantity) -> Option<Highest> {
    let peaks = evaluation
        .sweeps
        .iter()
        .filter_map(|solved| solved.peaks.as_ref())
        .map(|peaks| &peaks.solved.spectrum);
    let bins = evaluation.sweeps.iter().map(|solved| &solved.bins.spectrum);
    peaks
        .chain(bins)
        .flat_map(|spectrum| {
            spectrum
                .in_quantity(quantity, None)
                .values
                .into_iter()
                .zip(spectrum.grid.iter())
        })
        .filter(|(level, _)| level.is_finite())
        .max_by(|(a, _), (b, _)| a.total_cmp(b))
        .map(|(level, &frequency_hz)| Highest {
            level,
            frequency_hz,
        })
}

fn ic_level(evaluation: &Evaluation) -> Option<IcLevel> {
    let plan = Plan::new(&evaluation.measurement.plan).ok()?;
    if plan.rotations().len() > 1 {
        return None;
    }
    let highest = highest(evaluation, Quantity::PortVoltage)?;
    Some(IcLevel {
        letter: ic_level::letter(highest.level),
        port_voltage_dbuv: highest.level,
        frequency_hz: highest.frequency_hz,
    })
}

fn residual(sweeps: &[SolvedSweep]) -> Option<Residual> {
    let largest = sweeps
        .iter()
        .filter_map(|solved| solved.residual.as_ref())
        .max_by(|a, b| a.relative.total_cmp(&b.relative))?;
    Some(Residual {
        redundancy: largest.redundancy,
        relative: largest.relative,
        disagrees: largest.disagrees,
        suspects: largest.suspects.clone(),
        worded_suspects: Vec::new(),
    })
}

fn set_aside_ranges(judgement: &Judgement, sweeps: &[SolvedSweep]) -> Vec<SetAsideRange> {
    let mut ranges = Vec::new();
    for (at, (causes, solved)) in judgement.set_aside.iter().zip(sweeps).enumerate() {
        let grid = &solved.sweep.grid;
        let mut start = 0;
        for run in causes.chunk_by(|a, b| a == b) {
            ranges.extend(run[0].map(|cause| SetAsideRange {
                sweep: at + 1,
                from_hz: grid[start],
                to_hz: grid[start + run.len() - 1],
                cause,
            }));
            start += run.len();
        }
    }
    ranges
}

fn verdict(requirement: &Requirement, judgement: &Judgement, sweeps: &[SolvedSweep]) -> Verdict {
    let required = requirement.range().to_vec();
    let narrowed_to_hz = required
        .first()
        .zip(required.last())
        .map(|(first, last)| [first[0], last[1]])
        .filter(|&range| range != <[f64; 2]>::from(requirement.limit.span()));
    Verdict {
        requirement_id: requirement.id,
        terms: requirement.terms,
        limit_id: requirement.limit_id,
        limit_name: requirement.limit.name.to_string(),
        limit_version: requirement.limit_version,
        quantity: requirement.limit.quantity,
        decision: judgement.decision,
        outlook: judgement.outlook,
        indicated: judgement.indicated,
        worst: judgement.worst,
        narrowed_to_hz,
        covered_hz: judgement.covered.to_vec(),
        uncovered_hz: judgement.uncovered.to_vec(),
        worded_reasons: None,
        findings: judgement.findings.clone(),
        scans: judgement.scans.iter().map(|at| at + 1).collect(),
        reading_high: judgement.reading_high.iter().map(|at| at + 1).collect(),
        set_aside: set_aside_ranges(judgement, sweeps),
        finals: judgement.finals.clone(),
        finals_wanted: judgement.finals_wanted.clone(),
    }
}

fn peaks_in<'a>(
    evaluation: &'a Evaluation,
    quantity: Quantity,
) -> impl Iterator<Item = &'a ListedPeak> {
    evaluation
        .peaks
        .iter()
        .filter(move |peak| peak.quantity == quantity)
}

fn set_aside(peak: &ListedPeak, evaluation: &Evaluation) -> Vec<Option<SetAside>> {
    evaluation
        .judgements
        .iter()
        .map(|judgement| judgement.set_aside[peak.sweep][peak.at])
        .collect()
}

fn emission(peak: &ListedPeak, evaluation: &Evaluation) -> Emission {
    let upper_bound = peak.marks.has(Marks::NEAR_FLOOR);
    Emission {
        frequency_hz: peak.frequency_hz,
        radiated_power_dbm: peak.level,
        window_hz: peak.window_hz,
        drift_loss_db: peak.drift_loss_db,
        uncertainty_db: peak.uncertainty_db,
        upper_bound,
        unqualified: peak.marks.unqualified(),
        dipole_power_w: peak.source.map(|source| source.0.diagonal().into()),
        source: peak
            .source
            .filter(|_| !upper_bound)
            .as_ref()
            .map(dominant_source),
        levels: peak.levels.clone(),
        uncertainties_db: peak.uncertainties_db.clone(),
        margins_db: peak.margins_db.clone(),
        set_aside: set_aside(peak, evaluation),
    }
}

fn port_emission(peak: &ListedPeak, evaluation: &Evaluation) -> PortEmission {
    PortEmission {
        frequency_hz: peak.frequency_hz,
        port_voltage_dbuv: peak.level,
        window_hz: peak.window_hz,
        uncertainty_db: peak.uncertainty_db,
        upper_bound: peak.marks.has(Marks::NEAR_FLOOR),
        unqualified: peak.marks.unqualified(),
        levels: peak.levels.clone(),
        uncertainties_db: peak.uncertainties_db.clone(),
        margins_db: peak.margins_db.clone(),
        set_aside: set_aside(peak, evaluation),
    }
}

fn dominant_source(source: &Source) -> DominantSource {
    use DominantSource::*;
    let (axis, strongest) = source.0.diagonal().argmax();
    if strongest >= 0.4 * source.power_w() {
        return [
            ElectricX, ElectricY, ElectricZ, MagneticX, MagneticY, MagneticZ,
        ][axis]
            .clone();
    }
    match source.electric_share() {
        0.7.. => Electric,
        ..=0.3 => Magnetic,
        _ => Mixed,
    }
}
