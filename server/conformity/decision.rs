//! Decision rules (ILAC-G8) and the requirements that apply them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    limit::{LimitSpec, Segment},
    ranges::Ranges,
};
use crate::base::{
    fault::{Checked, require},
    text::named_enum,
};

named_enum! {
    /// A verdict against a limit. The values are listed from best to worst.
    Decision {
        Pass = "pass",
        ConditionalPass = "conditional-pass",
        Inconclusive = "inconclusive",
        ConditionalFail = "conditional-fail",
        Fail = "fail",
    }
}

impl Decision {
    pub fn title(self) -> &'static str {
        match self {
            Self::Pass => "Pass",
            Self::ConditionalPass => "Conditional pass",
            Self::Inconclusive => "Inconclusive",
            Self::ConditionalFail => "Conditional fail",
            Self::Fail => "Fail",
        }
    }

    pub fn passes(self) -> bool {
        self < Self::Inconclusive
    }

    pub fn fails(self) -> bool {
        self > Self::Inconclusive
    }
}

named_enum! {
    /// The verdict that the readings suggest, even if they cannot confirm it. The values are listed
    /// from best to worst.
    Outlook {
        LikelyPass = "likely-pass",
        /// The readings suggest no verdict. They may be far from the true level, or show only
        /// noise, or cover only a part of the range.
        Unknown = "unknown",
        LikelyFail = "likely-fail",
    }
}

/// A decision with the way that the readings point.
#[derive(Clone, Copy, PartialEq)]
pub struct Answer {
    pub decision: Decision,
    pub outlook: Outlook,
}

impl Answer {
    /// "Pass" or "Fail" where that is earned, and otherwise where the readings point.
    pub fn title(self) -> &'static str {
        match (self.decision, self.outlook) {
            (Decision::Inconclusive, Outlook::LikelyPass) => "Likely to pass",
            (Decision::Inconclusive, Outlook::LikelyFail) => "Likely to fail",
            _ => self.decision.title(),
        }
    }
}

named_enum! {
    Rule { Simple = "simple", GuardBand = "guard-band", Cispr = "cispr-16-4-2" }
}

/// How a limit applies to a product.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    pub rule: Rule,
    /// The value of Ucispr is required with the rule `cispr-16-4-2`. The lab must choose it,
    /// because none is published for TEM cells.
    pub ucispr_db: Option<f64>,
    /// `from_hz` and `to_hz` narrow the required range. The default is the limit line's whole
    /// range.
    pub from_hz: Option<f64>,
    pub to_hz: Option<f64>,
    /// Peak readings count as final, for a lab that has no other detector. They can only read
    /// higher than the limit's own, so this may fail a unit that finals would pass.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub peak_is_final: bool,
}

impl Terms {
    pub fn check(&self, limit: &LimitSpec) -> Checked {
        require!(
            self.ucispr_db.is_some() == (self.rule == Rule::Cispr),
            "ucispr_db",
            "is required with the rule cispr-16-4-2, and is not allowed with any other rule"
        );
        require!(
            self.ucispr_db.is_none_or(|db| (0.0..=30.0).contains(&db)),
            "ucispr_db",
            "must be from 0 to 30 dB"
        );
        require!(
            !self.required(limit).is_empty(),
            "from_hz",
            "the limit line has no part between from_hz and to_hz"
        );
        Ok(())
    }

    pub fn required(&self, limit: &LimitSpec) -> Vec<Segment> {
        limit.within(
            self.from_hz.unwrap_or(0.0),
            self.to_hz.unwrap_or(f64::INFINITY),
        )
    }

    /// `margin_db` is the limit less the level, and `uncertainty_db` is U at k = 2.
    pub fn decide(&self, margin_db: f64, uncertainty_db: f64) -> Decision {
        match self.rule {
            Rule::Simple if margin_db >= 0.0 => Decision::Pass,
            Rule::Cispr if margin_db >= self.beyond_ucispr_db(uncertainty_db) => Decision::Pass,
            Rule::GuardBand if margin_db > uncertainty_db => Decision::Pass,
            Rule::GuardBand if margin_db >= 0.0 => Decision::ConditionalPass,
            Rule::GuardBand if margin_db >= -uncertainty_db => Decision::ConditionalFail,
            _ => Decision::Fail,
        }
    }

