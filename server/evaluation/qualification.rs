//! Which frequencies the cell can be trusted at with this unit inside.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Setup, spectrum::Marks};
use crate::{
    model::{calibration::Calibrated, finding::BandEdge, measurement::UnitUnderTest},
    physics::{
        cell::{
            fit::{Fit, TALL_UNIT_FACTOR},
            vswr,
        },
        plan::Plan,
        table::Table,
    },
};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Qualification {
    pub fit: Fit,
    /// From the calibration's sweep.
    pub empty_usable_up_to_hz: Option<f64>,
    /// From the session's sweep with the unit inside.
    pub loaded_usable_up_to_hz: Option<f64>,
    /// As far as the cell's cut-off, a fine VSWR sweep or a maker's rating vouches for it, and no
    /// further than either sweep keeps the VSWR under 2. Points above it are unqualified.
    pub usable_up_to_hz: Option<f64>,
    /// For a unit that is too tall for a closed cell: the empty band's edge divided by 4.3, a rule
    /// of thumb, or as far above that as a fine sweep of the loaded cell reaches.
    pub too_tall_above_hz: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub hz: f64,
    pub cause: BandEdge,
}

impl Edge {
    /// Moves up to where something else vouches for the cell.
    fn extend_to(&mut self, hz: Option<f64>, cause: BandEdge) {
        if let Some(hz) = hz.filter(|&hz| hz > self.hz) {
            *self = Self { hz, cause };
        }
    }

    /// Moves down to where the cell was seen to fail.
    fn cut_at(&mut self, hz: Option<f64>, cause: BandEdge) {
        if let Some(hz) = hz.filter(|&hz| hz < self.hz) {
            *self = Self { hz, cause };
        }
    }
}

impl Calibrated {
    /// The top of the usable band: of the empty cell, or with the sweep of a loaded one.
    pub fn band_edge(&self, loaded: Option<&Table>) -> Edge {
        let empty = self.vswr.as_ref();
        let mut edge = Edge {
            hz: self.cut_off_hz,
            cause: BandEdge::CutOff,
        };
        edge.extend_to(self.rated_up_to_hz, BandEdge::Rating);
        for sweep in empty.into_iter().chain(loaded) {
            edge.extend_to(
                Some(vswr::finely_swept_up_to_hz(sweep, edge.hz)),
                BandEdge::SweepEnds,
            );
        }
        edge.cut_at(
            empty.and_then(vswr::mismatched_above_hz),
            BandEdge::Mismatch,
        );
        edge.cut_at(
            loaded.and_then(vswr::mismatched_above_hz),
            BandEdge::LoadedMismatch,
        );
        edge
    }
}

impl Qualification {
    pub fn new(
        unit: &UnitUnderTest,
        plan: &Plan,
        setup: &Setup,
        calibrated: &Calibrated,
        loaded: Option<&Table>,
    ) -> Self {
        let geometry = setup.cell.geometry();
        let upright = geometry.place(unit.size_m, unit.centre_height_m);
        let fit = Fit::new(&geometry, calibrated.field.as_ref(), plan, upright);
        let usable_up_to_hz = calibrated.band_edge(loaded).hz;

        let can_resonate = setup.cell.kind.height_ends_band() && !fit.too_tall.is_empty();
        let cut_hz = calibrated.band_edge(None).hz / TALL_UNIT_FACTOR;
        let tall_edge_hz =
            loaded.map_or(cut_hz, |sweep| vswr::finely_swept_up_to_hz(sweep, cut_hz));
        Self {
            fit,
            empty_usable_up_to_hz: calibrated.vswr.as_ref().map(vswr::usable_up_to_hz),
            loaded_usable_up_to_hz: loaded.map(vswr::usable_up_to_hz),
            usable_up_to_hz: Some(usable_up_to_hz),
            too_tall_above_hz: (can_resonate && tall_edge_hz < usable_up_to_hz)
                .then_some(tall_edge_hz),
        }
    }

    pub fn marks_at(&self, frequency_hz: f64) -> Marks {
        Marks::NONE
            .with(
                Marks::ABOVE_BAND,
                self.usable_up_to_hz.is_some_and(|edge| frequency_hz > edge),
            )
            .with(
                Marks::TOO_TALL,
                self.too_tall_above_hz
                    .is_some_and(|edge| frequency_hz > edge),
            )
            .with(Marks::DOES_NOT_FIT, !self.fit.fits_compartment)
    }
}
