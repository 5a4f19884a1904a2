//! The equipment between the cell and the receiver, checked against the ports that are read.

use super::Setup;
use crate::{
    base::fault::{Checked, Fault, require},
    model::{
        equipment::{EquipmentInUse, EquipmentKind},
        measurement::Measurement,
    },
    physics::{plan::Port, table::Table},
};

/// One piece of equipment, and the ports whose readings pass through it.
pub struct Stage<'a> {
    pub equipment: &'a EquipmentInUse,
    pub ports: Vec<Port>,
    pub loss_db: Option<Table>,
}

impl Stage<'_> {
    pub fn is(&self, kind: EquipmentKind) -> bool {
        self.equipment.kind == kind
    }
}

pub fn stages<'a>(measurement: &Measurement, setup: &'a Setup) -> Checked<Vec<Stage<'a>>> {
    let mut stages = Vec::new();
    for port in measurement.ports() {
        for id in measurement.signal_path.of(port) {
            let Some(equipment) = setup.equipment.iter().find(|equipment| equipment.id == id)
            else {
                let message = format!(
                    "your lab has no equipment {id} with a certificate from that day or before"
                );
                return Err(Fault::new("signal_path", message));
            };
            add(&mut stages, equipment, port)?;
        }
    }
    Ok(stages)
}

fn add<'a>(stages: &mut Vec<Stage<'a>>, equipment: &'a EquipmentInUse, port: Port) -> Checked {
    match stages
        .iter_mut()
        .find(|stage| stage.equipment.id == equipment.id)
    {
        Some(stage) => stage.ports.push(port),
        None => {
            let loss_db = equipment.certificate.loss_db(equipment.kind)?;
            stages.push(Stage {
                equipment,
                ports: vec![port],
                loss_db,
            });
        }
    }
    Ok(())
}

pub fn check(stages: &[Stage]) -> Checked {
    for &port in Port::ALL {
        let mut receivers = 0;
        for stage in stages {
            let equipment = stage.equipment;
            let times = stage.ports.iter().filter(|&&named| named == port).count();
            require!(
                times <= 1,
                "signal_path",
                "{equipment} is named twice for port {port}"
            );
            require!(
                times == 0 || !stage.is(EquipmentKind::Hybrid) || port.is_combined(),
                "signal_path",
                "port {port} does not pass through a hybrid; name {equipment} under sum and difference"
            );
            if stage.is(EquipmentKind::Receiver) {
                receivers += times;
            }
        }
        require!(
            receivers <= 1,
            "signal_path",
            "port {port} has {receivers} receivers"
        );
    }
    Ok(())
}
