//! A correction to a session, and the submission that it leads to.

use std::mem::take;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::value::to_raw_value;
use utoipa::ToSchema;

use super::{
    submission::Submission,
    sweep::{NewReading, NewSweep},
};
use crate::base::{
    fault::{Checked, Fault, parse_json, require},
    json::{self, Fields},
    text::Prose,
};

/// The fields of a patch that belong to a sweep, not to the session.
const SWEEP_FIELDS: [&str; 14] = [
    "frequency_hz",
    "readings",
    "noise_floor",
    "detector",
    "bandwidth_hz",
    "stepped",
    "final",
    "video_bandwidth_hz",
    "trace_mode",
    "trace_math",
    "offset_db",
    "overloaded",
    "not_understood",
    "confirmed",
];

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Amendment {
    /// The revision that is being amended. If another has been made since, the reply is 409.
    pub revision: i32,
    pub reason: Prose,
    /// A JSON merge patch (RFC 7396) of the submission, such as `{"unit": {"serial": "A-105"}}`.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub changes: Fields,
    /// Each replaces the reading with its orientation and port, or is added.
    #[serde(default)]
    pub readings: Vec<NewReading>,
    /// The sweep, counted from 1, that `readings` and a sweep's fields in `changes` apply to.
    /// Required for those if the session has several.
    pub sweep: Option<usize>,
    /// Sweeps to leave out of the new revision, counted from 1.
    #[serde(default)]
    pub remove_sweeps: Vec<usize>,
    /// These sweeps replace all the session's sweeps, to change several at once.
    pub sweeps: Option<Vec<NewSweep>>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Voiding {
    pub revision: i32,
    pub reason: Prose,
}

impl Amendment {
    /// Whether `changes` sets the field at this path to null.
    pub fn removes(&self, path: &[&str]) -> bool {
        has_null_at(&self.changes, path)
    }

    /// `submission` is the session as it stands, with `sweeps`.
    pub fn apply(mut self, mut submission: Submission) -> Checked<Submission> {
        let sweep_changes: Fields = SWEEP_FIELDS
            .iter()
            .filter_map(|field| self.changes.remove_entry(*field))
            .collect();
        // The traces stay out of the patched document, where they would take many times the room.
        let sweeps = take(&mut submission.sweeps);
        let replaces_sweeps = self.changes.contains_key("sweeps");
        let names_calibration = self.changes.contains_key("calibration_id");
        let mut amended = patched(&submission, take(&mut self.changes))?;
        if amended.cell_id != submission.cell_id && !names_calibration {
            amended.calibration_id = None;
        }
        match self.sweeps.take() {
            Some(new) => amended.sweeps = in_place_of(&sweeps, new)?,
            None if replaces_sweeps => {}
            None => amended.sweeps = sweeps,
        }

        if !sweep_changes.is_empty() || !self.readings.is_empty() {
            let at = self.chosen_sweep(amended.sweeps.len())?;
            amend_sweep(&mut amended.sweeps[at], sweep_changes, self.readings)?;
        }
        amended.sweeps = without(amended.sweeps, &self.remove_sweeps)?;
        Ok(amended)
    }

    fn chosen_sweep(&self, sweeps: usize) -> Checked<usize> {
        match self.sweep {
            None if sweeps == 1 => Ok(0),
            Some(number) if (1..=sweeps).contains(&number) => Ok(number - 1),
            _ => Err(Fault::new(
                "sweep",
                format!("say which sweep to change, from 1 to {sweeps}"),
            )),
        }
    }
}

fn has_null_at(fields: &Fields, path: &[&str]) -> bool {
    let Some(value) = path.first().and_then(|name| fields.get(*name)) else {
        return false;
    };
    match &path[1..] {
        [] => json::is_null(value),
        rest => json::fields_of(value).is_some_and(|inner| has_null_at(&inner, rest)),
    }
}

/// A sweep that was added later keeps its id and its time for as long as it keeps its readings.
fn in_place_of(old: &[NewSweep], mut new: Vec<NewSweep>) -> Checked<Vec<NewSweep>> {
    require!(
        !new.is_empty(),
        "sweeps",
        "a session needs a sweep; void it instead"
    );
    for sweep in &mut new {
        let same = old.iter().find(|old| old.readings == sweep.readings);
        sweep.id = same.and_then(|old| old.id);
        sweep.measured_at = sweep.measured_at.or(same.and_then(|old| old.measured_at));
        sweep.confirmed |= same.is_some_and(|old| old.confirmed);
    }
    Ok(new)
}

fn amend_sweep(sweep: &mut NewSweep, changes: Fields, readings: Vec<NewReading>) -> Checked {
    // Nobody has confirmed levels that are new.
    if !readings.is_empty() || changes.contains_key("readings") {
        sweep.confirmed = false;
    }

    if !changes.is_empty() {
        *sweep = NewSweep {
            id: sweep.id,
            ..patched(sweep, changes)?
        };
    }
    for new in readings {
        let same_channel = sweep
            .readings
            .iter_mut()
            .find(|old| old.orientation == new.orientation && old.port == new.port);
        match same_channel {
            Some(old) => *old = new,
            None => sweep.readings.push(new),
        }
    }
    Ok(())
}

fn without(sweeps: Vec<NewSweep>, numbers: &[usize]) -> Checked<Vec<NewSweep>> {
    let count = sweeps.len();
    let all_exist = numbers.iter().all(|number| (1..=count).contains(number));
    require!(
        all_exist,
        "remove_sweeps",
        "the session has sweeps 1 to {count}"
    );
    let kept: Vec<NewSweep> = (1..)
        .zip(sweeps)
        .filter(|(number, _)| !numbers.contains(number))
        .map(|(_, sweep)| sweep)
        .collect();
    require!(
        !kept.is_empty(),
        "remove_sweeps",
        "a session needs a sweep; void it instead"
    );
    Ok(kept)
}

fn patched<T: Serialize + DeserializeOwned>(original: &T, changes: Fields) -> Checked<T> {
    let document = to_raw_value(original)
        .and_then(|original| json::merge(&original, changes))
        .map_err(|error| Fault::new("changes", error.to_string()))?;
    parse_json(document.get().as_bytes()).map_err(|mut fault| {
        // The line and column are those of the merged document, which nobody has seen.
        if let Some(position) = fault.message.rfind(" at line ") {
            fault.message.truncate(position);
        }
        fault.within("changes")
    })
}
