//! What has changed, and would not show in a pass rate.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use uuid::Uuid;

use super::{
    agreement,
    drift::{self, DriftQuestion, DriftSeries},
    lot_survey::{self, LotTally, MOST_CHECKED, SurveyedLot},
};
use crate::{
    archive::{Archive, caller::Caller},
    base::{
        error::Result,
        text::{Day, counted, fixed, link, listed},
    },
};

/// Of reports and of lots. One more item says that there are others.
const MOST_ITEMS: usize = 12;

#[derive(Default)]
pub struct News {
    pub items: Vec<Item>,
    /// What was looked at and what was not, in sentences. Without it, no news would mean little.
    pub scope: Vec<String>,
    pub lots: Vec<SurveyedLot>,
}

pub struct Item {
    pub kind: &'static str,
    pub words: String,
    /// Of the page that says more.
    pub path: String,
}

/// Lots and products count if they were measured on `day` or later. A report that is out of date
/// and a cell that disagrees are news for as long as they stay so.
pub async fn since(
    archive: &Archive,
    caller: &Caller,
    lab_id: Option<Uuid>,
    day: NaiveDate,
) -> Result<News> {
    let measured = archive.measured_since(caller, lab_id, day).await?;
    let products = measured.iter().map(|one| one.product.as_str()).collect();
    let mut news = News::default();
    news.add_lots(lot_survey::of(archive, caller, &measured).await?);
    news.add_drifts(archive, caller, lab_id, day, products)
        .await?;
    news.add_labs(archive, caller, lab_id).await?;
    news.add_reports(archive, caller, lab_id).await?;
    Ok(news)
}

impl News {
    fn add(&mut self, kind: &'static str, words: String, path: String) {
        self.items.push(Item { kind, words, path });
    }

    fn add_lots(&mut self, lots: Vec<SurveyedLot>) {
        let failing = lots.iter().filter(|lot| lot.fails());
        let at_risk = lots.iter().filter(|lot| lot.is_at_risk());
        let thinned = lots
            .iter()
            .filter(|lot| !lot.fails() && !lot.is_at_risk() && !lot.dropped_failures.is_empty());
        let troubled: Vec<&SurveyedLot> = failing.chain(at_risk).chain(thinned).collect();
        for surveyed in troubled.iter().take(MOST_ITEMS) {
            let lot = &surveyed.lot;
            let words = format!("Lot {} of {} {}.", lot.name, lot.product, trouble(surveyed));
            let path = link("/lot", [("product", &lot.product), ("name", &lot.name)]);
            self.add("Lot", words, path);
        }
        if let Some(others @ [_, ..]) = troubled.get(MOST_ITEMS..) {
            let products: BTreeSet<&str> = others.iter().map(|one| &*one.lot.product).collect();
            let words = format!(
                "Not listed here: {} of {}, failing or at risk.",
                counted(others.len(), "more lot"),
                listed(products)
            );
            self.add("Lot", words, "/products".into());
        }
        let mut tally = LotTally::default();
        lots.iter().for_each(|lot| tally.add(lot));
        self.scope.extend(lots_in_words(&tally));
        self.lots = lots;
    }

    async fn add_drifts(
        &mut self,
        archive: &Archive,
        caller: &Caller,
        lab_id: Option<Uuid>,
        day: NaiveDate,
        products: BTreeSet<&str>,
    ) -> Result {
        let mut unchecked = Vec::new();
        let mut partly_checked = Vec::new();
        for &product in &products {
            let question = DriftQuestion {
                product: product.into(),
                lab_id,
                lot: None,
            };
            let drift = drift::of(archive, caller, &question).await?;
            if drift.control.is_none() {
                unchecked.push(product);
            } else if !drift.is_complete() {
                partly_checked.push(product);
            }
            for series in &drift.series {
                if series.is_shrinking && series.last_measured() >= Some(Day(day).start()) {
                    let words = drift_in_words(product, series, drift.series.len() > 1);
                    self.add("Drift", words, link("/product", [("name", product)]));
                }
            }
        }
        if products.len() > unchecked.len() {
            let checked = counted(products.len() - unchecked.len(), "product");
            self.scope.push(format!("Drift was checked for {checked}."));
        }
        if !partly_checked.is_empty() {
            let names = listed(partly_checked);
            self.scope
                .push(format!("Only some results of {names} could be checked."));
        }
        if !unchecked.is_empty() {
            let names = listed(unchecked);
            self.scope.push(format!(
                "There are too few units of {names} to detect a drift."
            ));
        }
        Ok(())
    }

