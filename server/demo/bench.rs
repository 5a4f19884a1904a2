//! The demo's benches. Each scans with the peak detector, then measures the finals that are wanted.

use std::fmt::Write;

use anyhow::Result;
use fastrand::Rng;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    days_ago,
    lab::{CABLE, CABLE_LOSS_DB, HYBRID, Lab, RECEIVER, calibration},
    request,
};
use crate::{
    base::text::Label,
    model::sweep::FileTrace,
    physics::{
        plan::{BuiltInPlan, Channel, Port},
        units::{LevelUnit, dbm},
    },
    request::sweep::NewReading,
    service,
    synthetic::{self, Emitter},
};

const STEP_HZ: f64 = 0.5e6;
const BANDWIDTH_HZ: f64 = 120e3;
/// Younger results are still waiting for their review.
const REVIEWED_AFTER_DAYS: u64 = 21;

#[derive(Clone)]
pub struct Bench {
    pub lab: Lab,
    pub cell_id: Uuid,
    /// The true one, whatever the calibration says.
    pub e0y: f64,
    pub plan: BuiltInPlan,
    pub ports: &'static [Port],
    pub signal_path: Vec<Uuid>,
    /// Broadcast carriers that the cell hears, at −70 dBm each.
    pub carriers_hz: &'static [f64],
    /// The traces go in as an analyser's files would.
    pub saves_files: bool,
}

/// One unit on one day.
pub struct Visit {
    age_days: u64,
    /// The fields of the submission that are not the bench's.
    pub fields: Value,
}

impl Visit {
    pub fn new(product: &str, serial: &str, lot: &str, age_days: u64) -> Self {
        let unit =
            json!({"product": product, "serial": serial, "lot": lot, "size_m": [0.04, 0.02, 0.04]});
        let fields = json!({
            "unit": unit,
            "measured_at": days_ago(age_days),
            "notes": "Synthetic data.",
        });
        Self { age_days, fields }
    }

    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.fields[name] = value.into();
        self
    }
}

impl Bench {
    /// Two ports behind a hybrid. `stated_e0y` is what the calibration says.
    pub async fn closed_cell(lab: Lab, stated_e0y: f64) -> Result<Self> {
        let cell = json!({
            "name": "TEM 200",
            "width_m": 0.4,
            "lower_height_m": 0.2,
            "upper_height_m": 0.2,
            "length_m": 0.4,
            "septum_width_m": 0.33,
        });
        let cell_id = lab.add_cell(cell).await?;
        lab.calibrate(cell_id, calibration(34.6, 560)).await?;
        lab.calibrate(cell_id, calibration(stated_e0y, 200)).await?;
        let bench = Self {
            signal_path: lab.add_equipment(1, &[HYBRID, CABLE, RECEIVER]).await?,
            lab,
            cell_id,
            e0y: 34.5,
            plan: BuiltInPlan::SixOrientation,
            ports: &[Port::Sum, Port::Difference],
            carriers_hz: &[],
            saves_files: false,
        };
        bench.save_as("Hybrid bench").await?;
        Ok(bench)
    }

    /// So that the upload page offers it.
    pub async fn save_as(&self, name: &str) -> Result<()> {
        let spec = json!({
            "name": name,
            "cell_id": self.cell_id,
            "plan": self.plan,
            "ports": self.ports,
            "combiner": self.combiner(),
            "signal_path": {"all": self.signal_path},
        });
        self.lab
            .archive
            .save_bench(&self.lab.engineer, request(spec)?)
            .await?;
        Ok(())
    }

    /// The scan, its finals and, in time, the review.
    pub async fn test(&self, unit: &Emitter, visit: Visit, rng: &mut Rng) -> Result<Uuid> {
        let is_reviewed = visit.age_days > REVIEWED_AFTER_DAYS;
        let session_id = self.scan(unit, visit, rng).await?;
        self.measure_finals(unit, session_id, rng).await?;
        if is_reviewed {
            self.lab.approve(session_id).await?;
        }
        Ok(session_id)
    }

