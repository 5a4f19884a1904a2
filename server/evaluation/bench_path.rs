//! Holding a session's signal path against that of the bench that it names. A forgotten attenuator
//! lowers a result by its whole loss, and nothing in the readings shows it.

use uuid::Uuid;

use crate::{
    model::{
        equipment::{EquipmentInUse, SignalPath},
        finding::Finding,
        measurement::Measurement,
    },
    physics::plan::Port,
};

/// The two paths are compared at this many frequencies across the session's span.
const SAMPLES: u32 = 64;

pub struct SavedBench {
    pub name: String,
    /// As it was saved at the time of measurement, and as it is today. A session may have either.
    pub paths: Vec<SignalPath>,
    /// Of those paths.
    pub equipment: Vec<EquipmentInUse>,
}

impl SavedBench {
    /// `in_use` is the equipment of the measurement's own path.
    pub fn objection(
        &self,
        measurement: &Measurement,
        in_use: &[EquipmentInUse],
    ) -> Option<Finding> {
        let own = &measurement.signal_path;
        let ports = measurement.ports();
        let is_same = |path: &SignalPath| {
            own.only_in(path, &ports).is_empty() && path.only_in(own, &ports).is_empty()
        };
        let saved = self
            .paths
            .first()
            .filter(|_| !self.paths.iter().any(is_same))?;

        let find = |id: Uuid| {
            in_use
                .iter()
                .chain(&self.equipment)
                .find(|item| item.id == id)
        };
        let loss_db = |path: &SignalPath, port: Port, hz: f64| -> f64 {
            let tables = path
                .of(port)
                .filter_map(find)
                .filter_map(|item| item.certificate.loss_db(item.kind).ok()?);
            // A table that falls short still shows roughly what is at stake.
            tables
                .filter_map(|table| {
                    let (first_hz, last_hz) = table.grid.span();
                    table.at(hz.clamp(first_hz, last_hz))
                })
                .sum()
        };
        let [from_hz, to_hz] = measurement.span_hz();
        let mut higher_db = 0.0;
        let mut lower_db = 0.0;
        for &port in &ports {
            for sample in 0..=SAMPLES {
                let hz = from_hz * (to_hz / from_hz).powf(f64::from(sample) / f64::from(SAMPLES));
                let shift_db = loss_db(saved, port, hz) - loss_db(own, port, hz);
                higher_db = shift_db.max(higher_db);
                lower_db = (-shift_db).max(lower_db);
            }
        }
        let names = |path: &SignalPath, other: &SignalPath| {
            let ids = path.only_in(other, &ports).into_iter();
            ids.map(|id| find(id).map_or(id.to_string(), |item| item.name.clone()))
                .collect()
        };
        Some(Finding::PathDiffersFromBench {
            bench: self.name.clone(),
            left_out: names(saved, own),
            added: names(own, saved),
            higher_db,
            lower_db,
        })
    }
}
