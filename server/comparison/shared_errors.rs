//! The uncertainty of a difference. An error that two results share cancels in it (JCGM 100, 5.2),
//! so holding a difference against both whole budgets would hide real changes.

use std::collections::BTreeSet;

use crate::{
    conformity::limit::Quantity,
    evaluation::budget::{BudgetColumns, Component},
    physics::{plan::Port, uncertainty::COVERAGE_FACTOR},
    stored::session::Session,
};

/// A level's U, at k = 2, in parts by who shares them. The parts add in squares.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    /// What the plan cannot see of the product's pattern.
    method_db: f32,
    /// e0y, the receiver, the corrections, the mismatch and the hybrid.
    bench_db: f32,
    /// Repeatability, noise and the placing of the unit, which are new in each measurement.
    own_db: f32,
}

impl Errors {
    /// Without a budget, no part can be taken as shared.
    pub fn unshared(uncertainty_db: f64) -> Self {
        Self {
            method_db: 0.0,
            bench_db: 0.0,
            own_db: uncertainty_db as f32,
        }
    }

    /// `uncertainty_db` is the U of a level in `quantity`, and `budget` that of the power at the
    /// same point.
    pub fn of(uncertainty_db: f64, quantity: Quantity, budget: &BudgetColumns, at: usize) -> Self {
        if !uncertainty_db.is_finite() {
            return Self::unshared(uncertainty_db);
        }
        let mut method = 0.0;
        let mut bench = 0.0;
        let mut own = 0.0;
        for &component in Component::ALL {
            let standard_db = budget.get(component).map_or(0.0, |column| column[at]);
            let square = (COVERAGE_FACTOR * standard_db).powi(2);
            match component {
                // These do not bear on a voltage at the port.
                Component::E0y | Component::HybridImbalance
                    if quantity == Quantity::PortVoltage => {}
                Component::E0y
                | Component::HybridImbalance
                | Component::Receiver
                | Component::Corrections
                | Component::Mismatch => bench += square,
                Component::Repeatability | Component::Noise | Component::FieldSpread => {
                    own += square;
                }
                Component::Method => method += square,
            }
        }
        // Only the power's budget is stored. The part in which another quantity differs from the
        // power is what remains of that quantity's own U.
        let rest = |known: f64| (uncertainty_db.powi(2) - known).max(0.0);
        match quantity {
            Quantity::RadiatedPower => {}
            Quantity::FieldStrength => method = rest(bench + own),
            Quantity::PortVoltage | Quantity::ElectricMoment | Quantity::MagneticMoment => {
                (method, own) = (0.0, rest(bench));
            }
        }
        Self {
            method_db: f64::sqrt(method) as f32,
            bench_db: f64::sqrt(bench) as f32,
            own_db: f64::sqrt(own) as f32,
        }
    }

    /// Without the part that averages out over many measurements.
    pub fn systematic(self) -> Self {
        Self {
            own_db: 0.0,
            ..self
        }
    }

    fn variance(self) -> f64 {
        Shared::ALL.covariance(self, self) + f64::from(self.own_db).powi(2)
    }
}

/// Which errors two results have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shared {
    /// One product was read in the same positions and at the same ports.
    pub method: bool,
    /// The cell, its calibration, the equipment and its certificates are the same.
    pub bench: bool,
}

impl Shared {
    const ALL: Self = Self {
        method: true,
        bench: true,
    };

    pub fn between(a: &Session, b: &Session) -> Self {
        let [a_certificates, b_certificates] =
            [a, b].map(|one| BTreeSet::from_iter(&one.certificate_ids));
        Self {
            // The method's error depends on the source, so another product has another.
            method: a.product == b.product
                && a.details.plan == b.details.plan
                && channels(a) == channels(b),
            bench: a.details.cell_id == b.details.cell_id
                && a.calibration_id == b.calibration_id
                && a.details.signal_path == b.details.signal_path
                && a_certificates == b_certificates,
        }
    }

    /// The U of one level less the other.
    pub fn of_difference_db(self, a: Errors, b: Errors) -> f64 {
        root(a.variance() + b.variance() - 2.0 * self.covariance(a, b))
    }

    fn covariance(self, a: Errors, b: Errors) -> f64 {
        let product = |is_shared: bool, a: f32, b: f32| match is_shared {
            true => f64::from(a) * f64::from(b),
            false => 0.0,
        };
        product(self.method, a.method_db, b.method_db) + product(self.bench, a.bench_db, b.bench_db)
    }
}

fn channels(session: &Session) -> BTreeSet<(u32, Port)> {
    let readings = session.details.scans().flat_map(|scan| &scan.readings);
    readings
        .map(|reading| (reading.orientation, reading.port))
        .collect()
}

/// The U of the first level less the mean of the others. `shared` says what the results at two
/// positions of `errors` have in common.
pub fn against_mean_db(errors: &[Errors], shared: impl Fn(usize, usize) -> Shared) -> f64 {
    let weight = |at: usize| match at {
        0 => 1.0,
        _ => -1.0 / (errors.len() - 1) as f64,
    };
    let mut variance = 0.0;
    for (a, &own) in errors.iter().enumerate() {
        variance += weight(a).powi(2) * own.variance();
        for (b, &other) in errors[..a].iter().enumerate() {
            variance += 2.0 * weight(a) * weight(b) * shared(a, b).covariance(own, other);
        }
    }
    root(variance)
}

/// Rounding can leave a variance just under zero. NaN stays NaN.
fn root(variance: f64) -> f64 {
    variance.abs().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ERRORS: Errors = Errors {
        method_db: 12.0,
        bench_db: 4.0,
        own_db: 3.0,
    };

    #[test]
    fn each_shared_part_cancels_in_a_difference() {
        // √(3² + 4² + 12²) = 13, and √(3² + 4²) = 5.
        for (method, bench, each_db) in
            [(false, false, 13.0), (true, false, 5.0), (true, true, 3.0)]
        {
            let found_db = Shared { method, bench }.of_difference_db(ERRORS, ERRORS);
            assert!((found_db - each_db * 2f64.sqrt()).abs() < 1e-9);
        }
    }

    #[test]
    fn a_method_that_only_the_others_share_does_not_average_out() {
        let found_db = against_mean_db(&[ERRORS; 3], |a, b| Shared {
            method: a > 0 && b > 0,
            bench: false,
        });
        // The own 13 dB, the others' one method, and half the square of each one's 5 dB.
        assert!((found_db - (169.0 + 144.0 + 12.5f64).sqrt()).abs() < 1e-9);
    }
}
