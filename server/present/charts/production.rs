//! The charts of lots, products and labs.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::{Axis, Chart, Series, Style, compare::band, session::required_line};
use crate::{
    base::text::fixed,
    comparison::{
        AppliedRequirement, Group,
        labs::Score,
        lot::{LotResult, LotVerdict, Spread},
    },
    conformity::{control::Control, decision::Requirement},
    present::views::thinning::Viewport,
};

/// Beyond this many, the names would crowd out the plot.
const MOST_NAMED: usize = 12;
const DAY_MS: f64 = 86_400e3;

fn page(session: Uuid) -> String {
    format!("/sessions/{session}")
}

pub fn lot_rule(assessment: &LotResult, grid: &[f64]) -> Chart {
    let LotResult {
        verdict,
        requirement,
        ..
    } = assessment;
    let viewport = Viewport::whole(700);
    let lowest = lot_levels(verdict, requirement, |spread| spread.lowest);
    let highest = lot_levels(verdict, requirement, |spread| spread.highest);
    let bound = lot_levels(verdict, requirement, |spread| spread.bound);
    let mean = lot_levels(verdict, requirement, |spread| spread.mean);
    Chart::spectrum(&requirement.limit.quantity.axis_title()).with([
        band("Range of the units", grid, &lowest, &highest, viewport),
        Series::curve("Mean + k·s", Style::Line, viewport.highest(grid, &bound)).coloured(0),
        Series::curve("Mean", Style::Faint, viewport.highest(grid, &mean)).coloured(1),
        required_line(requirement, (grid[0], grid[grid.len() - 1])),
    ])
}

/// One figure of each spread, turned from dB over the limit into a level. NaN where there is none.
fn lot_levels(
    verdict: &LotVerdict,
    requirement: &Requirement,
    figure: fn(&Spread) -> f64,
) -> Vec<f64> {
    let levels = verdict.spreads.iter().map(|spread| {
        let spread = spread.as_ref()?;
        Some(figure(spread) + requirement.limit_at(spread.frequency_hz)?)
    });
    levels.map(|level| level.unwrap_or(f64::NAN)).collect()
}

/// Each unit's margin, the least first.
pub fn margins(group: &Group, applied: &AppliedRequirement) -> Chart {
    let mut margins = Vec::new();
    for at in 0..group.sessions.len() {
        if let Some(worst) = group.verdict(applied, at).and_then(|verdict| verdict.worst) {
            margins.push((at, worst.margin_db));
        }
    }
    margins.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let points = margins.iter().enumerate().map(|(rank, &(at, db))| {
        let link = page(group.sessions[at].id);
        ((rank as f64, db), group.name(at), link)
    });
    let span = (-0.5, margins.len() as f64 - 0.5);
    Chart::new(Axis::Category, "", "Margin (dB)").with([
        Series::linked("Unit", Style::Markers, points).coloured(0),
        Series::levels("Limit", Style::Limit, span, &[0.0]),
    ])
}

/// One session in a chart of margins over time.
pub struct DatedMargin<'a> {
    pub session: Uuid,
    pub serial: &'a str,
    pub measured_at: DateTime<Utc>,
    pub margin_db: Option<f64>,
    /// Sessions of one category, such as a lab or a lot, share a colour and a symbol.
    pub category: &'a str,
}

impl DatedMargin<'_> {
    fn x(&self) -> f64 {
        self.measured_at.timestamp_millis() as f64
    }
}

/// `margins` are in order of time.
pub fn dated_margins(margins: &[DatedMargin], control: Option<&Control>) -> Chart {
    // Without some width, the axis of a single moment would count milliseconds.
    let from = margins.first().map_or(0.0, DatedMargin::x) - DAY_MS;
    let to = margins.last().map_or(0.0, DatedMargin::x) + DAY_MS;
    let mut chart = Chart::new(Axis::Date, "Measured (UTC)", "Margin (dB)");
    if let Some(control) = control {
        chart.series.extend(control_guides(control, from, to));
    }
    chart
        .series
        .push(Series::levels("Limit", Style::Limit, (from, to), &[0.0]));

    let mut categories = Vec::new();
    for margin in margins {
        if !categories.contains(&margin.category) {
            categories.push(margin.category);
        }
    }
    for (colour, &category) in categories.iter().enumerate() {
        let members = margins.iter().filter(|margin| margin.category == category);
        let points = members.map(|margin| {
            let point = (margin.x(), margin.margin_db.unwrap_or(f64::NAN));
            let label = format!("{}, {category}", margin.serial);
            (point, label, page(margin.session))
        });
        let name = if categories.len() <= MOST_NAMED {
            category
        } else {
            ""
        };
        chart
            .series
            .push(Series::linked(name, Style::Markers, points).coloured(colour));
    }
    chart
}

fn control_guides(control: &Control, from: f64, to: f64) -> [Series; 2] {
    let [low, high] = control.limits();
    let top = [(from, high), (to, high)];
    let mut limits = Series::points("Control limits (± 3σ)", Style::Band, top);
    limits.low = vec![Some(low); 2];
    let centre = Series::levels("Early mean", Style::Guide, (from, to), &[control.centre]);
    [limits, centre]
}

/// Each lab's En at each peak.
pub fn normalised_errors(group: &Group, scores: &[Score]) -> Chart {
    let mut labs = BTreeMap::<&str, Vec<_>>::new();
    for score in scores {
        let session = &group.sessions[score.session];
        let point = (score.frequency_hz, score.en);
        let difference = fixed(score.difference_db, 1);
        let label = format!("{}, {difference} dB", session.serial);
        let link = format!("{}?frequency_hz={}", page(session.id), score.frequency_hz);
        labs.entry(&session.lab)
            .or_default()
            .push((point, label, link));
    }
    let frequencies = scores.iter().map(|score| score.frequency_hz);
    let from = 0.95 * frequencies.clone().fold(f64::MAX, f64::min);
    let to = 1.05 * frequencies.fold(0.0, f64::max);
    let limits = Series::levels("|En| = 1", Style::Limit, (from, to), &[-1.0, 1.0]);
    let markers = labs.into_iter().enumerate().map(|(colour, (lab, points))| {
        Series::linked(lab, Style::Markers, points).coloured(colour)
    });
    Chart::spectrum("En").with([limits]).with(markers)
}
