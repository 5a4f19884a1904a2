//! The types of the current format.
//!
//! Each mirrors a type that the program works with. A change to one of those no longer compiles
//! here, so it cannot alter what is stored by accident. A new field needs a `default`; any other
//! change needs a new format. Enums are stored under their codes, which the tests freeze.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    conformity::{
        decision::{self, Decision, Outlook, Rule},
        limit::{Detector, Quantity},
    },
    evaluation::{
        budget::{self, Basis, Component, Input},
        qualification,
        summary::{self, DominantSource},
        verdict::{self, SetAside},
    },
    formats,
    model::finding::Finding,
    physics::{cell, design, residual::Slip},
    request::files,
};

/// Turns a value into its stored form, or a stored form into its value.
pub trait Convert<T> {
    fn convert(self) -> T;
}

impl<A: Convert<B>, B> Convert<Option<B>> for Option<A> {
    fn convert(self) -> Option<B> {
        self.map(A::convert)
    }
}

impl<A: Convert<B>, B> Convert<Vec<B>> for Vec<A> {
    fn convert(self) -> Vec<B> {
        self.into_iter().map(A::convert).collect()
    }
}

macro_rules! stored_as_they_are {
    ($($name:ty),+) => {$(
        impl Convert<Self> for $name {
            fn convert(self) -> Self {
                self
            }
        }
    )+};
}

stored_as_they_are!(bool, char, f64, i32, usize, String, Uuid);
stored_as_they_are!([bool; 6], [f64; 2], [f64; 6]);
stored_as_they_are!(
    Basis, Component, Decision, Detector, Outlook, Quantity, Rule, SetAside
);
stored_as_they_are!(DominantSource, Finding, Input, Slip);

