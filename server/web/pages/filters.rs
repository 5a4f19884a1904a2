//! Numbers as pages show them. A missing value is a dash, never a zero.

use chrono::{DateTime, NaiveDate, Utc};

use crate::{
    archive::sessions::list::SessionRow,
    base::text,
    conformity::decision::{Answer, Decision, Outlook},
    model::worded_finding::{Action, WordedFinding},
    present::charts::production::DatedMargin,
    stored::{session::Session, status::ReviewState},
};

pub use crate::archive::dashboards::counts::DUE_SOON_DAYS;

/// Each is the end of an address, and a title.
pub const SESSION_TABS: [(&str, &str); 5] = [
    ("", "Result"),
    ("/finals", "Finals"),
    ("/test-site", "Test site"),
    ("/lineage", "Lineage"),
    ("/review", "Review"),
];

/// A number that may be missing, however a template happens to hold it.
pub trait Number {
    fn get(&self) -> Option<f64>;
}

impl Number for f64 {
    fn get(&self) -> Option<f64> {
        self.is_finite().then_some(*self)
    }
}

impl<T: Number> Number for Option<T> {
    fn get(&self) -> Option<f64> {
        self.as_ref()?.get()
    }
}

impl<T: Number> Number for &T {
    fn get(&self) -> Option<f64> {
        (*self).get()
    }
}

/// A number of things, however a template happens to hold it.
pub trait Countable {
    fn how_many(&self) -> u64;
}

impl Countable for usize {
    fn how_many(&self) -> u64 {
        *self as u64
    }
}

impl Countable for i64 {
    fn how_many(&self) -> u64 {
        u64::try_from(*self).unwrap_or(0)
    }
}

impl<T: Countable> Countable for &T {
    fn how_many(&self) -> u64 {
        T::how_many(self)
    }
}

/// "1 unit" or "3 units".
#[askama::filter_fn]
pub fn counted<N: Countable>(
    count: N,
    _: &dyn askama::Values,
    noun: &str,
) -> askama::Result<String> {
    Ok(text::counted(count.how_many(), noun))
}

fn shown(value: impl Number, format: impl Fn(f64) -> String) -> askama::Result<String> {
    Ok(value.get().map_or("–".into(), format))
}

#[askama::filter_fn]
pub fn hz<N: Number>(value: N, _: &dyn askama::Values) -> askama::Result<String> {
    shown(value, text::hertz)
}

#[askama::filter_fn]
pub fn short_hz<N: Number>(value: N, _: &dyn askama::Values) -> askama::Result<String> {
    shown(value, |hz| text::engineering(hz, 4, "Hz"))
}

/// A difference in dB, with its sign.
#[askama::filter_fn]
pub fn signed<N: Number>(db: N, _: &dyn askama::Values) -> askama::Result<String> {
    shown(db, |db| {
        // What rounds to zero gets no sign.
        let plus = if db >= 0.05 { "+" } else { "" };
        let rounded = (db * 10.0).round() / 10.0;
        format!("{plus}{} dB", text::fixed(rounded, 1))
    })
}

/// With this many decimals, followed by the unit.
#[askama::filter_fn]
pub fn fixed<N: Number>(
    value: N,
    _: &dyn askama::Values,
    decimals: usize,
    unit: &str,
) -> askama::Result<String> {
    shown(value, |value| {
        format!("{}{unit}", text::fixed(value, decimals))
    })
}

#[askama::filter_fn]
pub fn si<N: Number>(value: N, _: &dyn askama::Values, unit: &str) -> askama::Result<String> {
    shown(value, |value| text::engineering(value, 3, unit))
}

#[askama::filter_fn]
pub fn percent<N: Number>(share: N, _: &dyn askama::Values) -> askama::Result<String> {
    shown(share, |share| {
        // Rounding must not turn 199 of 200 into all of them.
        let nearly_all = (0.99..1.0 - 1e-6).contains(&share);
        let percent = if nearly_all { 99.0 } else { 100.0 * share };
        format!("{percent:.0} %")
    })
}

