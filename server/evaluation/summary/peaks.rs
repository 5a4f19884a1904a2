//! A result's listed peaks in one form, whether the readings gave radiated power or only a voltage.

use super::{DominantSource, Emission, PortEmission, Summary};
use crate::{conformity::limit::Quantity, evaluation::verdict::SetAside};

/// The fields are those of an [`Emission`].
pub struct ListedPeak<'a> {
    pub frequency_hz: f64,
    pub window_hz: f64,
    /// In the result's [own quantity](Summary::own_quantity).
    pub own_level: f64,
    pub uncertainty_db: Option<f64>,
    pub upper_bound: bool,
    pub unqualified: bool,
    pub drift_loss_db: Option<f64>,
    pub source: Option<&'a DominantSource>,
    levels: &'a [Option<f64>],
    uncertainties_db: &'a [Option<f64>],
    margins_db: &'a [Option<f64>],
    set_aside: &'a [Option<SetAside>],
}

/// `verdict` is a position among the result's verdicts.
impl ListedPeak<'_> {
    /// In the verdict's quantity or, without one, in the result's own.
    pub fn level(&self, verdict: Option<usize>) -> Option<f64> {
        verdict.map_or(Some(self.own_level), |at| self.levels[at])
    }

    /// The U of [`Self::level`].
    pub fn uncertainty_of_level_db(&self, verdict: Option<usize>) -> Option<f64> {
        verdict.map_or(self.uncertainty_db, |at| self.uncertainties_db[at])
    }

    pub fn margin_db(&self, verdict: Option<usize>) -> Option<f64> {
        self.margins_db[verdict?]
    }

    pub fn least_margin_db(&self) -> Option<f64> {
        self.margins_db.iter().flatten().copied().reduce(f64::min)
    }

    pub fn set_aside(&self, verdict: Option<usize>) -> Option<SetAside> {
        self.set_aside[verdict?]
    }

    /// It is the unit's own, and neither noise nor a declared transmitter.
    pub fn is_emission(&self) -> bool {
        !self.upper_bound && !self.set_aside.contains(&Some(SetAside::Ambient))
    }
}

impl Summary {
    /// What is shown where no limit names a quantity.
    pub fn own_quantity(&self) -> Quantity {
        if self.emissions.is_empty() && !self.port_emissions.is_empty() {
            Quantity::PortVoltage
        } else {
            Quantity::RadiatedPower
        }
    }

    /// In that quantity.
    pub fn strongest_level(&self) -> Option<f64> {
        self.peak_power_dbm.or(self
            .port_emissions
            .first()
            .map(|peak| peak.port_voltage_dbuv))
    }

    /// The strongest first.
    pub fn peaks(&self) -> Vec<ListedPeak<'_>> {
        match self.own_quantity() {
            Quantity::PortVoltage => self
                .port_emissions
                .iter()
                .map(PortEmission::listed)
                .collect(),
            _ => self.emissions.iter().map(Emission::listed).collect(),
        }
    }
}

impl Emission {
    fn listed(&self) -> ListedPeak<'_> {
        ListedPeak {
            frequency_hz: self.frequency_hz,
            window_hz: self.window_hz,
            own_level: self.radiated_power_dbm,
            uncertainty_db: self.uncertainty_db,
            upper_bound: self.upper_bound,
            unqualified: self.unqualified,
            drift_loss_db: self.drift_loss_db,
            source: self.source.as_ref(),
            levels: &self.levels,
            uncertainties_db: &self.uncertainties_db,
            margins_db: &self.margins_db,
            set_aside: &self.set_aside,
        }
    }
}

impl PortEmission {
    fn listed(&self) -> ListedPeak<'_> {
        ListedPeak {
            frequency_hz: self.frequency_hz,
            window_hz: self.window_hz,
            own_level: self.port_voltage_dbuv,
            uncertainty_db: self.uncertainty_db,
            upper_bound: self.upper_bound,
            unqualified: self.unqualified,
            drift_loss_db: None,
            source: None,
            levels: &self.levels,
            uncertainties_db: &self.uncertainties_db,
            margins_db: &self.margins_db,
            set_aside: &self.set_aside,
        }
    }
}
