//! Further readings for a stored session, which complete its plan or extend it to a longer one.

use std::collections::BTreeSet;

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    submission::Submission,
    sweep::{NewReading, NewSweep},
};
use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::listed,
    },
    model::sweep::FileTrace,
    physics::plan::{BuiltInPlan, Channel, PlanSpec, Port},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewPositions {
    /// The revision that is being completed. If another has been made since, the reply is 409.
    pub revision: i32,
    /// The plan to complete. By default it is the session's own if the readings belong to that, and
    /// otherwise the next of `single`, `three-position`, `six-position` and `twelve-position`.
    pub plan: Option<BuiltInPlan>,
    /// One reading for each missing orientation and port, taken with the scan's own settings.
    #[serde(default)]
    pub readings: Vec<NewReading>,
    /// Use this instead of `readings` if the session's scans were measured separately.
    #[serde(default)]
    pub sweeps: Vec<SweepPositions>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SweepPositions {
    /// The number of the sweep, counted from 1. The files are also used for the later scans that
    /// came from the same files as it.
    pub sweep: usize,
    pub readings: Vec<NewReading>,
}

/// Of the scans that one file's ranges or detectors became, the place of the first. `files` holds
/// the file of each sweep's first reading.
pub fn first_from_same_file(files: &[Option<Uuid>], at: usize) -> usize {
    let same = |file: &Option<Uuid>| file.is_some() && *file == files[at];
    files.iter().position(same).unwrap_or(at)
}

impl NewPositions {
    /// `submission` is the session as it stands, with `sweeps`. Its finals are left as they are, so
    /// the verdict asks for them again.
    pub fn apply(self, mut submission: Submission) -> Checked<Submission> {
        let plan = self.plan_to_complete(&submission.plan)?;
        self.check_sweep_numbers(&submission.sweeps)?;
        let files: Vec<Option<Uuid>> = submission.sweeps.iter().map(scan_file).collect();
        let first_scan = submission.sweeps.iter().position(is_scan);
        for (at, scan) in submission.sweeps.iter_mut().enumerate() {
            if !is_scan(scan) {
                continue;
            }
            let first = first_from_same_file(&files, at);
            let named = self.naming(at).or(self.naming(first));
            match named {
                Some(place) => extend(scan, &self.sweeps[place].readings, plan)
                    .map_err(|fault| fault.within(format!("sweeps[{place}]")))?,
                None if self.sweeps.is_empty() && Some(first) == first_scan => {
                    extend(scan, &self.readings, plan)?;
                }
                None if lacks(scan, &[], plan).is_empty() => {}
                None => {
                    let message = format!("sweep {} needs readings of its own too", at + 1);
                    return Err(Fault::new("sweeps", message));
                }
            }
        }
        submission.plan = PlanSpec::BuiltIn(plan);
        Ok(submission)
    }

    /// The place in `sweeps` of the entry for the session's sweep at `at`.
    fn naming(&self, at: usize) -> Option<usize> {
        self.sweeps.iter().position(|entry| entry.sweep == at + 1)
    }

    fn plan_to_complete(&self, current: &PlanSpec) -> Checked<BuiltInPlan> {
        let in_sweeps = self.sweeps.iter().flat_map(|entry| &entry.readings);
        let highest = self
            .readings
            .iter()
            .chain(in_sweeps)
            .map(|reading| reading.orientation)
            .max();
        if let PlanSpec::BuiltIn(own) = *current
            && self.plan.is_none_or(|wanted| wanted == own)
            && highest.is_some_and(|highest| highest as usize <= own.orientations())
        {
            return Ok(own);
        }
        let choices = match current {
            PlanSpec::BuiltIn(plan) => plan.completions(),
            PlanSpec::Custom { .. } => Vec::new(),
        };
        require!(
            !choices.is_empty(),
            "plan",
            "the {current} plan cannot be extended"
        );
        let plan = self.plan.unwrap_or(choices[0]);
        require!(
            choices.contains(&plan),
            "plan",
            "a {current} session can be completed only to {}",
            listed(&choices)
        );
        Ok(plan)
    }

    /// No reading that was sent may go unused.
    fn check_sweep_numbers(&self, stored: &[NewSweep]) -> Checked {
        require!(
            stored.iter().any(is_scan),
            "readings",
            "the session has only finals, and no scan to add them to"
        );
        require!(
            self.readings.is_empty() || self.sweeps.is_empty(),
            "readings",
            "must be left out when `sweeps` is given"
        );
        for (place, entry) in self.sweeps.iter().enumerate() {
            let at = entry.sweep.wrapping_sub(1);
            require!(
                stored.get(at).is_some_and(is_scan) && self.naming(at) == Some(place),
                format!("sweeps[{place}].sweep"),
                "must be the number of one of the session's scans, and be given once"
            );
        }
        Ok(())
    }
}

fn is_scan(sweep: &NewSweep) -> bool {
    sweep.is_final != Some(true)
}

fn scan_file(sweep: &NewSweep) -> Option<Uuid> {
    let file = sweep.readings.first()?.file.as_ref()?;
    is_scan(sweep).then_some(file.id)
}

fn extend(scan: &mut NewSweep, added: &[NewReading], plan: BuiltInPlan) -> Checked {
    check_complete(scan, added, plan)?;
    let shared_part = shared_part(scan).cloned();
    for reading in added {
        let mut reading = reading.clone();
        if let (Some(file), Some(part)) = (&mut reading.file, &shared_part) {
            file.trace = file.trace.or(part.trace);
            file.range = file.range.or(part.range);
        }
        scan.readings.push(reading);
    }
    Ok(())
}

/// The trace and range that every reading of the scan takes from its file, if they all agree.
fn shared_part(scan: &NewSweep) -> Option<&FileTrace> {
    let first = scan.readings.first()?.file.as_ref()?;
    let mut files = scan.readings.iter().map(|reading| reading.file.as_ref());
    files
        .all(|file| file.is_some_and(|file| file.trace == first.trace && file.range == first.range))
        .then_some(first)
}

/// The readings that a scan needs for the plan: each orientation, at each port that it reads.
pub fn missing_channels(read: &[Channel], plan: BuiltInPlan) -> Vec<Channel> {
    let ports: BTreeSet<Port> = read.iter().map(|channel| channel.port).collect();
    let all = (0..plan.orientations())
        .flat_map(|orientation| ports.iter().map(move |&port| Channel { orientation, port }));
    all.filter(|channel| !read.contains(channel)).collect()
}

fn channel_of(reading: &NewReading) -> Channel {
    Channel {
        orientation: (reading.orientation as usize).wrapping_sub(1),
        port: reading.port,
    }
}

fn lacks(scan: &NewSweep, added: &[NewReading], plan: BuiltInPlan) -> Vec<Channel> {
    let read: Vec<Channel> = scan.readings.iter().map(channel_of).collect();
    let mut missing = missing_channels(&read, plan);
    missing.retain(|&channel| added.iter().all(|reading| channel_of(reading) != channel));
    missing
}

fn check_complete(scan: &NewSweep, added: &[NewReading], plan: BuiltInPlan) -> Checked {
    for (at, reading) in added.iter().enumerate() {
        require!(
            scan.readings
                .iter()
                .all(|old| channel_of(old) != channel_of(reading)),
            format!("readings[{at}].orientation"),
            "the session has orientation {} already; amend the session to replace a reading",
            reading.orientation
        );
    }
    let missing = lacks(scan, added, plan);
    require!(
        missing.is_empty(),
        "readings",
        "the {plan} plan also needs {}",
        listed(missing)
    );
    Ok(())
}
