//! The offer to narrow a product's requirements to what a cell can measure. A verdict links to it.

use super::prelude::*;
use crate::{archive::products::catalogue::Product, conformity::decision::Requirement};

/// What the product page's address asks for.
#[derive(Deserialize)]
pub struct Narrowing {
    narrow_to_hz: Option<f64>,
    /// The session to recalculate afterwards.
    session: Option<Uuid>,
    /// Keeps the offer from other labs' requirements.
    lab_id: Option<Uuid>,
}

/// What the offer means for one requirement.
pub enum Offer {
    None,
    NarrowTo(f64),
    /// Nothing of the requirement would be left.
    WhollyAbove(f64),
}

/// What a form shows in its number fields.
pub struct TypedTerms {
    pub ucispr_db: String,
    pub from_mhz: String,
    pub to_mhz: String,
}

impl Narrowing {
    fn applies_to(&self, product: &Product) -> bool {
        self.lab_id.is_none_or(|id| id == product.lab_id)
    }

    pub fn session_for(&self, product: &Product) -> Option<Uuid> {
        self.session.filter(|_| self.applies_to(product))
    }

    pub fn offer(&self, product: &Product, requirement: &Requirement) -> Offer {
        let required = requirement.range().to_vec();
        let asked_hz = self.narrow_to_hz.filter(|_| self.applies_to(product));
        match (asked_hz, required.first(), required.last()) {
            (Some(hz), Some(first), _) if first[0] >= hz => Offer::WhollyAbove(hz),
            (Some(hz), _, Some(last)) if last[1] > hz => Offer::NarrowTo(hz),
            _ => Offer::None,
        }
    }

    pub fn narrows(&self, product: &Product, requirement: &Requirement) -> bool {
        matches!(self.offer(product, requirement), Offer::NarrowTo(_))
    }

    pub fn narrows_any(&self, product: &Product, requirements: &[Requirement]) -> bool {
        requirements.iter().any(|one| self.narrows(product, one))
    }

    /// The requirement's own terms, with the upper frequency that is offered.
    pub fn typed(&self, product: &Product, requirement: &Requirement) -> TypedTerms {
        let terms = requirement.terms;
        let to_hz = match self.offer(product, requirement) {
            Offer::NarrowTo(hz) => Some(hz),
            Offer::None | Offer::WhollyAbove(_) => terms.to_hz,
        };
        let typed = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        TypedTerms {
            ucispr_db: typed(terms.ucispr_db),
            from_mhz: typed(terms.from_hz.map(|hz| hz / 1e6)),
            to_mhz: typed(to_hz.map(|hz| hz / 1e6)),
        }
    }
}