/// Declares a stored struct, and its conversions to and from the struct with the same fields.
macro_rules! stored_form {
    ($name:ident of $working:path { $($(#[$meta:meta])* $field:ident: $type:ty,)+ }) => {
        #[derive(Serialize, Deserialize)]
        pub struct $name {
            $($(#[$meta])* $field: $type,)+
        }

        impl Convert<$name> for $working {
            fn convert(self) -> $name {
                $name { $($field: self.$field.convert(),)+ }
            }
        }

        impl Convert<$working> for $name {
            fn convert(self) -> $working {
                type Working = $working;
                Working { $($field: self.$field.convert(),)+ }
            }
        }
    };
}

stored_form!(Summary of summary::Summary {
    verdict: Option<Decision>,
    margin_db: Option<f64>,
    margin_frequency_hz: Option<f64>,
    outlook: Option<Outlook>,
    indicated: Option<Indication>,
    verdicts: Vec<Verdict>,
    warnings: Vec<Finding>,
    recalls: Vec<String>,
    is_dated_ahead: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    noticed: Vec<Finding>,
    points: usize,
    start_hz: f64,
    stop_hz: f64,
    determined: Determined,
    sweeps: Vec<Sweep>,
    peak_power_dbm: Option<f64>,
    peak_frequency_hz: Option<f64>,
    emissions: Vec<Emission>,
    port_emissions: Vec<PortEmission>,
    ic_level: Option<IcLevel>,
    budget: Vec<BudgetLine>,
    uncertainty_complete: bool,
    residual: Option<Residual>,
    qualification: Qualification,
    files: Vec<File>,
});

stored_form!(Verdict of summary::Verdict {
    requirement_id: Uuid,
    terms: Terms,
    limit_id: Uuid,
    limit_name: String,
    limit_version: i32,
    quantity: Quantity,
    decision: Decision,
    outlook: Outlook,
    indicated: Option<Indication>,
    worst: Option<Margin>,
    narrowed_to_hz: Option<[f64; 2]>,
    covered_hz: Vec<[f64; 2]>,
    uncovered_hz: Vec<[f64; 2]>,
    worded_reasons: Option<Vec<String>>,
    findings: Vec<Finding>,
    scans: Vec<usize>,
    reading_high: Vec<usize>,
    set_aside: Vec<SetAsideRange>,
    finals: Vec<Final>,
    finals_wanted: Vec<WantedFinal>,
});

stored_form!(Terms of decision::Terms {
    rule: Rule,
    ucispr_db: Option<f64>,
    from_hz: Option<f64>,
        to_hz: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    peak_is_final: bool,
});

stored_form!(Margin of verdict::Margin {
    margin_db: f64,
    frequency_hz: f64,
    level: f64,
    uncertainty_db: f64,
    upper_bound: bool,
});

stored_form!(Indication of verdict::Indication {
    margin_db: f64,
    frequency_hz: f64,
    level: f64,
    detector: Option<Detector>,
    upper_bound: bool,
    lower_bound: bool,
});

stored_form!(SetAsideRange of summary::SetAsideRange {
    sweep: usize,
    from_hz: f64,
    to_hz: f64,
    cause: SetAside,
});

stored_form!(Final of verdict::Final {
    sweep: usize,
    frequency_hz: f64,
    detector: Option<Detector>,
    bandwidth_hz: Option<f64>,
    level: f64,
    limit: f64,
    margin_db: f64,
    uncertainty_db: f64,
    decision: Decision,
    stands_for_hz: Option<[f64; 2]>,
    scan_level: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objection: Option<Finding>,
});

stored_form!(WantedFinal of verdict::WantedFinal {
    frequency_hz: f64,
    window_hz: f64,
    detector: Option<Detector>,
    bandwidth_hz: Option<f64>,
    level: f64,
    limit: f64,
    margin_db: f64,
});

stored_form!(Sweep of summary::SweepSummary {
    points: usize,
    start_hz: f64,
    stop_hz: f64,
    #[serde(rename = "final")]
    is_final: bool,
    determined: Determined,
});

stored_form!(Determined of design::Determined {
    power: bool,
    power_is_estimate: bool,
    electric_share: bool,
    moments: [bool; 6],
    cosines: [bool; 6],
    symmetric_pattern: bool,
    pattern: bool,
});

stored_form!(Emission of summary::Emission {
    frequency_hz: f64,
    radiated_power_dbm: f64,
    window_hz: f64,
    drift_loss_db: Option<f64>,
    uncertainty_db: Option<f64>,
    upper_bound: bool,
    unqualified: bool,
    dipole_power_w: Option<[f64; 6]>,
    source: Option<DominantSource>,
    levels: Vec<Option<f64>>,
    margins_db: Vec<Option<f64>>,
    uncertainties_db: Vec<Option<f64>>,
    set_aside: Vec<Option<SetAside>>,
});

stored_form!(PortEmission of summary::PortEmission {
    frequency_hz: f64,
    port_voltage_dbuv: f64,
    window_hz: f64,
    uncertainty_db: Option<f64>,
    upper_bound: bool,
    unqualified: bool,
    levels: Vec<Option<f64>>,
    margins_db: Vec<Option<f64>>,
    uncertainties_db: Vec<Option<f64>>,
    set_aside: Vec<Option<SetAside>>,
});

stored_form!(IcLevel of summary::IcLevel {
    letter: Option<char>,
    port_voltage_dbuv: f64,
    frequency_hz: f64,
});

stored_form!(BudgetLine of budget::BudgetLine {
    component: Component,
    basis: Basis,
    input: Input,
});

stored_form!(Residual of summary::Residual {
    redundancy: usize,
    relative: f64,
    disagrees: bool,
    suspects: Vec<Slip>,
    worded_suspects: Vec<String>,
});

stored_form!(Qualification of qualification::Qualification {
    fit: Fit,
    empty_usable_up_to_hz: Option<f64>,
    loaded_usable_up_to_hz: Option<f64>,
    usable_up_to_hz: Option<f64>,
    too_tall_above_hz: Option<f64>,
});

stored_form!(Fit of cell::fit::Fit {
    fits: bool,
    fits_upright: bool,
    fits_compartment: bool,
    height_limit_m: f64,
    swept_height_m: Vec<f64>,
    too_tall: Vec<usize>,
    field_spread: Option<FieldSpread>,
    reaches_outside_map: bool,
});

stored_form!(FieldSpread of cell::field::Spread {
    min_db: f64,
    max_db: f64,
});

stored_form!(File of files::FileInUse {
    id: Uuid,
    name: String,
    sha256: String,
    format: String,
    instrument: Instrument,
    notes: Vec<String>,
});

stored_form!(Instrument of formats::Instrument {
    model: Option<String>,
    serial: Option<String>,
    firmware: Option<String>,
    bandwidth_hz: Option<f64>,
    time: Option<String>,
});
