//! One sweep, corrected and solved: bin by bin, and again at each of its peaks.

pub use super::analysis::{Analysed, Detail};
use super::{
    analysis::Analysis,
    budget::Budget,
    correction::{Corrected, Scales},
    plausibility,
    setup::CheckedSetup,
    spectrum::Marks,
};
use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::listed,
    },
    model::sweep::Sweep,
    physics::{
        design::{Design, Determined, Observation},
        peaks::{self, DRIFT, GAP, Peak},
        plan::Port,
        residual::{self, Residual},
        solver::Traces,
        units::Grid,
    },
};

pub struct SolvedSweep<'a> {
    pub sweep: &'a Sweep,
    pub design: Design,
    pub scales: Scales,
    pub bins: Analysed,
    /// Finals are each tuned to their own emission, and have none.
    pub peaks: Option<SolvedPeaks>,
    /// `None` without redundant readings.
    pub residual: Option<Residual>,
    stated_window_hz: Option<f64>,
}

/// The peaks, each from every trace's own maximum, solved like a sweep of their own.
pub struct SolvedPeaks {
    pub found: Vec<Peak>,
    pub solved: Analysed,
    traces: Traces,
}

impl<'a> SolvedSweep<'a> {
    pub fn new(sweep: &'a Sweep, checked: &CheckedSetup, budget: &Budget) -> Checked<Self> {
        let corrected = Corrected::new(sweep, checked);
        let design = corrected.traces.design(&checked.plan);
        check_readings(sweep, &design, checked)?;
        let marks = plausibility::marks(sweep, &corrected, checked);
        let analysis = Analysis {
            checked,
            budget,
            design: &design,
            grid: &sweep.grid,
            traces: &corrected.traces,
            floor: corrected.floor.as_ref(),
            cell_scale: &corrected.cell_scale,
            marks: &marks,
        };
        let bins = analysis.run();

        let stated_window_hz = checked.measurement.peak_window_hz;
        let peaks = if sweep.is_final {
            None
        } else {
            let found = peaks::find(&sweep.grid, &corrected.traces, |at| {
                window_hz(sweep, stated_window_hz, at)
            });
            SolvedPeaks::new(found, &analysis)
        };
        // The residual is taken at the strongest peaks, where neither noise nor drift raises it.
        let residual = match &peaks {
            Some(peaks) => {
                let points = clear_points(
                    &peaks.traces,
                    &peaks.solved,
                    usual_level(&sweep.grid, &corrected.traces),
                );
                residual::check(&design, &peaks.traces, &points, budget.repeatability_db)
            }
            None => {
                let points = clear_points(&corrected.traces, &bins, 0.0);
                residual::check(&design, &corrected.traces, &points, budget.repeatability_db)
            }
        };
        Ok(Self {
            sweep,
            design,
            scales: corrected.scales,
            bins,
            peaks,
            residual,
            stated_window_hz,
        })
    }

    /// How far to either side of this point an emission may have drifted.
    pub fn window_hz(&self, at: usize) -> f64 {
        window_hz(self.sweep, self.stated_window_hz, at)
    }
}

fn window_hz(sweep: &Sweep, stated_hz: Option<f64>, at: usize) -> f64 {
    let bandwidth_hz = sweep.settings.bandwidth_hz;
    let default_hz = if sweep.is_final {
        // The steps between finals say nothing about drift.
        (DRIFT * sweep.grid[at]).max(bandwidth_hz.unwrap_or(0.0))
    } else {
        peaks::default_half_width_hz(&sweep.grid, at, bandwidth_hz)
    };
    stated_hz.unwrap_or(default_hz)
}

/// The readings that would give the power, unless they need a port that the cell does not have.
pub(super) fn missing_for_power(
    design: &Design,
    checked: &CheckedSetup,
) -> Option<Vec<Observation>> {
    let missing = design.missing(&checked.plan, Determined::has_power)?;
    let is_at_port_a = missing.iter().all(|one| one.channel().port == Port::A);
    (is_at_port_a || !checked.setup.cell.has_one_port()).then_some(missing)
}

