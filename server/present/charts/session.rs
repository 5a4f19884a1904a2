//! The charts of one session.

use std::collections::BTreeSet;

use super::{Chart, Series, Shade, Style};
use crate::{
    conformity::{
        decision::Requirement,
        limit::{Quantity, Segment},
    },
    evaluation::{
        spectrum::{Marks, QuantityLevels},
        summary::Summary,
    },
    model::measurement::Measurement,
    physics::{source::DIPOLE_NAMES, units::dbm},
    present::views::thinning::{Curve, Viewport, pick},
    stored::outcome::Outcome,
};

/// The level with its uncertainty: in the quantity of the shown requirement, or else in the
/// result's own. Scans are lines, and finals are marks. Against a limit, the line is that of the
/// scans that the verdict rests on.
pub fn level(
    outcome: &Outcome,
    requirements: &[Requirement],
    shown: Option<usize>,
    viewport: Viewport,
) -> Chart {
    let summary = &outcome.summary;
    let shown = shown.filter(|&at| at < requirements.len());
    let requirement = shown.map(|at| &requirements[at]);
    let limit = requirement.map(|requirement| &requirement.limit);
    let quantity = limit.map_or(outcome.spectrum.own_quantity(), |limit| limit.quantity);

    let judged = shown.and_then(|at| {
        let spectra = &outcome.spectra;
        spectra.against(&summary.verdicts[at], &requirements[at])
    });
    let spectrum = judged.as_ref().unwrap_or(&outcome.spectrum);
    let grid = &spectrum.grid;
    let levels = spectrum.as_limited(limit);
    let kept = viewport.keep(grid, &levels.values);
    let is_complete = summary.uncertainty_complete || quantity == Quantity::PortVoltage;
    let band = uncertainty_band(
        grid,
        &levels.values,
        levels.uncertainty_db,
        &kept,
        is_complete,
    );

    let mut chart = Chart::spectrum(&quantity.axis_title()).with([band]);
    chart
        .series
        .extend(scan_lines(quantity, grid, &levels, &kept));
    if let Some(at) = shown.filter(|_| judged.is_some()) {
        let line = scans_that_read_low(outcome, at, &requirements[at], viewport);
        chart.series.extend(line);
    }
    chart.series.push(listed_peaks(summary, shown));
    if let Some(at) = shown {
        chart.series.extend(finals(summary, at));
    }
    let span = outcome.spectrum.grid.span();
    chart
        .series
        .extend(requirement.map(|requirement| required_line(requirement, span)));
    Chart {
        shades: unqualified(summary),
        ..chart
    }
}

/// Where no scan suits the limit, the others are all there is. They can still show a failure.
fn scans_that_read_low(
    outcome: &Outcome,
    verdict: usize,
    requirement: &Requirement,
    viewport: Viewport,
) -> Option<Series> {
    let summary = &outcome.summary;
    let grid = &outcome.spectrum.grid;
    let mut levels = outcome.spectrum.as_limited(Some(&requirement.limit)).values;
    for (level, &hz) in levels.iter_mut().zip(grid.iter()) {
        if !summary.only_reads_low_at(Some(verdict), hz) {
            *level = f64::NAN;
        }
    }
    let curve = viewport.curve(grid, &levels);
    let has_points = curve.values.iter().any(Option::is_some);
    has_points.then(|| Series::curve("Scan that can read low", Style::Faint, curve).coloured(3))
}

/// The emission in colour, and in grey what is only the noise floor.
fn scan_lines(
    quantity: Quantity,
    grid: &[f64],
    levels: &QuantityLevels,
    kept: &[usize],
) -> Vec<Series> {
    let is_noise: Vec<bool> = kept
        .iter()
        .map(|&at| levels.marks[at].has(Marks::NEAR_FLOOR))
        .collect();
    let curve = Curve::through(grid, &levels.values, kept);
    let mut lines = Vec::new();
    if is_noise.contains(&false) {
        // It reaches one point into the noise on each side, so that the line has no holes.
        let emission = only_where(&curve, |at| {
            is_noise[at.saturating_sub(1)..(at + 2).min(kept.len())].contains(&false)
        });
        let is_bound = levels
            .marks
            .iter()
            .any(|marks| marks.has(Marks::LOWER_BOUND));
        let name = if is_bound {
            "Lower bound"
        } else {
            quantity.title()
        };
        lines.push(Series::curve(name, Style::Line, emission).coloured(0));
    }
    if is_noise.contains(&true) {
        let noise = only_where(&curve, |at| is_noise[at]);
        lines.push(Series::curve(
            "Upper bound (noise floor)",
            Style::Line,
            noise,
        ));
    }
    lines
}

fn only_where(curve: &Curve, is_drawn: impl Fn(usize) -> bool) -> Curve {
    let values = curve
        .values
        .iter()
        .enumerate()
        .map(|(at, level)| level.filter(|_| is_drawn(at)));
    Curve {
        frequency_hz: curve.frequency_hz.clone(),
        values: values.collect(),
    }
}

fn listed_peaks(summary: &Summary, shown: Option<usize>) -> Series {
    let points = summary
        .peaks()
        .into_iter()
        .filter_map(|peak| Some((peak.frequency_hz, peak.level(shown)?)));
    Series::points("Listed peaks", Style::Markers, points).coloured(0)
}

