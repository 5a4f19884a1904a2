//! Reports on several sessions: a lot, and a comparison. They are made afresh each time, from the
//! records as they stand, and name every revision that they rest on.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};

use super::{
    Rendered,
    fonts::FontFile,
    layout::{Column, Pages},
    marks::{BODY, INK, RED, SMALL, TextStyle},
    plot::{self, PLOT_ROOM},
};
use crate::{
    base::text::{counted, fixed, hertz, listed, utc},
    comparison::{
        Comparison, Group,
        lot::{Lot, LotInMode, LotResult},
    },
    conformity::decision::Decision,
    present::charts::{Chart, production},
    stored::{session::Session, status::Status},
};

/// Who asked for the document, and when.
pub struct Made {
    pub by: String,
    pub at: DateTime<Utc>,
}

fn begin<'a>(title: &str, made: &Made, fonts: &'a [FontFile]) -> anyhow::Result<Pages<'a>> {
    let mut pages = Pages::new(fonts)?;
    pages.paragraph(title, TextStyle::bold(18.0, INK));
    let origin = format!(
        "Made from the records at {}, for {}. This is not an issued test report.",
        utc(made.at),
        made.by
    );
    pages.paragraph(&origin, SMALL);
    Ok(pages)
}

pub fn of_lot(lot: &Lot, made: &Made, fonts: &[FontFile]) -> anyhow::Result<Rendered> {
    let title = format!("Lot {} of {}", lot.name, lot.product);
    let mut pages = begin(&title, made, fonts)?;
    let colour = if lot.decision().is_some_and(Decision::fails) {
        RED
    } else {
        INK
    };
    pages.paragraph(&lot.headline(), TextStyle::bold(11.0, colour));
    for caveat in lot.caveats() {
        pages.paragraph(&caveat, BODY);
    }
    for mode in &lot.modes {
        let in_mode = lot.in_mode(mode);
        for assessment in &mode.assessments {
            against_a_limit(&mut pages, mode, &in_mode, assessment);
        }
        units(&mut pages, &mode.sample, &in_mode, |at| {
            mode.outlier_in_words(at).unwrap_or_default()
        });
    }
    pages.finish(&title, None)
}

fn against_a_limit(pages: &mut Pages, mode: &LotInMode, in_mode: &str, assessment: &LotResult) {
    let LotResult {
        requirement,
        verdict,
        ..
    } = assessment;
    let heading = format!("Against {}{in_mode}", requirement.limit.name);
    pages.heading(&heading, PLOT_ROOM);
    pages.paragraph(&verdict.reasons().join(" "), BODY);
    let units = counted(mode.sample.sessions.len(), "unit");
    let mut basis = format!(
        "By the 80 %/80 % rule, from {units}; {}.",
        requirement.terms.in_words()
    );
    if let Some(factor) = verdict.factor {
        basis += &format!(" k is {factor:.3}, from the non-central t distribution.");
    }
    pages.paragraph(&basis, SMALL);
    if verdict.worst.is_some() {
        plot::draw(pages, &production::lot_rule(assessment, &mode.frequency_hz));
    }
}

pub fn of_comparison(
    comparison: &Comparison,
    overlay: &Chart,
    made: &Made,
    fonts: &[FontFile],
) -> anyhow::Result<Rendered> {
    let group = &comparison.group;
    let title = format!("Comparison of {}", counted(group.sessions.len(), "session"));
    let mut pages = begin(&title, made, fonts)?;
    if let Some(&worst) = group.ranking().first()
        && let Some(margin_db) = group.sessions[worst].summary.indicated_margin_db()
    {
        let name = group.name(worst);
        let answer = format!("{name} has the least margin: {} dB", fixed(margin_db, 1));
        pages.paragraph(&answer, TextStyle::bold(13.0, INK));
    }
    let products: BTreeSet<&str> = group
        .sessions
        .iter()
        .map(|session| &*session.product)
        .collect();
    pages.fact("Product", listed(products));
    pages.fact("Reference", group.name(comparison.reference));
    pages.fact_if_known(
        "Limit",
        comparison
            .requirement()
            .map(|requirement| &requirement.limit.name),
    );
    for caveat in group.caveats() {
        pages.paragraph(&caveat.to_string(), BODY);
    }
    plot::draw(&mut pages, overlay);
    units(&mut pages, group, "", |at| {
        match at == comparison.reference {
            true => "The reference".into(),
            false => comparison.differences(at, comparison.reference).join(" "),
        }
    });
    pages.finish(&title, None)
}

/// The worst first, and then the records behind them.
fn units(pages: &mut Pages, group: &Group, in_mode: &str, remark: impl Fn(usize) -> String) {
    let mut results = Vec::new();
    let mut records = Vec::new();
    for at in group.ranking() {
        let session = &group.sessions[at];
        let found = session.summary.indication();
        results.push(vec![
            group.name(at),
            answer(session),
            found.map_or("–".into(), |found| fixed(found.margin_db, 1)),
            found.map_or("–".into(), |found| hertz(found.frequency_hz)),
            remark(at),
        ]);
        records.push(vec![
            group.name(at),
            session.lab.clone(),
            session.details.measured_at.local_day().to_string(),
            format!(
                "{}, revision {}, {}",
                session.id, session.revision, session.review
            ),
        ]);
    }
    pages.heading(&format!("Units{in_mode}"), 60.0);
    let columns = [
        Column::words("Unit", 90.0),
        Column::words("Result", 80.0),
        Column::numbers("Margin (dB)", 62.0),
        Column::numbers("At", 63.0),
        Column::words("Remarks", 200.0),
    ];
    pages.table(&columns, &results);
    pages.heading(&format!("Records{in_mode}"), 60.0);
    let columns = [
        Column::words("Unit", 90.0),
        Column::words("Lab", 70.0),
        Column::words("Measured", 60.0),
        Column::words("Session", 275.0),
    ];
    pages.table(&columns, &records);
}

fn answer(session: &Session) -> String {
    let title = session
        .summary
        .answer()
        .map_or("Not judged", |answer| answer.title());
    match session.status() {
        Status::Valid => title.into(),
        status => format!("{}; it was: {title}", status.title()),
    }
}
