//! The uncertainty budget, after the GUM: where each component's figure comes from, and its size at
//! every frequency.

use serde::{Deserialize, Serialize};

use super::{setup::CheckedSetup, signal_path::Stage};
use crate::{
    base::text::named_enum,
    model::equipment::{EquipmentKind, NOMINAL_GAIN_TOLERANCE_DB},
    physics::{
        cell::vswr::reflection,
        design::Design,
        method::Sampling,
        plan::{Combiner, Port},
        table::Table,
        uncertainty::{COVERAGE_FACTOR, Sensitivity, mismatch_db, rectangular},
    },
};

// Stand-ins for what a lab has not stated. The first three are expanded (k = 2).
const RECEIVER_DB: f64 = 1.5;
const CORRECTION_DB: f64 = 0.5;
const E0Y_DB: f64 = 1.0;
const REPEATABILITY_DB: f64 = 0.5;
const PHASE_REPEATABILITY_DEG: f64 = 2.0;
pub const DEFAULT_VSWR: f64 = 2.0;
/// What an imbalance of 0.5 dB and 5°, usual in a hybrid's data sheet, does to the power at most.
pub const HYBRID_IMBALANCE_DB: f64 = 0.37;

named_enum! {
    Component {
        Receiver = "receiver",
        Repeatability = "repeatability",
        E0y = "e0y",
        FieldSpread = "field-spread",
        Mismatch = "mismatch",
        Corrections = "corrections",
        HybridImbalance = "hybrid-imbalance",
        Noise = "noise",
        Method = "method",
    }
}

named_enum! {
    Basis { Stated = "stated", Calculated = "calculated", Default = "default", Missing = "missing" }
}

impl Basis {
    fn stated_if(stated: bool) -> Self {
        if stated { Self::Stated } else { Self::Default }
    }
}

#[derive(Clone, Debug)]
pub struct BudgetLine {
    pub component: Component,
    pub basis: Basis,
    pub input: Input,
}

/// The figure that went into a line.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "code", content = "figures", rename_all = "kebab-case")]
pub enum Input {
    /// Releases 0.1 and 0.2 stored the words and not the figures.
    Worded(String),
    Instruments(Vec<SharedError>),
    Repeatability {
        sigma_db: f64,
    },
    E0y {
        expanded_db: f64,
        from_disagreement: bool,
    },
    FieldSpread {
        worst_db: f64,
        from_map: bool,
    },
    UnitOutsideMap,
    NoField,
    Mismatch {
        cell_is_swept: bool,
        load_vswr: f64,
    },
    HybridImbalance,
    Noise,
    Method(Sampling),
}

/// One error that every reading at some ports shares, as an instrument's is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SharedError {
    /// `None` for the ports whose signal path names no such instrument.
    pub instrument: Option<String>,
    pub expanded_db: f64,
    pub is_stated: bool,
    /// It is an amplifier that is known only by its nominal gain.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_nominal: bool,
    ports: Vec<Port>,
}

/// Standard uncertainties in dB. A component that is missing or does not apply has no column.
#[derive(Clone, Default)]
pub struct BudgetColumns([Option<Vec<f64>>; Component::ALL.len()]);

impl BudgetColumns {
    pub fn get(&self, component: Component) -> Option<&[f64]> {
        self.0[component as usize].as_deref()
    }

    pub fn set(&mut self, component: Component, column: Option<Vec<f64>>) {
        self.0[component as usize] = column;
    }

    /// U at k = 2, from the components that are known.
    pub fn expanded_db(&self, points: usize) -> Vec<f64> {
        let mut squares = vec![0.0; points];
        for column in self.0.iter().flatten() {
            for (sum, standard) in squares.iter_mut().zip(column) {
                *sum += standard * standard;
            }
        }
        squares
            .into_iter()
            .map(|sum| COVERAGE_FACTOR * sum.sqrt())
            .collect()
    }
}

pub struct Budget<'a> {
    checked: &'a CheckedSetup<'a>,
    receivers: Vec<SharedError>,
    corrections: Vec<SharedError>,
    pub repeatability_db: f64,
    /// Expanded.
    e0y_db: f64,
    spread_db: Option<f64>,
    /// Of the worst input in the signal path, if any states it.
    load_vswr: Option<f64>,
}

