//! Which unit is worse, and why.

use super::{prelude::*, session::Zoom};
use crate::{
    base::text::fixed,
    comparison::{Comparison, MOST_SESSIONS},
    present::charts::compare::{self, MOST_CURVES},
    service::{
        self,
        choice::{Choice, Chosen},
        curves::Curves,
    },
};

const MOST_COLUMNS: usize = 14;
const MOST_PATTERNS: usize = 4;
/// The heat map gets one shade darker at each of these distances from the median unit.
const SHADE_STEPS_DB: [f64; 3] = [1.5, 3.0, 6.0];

pub fn routes() -> Routes {
    Routes::new()
        .route("/compare", get(show))
        .route("/parts/compare", get(chart))
}

#[derive(Template)]
#[template(path = "compare/page.html")]
struct ComparePage {
    visitor: Visitor,
    choice: Choice,
    cut_short: bool,
    comparison: Comparison,
    /// Positions in the group, the worst first.
    ranking: Vec<usize>,
}

/// A peak that the heat map shows.
struct Column {
    peak: usize,
    frequency_hz: f64,
}

/// The patterns that are drawn side by side at one peak.
struct Patterns {
    frequency_hz: f64,
    sessions: Vec<SessionAtPeak>,
}

struct SessionAtPeak {
    id: Uuid,
    name: String,
    /// Its own, which may have drifted from the group's.
    frequency_hz: f64,
    level: f64,
}

struct HeatCell {
    /// From −3 to 3.
    shade: i32,
    words: String,
}

impl HeatCell {
    fn empty() -> Self {
        Self {
            shade: 0,
            words: "–".into(),
        }
    }
}

fn shade(excess_db: f64) -> i32 {
    let steps = SHADE_STEPS_DB
        .iter()
        .filter(|&&step| excess_db.abs() >= step)
        .count();
    steps as i32 * excess_db.signum() as i32
}

impl ComparePage {
    /// The query of this page with one thing changed.
    fn with(&self, change: impl FnOnce(&mut Choice)) -> String {
        let mut choice = self.choice.clone();
        change(&mut choice);
        choice.query()
    }

    /// The fields that the buttons which choose a reference send along.
    fn carried(&self) -> Vec<(String, String)> {
        let query = self.with(|choice| choice.reference = None);
        form_urlencoded::parse(query.as_bytes())
            .into_owned()
            .collect()
    }

    fn with_requirement(&self, at: &usize) -> String {
        self.with(|choice| choice.requirement = Some(*at))
    }

    fn with_frequency(&self, hz: &f64) -> String {
        self.with(|choice| choice.frequency_hz = Some(*hz))
    }

    fn name(&self, at: &usize) -> String {
        self.comparison.group.name(*at)
    }

    fn rival_is_middle_unit(&self) -> bool {
        self.choice.sessions.is_empty() && self.choice.reference.is_none() && self.ranking.len() > 2
    }

    fn against_reference(&self, at: &usize) -> String {
        self.comparison
            .differences(*at, self.comparison.reference)
            .join(" ")
    }

    /// Whether the answer at the top already holds this session against the reference.
    fn is_in_answer(&self, at: &usize) -> bool {
        let pair = [self.worst(), self.rival()];
        pair.contains(at) && pair.contains(&self.comparison.reference)
    }

    fn worst(&self) -> usize {
        self.ranking[0]
    }

    /// What the worst is described against: the reference, or the best if the worst is the
    /// reference.
    fn rival(&self) -> usize {
        let reference = self.comparison.reference;
        if reference == self.ranking[0] {
            self.ranking[self.ranking.len() - 1]
        } else {
            reference
        }
    }

    /// The most important peaks, by rising frequency.
    fn columns(&self) -> Vec<Column> {
        let peaks = &self.comparison.table.peaks;
        let mut columns: Vec<Column> = (0..peaks.len())
            .filter(|&peak| self.rises_above_floor(peak))
            .take(MOST_COLUMNS)
            .map(|peak| Column {
                peak,
                frequency_hz: peaks[peak].frequency_hz,
            })
            .collect();
        columns.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        columns
    }

