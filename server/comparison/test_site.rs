//! A session against a test site: what the site read on its unit, and what it is likely to read.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::levels::Levels;
use crate::{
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

/// A cable resonates, so the offset differs from band to band. From 30 MHz to 1 GHz each band is
/// about an octave, and one ends at the usual limits' step.
const BAND_EDGES_HZ: [f64; 9] = [9e3, 30e6, 60e6, 120e6, 230e6, 500e6, 1e9, 3e9, 1e11];
/// How far a band's offset is taken to lie from the mean where too few units show it.
pub const UNKNOWN_BAND_DB: f64 = 10.0;

/// The session and its product's other units at one kind of site and one distance.
#[derive(Serialize, ToSchema)]
pub struct AtSite {
    pub site: Site,
    /// The product's units that were measured in this cell with this plan, and at such a site.
    pub units: Vec<UnitAtSite>,
    /// Over all those units. Null if no peak was matched.
    pub correlation: Option<Correlation>,
    /// The same for each band that has a matched peak, by rising frequency.
    pub bands: Vec<BandOffset>,
    /// For the session's peaks, from the other units alone. Empty with fewer than three of those.
    pub predictions: Vec<PredictedPeak>,
    #[serde(skip)]
    session_id: Uuid,
    /// How many other units have a matched peak.
    #[serde(skip)]
    pub other_units: usize,
    /// The cell did not measure all that the session's limits for this site cover.
    #[serde(skip)]
    is_partial: bool,
}

#[derive(Serialize, ToSchema)]
pub struct BandOffset {
    pub from_hz: f64,
    pub to_hz: f64,
    pub correlation: Correlation,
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
    /// The site's peaks that match no emission that the cell measured soundly, by rising frequency.
    pub unmatched: Vec<ListedAtSite>,
    /// The site's peak with the least margin, matched or not.
    #[serde(skip)]
    worst: Option<ListedAtSite>,
}

/// A peak in a test site's list. The levels are in dBµV/m.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct ListedAtSite {
    pub frequency_hz: f64,
    pub site_db: f64,
    /// What the cell read at this frequency. It is null where the cell has no valid result.
    pub cell_db: Option<f64>,
    /// The tightest of the session's limits for this site.
    pub limit: Option<f64>,
}

/// The levels are in dBµV/m.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct PredictedPeak {
    pub frequency_hz: f64,
    pub cell_db: f64,
    #[serde(flatten)]
    pub at_site: Prediction,
    /// The tightest of the session's limits for this site.
    pub limit: Option<f64>,
    /// The offset is that of the peak's own band. If false, fewer than three other units have a
    /// matched peak there, and the interval may be too narrow.
    pub has_band_offset: bool,
}

/// A peak that a test house found on one unit, and that the cell did not see.
#[derive(Clone, Copy)]
pub struct Unseen<'a> {
    pub unit: &'a UnitAtSite,
    pub site: Site,
    pub peak: ListedAtSite,
    pub margin_db: f64,
}

/// What can be said of the session's unit at one site.
pub enum SiteOutlook<'a> {
    /// The site measured this very unit over the limit.
    Failed(ListedAtSite),
    Fail(PredictedPeak),
    /// The cell is blind to an emission that fails, or that may on the next unit.
    Blind(Unseen<'a>),
    EitherWay(PredictedPeak),
    /// The peak passes by the mean offset, but its band's own is not known.
    BandUnknown(PredictedPeak),
    /// The peaks pass, but the cell did not measure all of the limit's range soundly.
    Partial,
    Pass(PredictedPeak),
    NoLimit,
    TooFewUnits,
}

/// The session's limits for one site.
pub struct SiteLimits<'a>(Vec<&'a Requirement>);

impl<'a> SiteLimits<'a> {
    pub fn new(site: Site, requirements: impl Iterator<Item = &'a Requirement>) -> Self {
        Self(
            requirements
                .filter(|one| one.limit.site == Some(site))
                .collect(),
        )
    }

    fn at(&self, frequency_hz: f64) -> Option<f64> {
        let limits = self.0.iter().filter_map(|one| one.limit_at(frequency_hz));
        limits.reduce(f64::min)
    }
}

/// A session's listed emissions, as fields at one site.
pub struct CellPeaks {
    sound: Vec<CellPeak>,
    /// Something that a limit covers was not swept, or lies outside the valid range.
    is_partial: bool,
}

impl CellPeaks {
    pub fn new(summary: &Summary, field: &Levels, limits: &SiteLimits) -> Self {
        let mut is_partial = summary.verdicts.iter().any(|verdict| {
            let is_for_site = limits.0.iter().any(|one| one.limit_id == verdict.limit_id);
            is_for_site && !verdict.uncovered_hz.is_empty()
        });
        let mut sound = Vec::new();
        for peak in summary.peaks().iter().filter(|peak| peak.is_emission()) {
            match usable_level(field, peak.frequency_hz) {
                Some(level_db) => sound.push(CellPeak {
                    frequency_hz: peak.frequency_hz,
                    tolerance_hz: peak.window_hz.max(DRIFT * peak.frequency_hz),
                    level_db,
                }),
                None => is_partial |= limits.at(peak.frequency_hz).is_some(),
            }
        }
        Self { sound, is_partial }
    }
}

