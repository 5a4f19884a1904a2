//! What differs between two sessions, or between labs, in words.

use crate::{
    base::text::{engineering, fixed},
    comparison::{
        Comparison,
        differences::{Cause, Gap, detectable_db},
        labs::CellBias,
        peaks::Outlier,
    },
};

impl Comparison {
    pub fn differences(&self, session: usize, other: usize) -> Vec<String> {
        let gaps = self.telling_gaps(session, other);
        if gaps.is_empty() {
            return vec!["No peak was measured well enough in both to compare.".into()];
        }
        let blind_spot = self.blind_spot(session, other).map(|peak| {
            let at = self.frequency_in_words(peak, session);
            let name = self.group.name(other);
            format!("Its least margin is at {at}, where {name} has no qualified result.")
        });
        let sentences = gaps
            .iter()
            .map(|gap| self.gap_in_words(session, other, gap));
        blind_spot.into_iter().chain(sentences).collect()
    }

    /// How large a difference would have been seen, and why.
    pub fn resolution_in_words(&self, session: usize, other: usize) -> Option<String> {
        let gaps = self.gaps(session, other);
        let least_db = fixed(detectable_db(&gaps)?, 1);
        let peaks = match gaps.len() {
            1 => "the one peak".into(),
            count => format!("any of the {count} peaks"),
        };
        let shared = self.group.shared_errors(session, other);
        let basis = match (shared.bench, shared.method) {
            (true, true) => {
                "Both results are from one bench and one plan, so only repeatability, noise and \
                 the placing of the unit count."
            }
            (true, false) => "Both results are from one bench, so its errors cancel.",
            (false, true) => "Both results are from one plan, so its model error cancels.",
            (false, false) => {
                "The two results share no error, so both uncertainties count in full."
            }
        };
        let is_assumed = |at: usize| self.group.sessions[at].details.repeatability_db.is_none();
        let assumption = match shared.bench && (is_assumed(session) || is_assumed(other)) {
            true => " The repeatability is assumed, because a session states no measured one.",
            false => "",
        };
        Some(format!(
            "A difference of more than {least_db} dB would be seen at {peaks} compared. \
             {basis}{assumption}"
        ))
    }

    pub fn outlier_in_words(&self, session: usize) -> Option<String> {
        let Outlier { peak, excess_db } = self.table.standing_out(session)?;
        let size = higher_or_lower(excess_db);
        let at = self.frequency_in_words(peak, session);
        let mut words = format!("{size} than the median unit at {at}");
        if excess_db > 0.0 {
            words.extend(self.cause(peak, session, None).map(cause_clause));
        }
        Some(words)
    }

    fn gap_in_words(&self, session: usize, other: usize, gap: &Gap) -> String {
        let [higher, lower] = if gap.db >= 0.0 {
            [session, other]
        } else {
            [other, session]
        };
        let least = if gap.at_least { "At least " } else { "" };
        let size = higher_or_lower(gap.db);
        let at = self.frequency_in_words(gap.peak, higher);
        let uncertainty = fixed(gap.uncertainty_db, 1);
        if !gap.is_significant() {
            return format!("{least}{size} at {at}, within the uncertainty of {uncertainty} dB.");
        }
        let cause = self.cause(gap.peak, higher, Some(lower));
        let cause = cause.map(cause_clause).unwrap_or_default();
        let is_close = fixed(gap.db.abs(), 1) == uncertainty;
        let just = if is_close { "just " } else { "" };
        format!(
            "{least}{size} at {at}{cause}. That {just}exceeds the uncertainty of {uncertainty} dB."
        )
    }

    fn frequency_in_words(&self, peak: usize, session: usize) -> String {
        engineering(self.frequency_hz(peak, session), 5, "Hz")
    }
}

impl CellBias {
    pub fn name(&self) -> String {
        format!("{} in {}", self.cell, self.lab)
    }

    pub fn in_words(&self) -> String {
        let size = higher_or_lower(self.bias_db);
        format!("{} reads {size} than the other labs", self.name())
    }
}

fn cause_clause(cause: Cause) -> String {
    let link = match cause.is_of_difference {
        true => "from",
        false => "where the strongest source is",
    };
    let along = ["x", "y", "z"][cause.axis % 3];
    if cause.axis < 3 {
        format!(", {link} the electric moment along {along} (a wire or a voltage)")
    } else {
        format!(", {link} the magnetic moment along {along} (a current loop)")
    }
}

fn higher_or_lower(db: f64) -> String {
    let direction = if db >= 0.0 { "higher" } else { "lower" };
    format!("{} dB {direction}", fixed(db.abs(), 1))
}
