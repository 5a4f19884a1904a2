//! A lot's verdict in words.

use std::collections::BTreeSet;

use super::{headline::narrowed_range, twins};
use crate::{
    base::text::{counted, fixed, hertz, listed},
    comparison::{
        Caveat,
        lot::{
            Lot, LotAnswer, LotInMode, LotVerdict, Spread, USUAL_SAMPLE,
            finding::{Gaps, LeftOutCause, LotFinding, UnitsCause},
        },
    },
    conformity::{decision::Decision, statistics::SMALLEST_LOT},
};

impl Lot {
    /// Such as "The lot complies; judged only from 30 MHz to 230 MHz; 2 units not yet reviewed".
    pub fn headline(&self) -> String {
        let answer = self.answer();
        let Some(decision) = answer.decision else {
            return "Not judged".into();
        };
        let verdict = match decision {
            Decision::Pass => "The lot complies",
            Decision::ConditionalPass => "The lot complies, but within the uncertainty",
            Decision::Inconclusive => "The lot cannot be judged yet",
            Decision::ConditionalFail => "The lot does not comply, though within the uncertainty",
            Decision::Fail => "The lot does not comply",
        };
        let mut parts = vec![verdict.to_string()];
        if !decision.fails() {
            parts.extend(answer.risk());
            parts.extend(self.gaps.in_brief());
        }
        let unjudged = self.unjudged_units();
        if unjudged > 0 {
            let units = counted(unjudged, "unit");
            parts.push(format!("{units} not judged by the present requirements"));
        }
        let ranges = self.narrowed_ranges();
        if !ranges.is_empty() {
            parts.push(format!("judged only {}", listed(ranges)));
        }
        let unreviewed = self.unreviewed_units();
        if unreviewed > 0 && !self.lacks_reviewer {
            parts.push(format!("{} not yet reviewed", counted(unreviewed, "unit")));
        }
        parts.join("; ")
    }

    fn narrowed_ranges(&self) -> BTreeSet<String> {
        let mut ranges = BTreeSet::new();
        for LotInMode { sample, .. } in &self.modes {
            for applied in &sample.requirements {
                let verdicts =
                    (0..sample.sessions.len()).filter_map(|at| sample.verdict(applied, at));
                ranges.extend(verdicts.filter_map(narrowed_range));
            }
        }
        ranges
    }

    /// What the verdict should be read with.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = self.gaps.in_words();
        if !self.retested.is_empty() {
            caveats.push(format!(
                "These units were measured more than once, and their latest result counts: {}. A \
                 reworked unit distorts the lot's mean and spread, so move it to a lot of its own.",
                listed(&self.retested)
            ));
        }
        for caveat in self.modes.iter().flat_map(|mode| self.caveats_in(mode)) {
            if !caveats.contains(&caveat) {
                caveats.push(caveat);
            }
        }
        caveats
    }

    fn caveats_in(&self, mode: &LotInMode) -> Vec<String> {
        let mut caveats = Vec::new();
        let in_mode = self.in_mode(mode);
        let sampled = mode.sample.sessions.len();
        if mode.is_cut_short() {
            caveats.push(format!(
                "The mean and the spread{in_mode} come from the latest {sampled} units. Each of \
                 the {} must also pass on its own.",
                mode.units.len()
            ));
        }
        let measured: BTreeSet<&str> = mode.units.iter().map(|unit| &*unit.serial).collect();
        let all_units = self.modes.iter().flat_map(|other| &other.units);
        let unmeasured: BTreeSet<&str> = all_units
            .map(|unit| &*unit.serial)
            .filter(|serial| !measured.contains(serial))
            .collect();
        if !unmeasured.is_empty() && mode.mode.is_some() {
            let serials = listed(unmeasured);
            caveats.push(format!("These units have no result{in_mode}: {serials}."));
        }
        if (SMALLEST_LOT..USUAL_SAMPLE).contains(&sampled) {
            caveats.push(format!(
                "CISPR asks for 5 to 12 units, and allows {sampled} only in exceptional cases."
            ));
        }
        // The reasons already name the units that were judged by another requirement.
        let mut of_sample = mode.sample.caveats();
        of_sample.retain(|caveat| *caveat != Caveat::Requirements);
        caveats.extend(of_sample.iter().map(ToString::to_string));
        caveats
    }

    /// Words to append, such as " in the mode Charging". A lot that knows no modes needs none.
    pub fn in_mode(&self, mode: &LotInMode) -> String {
        match &mode.mode {
            Some(name) => format!(" in the mode {name}"),
            None if self.modes.len() > 1 => " with no mode stated".into(),
            None => String::new(),
        }
    }
}

impl LotInMode {
    /// How a unit of the sample stands out from the rest, if it does.
    pub fn outlier_in_words(&self, at: usize) -> Option<String> {
        self.comparison.as_ref()?.outlier_in_words(at)
    }
}

impl LotAnswer {
    /// What points to a failure while the verdict is open.
    pub fn risk(&self) -> Option<String> {
        self.is_at_risk.then(|| match self.units_over {
            0 => "readings that do not meet the 80 %/80 % rule".into(),
            units => format!("{} over the limit", counted(units, "unit")),
        })
    }
}