fn usable_level(field: &Levels, frequency_hz: f64) -> Option<f64> {
    let (_, sample) = field.highest_in(frequency_hz, frequency_hz)?;
    sample.is_usable().then_some(sample.level)
}

impl UnitAtSite {
    /// `field` is the session's at the result's site.
    pub fn new(
        session: &Session,
        field: &Levels,
        result: &SiteResultSpec,
        limits: &SiteLimits,
    ) -> Self {
        let in_cell = CellPeaks::new(&session.summary, field, limits).sound;
        let at_site: Vec<SitePeak> = result
            .frequency_hz
            .iter()
            .zip(&result.field_dbuv_per_m)
            .map(|(&frequency_hz, &level_db)| SitePeak {
                frequency_hz,
                level_db,
            })
            .collect();
        let listed = at_site.iter().map(|peak| ListedAtSite {
            frequency_hz: peak.frequency_hz,
            site_db: peak.level_db,
            cell_db: usable_level(field, peak.frequency_hz),
            limit: limits.at(peak.frequency_hz),
        });
        let mut unmatched: Vec<ListedAtSite> = listed
            .clone()
            .filter(|peak| !in_cell.iter().any(|known| known.holds(peak.frequency_hz)))
            .collect();
        unmatched.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        Self {
            session_id: session.id,
            serial: session.serial.clone(),
            source: result.source.to_string(),
            site_peaks: at_site.len(),
            matched: match_peaks(&in_cell, &at_site),
            unmatched,
            worst: least(listed, ListedAtSite::margin_db),
        }
    }
}

impl AtSite {
    /// `peaks` and `limits` are those of the session with `session_id`.
    pub fn new(
        session_id: Uuid,
        site: Site,
        peaks: &CellPeaks,
        limits: &SiteLimits,
        units: Vec<UnitAtSite>,
    ) -> Self {
        // A unit's own result must not help to predict itself.
        let others = Offsets::of(units.iter().filter(|unit| unit.session_id != session_id));
        let predicted = peaks
            .sound
            .iter()
            .filter_map(|peak| others.predict(peak, limits));
        let mut predictions: Vec<PredictedPeak> = predicted.collect();
        predictions.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        let all = Offsets::of(units.iter());
        Self {
            site,
            units,
            correlation: all.overall,
            bands: all.bands,
            predictions,
            session_id,
            other_units: others.overall.map_or(0, |found| found.units),
            is_partial: peaks.is_partial,
        }
    }

    /// The peaks under a limit that the cell did not see, of every unit.
    pub fn unseen(&self) -> impl Iterator<Item = Unseen<'_>> {
        self.units.iter().flat_map(move |unit| {
            unit.unmatched.iter().filter_map(move |&peak| {
                Some(Unseen {
                    unit,
                    site: self.site,
                    peak,
                    margin_db: peak.margin_db()?,
                })
            })
        })
    }

    /// `all` are the comparisons at every site: a cell that misses an emission at one distance
    /// misses it at any.
    pub fn outlook<'a>(&self, all: &'a [Self]) -> SiteOutlook<'a> {
        let own = self
            .units
            .iter()
            .find(|unit| unit.session_id == self.session_id);
        if let Some(peak) = own.and_then(|unit| unit.worst).filter(ListedAtSite::fails) {
            return SiteOutlook::Failed(peak);
        }
        let peaks = || self.predictions.iter().copied();
        let failing =
            peaks().filter(|peak| peak.limit.is_some_and(|limit| peak.at_site.low_db > limit));
        if let Some(peak) = least(failing, PredictedPeak::margin_db) {
            return SiteOutlook::Fail(peak);
        }
        let closest = least(peaks(), PredictedPeak::clearance_db);
        // An unseen peak that passed by less than the units scatter may fail on this one.
        let needed_db = closest.map_or(0.0, |peak| peak.half_width_db());
        let unseen = least(all.iter().flat_map(Self::unseen), |one| Some(one.margin_db));
        if let Some(unseen) = unseen.filter(|one| one.margin_db < needed_db) {
            return SiteOutlook::Blind(unseen);
        }
        match closest {
            _ if self.other_units < FEWEST_UNITS => SiteOutlook::TooFewUnits,
            None => SiteOutlook::NoLimit,
            Some(peak) => self.outlook_of_peaks(peak),
        }
    }

    /// Where nothing fails for certain. `closest` is the peak whose interval reaches highest.
    fn outlook_of_peaks(&self, closest: PredictedPeak) -> SiteOutlook<'static> {
        if closest.clearance_db() < Some(0.0) {
            return SiteOutlook::EitherWay(closest);
        }
        let without_band = self.predictions.iter().filter(|peak| !peak.has_band_offset);
        match least(without_band.copied(), PredictedPeak::clearance_db) {
            Some(peak) if peak.clearance_db() < Some(UNKNOWN_BAND_DB) => {
                SiteOutlook::BandUnknown(peak)
            }
            _ if self.is_partial => SiteOutlook::Partial,
            _ => SiteOutlook::Pass(closest),
        }
    }

    /// The lower, the earlier it is shown: predictions before none, then the nearest to a limit,
    /// then the most units.
    pub fn by_importance(&self, other: &Self) -> std::cmp::Ordering {
        let [own_db, other_db] = [self, other].map(|one| {
            let clearances = one
                .predictions
                .iter()
                .filter_map(PredictedPeak::clearance_db);
            clearances.fold(f64::INFINITY, f64::min)
        });
        (self
            .predictions
            .is_empty()
            .cmp(&other.predictions.is_empty()))
        .then(own_db.total_cmp(&other_db))
        .then(other.units.len().cmp(&self.units.len()))
    }
}

