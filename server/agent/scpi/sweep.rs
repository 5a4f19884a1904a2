//! Taking one fresh trace with the analyser as it is set.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{bail, ensure};
use indicatif::ProgressBar;

use super::{
    Analyser, connection, reply,
    trace::{AnalyserSettings, AnalyserTrace},
};
use crate::{base::text::significant, physics::units::LevelUnit};

/// A stated sweep time leaves out band changes and processing, so a sweep may take a few times as
/// long.
const SWEEP_TIME_ALLOWANCE: u32 = 3;
const LONGEST_SWEEP_S: f64 = 24.0 * 3600.0;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

impl Analyser<'_> {
    /// Each level is the highest of `sweeps` sweeps. The agent holds the maximum itself, so that
    /// nothing of an earlier orientation can stay in it.
    pub fn scan(&mut self, sweeps: u32) -> anyhow::Result<AnalyserTrace> {
        self.check_trace_is_live()?;
        self.check_axis_is_linear()?;
        let start_hz = self.connection.number(":FREQ:STAR")?;
        let stop_hz = self.connection.number(":FREQ:STOP")?;
        ensure!(
            stop_hz > start_hz,
            "the span is zero; set a start and a stop frequency on the analyser"
        );
        let mut settings = self.read_settings()?;
        settings.is_maximum_hold = sweeps > 1;

        let mut levels = self.sweep(settings.unit)?;
        for _ in 1..sweeps {
            let next = self.sweep(settings.unit)?;
            ensure!(
                next.len() == levels.len(),
                "the number of points changed between two sweeps"
            );
            for (held, level) in levels.iter_mut().zip(next) {
                *held = held.max(level);
            }
        }
        let step_hz = (stop_hz - start_hz) / (levels.len() - 1) as f64;
        let points = 0..levels.len();
        Ok(AnalyserTrace {
            frequency_hz: points.map(|at| start_hz + step_hz * at as f64).collect(),
            levels,
            settings,
        })
    }

    pub(super) fn read_settings(&mut self) -> anyhow::Result<AnalyserSettings> {
        let detector_word = self.connection.word(self.commands.detector)?;
        let video_bandwidth = Some(self.commands.video_bandwidth);
        Ok(AnalyserSettings {
            identity: self.connection.identity.clone(),
            unit: self.level_unit()?,
            bandwidth_hz: self.connection.number(self.commands.bandwidth)?,
            video_bandwidth_hz: self.connection.optional_number(video_bandwidth)?,
            detector: self.config.dialect.detector_named(&detector_word),
            detector_word,
            is_maximum_hold: false,
            corrections: self.corrections()?,
        })
    }

    /// Triggers one sweep, and returns at least two levels.
    pub(super) fn sweep(&mut self, unit: LevelUnit) -> anyhow::Result<Vec<f64>> {
        self.trigger_and_wait()?;
        self.check_overload()?;
        let data = self
            .connection
            .query_bytes(self.commands.read_trace, self.config.timeout)?;
        let levels = reply::levels(&data, unit)?;
        let is_whole = match self.commands.points {
            Some(points) => self.connection.number(points)? == levels.len() as f64,
            None => true,
        };
        ensure!(
            is_whole && levels.len() > 1,
            "the trace came with only {} points",
            levels.len()
        );
        self.check_error_queue()?;
        Ok(levels)
    }

    fn check_trace_is_live(&mut self) -> anyhow::Result<()> {
        let mode = self.connection.word(self.commands.trace_mode)?;
        let updates = self
            .connection
            .optional_number(self.commands.trace_updates)?;
        ensure!(
            !mode.starts_with("VIEW") && updates != Some(0.0),
            "trace 1 is frozen in View; set it to clear/write"
        );
        ensure!(
            mode.starts_with(self.commands.clear_write),
            "trace 1 is in mode {mode} and could show an earlier sweep; set it to clear/write, \
             and use `max_hold_sweeps` for maximum hold"
        );
        Ok(())
    }

    fn check_axis_is_linear(&mut self) -> anyhow::Result<()> {
        if let Some(spacing) = self.commands.axis_spacing {
            ensure!(
                self.connection.word(spacing)?.starts_with("LIN"),
                "the frequency axis is logarithmic; set it to linear"
            );
        }
        Ok(())
    }

    /// An overloaded input reads the strongest signals too low, and produces spurious signals.
    fn check_overload(&mut self) -> anyhow::Result<()> {
        let Some(overload) = self.commands.overload else {
            return Ok(());
        };
        for query in overload.queries {
            if let Some(reply) = self.connection.optional_query(query)? {
                let flags = connection::number(&reply, query)? as u32;
                ensure!(
                    flags & overload.mask == 0,
                    "the analyser was overloaded, so the trace was not saved; add attenuation"
                );
            }
        }
        Ok(())
    }

    fn trigger_and_wait(&mut self) -> anyhow::Result<()> {
        let count = self.connection.optional_number(self.commands.sweep_count)?;
        let count = count.unwrap_or(1.0).max(1.0);
        let seconds = self.connection.number(self.commands.sweep_time)? * count;
        let expected = Duration::from_secs_f64(seconds.clamp(0.0, LONGEST_SWEEP_S));
        let overtime = expected * (SWEEP_TIME_ALLOWANCE - 1) + self.config.timeout;

        // Clears the overload flags, so that they show this sweep only.
        self.connection.send("*CLS")?;
        self.connection.send(":INIT:IMM")?;
        let spinner = ProgressBar::new_spinner();
        spinner.set_message(format!("sweeping, about {:.1} s", expected.as_secs_f64()));
        spinner.enable_steady_tick(Duration::from_millis(100));
        // No sweep ends sooner, whatever the instrument may say.
        sleep(expected);
        let ended = match self.commands.sweeps_done {
            Some(counter) => self.wait_for_counter(counter, count, overtime),
            None => self.wait_for_completion(overtime),
        };
        spinner.finish_and_clear();
        if !ended? {
            bail!(
                "a sweep of {} s had not ended after {} s; is the analyser waiting for a trigger?",
                significant(expected.as_secs_f64(), 2),
                significant((expected + overtime).as_secs_f64(), 2)
            );
        }
        Ok(())
    }

    fn wait_for_counter(
        &mut self,
        counter: &str,
        count: f64,
        wait: Duration,
    ) -> anyhow::Result<bool> {
        let started = Instant::now();
        while self.connection.number(counter)? < count {
            if started.elapsed() > wait {
                return Ok(false);
            }
            sleep(POLL_INTERVAL);
        }
        Ok(true)
    }

    fn wait_for_completion(&mut self, wait: Duration) -> anyhow::Result<bool> {
        let mut reply = self.connection.try_query("*OPC?", wait)?;
        // If only the reply was lost, the sweep is over and a second query is answered at once.
        if reply.is_none() {
            reply = self
                .connection
                .try_query("*OPC?", self.connection.timeout)?;
            if reply.is_some() {
                self.connection.drop_late_replies()?;
            }
        }
        match reply {
            Some(reply) => Ok(connection::number(&reply, "*OPC?")? == 1.0),
            None => Ok(false),
        }
    }
}