    /// What CISPR 16-4-2 adds to a level.
    fn beyond_ucispr_db(&self, uncertainty_db: f64) -> f64 {
        (uncertainty_db - self.ucispr_db.unwrap_or(0.0)).max(0.0)
    }

    pub fn in_words(&self) -> String {
        let rule = match self.rule {
            Rule::Simple => "simple acceptance (ILAC-G8)".into(),
            Rule::GuardBand => "guard band w = U (ILAC-G8)".into(),
            Rule::Cispr => format!(
                "CISPR 16-4-2 with Ucispr = {} dB",
                self.ucispr_db.unwrap_or(0.0)
            ),
        };
        match self.peak_is_final {
            true => format!("{rule}, with peak readings taken as final"),
            false => rule,
        }
    }
}

/// A requirement with the exact version of its limit.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Requirement {
    pub id: Uuid,
    pub terms: Terms,
    pub limit_id: Uuid,
    pub limit_version: i32,
    pub limit: LimitSpec,
}

impl Requirement {
    /// Whether both give the same verdicts, though they may be different labs' records.
    pub fn same_as(&self, other: &Self) -> bool {
        self.terms == other.terms
            && self.limit.quantity == other.limit.quantity
            && self.limit.site == other.limit.site
            && self.limit.detector == other.limit.detector
            && self.limit.bandwidth_hz == other.limit.bandwidth_hz
            && self.limit.segments == other.limit.segments
    }

    /// The limit's level, inside the required range.
    pub fn limit_at(&self, frequency_hz: f64) -> Option<f64> {
        let below = self.terms.from_hz.is_some_and(|from| frequency_hz < from);
        let above = self.terms.to_hz.is_some_and(|to| frequency_hz > to);
        if below || above {
            return None;
        }
        self.limit.at(frequency_hz)
    }

    pub fn range(&self) -> Ranges {
        let segments = self.terms.required(&self.limit);
        segments
            .iter()
            .map(|segment| [segment.from_hz, segment.to_hz])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Decision::*, *};

    /// Decisions for margins from 3.1 dB under the limit to 3.1 dB over it, with U = 3 dB.
    fn decisions(rule: Rule, ucispr_db: Option<f64>) -> [Decision; 7] {
        let terms = Terms {
            rule,
            ucispr_db,
            from_hz: None,
            to_hz: None,
            peak_is_final: false,
        };
        [3.1, 3.0, 1.0, 0.0, -0.1, -3.0, -3.1].map(|margin| terms.decide(margin, 3.0))
    }

    #[test]
    fn simple_acceptance_passes_up_to_the_limit() {
        assert_eq!(
            decisions(Rule::Simple, None),
            [Pass, Pass, Pass, Pass, Fail, Fail, Fail]
        );
    }

    #[test]
    fn cispr_adds_the_uncertainty_beyond_ucispr() {
        assert_eq!(
            decisions(Rule::Cispr, Some(2.0)),
            [Pass, Pass, Pass, Fail, Fail, Fail, Fail]
        );
    }

    #[test]
    fn cispr_gives_no_credit_for_a_small_uncertainty() {
        assert_eq!(
            decisions(Rule::Cispr, Some(5.0)),
            [Pass, Pass, Pass, Pass, Fail, Fail, Fail]
        );
    }

    #[test]
    fn a_guard_band_is_conditional_within_the_uncertainty() {
        assert_eq!(
            decisions(Rule::GuardBand, None),
            [
                Pass,
                ConditionalPass,
                ConditionalPass,
                ConditionalPass,
                ConditionalFail,
                ConditionalFail,
                Fail
            ]
        );
    }
}
