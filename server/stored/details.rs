//! A measurement as it is stored: a JSON document of its details, and a row for each trace. With
//! the traces filled in, the same document is a session's readings in the API and in a bundle.

use std::mem::take;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::columns::{Columns, Packer};
use crate::{
    base::text::{Label, Prose, Timestamp},
    model::{
        attachment::Attachment,
        calibration::VswrSpec,
        equipment::SignalPath,
        measurement::{Ambient, Measurement, UnitUnderTest},
        settings::ReceiverSettings,
        sweep::{Arrival, FileTrace, NoiseFloor, Reading, Sweep, Trace},
    },
    physics::{
        plan::{Channel, Combiner, PlanSpec, Port},
        units::{Grid, LevelUnit},
    },
};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Details {
    pub cell_id: Uuid,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration_id: Option<Uuid>,
    pub unit: UnitUnderTest,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<Label>,
    pub measured_at: Timestamp,
    pub plan: PlanSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub combiner: Option<Combiner>,
    /// A session of one sweep has its fields here. With several, these are empty.
    #[serde(flatten)]
    only_sweep: SweepDetails,
    /// Only where there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sweeps: Vec<SweepDetails>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ambients: Vec<Ambient>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loaded_vswr: Option<VswrSpec>,
    #[serde(default)]
    pub signal_path: SignalPath,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeatability_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_window_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operator: Option<Label>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notes: Option<Prose>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bench: Option<Label>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature_c: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub humidity_percent: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attachments: Vec<Attachment>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct SweepDetails {
    /// Of a sweep that was added later.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_id: Option<Uuid>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frequency_hz: Vec<f64>,
    pub readings: Vec<ReadingDetails>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub noise_floor: Vec<FloorDetails>,
    #[serde(flatten)]
    pub settings: ReceiverSettings,
    /// The settings that the lab stated, where the files added to them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stated: Option<ReceiverSettings>,
    #[serde(rename = "final", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_final: bool,
    /// The sweep's own `measured_at`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_measured_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arrival: Option<Arrival>,
    /// The lab confirms levels that lie far above the scan's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub confirmed: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ReadingDetails {
    /// Counted from 1.
    pub orientation: u32,
    pub port: Port,
    pub unit: LevelUnit,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_deg: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<FileTrace>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub repeated: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FloorDetails {
    pub port: Port,
    pub unit: LevelUnit,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<FileTrace>,
}

impl Details {
    /// Never empty.
    pub fn sweeps(&self) -> &[SweepDetails] {
        if self.sweeps.is_empty() {
            std::slice::from_ref(&self.only_sweep)
        } else {
            &self.sweeps
        }
    }

    fn sweeps_mut(&mut self) -> &mut [SweepDetails] {
        if self.sweeps.is_empty() {
            std::slice::from_mut(&mut self.only_sweep)
        } else {
            &mut self.sweeps
        }
    }

    /// The sweeps that are not finals.
    pub fn scans(&self) -> impl Iterator<Item = &SweepDetails> {
        self.sweeps().iter().filter(|sweep| !sweep.is_final)
    }

    /// The ports that any sweep reads.
    pub fn ports(&self) -> Vec<Port> {
        let readings = self.sweeps().iter().flat_map(|sweep| &sweep.readings);
        let mut ports: Vec<Port> = readings.map(|reading| reading.port).collect();
        ports.sort();
        ports.dedup();
        ports
    }

    /// Splits off the traces, each packed without loss: a sweep's readings, then its noise floor,
    /// then the next sweep's. The grids are dropped, since the result's spectra hold them.
    pub fn take_traces(&mut self) -> Vec<Vec<u8>> {
        let mut packed = Vec::new();
        for sweep in self.sweeps_mut() {
            sweep.frequency_hz = Vec::new();
            for reading in &mut sweep.readings {
                packed.push(pack_trace(
                    take(&mut reading.values),
                    reading.phase_deg.take(),
                ));
            }
            for floor in &mut sweep.noise_floor {
                packed.push(pack_trace(take(&mut floor.values), None));
            }
        }
        packed
    }

    /// The inverse of [`Self::take_traces`].
    pub fn restore_traces<'a>(
        &mut self,
        grids: impl Iterator<Item = &'a Grid>,
        traces: &[Vec<u8>],
    ) -> anyhow::Result<()> {
        let mut traces = traces.iter();
        for (sweep, grid) in self.sweeps_mut().iter_mut().zip(grids) {
            sweep.frequency_hz = grid.to_vec();
            for reading in &mut sweep.readings {
                let mut columns =
                    Columns::unpack(traces.next().context("a stored reading is missing")?)?;
                reading.values = columns.required("values")?;
                reading.phase_deg = columns.optional("phase_deg");
            }
            for floor in &mut sweep.noise_floor {
                let bytes = traces.next().context("a stored noise floor is missing")?;
                floor.values = Columns::unpack(bytes)?.required("values")?;
            }
        }
        ensure!(
            traces.next().is_none(),
            "more traces are stored than the details name"
        );
        Ok(())
    }

    /// The traces must be filled in.
    pub fn into_measurement(self) -> anyhow::Result<Measurement> {
        let sweeps = if self.sweeps.is_empty() {
            vec![self.only_sweep]
        } else {
            self.sweeps
        };
        let sweeps = sweeps.into_iter().map(SweepDetails::into_sweep);
        Ok(Measurement {
            cell_id: self.cell_id,
            calibration_id: self.calibration_id,
            unit: self.unit,
            mode: self.mode,
            measured_at: self.measured_at,
            plan: self.plan,
            combiner: self.combiner,
            sweeps: sweeps.collect::<anyhow::Result<_>>()?,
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
            attachments: self.attachments,
        })
    }
}

fn pack_trace(values: Vec<f64>, phase_deg: Option<Vec<f64>>) -> Vec<u8> {
    let mut packer = Packer::new(values.len());
    packer.exact("values", &values);
    if let Some(phase_deg) = phase_deg {
        packer.exact("phase_deg", &phase_deg);
    }
    packer.finish()
}

/// With the traces filled in.
impl From<Measurement> for Details {
    fn from(measurement: Measurement) -> Self {
        let mut sweeps: Vec<SweepDetails> = measurement
            .sweeps
            .into_iter()
            .map(SweepDetails::from)
            .collect();
        let only_sweep = if sweeps.len() == 1 {
            sweeps.remove(0)
        } else {
            SweepDetails::default()
        };
        Self {
            cell_id: measurement.cell_id,
            calibration_id: measurement.calibration_id,
            unit: measurement.unit,
            mode: measurement.mode,
            measured_at: measurement.measured_at,
            plan: measurement.plan,
            combiner: measurement.combiner,
            only_sweep,
            sweeps,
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
            attachments: measurement.attachments,
        }
    }
}

impl From<Sweep> for SweepDetails {
    fn from(sweep: Sweep) -> Self {
        let readings = sweep.readings.into_iter().map(|reading| ReadingDetails {
            orientation: reading.channel.orientation as u32 + 1,
            port: reading.channel.port,
            unit: reading.trace.unit,
            values: reading.trace.values,
            phase_deg: reading.phase_deg,
            file: reading.trace.file,
            repeated: reading.repeated,
        });
        let noise_floor = sweep.noise_floor.into_iter().map(|floor| FloorDetails {
            port: floor.port,
            unit: floor.trace.unit,
            values: floor.trace.values,
            file: floor.trace.file,
        });
        Self {
            sweep_id: sweep.id,
            sweep_measured_at: sweep.measured_at,
            arrival: sweep.arrival,
            confirmed: sweep.is_confirmed,
            frequency_hz: sweep.grid.to_vec(),
            readings: readings.collect(),
            noise_floor: noise_floor.collect(),
            stated: (sweep.stated != sweep.settings).then_some(sweep.stated),
            settings: sweep.settings,
            is_final: sweep.is_final,
        }
    }
}

impl SweepDetails {
    /// It was checked on its way in. Today's checks may be stricter, so they are not run again.
    fn into_sweep(self) -> anyhow::Result<Sweep> {
        ensure!(!self.readings.is_empty(), "a sweep has no readings");
        let readings = self.readings.into_iter().map(|reading| Reading {
            channel: reading.channel(),
            repeated: reading.repeated || reading.file.as_ref().is_some_and(|file| file.repeated),
            trace: Trace {
                unit: reading.unit,
                values: reading.values,
                file: reading.file,
            },
            phase_deg: reading.phase_deg,
        });
        let noise_floor = self.noise_floor.into_iter().map(|floor| NoiseFloor {
            port: floor.port,
            trace: Trace {
                unit: floor.unit,
                values: floor.values,
                file: floor.file,
            },
        });
        let sweep = Sweep {
            id: self.sweep_id,
            measured_at: self.sweep_measured_at,
            arrival: self.arrival,
            is_confirmed: self.confirmed,
            grid: Grid::new(self.frequency_hz)?,
            readings: readings.collect(),
            noise_floor: noise_floor.collect(),
            stated: self.stated.unwrap_or_else(|| self.settings.clone()),
            settings: self.settings,
            is_final: self.is_final,
        };
        ensure!(
            sweep
                .traces()
                .all(|trace| trace.values.len() == sweep.grid.len()),
            "a stored trace does not fit its frequencies"
        );
        Ok(sweep)
    }
}

impl ReadingDetails {
    pub fn channel(&self) -> Channel {
        Channel {
            orientation: (self.orientation as usize).saturating_sub(1),
            port: self.port,
        }
    }
}
