//! A session as a lab sends it.

use std::{collections::BTreeSet, mem::take};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    attachment::{self, NewAttachment},
    files::{FileInUse, FileReader, RawFile},
    intake,
    sweep::{NewNoiseFloor, NewReading, NewSweep},
};
use crate::{
    base::{
        fault::{Checked, parse_json, require},
        text::{Label, Prose, Timestamp},
    },
    conformity::limit::Detector,
    model::{
        calibration::VswrSpec,
        equipment::SignalPath,
        measurement::{Ambient, MAX_SWEEPS, Measurement, UnitUnderTest},
    },
    physics::plan::{Combiner, Plan, PlanSpec, Port},
};

/// A session has either `sweeps`, or the fields of one sweep in their place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    pub cell_id: Uuid,
    /// The calibration to use. By default it is the cell's newest calibration on or before the day
    /// of `measured_at`.
    pub calibration_id: Option<Uuid>,
    pub unit: UnitUnderTest,
    /// The unit's operating mode. A unit's overall result is the worst of its latest results in
    /// each mode.
    pub mode: Option<Label>,
    pub measured_at: Timestamp,
    pub plan: PlanSpec,
    /// How the ports are combined. It is required with sum or difference readings.
    pub combiner: Option<Combiner>,
    #[serde(default)]
    pub sweeps: Vec<NewSweep>,

    /// The frequencies must rise strictly, and are the same for every trace.
    #[serde(default)]
    pub frequency_hz: Vec<f64>,
    #[serde(default)]
    pub readings: Vec<NewReading>,
    /// One trace of the empty cell for each port that is read.
    #[serde(default)]
    pub noise_floor: Vec<NewNoiseFloor>,
    pub detector: Option<Detector>,
    /// The receiver's resolution bandwidth.
    pub bandwidth_hz: Option<f64>,
    /// The receiver stepped from point to point and did not measure between them, unlike a swept
    /// analyser.
    pub stepped: Option<bool>,
    /// These are single frequencies, measured again after a scan.
    #[serde(rename = "final")]
    pub is_final: Option<bool>,

    /// The ambient signals that the cell picks up. Their carriers are left out where the noise
    /// floor shows
    /// them too.
    #[serde(default)]
    pub ambients: Vec<Ambient>,
    /// A VSWR sweep with the unit inside the cell. It sets this session's valid range.
    pub loaded_vswr: Option<VswrSpec>,
    #[serde(default)]
    pub signal_path: SignalPath,
    /// The standard deviation of one reading when it is repeated.
    pub repeatability_db: Option<f64>,
    /// The half-width within which a peak is taken from each trace's own maximum. By default 0.1 %
    /// of the frequency, the bandwidth or two steps, whichever is widest.
    pub peak_window_hz: Option<f64>,
    pub operator: Option<Label>,
    pub notes: Option<Prose>,
    /// The name of the bench that the cell, the plan and the signal path were taken from.
    pub bench: Option<Label>,
    /// The air temperature in the lab.
    pub temperature_c: Option<f64>,
    /// The relative humidity in the lab.
    pub humidity_percent: Option<f64>,
    /// Photographs of the set-up, and other documents.
    #[serde(default)]
    pub attachments: Vec<NewAttachment>,
}

/// A checked measurement, and the files that its traces were read from.
pub struct Accepted {
    pub measurement: Measurement,
    pub files: Vec<FileInUse>,
}

impl Submission {
    pub fn parse(bytes: &[u8]) -> Checked<Self> {
        parse_json(bytes)
    }

    fn all_readings(&self) -> impl Iterator<Item = &NewReading> {
        self.readings
            .iter()
            .chain(self.sweeps.iter().flat_map(|sweep| &sweep.readings))
    }

    fn all_floors(&self) -> impl Iterator<Item = &NewNoiseFloor> {
        self.noise_floor
            .iter()
            .chain(self.sweeps.iter().flat_map(|sweep| &sweep.noise_floor))
    }

    /// The ports that any sweep reads.
    pub fn ports(&self) -> Vec<Port> {
        let ports: BTreeSet<Port> = self.all_readings().map(|reading| reading.port).collect();
        ports.into_iter().collect()
    }

    /// The last day on which the session or one of its sweeps states that it was measured.
    pub fn stated_days(&self) -> Vec<NaiveDate> {
        let of_sweeps = self.sweeps.iter().filter_map(|sweep| sweep.measured_at);
        let times = of_sweeps.chain([self.measured_at]);
        times.map(Timestamp::local_day).collect()
    }

