use super::{prelude::*, session::Zoom};
use crate::{
    archive::sessions::read::Session,
    charts::{Series, Style},
    evaluation::alignment::{coarsest, onto},
    fault::{Fault, require},
};

pub fn routes() -> Routes {
    Routes::new().route("/compare", get(show)).route("/parts/compare", get(charts))
}

#[derive(Deserialize)]
struct Choice {
    #[serde(default)]
    sessions: Vec<String>,
    reference: Option<Uuid>,
    #[serde(default)]
    difference: bool,
}

impl Choice {
    async fn load(&self, archive: &Archive, caller: &Caller) -> Result<(Vec<Session>, usize)> {
        let ids = self.sessions.iter().flat_map(|list| list.split(',')).map(str::parse);
        let ids: Vec<Uuid> =
            ids.collect::<Result<_, _>>().map_err(|_| Fault::new("sessions", "must be session ids"))?;
        require!((1..=200).contains(&ids.len()), "sessions", "choose up to 200 sessions");
        let reference = ids.iter().position(|&id| Some(id) == self.reference).unwrap_or(0);
        Ok((archive.several_sessions(caller, &ids).await?, reference))
    }
}

#[derive(Template)]
#[template(path = "compare.html")]
struct ComparePage {
    visitor: Visitor,
    sessions: Vec<Session>,
    reference: usize,
    ids: String,
}

async fn show(archive: Archive, visitor: Visitor, Query(choice): Query<Choice>) -> Rendered {
    let (sessions, reference) = choice.load(&archive, &visitor.caller).await?;
    render(ComparePage { visitor, sessions, reference, ids: choice.sessions.join(",") })
}

async fn charts(
    archive: Archive,
    caller: Caller,
    Query(choice): Query<Choice>,
    Query(zoom): Query<Zoom>,
) -> Result<Json<Chart>> {
    let (sessions, reference) = choice.load(&archive, &caller).await?;
    let mut spectra = Vec::new();
    for session in &sessions {
        spectra.push(archive.spectrum(session).await?);
    }
    let mut chart = Chart::spectrum(if choice.difference { "Difference (dB)" } else { "Radiated power (dBm)" });
    let base = &spectra[reference];
    for (at, (session, spectrum)) in sessions.iter().zip(&spectra).enumerate() {
        let curve = if choice.difference {
            let grid = coarsest([&base.grid, &spectrum.grid]).unwrap_or(&base.grid);
            let (own, base) =
                (onto(grid, &spectrum.grid, &spectrum.total.dbm), onto(grid, &base.grid, &base.total.dbm));
            zoom.viewport().curve(grid, &own.iter().zip(&base).map(|(own, base)| own - base).collect::<Vec<_>>())
        } else {
            zoom.viewport().curve(&spectrum.grid, &spectrum.total.dbm)
        };
        chart.series.push(Series::curve(&session.details.unit.serial, Style::Line, curve).coloured(at));
    }
    Ok(Json(chart))
}