impl Gaps {
    /// For a headline.
    fn in_brief(&self) -> Vec<String> {
        let mut parts = Vec::new();
        if !self.missing_modes.is_empty() {
            parts.push(format!("not measured in {}", self.modes_in_words()));
        }
        let over = self.serials_left_out(None, true).len();
        let others = self.serials_left_out(None, false).len();
        if over > 0 {
            let units = counted(over, "unit");
            parts.push(format!("results over the limit left out for {units}"));
        } else if others > 0 {
            parts.push(format!("results left out for {}", counted(others, "unit")));
        }
        if !self.twins.is_empty() {
            parts.push("results under another spelling counted apart".into());
        }
        parts
    }

    pub fn in_words(&self) -> Vec<String> {
        use LeftOutCause::*;
        let mut sentences = Vec::new();
        for was_over in [true, false] {
            for cause in [Voided, Rejected, Moved] {
                let serials = self.serials_left_out(Some(cause), was_over);
                if !serials.is_empty() {
                    sentences.push(format!(
                        "{}: {}.",
                        of_left_out(cause, was_over),
                        listed(serials)
                    ));
                }
            }
        }
        if !self.missing_modes.is_empty() {
            sentences.push(format!(
                "Other lots of this product were measured in {}, and this lot was not.",
                self.modes_in_words()
            ));
        }
        for name in &self.twins {
            let sentence = twins::sentence(name.kind, &name.spellings);
            sentences.push(format!(
                "{sentence} The product's page has a link to merge them."
            ));
        }
        sentences
    }

    fn modes_in_words(&self) -> String {
        match &self.missing_modes[..] {
            [mode] => format!("the mode {mode}"),
            modes => format!("the modes {}", listed(modes)),
        }
    }

    fn serials_left_out(&self, cause: Option<LeftOutCause>, was_over: bool) -> BTreeSet<&str> {
        self.left_out
            .iter()
            .filter(|result| cause.is_none_or(|cause| cause == result.cause))
            .filter(|result| result.was_over_the_limit == was_over)
            .map(|result| result.serial.as_str())
            .collect()
    }
}

fn of_left_out(cause: LeftOutCause, was_over: bool) -> &'static str {
    match (cause, was_over) {
        (LeftOutCause::Voided, true) => "These units had a result over the limit, which was voided",
        (LeftOutCause::Rejected, true) => {
            "These units had a result over the limit, which was rejected"
        }
        (LeftOutCause::Moved, true) => {
            "These units were over the limit in this lot, and are now in another"
        }
        (LeftOutCause::Voided, false) => "These units have a voided result that was not replaced",
        (LeftOutCause::Rejected, false) => {
            "These units have a rejected result that was not replaced"
        }
        (LeftOutCause::Moved, false) => "These units are now in another lot",
    }
}

impl LotVerdict {
    /// What decides the verdict comes first.
    pub fn reasons(&self) -> Vec<String> {
        let mut reasons: Vec<String> = self.findings.iter().map(worded).collect();
        if self.factor.is_some() {
            let misses_the_rule = self.worst.is_some_and(|worst| worst.bound > 0.0);
            let rule_decides = self.decision.passes() || (self.decision.fails() && misses_the_rule);
            let position = if rule_decides { 0 } else { reasons.len() };
            let mut findings = self.findings.iter();
            let is_partial = findings.any(|finding| matches!(finding, LotFinding::OnlyBounded(_)));
            reasons.insert(
                position,
                worst_in_words(self.worst, is_partial && !rule_decides),
            );
        }
        reasons
    }
}

fn worded(finding: &LotFinding) -> String {
    match finding {
        LotFinding::TooFewUnits { units } => {
            format!("The rule needs at least {SMALLEST_LOT} units, and this lot has {units}.")
        }
        LotFinding::Units { cause, serials, .. } => {
            format!("{}: {}.", of_units(*cause), listed(serials))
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
            "At {} the rule is not met by the scans, which put the lot {} the limit but can read \
             high. Add a final there to each unit's session, even if the unit passes by itself.",
            hertz(spread.frequency_hz),
            over_or_under(spread.bound)
        ),
    }
}

fn of_units(cause: UnitsCause) -> &'static str {
    match cause {
        UnitsCause::NotJudged => {
            "These units were not judged by this requirement. Recalculate them"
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

fn worst_in_words(worst: Option<Spread>, is_elsewhere: bool) -> String {
    let Some(worst) = worst else {
        return "No frequency in the required range could be judged.".into();
    };
    format!(
        "{} for the spread between units, the lot is {} the limit at {}. Its worst unit there is {}.",
        if is_elsewhere {
            "At the other frequencies, allowing"
        } else {
            "Allowing"
        },
        over_or_under(worst.bound),
        hertz(worst.frequency_hz),
        over_or_under(worst.highest)
    )
}

fn over_or_under(excess_db: f64) -> String {
    let side = if excess_db > 0.0 { "over" } else { "under" };
    format!("{} dB {side}", fixed(excess_db.abs(), 1))
}