    /// From 30 MHz to 1 GHz.
    pub async fn scan(&self, unit: &Emitter, visit: Visit, rng: &mut Rng) -> Result<Uuid> {
        let frequency_hz: Vec<f64> = (60..=2000).map(|step| STEP_HZ * f64::from(step)).collect();
        let receiver = self.receiver(frequency_hz.clone());
        let mut readings = receiver.read(&unit.clone().raised(-CABLE_LOSS_DB), rng);
        for reading in &mut readings {
            let name = format!("{}_{}.csv", reading.orientation, reading.port);
            self.deliver(reading, &name, &frequency_hz).await?;
        }
        let mut floors = Vec::new();
        for &port in self.ports {
            let mut floor = receiver.sweep(
                &Emitter(Vec::new()),
                Channel {
                    orientation: 0,
                    port,
                },
                rng,
            );
            self.deliver(&mut floor, &format!("floor_{port}.csv"), &frequency_hz)
                .await?;
            floors.push(json!({
                "port": port,
                "unit": floor.unit,
                "values": floor.values,
                "file": floor.file,
            }));
        }

        let mut body = visit.fields;
        body["cell_id"] = json!(self.cell_id);
        body["plan"] = json!(self.plan);
        body["combiner"] = json!(self.combiner());
        body["signal_path"] = json!({"all": self.signal_path});
        body["repeatability_db"] = json!(0.3);
        body["sweeps"] = json!([{
            "detector": "peak",
            "bandwidth_hz": BANDWIDTH_HZ,
            "frequency_hz": frequency_hz,
            "readings": readings,
            "noise_floor": floors,
        }]);
        let Lab {
            archive, engineer, ..
        } = &self.lab;
        let session_id = Uuid::new_v4();
        service::submit::submit(archive, engineer, session_id, body.to_string().into()).await?;
        Ok(session_id)
    }

    async fn measure_finals(&self, unit: &Emitter, session_id: Uuid, rng: &mut Rng) -> Result<()> {
        let Lab {
            archive, engineer, ..
        } = &self.lab;
        let summary = archive.session(engineer, session_id, None).await?.summary;
        let frequency_hz: Vec<f64> = summary
            .finals_wanted()
            .iter()
            .map(|wanted| wanted.frequency_hz)
            .collect();
        if frequency_hz.is_empty() {
            return Ok(());
        }
        let unit = unit.clone().by_quasi_peak().raised(-CABLE_LOSS_DB);
        let finals = json!({
            "final": true,
            "detector": "quasi-peak",
            "bandwidth_hz": BANDWIDTH_HZ,
            "frequency_hz": frequency_hz,
            "readings": self.receiver(frequency_hz.clone()).read(&unit, rng),
        });
        let body = finals.to_string().into();
        service::revise::requests::add_sweep(archive, engineer, session_id, Uuid::new_v4(), body)
            .await?;
        Ok(())
    }

    fn combiner(&self) -> Option<&'static str> {
        self.ports.contains(&Port::Sum).then_some("hybrid")
    }

    fn receiver(&self, frequency_hz: Vec<f64>) -> synthetic::Bench {
        synthetic::Bench {
            frequency_hz,
            bin_hz: Some(STEP_HZ),
            // An analyser's files hold no phase.
            with_phase: !self.saves_files,
            ..synthetic::Bench::new(self.plan, self.ports, self.e0y)
        }
    }

    /// Adds what the cell hears from outside, and moves the levels into a file if the bench does.
    async fn deliver(
        &self,
        reading: &mut NewReading,
        name: &str,
        frequency_hz: &[f64],
    ) -> Result<()> {
        for (level, hz) in reading.values.iter_mut().zip(frequency_hz) {
            if self.carriers_hz.contains(hz) {
                *level = dbm(LevelUnit::Dbm.watts(*level) + LevelUnit::Dbm.watts(-70.0));
            }
        }
        if !self.saves_files {
            return Ok(());
        }
        let mut content = String::from("# Synthetic data\nFrequency (MHz),Level (dBm)\n");
        for (level, hz) in reading.values.drain(..).zip(frequency_hz) {
            writeln!(content, "{},{level:.2}", hz / 1e6)?;
        }
        let name: Label = request(json!(name))?;
        let Lab {
            archive, engineer, ..
        } = &self.lab;
        let file = archive
            .store_file(engineer, None, &name, content.into())
            .await?;
        reading.file = Some(FileTrace {
            id: file.id,
            trace: None,
            range: None,
            frequency_unit: None,
            repeated: false,
        });
        Ok(())
    }
}
