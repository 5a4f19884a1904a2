//! Stored files, and what can be read from them.

use super::{download, prelude::*};
use crate::{
    archive::files::StoredFile,
    base::{
        fault::{Checked, Fault, require},
        text::Label,
    },
    conformity::limit::Quantity,
    formats::{
        self, Inspection, Stated,
        field_map::{MapFile, MapOptions},
        tables::{Table, TableKind},
        units::LengthUnit,
    },
    model::field_map::MapUnit,
    physics::{plan::Port, units::FrequencyUnit},
    request::sorting::{self, Destination, FileToSort, SortedFiles},
    web::extract::{FILE_MIB, Upload},
};

const MOST_FILES_TO_SORT: usize = 1000;
const MOST_RANGES_IN_A_FILE: usize = 100;
const LONGEST_FILE_NAME: usize = 255;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(store_file))
        .routes(routes!(get_file))
        .routes(routes!(get_traces))
        .routes(routes!(get_table))
        .routes(routes!(get_field_map))
        .routes(routes!(sort_files))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct NewFile {
    #[param(value_type = String)]
    name: Label,
    lab_id: Option<Uuid>,
}

/// Store a file, byte for byte
///
/// A reading can then refer to the file instead of listing its values. The same file sent again gets
/// the same id.
#[utoipa::path(
    post,
    path = "/files",
    tag = "Files",
    params(NewFile),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = 201, body = StoredFile))
)]
async fn store_file(
    archive: Archive,
    caller: Caller,
    Query(new): Query<NewFile>,
    upload: Upload<FILE_MIB>,
) -> Created<StoredFile> {
    let bytes = upload.bytes.clone();
    created(
        archive
            .store_file(&caller, new.lab_id, &new.name, bytes)
            .await,
    )
}

/// Download a file
#[utoipa::path(
    get,
    path = "/files/{id}",
    tag = "Files",
    params(Id),
    responses((status = 200, content_type = "application/octet-stream"))
)]
async fn get_file(archive: Archive, caller: Caller, Id(id): Id) -> Result<Response> {
    let file = archive.file(&caller, id).await?;
    Ok(download(&file.name, "application/octet-stream", file.bytes))
}

