//! The verdicts of many lots at once, for the home page and the tables of products and lots.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use chrono::NaiveDate;
use uuid::Uuid;

use super::{
    lot::{Products, judge_modes},
    memo::Memo,
};
use crate::{
    archive::{
        Archive,
        caller::Caller,
        dashboards::{
            lots::{LotName, LotSession},
            news::Measured,
        },
    },
    base::{error::Result, hashing::sha256},
    comparison::lot::LotAnswer,
    conformity::decision::{Decision, Requirement},
};

pub const MOST_CHECKED: usize = 300;
/// No further lot's spectra are read after this long. The next request goes on from there.
const PATIENCE: Duration = Duration::from_secs(8);

static ANSWERS: Memo<Vec<u8>, LotAnswer> = Memo::holding(20_000);

pub struct SurveyedLot {
    pub lot: LotName,
    /// `None` if the lot was not checked, because there were too many.
    pub answer: Option<LotAnswer>,
    /// The verdict leaves out a result or a mode.
    pub is_partial: bool,
    /// Units whose result over the limit was left out, and has not been measured again.
    pub dropped_failures: BTreeSet<String>,
    /// This is known from the index, and so also for a lot that was not checked.
    has_unit_over: bool,
}

impl SurveyedLot {
    pub fn decision(&self) -> Option<Decision> {
        self.answer?.decision
    }

    pub fn fails(&self) -> bool {
        self.decision().is_some_and(Decision::fails)
    }

    pub fn complies(&self) -> bool {
        self.decision().is_some_and(Decision::passes)
    }

    pub fn is_at_risk(&self) -> bool {
        self.answer
            .map_or(self.has_unit_over, |answer| answer.is_at_risk)
    }
}

/// How many lots have each kind of answer.
#[derive(Default)]
pub struct LotTally {
    pub lots: usize,
    /// Those with a partial answer included.
    pub complying: usize,
    pub partial: usize,
    pub failing: usize,
    pub at_risk: usize,
    pub unchecked: usize,
}

impl LotTally {
    /// Lots that were checked and have no verdict yet. Those at risk are among them.
    pub fn undecided(&self) -> usize {
        self.lots - self.complying - self.failing - self.unchecked
    }

    pub fn add(&mut self, lot: &SurveyedLot) {
        self.lots += 1;
        self.complying += usize::from(lot.complies());
        self.partial += usize::from(lot.complies() && lot.is_partial);
        self.failing += usize::from(lot.fails());
        self.at_risk += usize::from(lot.is_at_risk());
        self.unchecked += usize::from(lot.answer.is_none());
    }
}

/// The lots with a result on the day `since` or later.
pub async fn since(
    archive: &Archive,
    caller: &Caller,
    lab_id: Option<Uuid>,
    since: NaiveDate,
) -> Result<Vec<SurveyedLot>> {
    let measured = archive.measured_since(caller, lab_id, since).await?;
    of(archive, caller, &measured).await
}

/// Each lot is judged as on its own page: from all its units, in all the caller's labs.
pub async fn of(
    archive: &Archive,
    caller: &Caller,
    measured: &[Measured],
) -> Result<Vec<SurveyedLot>> {
    let mut lots: Vec<SurveyedLot> = measured.iter().filter_map(unchecked).collect();
    let latest = lots.iter().take(MOST_CHECKED);
    let names: Vec<LotName> = latest.map(|surveyed| surveyed.lot.clone()).collect();
    let sessions_of_each = archive.sessions_of_lots(caller, &names).await?;

    let started = Instant::now();
    let mut products = Products::default();
    for (surveyed, sessions) in lots.iter_mut().zip(sessions_of_each) {
        let product = &surveyed.lot.product;
        let requirements = products.requirements(archive, product, &sessions).await?;
        let gaps = products
            .gaps(archive, caller, &surveyed.lot, &sessions)
            .await?;
        surveyed.is_partial = !gaps.is_empty();
        let left_out = gaps.left_out.into_iter();
        let dropped = left_out.filter(|result| result.was_over_the_limit && !result.is_replaced);
        surveyed.dropped_failures = dropped.map(|result| result.serial).collect();

        let key = key_of(&sessions, &requirements);
        surveyed.answer = ANSWERS.get(&key);
        if surveyed.answer.is_none() && started.elapsed() < PATIENCE {
            let modes = judge_modes(archive, caller, &sessions, &requirements).await?;
            let answer = LotAnswer::of(&modes);
            ANSWERS.insert(key, answer);
            surveyed.answer = Some(answer);
        }
    }
    Ok(lots)
}

fn unchecked(measured: &Measured) -> Option<SurveyedLot> {
    Some(SurveyedLot {
        lot: LotName {
            product: measured.product.clone(),
            name: measured.lot.clone()?,
        },
        answer: None,
        is_partial: false,
        dropped_failures: BTreeSet::new(),
        has_unit_over: measured.has_unit_over,
    })
}

/// Revisions, requirements and the versions of a limit never change. Only a result's status does.
fn key_of(sessions: &[LotSession], requirements: &[Requirement]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for session in sessions.iter().filter(|session| session.is_used()) {
        bytes.extend(session.revision_id.as_bytes());
        bytes.extend(session.status().name().as_bytes());
    }
    for requirement in requirements {
        bytes.extend(requirement.id.as_bytes());
        bytes.extend(requirement.limit_id.as_bytes());
    }
    sha256(bytes)
}
