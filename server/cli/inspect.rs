//! `septum inspect`: what the readers make of a file.

use std::{fmt::Display, io::Read, path::PathBuf, process::ExitCode};

use anyhow::{Context, anyhow};
use clap::Args;

use crate::{
    base::{
        console::say,
        fault::Fault,
        text::{fixed, hertz},
    },
    formats::{
        self, Inspection, LARGEST_FILE_MIB, Stated, Trace,
        names::{self, Proposal},
        units::{self, TraceUnit},
    },
    model::settings::ReceiverSettings,
    physics::units::FrequencyUnit,
};

#[derive(Args)]
pub struct Inspect {
    /// Print every point, as JSON
    #[arg(long)]
    json: bool,
    /// The unit of the values, if the file does not state it: dBm, dBuV, dBuV/m, dB, dB/m, …
    #[arg(long, value_parser = units::level_unit)]
    unit: Option<TraceUnit>,
    /// The unit of the frequencies, if the file does not state it
    #[arg(long, value_name = "Hz|kHz|MHz|GHz", value_parser = units::frequency_unit)]
    frequency_unit: Option<FrequencyUnit>,
    file: PathBuf,
}

impl Inspect {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let bytes = self
            .read_file()
            .with_context(|| format!("cannot read {}", self.file.display()))?;
        let stated = Stated {
            unit: self.unit,
            frequency_unit: self.frequency_unit,
        };
        let found = formats::read(&bytes)
            .and_then(|document| document.inspect(stated))
            .map_err(|fault| self.explain(&fault))?;
        if self.json {
            say!("{}", serde_json::to_string(&found)?);
            return Ok(ExitCode::SUCCESS);
        }
        describe(&found);
        if formats::may_be_cut(&bytes) {
            show(
                "Note",
                "The last number has no line end after it, so the file may be incomplete.",
            );
        }
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        if let Some(place) = place_in_session(&name) {
            show("File name", format!("suggests {place}"));
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Stops one byte over the limit, which is enough for the readers to refuse the file.
    fn read_file(&self) -> std::io::Result<Vec<u8>> {
        let most = (LARGEST_FILE_MIB << 20) as u64 + 1;
        let mut bytes = Vec::new();
        let file = std::fs::File::open(&self.file)?;
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// A fault's field is the flag that would mend it.
    fn explain(&self, fault: &Fault) -> anyhow::Error {
        let name = self.file.display();
        let message = &fault.message;
        match fault.field.replace('_', "-").as_str() {
            "" => anyhow!("{name}: {message}"),
            flag => anyhow!("{name}: {message} (see --{flag})"),
        }
    }
}

fn show(label: &str, text: impl Display) {
    say!("{label:<10} {text}");
}

fn describe(found: &Inspection) {
    let instrument = found.instrument.clone();
    // The header's bandwidth is only that of the first range.
    let has_ranges = found.traces.iter().any(|trace| !trace.ranges.is_empty());
    let bandwidth_hz = instrument.bandwidth_hz.filter(|_| !has_ranges);
    let facts = [
        ("Format", Some(found.format.into())),
        ("Model", instrument.model),
        ("Serial", instrument.serial),
        ("Firmware", instrument.firmware),
        ("Bandwidth", bandwidth_hz.map(hertz)),
        ("Time", instrument.time),
    ];
    for (label, value) in facts {
        if let Some(value) = value {
            show(label, value);
        }
    }
    for (number, trace) in (1..).zip(&found.traces) {
        describe_trace(number, trace);
    }
    for warning in &found.warnings {
        show("Note", warning);
    }
}

fn describe_trace(number: usize, trace: &Trace) {
    let points = trace.frequency_hz.iter().zip(&trace.values);
    let Some((&peak_hz, &highest)) = points.max_by(|a, b| a.1.total_cmp(b.1)) else {
        return;
    };
    let count = trace.values.len();
    let kind = if trace.is_final { "finals" } else { "points" };
    let span = span_in_words(trace.frequency_hz[0], trace.frequency_hz[count - 1]);
    let detector = match trace.detector {
        Some(detector) => format!(", {detector} detector"),
        None => String::new(),
    };
    let peak = format!("{} {} at {}", fixed(highest, 2), trace.unit, hertz(peak_hz));
    show(
        &format!("Trace {number}"),
        format!(
            "{}: {count} {kind}, {span}{detector}; highest {peak}",
            trace.name
        ),
    );

    let settings = settings_in_words(&trace.settings);
    if !settings.is_empty() {
        show("", settings.join(", "));
    }
    for (number, range) in (1..).zip(&trace.ranges) {
        let mut facts = vec![
            format!("{} {kind}", range.points),
            span_in_words(range.from_hz, range.to_hz),
        ];
        facts.extend(bandwidths_in_words(&range.settings));
        show("", format!("range {number}: {}", facts.join(", ")));
    }
    for setting in &trace.settings.not_understood {
        show("", format!("not understood, so no pass: {setting}"));
    }
}

fn span_in_words(from_hz: f64, to_hz: f64) -> String {
    format!("{} to {}", hertz(from_hz), hertz(to_hz))
}

fn bandwidths_in_words(settings: &ReceiverSettings) -> Vec<String> {
    let mut words = Vec::new();
    if let Some(hz) = settings.bandwidth_hz {
        words.push(format!("bandwidth {}", hertz(hz)));
    }
    if let Some(hz) = settings.video_bandwidth_hz {
        words.push(format!("video bandwidth {}", hertz(hz)));
    }
    words
}

fn settings_in_words(settings: &ReceiverSettings) -> Vec<String> {
    let mut words = bandwidths_in_words(settings);
    if let Some(stepped) = settings.stepped {
        words.push(if stepped { "stepped" } else { "swept" }.into());
    }
    if let Some(mode) = settings.trace_mode {
        words.push(format!("trace mode {mode}"));
    }
    if let Some(function) = &settings.trace_math {
        words.push(format!("trace maths `{function}`"));
    }
    if let Some(db) = settings.offset_db.filter(|&db| db != 0.0) {
        words.push(format!("offset {} dB", fixed(db, 2)));
    }
    if settings.overloaded == Some(true) {
        words.push("overloaded".into());
    }
    words
}

/// What the upload page and `septum push` would take the file for.
fn place_in_session(file_name: &str) -> Option<String> {
    let (role, port) = match names::propose(file_name) {
        Proposal::Reading { orientation, port } => (format!("orientation {}", orientation?), port),
        Proposal::NoiseFloor { port } => ("a noise floor".into(), port),
        Proposal::LoadedVswr => return Some("the loaded VSWR".into()),
    };
    let mark = names::sweep_mark(file_name);
    let mut parts = vec![role];
    parts.extend(port.map(|port| format!("port {port}")));
    parts.extend(mark.label);
    if mark.is_final {
        parts.push("finals".into());
    }
    Some(parts.join(", "))
}
