//! The form that adds the readings which a session's plan lacks, or those of a longer plan.

use super::prelude::*;
use crate::{
    base::text::hertz,
    physics::{
        plan::{BuiltInPlan, Channel, PlanSpec, Port},
        units::{FrequencyUnit, LevelUnit},
    },
    present::charts::orientation::Step,
    request::positions::{first_from_same_file, missing_channels},
    stored::{
        details::{ReadingDetails, SweepDetails},
        session::Session,
    },
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions/{id}/positions", get(show))
}

#[derive(Deserialize)]
struct Wanted {
    plan: Option<BuiltInPlan>,
}

/// A scan that needs files of its own.
struct Scan {
    /// Among the session's sweeps, counted from 1.
    number: usize,
    /// Its range and settings.
    words: String,
    /// The orientations in which it lacks a reading.
    steps: Vec<MissingStep>,
}

struct MissingStep {
    step: Step,
    ports: Vec<Port>,
    /// The place of its first reading among those that the form sends for the scan.
    first: usize,
}

#[derive(Template)]
#[template(path = "plans/positions.html")]
struct PositionsPage {
    visitor: Visitor,
    session: Session,
    /// Those that the session can be completed to.
    plans: Vec<BuiltInPlan>,
    /// `None` if there are none.
    plan: Option<BuiltInPlan>,
    scans: Vec<Scan>,
}

impl PositionsPage {
    fn new(visitor: Visitor, session: Session, wanted: Option<BuiltInPlan>) -> Self {
        let mut plans = Vec::new();
        if let PlanSpec::BuiltIn(own) = session.details.plan {
            plans.extend(Some(own).filter(|&own| !scans(&session, own).is_empty()));
            plans.extend(own.completions());
        }
        let plan = wanted
            .filter(|plan| plans.contains(plan))
            .or(plans.first().copied());
        Self {
            visitor,
            scans: plan.map_or(Vec::new(), |plan| scans(&session, plan)),
            plans,
            plan,
            session,
        }
    }

    fn is_own(&self, plan: &BuiltInPlan) -> bool {
        self.session.details.plan == PlanSpec::BuiltIn(*plan)
    }

    fn has_finals(&self) -> bool {
        let sweeps = self.session.details.sweeps();
        sweeps.iter().any(|sweep| sweep.is_final)
    }
}

/// Those that lack a reading of the plan.
fn scans(session: &Session, plan: BuiltInPlan) -> Vec<Scan> {
    let sweeps = session.details.sweeps();
    let files: Vec<Option<Uuid>> = sweeps.iter().map(scan_file).collect();
    let mut scans = Vec::new();
    for (at, sweep) in sweeps.iter().enumerate() {
        if sweep.is_final || first_from_same_file(&files, at) != at {
            continue;
        }
        let steps = missing_steps(sweep, plan);
        if !steps.is_empty() {
            scans.push(Scan {
                number: at + 1,
                words: scan_in_words(session, at),
                steps,
            });
        }
    }
    scans
}

fn missing_steps(scan: &SweepDetails, plan: BuiltInPlan) -> Vec<MissingStep> {
    let read: Vec<Channel> = scan.readings.iter().map(ReadingDetails::channel).collect();
    let missing = missing_channels(&read, plan);
    let steps = Step::all_of(plan)
        .into_iter()
        .enumerate()
        .filter_map(|(orientation, step)| {
            let own = missing
                .iter()
                .filter(|channel| channel.orientation == orientation);
            Some(MissingStep {
                step,
                ports: own.map(|channel| channel.port).collect(),
                first: missing
                    .iter()
                    .position(|channel| channel.orientation == orientation)?,
            })
        });
    steps.collect()
}

fn scan_file(sweep: &SweepDetails) -> Option<Uuid> {
    let file = sweep.readings.first()?.file.as_ref()?;
    (!sweep.is_final).then_some(file.id)
}

fn scan_in_words(session: &Session, at: usize) -> String {
    let summary = &session.summary;
    let span_hz = match summary.sweeps.get(at) {
        Some(sweep) => [sweep.start_hz, sweep.stop_hz],
        None => [summary.start_hz, summary.stop_hz],
    };
    let settings = &session.details.sweeps()[at].settings;
    let mut parts = vec![span_hz.map(hertz).join(" to ")];
    parts.extend(
        settings
            .detector
            .map(|detector| format!("{detector} detector")),
    );
    parts.extend(
        settings
            .bandwidth_hz
            .map(|hz| format!("{} bandwidth", hertz(hz))),
    );
    parts.join(", ")
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(wanted): Query<Wanted>,
) -> Rendered {
    visitor.caller.labs(Permission::Engineer)?;
    let session = archive.session(&visitor.caller, id, None).await?;
    render(PositionsPage::new(visitor, session, wanted.plan))
}
