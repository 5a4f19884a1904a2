//! What every page, list, report and agent leads with: the answer, and what would settle it.

use super::findings::{span, worded};
use crate::{
    base::text::hertz,
    conformity::decision::{Decision, Outlook},
    evaluation::{
        summary::{IcLevel, Summary, Verdict},
        verdict::{Indication, SetAside},
    },
    model::{
        finding::{Finding, Obstacle},
        worded_finding::WordedFinding,
    },
};

/// Such as "Likely to fail: 21.7 dB over at 144 MHz".
pub fn of_verdict(verdict: &Verdict) -> String {
    format!("{}: {}", verdict.answer().title(), margin_of(verdict))
}

/// Such as "21.7 dB over at 144 MHz".
pub fn margin_of(verdict: &Verdict) -> String {
    // A pass or a fail is told by the point that decided it.
    let told_by = match verdict.decision {
        Decision::Inconclusive => verdict.indicated,
        _ => verdict.worst.map(Indication::from),
    };
    let answer = match told_by {
        None => "nothing was measured in the required range".into(),
        Some(found) if found.upper_bound && found.margin_db < 0.0 && may_be_noise(verdict) => {
            format!(
                "the bench may not see down to the limit, since what looks like noise is {:.1} dB over at {}",
                -found.margin_db,
                hertz(found.frequency_hz)
            )
        }
        Some(found) if verdict.outlook == Outlook::Unknown => doubtful_margin(&found),
        Some(found) => margin(&found),
    };
    let answer = match verdict.is_within_uncertainty() {
        true => format!("{answer}, within the uncertainty"),
        false => answer,
    };
    match narrowed_range(verdict) {
        Some(range) => format!("{answer}, judged only {range}"),
        None => answer,
    }
}

fn may_be_noise(verdict: &Verdict) -> bool {
    verdict.findings.iter().any(|finding| {
        matches!(
            finding,
            Finding::PointsNotJudged {
                cause: Obstacle::MayBeNoise,
                ..
            }
        )
    })
}

/// Of the verdict that decides. `None` if the product has no requirement.
pub fn of_summary(summary: &Summary) -> Option<String> {
    let deciding = &summary.verdicts[summary.deciding_verdict()?];
    let mut headline = of_verdict(deciding);
    if deciding.decision.passes() && !deciding.is_within_uncertainty() {
        for other in summary
            .verdicts
            .iter()
            .filter(|other| other.is_within_uncertainty())
        {
            headline += &format!("; {} is met within the uncertainty", other.limit_name);
        }
    }

    if narrowed_range(deciding).is_none() {
        for other in &summary.verdicts {
            if let Some(range) = narrowed_range(other) {
                headline += &format!("; {} judged only {range}", other.limit_name);
            }
        }
    }
    Some(headline)
}

pub fn ic_level(level: &IcLevel) -> String {
    let grade = match level.letter {
        Some(letter) => format!("IEC 61967-2 level {letter}"),
        None => "Above every level of IEC 61967-2".into(),
    };
    let at = hertz(level.frequency_hz);
    format!(
        "{grade}: the port reads at most {:.1} dBµV, at {at}.",
        level.port_voltage_dbuv
    )
}

/// Why a listed peak's margin is not the verdict's.
pub fn set_aside(cause: &SetAside) -> &'static str {
    match cause {
        SetAside::Final => "Replaced by a final",
        SetAside::Scan => "Replaced by another scan",
        SetAside::Ambient => "Ambient signal, excluded",
    }
}

fn margin(found: &Indication) -> String {
    let size = found.margin_db.abs();
    let at = hertz(found.frequency_hz);
    match (found.margin_db < 0.0, found.upper_bound, found.lower_bound) {
        (true, true, _) => format!("the noise floor is {size:.1} dB over at {at}"),
        (true, _, true) => format!("at least {size:.1} dB over at {at}"),
        (true, _, _) => format!("{size:.1} dB over at {at}"),
        (false, _, true) => {
            format!("{size:.1} dB under at {at} in the directions that were measured")
        }
        (false, true, _) => format!("at least {size:.1} dB under at {at}"),
        (false, _, _) => format!("{size:.1} dB under at {at}"),
    }
}

/// A good margin must not be taken for good news when the readings cannot be relied on.
fn doubtful_margin(found: &Indication) -> String {
    if found.lower_bound || (found.upper_bound && found.margin_db < 0.0) {
        return margin(found);
    }
    let as_read = Indication {
        upper_bound: false,
        ..*found
    };
    format!(
        "the readings are {}, but they may not show the whole emission",
        margin(&as_read)
    )
}

pub(super) fn narrowed_range(verdict: &Verdict) -> Option<String> {
    let range = verdict.narrowed_to_hz?;
    Some(format!("from {}", span(range)))
}

/// The findings whose next steps would settle the verdicts that are open, each step once.
pub fn next_steps(summary: &Summary) -> Vec<WordedFinding> {
    let open = summary
        .verdicts
        .iter()
        .filter(|verdict| !matches!(verdict.decision, Decision::Pass | Decision::Fail));
    let obstacles = open
        .flat_map(|verdict| &verdict.findings)
        .filter(|finding| finding.blocks_pass() || finding.blocks_fail());
    let mut steps: Vec<WordedFinding> = Vec::new();
    for finding in obstacles.map(worded) {
        if steps.iter().all(|step| step.next_step != finding.next_step) {
            steps.push(finding);
        }
    }
    steps
}
