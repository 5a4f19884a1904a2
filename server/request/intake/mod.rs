//! From a sweep as it was sent to the checked sweeps that it holds. There are several where its
//! files have several ranges or detectors.

mod agreement;
mod floor;

use std::mem::take;

use uuid::Uuid;

use self::agreement::{Agreement, same_grid};
use super::{
    files::{FileContent, FileReader},
    sweep::NewSweep,
};
use crate::{
    base::fault::{Checked, Fault, require},
    formats::tables::PortTrace,
    model::sweep::{FileTrace, MAX_READINGS, NoiseFloor, Reading, Sweep, Trace},
    physics::{
        plan::{Channel, Plan},
        units::{Grid, LevelUnit},
    },
};

/// Where a reading or a noise floor gets its levels.
enum Origin {
    Inline(Trace),
    File {
        pointer: FileTrace,
        content: FileContent,
    },
}

pub fn sweeps_of(mut sent: NewSweep, plan: &Plan, reader: &mut FileReader) -> Checked<Vec<Sweep>> {
    let count = sent.readings.len();
    require!(
        (1..=MAX_READINGS).contains(&count),
        "readings",
        "has {count} readings; 1 to {MAX_READINGS} are allowed"
    );
    require!(
        sent.noise_floor.len() <= 4,
        "noise_floor",
        "needs exactly one trace for each port"
    );
    require!(
        sent.not_understood.len() <= 20,
        "not_understood",
        "at most 20 are allowed"
    );

    let mut readings = Vec::new();
    for (at, reading) in sent.readings.iter_mut().enumerate() {
        let origin = Origin::new(
            reading.unit,
            take(&mut reading.values),
            &reading.file,
            reader,
        );
        readings.push(origin.map_err(|fault| fault.within(format!("readings[{at}]")))?);
    }
    let mut floors = Vec::new();
    for (at, floor) in sent.noise_floor.iter_mut().enumerate() {
        let origin = Origin::new(floor.unit, take(&mut floor.values), &floor.file, reader);
        floors.push(origin.map_err(|fault| fault.within(format!("noise_floor[{at}]")))?);
    }

    let parts = readings[0].parts();
    if let Some(at) = readings.iter().position(|origin| origin.parts() != parts) {
        let message = format!(
            "has {} ranges or detectors, but readings[0] has {parts}",
            readings[at].parts()
        );
        return Err(Fault::new(format!("readings[{at}]"), message));
    }
    let mut sweep_reader = SweepReader {
        sent,
        readings,
        floors,
        parts,
        regridded_files: Vec::new(),
    };
    let mut sweeps = Vec::new();
    for part in sweep_reader.wanted_parts() {
        let sweep = sweep_reader.sweep(part)?;
        sweep.check(plan)?;
        sweeps.push(sweep);
    }
    for id in sweep_reader.regridded_files {
        reader.note(id, floor::NOTE);
    }
    Ok(sweeps)
}

struct SweepReader {
    /// Its levels have moved to `readings` and `floors`.
    sent: NewSweep,
    readings: Vec<Origin>,
    floors: Vec<Origin>,
    /// How many ranges and detectors each reading has.
    parts: usize,
    /// The files of noise floors that were put on a scan's frequencies.
    regridded_files: Vec<Uuid>,
}

impl SweepReader {
    /// All, unless the stated detector picks some of them.
    fn wanted_parts(&self) -> Vec<usize> {
        let mut picked = Vec::new();
        if let (Some(stated), Origin::File { content, .. }) =
            (self.sent.detector, &self.readings[0])
        {
            picked.extend(
                (0..self.parts)
                    .filter(|&part| content.traces[part].settings.detector == Some(stated)),
            );
        }
        if picked.is_empty() {
            (0..self.parts).collect()
        } else {
            picked
        }
    }

    fn sweep(&mut self, part: usize) -> Checked<Sweep> {
        let mut agreement = Agreement::new(&self.sent);
        let mut readings = Vec::new();
        for at in 0..self.readings.len() {
            let reading = self.reading(at, part, &mut agreement, &readings);
            readings.push(reading.map_err(|fault| fault.within(format!("readings[{at}]")))?);
        }
        let mut noise_floor = Vec::new();
        for at in 0..self.floors.len() {
            let floor = self.floor(at, part, &mut agreement);
            noise_floor.extend(floor.map_err(|fault| fault.within(format!("noise_floor[{at}]")))?);
        }
        Ok(Sweep {
            id: self.sent.id,
            measured_at: self.sent.measured_at,
            arrival: None,
            is_confirmed: self.sent.confirmed,
            grid: Grid::new(agreement.take_grid()).map_err(|fault| fault.within("frequency_hz"))?,
            readings,
            noise_floor,
            is_final: agreement.is_final(),
            settings: agreement.settings(),
            stated: self.sent.settings(),
        })
    }

    fn reading(
        &mut self,
        at: usize,
        part: usize,
        agreement: &mut Agreement,
        earlier: &[Reading],
    ) -> Checked<Reading> {
        let sent = &self.sent.readings[at];
        require!(
            sent.orientation >= 1,
            "orientation",
            "is 0, but orientations are counted from 1"
        );
        if let Origin::File { content, .. } = &self.readings[at] {
            agreement.add_reading(&content.traces[part], &content.name)?;
        }
        let reading = Reading {
            channel: Channel {
                orientation: sent.orientation as usize - 1,
                port: sent.port,
            },
            trace: self.readings[at].take_trace(part),
            phase_deg: sent.phase_deg.clone(),
            repeated: sent.repeated || sent.file.as_ref().is_some_and(|file| file.repeated),
        };
        // A few typed finals may well be equal.
        if !agreement.is_final() {
            self.check_not_a_copy(&reading, earlier)?;
        }
        Ok(reading)
    }

