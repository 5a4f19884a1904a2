//! The one place where a submission is checked and becomes traces that the solver can take.

use super::{
    Setup,
    outcome::Warning,
    submission::{Reading, Submission, check_size},
};
use crate::{
    fault::{Checked, Fault, require},
    physics::{
        design::{Design, Determined},
        plan::{MAX_ORIENTATIONS, Plan},
        solver::{Trace, Traces, port_scale},
        units::{Grid, LevelUnit},
    },
    text::listed,
};

pub const MAX_READINGS: usize = 4 * MAX_ORIENTATIONS;

pub struct Measurement {
    pub plan: Plan,
    pub grid: Grid,
    pub traces: Traces,
    pub design: Design,
}

impl Measurement {
    pub fn new(submission: &Submission, setup: &Setup) -> Checked<Self> {
        let plan = Plan::new(&submission.plan)?;
        let grid = Grid::new(submission.frequency_hz.clone()).map_err(|fault| fault.within("frequency_hz"))?;
        check_settings(submission)?;
        for at in 0..submission.readings.len() {
            check_reading(&submission.readings, at, &plan, &grid).map_err(|f| f.within(format!("readings[{at}]")))?;
        }
        let e0y = setup.calibration.e0y(&setup.cell)?;
        let scale = port_scale(&grid, |_| e0y);
        let trace = |reading: &Reading| {
            Trace::new(reading.channel(), reading.unit, &reading.values, submission.combiner, &scale)
                .with_phase(reading.phase_deg.as_deref())
        };
        let traces = Traces::new(submission.readings.iter().map(trace).collect());
        let measurement = Self { design: traces.design(&plan), plan, grid, traces };
        require!(
            measurement.design.determined.anything(),
            "readings",
            "these readings determine neither the radiated power nor any moment. {}",
            measurement.remedy(Determined::has_power)
        );
        Ok(measurement)
    }

    fn remedy(&self, wanted: impl Fn(&Determined) -> bool) -> String {
        match self.design.missing(&self.plan, wanted) {
            Some(missing) => format!("Missing: {}.", listed(missing)),
            None => "No readings in this plan's orientations would; it needs more orientations.".into(),
        }
    }

    pub fn incompleteness(&self) -> Vec<Warning> {
        let determined = self.design.determined;
        let mut warnings = Vec::new();
        if !determined.has_power() {
            let message = format!("The radiated power is not determined. {}", self.remedy(Determined::has_power));
            warnings.push(Warning::new("power-undetermined", message));
        }
        if determined.power_is_estimate {
            let message = "The power is an estimate: one port in three positions leaves out the electric-magnetic \
                           cross term (IEC 61000-4-20).";
            warnings.push(Warning::new("power-estimated", message));
        }
        warnings
    }
}

fn check_settings(submission: &Submission) -> Checked {
    check_size(submission.unit.size_m, "unit.size_m")?;
    let count = submission.readings.len();
    require!((1..=MAX_READINGS).contains(&count), "readings", "has {count} readings; 1 to {MAX_READINGS} are allowed");
    let combined = submission.readings.iter().any(|reading| reading.port.is_combined());
    require!(
        submission.combiner.is_some() || !combined,
        "combiner",
        "is required with sum or difference readings: `hybrid` for (Ua ± Ub)/√2, `arithmetic` for Ua ± Ub"
    );
    let plausible = submission.bandwidth_hz.is_none_or(|hz| (0.1..=1e10).contains(&hz));
    require!(plausible, "bandwidth_hz", "must be from 0.1 Hz to 10 GHz");
    Ok(())
}

fn check_reading(readings: &[Reading], at: usize, plan: &Plan, grid: &Grid) -> Checked {
    let (reading, orientations) = (&readings[at], plan.rotations().len());
    let channel = reading.channel();
    require!(
        (1..=orientations).contains(&(reading.orientation as usize)),
        "orientation",
        "is {}, but the plan has orientations 1 to {orientations}",
        reading.orientation
    );
    if let Some(first) = readings[..at].iter().position(|earlier| earlier.channel() == channel) {
        return Err(Fault::new("port", format!("{channel} is also given by readings[{first}]")));
    }
    check_levels(reading.unit, &reading.values, grid)?;
    let Some(phases) = &reading.phase_deg else { return Ok(()) };
    require!(channel.port.carries_phase(), "phase_deg", "belongs on the `{}` reading", channel.port.partner());
    let partnered = readings.iter().any(|other| other.channel() == channel.partner());
    require!(partnered, "phase_deg", "is relative to {}, which is missing", channel.partner());
    require!(phases.len() == grid.len(), "phase_deg", "has {} values for {} frequencies", phases.len(), grid.len());
    match phases.iter().position(|phase| phase.abs() > 1e6) {
        Some(at) => Err(Fault::new(format!("phase_deg[{at}]"), "is not a phase in degrees")),
        None => Ok(()),
    }
}

fn check_levels(unit: LevelUnit, values: &[f64], grid: &Grid) -> Checked {
    require!(values.len() == grid.len(), "values", "has {} values for {} frequencies", values.len(), grid.len());
    unit.check(values).map_err(|fault| fault.within("values"))
}
