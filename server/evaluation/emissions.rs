//! The list of peaks: the strongest, and those nearest a limit.

use std::collections::BTreeSet;

use super::{
    envelope::ScansOfLimit,
    solved::{SolvedPeaks, SolvedSweep},
    spectrum::{Marks, QuantityLevels, Spectrum},
    verdict::{Judgement, SetAside},
};
use crate::{
    conformity::{decision::Requirement, limit::Quantity},
    physics::{source::Source, units::resolved},
};

const STRONGEST: usize = 10;
const NEAREST_A_LIMIT: usize = 6;

pub struct ListedPeak {
    /// Counted from 0.
    pub sweep: usize,
    /// In that sweep's grid.
    pub at: usize,
    pub frequency_hz: f64,
    /// The radiated power or, where the readings give none, the port voltage.
    pub quantity: Quantity,
    pub level: f64,
    pub uncertainty_db: Option<f64>,
    pub marks: Marks,
    /// The half-width within which each trace's maximum was taken.
    pub window_hz: f64,
    /// How much lower the bin-by-bin solution reads.
    pub drift_loss_db: Option<f64>,
    /// Where all six moments are determined.
    pub source: Option<Source>,
    /// For each requirement, the peak as the scan that its verdict rests on read it.
    pub against: Vec<AgainstLimit>,
}

/// An emission in one sweep, in the quantity of one limit.
#[derive(Clone, Copy)]
pub struct AgainstLimit {
    pub level: Option<f64>,
    pub uncertainty_db: Option<f64>,
    /// The limit less the level.
    pub margin_db: Option<f64>,
    pub set_aside: Option<SetAside>,
}

/// The strongest first. `judgements` are in the order of the requirements.
pub fn list(
    sweeps: &[SolvedSweep],
    requirements: &[Requirement],
    judgements: &[Judgement],
) -> Vec<ListedPeak> {
    let mut peaks = Vec::new();
    for (at, solved) in sweeps.iter().enumerate() {
        if let Some(found) = &solved.peaks {
            peaks.extend(peaks_of(at, solved, found, requirements, judgements));
        }
    }
    peaks.sort_by(|a, b| {
        a.quantity
            .cmp(&b.quantity)
            .then(b.level.total_cmp(&a.level))
    });
    let mut peaks = once_each(peaks);
    // This comes before the choice of those nearest a limit, which must go by the judged levels.
    if sweeps
        .iter()
        .filter(|solved| !solved.sweep.is_final)
        .count()
        > 1
    {
        for (at, (requirement, judgement)) in requirements.iter().zip(judgements).enumerate() {
            let judged = JudgedScans::new(sweeps, requirement, judgement);
            for peak in &mut peaks {
                peak.against[at] = judged.reading_of(peak, peak.against[at]);
            }
        }
    }

    let mut listed: BTreeSet<usize> = (0..STRONGEST).collect();
    for requirement in 0..requirements.len() {
        listed.extend(nearest_the_limit(&peaks, requirement));
    }
    peaks
        .into_iter()
        .enumerate()
        .filter(|(at, _)| listed.contains(at))
        .map(|(_, peak)| peak)
        .collect()
}

fn peaks_of(
    sweep: usize,
    solved: &SolvedSweep,
    peaks: &SolvedPeaks,
    requirements: &[Requirement],
    judgements: &[Judgement],
) -> Vec<ListedPeak> {
    let spectrum = &peaks.solved.spectrum;
    let quantity = spectrum.own_quantity();
    let own = spectrum.in_quantity(quantity, None);
    let bins = solved.bins.spectrum.in_quantity(quantity, None).values;
    let limited: Vec<_> = requirements
        .iter()
        .map(|requirement| spectrum.as_limited(Some(&requirement.limit)))
        .collect();

    let mut listed = Vec::new();
    for (at, peak) in peaks.found.iter().enumerate() {
        let Some(level) = resolved(own.values[at]) else {
            continue;
        };
        let frequency_hz = spectrum.grid[at];
        let best_bin = bins[peak.window.clone()]
            .iter()
            .copied()
            .fold(f64::NAN, f64::max);
        let has_moments =
            solved.design.determined.all_moments() && !own.marks[at].has(Marks::LARGE);
        let against = (0..requirements.len()).map(|one| {
            let limit = requirements[one].limit_at(frequency_hz);
            let set_aside = judgements[one].set_aside[sweep][peak.at];
            AgainstLimit::of(&limited[one], at, limit, set_aside)
        });
        listed.push(ListedPeak {
            sweep,
            at: peak.at,
            frequency_hz,
            quantity,
            level,
            uncertainty_db: resolved(own.uncertainty_db[at]),
            marks: own.marks[at],
            window_hz: peak.half_width_hz,
            drift_loss_db: resolved(level - best_bin),
            source: has_moments.then(|| peaks.solved.detail.sources.at(at)),
            against: against.collect(),
        });
    }
    listed
}

impl AgainstLimit {
    fn of(
        levels: &QuantityLevels,
        at: usize,
        limit: Option<f64>,
        set_aside: Option<SetAside>,
    ) -> Self {
        Self {
            level: resolved(levels.values[at]),
            uncertainty_db: resolved(levels.uncertainty_db[at]),
            margin_db: limit.and_then(|limit| resolved(limit - levels.values[at])),
            set_aside,
        }
    }
}

