//! The sections of a test report that give its figures.

use super::{
    ReportData,
    layout::{Column, Pages},
    marks::{BODY, SMALL},
    pattern,
    plot::{self, PLOT_ROOM},
};
use crate::{
    base::text::{engineering, fixed, hertz},
    comparison::harmonics::Harmonics,
    conformity::limit::Quantity,
    evaluation::summary::{Summary, Verdict},
    physics::{pattern::Pattern, source::DIPOLE_NAMES},
    present::budget::FURTHER_FOR_THE_FIELD,
    present::{
        charts, headline,
        views::{judged_scans::READS_LOW, thinning::Viewport},
    },
    stored::outcome::Outcome,
};

const NOTE: &str = "The margin is the limit minus the level. \
    Each listed peak is solved from every trace's own maximum near it.";

/// A plot with its finals and peaks for each verdict, the worst first, or one by itself if there is
/// no verdict.
pub fn spectra(pages: &mut Pages, data: &ReportData, harmonics: &[Harmonics]) {
    let summary = &data.outcome.summary;
    let mut order = summary.worst_first();
    if order.is_empty() {
        order.push(0);
    }
    for at in order {
        let verdict = summary.verdicts.get(at);
        let heading = match verdict {
            Some(verdict) => format!("Results against {}", verdict.limit_name),
            None => "Results".into(),
        };
        pages.heading(&heading, PLOT_ROOM);
        let chart = charts::session::level(
            &data.outcome,
            &data.setup.requirements,
            Some(at),
            Viewport::whole(500),
        );
        plot::draw(pages, &chart);
        if let Some(verdict) = verdict {
            if let Some(scans) = data.session.scans_shown_for(verdict) {
                pages.paragraph(&scans, SMALL);
            }
            finals_table(pages, verdict);
        }
        peak_table(pages, summary, verdict.map(|_| at));
    }
    for family in harmonics {
        pages.paragraph(&format!("{}.", family.message), BODY);
    }
    pages.paragraph(NOTE, SMALL);
}

fn finals_table(pages: &mut Pages, verdict: &Verdict) {
    let mut rows = Vec::new();
    for measured in &verdict.finals {
        rows.push(vec![
            hertz(measured.frequency_hz),
            measured.sweep.to_string(),
            measured
                .detector
                .map_or("not stated".into(), |detector| detector.to_string()),
            fixed(measured.level, 1),
            fixed(measured.limit, 1),
            fixed(measured.margin_db, 1),
            fixed(measured.uncertainty_db, 1),
            measured.decision.title().into(),
        ]);
    }
    let uncertainty = uncertainty_title(verdict.quantity);
    let columns = [
        Column::numbers("Final at", 66.0),
        Column::numbers("Sweep", 40.0),
        Column::words("Detector", 66.0),
        Column::numbers(verdict.quantity.unit(), 52.0),
        Column::numbers("Limit", 42.0),
        Column::numbers("Margin (dB)", 62.0),
        Column::numbers(&uncertainty, 82.0),
        Column::words("Result", 85.0),
    ];
    pages.table(&columns, &rows);
}

/// A field strength's U is not that of the power in the budget, so a column says whose it is.
fn uncertainty_title(quantity: Quantity) -> String {
    format!("U of the {} (dB)", quantity.title().to_lowercase())
}

fn peak_table(pages: &mut Pages, summary: &Summary, verdict: Option<usize>) {
    let mut rows = Vec::new();
    for peak in summary.peaks_against(verdict) {
        let bound = if peak.upper_bound { "≤ " } else { "" };
        let remarks = [
            peak.set_aside(verdict).as_ref().map(headline::set_aside),
            summary
                .only_reads_low_at(verdict, peak.frequency_hz)
                .then_some(READS_LOW),
            peak.unqualified.then_some("Outside the valid range"),
            peak.source
                .map(|source| source.in_words())
                .or(peak.upper_bound.then_some("near the noise floor")),
        ];
        let remarks: Vec<&str> = remarks.into_iter().flatten().collect();
        rows.push(vec![
            hertz(peak.frequency_hz),
            format!("{bound}{}", decibels(peak.level(verdict), 1)),
            decibels(peak.margin_db(verdict), 1),
            decibels(peak.uncertainty_of_level_db(verdict), 1),
            remarks.join("; "),
        ]);
    }
    let quantity = verdict.map_or(summary.own_quantity(), |at| summary.verdicts[at].quantity);
    let uncertainty = uncertainty_title(quantity);
    let columns = [
        Column::numbers("Peak at", 66.0),
        Column::numbers(quantity.unit(), 52.0),
        Column::numbers("Margin (dB)", 62.0),
        Column::numbers(&uncertainty, 82.0),
        Column::words("Remarks and dominant source", 233.0),
    ];
    pages.table(&columns, &rows);
}

