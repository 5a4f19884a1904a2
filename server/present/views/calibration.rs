//! What a calibration says about its cell.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    model::{
        calibration::{Calibrated, E0Y_AGREEMENT_DB, Estimate},
        e0y::E0y,
        finding::{BandEdge, Finding},
        worded_finding::WordedFinding,
    },
    physics::cell::{field::Field, map::MapLayer, vswr},
    present::findings::worded,
};

#[derive(Clone, Serialize, ToSchema)]
pub struct E0yEstimate {
    pub source: &'static str,
    /// The value of e0y in √Ω/m. For a table, it is the median.
    pub value: f64,
    pub varies_with_frequency: bool,
    /// The difference from the e0y that the solver uses.
    pub difference_db: f64,
}

#[derive(Serialize, ToSchema)]
pub struct Findings {
    /// The e0y that the solver uses.
    pub e0y: E0yEstimate,
    /// All estimates of e0y, for comparison.
    pub e0y_estimates: Vec<E0yEstimate>,
    /// The highest frequency that the VSWR sweep or the rating allows. It is null with neither a
    /// VSWR sweep nor a maker's rating.
    pub usable_up_to_hz: Option<f64>,
    /// The upper end of the empty cell's valid range, from the cut-off frequency, a fine enough
    /// VSWR sweep or the rating.
    pub qualified_up_to_hz: f64,
    /// What limits the valid range, in words.
    pub band_ends_at: &'static str,
    pub first_resonance_hz: Option<f64>,
    #[serde(flatten)]
    pub field: FieldBasis,
    pub warnings: Vec<WordedFinding>,
}

#[derive(Serialize, ToSchema)]
pub struct FieldBasis {
    /// `measured` from a map, `calculated` from the series, or `none`.
    pub field_source: &'static str,
    pub assumes_uniform_along_z: bool,
}

impl FieldBasis {
    pub fn of(field: Option<&Field>) -> Self {
        let field_source = match field.map(Field::layers) {
            None => "none",
            Some([]) => "calculated",
            Some(_) => "measured",
        };
        Self {
            field_source,
            assumes_uniform_along_z: field.is_some_and(is_uniform_along_z),
        }
    }
}

fn is_uniform_along_z(field: &Field) -> bool {
    field.layers().iter().all(MapLayer::has_one_section)
}

fn edge_in_words(cause: BandEdge) -> &'static str {
    match cause {
        BandEdge::CutOff => "the cut-off of higher modes",
        BandEdge::Mismatch | BandEdge::LoadedMismatch => "a VSWR of 2",
        BandEdge::SweepEnds => "the end of the fine VSWR sweep",
        BandEdge::Rating => "the maker's rating",
    }
}

impl Calibrated {
    pub fn findings(&self) -> Findings {
        let e0y_estimates: Vec<_> = self
            .estimates
            .iter()
            .map(|estimate| self.shown(estimate))
            .collect();
        let edge = self.band_edge(None);
        let usable_up_to_hz = match self.rated_up_to_hz {
            Some(_) => Some(edge.hz),
            None => self.vswr.as_ref().map(vswr::usable_up_to_hz),
        };
        let band_unknown = usable_up_to_hz.is_none().then_some(Finding::BandUnknown);
        let findings = [self.e0y_finding(), self.field_finding(), band_unknown];
        Findings {
            e0y: e0y_estimates[0].clone(),
            e0y_estimates,
            usable_up_to_hz,
            qualified_up_to_hz: edge.hz,
            band_ends_at: edge_in_words(edge.cause),
            first_resonance_hz: self.vswr.as_ref().and_then(vswr::first_resonance_hz),
            field: FieldBasis::of(self.field.as_ref()),
            warnings: findings.iter().flatten().map(worded).collect(),
        }
    }

    fn shown(&self, estimate: &Estimate) -> E0yEstimate {
        E0yEstimate {
            source: estimate.source,
            value: estimate.e0y.nominal(),
            varies_with_frequency: matches!(estimate.e0y, E0y::Varying(_)),
            difference_db: self.difference_db(estimate),
        }
    }

    fn e0y_finding(&self) -> Option<Finding> {
        let apart_db = self.e0y_disagreement_db();
        let estimates = self
            .estimates
            .iter()
            .map(|estimate| (estimate.source.into(), estimate.e0y.nominal()));
        (apart_db > E0Y_AGREEMENT_DB).then(|| Finding::E0yEstimatesDisagree {
            apart_db,
            estimates: estimates.collect(),
        })
    }

    fn field_finding(&self) -> Option<Finding> {
        match &self.field {
            None => Some(Finding::FieldUnknown),
            Some(field) if field.layers().is_empty() => Some(Finding::FieldCalculated),
            Some(field) if field.covers_one_half() => Some(Finding::FieldMapOfOneHalf),
            Some(field) => is_uniform_along_z(field).then_some(Finding::FieldUniformAlongZ),
        }
    }
}
