//! From the finals that the server names to the sweeps that measure them.

use std::{fs, path::Path};

use anyhow::Context;

use super::steps::{OperatorStep, PlannedSweep, SetUp};
use crate::{
    agent::{
        client::RequestedFinal,
        scpi::{FinalsSetUp, dialect::Dialect},
    },
    base::{
        console::say,
        text::{counted, hertz, listed},
    },
    conformity::limit::Detector,
    formats::{self, Stated},
};

/// One sweep for each detector and bandwidth, except those that are already complete in the folder.
pub fn sweeps(
    named: &[RequestedFinal],
    dialect: Dialect,
    scans: &[PlannedSweep],
    steps: &[OperatorStep],
    folder: &Path,
) -> anyhow::Result<Vec<PlannedSweep>> {
    let mut sweeps: Vec<PlannedSweep> = Vec::new();
    for set_up in grouped(named, &saved_scans(scans, steps, folder)?) {
        if dialect.word_for(set_up.detector).is_none() {
            eprintln!(
                "The agent cannot select the {} detector in the dialect {dialect}. \
                 Measure these finals by hand: {}.",
                set_up.detector,
                frequencies(&set_up)
            );
            continue;
        }
        let prefix = prefix_for(&set_up, &sweeps, steps, folder)?;
        if !steps.iter().all(|step| step.file(folder, &prefix).exists()) {
            let set_up = SetUp::Finals(set_up);
            sweeps.push(PlannedSweep { prefix, set_up });
        }
    }
    Ok(sweeps)
}

pub fn announce(sweeps: &[PlannedSweep]) {
    for sweep in sweeps {
        if let SetUp::Finals(finals) = &sweep.set_up {
            say!(
                "\nThe scan is stored. The verdict needs {} with the {} detector, at {}.",
                counted(finals.frequency_hz.len(), "final"),
                finals.detector,
                frequencies(finals)
            );
        }
    }
}

fn frequencies(finals: &FinalsSetUp) -> String {
    listed(finals.frequency_hz.iter().map(|&hz| hertz(hz)))
}

/// What a saved file says about its trace.
struct SavedTrace {
    frequency_hz: Vec<f64>,
    detector: Option<Detector>,
    bandwidth_hz: f64,
}

impl SavedTrace {
    fn read(path: &Path) -> anyhow::Result<Self> {
        let bytes = fs::read(path)?;
        let mut file = formats::read(&bytes)?.inspect(Stated::default())?;
        let trace = file.traces.pop().context("the file holds no trace")?;
        Ok(Self {
            frequency_hz: trace.frequency_hz,
            detector: trace.detector,
            bandwidth_hz: file
                .instrument
                .bandwidth_hz
                .context("the file states no bandwidth")?,
        })
    }

    /// The frequency step around this frequency, or `None` outside the trace's range.
    fn step_at(&self, frequency_hz: f64) -> Option<f64> {
        let mut pairs = self.frequency_hz.windows(2);
        let around = pairs.find(|pair| (pair[0] - 1.0..=pair[1] + 1.0).contains(&frequency_hz))?;
        Some(around[1] - around[0])
    }
}

/// The sweep's file at any one of the steps.
fn saved(
    prefix: &str,
    steps: &[OperatorStep],
    folder: &Path,
) -> anyhow::Result<Option<SavedTrace>> {
    let mut paths = steps.iter().map(|step| step.file(folder, prefix));
    let Some(path) = paths.find(|path| path.exists()) else {
        return Ok(None);
    };
    let saved =
        SavedTrace::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Some(saved))
}

fn saved_scans(
    scans: &[PlannedSweep],
    steps: &[OperatorStep],
    folder: &Path,
) -> anyhow::Result<Vec<SavedTrace>> {
    let mut all = Vec::new();
    for scan in scans {
        all.extend(saved(&scan.prefix, steps, folder)?);
    }
    Ok(all)
}

fn grouped(named: &[RequestedFinal], scans: &[SavedTrace]) -> Vec<FinalsSetUp> {
    let mut groups: Vec<FinalsSetUp> = Vec::new();
    for wanted in named {
        let hz = wanted.frequency_hz;
        let Some(scan) = scans.iter().find(|scan| scan.step_at(hz).is_some()) else {
            eprintln!("No scan of this folder covers the final at {}.", hertz(hz));
            continue;
        };
        let detector = wanted.detector.unwrap_or(Detector::Peak);
        let bandwidth_hz = wanted.bandwidth_hz.unwrap_or(scan.bandwidth_hz);
        let search_hz = scan.step_at(hz).unwrap_or(0.0).max(bandwidth_hz);
        let alike = groups
            .iter_mut()
            .find(|group| group.detector == detector && group.bandwidth_hz == bandwidth_hz);
        match alike {
            Some(group) => {
                group.frequency_hz.push(hz);
                group.search_hz = group.search_hz.max(search_hz);
            }
            None => groups.push(FinalsSetUp {
                detector,
                bandwidth_hz,
                frequency_hz: vec![hz],
                search_hz,
            }),
        }
    }
    for group in &mut groups {
        group.frequency_hz.sort_by(f64::total_cmp);
        group.frequency_hz.dedup();
    }
    groups
}

/// `finals1_`, `finals2_` and so on: the first that is free, or that an earlier run used for
/// these very finals.
fn prefix_for(
    finals: &FinalsSetUp,
    taken: &[PlannedSweep],
    steps: &[OperatorStep],
    folder: &Path,
) -> anyhow::Result<String> {
    let mut number = 0;
    loop {
        number += 1;
        let prefix = format!("finals{number}_");
        let suits = saved(&prefix, steps, folder)?.is_none_or(|earlier| {
            earlier.detector == Some(finals.detector)
                && are_same_frequencies(&earlier.frequency_hz, &finals.frequency_hz)
        });
        if suits && taken.iter().all(|sweep| sweep.prefix != prefix) {
            return Ok(prefix);
        }
    }
}

/// A file's frequencies are rounded when it is read.
fn are_same_frequencies(first: &[f64], second: &[f64]) -> bool {
    first.len() == second.len() && first.iter().zip(second).all(|(a, b)| (a - b).abs() < 1.0)
}
