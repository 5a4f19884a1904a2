//! A session's result, and the charts and fragments that its page loads.

use axum::extract::Path;

use super::prelude::*;
use crate::{
    base::error::Error,
    comparison::harmonics::Harmonics,
    conformity::{decision::Decision, limit::Quantity},
    evaluation::{
        Setup,
        budget::{Basis, Component},
        summary::{IcLevel, Verdict},
    },
    physics::{plan::PlanSpec, source::DIPOLE_NAMES},
    present::test_site::SiteComparison,
    present::{
        charts, headline,
        views::{phases::Phases, point::Point, thinning::Viewport},
    },
    service::{self, test_site::compare_with_site},
    stored::{records::Recall, session::Session},
};

pub fn routes() -> Routes {
    Routes::new()
        .route("/sessions/{id}", get(show))
        .route("/parts/sessions/{id}/point", get(point))
        .route("/parts/sessions/{id}/charts/{name}", get(chart))
}

#[derive(Deserialize)]
struct View {
    revision: Option<i32>,
    frequency_hz: Option<f64>,
    /// Which of the session's verdicts the plot and the emission list show.
    requirement: Option<usize>,
}

#[derive(Template)]
#[template(path = "session/result/page.html")]
struct SessionPage {
    visitor: Visitor,
    session: Session,
    frequency_hz: f64,
    /// The position of the verdict that the plot and the emission list show.
    shown: usize,
    recalls: Vec<Recall>,
    harmonics: Vec<Harmonics>,
    at_test_site: Option<SiteComparison>,
    is_chip: bool,
}

impl SessionPage {
    fn verdict(&self) -> Option<&Verdict> {
        self.session.summary.verdicts.get(self.shown)
    }

    fn verdict_position(&self) -> Option<usize> {
        self.verdict().map(|_| self.shown)
    }

    fn chip_level(&self) -> Option<&IcLevel> {
        self.session
            .summary
            .ic_level
            .as_ref()
            .filter(|_| self.is_chip)
    }

    fn strongest_hz(&self) -> Option<f64> {
        let summary = &self.session.summary;
        summary
            .peak_frequency_hz
            .or(summary.peaks().first().map(|peak| peak.frequency_hz))
    }

    /// A result that is not valid gets no colour, so that it cannot be taken for a pass.
    fn tone(&self) -> &'static str {
        match self.session.summary.answer() {
            Some(answer) if self.session.status().is_valid() => answer.tone(),
            _ => "",
        }
    }

    /// The address of one of this revision's charts.
    fn chart(&self, name: &str) -> String {
        let Session { id, revision, .. } = &self.session;
        format!("/parts/sessions/{id}/charts/{name}?revision={revision}")
    }
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let session = archive.session(&visitor.caller, id, view.revision).await?;
    let summary = &session.summary;
    let shown = view
        .requirement
        .filter(|&at| at < summary.verdicts.len())
        .or(summary.deciding_verdict())
        .unwrap_or(0);
    let closest = summary
        .verdicts
        .get(shown)
        .and_then(|verdict| verdict.indicated)
        .map(|found| found.frequency_hz);
    let frequency_hz = view
        .frequency_hz
        .or(closest)
        .or(summary.peak_frequency_hz)
        .unwrap_or(summary.start_hz);
    let at_test_site = match session.revision == session.latest_revision {
        true => compare_with_site(&archive, &visitor.caller, &session).await?,
        false => None,
    };
    let product = archive
        .product_profile(&visitor.caller, session.product_id)
        .await?;
    render(SessionPage {
        at_test_site,
        is_chip: product.is_chip,
        harmonics: service::harmonics::of(&archive, &visitor.caller, &session).await?,
        recalls: archive.recalls_touching(&visitor.caller, &session).await?,
        visitor,
        session,
        frequency_hz,
        shown,
    })
}

#[derive(Template)]
#[template(path = "session/result/point.html")]
struct PointPart {
    session: Session,
    point: Point,
    phases: Phases,
}

