//! The small part of a result, which lists, pages and reports read.
//!
//! It holds no sentence. `present::views::summary` adds the words for the API, in place of the
//! fields that are skipped here, and `stored::summary` is the form in which it is kept.

mod gather;
pub mod peaks;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    conformity::{
        decision::{Answer, Decision, Outlook, Terms},
        limit::Quantity,
    },
    evaluation::{
        budget::BudgetLine,
        qualification::Qualification,
        verdict::{Final, Indication, Margin, SetAside, WantedFinal},
    },
    model::finding::Finding,
    physics::{design::Determined, residual::Slip},
    request::files::FileInUse,
};

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = SummaryFigures)]
pub struct Summary {
    /// The worst of `verdicts`. Null if the product has no requirement.
    pub verdict: Option<Decision>,
    /// The least margin of a qualified point to any limit; negative is over it.
    pub margin_db: Option<f64>,
    pub margin_frequency_hz: Option<f64>,
    /// The worst of the verdicts' outlooks.
    pub outlook: Option<Outlook>,
    /// The least of the verdicts' indications.
    pub indicated: Option<Indication>,
    #[serde(skip)]
    pub verdicts: Vec<Verdict>,
    /// What was found whatever the requirement.
    #[serde(skip)]
    pub warnings: Vec<Finding>,
    /// The recalls that had been declared when the result was solved, as they were worded.
    #[serde(skip)]
    pub recalls: Vec<String>,
    /// The session arrived before the time that it states.
    #[serde(skip)]
    pub is_dated_ahead: bool,
    /// Those of the warnings that came from the archive's other records.
    #[serde(skip)]
    pub noticed: Vec<Finding>,
    /// How many frequencies the scans have together.
    pub points: usize,
    pub start_hz: f64,
    pub stop_hz: f64,
    /// What every scan determines.
    pub determined: Determined,
    /// There is one for each of the session's sweeps, in their order.
    pub sweeps: Vec<SweepSummary>,
    pub peak_power_dbm: Option<f64>,
    pub peak_frequency_hz: Option<f64>,
    /// The strongest first.
    #[serde(skip)]
    pub emissions: Vec<Emission>,
    /// These take the place of `emissions` where the readings give no radiated power.
    pub port_emissions: Vec<PortEmission>,
    /// It is given only for a plan of one orientation.
    pub ic_level: Option<IcLevel>,
    #[serde(skip)]
    pub budget: Vec<BudgetLine>,
    /// False if a component of the budget is missing, which makes U too small.
    pub uncertainty_complete: bool,
    /// The largest of any sweep. Null without redundant readings.
    #[serde(skip)]
    pub residual: Option<Residual>,
    pub qualification: Qualification,
    /// The files that traces were read from.
    pub files: Vec<FileInUse>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SweepSummary {
    pub points: usize,
    pub start_hz: f64,
    pub stop_hz: f64,
    #[serde(rename = "final")]
    pub is_final: bool,
    pub determined: Determined,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = VerdictFigures)]
pub struct Verdict {
    pub requirement_id: Uuid,
    pub terms: Terms,
    /// The exact version of the limit.
    pub limit_id: Uuid,
    pub limit_name: String,
    pub limit_version: i32,
    pub quantity: Quantity,
    /// What the evidence supports.
    pub decision: Decision,
    /// Where the readings point, whether or not they support a decision.
    pub outlook: Outlook,
    pub indicated: Option<Indication>,
    /// The qualified point with the least margin.
    pub worst: Option<Margin>,
    /// The required range as [from, to], if it is narrower than the limit line.
    pub narrowed_to_hz: Option<[f64; 2]>,
    /// The parts of the required range that were swept, and those that were not, as [from, to].
    pub covered_hz: Vec<[f64; 2]>,
    pub uncovered_hz: Vec<[f64; 2]>,
    /// The reasons as release 0.1 or 0.2 stored them, in words.
    #[serde(skip)]
    pub worded_reasons: Option<Vec<String>>,
    /// What blocks a pass or a fail comes first, and remarks on the verdict follow.
    #[serde(skip)]
    pub findings: Vec<Finding>,
    /// The scans, counted from 1, whose settings cannot read lower than the limit's.
    pub scans: Vec<usize>,
    /// The sweeps, counted from 1, whose settings can read higher than the limit's.
    pub reading_high: Vec<usize>,
    /// The parts of the sweeps that do not count.
    pub set_aside: Vec<SetAsideRange>,
    pub finals: Vec<Final>,
    /// The finals that would settle it, in rising order.
    pub finals_wanted: Vec<WantedFinal>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SetAsideRange {
    /// Counted from 1.
    pub sweep: usize,
    pub from_hz: f64,
    pub to_hz: f64,
    pub cause: SetAside,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = EmissionFigures)]