fn check_readings(sweep: &Sweep, design: &Design, checked: &CheckedSetup) -> Checked {
    if checked.setup.cell.has_one_port()
        && let Some(at) = sweep
            .readings
            .iter()
            .position(|reading| reading.channel.port != Port::A)
    {
        return Err(Fault::new(
            format!("readings[{at}].port"),
            "this cell has only port `a`",
        ));
    }
    // One orientation is meant to give no more than a level, and finals may come in part.
    let is_meant_to_be_partial = checked.plan.rotations().len() == 1 || sweep.is_final;
    require!(
        design.determined.anything() || is_meant_to_be_partial,
        "readings",
        "these readings determine neither the radiated power nor any moment. {}",
        match missing_for_power(design, checked) {
            Some(missing) => format!(
                "Missing: {}. One trace by itself has the plan `single`, and readings that a \
                 stored scan lacks are sent with “Add positions”.",
                listed(missing)
            ),
            None if checked.setup.cell.has_one_port() => {
                "With one port, use the plan `three-position` or `six-position`.".into()
            }
            None => "No readings in this plan's orientations would; it needs more.".into(),
        }
    );
    Ok(())
}

impl SolvedPeaks {
    /// `None` without peaks.
    fn new(found: Vec<Peak>, of_sweep: &Analysis) -> Option<Self> {
        let grid = Grid::new(found.iter().map(|peak| of_sweep.grid[peak.at]).collect()).ok()?;
        let traces = peaks::maxima(of_sweep.traces, &found);
        let floor = of_sweep.floor.map(|floor| peaks::maxima(floor, &found));
        let cell_scale: Vec<f64> = found
            .iter()
            .map(|peak| of_sweep.cell_scale[peak.at])
            .collect();
        let marks: Vec<Marks> = found.iter().map(|peak| of_sweep.marks[peak.at]).collect();
        let analysis = Analysis {
            grid: &grid,
            traces: &traces,
            floor: floor.as_ref(),
            cell_scale: &cell_scale,
            marks: &marks,
            ..*of_sweep
        };
        Some(Self {
            solved: analysis.run(),
            found,
            traces,
        })
    }
}

/// Proportional to the power at the ports, summed over the readings.
fn port_power(traces: &Traces, grid: &Grid, at: usize) -> f64 {
    traces.iter().map(|trace| trace.levels[at]).sum::<f64>() / grid[at].powi(2)
}

/// The median [`port_power`] of a real sweep, which is its noise. Zero for spot frequencies.
fn usual_level(grid: &Grid, traces: &Traces) -> f64 {
    let is_sweep = grid.len() > 20 && grid[1] - grid[0] <= GAP * grid[0];
    if !is_sweep {
        return 0.0;
    }
    let mut levels: Vec<f64> = (0..grid.len())
        .step_by(1 + grid.len() / 200)
        .map(|at| port_power(traces, grid, at))
        .collect();
    levels.sort_by(f64::total_cmp);
    levels[levels.len() / 2]
}

/// Up to eight unmarked points within 15 dB of the strongest, and 10 dB above the usual level.
fn clear_points(traces: &Traces, solved: &Analysed, usual_level: f64) -> Vec<usize> {
    let grid = &solved.spectrum.grid;
    let powers: Vec<f64> = (0..grid.len())
        .map(|at| port_power(traces, grid, at))
        .collect();
    let mut clear: Vec<usize> = (0..grid.len())
        .filter(|&at| solved.spectrum.total.marks[at] == Marks::NONE)
        .filter(|&at| powers[at] > 10.0 * usual_level)
        .collect();
    clear.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    clear.truncate(8);
    let strongest = clear.first().map_or(0.0, |&at| powers[at]);
    clear.retain(|&at| powers[at] >= strongest / 30.0);
    clear
}
