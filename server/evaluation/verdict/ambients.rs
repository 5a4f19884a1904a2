//! Leaving out the carriers of declared transmitters, where the empty cell shows them too.

use super::{SetAside, judged_sweep::JudgedSweep};
use crate::{
    conformity::ranges::Ranges,
    model::{
        finding::Finding,
        measurement::Ambient,
        sweep::{Sweep, Trace},
    },
    physics::{plan::Port, units::power_ratio},
};

/// Of the required range.
const LARGEST_SHARE: f64 = 0.05;
/// A carrier stands this far above the usual level of the noise-floor trace.
const CARRIER_DB: f64 = 6.0;
/// A reading this far above the carrier holds the unit's own emission too.
const OWN_EMISSION_DB: f64 = 3.0;

/// Returns what the verdict must say about it.
pub fn leave_out(
    sweeps: &mut [JudgedSweep],
    ambients: &[Ambient],
    required: &Ranges,
) -> Vec<Finding> {
    let declared: Ranges = ambients
        .iter()
        .map(|ambient| [ambient.from_hz, ambient.to_hz])
        .collect();
    let declared = declared.within(required);
    if declared.is_empty() {
        return Vec::new();
    }
    // Without a cap, a lab could declare away any part of the range in which its unit fails.
    let share = declared.width_hz() / required.width_hz();
    if share > LARGEST_SHARE {
        return vec![Finding::AmbientsTooWide { share }];
    }

    let mut left_out_hz = Vec::new();
    for sweep in sweeps.iter_mut().filter(|sweep| !sweep.is_final()) {
        let floor = Floor::of(sweep.solved.sweep);
        for point in &mut sweep.points {
            if declared.contains(point.frequency_hz) && floor.is_only_a_carrier(point.at) {
                point.set_aside = Some(SetAside::Ambient);
                left_out_hz.push(point.frequency_hz);
            }
        }
    }
    if left_out_hz.is_empty() {
        return Vec::new();
    }
    let ranges_hz = declared
        .iter()
        .filter(|&[from, to]| left_out_hz.iter().any(|hz| (from..=to).contains(hz)));
    vec![Finding::AmbientsLeftOut {
        count: left_out_hz.len(),
        ranges_hz: ranges_hz.collect(),
    }]
}

struct Floor<'a> {
    sweep: &'a Sweep,
    ports: Vec<PortFloor<'a>>,
}

struct PortFloor<'a> {
    port: Port,
    trace: &'a Trace,
    median_w: f64,
}

impl<'a> Floor<'a> {
    fn of(sweep: &'a Sweep) -> Self {
        let ports = sweep.noise_floor.iter().map(|floor| PortFloor {
            port: floor.port,
            trace: &floor.trace,
            median_w: median_w(&floor.trace),
        });
        Self {
            sweep,
            ports: ports.collect(),
        }
    }

    /// False without a noise-floor trace.
    fn is_only_a_carrier(&self, at: usize) -> bool {
        // The declaration alone is not enough. The empty cell must show a carrier at this very point,
        // and the unit must add nothing to it at any port.
        let shows_carrier = self
            .ports
            .iter()
            .any(|floor| watts(floor.trace, at) >= floor.median_w * power_ratio(CARRIER_DB));
        shows_carrier
            && self
                .ports
                .iter()
                .all(|floor| self.nothing_rises_above(floor, at))
    }

    fn nothing_rises_above(&self, floor: &PortFloor, at: usize) -> bool {
        let most_w = watts(floor.trace, at) * power_ratio(OWN_EMISSION_DB);
        self.sweep
            .readings
            .iter()
            .filter(|reading| reading.channel.port == floor.port)
            .all(|reading| watts(&reading.trace, at) < most_w)
    }
}

fn watts(trace: &Trace, at: usize) -> f64 {
    trace.unit.watts(trace.values[at])
}

fn median_w(trace: &Trace) -> f64 {
    let mut values = trace.values.clone();
    let middle = values.len() / 2;
    values.select_nth_unstable_by(middle, f64::total_cmp);
    trace.unit.watts(values[middle])
}