    /// The cell that is furthest from the others, of all labs or of the one.
    async fn add_labs(
        &mut self,
        archive: &Archive,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result {
        let agreement = agreement::of(archive, caller, None).await?;
        let mut cells = agreement.map_or(Vec::new(), |agreement| agreement.biases);
        if let Some(lab_id) = lab_id.filter(|_| !cells.is_empty()) {
            let lab = archive.lab(caller, lab_id).await?;
            cells.retain(|cell| cell.lab == lab.name);
        }
        if let Some(cell) = cells.iter().find(|cell| !cell.agrees()) {
            self.add("Labs", format!("{}.", cell.in_words()), "/agreement".into());
        }
        self.scope.push(match cells.len() {
            0 => "No cell could be compared with another lab's.".into(),
            count => format!(
                "Agreement between labs was checked for {}.",
                counted(count, "cell")
            ),
        });
        Ok(())
    }

    async fn add_reports(
        &mut self,
        archive: &Archive,
        caller: &Caller,
        lab_id: Option<Uuid>,
    ) -> Result {
        let reports = archive
            .reports_in_doubt(caller, lab_id, MOST_ITEMS as i64 + 1)
            .await?;
        for (at, report) in reports.into_iter().enumerate() {
            let words = match at {
                MOST_ITEMS => "Earlier reports are out of date too. They are listed once these \
                               are reissued or withdrawn."
                    .into(),
                _ => format!(
                    "Report {} on {} is out of date. Reissue or withdraw it.",
                    report.number, report.serial
                ),
            };
            let path = format!("/sessions/{}/review", report.session_id);
            self.add("Report", words, path);
        }
        self.scope
            .push("Every issued report was checked against its result.".into());
        Ok(())
    }
}

/// The end of a sentence about a lot that fails, is at risk or has lost a failing unit.
fn trouble(lot: &SurveyedLot) -> String {
    if !lot.fails() && !lot.is_at_risk() {
        let serials = listed(&lot.dropped_failures);
        return format!("leaves out a result over the limit, with no retest: {serials}");
    }
    let Some(answer) = lot.answer else {
        return "is at risk, with a unit over the limit".into();
    };
    match (answer.risk(), answer.units_over) {
        (Some(risk), _) => format!("is at risk, with {risk}"),
        (None, 0) => "does not comply with the 80 %/80 % rule".into(),
        (None, units) => format!(
            "does not comply, with {} over the limit",
            counted(units, "unit")
        ),
    }
}

fn lots_in_words(tally: &LotTally) -> Vec<String> {
    if tally.lots == 0 {
        return vec!["No lot was measured in this period.".into()];
    }
    let mut sentences = vec![format!(
        "Compliance is shown for {} of the {} measured in this period.",
        tally.complying,
        counted(tally.lots, "lot")
    )];
    if tally.partial > 0 {
        sentences.push(format!(
            "For {} of them, the verdict leaves out a result or a mode.",
            tally.partial
        ));
    }
    let open = tally.undecided();
    if open > 0 {
        sentences.push(format!("{} cannot be judged yet.", counted(open, "lot")));
    }
    if tally.unchecked > 0 {
        sentences.push(format!(
            "The 80 %/80 % rule was not checked for {}. It is checked for the latest \
             {MOST_CHECKED}, which can take more than one visit to this page.",
            counted(tally.unchecked, "lot")
        ));
    }
    sentences
}

fn drift_in_words(product: &str, series: &DriftSeries, names_chart: bool) -> String {
    let shift_db = series.control.as_ref().map_or(0.0, |control| control.shift);
    let chart = match names_chart {
        true => format!(" against {}", series.title()),
        false => String::new(),
    };
    format!(
        "The margin of {product} has shrunk by {} dB{chart}.",
        fixed(-shift_db, 1)
    )
}
