//! A session against a test site: what the site read on its unit, and what it is likely to read.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::levels::Levels;
use crate::{
    base::text::{counted, fixed, hertz},
    conformity::{
        decision::Requirement,
        prediction::{
            CellPeak, Correlation, FEWEST_UNITS, MatchedPeak, Prediction, SitePeak, match_peaks,
        },
    },
    evaluation::summary::Summary,
    model::site_result::SiteResultSpec,
    physics::{peaks::DRIFT, site::Site},
    stored::session::Session,
};

#[derive(Serialize, ToSchema)]
pub struct SiteComparison {
    pub site: Site,
    /// The answer in one sentence. It is a prediction, and no verdict.
    pub headline: String,
    /// The product's units that were measured in this cell with this plan, and at such a site.
    pub units: Vec<UnitAtSite>,
    /// Over all those units. Null if no peak was matched.
    pub correlation: Option<Correlation>,
    /// For the session's peaks, from the other units alone. Empty with fewer than three of those.
    pub predictions: Vec<PredictedPeak>,
}

#[derive(Serialize, ToSchema)]
pub struct UnitAtSite {
    pub session_id: Uuid,
    pub serial: String,
    /// The test house and its report.
    pub source: String,
    /// How many peaks the site listed.
    pub site_peaks: usize,
    /// In dBµV/m.
    pub matched: Vec<MatchedPeak>,
}

/// The levels are in dBµV/m.
#[derive(Serialize, ToSchema)]
pub struct PredictedPeak {
    pub frequency_hz: f64,
    pub cell_db: f64,
    #[serde(flatten)]
    pub at_site: Prediction,
    /// The tightest of the session's limits for this site.
    pub limit: Option<f64>,
}

/// The listed emissions that the cell measured soundly, at their levels in `field`.
pub fn cell_peaks(summary: &Summary, field: &Levels) -> Vec<CellPeak> {
    let mut peaks = Vec::new();
    for peak in summary.peaks().iter().filter(|peak| peak.is_emission()) {
        let found = field.highest_in(peak.frequency_hz, peak.frequency_hz);
        if let Some((_, sample)) = found.filter(|(_, sample)| sample.is_usable()) {
            peaks.push(CellPeak {
                frequency_hz: peak.frequency_hz,
                tolerance_hz: peak.window_hz.max(DRIFT * peak.frequency_hz),
                level_db: sample.level,
            });
        }
    }
    peaks
}

impl UnitAtSite {
    pub fn new(session: &Session, in_cell: &[CellPeak], result: &SiteResultSpec) -> Self {
        let at_site: Vec<SitePeak> = result
            .frequency_hz
            .iter()
            .zip(&result.field_dbuv_per_m)
            .map(|(&frequency_hz, &level_db)| SitePeak {
                frequency_hz,
                level_db,
            })
            .collect();
        Self {
            session_id: session.id,
            serial: session.details.unit.serial.to_string(),
            source: result.source.to_string(),
            site_peaks: at_site.len(),
            matched: match_peaks(in_cell, &at_site),
        }
    }
}

impl SiteComparison {
    /// `peaks` and `requirements` are those of the session with `session_id`.
    pub fn new(
        session_id: Uuid,
        site: Site,
        peaks: &[CellPeak],
        requirements: &[&Requirement],
        units: Vec<UnitAtSite>,
    ) -> Self {
        // A unit's own result must not help to predict itself.
        let of_others = correlation(units.iter().filter(|unit| unit.session_id != session_id));
        let mut predictions: Vec<PredictedPeak> = peaks
            .iter()
            .filter_map(|peak| {
                let limits = requirements
                    .iter()
                    .filter(|requirement| requirement.limit.site == Some(site))
                    .filter_map(|requirement| requirement.limit_at(peak.frequency_hz));
                Some(PredictedPeak {
                    frequency_hz: peak.frequency_hz,
                    cell_db: peak.level_db,
                    at_site: of_others?.predict(peak.level_db)?,
                    limit: limits.reduce(f64::min),
                })
            })
            .collect();
        predictions.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        Self {
            site,
            headline: headline(&predictions, of_others.map_or(0, |found| found.units)),
            correlation: correlation(units.iter()),
            units,
            predictions,
        }
    }
}

impl PredictedPeak {
    pub fn margin_db(&self) -> Option<f64> {
        Some(self.limit? - self.at_site.level_db)
    }
}

fn correlation<'a>(units: impl Iterator<Item = &'a UnitAtSite>) -> Option<Correlation> {
    let matched: Vec<Vec<MatchedPeak>> = units.map(|unit| unit.matched.clone()).collect();
    Correlation::of(&matched)
}

fn headline(predictions: &[PredictedPeak], other_units: usize) -> String {
    let from = counted(other_units, "other unit");
    if other_units < FEWEST_UNITS {
        return format!(
            "No prediction yet: that takes site results of {FEWEST_UNITS} other units, \
             and there are {other_units}"
        );
    }
    let closest = predictions
        .iter()
        .filter_map(|peak| Some((peak, peak.margin_db()?)))
        .min_by(|(_, a), (_, b)| a.total_cmp(b));
    let Some((peak, margin_db)) = closest else {
        return "No listed peak of this session has a limit at that site".into();
    };
    let half_width_db = peak.at_site.high_db - peak.at_site.level_db;
    let outlook = if margin_db >= half_width_db {
        "The listed peaks are predicted to pass at the test house"
    } else if margin_db < -half_width_db {
        "Predicted to fail at the test house"
    } else {
        "It could go either way at the test house"
    };
    let side = if margin_db < 0.0 { "over" } else { "under" };
    format!(
        "{outlook}: {} ± {} dB {side} at {}, from {from}",
        fixed(margin_db.abs(), 1),
        fixed(half_width_db, 1),
        hertz(peak.frequency_hz)
    )
}
