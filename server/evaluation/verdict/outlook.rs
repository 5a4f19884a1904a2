//! Which way the readings point where they do not decide.

use super::{counted, judged_sweep::JudgedSweep, points::Point, seen};
use crate::{
    conformity::{
        decision::{Decision, Outlook},
        ranges::Ranges,
    },
    model::finding::{Finding, Obstacle},
};

/// `findings` are the verdict's and the session's together.
pub fn of<'f>(
    decision: Decision,
    indicated: Option<&Point>,
    sweeps: &[JudgedSweep],
    mut findings: impl Iterator<Item = &'f Finding>,
    required: &Ranges,
) -> Outlook {
    if decision.passes() {
        return Outlook::LikelyPass;
    }
    let Some(point) = indicated else {
        return Outlook::Unknown;
    };
    // A reading that is too high is still a warning worth giving. With an impossible e0y, the
    // level means nothing at all.
    let is_over = point.is_real_failure() && point.obstacle != Some(Obstacle::E0yImplausible);
    if decision.fails() || is_over {
        return Outlook::LikelyFail;
    }
    // "Likely to pass" is a claim about the whole range, so only paperwork may be missing.
    let has_room =
        |point: &Point| point.decision.passes() && point.margin_db() >= point.uncertainty_db / 2.0;
    let is_likely = required.without(&seen(sweeps)).is_empty()
        && counted(sweeps).all(|(_, point)| !point.level.is_finite() || has_room(point))
        && !findings.any(Finding::may_hide_an_emission);
    match is_likely {
        true => Outlook::LikelyPass,
        false => Outlook::Unknown,
    }
}
