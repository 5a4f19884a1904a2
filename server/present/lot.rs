//! A lot's verdict in words.

use std::collections::BTreeSet;

use super::headline::narrowed_range;
use crate::{
    base::text::{counted, fixed, hertz, listed},
    comparison::{
        Group, MOST_SESSIONS,
        lot::{
            Lot, LotVerdict, Spread, USUAL_SAMPLE,
            finding::{LotFinding, UnitsCause},
        },
    },
    conformity::{decision::Decision, statistics::SMALLEST_LOT},
};

impl Lot {
    /// Such as "The lot complies; judged only from 30 MHz to 230 MHz; 2 units not yet reviewed".
    pub fn headline(&self) -> String {
        let Some(decision) = self.decision() else {
            return "Not judged".into();
        };
        let answer = match decision {
            Decision::Pass => "The lot complies",
            Decision::ConditionalPass => "The lot complies, but within the uncertainty",
            Decision::Inconclusive => "The lot cannot be judged yet",
            Decision::ConditionalFail => "The lot does not comply, though within the uncertainty",
            Decision::Fail => "The lot does not comply",
        };
        let mut parts = vec![answer.to_string()];
        let over = self.units_over_the_limit();
        if over > 0 && !decision.fails() {
            parts.push(format!("{} over the limit", counted(over, "unit")));
        }
        let sessions = self.group().sessions.iter();
        let verdicts = sessions.flat_map(|session| &session.summary.verdicts);
        let ranges: BTreeSet<String> = verdicts.filter_map(narrowed_range).collect();
        if !ranges.is_empty() {
            parts.push(format!("judged only {}", listed(ranges)));
        }
        let unreviewed = self.unreviewed_units();
        if unreviewed > 0 && !self.lacks_reviewer {
            parts.push(format!("{} not yet reviewed", counted(unreviewed, "unit")));
        }
        parts.join("; ")
    }

    /// What the verdict should be read with.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if !self.in_doubt_in_another_mode.is_empty() {
            caveats.push(format!(
                "These units have a recalled or outdated result in another mode: {}.",
                listed(&self.in_doubt_in_another_mode)
            ));
        }
        if !self.retested.is_empty() {
            caveats.push(format!(
                "These units were measured more than once, and their latest result counts: {}. A \
                 reworked unit distorts the lot's mean and spread, so move it to a lot of its own.",
                listed(&self.retested)
            ));
        }
        if self.cut_short {
            caveats.push(format!(
                "The lot has more units. Its latest {MOST_SESSIONS} are the sample."
            ));
        }
        let units = self.group().sessions.len();
        if (SMALLEST_LOT..USUAL_SAMPLE).contains(&units) {
            caveats.push(format!(
                "CISPR asks for 5 to 12 units, and allows {units} only in exceptional cases."
            ));
        }
        caveats.extend(self.group().caveats().iter().map(ToString::to_string));
        caveats
    }
}

impl LotVerdict {
    /// What decides the verdict comes first.
    pub fn reasons(&self, group: &Group) -> Vec<String> {
        let mut reasons: Vec<String> = self
            .findings
            .iter()
            .map(|found| worded(found, group))
            .collect();
        if self.factor.is_some() {
            let position = match self.decision {
                Decision::Inconclusive => reasons.len(),
                _ => 0,
            };
            reasons.insert(position, worst_in_words(self.worst));
        }
        reasons
    }
}

fn worded(finding: &LotFinding, group: &Group) -> String {
    match finding {
        LotFinding::TooFewUnits { units } => {
            format!("The rule needs at least {SMALLEST_LOT} units, and this lot has {units}.")
        }
        LotFinding::Units { cause, units } => {
            let names = units.iter().map(|&at| group.name(at));
            format!("{}: {}.", of_units(*cause), listed(names))
        }
        LotFinding::PointsNotJudged { count } => {
            format!(
                "At {}, not every unit has a result within the valid range.",
                counted(*count, "point")
            )
        }
        LotFinding::OnlyBounded(spread) if spread.in_floor => format!(
            "At {} the rule is not met, but some units are in the noise floor there, so their \
             spread is not known.",
            hertz(spread.frequency_hz)
        ),
        LotFinding::OnlyBounded(spread) => format!(
            "At {} the rule is not met by the scans, which can read high. Add a final there to \
             each unit's session.",
            hertz(spread.frequency_hz)
        ),
    }
}

fn of_units(cause: UnitsCause) -> &'static str {
    match cause {
        UnitsCause::NotJudged => {
            "These units were not judged by this requirement. Solve them again"
        }
        UnitsCause::Recalled => "These units have a result that is under a recall",
        UnitsCause::Outdated => "These units passed by rules that have since been corrected",
        UnitsCause::Inconclusive => "These units are inconclusive on their own",
        UnitsCause::Failing => "These units are over the limit on their own",
        UnitsCause::WithoutAmbients => {
            "These units were judged without their declared ambient signals"
        }
    }
}

fn worst_in_words(worst: Option<Spread>) -> String {
    let Some(worst) = worst else {
        return "No frequency in the required range could be judged.".into();
    };
    format!(
        "Allowing for the spread between units, the lot is {} the limit at {}. Its worst unit \
         there is {}.",
        over_or_under(worst.bound),
        hertz(worst.frequency_hz),
        over_or_under(worst.highest)
    )
}

fn over_or_under(excess_db: f64) -> String {
    let side = if excess_db > 0.0 { "over" } else { "under" };
    format!("{} dB {side}", fixed(excess_db.abs(), 1))
}
