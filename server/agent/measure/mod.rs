//! Running a test with an operator: the scans, the verdict, and then any finals. Each trace is
//! saved as it is read, which is all that resuming needs.

mod finals;
mod fit;
mod guide;
mod ranges;
mod steps;

use std::{fs, path::Path, process::ExitCode, time::Duration};

use anyhow::{Context, ensure};

use self::{
    guide::Guide,
    steps::{PlannedSweep, SetUp},
};
use super::{
    client::Client,
    config::{Config, SessionConfig},
    durable,
    push::Uploader,
};
use crate::{
    base::{console::say, text::hertz},
    conformity::limit::Detector,
    present::views::plan::{PlanPreview, PlanQuestion},
};

/// `patience` is how long to keep trying to reach the server.
pub fn measure(config: &Config, folder: &Path, retry_for: Duration) -> anyhow::Result<ExitCode> {
    let analyser = config
        .analyser
        .as_ref()
        .context("the configuration has no [analyser] table")?;
    let session = config.session(folder)?;
    let uploader = Uploader::new(config)?;
    let plan = preview_plan(&session)?;
    fit::check(&uploader.client, &session)?;

    let orientations = plan.rotations.len();
    let scans = if analyser.set_up {
        required_scans(&uploader.client, &session)?
    } else {
        vec![PlannedSweep::as_set_by_hand()]
    };
    let steps = if analyser.set_up {
        steps::floors_then_scans(orientations, &session.ports)
    } else {
        steps::in_plan_order(orientations, &session.ports)
    };
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    durable::remove_drafts(folder);
    let mut guide = Guide::new(analyser, &session, &plan, folder);
    guide.walk(&steps, &scans)?;
    let mut receipt = uploader.send_folder(config, folder, retry_for)?;

    if analyser.set_up && receipt.is_valid() {
        let named = uploader.client.finals(receipt.id)?;
        let steps = steps::finals_after(&steps, &session.ports);
        let finals = finals::sweeps(&named, analyser.dialect, &scans, &steps, folder)?;
        if !finals.is_empty() {
            receipt.print(uploader.client.server());
            finals::announce(&finals);
            guide.walk(&steps, &finals)?;
            receipt = uploader.send_folder(config, folder, retry_for)?;
        }
    }
    Ok(uploader.finish(&receipt))
}

fn preview_plan(session: &SessionConfig) -> anyhow::Result<PlanPreview> {
    let question = PlanQuestion {
        plan: session.plan.clone(),
        ports: session.ports.clone(),
        phases: false,
    };
    let preview = question.preview()?;
    // One trace is judged by its port voltage.
    let is_single_trace = preview.rotations.len() == 1;
    ensure!(
        preview.determined.has_power() || is_single_trace,
        "the radiated power cannot be calculated from this plan with these ports"
    );
    Ok(preview)
}

fn required_scans(client: &Client, session: &SessionConfig) -> anyhow::Result<Vec<PlannedSweep>> {
    ensure!(
        session
            .detector
            .is_none_or(|stated| stated == Detector::Peak),
        "with `set_up` the scans use the peak detector; remove `detector` from [session]"
    );
    let cell = client.cell(&session.cell)?;
    let requirements = client.requirements(&cell, &session.product)?;
    let ranges = ranges::covering(&requirements, session.bandwidth_hz);
    ensure!(
        !ranges.is_empty(),
        "the product `{}` has no requirement, so the agent cannot set the analyser up; add \
         a requirement, or set `set_up = false`",
        session.product
    );
    for range in &ranges {
        say!(
            "Scan: {} to {}, peak detector, bandwidth {}",
            hertz(range.from_hz),
            hertz(range.to_hz),
            hertz(range.bandwidth_hz)
        );
    }
    let is_only = ranges.len() == 1;
    let scans = ranges
        .into_iter()
        .enumerate()
        .map(|(at, range)| PlannedSweep {
            prefix: if is_only {
                String::new()
            } else {
                format!("range{}_", at + 1)
            },
            set_up: SetUp::Scan(range),
        });
    Ok(scans.collect())
}
