use axum::extract::Path;

use super::prelude::*;
use crate::{
    archive::sessions::read::Session,
    charts,
    error::Error,
    evaluation::views::{point::Point, thinning::Viewport},
    physics::source::DIPOLE_NAMES,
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
}

#[derive(Template)]
#[template(path = "session/page.html")]
struct SessionPage {
    visitor: Visitor,
    session: Session,
    frequency_hz: f64,
}

async fn show(archive: Archive, visitor: Visitor, Id(id): Id, Query(view): Query<View>) -> Rendered {
    let session = archive.session(&visitor.caller, id, view.revision).await?;
    let frequency_hz = view.frequency_hz.or(session.summary.peak_frequency_hz).unwrap_or(session.summary.start_hz);
    render(SessionPage { visitor, session, frequency_hz })
}

#[derive(Template)]
#[template(path = "session/point.html")]
struct PointPart {
    session: Session,
    point: Point,
}

impl PointPart {
    /// Each dipole's name, unit, moment and share of the power.
    fn dipoles(&self) -> Vec<(&'static str, &'static str, Option<f64>, Option<f64>)> {
        let total = self.point.radiated_power_w.filter(|&watts| watts > 0.0);
        let row = |axis: usize| {
            let share = self.point.dipole_power_w[axis].zip(total).map(|(own, total)| own / total);
            (DIPOLE_NAMES[axis], if axis < 3 { "A·m" } else { "A·m²" }, self.point.moments[axis], share)
        };
        (0..6).map(row).collect()
    }
}

async fn point(archive: Archive, caller: Caller, Id(id): Id, Query(view): Query<View>) -> Rendered {
    let session = archive.session(&caller, id, view.revision).await?;
    let outcome = archive.outcome(&session).await?;
    let point = outcome.point(outcome.spectrum.grid.nearest(view.frequency_hz.unwrap_or_default()));
    render(PointPart { session, point })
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
        Viewport { from_hz: self.from_hz.unwrap_or(whole.from_hz), to_hz: self.to_hz.unwrap_or(whole.to_hz), ..whole }
    }
}

async fn chart(
    archive: Archive,
    caller: Caller,
    Path((id, name)): Path<(Uuid, String)>,
    Query(view): Query<View>,
    Query(zoom): Query<Zoom>,
) -> Result<Json<Chart>> {
    let (session, viewport) = (archive.session(&caller, id, view.revision).await?, zoom.viewport());
    if name == "readings" {
        let readings = archive.readings(&session).await?;
        return archive.compute(move || Ok(Json(charts::session::readings(&readings, viewport)))).await;
    }
    let outcome = archive.outcome(&session).await?;
    let draw = move || match &*name {
        "power" => Ok(charts::session::power(&outcome, viewport)),
        "moments" => Ok(charts::session::moments(&outcome, viewport)),
        _ => Err(Error::NotFound("chart")),
    };
    archive.compute(draw).await.map(Json)
}
