//! What a dropped file holds, for the forms that take a session's files.

use serde::Serialize;

use super::prelude::*;
use crate::{
    base::{
        fault::{Checked, Fault},
        hashing::sha256,
    },
    formats::{self, Stated, tables::PortTrace},
    model::settings::ReceiverSettings,
    physics::units::{FrequencyUnit, LevelUnit},
    present::{
        charts::{Series, Style},
        views::thinning::Viewport,
    },
    request::{files::RawFile, sorting::TraceRange},
};

pub fn routes() -> Routes {
    Routes::new().route("/parts/files/{id}", get(preview))
}

#[derive(Deserialize)]
struct Choices {
    unit: Option<String>,
    frequency_unit: Option<FrequencyUnit>,
    trace: Option<usize>,
}

#[derive(Default, Serialize)]
struct FilePreview {
    sha256: String,
    format: Option<&'static str>,
    /// Their names, so that one can be chosen even if none can be read yet.
    traces: Vec<String>,
    /// One for each range and detector.
    parts: Vec<Part>,
    notes: Vec<String>,
    unused_traces: Option<String>,
    problem: Option<Fault>,
}

#[derive(Serialize)]
struct Part {
    range: Option<TraceRange>,
    settings: ReceiverSettings,
    is_final: bool,
    unit: LevelUnit,
    /// In that unit.
    series: Series,
}

/// A file that cannot be read yet is an answer here, not an error: the page then asks for what
/// is missing.
async fn preview(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(choices): Query<Choices>,
) -> Result<Json<FilePreview>> {
    let file = archive.file(&caller, id).await?;
    archive
        .queues
        .compute(move || {
            let mut preview = FilePreview {
                sha256: hex::encode(sha256(&file.bytes)),
                ..FilePreview::default()
            };
            preview.problem = preview.read(&file, &choices).err();
            Ok(Json(preview))
        })
        .await
}

impl FilePreview {
    fn read(&mut self, file: &RawFile, choices: &Choices) -> Checked {
        let document = formats::read(&file.bytes)?;
        self.format = Some(document.format);
        self.traces = document.trace_names();
        self.notes.clone_from(&document.warnings);

        let stated = Stated::parse(choices.unit.as_deref(), choices.frequency_unit)?;
        let found = document.port_traces(choices.trace, stated)?;
        self.notes = found[0].notes.clone();
        let used: Vec<usize> = found.iter().map(|part| part.number).collect();
        self.unused_traces = formats::unused_traces(&self.traces, &used);
        self.parts = found
            .into_iter()
            .map(|part| Part::new(&file.name, part))
            .collect();
        Ok(())
    }
}

impl Part {
    fn new(name: &str, found: PortTrace) -> Self {
        let frequency_hz = &found.trace.frequency_hz;
        let levels = &found.trace.values;
        // The levels are not rounded as a chart's usually are, since they may be in watts.
        let shown = Viewport::whole(400).keep(frequency_hz, levels);
        let points = shown.into_iter().map(|at| (frequency_hz[at], levels[at]));
        Self {
            range: TraceRange::of(frequency_hz),
            series: Series::points(name, Style::Faint, points),
            settings: found.settings,
            is_final: found.is_final,
            unit: found.unit,
        }
    }
}
