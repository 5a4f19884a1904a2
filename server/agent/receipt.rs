//! The server's answer to a session, as lines for the operator and a status for a script.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use uuid::Uuid;

use crate::{
    base::console::say,
    conformity::decision::Decision,
    stored::status::{ReviewState, Status},
};

/// The exit status that is neither a pass nor a fail.
pub const NO_VERDICT: u8 = 3;

/// A field that an older server does not send has a default.
#[derive(Serialize, Deserialize)]
pub struct Receipt {
    pub id: Uuid,
    page: String,
    pub voided: bool,
    status: Option<Status>,
    review: Option<ReviewState>,
    #[serde(default)]
    recalled: bool,
    #[serde(default)]
    outdated: bool,
    verdict: Option<Decision>,
    headline: Option<String>,
    /// What would settle the verdicts that are open.
    #[serde(default)]
    next_steps: Vec<String>,
    verdicts: Vec<Verdict>,
    warnings: Vec<Warning>,
    /// Those that are worth printing beside the verdicts.
    other_warnings: Option<Vec<String>>,
    /// The rest, so that the spool keeps the whole receipt.
    #[serde(flatten)]
    other: Map<String, Value>,
}

#[derive(Serialize, Deserialize)]
struct Verdict {
    limit_name: String,
    /// The deciding one first.
    reasons: Vec<String>,
    headline: Option<String>,
    /// The reasons without what the headline says.
    remarks: Option<Vec<String>>,
    #[serde(flatten)]
    other: Map<String, Value>,
}

#[derive(Serialize, Deserialize)]
struct Warning {
    message: String,
    #[serde(flatten)]
    other: Map<String, Value>,
}

impl Receipt {
    pub fn is_valid(&self) -> bool {
        self.status().is_valid()
    }

    /// An older server sends only the facts from which the status follows.
    fn status(&self) -> Status {
        let review = match self.voided {
            true => ReviewState::Voided,
            false => self.review.unwrap_or(ReviewState::Awaiting),
        };
        self.status
            .unwrap_or(Status::of(review, self.recalled, self.outdated))
    }

    pub fn is_a_pass(&self) -> bool {
        self.is_valid() && self.verdict.is_some_and(Decision::passes)
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self.verdict.filter(|_| self.is_valid()) {
            Some(Decision::Pass) => 0,
            Some(Decision::Fail | Decision::ConditionalFail) => 1,
            Some(Decision::Inconclusive) | None => NO_VERDICT,
            Some(Decision::ConditionalPass) => 4,
        })
    }

    /// The last line is the link to the session's page.
    pub fn print(&self, server: &str) {
        match self.withdrawal() {
            Some(why) => say!("{why}, so its result is no longer valid"),
            None => self.print_result(),
        }
        say!("{server}{}", self.page);
    }

    pub fn in_one_line(&self) -> String {
        self.withdrawal()
            .map_or_else(|| self.answer().replace('\n', "; "), String::from)
    }

    /// Why the result cannot be relied on.
    fn withdrawal(&self) -> Option<&'static str> {
        match self.status() {
            Status::Valid => None,
            Status::Voided => Some("VOIDED: this session was voided"),
            Status::Rejected => Some("REJECTED: a reviewer rejected this session"),
            Status::Recalled => Some("RECALLED: a recall covers this session"),
            Status::Outdated => Some("OUTDATED: today's rules would not give this pass"),
        }
    }

    fn print_result(&self) {
        say!("{}", self.answer());
        if !self.next_steps.is_empty() {
            say!("What would settle it:");
        }
        for (number, step) in (1..).zip(&self.next_steps) {
            say!("  {number}. {step}");
        }
        for verdict in &self.verdicts {
            match verdict
                .headline
                .as_ref()
                .filter(|_| self.verdicts.len() > 1)
            {
                Some(headline) => say!("Against {}: {headline}", verdict.limit_name),
                None => say!("Against {}", verdict.limit_name),
            }
            for remark in verdict.remarks.as_ref().unwrap_or(&verdict.reasons) {
                say!("  {remark}");
            }
        }
        let all = self
            .warnings
            .iter()
            .map(|warning| warning.message.clone())
            .collect();
        for warning in self.other_warnings.as_ref().unwrap_or(&all) {
            say!("Warning: {warning}");
        }
    }

    /// The server's headline, with the decision in capitals for the eye and for `grep`.
    fn answer(&self) -> String {
        let Some(decision) = self.verdict else {
            return "NOT JUDGED: the product has no requirement".into();
        };
        let in_capitals = decision.title().to_uppercase();
        let Some(headline) = &self.headline else {
            return in_capitals;
        };
        match headline.strip_prefix(decision.title()) {
            Some(rest) => format!("{in_capitals}{rest}"),
            // Such as "Likely to fail", which is no decision yet.
            None => format!("{headline}\n{in_capitals}"),
        }
    }
}
