//! What lies between the cell and the reading, and its corrections.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::{Day, Label, fixed, named_enum},
    },
    model::calibration::check_uncertainty,
    physics::{plan::Port, table::Table},
};

/// A measured table may stray this far past zero without meaning the other sign.
const SIGN_NOISE_DB: f64 = 0.1;

/// How far a real amplifier is taken to lie from its nominal gain.
pub const NOMINAL_GAIN_TOLERANCE_DB: f64 = 3.0;

named_enum! {
    EquipmentKind {
        Receiver = "receiver",
        Cable = "cable",
        Preamplifier = "preamplifier",
        Attenuator = "attenuator",
        Hybrid = "hybrid",
    }
}

named_enum! {
    CorrectionKind { Loss = "loss", Gain = "gain" }
}

named_enum! {
    NegativeValues {
        /// The table writes its kind with a minus sign: −3 in a loss table is a loss of 3 dB.
        SameKind = "same-kind",
        /// −3 in a loss table is a gain of 3 dB.
        OppositeKind = "opposite-kind",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CorrectionSpec {
    /// What a positive value means. For a hybrid, the loss beyond its 3 dB split.
    pub kind: CorrectionKind,
    pub frequency_hz: Vec<f64>,
    pub values_db: Vec<f64>,
    /// How to read negative values. It is required if there are any, because they contradict
    /// `kind`.
    pub negative_values: Option<NegativeValues>,
    /// The stored file that the table was read from.
    pub file_id: Option<Uuid>,
}

/// One calibration of one piece of equipment.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CertificateSpec {
    pub number: Label,
    pub calibrated_on: Day,
    pub due_on: Day,
    pub firmware: Option<Label>,
    /// The correction table. It is required for a cable, a preamplifier and an attenuator.
    pub correction: Option<CorrectionSpec>,
    /// The expanded uncertainty (k = 2) of a receiver's level, or of the correction.
    pub uncertainty_db: Option<f64>,
    /// The VSWR of the equipment's input, which is used for the mismatch uncertainty.
    pub vswr: Option<f64>,
    /// A stored copy of the certificate.
    pub file_id: Option<Uuid>,
    /// The correction is a nominal figure that nobody has calibrated. It allows no pass within
    /// 3 dB of a limit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub uncertified: bool,
}

impl CertificateSpec {
    /// What stands in for the certificate of a preamplifier that has none. It holds for every day
    /// and frequency, so any real certificate is newer.
    pub fn nominal_gain(gain_db: f64) -> Checked<Self> {
        require!(
            gain_db > 0.0 && gain_db <= 100.0,
            "gain_db",
            "must be over 0 and at most 100 dB"
        );
        Ok(Self {
            number: Label::fixed("uncertified"),
            calibrated_on: Day::FIRST,
            due_on: Day::LAST,
            firmware: None,
            correction: Some(CorrectionSpec {
                kind: CorrectionKind::Gain,
                frequency_hz: vec![1.0, 1e12],
                values_db: vec![gain_db; 2],
                negative_values: None,
                file_id: None,
            }),
            uncertainty_db: None,
            vswr: None,
            file_id: None,
            uncertified: true,
        })
    }

    pub fn file_ids(&self) -> Vec<Uuid> {
        self.correction
            .iter()
            .filter_map(|table| table.file_id)
            .chain(self.file_id)
            .collect()
    }

    /// The loss in dB, which is added to a reading.
    pub fn check(&self, kind: EquipmentKind) -> Checked<Option<Table>> {
        require!(
            self.due_on >= self.calibrated_on,
            "due_on",
            "must not be before calibrated_on"
        );
        check_uncertainty(self.uncertainty_db, "uncertainty_db")?;
        require!(
            self.vswr.is_none_or(|vswr| (1.0..=20.0).contains(&vswr)),
            "vswr",
            "must be from 1 to 20"
        );
        let optional = matches!(kind, EquipmentKind::Receiver | EquipmentKind::Hybrid);
        require!(
            optional || self.correction.is_some(),
            "correction",
            "is required for this kind of equipment"
        );
        self.loss_db(kind)
    }

    /// For a stored certificate, which was checked on its way in.
    pub fn loss_db(&self, kind: EquipmentKind) -> Checked<Option<Table>> {
        self.correction
            .as_ref()
            .map(|table| table.loss(kind))
            .transpose()
            .map_err(|fault| fault.within("correction"))
    }
}

impl CorrectionSpec {
    fn loss(&self, equipment: EquipmentKind) -> Checked<Table> {
        let mut table = Table::new(
            &self.frequency_hz,
            &self.values_db,
            "values_db",
            -200.0..=200.0,
        )?;
        self.check_sign_is_clear()?;
        let is_gain = self.kind == CorrectionKind::Gain;
        let is_negated = self.negative_values == Some(NegativeValues::SameKind);
        if is_gain != is_negated {
            table.values.iter_mut().for_each(|db| *db = -*db);
        }
        check_suits(equipment, &table.values)?;
        Ok(table)
    }

    fn check_sign_is_clear(&self) -> Checked {
        let lowest = self.values_db.iter().copied().fold(f64::INFINITY, f64::min);
        let is_negative = lowest < -SIGN_NOISE_DB || mean(&self.values_db) < 0.0;
        if !is_negative || self.negative_values.is_some() {
            return Ok(());
        }
        let kind = self.kind;
        let size = fixed(-lowest, 2);
        let other = match kind {
            CorrectionKind::Loss => CorrectionKind::Gain,
            CorrectionKind::Gain => CorrectionKind::Loss,
        };
        let question = format!(
            "this {kind} table holds −{size} dB. Is that a {kind} of {size} dB (`same-kind`) \
             or a {other} (`opposite-kind`)?"
        );
        Err(Fault::new("negative_values", question))
    }
}

/// A wrong sign moves every result by twice the correction, so what cannot be is refused.
fn check_suits(equipment: EquipmentKind, loss_db: &[f64]) -> Checked {
    let loss = mean(loss_db);
    let gain = -loss;
    match equipment {
        EquipmentKind::Receiver => {}
        EquipmentKind::Preamplifier => {
            require!(
                loss < 0.0,
                "kind",
                "this makes the preamplifier lose {loss:.1} dB; check the sign"
            );
        }
        EquipmentKind::Cable | EquipmentKind::Attenuator | EquipmentKind::Hybrid => {
            require!(
                gain <= SIGN_NOISE_DB,
                "kind",
                "this gives the {equipment} a gain of {gain:.1} dB; check the sign"
            );
        }
    }
    require!(
        equipment != EquipmentKind::Hybrid || loss_db.iter().any(|&db| db < 2.9),
        "values_db",
        "seems to include the hybrid's 3 dB split, which the combiner accounts for; \
         give the excess loss only"
    );
    Ok(())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The ids of the equipment in the signal path. A port's path is its own list followed by `all`,
/// from the cell to the receiver.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SignalPath {
    pub all: Vec<Uuid>,
    pub a: Vec<Uuid>,
    pub b: Vec<Uuid>,
    pub sum: Vec<Uuid>,
    pub difference: Vec<Uuid>,
}

impl SignalPath {
    pub fn of(&self, port: Port) -> impl Iterator<Item = Uuid> {
        self.own(port).iter().chain(&self.all).copied()
    }

    /// What is named for the port itself, and not for every port.
    pub fn own(&self, port: Port) -> &[Uuid] {
        match port {
            Port::A => &self.a,
            Port::B => &self.b,
            Port::Sum => &self.sum,
            Port::Difference => &self.difference,
        }
    }

    /// The equipment that this path has on one of the ports, and the other has not.
    pub fn only_in(&self, other: &Self, ports: &[Port]) -> BTreeSet<Uuid> {
        let at_port = |&port: &Port| {
            self.of(port)
                .filter(move |&id| other.of(port).all(|known| known != id))
        };
        ports.iter().flat_map(at_port).collect()
    }

    /// Of every port, each once.
    pub fn equipment_ids(&self) -> BTreeSet<Uuid> {
        Port::ALL.iter().flat_map(|&port| self.of(port)).collect()
    }
}

/// A piece of equipment with the certificate that was in force.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct EquipmentInUse {
    pub id: Uuid,
    pub kind: EquipmentKind,
    pub name: String,
    pub serial: String,
    pub certificate_id: Uuid,
    pub certificate: CertificateSpec,
}

impl std::fmt::Display for EquipmentInUse {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} (serial {})", self.name, self.serial)
    }
}
