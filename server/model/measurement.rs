//! What a lab measured: one unit in one operating mode, as a list of sweeps.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    attachment::Attachment,
    calibration::{VswrSpec, check_uncertainty},
    equipment::SignalPath,
    sweep::Sweep,
};
use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::{Label, Prose, Timestamp},
    },
    physics::{
        plan::{Combiner, PlanSpec, Port},
        units::MAX_POINTS,
    },
};

pub const MAX_SWEEPS: usize = 64;
/// In all the traces of one session: forty traces of 200,001 points, and some to spare.
pub const MAX_VALUES: usize = 10_000_000;
const MAX_AMBIENTS: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub cell_id: Uuid,
    /// Only where the lab names one.
    pub calibration_id: Option<Uuid>,
    pub unit: UnitUnderTest,
    pub mode: Option<Label>,
    pub measured_at: Timestamp,
    pub plan: PlanSpec,
    pub combiner: Option<Combiner>,
    /// Never empty.
    pub sweeps: Vec<Sweep>,
    pub ambients: Vec<Ambient>,
    pub loaded_vswr: Option<VswrSpec>,
    pub signal_path: SignalPath,
    pub repeatability_db: Option<f64>,
    pub peak_window_hz: Option<f64>,
    pub operator: Option<Label>,
    pub notes: Option<Prose>,
    pub bench: Option<Label>,
    pub temperature_c: Option<f64>,
    pub humidity_percent: Option<f64>,
    pub attachments: Vec<Attachment>,
}

/// Products, lots and units are created when a session first names them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UnitUnderTest {
    pub product: Label,
    pub serial: Label,
    /// The unit's lot. By default it is the lot that the unit was last seen in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lot: Option<Label>,
    /// The unit's size along its x, y and z axes. The y axis points up when the unit is upright.
    pub size_m: [f64; 3],
    /// The height of the unit's centre above the cell's floor. By default, half way up to the
    /// septum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre_height_m: Option<f64>,
    /// Whether a cable runs from the unit to the cell's wall or floor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wired: Option<bool>,
}

/// A frequency range in which the cell picks up an ambient signal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Ambient {
    pub from_hz: f64,
    pub to_hz: f64,
    pub reason: Label,
}

pub fn check_size(size_m: [f64; 3], field: &str) -> Checked {
    let plausible = size_m.iter().all(|side| (1e-4..=20.0).contains(side));
    require!(
        plausible,
        field,
        "each side must be from 0.0001 to 20 m; the unit is metres"
    );
    Ok(())
}

pub fn check_combiner(combiner: Option<Combiner>, ports: &[Port]) -> Checked {
    require!(
        combiner.is_some() || !ports.iter().any(|port| port.is_combined()),
        "combiner",
        "is required with sum or difference readings: `hybrid` for (Ua ± Ub)/√2, \
         `arithmetic` for Ua ± Ub"
    );
    Ok(())
}

/// The same fault, seen from the session. A session of one sweep holds that sweep's fields itself.
pub fn in_sweep(fault: Fault, at: usize, sweeps: usize) -> Fault {
    if sweeps == 1 {
        fault
    } else {
        fault.within(format!("sweeps[{at}]"))
    }
}

impl Measurement {
    /// The ports that any sweep reads.
    pub fn ports(&self) -> Vec<Port> {
        let ports: BTreeSet<Port> = self.sweeps.iter().flat_map(Sweep::ports).collect();
        ports.into_iter().collect()
    }

    /// The lowest and the highest frequency of any sweep.
    pub fn span_hz(&self) -> [f64; 2] {
        let spans = self.sweeps.iter().map(|sweep| sweep.grid.span());
        let lowest = spans
            .clone()
            .map(|(from, _)| from)
            .fold(f64::INFINITY, f64::min);
        [lowest, spans.map(|(_, to)| to).fold(0.0, f64::max)]
    }

    /// All that can be checked without the cell and the equipment, but for each sweep's own content.
    pub fn check(&self) -> Checked {
        check_size(self.unit.size_m, "unit.size_m")?;
        check_uncertainty(self.repeatability_db, "repeatability_db")?;
        require!(
            self.peak_window_hz
                .is_none_or(|hz| (0.0..=1e8).contains(&hz)),
            "peak_window_hz",
            "must be from 0 to 100 MHz"
        );
        check_combiner(self.combiner, &self.ports())?;
        self.check_climate()?;
        self.check_ambients()?;
        self.check_amount()
    }

    fn check_climate(&self) -> Checked {
        require!(
            self.temperature_c
                .is_none_or(|celsius| (-80.0..=200.0).contains(&celsius)),
            "temperature_c",
            "must be from −80 to 200 °C"
        );
        require!(
            self.humidity_percent
                .is_none_or(|percent| (0.0..=100.0).contains(&percent)),
            "humidity_percent",
            "must be from 0 to 100 %"
        );
        Ok(())
    }

    fn check_ambients(&self) -> Checked {
        require!(
            self.ambients.len() <= MAX_AMBIENTS,
            "ambients",
            "at most {MAX_AMBIENTS} are allowed"
        );
        for (at, ambient) in self.ambients.iter().enumerate() {
            require!(
                ambient.from_hz >= 1.0 && ambient.from_hz < ambient.to_hz && ambient.to_hz <= 1e12,
                format!("ambients[{at}]"),
                "must rise from from_hz to to_hz, within 1 Hz to 1 THz"
            );
        }
        Ok(())
    }

    fn check_amount(&self) -> Checked {
        let sweeps = self.sweeps.len();
        require!(
            (1..=MAX_SWEEPS).contains(&sweeps),
            "sweeps",
            "has {sweeps} sweeps; 1 to {MAX_SWEEPS} are allowed"
        );
        let points: usize = self.sweeps.iter().map(|sweep| sweep.grid.len()).sum();
        require!(
            points <= MAX_POINTS,
            "sweeps",
            "have {points} points together; at most {MAX_POINTS} are allowed"
        );
        let values: usize = self
            .sweeps
            .iter()
            .flat_map(Sweep::traces)
            .map(|trace| trace.values.len())
            .sum();
        require!(
            values <= MAX_VALUES,
            "sweeps",
            "a session holds at most {MAX_VALUES} numbers"
        );
        Ok(())
    }
}
