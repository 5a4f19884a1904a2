//! Several sessions in one chart: each on its own when they are few, else an envelope with the
//! notable ones drawn.

use super::{
    Chart, Series, Shade, Style,
    session::{required_line, uncertainty_band, unqualified},
};
use crate::{
    comparison::{
        Comparison, Group,
        alignment::at_summits,
        levels::{Levels, Sample},
    },
    conformity::statistics::median,
    physics::columnwise,
    present::views::thinning::Viewport,
};

/// As many as the palette has colours.
pub const MOST_CURVES: usize = 8;
const MOST_MARKED_PEAKS: usize = 16;

/// One session, reduced to what the charts need.
pub struct Reduced {
    /// If it is drawn on its own.
    own: Option<OwnSeries>,
    held: Vec<Sample>,
}

/// One session on its own grid.
struct OwnSeries {
    curve: Series,
    uncertainty: Series,
}

impl Reduced {
    pub fn new(
        group: &Group,
        at: usize,
        levels: &Levels,
        grid: &[f64],
        drawn: Option<Viewport>,
    ) -> Self {
        Self {
            own: drawn.map(|viewport| OwnSeries::new(group, at, levels, viewport)),
            held: levels.held_on(grid),
        }
    }

    fn held_levels(&self) -> Vec<f64> {
        self.held.iter().map(|sample| sample.level).collect()
    }
}

impl OwnSeries {
    fn new(group: &Group, at: usize, levels: &Levels, viewport: Viewport) -> Self {
        let name = group.name(at);
        let kept = viewport.tops(&levels.grid, &levels.values);
        let complete = group.sessions[at].summary.uncertainty_complete;
        let mut uncertainty = uncertainty_band(
            &levels.grid,
            &levels.values,
            &levels.uncertainty_db,
            &kept,
            complete,
        );
        uncertainty.name = format!("{} of {name}", uncertainty.name);
        let highest = viewport.highest(&levels.grid, &levels.values);
        Self {
            curve: Series::curve(&name, Style::Faint, highest),
            uncertainty,
        }
    }
}

/// The area between two curves, widened in each column so that neither loses an extreme.
pub fn band(name: &str, grid: &[f64], low: &[f64], high: &[f64], viewport: Viewport) -> Series {
    let mut series = Series::curve(name, Style::Band, viewport.highest(grid, high));
    // A column's lowest value is the highest of the curve turned upside down.
    let deepest = viewport.highest(grid, &negated(low)).values;
    series.low = deepest.into_iter().map(|depth| Some(-depth?)).collect();
    series
}

fn negated(values: &[f64]) -> Vec<f64> {
    columnwise::map(values, |value| -value)
}

/// The range and the median of many curves.
fn envelope(curves: &[Vec<f64>], grid: &[f64], viewport: Viewport) -> [Series; 2] {
    let mut low = Vec::new();
    let mut middle = Vec::new();
    let mut high = Vec::new();
    for at in 0..grid.len() {
        let mut known: Vec<f64> = curves.iter().map(|curve| curve[at]).collect();
        known.retain(|value| value.is_finite());
        // Where no curve has a value, NaN leaves a gap.
        low.push(known.iter().copied().fold(f64::NAN, f64::min));
        high.push(known.iter().copied().fold(f64::NAN, f64::max));
        middle.push(median(&mut known));
    }
    let name = format!("Range of all {}", curves.len());
    [
        band(&name, grid, &low, &high, viewport),
        Series::curve("Median", Style::Faint, viewport.curve(grid, &middle)),
    ]
}

/// Peaks at one frequency hide each other's lines, so each gets a marker.
fn marked(mut line: Series, peaks: impl Iterator<Item = (f64, f64)>, colour: usize) -> [Series; 2] {
    let markers = Series::points(&line.name, Style::Markers, peaks);
    line.follows = markers.y.iter().any(Option::is_some);
    [line.coloured(colour), markers.coloured(colour)]
}

/// Of the sessions' unqualified ranges, the one that begins lowest.
fn shades(group: &Group) -> Vec<Shade> {
    let all = group
        .sessions
        .iter()
        .flat_map(|session| unqualified(&session.summary));
    let Some(lowest) = all.min_by(|a, b| a.from.total_cmp(&b.from)) else {
        return Vec::new();
    };
    vec![Shade {
        label: "Outside the valid range for at least one".into(),
        ..lowest
    }]
}

fn span_hz(group: &Group) -> (f64, f64) {
    let starts = group.sessions.iter().map(|one| one.summary.start_hz);
    let stops = group.sessions.iter().map(|one| one.summary.stop_hz);
    (starts.fold(f64::MAX, f64::min), stops.fold(0.0, f64::max))
}