impl<'a> Budget<'a> {
    pub fn new(checked: &'a CheckedSetup) -> Self {
        let ports = checked.measurement.ports();
        let (receivers, corrections): (Vec<&Stage>, Vec<&Stage>) = checked
            .stages
            .iter()
            .partition(|stage| stage.is(EquipmentKind::Receiver));
        // Cables only pad a mismatch, so the worst input behind them is taken at face value.
        let load_vswr = checked
            .stages
            .iter()
            .filter(|stage| !stage.is(EquipmentKind::Cable))
            .filter_map(|stage| stage.equipment.certificate.vswr)
            .reduce(f64::max);
        let default_e0y_db = E0Y_DB.max(checked.calibrated.e0y_disagreement_db());
        Self {
            checked,
            receivers: shared_errors(&receivers, &ports, RECEIVER_DB),
            corrections: shared_errors(&corrections, &ports, CORRECTION_DB),
            repeatability_db: checked
                .measurement
                .repeatability_db
                .unwrap_or(REPEATABILITY_DB),
            e0y_db: checked
                .setup
                .calibration
                .e0y_uncertainty_db
                .unwrap_or(default_e0y_db),
            spread_db: checked
                .qualification
                .fit
                .field_spread
                .map(|spread| spread.worst_db()),
            load_vswr,
        }
    }

    /// The field's spread is the one component that has no default.
    pub fn is_complete(&self) -> bool {
        self.spread_db.is_some()
    }

    /// What bears on a level at the cell's port.
    pub fn port_columns(&self, frequency_hz: &[f64], sensitivity: &Sensitivity) -> BudgetColumns {
        self.port_columns_with(frequency_hz, sensitivity, &sensitivity.independent())
    }

    fn port_columns_with(
        &self,
        frequency_hz: &[f64],
        sensitivity: &Sensitivity,
        independent: &[f64],
    ) -> BudgetColumns {
        let points = frequency_hz.len();
        let repeatability = sensitivity.repeatability_db(
            independent,
            self.repeatability_db,
            PHASE_REPEATABILITY_DEG,
        );
        let mut columns = BudgetColumns::default();
        columns.set(
            Component::Receiver,
            Some(in_quadrature(&self.receivers, sensitivity, points)),
        );
        columns.set(Component::Repeatability, Some(repeatability));
        columns.set(Component::Mismatch, Some(self.mismatch_db(frequency_hz)));
        columns.set(
            Component::Corrections,
            Some(in_quadrature(&self.corrections, sensitivity, points)),
        );
        columns
    }

    /// What bears on a radiated power, but for the noise and the method.
    pub fn source_columns(&self, frequency_hz: &[f64], sensitivity: &Sensitivity) -> BudgetColumns {
        let points = frequency_hz.len();
        let independent = sensitivity.independent();
        let mut columns = self.port_columns_with(frequency_hz, sensitivity, &independent);
        columns.set(
            Component::E0y,
            Some(vec![self.e0y_db / COVERAGE_FACTOR; points]),
        );
        // The source sits somewhere else in each orientation, so a plan that amplifies noise
        // amplifies the field's spread too.
        let spread = self.spread_db.map(|db| {
            independent
                .iter()
                .map(|gain| rectangular(db) * gain.max(1.0))
                .collect()
        });
        columns.set(Component::FieldSpread, spread);
        let imbalance = self
            .has_hybrid()
            .then(|| vec![rectangular(HYBRID_IMBALANCE_DB); points]);
        columns.set(Component::HybridImbalance, imbalance);
        columns
    }

    fn has_hybrid(&self) -> bool {
        let measurement = self.checked.measurement;
        measurement.combiner == Some(Combiner::Hybrid)
            && measurement.ports().iter().any(|port| port.is_combined())
    }

    fn cell_vswr(&self) -> Option<&Table> {
        self.checked
            .loaded_vswr
            .as_ref()
            .or(self.checked.calibrated.vswr.as_ref())
    }

    fn mismatch_db(&self, frequency_hz: &[f64]) -> Vec<f64> {
        let load = reflection(self.load_vswr.unwrap_or(DEFAULT_VSWR));
        let unswept = mismatch_db(reflection(DEFAULT_VSWR), load);
        frequency_hz
            .iter()
            .map(|&hz| self.cell_vswr().and_then(|sweep| sweep.at(hz)))
            .map(|vswr| vswr.map_or(unswept, |vswr| mismatch_db(reflection(vswr), load)))
            .collect()
    }

