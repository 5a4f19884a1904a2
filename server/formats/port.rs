//! A file's traces as readings at a cell's port.

use super::{
    Document, Stated, Trace, problem, spellings::names_limit, trace::RawTrace, units::TraceUnit,
};
use crate::{
    base::fault::{Checked, Fault, require},
    conformity::limit::Detector,
    model::settings::ReceiverSettings,
    physics::units::LevelUnit,
};

/// Levels at a port that were all taken with the same settings.
pub struct PortTrace {
    /// The trace's place in the file, counted from 1.
    pub number: usize,
    /// Counted from 1, where the trace is cut into ranges with settings of their own.
    pub range: Option<usize>,
    pub settings: ReceiverSettings,
    /// The file is a list of final measurements, not a scan.
    pub is_final: bool,
    pub trace: Trace,
    pub unit: LevelUnit,
    pub notes: Vec<String>,
}

impl Document {
    /// The sweeps that the file holds for one reading, in file order; never none. Without a
    /// `number` these are all its traces, provided that they differ in range or detector.
    pub fn port_traces(&self, number: Option<usize>, stated: Stated) -> Checked<Vec<PortTrace>> {
        let candidates = self.indices_where(could_be_reading);
        let chosen = if number.is_none() && self.are_separate_sweeps(&candidates) {
            candidates
        } else {
            vec![self.choose(number, &candidates)?]
        };
        let mut sweeps = Vec::new();
        for index in chosen {
            let whole = self.traces[index].resolve(stated)?;
            if whole.ranges.is_empty() {
                sweeps.push(self.at_port(whole, index, None)?);
                continue;
            }
            for (range, part) in (1..).zip(cut_into_ranges(&whole)) {
                sweeps.push(self.at_port(part, index, Some(range))?);
            }
        }
        Ok(sweeps)
    }

    /// Traces that are alike could be other ports or other units, so the user must choose.
    fn are_separate_sweeps(&self, indices: &[usize]) -> bool {
        let traces: Vec<&RawTrace> = indices.iter().map(|&at| &self.traces[at]).collect();
        traces.len() > 1
            && (1..traces.len()).all(|at| {
                traces[..at]
                    .iter()
                    .all(|earlier| are_different_sweeps(earlier, traces[at]))
            })
    }

    fn at_port(&self, mut trace: Trace, index: usize, range: Option<usize>) -> Checked<PortTrace> {
        let conversion = Conversion::from(trace.unit).ok_or_else(|| not_a_level(trace.unit))?;
        for value in &mut trace.values {
            *value = *value * conversion.factor + conversion.offset;
        }
        let mut notes = tidy(&mut trace)?;
        notes.extend(self.warnings.iter().cloned());
        Ok(PortTrace {
            number: index + 1,
            range,
            settings: trace.settings.clone(),
            is_final: trace.is_final,
            trace,
            unit: conversion.unit,
            notes,
        })
    }
}

fn could_be_reading(trace: &RawTrace) -> bool {
    trace
        .unit
        .is_none_or(|unit| Conversion::from(unit).is_some())
        && trace.settings.detector != Some(Detector::Minimum)
        && !names_limit(&trace.name)
}

fn are_different_sweeps(first: &RawTrace, second: &RawTrace) -> bool {
    let detectors = first.settings.detector.zip(second.settings.detector);
    detectors.is_some_and(|(one, other)| one != other)
        || first.is_final != second.is_final
        || !mostly_overlap(first, second)
}

/// Whether the traces share at least half of the narrower one's span.
fn mostly_overlap(first: &RawTrace, second: &RawTrace) -> bool {
    let starts = [first, second].map(|trace| trace.hertz_at(0));
    let stops = [first, second].map(|trace| trace.hertz_at(trace.frequencies.len() - 1));
    let shared = stops[0].min(stops[1]) - starts[0].max(starts[1]);
    let narrower = (stops[0] - starts[0]).min(stops[1] - starts[1]);
    shared >= narrower / 2.0
}