/// The sessions' levels, with the uncertainty of the worst, and the limit.
pub fn overlay(
    comparison: &Comparison,
    mut sessions: Vec<Reduced>,
    grid: &[f64],
    viewport: Viewport,
) -> Chart {
    let group = &comparison.group;
    let requirement = comparison.requirement();
    let mut chart = Chart::spectrum(&comparison.quantity().axis_title());
    chart.shades = shades(group);
    if sessions.len() > MOST_CURVES {
        let curves: Vec<Vec<f64>> = sessions.iter().map(Reduced::held_levels).collect();
        chart.series.extend(envelope(&curves, grid, viewport));
    }

    // The curves are added last, so that no band covers them.
    let mut curves = Vec::new();
    let worst = group.ranking()[0];
    for (colour, at) in comparison.notable(MOST_CURVES).into_iter().enumerate() {
        let Some(own) = sessions[at].own.take() else {
            continue;
        };
        if at == worst {
            chart.series.push(own.uncertainty.coloured(colour));
        }
        let peaks = comparison.table.rows[at]
            .iter()
            .take(MOST_MARKED_PEAKS)
            .flatten()
            .filter(|(_, sample)| !sample.is_upper_bound())
            .map(|(hz, sample)| (*hz, sample.level));
        curves.extend(marked(own.curve, peaks, colour));
    }
    let limit = requirement.map(|shared| required_line(shared, span_hz(group)));
    chart.with(curves).with(limit)
}

/// Each session's level less the reference's.
pub fn differences(
    comparison: &Comparison,
    sessions: &[Reduced],
    grid: &[f64],
    viewport: Viewport,
) -> Chart {
    let reference = &sessions[comparison.reference];
    let mut others: Vec<&Reduced> = sessions.iter().collect();
    others.remove(comparison.reference);

    let mut chart = Chart::spectrum("Difference (dB)");
    chart.shades = shades(&comparison.group);
    let high = narrowest_uncertainty(comparison, sessions);
    let doubt = band(
        "Within the uncertainty",
        grid,
        &negated(&high),
        &high,
        viewport,
    );
    chart.series.push(doubt.coloured(0));
    if sessions.len() > MOST_CURVES {
        let curves: Vec<Vec<f64>> = others
            .iter()
            .map(|other| difference_curve(other, reference, grid))
            .collect();
        chart.series.extend(envelope(&curves, grid, viewport));
    }

    // The first notable session is the reference itself.
    let notable = comparison.notable(MOST_CURVES);
    let rows = &comparison.table.rows;
    for (colour, &at) in notable.iter().enumerate().skip(1) {
        let pairs = rows[at].iter().zip(&rows[comparison.reference]);
        let peaks = pairs
            .take(MOST_MARKED_PEAKS)
            .filter_map(|(own, base)| own.zip(*base))
            .map(|((hz, own), (_, base))| (hz, difference_db(&own, &base)));
        let curve = viewport.curve(grid, &difference_curve(&sessions[at], reference, grid));
        let line = Series::curve(&comparison.group.name(at), Style::Faint, curve);
        chart.series.extend(marked(line, peaks, colour));
    }
    chart
}

/// NaN where both sessions are in their noise floors, since that would compare the benches.
fn difference_db(own: &Sample, base: &Sample) -> f64 {
    if own.is_upper_bound() && base.is_upper_bound() {
        return f64::NAN;
    }
    own.above_db(base)
}

fn difference_curve(own: &Reduced, base: &Reduced, grid: &[f64]) -> Vec<f64> {
    let sums = columnwise::zip(&own.held_levels(), &base.held_levels(), |a, b| a + b);
    at_summits(grid, &sums)
        .into_iter()
        .map(|at| difference_db(&own.held[at], &base.held[at]))
        .collect()
}

/// At each point, the least uncertainty of any session's difference from the reference. A wider band
/// would call a real change on one bench uncertain, because another session is from elsewhere.
fn narrowest_uncertainty(comparison: &Comparison, sessions: &[Reduced]) -> Vec<f64> {
    let reference = &sessions[comparison.reference].held;
    let mut narrowest = vec![f64::NAN; reference.len()];
    for at in (0..sessions.len()).filter(|&at| at != comparison.reference) {
        let shared = comparison.group.shared_errors(at, comparison.reference);
        for ((width, own), base) in narrowest.iter_mut().zip(&sessions[at].held).zip(reference) {
            *width = width.min(shared.of_difference_db(own.errors, base.errors));
        }
    }
    narrowest
}