/// Of the least margin, or else of the strongest emission.
fn deciding_point(outcome: &Outcome) -> usize {
    let summary = &outcome.summary;
    let closest_hz = summary.indication().map(|found| found.frequency_hz);
    outcome
        .spectrum
        .grid
        .nearest(closest_hz.or(summary.peak_frequency_hz).unwrap_or_default())
}

/// The dipoles and their pattern, as far as the readings determine them.
pub fn source(pages: &mut Pages, data: &ReportData) {
    let outcome = &data.outcome;
    let at = deciding_point(outcome);
    let point = outcome.point(at);
    let Some(total_w) = point.radiated_power_w.filter(|&watts| watts > 0.0) else {
        return;
    };
    if point.moments.iter().all(Option::is_none) {
        return;
    }
    let mut rows = Vec::new();
    for (axis, name) in DIPOLE_NAMES.iter().enumerate() {
        let unit = if axis < 3 { "A·m" } else { "A·m²" };
        rows.push(vec![
            name.to_string(),
            point.moments[axis].map_or("unresolved".into(), |moment| engineering(moment, 3, unit)),
            decibels(
                point.dipole_power_w[axis].map(|watts| 100.0 * watts / total_w),
                0,
            ),
        ]);
    }
    pages.heading(
        &format!("The source at {}", hertz(point.frequency_hz)),
        110.0,
    );
    let columns = [
        Column::words("Dipole", 165.0),
        Column::numbers("Moment (RMS)", 165.0),
        Column::numbers("Share of the power (%)", 165.0),
    ];
    pages.table(&columns, &rows);

    let determined = outcome.determined(at);
    if determined.pattern {
        pattern::draw(pages, &Pattern::of(&outcome.source(at)));
        pages.paragraph(pattern::LEGEND, SMALL);
    } else if determined.symmetric_pattern {
        pattern::draw(pages, &Pattern::symmetric_part(&outcome.source(at)));
        let caveat = "The front-to-back ratio is not known.";
        pages.paragraph(&format!("{} {caveat}", pattern::LEGEND), SMALL);
    }
}

pub fn uncertainty(pages: &mut Pages, data: &ReportData) {
    let outcome = &data.outcome;
    let summary = &outcome.summary;
    if !summary.determined.has_power() {
        return;
    }
    let point = outcome.point(deciding_point(outcome));

    let mut rows: Vec<Vec<String>> = Vec::new();
    for (line, db) in summary.budget.iter().zip(point.budget_db.clone()) {
        rows.push(vec![
            line.component.title().into(),
            decibels(db, 2),
            line.basis.to_string(),
            line.source(),
        ]);
    }
    let note = if summary.uncertainty_complete {
        "About 95 % coverage, by the GUM"
    } else {
        "Too small, because a component is missing"
    };
    rows.push(vec![
        "U (k = 2)".into(),
        decibels(point.uncertainty_db, 2),
        String::new(),
        note.into(),
    ]);
    if point.field_uncertainty_db.is_some() {
        rows.push(vec![
            "More for the field".into(),
            decibels(point.further_field_uncertainty_db(), 2),
            String::new(),
            FURTHER_FOR_THE_FIELD.into(),
        ]);
        rows.push(vec![
            "U of the field".into(),
            decibels(point.field_uncertainty_db, 2),
            String::new(),
            "The field strength's U (k = 2), from all the lines above".into(),
        ]);
    }

    let heading = format!(
        "Uncertainty budget of the power at {}",
        hertz(point.frequency_hz)
    );
    pages.heading(&heading, 150.0);
    let columns = [
        Column::words("Component", 90.0),
        Column::numbers("u (dB)", 45.0),
        Column::words("Basis", 60.0),
        Column::words("Source", 300.0),
    ];
    pages.table(&columns, &rows);
}

fn decibels(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| fixed(value, decimals))
}
