//! Where a session's numbers come from.

use super::prelude::*;
use crate::{
    archive::files::StoredFile,
    base::text::listed,
    evaluation::Setup,
    model::{calibration::VswrSpec, sweep::FileTrace},
    present::views::calibration::Findings,
    request::files::FileInUse,
    stored::{records::Recall, session::Session},
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions/{id}/lineage", get(show))
}

#[derive(Deserialize)]
struct View {
    revision: Option<i32>,
}

#[derive(Template)]
#[template(path = "session/lineage/page.html")]
struct LineagePage {
    visitor: Visitor,
    session: Session,
    recalls: Vec<Recall>,
    setup: Setup,
    findings: Findings,
    /// Those behind the calibration, the corrections and the limits.
    other_files: Vec<StoredFile>,
    /// Revision 1, which says who submitted the session.
    first: Session,
}

struct TraceRow<'a> {
    name: String,
    unit: &'static str,
    /// None if its values came in the request.
    origin: Option<Origin<'a>>,
}

struct Origin<'a> {
    file: &'a FileInUse,
    /// Counted from 1, or 0 if none was named.
    trace: usize,
}

impl LineagePage {
    fn origin(&self, pointer: Option<&FileTrace>) -> Option<Origin<'_>> {
        let pointer = pointer?;
        Some(Origin {
            file: self.setup.files.iter().find(|file| file.id == pointer.id)?,
            trace: pointer.trace.unwrap_or(0),
        })
    }

    /// What one of the other files holds. Its name may not say, as with a pasted table.
    fn purpose_of(&self, file: &StoredFile) -> String {
        let id = Some(file.id);
        let calibration = &self.setup.calibration;
        let is_of = |sweep: &Option<VswrSpec>| sweep.as_ref().is_some_and(|one| one.file_id == id);
        let mut purposes = Vec::new();
        for item in &self.setup.equipment {
            let table = item.certificate.correction.as_ref();
            if item.certificate.file_id == id {
                purposes.push(format!("Certificate of {}", item.name));
            } else if table.is_some_and(|table| table.file_id == id) {
                purposes.push(format!("Table of {}", item.name));
            }
        }
        let limits = self.setup.requirements.iter().map(|one| &one.limit);
        let limits = limits.filter(|limit| limit.file_id == id);
        purposes.extend(limits.map(|limit| format!("Line of {}", limit.name)));
        if is_of(&self.session.details.loaded_vswr) {
            purposes.push("VSWR with the unit".into());
        }
        if is_of(&calibration.vswr) {
            purposes.push("VSWR of the empty cell".into());
        } else if calibration
            .field_map
            .as_ref()
            .is_some_and(|map| map.file_id == id)
        {
            purposes.push("Field map".into());
        } else if calibration.file_ids().contains(&file.id) {
            purposes.push("Table of e0y".into());
        }
        listed(purposes)
    }

    fn sweeps(&self) -> Vec<String> {
        crate::present::sweeps::described(&self.session)
    }

    fn traces(&self) -> Vec<TraceRow<'_>> {
        let sweeps = self.session.details.sweeps();
        let mut rows = Vec::new();
        for (number, sweep) in (1..).zip(sweeps) {
            let prefix = if sweeps.len() > 1 {
                format!("sweep {number}, ")
            } else {
                String::new()
            };
            rows.extend(sweep.readings.iter().map(|reading| TraceRow {
                name: format!("{prefix}{}", reading.channel()),
                unit: reading.unit.name(),
                origin: self.origin(reading.file.as_ref()),
            }));
            rows.extend(sweep.noise_floor.iter().map(|floor| TraceRow {
                name: format!("{prefix}noise floor of port {}", floor.port),
                unit: floor.unit.name(),
                origin: self.origin(floor.file.as_ref()),
            }));
        }
        rows
    }
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let caller = &visitor.caller;
    let session = archive.session(caller, id, view.revision).await?;
    let first = archive.session(caller, id, Some(1)).await?;
    let setup = archive.setup(caller, &session).await?;
    let recalls = archive.recalls_touching(caller, &session).await?;
    let file_ids = setup.file_ids(session.details.loaded_vswr.as_ref());
    let mut other_files = archive.files(caller, &file_ids).await?;
    other_files.retain(|file| setup.files.iter().all(|of_trace| of_trace.id != file.id));
    render(LineagePage {
        findings: setup.calibration.calibrated(&setup.cell)?.findings(),
        visitor,
        session,
        recalls,
        setup,
        other_files,
        first,
    })
}