    /// By the values, so that a copy saved under another name or in another form is caught too.
    fn check_not_a_copy(&self, reading: &Reading, earlier: &[Reading]) -> Checked {
        let Origin::File { content, .. } = &self.readings[earlier.len()] else {
            return Ok(());
        };
        for (other, origin) in earlier.iter().zip(&self.readings) {
            let Origin::File {
                content: original, ..
            } = origin
            else {
                continue;
            };
            require!(
                reading.repeated || other.repeated || reading.trace.values != other.trace.values,
                "file.repeated",
                "{} holds the same trace as {}, which belongs to another reading. If that is \
                 intended, confirm it",
                content.name,
                original.name
            );
        }
        Ok(())
    }

    /// `None` where the floor's file lacks this range or detector, as when only the peak floor
    /// was saved.
    fn floor(
        &mut self,
        at: usize,
        part: usize,
        agreement: &mut Agreement,
    ) -> Checked<Option<NoiseFloor>> {
        if let Some(floor) = self.floor_of_wider_range(at, part, agreement)? {
            return Ok(Some(floor));
        }
        let own_part = match &self.floors[at] {
            Origin::Inline(_) => {
                require!(
                    self.parts == 1,
                    "file",
                    "is required where the readings' files have several ranges or detectors"
                );
                0
            }
            Origin::File { content, .. } => {
                let own_part = match self.matching_part(&content.traces, part) {
                    Some(found) => found,
                    // The agreement says what differs.
                    None if self.parts == 1 => 0,
                    None => return Ok(None),
                };
                agreement.add_floor(&content.traces[own_part], &content.name)?;
                own_part
            }
        };
        Ok(Some(NoiseFloor {
            port: self.sent.noise_floor[at].port,
            trace: self.floors[at].take_trace(own_part),
        }))
    }

    /// A floor over the whole range serves each part of a scan that was split.
    fn floor_of_wider_range(
        &mut self,
        at: usize,
        part: usize,
        agreement: &mut Agreement,
    ) -> Checked<Option<NoiseFloor>> {
        let (Origin::File { content: scans, .. }, Origin::File { pointer, content }) =
            (&self.readings[0], &self.floors[at])
        else {
            return Ok(None);
        };
        if agreement.is_final() || self.matching_part(&content.traces, part).is_some() {
            return Ok(None);
        }
        let scan = &scans.traces[part];
        let found = content
            .traces
            .iter()
            .enumerate()
            .find_map(|(own_part, floor)| {
                let is_on_grid = same_grid(&floor.trace.frequency_hz, &scan.trace.frequency_hz);
                // With one part, a floor of other settings is refused with the setting that differs.
                let suits = self.parts == 1 && content.traces.len() == 1 || agreement.allows(floor);
                let values = floor::on_grid_of(scan, floor).filter(|_| suits && !is_on_grid)?;
                Some((own_part, values))
            });
        let Some((own_part, values)) = found else {
            return Ok(None);
        };
        agreement.add_settings(&content.traces[own_part], &content.name)?;
        self.regridded_files.push(pointer.id);
        Ok(Some(NoiseFloor {
            port: self.sent.noise_floor[at].port,
            trace: Trace {
                values,
                ..self.floors[at].take_trace(own_part)
            },
        }))
    }

    fn matching_part(&self, floors: &[PortTrace], part: usize) -> Option<usize> {
        let Origin::File { content, .. } = &self.readings[0] else {
            return None;
        };
        let reading = &content.traces[part];
        floors.iter().position(|floor| {
            floor.settings.detector == reading.settings.detector
                && same_grid(&floor.trace.frequency_hz, &reading.trace.frequency_hz)
        })
    }
}

impl Origin {
    fn new(
        unit: Option<LevelUnit>,
        values: Vec<f64>,
        file: &Option<FileTrace>,
        reader: &mut FileReader,
    ) -> Checked<Self> {
        let Some(pointer) = file.clone() else {
            let unit = unit.ok_or(Fault::new("unit", "is required: dBm, dBuV, dBmV, W or V"))?;
            return Ok(Self::Inline(Trace {
                unit,
                values,
                file: None,
            }));
        };
        require!(
            values.is_empty(),
            "values",
            "must be left out when `file` is given"
        );
        Ok(Self::File {
            content: reader.read(&pointer, unit)?,
            pointer,
        })
    }

    fn parts(&self) -> usize {
        match self {
            Self::Inline(_) => 1,
            Self::File { content, .. } => content.traces.len(),
        }
    }

    fn take_trace(&mut self, part: usize) -> Trace {
        match self {
            Self::Inline(trace) => Trace {
                unit: trace.unit,
                values: take(&mut trace.values),
                file: None,
            },
            Self::File { pointer, content } => {
                let mut pointer = pointer.clone();
                let found = &content.traces[part];
                // Each sweep must lead back to its own part of the file.
                if content.traces.len() > 1 {
                    pointer.trace = Some(found.number);
                    pointer.range = found.range;
                }
                Trace {
                    unit: found.unit,
                    values: found.trace.values.clone(),
                    file: Some(pointer),
                }
            }
        }
    }
}