    fn rises_above_floor(&self, peak: usize) -> bool {
        let rows = &self.comparison.table.rows;
        rows.iter()
            .filter_map(|row| row[peak])
            .any(|(_, sample)| !sample.is_upper_bound())
    }

    /// The margin, or without a shared requirement the power, shaded by its distance from the
    /// median unit's.
    fn heat(&self, session: &usize, column: &Column) -> HeatCell {
        let table = &self.comparison.table;
        let Some((hz, sample)) = table.rows[*session][column.peak] else {
            return HeatCell::empty();
        };
        let shade = table
            .above_median_db(*session, column.peak)
            .map_or(0, shade);
        let requirement = self.comparison.requirement();
        let value = match requirement.map(|requirement| requirement.limit_at(hz)) {
            Some(Some(limit)) => limit - sample.level,
            Some(None) => {
                return HeatCell {
                    shade,
                    ..HeatCell::empty()
                };
            }
            None => sample.level,
        };
        // An upper bound on a level is a lower bound on its margin.
        let bound = match requirement {
            _ if !sample.is_upper_bound() => "",
            Some(_) => "≥ ",
            None => "≤ ",
        };
        let doubt = if sample.is_usable() { "" } else { " ?" };
        HeatCell {
            shade,
            words: format!("{bound}{}{doubt}", fixed(value, 1)),
        }
    }

    /// At the peak asked for, or else at the most important one.
    fn patterns(&self) -> Option<Patterns> {
        let peaks = &self.comparison.table.peaks;
        let peak = self
            .choice
            .frequency_hz
            .and_then(|hz| peaks.iter().position(|peak| peak.holds(hz)))
            .unwrap_or(0);
        let frequency_hz = peaks.get(peak)?.frequency_hz;
        let notable = self.comparison.notable(MOST_PATTERNS);
        let sessions = notable
            .into_iter()
            .filter_map(|at| self.session_at_peak(at, peak))
            .collect();
        Some(Patterns {
            frequency_hz,
            sessions,
        })
    }

    fn session_at_peak(&self, at: usize, peak: usize) -> Option<SessionAtPeak> {
        let (frequency_hz, sample) = self.comparison.table.rows[at][peak]?;
        Some(SessionAtPeak {
            id: self.comparison.group.sessions[at].id,
            name: self.name(&at),
            frequency_hz,
            level: sample.level,
        })
    }

    fn unit(&self) -> &'static str {
        self.comparison.quantity().unit()
    }
}

async fn show(
    Dashboards(archive): Dashboards,
    visitor: Visitor,
    Query(choice): Query<Choice>,
) -> Rendered {
    let Chosen { group, cut_short } = choice.load(&archive, &visitor.caller).await?;
    let comparison = choice.compare(&archive, group).await?;
    archive
        .queues
        .compute(move || {
            render(ComparePage {
                ranking: comparison.group.ranking(),
                visitor,
                choice,
                cut_short,
                comparison,
            })
        })
        .await
}

#[derive(Deserialize)]
struct Kind {
    #[serde(default)]
    difference: bool,
}

async fn chart(
    Dashboards(archive): Dashboards,
    caller: Caller,
    Query(choice): Query<Choice>,
    Query(zoom): Query<Zoom>,
    Query(kind): Query<Kind>,
) -> Result<Json<Chart>> {
    let Curves {
        comparison,
        sessions,
        grid,
        viewport,
    } = service::curves::of(&archive, &caller, &choice, zoom.viewport()).await?;
    archive
        .queues
        .compute(move || {
            let chart = if kind.difference {
                compare::differences(&comparison, &sessions, &grid, viewport)
            } else {
                compare::overlay(&comparison, sessions, &grid, viewport)
            };
            Ok(Json(chart))
        })
        .await
}