struct DipoleRow {
    name: &'static str,
    unit: &'static str,
    determined: bool,
    moment: Option<f64>,
    share: Option<f64>,
    phase_deg: Option<f64>,
}

impl PointPart {
    fn has_moments(&self) -> bool {
        self.point.moments.iter().any(Option::is_some)
    }

    fn dipoles(&self) -> Vec<DipoleRow> {
        (0..DIPOLE_NAMES.len()).map(|at| self.dipole(at)).collect()
    }

    /// The three electric dipoles come before the three magnetic ones.
    fn dipole(&self, at: usize) -> DipoleRow {
        let total_w = self.point.radiated_power_w.filter(|&watts| watts > 0.0);
        let own_w = self.point.dipole_power_w[at];
        DipoleRow {
            name: DIPOLE_NAMES[at],
            unit: if at < 3 { "A·m" } else { "A·m²" },
            determined: self.session.summary.determined.moments[at],
            moment: self.point.moments[at],
            share: own_w.zip(total_w).map(|(own, total)| own / total),
            phase_deg: self.phases.phase_deg.map(|phases| phases[at]),
        }
    }
}

async fn point(archive: Archive, caller: Caller, Id(id): Id, Query(view): Query<View>) -> Rendered {
    let session = archive.session(&caller, id, view.revision).await?;
    let ((outcome, readings), setup) = tokio::try_join!(
        archive.outcome_and_readings(&session),
        archive.setup(&caller, &session)
    )?;
    let asked_hz = view.frequency_hz.unwrap_or_default();
    archive
        .queues
        .compute(move || {
            let at = outcome.spectrum.grid.nearest(asked_hz);
            render(PointPart {
                session,
                point: outcome.point(at),
                phases: outcome.phases(&readings, &setup, at)?,
            })
        })
        .await
}

/// What a chart's address says besides its subject.
#[derive(Deserialize)]
pub struct Zoom {
    from_hz: Option<f64>,
    to_hz: Option<f64>,
}

impl Zoom {
    pub fn viewport(&self) -> Viewport {
        let whole = Viewport::whole(900);
        Viewport {
            from_hz: self.from_hz.unwrap_or(whole.from_hz),
            to_hz: self.to_hz.unwrap_or(whole.to_hz),
            ..whole
        }
    }
}

async fn chart(
    archive: Archive,
    caller: Caller,
    Path((id, name)): Path<(Uuid, String)>,
    Query(view): Query<View>,
    Query(zoom): Query<Zoom>,
) -> Result<Json<Chart>> {
    let session = archive.session(&caller, id, view.revision).await?;
    let viewport = zoom.viewport();
    // Only this chart needs the raw traces, which are by far the most to load.
    if name == "readings" {
        let readings = archive.readings(&session).await?;
        return archive
            .queues
            .compute(move || Ok(Json(charts::session::readings(&readings, viewport))))
            .await;
    }
    let (outcome, setup) =
        tokio::try_join!(archive.outcome(&session), archive.setup(&caller, &session))?;
    archive
        .queues
        .compute(move || {
            let chart = match name.as_str() {
                "level" => charts::session::level(
                    &outcome,
                    &setup.requirements,
                    view.requirement,
                    viewport,
                ),
                "moments" => charts::session::moments(&outcome, viewport),
                "vswr" => vswr_chart(&session, &setup),
                _ => return Err(Error::NotFound("chart")),
            };
            Ok(Json(chart))
        })
        .await
}

fn vswr_chart(session: &Session, setup: &Setup) -> Chart {
    let sweeps = [
        ("Empty cell", &setup.calibration.vswr),
        ("With the unit", &session.details.loaded_vswr),
    ];
    let tables: Vec<_> = sweeps
        .into_iter()
        .filter_map(|(name, sweep)| Some((name, sweep.as_ref()?.table().ok()?)))
        .collect();
    let borrowed: Vec<_> = tables.iter().map(|(name, table)| (*name, table)).collect();
    charts::cell::vswr(&borrowed)
}
