//! One pass through the plan: every reading on one grid, with one set of receiver settings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::settings::ReceiverSettings;
use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::Timestamp,
    },
    physics::{
        design::Observation,
        plan::{Channel, MAX_ORIENTATIONS, Plan, Port},
        units::{FrequencyUnit, Grid, LevelUnit},
    },
};

pub const MAX_READINGS: usize = 4 * MAX_ORIENTATIONS;
/// Each is listed in the result and the report.
pub const MAX_FINALS: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// Of a sweep that was added later, so that sending it again adds nothing.
    pub id: Option<Uuid>,
    pub grid: Grid,
    pub readings: Vec<Reading>,
    /// One trace of the empty cell for each port that is read; or none.
    pub noise_floor: Vec<NoiseFloor>,
    /// As the lab and the files state them together.
    pub settings: ReceiverSettings,
    /// The lab's part of those. It is kept apart so that a replaced file takes its settings along.
    pub stated: ReceiverSettings,
    /// Finals are single frequencies, measured again after a scan. They cover no range.
    pub is_final: bool,
    /// Where it has a time of its own.
    pub measured_at: Option<Timestamp>,
    /// `None` if all its readings came with the session's first revision.
    pub arrival: Option<Arrival>,
    /// The lab confirms levels that lie far above the scan's.
    pub is_confirmed: bool,
}

/// When the readings of a sweep joined the session, if that was after its first revision.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Arrival {
    /// The revision that brought the oldest of its readings.
    pub first_revision: i32,
    /// The revision that brought the newest of its readings, and when that was made.
    pub last_revision: i32,
    pub at: Timestamp,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub channel: Channel,
    pub trace: Trace,
    /// The phase of port `b` relative to `a`, or of `difference` relative to `sum`.
    pub phase_deg: Option<Vec<f64>>,
    /// The lab confirms that another reading is meant to have the same trace.
    pub repeated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NoiseFloor {
    pub port: Port,
    pub trace: Trace,
}

/// RMS levels at the receiver, one for each point of the sweep's grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub unit: LevelUnit,
    pub values: Vec<f64>,
    pub file: Option<FileTrace>,
}

/// A trace of a stored file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FileTrace {
    pub id: Uuid,
    /// The number of the trace, counted from 1. Without it, traces that differ in range or detector
    /// become several sweeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<usize>,
    /// The number of the range, counted from 1. Without it, a scan of several ranges becomes
    /// several sweeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<usize>,
    /// The unit of the frequencies. It is required if the file does not state it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_unit: Option<FrequencyUnit>,
    /// Confirms that another reading is meant to have the same trace.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub repeated: bool,
}

impl Sweep {
    /// The ports that are read.
    pub fn ports(&self) -> Vec<Port> {
        let mut ports: Vec<Port> = self
            .readings
            .iter()
            .map(|reading| reading.channel.port)
            .collect();
        ports.sort();
        ports.dedup();
        ports
    }

    pub fn reads(&self, channel: Channel) -> bool {
        self.readings
            .iter()
            .any(|reading| reading.channel == channel)
    }

    pub fn shares_a_file_with(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|sweep| sweep.readings[0].trace.file.as_ref());
        own.zip(others)
            .is_some_and(|(own, others)| own.id == others.id)
    }

    pub fn floor_at(&self, port: Port) -> Option<&Trace> {
        self.noise_floor
            .iter()
            .find(|floor| floor.port == port)
            .map(|floor| &floor.trace)
    }

    /// The readings' traces, then the noise floor's.
    pub fn traces(&self) -> impl Iterator<Item = &Trace> {
        let readings = self.readings.iter().map(|reading| &reading.trace);
        readings.chain(self.noise_floor.iter().map(|floor| &floor.trace))
    }

    pub fn traces_mut(&mut self) -> impl Iterator<Item = &mut Trace> {
        let readings = self.readings.iter_mut().map(|reading| &mut reading.trace);
        readings.chain(self.noise_floor.iter_mut().map(|floor| &mut floor.trace))
    }

    pub fn observations(&self) -> Vec<Observation> {
        let powers = self
            .readings
            .iter()
            .map(|reading| Observation::Power(reading.channel));
        let phases = self
            .readings
            .iter()
            .filter(|reading| reading.phase_deg.is_some())
            .map(|reading| Observation::Phase(reading.channel));
        powers.chain(phases).collect()
    }

    pub fn check(&self, plan: &Plan) -> Checked {
        self.settings.check()?;
        require!(
            !self.is_final || self.grid.len() <= MAX_FINALS,
            "final",
            "marks a list of single frequencies, at most {MAX_FINALS}; this sweep has {}",
            self.grid.len()
        );
        for at in 0..self.readings.len() {
            self.check_reading(at, plan)
                .map_err(|fault| fault.within(format!("readings[{at}]")))?;
        }
        self.check_noise_floor()
    }

    fn check_reading(&self, at: usize, plan: &Plan) -> Checked {
        let reading = &self.readings[at];
        let channel = reading.channel;
        let orientations = plan.rotations().len();
        require!(
            channel.orientation < orientations,
            "orientation",
            "is {}, but the plan has orientations 1 to {orientations}",
            channel.orientation + 1
        );
        if let Some(first) = self.readings[..at]
            .iter()
            .position(|earlier| earlier.channel == channel)
        {
            return Err(Fault::new(
                "port",
                format!("{channel} is also given by readings[{first}]"),
            ));
        }
        reading.trace.check(&self.grid)?;
        match &reading.phase_deg {
            Some(phases) => self
                .check_phases(channel, phases)
                .map_err(|fault| fault.within("phase_deg")),
            None => Ok(()),
        }
    }

    fn check_phases(&self, channel: Channel, phase_deg: &[f64]) -> Checked {
        let partner = channel.partner();
        require!(
            channel.port.carries_phase(),
            "",
            "belongs on the `{}` reading",
            partner.port
        );
        require!(
            self.reads(partner),
            "",
            "is relative to {partner}, which is missing"
        );
        check_length(phase_deg, &self.grid)?;
        match phase_deg.iter().position(|phase| phase.abs() > 1e6) {
            Some(at) => Err(Fault::new(format!("[{at}]"), "is not a phase in degrees")),
            None => Ok(()),
        }
    }

    fn check_noise_floor(&self) -> Checked {
        if self.noise_floor.is_empty() {
            return Ok(());
        }
        let ports = self.ports();
        for (at, floor) in self.noise_floor.iter().enumerate() {
            let field = format!("noise_floor[{at}]");
            require!(
                ports.contains(&floor.port),
                field + ".port",
                "no reading is taken at this port"
            );
            floor
                .trace
                .check(&self.grid)
                .map_err(|fault| fault.within(field))?;
        }
        for port in ports {
            let given = self
                .noise_floor
                .iter()
                .filter(|floor| floor.port == port)
                .count();
            require!(
                given == 1,
                "noise_floor",
                "needs exactly one trace for port `{port}`"
            );
        }
        Ok(())
    }
}

impl Trace {
    pub fn watts(&self, at: usize) -> f64 {
        self.unit.watts(self.values[at])
    }

    fn check(&self, grid: &Grid) -> Checked {
        check_length(&self.values, grid)
            .and_then(|()| self.unit.check(&self.values))
            .map_err(|fault| fault.within("values"))
    }
}

fn check_length(values: &[f64], grid: &Grid) -> Checked {
    require!(
        values.len() == grid.len(),
        "",
        "has {} values for {} frequencies",
        values.len(),
        grid.len()
    );
    Ok(())
}