/// Reads a stored file. A refusal starts with the file's name.
async fn read<T: Serialize>(
    archive: &Archive,
    caller: &Caller,
    id: Uuid,
    reader: impl FnOnce(&[u8]) -> Checked<T> + Send + 'static,
) -> Result<Response> {
    let file = archive.file(caller, id).await?;
    computed_json(archive, move || {
        let content = reader(&file.bytes).map_err(|fault| Fault {
            message: format!("{}: {}", file.name, fault.message),
            ..fault
        })?;
        Ok(content)
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Units {
    /// The unit of the levels, if the file does not state it. A unit that contradicts the file is an
    /// error.
    unit: Option<String>,
    frequency_unit: Option<FrequencyUnit>,
}

/// Read a file's traces, as `septum inspect` does
#[utoipa::path(
    get,
    path = "/files/{id}/traces",
    tag = "Files",
    params(Id, Units),
    responses((status = 200, body = Inspection))
)]
async fn get_traces(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(units): Query<Units>,
) -> Result<Response> {
    read(&archive, &caller, id, move |bytes| {
        let document = formats::read(bytes)?;
        let stated = Stated::parse(units.unit.as_deref(), units.frequency_unit)?;
        document.inspect(stated)
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct TableQuery {
    #[param(inline)]
    kind: TableKind,
    /// The number of the trace, counted from 1. It is required if several traces could be meant.
    trace: Option<usize>,
    unit: Option<String>,
    frequency_unit: Option<FrequencyUnit>,
    /// The quantity that a limit line applies to. It is required for an instrument's line in dBm.
    quantity: Option<Quantity>,
    /// Adds `notes` to the reply: a sentence for each row, column or trace that was left out.
    #[serde(default)]
    with_notes: bool,
}

/// The notes come only on request, because programs send the rest of the reply on as it is.
#[derive(Serialize)]
struct WithNotes<T> {
    #[serde(flatten)]
    content: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    notes: Option<Vec<String>>,
}

/// Read a file as a VSWR sweep, a correction, an e0y table, a limit line or a test site's result
///
/// The reply has the fields that are needed to create a record of that kind.
#[utoipa::path(
    get,
    path = "/files/{id}/table",
    tag = "Files",
    params(Id, TableQuery),
    responses((status = 200, body = Table))
)]
async fn get_table(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<TableQuery>,
) -> Result<Response> {
    read(&archive, &caller, id, move |bytes| {
        let document = formats::read(bytes)?;
        let stated = Stated::parse(query.unit.as_deref(), query.frequency_unit)?;
        let content = match query.kind {
            TableKind::Limit => document.limit_line(query.trace, stated, query.quantity)?,
            kind => document.table(kind, query.trace, stated)?,
        };
        let mut notes = document.notes_on_table(query.kind, query.trace)?;
        notes.extend(content.notes_on_gaps());
        Ok(WithNotes {
            content,
            notes: query.with_notes.then_some(notes),
        })
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct MapQuery {
    /// The unit of the levels, if the file does not state it.
    unit: Option<MapUnit>,
    length_unit: Option<LengthUnit>,
    /// Whether each row of a grid is one x and each column is one y. It is needed if the first cell
    /// of the grid does not state this.
    x_in_rows: Option<bool>,
    /// Adds `notes` to the reply: a sentence for each row or column that was left out.
    #[serde(default)]
    with_notes: bool,
}

/// Read a file as a field map: a grid from a spreadsheet, or a list of points
#[utoipa::path(
    get,
    path = "/files/{id}/field-map",
    tag = "Files",
    params(Id, MapQuery),
    responses((status = 200, body = MapFile))
)]
async fn get_field_map(
    archive: Archive,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<MapQuery>,
) -> Result<Response> {
    let options = MapOptions {
        unit: query.unit,
        length_unit: query.length_unit,
        x_in_rows: query.x_in_rows,
    };
    read(&archive, &caller, id, move |bytes| {
        let content = formats::field_map::read(bytes, options)?;
        Ok(WithNotes {
            notes: query.with_notes.then(|| content.notes.clone()),
            content,
        })
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct FilesToSort {
    files: Vec<FileToSort>,
    /// The port of a file whose name gives none, if only one port is read.
    only_port: Option<Port>,
    /// The files are for a session that has a scan already, so all of them may be finals.
    #[serde(default)]
    has_scan: bool,
    /// The plan is known to have several orientations, so any number in a name may be one.
    #[serde(default)]
    has_several_orientations: bool,
}

/// Sort files into sweeps
///
/// This is the rule that the upload page and `septum push` use. It needs the names of the files, and
/// their frequencies where the names are not enough. Nothing is stored.
#[utoipa::path(
    post,
    path = "/sweeps/sort",
    tag = "Files",
    request_body = FilesToSort,
    responses((status = 200, body = SortedFiles))
)]
async fn sort_files(
    archive: Archive,
    _: Caller,
    Body(request): Body<FilesToSort>,
) -> Result<Response> {
    request.check()?;
    let destination = Destination {
        only_port: request.only_port,
        has_scan: request.has_scan,
        has_several_orientations: request.has_several_orientations,
    };
    computed_json(&archive, move || {
        Ok(sorting::sort(&request.files, destination))
    })
    .await
}

impl FilesToSort {
    /// The work grows with the square of each of these numbers, so they are limited.
    fn check(&self) -> Checked {
        require!(
            self.files.len() <= MOST_FILES_TO_SORT,
            "files",
            "at most {MOST_FILES_TO_SORT} files can be sorted at once"
        );
        for (at, file) in self.files.iter().enumerate() {
            require!(
                file.name.chars().count() <= LONGEST_FILE_NAME
                    && file
                        .column
                        .iter()
                        .all(|heading| heading.chars().count() <= LONGEST_FILE_NAME),
                format!("files[{at}].name"),
                "must have at most {LONGEST_FILE_NAME} characters"
            );
            require!(
                file.ranges.len() <= MOST_RANGES_IN_A_FILE,
                format!("files[{at}].ranges"),
                "a file may have at most {MOST_RANGES_IN_A_FILE} ranges"
            );
        }
        Ok(())
    }
}
