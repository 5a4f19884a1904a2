use super::{prelude::*, session::Zoom};
use crate::{
    archive::sessions::read::Session,
    charts::compare,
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
        let mut seen = std::collections::HashSet::new();
        let mut ids: Vec<Uuid> =
            ids.collect::<Result<_, _>>().map_err(|_| Fault::new("sessions", "must be session ids"))?;
        ids.retain(|id| seen.insert(*id));
        require!((1..=200).contains(&ids.len()), "sessions", "tick between 2 and 200 sessions in the list first");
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
    recalled: Vec<Uuid>,
}

impl ComparePage {
    fn caveats(&self) -> Vec<&'static str> {
        let differ = |what: &dyn Fn(&Session) -> String| {
            self.sessions.iter().any(|session| what(session) != what(&self.sessions[0]))
        };
        let caveats = [
            (
                differ(&|session| {
                    format!("{:?}", (session.summary.points, session.summary.start_hz, session.summary.stop_hz))
                }),
                "The frequency grids differ. Differences use the highest level in each step of the coarser grid, where both were measured.",
            ),
            (
                differ(&|session| format!("{:?}", session.details.detector)),
                "The detectors differ, so only steady tones compare directly.",
            ),
            (
                differ(&|session| format!("{:?}", session.details.bandwidth_hz)),
                "The bandwidths differ, so broadband noise does not compare directly.",
            ),
            (
                self.sessions.iter().any(|session| session.summary.determined.power_is_estimate),
                "Some of these powers are one-port estimates.",
            ),
        ];
        caveats.into_iter().filter(|(holds, _)| *holds).map(|(_, words)| words).collect()
    }
}

async fn show(archive: Archive, visitor: Visitor, Query(choice): Query<Choice>) -> Rendered {
    let (sessions, reference) = choice.load(&archive, &visitor.caller).await?;
    let mut recalled = Vec::new();
    for session in &sessions {
        recalled.extend(archive.recalls_touching(&visitor.caller, session).await?.first().map(|_| session.id));
    }
    render(ComparePage { recalled, visitor, sessions, reference, ids: choice.sessions.join(",") })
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
    archive
        .compute(move || {
            Ok(Json(compare::chart(&sessions, &spectra, choice.difference.then_some(reference), zoom.viewport())))
        })
        .await
}