    /// The equipment that any reading passes through.
    pub fn equipment_ids(&self) -> Vec<Uuid> {
        self.ports()
            .into_iter()
            .flat_map(|port| self.signal_path.of(port))
            .collect()
    }

    pub fn file_ids(&self) -> Vec<Uuid> {
        let readings = self.all_readings().map(|reading| &reading.file);
        let floors = self.all_floors().map(|floor| &floor.file);
        let mut ids: BTreeSet<Uuid> = readings
            .chain(floors)
            .flatten()
            .map(|file| file.id)
            .collect();
        ids.extend(self.loaded_vswr.as_ref().and_then(|sweep| sweep.file_id));
        ids.extend(self.attachments.iter().map(|attached| attached.file_id));
        ids.into_iter().collect()
    }

    /// Reads the files that it points to, and checks it. This is the one way into the model.
    pub fn accept(mut self, files: &[RawFile]) -> Checked<Accepted> {
        let plan = Plan::new(&self.plan)?;
        let is_short_form = self.sweeps.is_empty();
        let mut reader = FileReader::new(files);
        let mut sweeps = Vec::new();
        for (at, sweep) in self.take_sweeps()?.into_iter().enumerate() {
            match intake::sweeps_of(sweep, &plan, &mut reader) {
                Ok(parts) => sweeps.extend(parts),
                Err(fault) if is_short_form => return Err(fault),
                Err(fault) => return Err(fault.within(format!("sweeps[{at}]"))),
            }
        }
        let measurement = Measurement {
            cell_id: self.cell_id,
            calibration_id: self.calibration_id,
            unit: self.unit,
            mode: self.mode,
            measured_at: self.measured_at,
            plan: self.plan,
            combiner: self.combiner,
            sweeps,
            ambients: self.ambients,
            loaded_vswr: self.loaded_vswr,
            signal_path: self.signal_path,
            repeatability_db: self.repeatability_db,
            peak_window_hz: self.peak_window_hz,
            operator: self.operator,
            notes: self.notes,
            bench: self.bench,
            temperature_c: self.temperature_c,
            humidity_percent: self.humidity_percent,
            attachments: attachment::accept(self.attachments, files)?,
        };
        measurement.check()?;
        Ok(Accepted {
            files: reader.into_files_used(&measurement.sweeps),
            measurement,
        })
    }

    fn take_sweeps(&mut self) -> Checked<Vec<NewSweep>> {
        let short_form = NewSweep {
            frequency_hz: take(&mut self.frequency_hz),
            readings: take(&mut self.readings),
            noise_floor: take(&mut self.noise_floor),
            detector: self.detector,
            bandwidth_hz: self.bandwidth_hz,
            stepped: self.stepped,
            is_final: self.is_final,
            ..NewSweep::default()
        };
        if self.sweeps.is_empty() {
            return Ok(vec![short_form]);
        }
        require!(
            short_form == NewSweep::default(),
            "sweeps",
            "each sweep has its own frequency_hz, readings, noise_floor, detector, bandwidth_hz, \
             stepped and final; leave them out of the session itself"
        );
        require!(
            self.sweeps.len() <= MAX_SWEEPS,
            "sweeps",
            "at most {MAX_SWEEPS} are allowed"
        );
        Ok(take(&mut self.sweeps))
    }
}

/// The request that would give this measurement again, always with `sweeps`.
impl From<Measurement> for Submission {
    fn from(measurement: Measurement) -> Self {
        Self {
            cell_id: measurement.cell_id,
            calibration_id: measurement.calibration_id,
            unit: measurement.unit,
            mode: measurement.mode,
            measured_at: measurement.measured_at,
            plan: measurement.plan,
            combiner: measurement.combiner,
            sweeps: measurement.sweeps.into_iter().map(NewSweep::from).collect(),
            frequency_hz: Vec::new(),
            readings: Vec::new(),
            noise_floor: Vec::new(),
            detector: None,
            bandwidth_hz: None,
            stepped: None,
            is_final: None,
            ambients: measurement.ambients,
            loaded_vswr: measurement.loaded_vswr,
            signal_path: measurement.signal_path,
            repeatability_db: measurement.repeatability_db,
            peak_window_hz: measurement.peak_window_hz,
            operator: measurement.operator,
            notes: measurement.notes,
            bench: measurement.bench,
            temperature_c: measurement.temperature_c,
            humidity_percent: measurement.humidity_percent,
            attachments: measurement
                .attachments
                .into_iter()
                .map(NewAttachment::from)
                .collect(),
        }
    }
}