fn cut_into_ranges(whole: &Trace) -> Vec<Trace> {
    let mut parts = Vec::new();
    let mut start = 0;
    for range in &whole.ranges {
        let points = start..start + range.points;
        start = points.end;
        parts.push(Trace {
            name: whole.name.clone(),
            frequency_hz: whole.frequency_hz[points.clone()].to_vec(),
            values: whole.values[points].to_vec(),
            phase_deg: None,
            settings: range.settings.clone(),
            ranges: Vec::new(),
            ..*whole
        });
    }
    parts
}

/// How a file's values become levels in one of the units that a reading may have.
struct Conversion {
    unit: LevelUnit,
    factor: f64,
    offset: f64,
}

impl Conversion {
    fn from(unit: TraceUnit) -> Option<Self> {
        let (unit, factor, offset) = match unit {
            TraceUnit::Dbm => (LevelUnit::Dbm, 1.0, 0.0),
            TraceUnit::Dbw => (LevelUnit::Dbm, 1.0, 30.0),
            TraceUnit::Dbpw => (LevelUnit::Dbm, 1.0, -90.0),
            TraceUnit::Dbuv => (LevelUnit::Dbuv, 1.0, 0.0),
            TraceUnit::Dbv => (LevelUnit::Dbuv, 1.0, 120.0),
            TraceUnit::Dbmv => (LevelUnit::Dbmv, 1.0, 0.0),
            TraceUnit::Watt => (LevelUnit::Watt, 1.0, 0.0),
            TraceUnit::Milliwatt => (LevelUnit::Watt, 1e-3, 0.0),
            TraceUnit::Volt => (LevelUnit::Volt, 1.0, 0.0),
            TraceUnit::Millivolt => (LevelUnit::Volt, 1e-3, 0.0),
            TraceUnit::Microvolt => (LevelUnit::Volt, 1e-6, 0.0),
            _ => return None,
        };
        Some(Self {
            unit,
            factor,
            offset,
        })
    }
}

fn not_a_level(unit: TraceUnit) -> Fault {
    match unit {
        TraceUnit::DbuvPerM | TraceUnit::MicrovoltPerM | TraceUnit::VoltPerM => problem(format!(
            "this trace is a field strength in {unit}, not a port reading; \
             export it again with the transducer or antenna factor off"
        )),
        _ => problem(format!(
            "this trace is in {unit}, which is not a level at a port"
        )),
    }
}

/// Drops a 0 Hz point, and keeps the higher of two values at one frequency, as where two scan
/// ranges meet. Returns a note on each.
pub fn tidy(trace: &mut Trace) -> Checked<Vec<String>> {
    let mut frequency_hz = Vec::new();
    let mut values: Vec<f64> = Vec::new();
    let mut repeats = 0;
    for (&hz, &value) in trace.frequency_hz.iter().zip(&trace.values) {
        if hz == 0.0 {
            continue;
        }
        if frequency_hz.last() == Some(&hz)
            && let Some(kept) = values.last_mut()
        {
            *kept = kept.max(value);
            repeats += 1;
        } else {
            frequency_hz.push(hz);
            values.push(value);
        }
    }
    require!(!values.is_empty(), "", "the trace has no point above 0 Hz");
    // An emission may well be measured twice, but a scan has few joints.
    require!(
        trace.is_final || 10 * repeats <= trace.values.len(),
        "",
        "{repeats} frequencies are repeated; were they saved with too few digits?"
    );

    let mut notes = Vec::new();
    if trace.starts_at_zero() {
        notes.push("The point at 0 Hz was left out.".to_string());
    }
    if repeats > 0 {
        notes.push(format!(
            "Of two values at one frequency the higher was kept, {repeats} in all."
        ));
    }
    trace.frequency_hz = frequency_hz;
    trace.values = values;
    Ok(notes)
}
