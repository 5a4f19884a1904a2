//! A session against test sites, as the page and the API give it.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    base::text::{counted, fixed, hertz},
    comparison::test_site::{AtSite, PredictedPeak, SiteOutlook, Unseen},
    conformity::prediction::FEWEST_UNITS,
};

#[derive(Serialize, ToSchema)]
pub struct SiteComparison {
    /// The site that has predictions and comes nearest to a limit, or else has the most units.
    #[serde(flatten)]
    pub first: SiteAnswer,
    /// The same for each other kind of site or distance that has results.
    pub other_sites: Vec<SiteAnswer>,
}

#[derive(Serialize, ToSchema)]
pub struct SiteAnswer {
    /// The session's own unit was over a limit at this site.
    #[serde(skip)]
    pub has_failed: bool,
    /// The answer in one sentence. It is a prediction, and no verdict.
    pub headline: String,
    #[serde(flatten)]
    pub found: AtSite,
}

impl SiteComparison {
    /// `None` without a site.
    pub fn of(mut sites: Vec<AtSite>) -> Option<Self> {
        sites.sort_by(AtSite::by_importance);
        let outcomes: Vec<(String, bool)> = sites
            .iter()
            .map(|one| {
                (
                    headline(one, &sites),
                    matches!(one.outlook(&sites), SiteOutlook::Failed(_)),
                )
            })
            .collect();
        let mut answers = sites
            .into_iter()
            .zip(outcomes)
            .map(|(found, (headline, has_failed))| SiteAnswer {
                has_failed,
                headline,
                found,
            });
        Some(Self {
            first: answers.next()?,
            other_sites: answers.collect(),
        })
    }

    pub fn answers(&self) -> Vec<&SiteAnswer> {
        [&self.first].into_iter().chain(&self.other_sites).collect()
    }
}

impl AtSite {
    /// The peaks that failed at the site and that the cell did not see, the worst first.
    pub fn unseen_failures(&self) -> Vec<Unseen<'_>> {
        let mut failures: Vec<Unseen> = self.unseen().filter(|one| one.peak.fails()).collect();
        failures.sort_by(|a, b| a.margin_db.total_cmp(&b.margin_db));
        failures
    }

    pub fn lacks_a_band_offset(&self) -> bool {
        self.predictions.iter().any(|peak| !peak.has_band_offset)
    }
}

fn headline(found: &AtSite, all: &[AtSite]) -> String {
    let predicted = |outlook: &str, peak: PredictedPeak| {
        let margin_db = peak.margin_db().unwrap_or(f64::NAN);
        format!(
            "{outlook}: {} ± {} dB {} at {}, from {}",
            fixed(margin_db.abs(), 1),
            fixed(peak.half_width_db(), 1),
            side(margin_db),
            hertz(peak.frequency_hz),
            counted(found.other_units, "other unit")
        )
    };
    match found.outlook(all) {
        SiteOutlook::Failed(peak) => format!(
            "This unit failed at the test house: {} dB over at {}",
            fixed(-peak.margin_db().unwrap_or(f64::NAN), 1),
            hertz(peak.frequency_hz)
        ),
        SiteOutlook::Fail(peak) => predicted("Predicted to fail at the test house", peak),
        SiteOutlook::Blind(unseen) => format!(
            "No pass can be predicted: the cell did not see a peak of {} at {}, which was {} dB {} \
             the limit {}",
            unseen.unit.serial,
            hertz(unseen.peak.frequency_hz),
            fixed(unseen.margin_db.abs(), 1),
            side(unseen.margin_db),
            unseen.site
        ),
        SiteOutlook::EitherWay(peak) => predicted("It could go either way at the test house", peak),
        SiteOutlook::BandUnknown(peak) => format!(
            "No pass can be predicted: fewer than {FEWEST_UNITS} other units show the site's offset \
             near the peak at {}",
            hertz(peak.frequency_hz)
        ),
        SiteOutlook::Partial => {
            "No pass can be predicted: the cell has no valid result for part of the limit's range"
                .into()
        }
        SiteOutlook::Pass(peak) => predicted(
            "The listed peaks are predicted to pass at the test house",
            peak,
        ),
        SiteOutlook::NoLimit => "No listed peak of this session has a limit at that site".into(),
        SiteOutlook::TooFewUnits => format!(
            "No prediction yet: that takes site results of {FEWEST_UNITS} other units, \
             and there are {}",
            found.other_units
        ),
    }
}

fn side(margin_db: f64) -> &'static str {
    if margin_db < 0.0 { "over" } else { "under" }
}
