//! Reading the traces that a submission points to.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, Fault, require},
        hashing::sha256,
    },
    formats::{self, Document, Instrument, Stated, tables::PortTrace},
    model::{
        measurement::MAX_VALUES,
        sweep::{FileTrace, Sweep},
    },
    physics::units::LevelUnit,
};

pub struct RawFile {
    pub id: Uuid,
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FileInUse {
    pub id: Uuid,
    pub name: String,
    pub sha256: String,
    pub format: String,
    pub instrument: Instrument,
    pub notes: Vec<String>,
}

/// What one pointer leads to: a trace for each range and detector, never none.
pub(super) struct FileContent {
    pub name: String,
    pub traces: Vec<PortTrace>,
}

pub(super) struct FileReader<'a> {
    files: &'a [RawFile],
    /// Only the latest is kept, since a parsed file is several times its size.
    open: Option<OpenFile>,
    used: Vec<UsedFile>,
    values_read: usize,
}

struct UsedFile {
    record: FileInUse,
    trace_names: Vec<String>,
    /// The number of the trace that a pointer without a number has led to.
    default_number: Option<usize>,
}

struct OpenFile {
    id: Uuid,
    document: Document,
}

impl<'a> FileReader<'a> {
    pub fn new(files: &'a [RawFile]) -> Self {
        Self {
            files,
            open: None,
            used: Vec::new(),
            values_read: 0,
        }
    }

    /// Each file's notes name the traces of it that are in none of the sweeps.
    pub fn into_files_used(self, sweeps: &[Sweep]) -> Vec<FileInUse> {
        let traces = sweeps.iter().flat_map(Sweep::traces);
        let pointers: Vec<&FileTrace> = traces.filter_map(|trace| trace.file.as_ref()).collect();
        let with_note = |mut file: UsedFile| {
            let own = pointers.iter().filter(|one| one.id == file.record.id);
            let numbers: Vec<usize> = own
                .filter_map(|one| one.trace.or(file.default_number))
                .collect();
            let note = formats::unused_traces(&file.trace_names, &numbers);
            file.record.notes.extend(note);
            file.record
        };
        self.used.into_iter().map(with_note).collect()
    }

    /// Adds a note to a file that has been read.
    pub fn note(&mut self, id: Uuid, note: &str) {
        let used = self.used.iter_mut().find(|used| used.record.id == id);
        if let Some(notes) = used.map(|used| &mut used.record.notes)
            && notes.iter().all(|known| known != note)
        {
            notes.push(note.into());
        }
    }

    /// `unit` is the one that the reading states, if any.
    pub fn read(&mut self, pointer: &FileTrace, unit: Option<LevelUnit>) -> Checked<FileContent> {
        let Some(file) = self.files.iter().find(|file| file.id == pointer.id) else {
            return Err(Fault::new("file.id", "there is no such file"));
        };
        let document = match self.open.take() {
            Some(open) if open.id == file.id => open.document,
            _ => formats::read(&file.bytes).map_err(|fault| in_file(fault, file))?,
        };
        let traces =
            chosen_traces(&document, pointer, unit).map_err(|fault| in_file(fault, file))?;

        self.values_read += traces
            .iter()
            .map(|found| found.trace.values.len())
            .sum::<usize>();
        require!(
            self.values_read <= MAX_VALUES,
            "file",
            "a session holds at most {MAX_VALUES} numbers"
        );
        self.note_use(file, &document, pointer, &traces);
        self.open = Some(OpenFile {
            id: file.id,
            document,
        });
        Ok(FileContent {
            name: file.name.clone(),
            traces,
        })
    }

    fn note_use(
        &mut self,
        file: &RawFile,
        document: &Document,
        pointer: &FileTrace,
        traces: &[PortTrace],
    ) {
        let known = self.used.iter().position(|used| used.record.id == file.id);
        let at = known.unwrap_or(self.used.len());
        if known.is_none() {
            self.used.push(UsedFile {
                record: FileInUse {
                    id: file.id,
                    name: file.name.clone(),
                    sha256: hex::encode(sha256(&file.bytes)),
                    format: document.format.into(),
                    instrument: document.instrument.clone(),
                    notes: Vec::new(),
                },
                trace_names: document.trace_names(),
                default_number: None,
            });
        }
        if pointer.trace.is_none() {
            self.used[at].default_number = Some(traces[0].number);
        }
        for note in traces.iter().flat_map(|found| &found.notes) {
            self.note(file.id, note);
        }
    }
}

/// Points each stored trace to the number under which its file gives the same values today.
///
/// Earlier releases did not count a column of levels left of the frequencies, and did count some
/// columns of margins. A stored number could otherwise lead to another column at the next revision.
pub fn renumber(sweeps: &mut [Sweep], files: &[RawFile]) {
    for file in files {
        let Ok(document) = formats::read(&file.bytes) else {
            continue;
        };
        let count = document.trace_names().len();
        for trace in sweeps.iter_mut().flat_map(Sweep::traces_mut) {
            let Some(pointer) = trace.file.as_mut().filter(|pointer| pointer.id == file.id) else {
                continue;
            };
            let Some(stored) = pointer.trace else {
                continue;
            };
            let gives_stored_values = |&number: &usize| {
                let tried = FileTrace {
                    trace: Some(number),
                    ..pointer.clone()
                };
                let found = chosen_traces(&document, &tried, Some(trace.unit));
                found.is_ok_and(|found| found[0].trace.values == trace.values)
            };
            let found = std::iter::once(stored)
                .chain(1..=count)
                .find(gives_stored_values);
            pointer.trace = found.or(pointer.trace);
        }
    }
}

fn chosen_traces(
    document: &Document,
    pointer: &FileTrace,
    unit: Option<LevelUnit>,
) -> Checked<Vec<PortTrace>> {
    // A reading's `unit` is that of its values, so a file in mV agrees with `V`. The file's own
    // unit is therefore tried first.
    let mut traces = match traces_in(document, pointer, None) {
        Ok(own)
            if own
                .iter()
                .all(|found| unit.is_none_or(|unit| unit == found.unit)) =>
        {
            own
        }
        Err(fault) if fault.field != "unit" => return Err(fault),
        _ => traces_in(document, pointer, unit)?,
    };
    if let Some(range) = pointer.range {
        traces.retain(|found| found.range.unwrap_or(1) == range);
    }
    require!(!traces.is_empty(), "range", "the trace has no such range");
    Ok(traces)
}

fn traces_in(
    document: &Document,
    pointer: &FileTrace,
    unit: Option<LevelUnit>,
) -> Checked<Vec<PortTrace>> {
    let stated = Stated::parse(unit.map(LevelUnit::name), pointer.frequency_unit)?;
    document.port_traces(pointer.trace, stated)
}

fn in_file(fault: Fault, file: &RawFile) -> Fault {
    let named = Fault::new(fault.field, format!("{}: {}", file.name, fault.message));
    // The unit is a field of the reading; all else is the pointer's.
    if named.field == "unit" {
        named
    } else {
        named.within("file")
    }
}
