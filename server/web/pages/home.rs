//! What needs attention.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use chrono::{DateTime, Datelike, Days, Months, NaiveDate, Utc};

use super::{
    prelude::*,
    product::{ProductRow, lots_by_product},
};
use crate::{
    archive::{
        dashboards::counts::{Count, Due, MOST_COUNTED, QUIET_DAYS, QuietAgent, Tally, total},
        sessions::list::{SessionFilter, SessionOrder, SessionRow},
        set_up::labs::Lab,
    },
    base::{fault::Fault, text::Day},
    present::charts::{Axis, Series, Style},
    service::{lot_survey::LotTally, news},
    stored::records::Recall,
};

/// The rows in each short list of sessions.
const LISTED: u32 = 6;
const ALL_TIME_MONTHS: u32 = 1200;
/// What the address says, and what the reader sees.
const PERIODS: [(&str, &str); 6] = [
    ("week", "7 days"),
    ("month", "30 days"),
    ("3", "3 months"),
    ("12", "12 months"),
    ("36", "3 years"),
    ("1200", "All time"),
];

pub fn routes() -> Routes {
    Routes::new()
        .route("/", get(show))
        .route("/parts/news", get(news))
}

#[derive(Deserialize)]
struct View {
    lab_id: Option<Uuid>,
    /// Calendar months, this one included.
    months: Option<String>,
    /// The same, or `week` or `month` for the last 7 or 30 days.
    period: Option<String>,
}

struct Period {
    name: String,
    start: NaiveDate,
    /// It is counted from the sessions, not from the monthly tallies.
    is_in_days: bool,
}

impl View {
    fn period(&self) -> Result<Period> {
        let name = self
            .period
            .as_deref()
            .or(self.months.as_deref())
            .unwrap_or("12");
        let today = Utc::now().date_naive();
        let start = match (name, name.parse()) {
            ("week", _) => today - Days::new(6),
            ("month", _) => today - Days::new(29),
            (_, Ok(months @ 1..=ALL_TIME_MONTHS)) => start_of(months),
            _ => Err(Fault::new(
                "months",
                format!("must be from 1 to {ALL_TIME_MONTHS}"),
            ))?,
        };
        Ok(Period {
            name: name.into(),
            start,
            is_in_days: name.parse::<u32>().is_err(),
        })
    }
}

#[derive(Template)]
#[template(path = "home/page.html")]
struct HomePage {
    visitor: Visitor,
    labs: Vec<Lab>,
    lab_id: Option<Uuid>,
    period: Period,
    has_sessions: bool,
    /// Of the period. One in months also has the six that the change is told from.
    counts: Vec<Count>,
    least_margin: Vec<SessionRow>,
    awaiting: i64,
    oldest_awaiting: Vec<SessionRow>,
    due: Vec<Due>,
    recalls: Vec<Recall>,
    outdated_passes: i64,
    quiet: Vec<QuietAgent>,
}

/// The first day of a period of this many calendar months.
fn start_of(months: u32) -> NaiveDate {
    let today = Utc::now().date_naive();
    let start = today.with_day(1).unwrap_or(today) - Months::new(months - 1);
    start.max(DateTime::UNIX_EPOCH.date_naive())
}

/// The pass rates of the last three months and of the three before.
struct PassRates {
    recent: f64,
    earlier: f64,
}

impl HomePage {
    fn in_period(&self) -> impl Iterator<Item = &Count> {
        self.counts
            .iter()
            .filter(|count| self.period.is_in_days || count.month >= self.period.start)
    }

    fn products(&self) -> Vec<ProductRow> {
        ProductRow::from_counts(self.in_period())
    }

    fn tally(&self) -> Tally {
        total(self.in_period())
    }

    fn tally_of(&self, months: Range<NaiveDate>) -> Tally {
        total(
            self.counts
                .iter()
                .filter(|count| months.contains(&count.month)),
        )
    }

    fn change(&self) -> Option<PassRates> {
        Some(PassRates {
            recent: self.tally_of(start_of(3)..NaiveDate::MAX).pass_rate()?,
            earlier: self.tally_of(start_of(6)..start_of(3)).pass_rate()?,
        })
    }

    fn in_doubt(&self) -> i64 {
        self.recalls.iter().map(|recall| recall.outstanding).sum()
    }