pub struct Emission {
    pub frequency_hz: f64,
    /// Solved from each trace's own maximum within the window, so that drift between traces loses
    /// nothing.
    pub radiated_power_dbm: f64,
    /// The window's half-width.
    pub window_hz: f64,
    /// How much lower the bin-by-bin solution reads.
    pub drift_loss_db: Option<f64>,
    pub uncertainty_db: Option<f64>,
    pub upper_bound: bool,
    pub unqualified: bool,
    /// What each dipole radiates alone: electric x, y, z, then magnetic. Null unless all six are
    /// determined.
    pub dipole_power_w: Option<[f64; 6]>,
    #[serde(skip)]
    pub source: Option<DominantSource>,
    /// For each verdict, the level in its limit's quantity.
    pub levels: Vec<Option<f64>>,
    /// For each verdict, the limit less the level. It is null outside the required range.
    pub margins_db: Vec<Option<f64>>,
    /// For each verdict, the U of that level.
    pub uncertainties_db: Vec<Option<f64>>,
    /// For each verdict, why that margin does not count. It is null where it does.
    pub set_aside: Vec<Option<SetAside>>,
}

/// A peak of the voltage at the port. Its fields mean what those of an emission do.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PortEmission {
    pub frequency_hz: f64,
    pub port_voltage_dbuv: f64,
    pub window_hz: f64,
    pub uncertainty_db: Option<f64>,
    pub upper_bound: bool,
    pub unqualified: bool,
    pub levels: Vec<Option<f64>>,
    pub margins_db: Vec<Option<f64>>,
    /// For each verdict, the U of that level.
    pub uncertainties_db: Vec<Option<f64>>,
    pub set_aside: Vec<Option<SetAside>>,
}

/// The grade of IEC 61967-2 for the highest port voltage in the swept range.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct IcLevel {
    /// Null above the scale's 84 dBµV.
    pub letter: Option<char>,
    pub port_voltage_dbuv: f64,
    pub frequency_hz: f64,
}

/// What radiates most at a peak. The names are stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DominantSource {
    ElectricX,
    ElectricY,
    ElectricZ,
    MagneticX,
    MagneticY,
    MagneticZ,
    /// The electric dipoles together, but no single one.
    Electric,
    Magnetic,
    Mixed,
    /// Releases 0.1 and 0.2 stored the words.
    #[serde(untagged)]
    Worded(String),
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = ResidualFigures)]
pub struct Residual {
    /// Readings beyond those that the solution needs.
    pub redundancy: usize,
    /// The part of the readings, RMS over the strongest emissions, that no source can explain.
    /// From 0 to 1.
    pub relative: f64,
    pub disagrees: bool,
    /// The slips that explain the disagreement equally well.
    #[serde(skip)]
    pub suspects: Vec<Slip>,
    /// The same as release 0.1 or 0.2 stored them, in words.
    #[serde(skip)]
    pub worded_suspects: Vec<String>,
}

impl Summary {
    /// The position of the verdict to lead with: the worst and, among equals, the nearest to failing.
    pub fn deciding_verdict(&self) -> Option<usize> {
        (0..self.verdicts.len()).reduce(|worst, at| {
            if self.verdicts[at].is_worse_than(&self.verdicts[worst]) {
                at
            } else {
                worst
            }
        })
    }

    /// `None` if the product has no requirement.
    pub fn answer(&self) -> Option<Answer> {
        Some(self.verdicts[self.deciding_verdict()?].answer())
    }

    /// The margin that lists show. Where nothing was measured for the worst verdict, it is the
    /// least margin to another limit.
    pub fn indication(&self) -> Option<Indication> {
        self.indicated
            .or_else(|| least_margin(&self.verdicts).map(Indication::from))
    }

    pub fn indicated_margin_db(&self) -> Option<f64> {
        self.indication().map(|found| found.margin_db)
    }

    /// The finals that would settle any verdict, in rising order.
    pub fn finals_wanted(&self) -> Vec<&WantedFinal> {
        let mut wanted: Vec<_> = self
            .verdicts
            .iter()
            .flat_map(|verdict| &verdict.finals_wanted)
            .collect();
        wanted.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        wanted
    }
}

impl Verdict {
    pub fn answer(&self) -> Answer {
        Answer {
            decision: self.decision,
            outlook: self.outlook,
        }
    }

    /// Whether it passes or fails by less than its uncertainty.
    pub fn is_within_uncertainty(&self) -> bool {
        let is_close = |worst: Margin| worst.margin_db.abs() < worst.uncertainty_db;
        self.decision != Decision::Inconclusive && self.worst.is_some_and(is_close)
    }

    /// Why a point of a sweep does not count, if it does not. `sweep` is counted from 0.
    pub fn set_aside_at(&self, sweep: usize, frequency_hz: f64) -> Option<SetAside> {
        // The ranges are in order of sweep, then of frequency.
        let at = self
            .set_aside
            .partition_point(|range| (range.sweep, range.to_hz) < (sweep + 1, frequency_hz));
        let range = self.set_aside.get(at)?;
        (range.sweep == sweep + 1 && range.from_hz <= frequency_hz).then_some(range.cause)
    }

    fn is_worse_than(&self, other: &Self) -> bool {
        let [own_margin, other_margin] = [self, other].map(|verdict| {
            verdict
                .indicated
                .map_or(f64::INFINITY, |found| found.margin_db)
        });
        let order = self
            .decision
            .cmp(&other.decision)
            .then(self.outlook.cmp(&other.outlook))
            .then(other_margin.total_cmp(&own_margin));
        order.is_gt()
    }
}

fn least_margin(verdicts: &[Verdict]) -> Option<Margin> {
    let margins = verdicts.iter().filter_map(|verdict| verdict.worst);
    margins.min_by(|a, b| a.margin_db.total_cmp(&b.margin_db))
}
