//! The dialogue with the operator, one step at a time.

use std::{fs, path::Path};

use anyhow::{bail, ensure};

use super::steps::{OperatorStep, PlannedSweep, SetUp};
use crate::{
    agent::{
        config::SessionConfig,
        durable, prompt,
        scpi::{Analyser, AnalyserConfig, AnalyserTrace},
    },
    base::{console::say, text::listed},
    present::views::plan::PlanPreview,
};

pub struct Guide<'a> {
    analyser: &'a AnalyserConfig,
    session: &'a SessionConfig,
    plan: &'a PlanPreview,
    folder: &'a Path,
    /// How the unit and the cable were left, if a step has been taken in this run.
    last_step: Option<OperatorStep>,
    last_scan: Vec<f64>,
    /// What has been said about the analyser, so that it is said once.
    cautions: Vec<String>,
}

enum OperatorChoice {
    Proceed,
    GoTo(usize),
}

impl<'a> Guide<'a> {
    pub fn new(
        analyser: &'a AnalyserConfig,
        session: &'a SessionConfig,
        plan: &'a PlanPreview,
        folder: &'a Path,
    ) -> Self {
        Self {
            analyser,
            session,
            plan,
            folder,
            last_step: None,
            last_scan: Vec::new(),
            cautions: Vec::new(),
        }
    }

    /// Returns once every step has its files and the operator wants them sent.
    pub fn walk(&mut self, steps: &[OperatorStep], sweeps: &[PlannedSweep]) -> anyhow::Result<()> {
        let mut at = self.first_missing(steps, sweeps);
        loop {
            let question = match steps.get(at) {
                Some(&step) => {
                    say!("\nStep {} of {}: {step}", at + 1, steps.len());
                    self.instruct(step);
                    "  Press Enter to sweep, r to repeat the last step, or q to stop:"
                }
                None => {
                    say!("\nAll traces have been measured.");
                    "  Press Enter to send them. To repeat a step, type its number, or r \
                     for the last:"
                }
            };
            match (choose(question, at, steps.len())?, steps.get(at)) {
                (OperatorChoice::GoTo(other), _) => at = other,
                (OperatorChoice::Proceed, None) => return Ok(()),
                (OperatorChoice::Proceed, Some(&step)) => match self.take(step, sweeps) {
                    Ok(()) => at = self.first_missing(steps, sweeps),
                    Err(error) => eprintln!("  The sweep failed: {error:#}"),
                },
            }
        }
    }

    /// The index of the first step that lacks a file, or the number of steps if none does.
    fn first_missing(&self, steps: &[OperatorStep], sweeps: &[PlannedSweep]) -> usize {
        let done = steps.iter().take_while(|step| {
            let mut files = sweeps
                .iter()
                .map(|sweep| step.file(self.folder, &sweep.prefix));
            files.all(|file| file.exists())
        });
        done.count()
    }

    fn instruct(&self, step: OperatorStep) {
        let lies_in = self.last_step.and_then(|last| last.orientation);
        match step.orientation {
            None => say!("  Leave the cell empty."),
            Some(wanted) if lies_in == Some(wanted) => say!("  Leave the unit as it is."),
            Some(wanted) => {
                // An instruction may start from the orientation before it.
                if wanted > 0 && lies_in != Some(wanted - 1) {
                    say!(
                        "  (Orientation {wanted} was: {})",
                        self.plan.steps[wanted - 1]
                    );
                }
                say!("  {}", self.plan.steps[wanted]);
            }
        }
        if self.last_step.is_some_and(|last| last.port == step.port) {
            say!("  Leave the analyser on port {}.", step.port);
        } else {
            say!("  Connect the analyser to port {}.", step.port);
        }
    }

    /// Connects again at each step, so that the instrument is free while the operator works.
    fn take(&mut self, step: OperatorStep, sweeps: &[PlannedSweep]) -> anyhow::Result<()> {
        self.last_step = Some(step);
        let mut analyser = Analyser::connect(self.analyser)?;
        let rotation = step.orientation.map(|at| self.plan.rotations[at]);
        analyser.stage_simulation(rotation, step.port)?;
        self.check_corrections(&mut analyser)?;
        for sweep in sweeps {
            let trace = match &sweep.set_up {
                SetUp::ByHand => self.scan(&mut analyser)?,
                SetUp::Scan(range) => {
                    analyser.set_up_scan(*range)?;
                    self.scan(&mut analyser)?
                }
                SetUp::Finals(finals) => analyser.measure_finals(finals)?,
            };
            save(&step.file(self.folder, &sweep.prefix), &trace)?;
            say!("  Read {trace}.");
        }
        if !analyser.unanswered().is_empty() {
            self.caution(format!(
                "The analyser does not answer {}. Check on its screen that it shows no \
                 overload, offset or correction.",
                listed(analyser.unanswered())
            ));
        }
        Ok(())
    }

    fn scan(&mut self, analyser: &mut Analyser) -> anyhow::Result<AnalyserTrace> {
        let trace = analyser.scan(self.analyser.max_hold_sweeps.get())?;
        // Noise never repeats itself.
        ensure!(
            trace.levels != self.last_scan,
            "the trace is the same as the last one, so it is frozen; set trace 1 to clear/write"
        );
        self.last_scan.clone_from(&trace.levels);
        Ok(trace)
    }

    /// The server corrects for the signal path, so the analyser must not have done so already.
    fn check_corrections(&mut self, analyser: &mut Analyser) -> anyhow::Result<()> {
        let corrections = analyser.corrections()?;
        let Some(applied) = corrections.in_words() else {
            return Ok(());
        };
        let session = self.session;
        let mut equipment = session
            .ports
            .iter()
            .flat_map(|&port| session.signal_path.of(port));
        let is_confirmed = session.offset_db.is_some() && corrections.tables.is_none();
        ensure!(
            equipment.next().is_none() || is_confirmed,
            "the analyser applies {applied}, and `signal_path` names equipment too, so the \
             levels could be corrected twice; switch the correction off on the analyser"
        );
        self.caution(format!(
            "The analyser applies {applied}. This is recorded in the files."
        ));
        Ok(())
    }

    fn caution(&mut self, caution: String) {
        if !self.cautions.contains(&caution) {
            eprintln!("  {caution}");
            self.cautions.push(caution);
        }
    }
}

fn choose(question: &str, at: usize, steps: usize) -> anyhow::Result<OperatorChoice> {
    let answer = prompt::ask(question)?.unwrap_or("q".into());
    Ok(match answer.to_lowercase().as_str() {
        "" => OperatorChoice::Proceed,
        "q" => {
            bail!("the test was stopped. The traces are saved. Run the same command to continue")
        }
        "r" => OperatorChoice::GoTo(at.saturating_sub(1)),
        other => match other.parse::<usize>() {
            Ok(number) if (1..=steps).contains(&number) => OperatorChoice::GoTo(number - 1),
            _ => OperatorChoice::GoTo(at),
        },
    })
}

/// A trace that is redone is still an original observation, so it is kept beside the new one.
fn save(path: &Path, trace: &AnalyserTrace) -> anyhow::Result<()> {
    if path.exists() {
        let now = chrono::Utc::now().timestamp_millis();
        fs::copy(path, path.with_extension(format!("{now}.replaced")))?;
    }
    Ok(durable::write(path, &trace.as_csv()?)?)
}