    /// What keeps the chosen lab in a link.
    fn in_lab(&self) -> String {
        self.lab_id
            .map(|id| format!("&lab_id={id}"))
            .unwrap_or_default()
    }

    /// The address of the list of sessions, in the chosen lab.
    fn list(&self, filter: &str) -> String {
        format!("/sessions?{filter}{}", self.in_lab())
    }

    /// The list of the units that are counted in the period.
    fn units(&self, filter: &str) -> String {
        self.list(&format!(
            "worst=true&sort=margin&from={}{filter}",
            self.period.start
        ))
    }

    /// `None` unless there are two months to compare.
    fn trend(&self) -> Option<Chart> {
        let months: BTreeSet<_> = self.in_period().map(|count| count.month).collect();
        let mut points = Vec::new();
        for month in months {
            let next_month = month + Months::new(1);
            let tally = self.tally_of(month..next_month);
            let Some(rate) = tally.pass_rate() else {
                continue;
            };
            let time_ms = Day(month).start().timestamp_millis() as f64;
            let label = format!(
                "{}: {} of {} passed",
                month.format("%B %Y"),
                tally.passed,
                tally.rated()
            );
            let last_day = next_month - Days::new(1);
            let units = self.list(&format!(
                "worst=true&sort=margin&from={month}&to={last_day}"
            ));
            points.push(((time_ms, 100.0 * rate), label, units));
        }
        if points.len() < 2 || self.period.is_in_days {
            return None;
        }
        let line = Series::linked("Pass rate", Style::Line, points).coloured(0);
        Some(Chart {
            // With room for the markers at 0 and 100 %.
            y_range: Some([-4.0, 104.0]),
            ..Chart::new(Axis::Date, "", "Units passing (%)").with([line])
        })
    }
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(view): Query<View>,
) -> Rendered {
    let caller = &visitor.caller;
    let lab_id = view.lab_id;
    let period = view.period()?;
    let few = SessionFilter {
        lab_id,
        limit: Some(LISTED),
        ..SessionFilter::default()
    };
    let closest = SessionFilter {
        worst: Some(true),
        sort: Some(SessionOrder::Margin),
        from: Some(Day(period.start)),
        ..few.clone()
    };
    let waiting = SessionFilter {
        review: Some(ReviewState::Awaiting),
        sort: Some(SessionOrder::Oldest),
        ..few.clone()
    };
    let soon = Utc::now().date_naive() + Days::new(filters::DUE_SOON_DAYS as u64);
    let mut least_margin = archive.sessions(caller, &closest).await?.items;
    least_margin.retain(|row| row.indicated_margin_db.is_some());
    let has_sessions =
        !least_margin.is_empty() || !archive.sessions(caller, &few).await?.items.is_empty();
    let counts = match period.is_in_days {
        true => archive.recent_counts(caller, lab_id, period.start).await?,
        false => {
            archive
                .monthly_counts(caller, lab_id, period.start.min(start_of(6)))
                .await?
        }
    };
    render(HomePage {
        has_sessions,
        labs: visible_labs(&archive, caller).await?,
        counts,
        awaiting: archive.awaiting_review(caller, lab_id).await?,
        oldest_awaiting: archive.sessions(caller, &waiting).await?.items,
        due: archive.due_by(caller, lab_id, soon).await?,
        outdated_passes: archive.count_outdated_passes(caller, lab_id).await?,
        quiet: archive.quiet_agents(caller, lab_id).await?,
        recalls: archive.open_recalls(caller, lab_id).await?,
        lab_id,
        period,
        least_margin,
        visitor,
    })
}

#[derive(Template)]
#[template(path = "home/news.html")]
struct NewsPart {
    news: news::News,
    /// For the table of products.
    lots_by_product: BTreeMap<String, LotTally>,
}

/// Apart from the page, which should not wait for the spectra that lots and labs are judged by.
async fn news(
    Dashboards(archive): Dashboards,
    caller: Caller,
    Query(view): Query<View>,
) -> Rendered {
    let news = news::since(&archive, &caller, view.lab_id, view.period()?.start).await?;
    render(NewsPart {
        lots_by_product: lots_by_product(&news.lots),
        news,
    })
}