/// One series for each detector that finals were taken with.
fn finals(summary: &Summary, verdict: usize) -> Vec<Series> {
    let finals = &summary.verdicts[verdict].finals;
    let detectors: BTreeSet<_> = finals.iter().map(|measured| measured.detector).collect();
    let mut series = Vec::new();
    for (colour, detector) in (1..).zip(detectors) {
        let name = detector.map_or("Finals".into(), |detector| format!("Finals, {detector}"));
        let points = finals
            .iter()
            .filter(|measured| measured.detector == detector)
            .map(|measured| (measured.frequency_hz, measured.level));
        series.push(Series::points(&name, Style::Markers, points).coloured(colour));
    }
    series
}

pub fn uncertainty_band(
    grid: &[f64],
    levels: &[f64],
    uncertainty_db: &[f64],
    kept: &[usize],
    complete: bool,
) -> Series {
    let [low, high]: [Vec<f64>; 2] = [-1.0, 1.0].map(|sign| {
        levels
            .iter()
            .zip(uncertainty_db)
            .map(|(level, db)| level + sign * db)
            .collect()
    });
    let name = if complete {
        "± U (k = 2)"
    } else {
        "± U (budget incomplete)"
    };
    Series {
        low: pick(&low, kept),
        ..Series::curve(name, Style::Band, Curve::through(grid, &high, kept)).coloured(0)
    }
}

pub fn required_line(requirement: &Requirement, (start_hz, stop_hz): (f64, f64)) -> Series {
    let from_hz = start_hz.max(requirement.terms.from_hz.unwrap_or(0.0));
    let to_hz = stop_hz.min(requirement.terms.to_hz.unwrap_or(f64::MAX));
    limit_line(&requirement.limit.within(from_hz, to_hz))
}

pub fn limit_line(segments: &[Segment]) -> Series {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for segment in segments {
        if points.last().is_some_and(|&(hz, _)| hz < segment.from_hz) {
            points.push((segment.from_hz, f64::NAN));
        }
        // A slope is straight only on a logarithmic axis, and a plot may have either kind.
        let steps = if segment.from_level == segment.to_level {
            1
        } else {
            12
        };
        for step in 0..steps {
            let share = f64::from(step) / f64::from(steps);
            let hz = segment.from_hz * (segment.to_hz / segment.from_hz).powf(share);
            points.push((
                hz,
                segment.from_level + share * (segment.to_level - segment.from_level),
            ));
        }
        points.push((segment.to_hz, segment.to_level));
    }
    Series::points("Limit", Style::Limit, points)
}

pub fn unqualified(summary: &Summary) -> Vec<Shade> {
    let band = &summary.qualification;
    let edges = [
        (band.usable_up_to_hz, "Outside the valid range"),
        (
            band.too_tall_above_hz,
            "Outside the valid range: unit too tall",
        ),
        (
            (!band.fit.fits_compartment).then_some(0.0),
            "Outside the valid range: unit does not fit",
        ),
    ];
    let mut shades = Vec::new();
    for (edge_hz, label) in edges {
        if let Some(edge_hz) = edge_hz.filter(|&edge_hz| edge_hz < summary.stop_hz) {
            shades.push(Shade {
                from: edge_hz.max(summary.start_hz),
                to: summary.stop_hz,
                label: label.into(),
            });
        }
    }
    shades
}

/// Electric and magnetic moments have different units, so each is drawn as the power that it
/// radiates alone.
pub fn moments(outcome: &Outcome, viewport: Viewport) -> Chart {
    let mut chart = Chart::spectrum("Power of each dipole (dBm)");
    for axis in (0..6).filter(|&axis| outcome.summary.determined.moments[axis]) {
        let levels: Vec<f64> = outcome.dipole_power_w(axis).into_iter().map(dbm).collect();
        let curve = viewport.highest(&outcome.spectrum.grid, &levels);
        chart
            .series
            .push(Series::curve(DIPOLE_NAMES[axis], Style::Faint, curve).coloured(axis));
    }
    Chart {
        shades: unqualified(&outcome.summary),
        ..chart
    }
}

/// A reading keeps its colour and its entry in the legend from sweep to sweep.
pub fn readings(measurement: &Measurement, viewport: Viewport) -> Chart {
    let mut chart = Chart::spectrum("Level at the receiver (dBm)");
    let mut channels = Vec::new();
    for sweep in &measurement.sweeps {
        let style = if sweep.is_final {
            Style::Markers
        } else {
            Style::Faint
        };
        for reading in &sweep.readings {
            let known = channels
                .iter()
                .position(|&channel| channel == reading.channel);
            if known.is_none() {
                channels.push(reading.channel);
            }
            let trace = &reading.trace;
            let levels: Vec<f64> = trace
                .values
                .iter()
                .map(|&value| dbm(trace.unit.watts(value)))
                .collect();
            let name = format!(
                "{} {}",
                reading.channel.orientation + 1,
                reading.channel.port
            );
            let series = Series::curve(&name, style, viewport.curve(&sweep.grid, &levels))
                .coloured(known.unwrap_or(channels.len() - 1));
            chart.series.push(Series {
                follows: known.is_some(),
                ..series
            });
        }
    }
    chart
}
