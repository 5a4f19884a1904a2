//! Why a verdict is what it is, in words.

use super::findings::{spans, worded};
use crate::{
    base::text::hertz,
    conformity::decision::{Decision, Rule},
    evaluation::summary::{Summary, Verdict},
    model::{finding::Finding, worded_finding::WordedFinding},
};

impl Verdict {
    /// The margin and every finding, with what decides the verdict first. A page or a report that
    /// has the headline shows [`Self::remarks`] instead, and does not give the margin twice.
    pub fn reasons(&self) -> Vec<String> {
        if let Some(reasons) = &self.worded_reasons {
            return reasons.clone();
        }
        let findings = self.findings.iter().map(|finding| worded(finding).message);
        let mut reasons: Vec<String> = findings.collect();
        let position = match self.decision {
            Decision::Inconclusive => reasons.len(),
            _ => 0,
        };
        reasons.insert(position, self.margin_in_words());
        reasons
    }

    /// What the headline does not say already.
    pub fn remarks(&self) -> Vec<String> {
        // The headline of a conditional verdict says that it is within the uncertainty.
        let effect = self
            .effect_of_uncertainty()
            .filter(|_| self.terms.rule != Rule::GuardBand);
        let mut remarks = Vec::from_iter(effect.map(String::from));
        remarks.extend(self.findings.iter().map(|finding| worded(finding).message));
        // Release 0.1 kept no findings, so only its reasons say why a verdict is open.
        if remarks.is_empty() && self.decision == Decision::Inconclusive {
            return self.reasons();
        }
        remarks
    }

    fn margin_in_words(&self) -> String {
        let Some(worst) = self.worst else {
            return "No point in the required range could be judged.".into();
        };
        let size = worst.margin_db.abs();
        let at = hertz(worst.frequency_hz);
        if worst.margin_db < 0.0 && worst.upper_bound {
            return format!("The noise floor is {size:.1} dB over the limit at {at}.");
        }
        let margin = if worst.margin_db < 0.0 {
            format!("The emission at {at} is {size:.1} dB over the limit.")
        } else if self.findings.iter().any(Finding::blocks_pass) {
            format!(
                "Where they could be judged, the readings are {size:.1} dB under the limit or \
                 more. They come closest at {at}."
            )
        } else {
            let at_least = if worst.upper_bound { "at least " } else { "" };
            format!(
                "From {}, the emission stays {at_least}{size:.1} dB under the limit. It comes \
                 closest at {at}.",
                spans(&self.covered_hz)
            )
        };
        match self.effect_of_uncertainty() {
            Some(effect) => format!("{margin} {effect}"),
            None => margin,
        }
    }

    /// Where the decision rule gives another answer than the margin alone would.
    fn effect_of_uncertainty(&self) -> Option<&'static str> {
        let worst = self.worst?;
        match self.terms.decide(worst.margin_db, worst.uncertainty_db) {
            Decision::ConditionalPass | Decision::ConditionalFail => {
                Some("The margin is within the measurement uncertainty.")
            }
            Decision::Fail if self.terms.rule == Rule::Cispr && worst.margin_db >= 0.0 => {
                Some("The uncertainty beyond Ucispr is added, which puts the level over the limit.")
            }
            Decision::Pass | Decision::Inconclusive | Decision::Fail => None,
        }
    }
}

impl Summary {
    /// The warnings that bear on this result, and that no verdict gives already.
    pub fn other_warnings(&self) -> Vec<WordedFinding> {
        let of_verdicts: Vec<&Finding> = self
            .verdicts
            .iter()
            .flat_map(|verdict| &verdict.findings)
            .collect();
        self.deviations()
            .filter(|warning| !of_verdicts.contains(warning))
            .map(worded)
            .collect()
    }

    /// The warnings, but for one that every result of three positions has. The budget says that.
    pub fn deviations(&self) -> impl Iterator<Item = &Finding> {
        let in_the_budget = Finding::PowerEstimated.code();
        self.warnings
            .iter()
            .filter(move |warning| warning.code() != in_the_budget)
    }
}