/// The scans that one verdict rests on. An emission is listed once, from the scan that read it
/// highest, but an average limit must be shown with the average scan's level.
struct JudgedScans<'a> {
    sweeps: &'a [SolvedSweep<'a>],
    requirement: &'a Requirement,
    judgement: &'a Judgement,
    scans: ScansOfLimit,
    levels: Vec<ScanLevels<'a>>,
}

/// One suitable scan, in the limit's quantity.
struct ScanLevels<'a> {
    sweep: usize,
    bins: QuantityLevels<'a>,
    peaks: Option<(&'a SolvedPeaks, QuantityLevels<'a>)>,
}

impl<'a> JudgedScans<'a> {
    fn new(
        sweeps: &'a [SolvedSweep<'a>],
        requirement: &'a Requirement,
        judgement: &'a Judgement,
    ) -> Self {
        let limit = Some(&requirement.limit);
        let spectra: Vec<&Spectrum> = sweeps.iter().map(|solved| &solved.bins.spectrum).collect();
        let levels = judgement.scans.iter().map(|&sweep| ScanLevels {
            sweep,
            bins: spectra[sweep].as_limited(limit),
            peaks: (sweeps[sweep].peaks.as_ref())
                .map(|peaks| (peaks, peaks.solved.spectrum.as_limited(limit))),
        });
        Self {
            levels: levels.collect(),
            scans: ScansOfLimit::new(
                &spectra,
                judgement.scans.clone(),
                judgement.reading_high.clone(),
            ),
            sweeps,
            requirement,
            judgement,
        }
    }

    /// `own` is the peak as its own sweep read it.
    fn reading_of(&self, peak: &ListedPeak, own: AgainstLimit) -> AgainstLimit {
        let own_counts = !self.is_replaced(peak.sweep, peak.at);
        if own_counts && self.scans.suitable.contains(&peak.sweep) {
            return own;
        }
        // A scan that can read low still counts where it reads higher than a suitable one.
        let others = self.levels.iter().filter(|scan| scan.sweep != peak.sweep);
        others
            .filter_map(|scan| self.reading_in(scan, peak))
            .chain(own_counts.then_some(own))
            .reduce(|a, b| if b.level > a.level { b } else { a })
            .unwrap_or(own)
    }

    /// The scan's highest point in the peak's window, or else its nearest. It need not be a peak:
    /// the average of rare pulses is only noise.
    fn reading_in(&self, scan: &ScanLevels, peak: &ListedPeak) -> Option<AgainstLimit> {
        let grid = &self.sweeps[scan.sweep].sweep.grid;
        let (start_hz, stop_hz) = grid.span();
        if !(start_hz..=stop_hz).contains(&peak.frequency_hz) {
            return None;
        }
        let first = grid.partition_point(|&hz| hz < peak.frequency_hz - peak.window_hz);
        let end = grid.partition_point(|&hz| hz <= peak.frequency_hz + peak.window_hz);
        let (at, (levels, position)) = (first..end)
            .chain([grid.nearest(peak.frequency_hz)])
            .filter(|&at| !self.is_replaced(scan.sweep, at))
            .map(|at| (at, scan.solution_at(at)))
            .filter(|(_, (levels, position))| levels.values[*position].is_finite())
            .max_by(|(_, (a, in_a)), (_, (b, in_b))| a.values[*in_a].total_cmp(&b.values[*in_b]))?;
        let limit = self.requirement.limit_at(peak.frequency_hz);
        let set_aside = self.judgement.set_aside[scan.sweep][at];
        Some(AgainstLimit::of(levels, position, limit, set_aside))
    }

    fn is_replaced(&self, sweep: usize, at: usize) -> bool {
        let hz = self.sweeps[sweep].sweep.grid[at];
        let is_required = self.requirement.limit_at(hz).is_some();
        let set_aside = self.judgement.set_aside[sweep][at];
        self.scans.is_replaced(sweep, hz, set_aside, is_required)
    }
}

impl<'a> ScanLevels<'a> {
    /// The levels that a verdict takes at a point of the grid, and the position in them: the
    /// peak's own solution where that is higher, and otherwise the bin.
    fn solution_at(&self, at: usize) -> (&QuantityLevels<'a>, usize) {
        if let Some((peaks, levels)) = &self.peaks
            && let Ok(position) = peaks.found.binary_search_by_key(&at, |peak| peak.at)
            && levels.values[position] > self.bins.values[at]
        {
            return (levels, position);
        }
        (&self.bins, at)
    }
}

/// Where several sweeps saw one emission, the first stands.
fn once_each(peaks: Vec<ListedPeak>) -> Vec<ListedPeak> {
    let mut kept: Vec<ListedPeak> = Vec::new();
    for peak in peaks {
        let is_known = kept.iter().any(|known| {
            known.sweep != peak.sweep
                && (known.frequency_hz - peak.frequency_hz).abs()
                    <= known.window_hz.max(peak.window_hz)
        });
        if !is_known {
            kept.push(peak);
        }
    }
    kept
}

fn nearest_the_limit(peaks: &[ListedPeak], requirement: usize) -> Vec<usize> {
    let mut margins: Vec<(usize, f64)> = peaks
        .iter()
        .enumerate()
        .filter_map(|(at, peak)| Some((at, peak.against[requirement].margin_db?)))
        .collect();
    margins.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    margins
        .into_iter()
        .take(NEAREST_A_LIMIT)
        .map(|(at, _)| at)
        .collect()
}