    /// One for each component that applies, in the order of [`Component::ALL`]. `designs` are the
    /// sweeps' own.
    pub fn lines<'d>(&self, designs: impl Iterator<Item = &'d Design>) -> Vec<BudgetLine> {
        let mut lines = vec![
            instruments_line(Component::Receiver, &self.receivers),
            BudgetLine {
                component: Component::Repeatability,
                basis: Basis::stated_if(self.checked.measurement.repeatability_db.is_some()),
                input: Input::Repeatability {
                    sigma_db: self.repeatability_db,
                },
            },
            self.e0y_line(),
            self.spread_line(),
            self.mismatch_line(),
            instruments_line(Component::Corrections, &self.corrections),
        ];
        if self.has_hybrid() {
            lines.push(BudgetLine {
                component: Component::HybridImbalance,
                basis: Basis::Default,
                input: Input::HybridImbalance,
            });
        }
        let sweeps = &self.checked.measurement.sweeps;
        if sweeps.iter().any(|sweep| !sweep.noise_floor.is_empty()) {
            lines.push(BudgetLine {
                component: Component::Noise,
                basis: Basis::Calculated,
                input: Input::Noise,
            });
        }
        if let Some(sampling) = designs.filter_map(Sampling::of).min() {
            lines.push(BudgetLine {
                component: Component::Method,
                basis: Basis::Calculated,
                input: Input::Method(sampling),
            });
        }
        lines
    }

    fn e0y_line(&self) -> BudgetLine {
        let is_stated = self.checked.setup.calibration.e0y_uncertainty_db.is_some();
        BudgetLine {
            component: Component::E0y,
            basis: Basis::stated_if(is_stated),
            input: Input::E0y {
                expanded_db: self.e0y_db,
                from_disagreement: !is_stated && self.e0y_db > E0Y_DB,
            },
        }
    }

    fn spread_line(&self) -> BudgetLine {
        let from_map = self.checked.setup.calibration.field_map.is_some();
        let basis = match self.spread_db {
            Some(_) if from_map => Basis::Stated,
            Some(_) => Basis::Calculated,
            None => Basis::Missing,
        };
        let input = match self.spread_db {
            Some(worst_db) => Input::FieldSpread { worst_db, from_map },
            None if self.checked.qualification.fit.reaches_outside_map => Input::UnitOutsideMap,
            None => Input::NoField,
        };
        BudgetLine {
            component: Component::FieldSpread,
            basis,
            input,
        }
    }

    fn mismatch_line(&self) -> BudgetLine {
        let cell_is_swept = self.cell_vswr().is_some();
        BudgetLine {
            component: Component::Mismatch,
            basis: Basis::stated_if(cell_is_swept && self.load_vswr.is_some()),
            input: Input::Mismatch {
                cell_is_swept,
                load_vswr: self.load_vswr.unwrap_or(DEFAULT_VSWR),
            },
        }
    }
}

fn instruments_line(component: Component, errors: &[SharedError]) -> BudgetLine {
    BudgetLine {
        component,
        basis: Basis::stated_if(errors.iter().all(|error| error.is_stated)),
        input: Input::Instruments(errors.to_vec()),
    }
}

/// One error for each stage, and one default for the ports that have none.
fn shared_errors(stages: &[&Stage], ports: &[Port], default_db: f64) -> Vec<SharedError> {
    let mut errors = Vec::new();
    for stage in stages {
        let stated_db = stage.equipment.certificate.uncertainty_db;
        let is_nominal = stage.equipment.certificate.uncertified;
        let default_db = match is_nominal {
            true => COVERAGE_FACTOR * rectangular(NOMINAL_GAIN_TOLERANCE_DB),
            false => default_db,
        };
        errors.push(SharedError {
            is_nominal,
            instrument: Some(stage.equipment.name.clone()),
            expanded_db: stated_db.unwrap_or(default_db),
            is_stated: stated_db.is_some(),
            ports: stage.ports.clone(),
        });
    }
    let mut bare = ports.to_vec();
    bare.retain(|port| stages.iter().all(|stage| !stage.ports.contains(port)));
    if !bare.is_empty() {
        errors.push(SharedError {
            instrument: None,
            expanded_db: default_db,
            is_stated: false,
            is_nominal: false,
            ports: bare,
        });
    }
    errors
}

fn in_quadrature(errors: &[SharedError], sensitivity: &Sensitivity, points: usize) -> Vec<f64> {
    let mut squares = vec![0.0; points];
    for error in errors {
        let standard_db = error.expanded_db / COVERAGE_FACTOR;
        for (sum, gain) in squares.iter_mut().zip(sensitivity.shared(&error.ports)) {
            *sum += (gain * standard_db).powi(2);
        }
    }
    squares.into_iter().map(f64::sqrt).collect()
}
