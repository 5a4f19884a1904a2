//! A lot and a comparison as the API gives them.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    comparison::{
        Comparison,
        lot::{Lot, LotInMode, LotResult, Spread},
    },
    conformity::{decision::Decision, limit::Quantity},
    evaluation::verdict::Indication,
    stored::{session::Session, status::ReviewState},
};

#[derive(Serialize, ToSchema)]
pub struct LotView {
    product: String,
    name: String,
    /// The worst verdict over all operating modes and all the product's present requirements. It
    /// is null if the product has no requirement.
    verdict: Option<Decision>,
    /// The verdict leaves out a result or an operating mode, which the caveats name.
    partial: bool,
    headline: String,
    caveats: Vec<String>,
    /// There is one for each operating mode and requirement. The worst mode comes first.
    verdicts: Vec<LotAgainstLimit>,
    /// The overall result of each unit of the sample, the worst first.
    units: Vec<UnitView>,
}

#[derive(Serialize, ToSchema)]
struct LotAgainstLimit {
    /// The operating mode. It is null for sessions that state none.
    mode: Option<String>,
    limit_id: Uuid,
    limit_name: String,
    decision: Decision,
    /// The factor k of the 80 %/80 % rule. It is null for fewer than three units.
    factor: Option<f64>,
    /// Where mean + k·s is highest, in dB over the limit.
    worst: Option<Spread>,
    reasons: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct UnitView {
    session_id: Uuid,
    revision: i32,
    serial: String,
    lab: String,
    review: ReviewState,
    verdict: Option<Decision>,
    indicated: Option<Indication>,
    /// How it differs from the median unit, if that is unusual.
    stands_out: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct ComparisonView {
    quantity: Quantity,
    limit_name: Option<String>,
    reference_id: Uuid,
    /// There were more units than a comparison holds.
    cut_short: bool,
    caveats: Vec<String>,
    /// The frequencies of the peaks, the most important first.
    frequency_hz: Vec<f64>,
    /// The compared sessions, the worst first.
    sessions: Vec<ComparedSession>,
}

#[derive(Serialize, ToSchema)]
struct ComparedSession {
    #[serde(flatten)]
    unit: UnitView,
    /// The session's level at each peak. It is null where there is no result in the valid range.
    levels: Vec<Option<f64>>,
    /// For each peak, whether the level is only an upper bound set by the noise floor.
    upper_bound: Vec<Option<bool>>,
    against_reference: Vec<String>,
}

impl LotView {
    pub fn of(lot: &Lot) -> Self {
        let mut verdicts = Vec::new();
        let mut units = Vec::new();
        for mode in &lot.modes {
            let assessments = mode.assessments.iter();
            verdicts.extend(assessments.map(|result| LotAgainstLimit::of(result, mode)));
            for at in mode.sample.ranking() {
                let session = &mode.sample.sessions[at];
                if lot.overall_results.contains(&session.id) {
                    units.push(UnitView::new(session, mode.outlier_in_words(at)));
                }
            }
        }
        let margin_db = |unit: &UnitView| unit.indicated.map_or(f64::MAX, |found| found.margin_db);
        units.sort_by(|a, b| margin_db(a).total_cmp(&margin_db(b)));
        Self {
            product: lot.product.clone(),
            name: lot.name.clone(),
            verdict: lot.decision(),
            partial: !lot.gaps.is_empty(),
            headline: lot.headline(),
            caveats: lot.caveats(),
            verdicts,
            units,
        }
    }
}

impl LotAgainstLimit {
    fn of(
        LotResult {
            requirement,
            verdict,
            ..
        }: &LotResult,
        mode: &LotInMode,
    ) -> Self {
        Self {
            mode: mode.mode.clone(),
            limit_id: requirement.limit_id,
            limit_name: requirement.limit.name.to_string(),
            decision: verdict.decision,
            factor: verdict.factor,
            worst: verdict.worst,
            reasons: verdict.reasons(),
        }
    }
}

impl UnitView {
    fn of(comparison: &Comparison, at: usize) -> Self {
        let session = &comparison.group.sessions[at];
        Self::new(session, comparison.outlier_in_words(at))
    }

    fn new(session: &Session, stands_out: Option<String>) -> Self {
        Self {
            session_id: session.id,
            revision: session.revision,
            serial: session.serial.clone(),
            lab: session.lab.clone(),
            review: session.review,
            verdict: session.summary.verdict,
            indicated: session.summary.indication(),
            stands_out,
        }
    }
}

impl ComparisonView {
    pub fn of(comparison: &Comparison, cut_short: bool) -> Self {
        let group = &comparison.group;
        Self {
            quantity: comparison.quantity(),
            limit_name: comparison
                .requirement()
                .map(|shown| shown.limit.name.to_string()),
            reference_id: group.sessions[comparison.reference].id,
            cut_short,
            caveats: group.caveats().iter().map(ToString::to_string).collect(),
            frequency_hz: comparison
                .table
                .peaks
                .iter()
                .map(|peak| peak.frequency_hz)
                .collect(),
            sessions: group
                .ranking()
                .into_iter()
                .map(|at| ComparedSession::of(comparison, at))
                .collect(),
        }
    }
}

impl ComparedSession {
    fn of(comparison: &Comparison, at: usize) -> Self {
        let table = &comparison.table;
        let samples = (0..table.peaks.len()).map(|peak| table.usable(at, peak));
        Self {
            unit: UnitView::of(comparison, at),
            levels: samples.clone().map(|sample| Some(sample?.level)).collect(),
            upper_bound: samples
                .map(|sample| Some(sample?.is_upper_bound()))
                .collect(),
            against_reference: match at == comparison.reference {
                true => Vec::new(),
                false => comparison.differences(at, comparison.reference),
            },
        }
    }
}