impl ListedAtSite {
    pub fn margin_db(&self) -> Option<f64> {
        Some(self.limit? - self.site_db)
    }

    pub fn fails(&self) -> bool {
        self.margin_db().is_some_and(|margin_db| margin_db < 0.0)
    }
}

impl PredictedPeak {
    pub fn margin_db(&self) -> Option<f64> {
        Some(self.limit? - self.at_site.level_db)
    }

    pub fn half_width_db(&self) -> f64 {
        self.at_site.high_db - self.at_site.level_db
    }

    /// The limit less the top of the interval.
    fn clearance_db(&self) -> Option<f64> {
        Some(self.limit? - self.at_site.high_db)
    }
}

/// Of the items that have the figure.
fn least<T>(items: impl Iterator<Item = T>, figure: impl Fn(&T) -> Option<f64>) -> Option<T> {
    let figures = items.filter_map(|item| Some((figure(&item)?, item)));
    let (_, item) = figures.min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    Some(item)
}

/// How much higher the site read than the cell, on some units.
struct Offsets {
    overall: Option<Correlation>,
    bands: Vec<BandOffset>,
    /// The half-width of the interval of all peaks, each about its own band's offset.
    pooled_db: f64,
}

impl Offsets {
    fn of<'a>(units: impl Iterator<Item = &'a UnitAtSite> + Clone) -> Self {
        let within = |from_hz: f64, to_hz: f64| {
            let matched = units.clone().map(|unit| {
                let peaks = unit.matched.iter().copied();
                peaks
                    .filter(|peak| is_in_band(peak.frequency_hz, from_hz, to_hz))
                    .collect()
            });
            Correlation::of(&matched.collect::<Vec<_>>())
        };
        let bands = BAND_EDGES_HZ.windows(2).filter_map(|edges| {
            Some(BandOffset {
                from_hz: edges[0],
                to_hz: edges[1],
                correlation: within(edges[0], edges[1])?,
            })
        });
        let bands: Vec<BandOffset> = bands.collect();
        let less_band_offset = |peak: &MatchedPeak| MatchedPeak {
            site_db: peak.site_db
                - band_at(&bands, peak.frequency_hz).map_or(0.0, |band| band.offset_db),
            ..*peak
        };
        let residuals: Vec<Vec<MatchedPeak>> = units
            .clone()
            .map(|unit| unit.matched.iter().map(less_band_offset).collect())
            .collect();
        let pooled_db = Correlation::of(&residuals).and_then(|found| found.half_width_db);
        Self {
            overall: within(0.0, f64::INFINITY),
            bands,
            pooled_db: pooled_db.unwrap_or(0.0),
        }
    }

    fn predict(&self, peak: &CellPeak, limits: &SiteLimits) -> Option<PredictedPeak> {
        let mut overall = self.overall?;
        let band = band_at(&self.bands, peak.frequency_hz);
        let from_band = band.and_then(|mut band| {
            // The few peaks of one band can agree by chance, and then say too little of the next.
            band.half_width_db = Some(band.half_width_db?.max(self.pooled_db));
            band.predict(peak.level_db)
        });
        // One or two units give a band no interval, but they can show that the mean is too low.
        if let Some(band) = band {
            overall.offset_db = overall.offset_db.max(band.offset_db);
        }
        Some(PredictedPeak {
            frequency_hz: peak.frequency_hz,
            cell_db: peak.level_db,
            at_site: from_band.or_else(|| overall.predict(peak.level_db))?,
            limit: limits.at(peak.frequency_hz),
            has_band_offset: from_band.is_some(),
        })
    }
}

fn band_at(bands: &[BandOffset], frequency_hz: f64) -> Option<Correlation> {
    let holds = |band: &&BandOffset| is_in_band(frequency_hz, band.from_hz, band.to_hz);
    bands.iter().find(holds).map(|band| band.correlation)
}

fn is_in_band(frequency_hz: f64, from_hz: f64, to_hz: f64) -> bool {
    from_hz <= frequency_hz && frequency_hz < to_hz
}
