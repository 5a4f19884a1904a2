//! Leaving out the carriers of declared transmitters, where the empty cell shows them too.

use super::{SetAside, judged_sweep::JudgedSweep, noise::quantile, points::Point};
use crate::{
    conformity::ranges::Ranges,
    model::{
        finding::Finding,
        measurement::Measurement,
        sweep::{Sweep, Trace},
    },
    physics::{
        plan::Port,
        units::{decibels, power_ratio},
    },
};

/// Of the required range.
const LARGEST_SHARE: f64 = 0.05;
/// A carrier stands this far above the usual level of the noise-floor trace.
const CARRIER_DB: f64 = 6.0;
/// A reading this far above the carrier holds the unit's own emission too.
const OWN_EMISSION_DB: f64 = 3.0;
/// A carrier that fades is allowed its own variation instead, but no more than this.
const WIDEST_VARIATION_DB: f64 = 10.0;
/// A wider filter than this, relative to the sweep's, spreads a carrier over its neighbours.
const WIDEST_FILTER: f64 = 1.25;

/// Returns what the verdict must say about it.
pub fn leave_out(
    sweeps: &mut [JudgedSweep],
    measurement: &Measurement,
    required: &Ranges,
) -> Vec<Finding> {
    let declared: Ranges = measurement
        .ambients
        .iter()
        .map(|ambient| [ambient.from_hz, ambient.to_hz])
        .collect();
    let declared = declared.within(required);
    if declared.is_empty() {
        return Vec::new();
    }

    let floors: Vec<Floor> = measurement.sweeps.iter().flat_map(Floor::all_of).collect();
    let mut carriers = Vec::new();
    let mut bins = Vec::new();
    for sweep in sweeps.iter() {
        let serving = serving(&floors, sweep.solved.sweep);
        for (position, point) in sweep.points.iter().enumerate() {
            let hz = point.frequency_hz;
            if declared.contains(hz) && is_only_a_carrier(sweep, point, &serving) {
                carriers.push((sweep.at, position, hz));
                let half_hz = sweep.step_hz(point) / 2.0;
                bins.push([hz - half_hz, hz + half_hz]);
            }
        }
    }
    if carriers.is_empty() {
        return Vec::new();
    }
    // Without a cap, a lab could declare away any part of the range in which its unit fails.
    let share = Ranges::from_iter(bins).within(&declared).width_hz() / required.width_hz();
    if share > LARGEST_SHARE {
        return vec![Finding::AmbientsTooWide { share }];
    }
    for &(sweep, position, _) in &carriers {
        sweeps[sweep].points[position].set_aside = Some(SetAside::Ambient);
    }
    let ranges_hz = declared
        .iter()
        .filter(|&[from, to]| carriers.iter().any(|(_, _, hz)| (from..=to).contains(hz)));
    vec![Finding::AmbientsLeftOut {
        count: carriers.len(),
        ranges_hz: ranges_hz.collect(),
    }]
}

/// One noise-floor trace of the session.
struct Floor<'a> {
    sweep: &'a Sweep,
    port: Port,
    trace: &'a Trace,
    /// `None` for the floor of finals, which are all tuned to something.
    usual_w: Option<f64>,
}

impl<'a> Floor<'a> {
    fn all_of(sweep: &'a Sweep) -> impl Iterator<Item = Self> {
        sweep.noise_floor.iter().map(move |floor| Self {
            sweep,
            port: floor.port,
            trace: &floor.trace,
            usual_w: (!sweep.is_final)
                .then(|| floor.trace.unit.watts(quantile(&floor.trace.values, 0.5))),
        })
    }

    /// The highest level in the bin of another sweep's point. `None` if the trace was not there.
    fn watts_at(&self, sweep: &JudgedSweep, point: &Point) -> Option<f64> {
        if std::ptr::eq(self.sweep, sweep.solved.sweep) {
            return Some(self.trace.watts(point.at));
        }
        let grid = &self.sweep.grid;
        let (first_hz, last_hz) = grid.span();
        if self.sweep.is_final || !(first_hz..=last_hz).contains(&point.frequency_hz) {
            return None;
        }
        let half_hz = sweep.step_hz(point) / 2.0;
        let below = grid.partition_point(|&hz| hz <= point.frequency_hz - half_hz);
        let above = grid.partition_point(|&hz| hz < point.frequency_hz + half_hz);
        let bin = match grid.len() == sweep.solved.sweep.grid.len()
            && grid[point.at] == point.frequency_hz
        {
            true => point.at..=point.at,
            false => below.saturating_sub(1)..=above.min(grid.len() - 1),
        };
        bin.map(|at| self.trace.watts(at)).reduce(f64::max)
    }

    fn shows_a_carrier(&self, watts: f64) -> bool {
        self.usual_w
            .is_some_and(|usual_w| watts >= usual_w * power_ratio(CARRIER_DB))
    }
}

/// Any floor of the session serves each sweep. One with a wider filter serves only if no other can.
fn serving<'f, 'a>(floors: &'f [Floor<'a>], sweep: &Sweep) -> Vec<&'f Floor<'a>> {
    let is_sharp = |floor: &&Floor| {
        let bandwidths = floor
            .sweep
            .settings
            .bandwidth_hz
            .zip(sweep.settings.bandwidth_hz);
        bandwidths.is_none_or(|(of_floor, own)| of_floor <= WIDEST_FILTER * own)
    };
    let has_sharp = floors
        .iter()
        .filter(|floor| floor.usual_w.is_some())
        .any(|floor| is_sharp(&floor));
    floors
        .iter()
        .filter(|floor| !has_sharp || is_sharp(floor))
        .collect()
}

/// The declaration alone is not enough. The empty cell must show a carrier at this very point, and
/// the unit must add nothing to it at any port.
fn is_only_a_carrier(sweep: &JudgedSweep, point: &Point, floors: &[&Floor]) -> bool {
    let levels: Vec<(&Floor, f64)> = floors
        .iter()
        .filter_map(|&floor| Some((floor, floor.watts_at(sweep, point)?)))
        .collect();
    levels
        .iter()
        .any(|(floor, watts)| floor.shows_a_carrier(*watts))
        && sweep.solved.sweep.readings.iter().all(|reading| {
            most_watts(&levels, reading.channel.port)
                .is_some_and(|most| reading.trace.watts(point.at) < most)
        })
}

/// The highest reading at this port that the carrier explains.
fn most_watts(levels: &[(&Floor, f64)], port: Port) -> Option<f64> {
    let at_port = levels.iter().filter(|(floor, _)| floor.port == port);
    let &(strongest, highest_w) = at_port.clone().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    // Another detector reads the same carrier differently, which is not fading.
    let lowest_w = at_port
        .filter(|(floor, watts)| {
            floor.sweep.settings.detector == strongest.sweep.settings.detector
                && floor.shows_a_carrier(*watts)
        })
        .fold(highest_w, |lowest, (_, watts)| watts.min(lowest));
    let variation_db = decibels(highest_w / lowest_w).clamp(OWN_EMISSION_DB, WIDEST_VARIATION_DB);
    Some(highest_w * power_ratio(variation_db))
}