#[askama::filter_fn]
pub fn mm<N: Number>(metres: N, _: &dyn askama::Values) -> askama::Result<String> {
    shown(metres, |metres| {
        text::significant((metres * 1000.0).round(), 6)
    })
}

#[askama::filter_fn]
pub fn utc(time: &DateTime<Utc>, _: &dyn askama::Values) -> askama::Result<String> {
    Ok(text::utc(*time))
}

pub struct Badge {
    /// The CSS class that colours it.
    pub tone: &'static str,
    pub words: String,
}

/// The badge of a due date that needs attention.
pub fn urgency(due: &NaiveDate) -> Option<Badge> {
    let days_left = (*due - Utc::now().date_naive()).num_days();
    match days_left {
        ..0 => Some(Badge {
            tone: "bad",
            words: "✕ Overdue".into(),
        }),
        0..=DUE_SOON_DAYS => Some(Badge {
            tone: "warn",
            words: format!("! Due in {}", text::counted(days_left, "day")),
        }),
        _ => None,
    }
}

impl Decision {
    /// The CSS class that colours it.
    pub(super) fn tone(self) -> &'static str {
        match self {
            Self::Pass => "good",
            Self::ConditionalPass => "warn",
            Self::Inconclusive => "",
            Self::ConditionalFail | Self::Fail => "bad",
        }
    }

    /// So that a verdict never shows by colour alone.
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Pass => "✓",
            Self::ConditionalPass => "(✓)",
            Self::Inconclusive => "?",
            Self::ConditionalFail => "(✕)",
            Self::Fail => "✕",
        }
    }
}

impl Answer {
    /// A likely failure is coloured, and dashed to tell it from an earned one. A likely pass is not.
    pub(super) fn tone(self) -> &'static str {
        match (self.decision, self.outlook) {
            (Decision::Inconclusive, Outlook::LikelyFail) => "bad likely",
            _ => self.decision.tone(),
        }
    }

    pub(super) fn symbol(self) -> &'static str {
        self.decision.symbol()
    }
}

/// The page on which a finding's remedy is carried out.
pub fn address_of(finding: &WordedFinding, session: &Session) -> Option<String> {
    let id = session.id;
    Some(match finding.action? {
        Action::AddFinals => format!("/sessions/{id}/finals"),
        Action::AddSweep => format!("/sessions/{id}/finals#add-sweep"),
        Action::AddPositions => format!("/sessions/{id}/positions"),
        Action::Amend => format!("/sessions/{id}/review#amend"),
        Action::Calibrate => format!("/cells/{}/calibrate", session.details.cell_id),
        Action::Certify => "/equipment".into(),
        Action::Recall => "/recalls".into(),
        Action::Narrow => {
            let qualification = &session.summary.qualification;
            let edge_hz = qualification.usable_up_to_hz?.floor().to_string();
            let query = [
                ("name", &session.product),
                ("narrow_to_hz", &edge_hz),
                ("session", &id.to_string()),
                ("lab_id", &session.lab_id.to_string()),
            ];
            format!("{}#requirements", super::link("/product", query))
        }
        Action::Require => super::link("/product", [("name", &session.product)]),
    })
}

/// A difference in dB that is worth a remark.
pub fn is_notable(db: &f64) -> bool {
    db.abs() >= 1.0
}

impl ReviewState {
    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Awaiting => "awaiting review",
            Self::Approved | Self::Rejected | Self::Voided => self.name(),
        }
    }
}

impl SessionRow {
    /// For a chart in which sessions of one category share a colour.
    pub(super) fn dated_margin<'a>(&'a self, category: &'a str) -> DatedMargin<'a> {
        DatedMargin {
            session: self.id,
            serial: &self.serial,
            measured_at: self.measured_at,
            margin_db: self.indicated_margin_db,
            category,
        }
    }
}
