//! Which of a session's scans a limit's curve and table of peaks come from.

use crate::{
    base::text::listed,
    evaluation::{
        summary::{Summary, Verdict, peaks::ListedPeak},
        verdict::SetAside,
    },
    stored::session::Session,
};

/// The remark on a peak for which [`Summary::only_reads_low_at`] holds.
pub const READS_LOW: &str = "From a scan that can read low";

impl Summary {
    /// Whether some scans suit the verdict's limit, but none of them reaches this frequency.
    pub fn only_reads_low_at(&self, verdict: Option<usize>, hz: f64) -> bool {
        let Some(verdict) = verdict.map(|at| &self.verdicts[at]) else {
            return false;
        };
        let mut scans = verdict.scans.iter().map(|number| &self.sweeps[number - 1]);
        !verdict.scans.is_empty() && !scans.any(|scan| (scan.start_hz..=scan.stop_hz).contains(&hz))
    }

    /// The listed peaks, the strongest first. With several scans that goes by the verdict's own
    /// levels, since the highest peak reading need not have the highest average.
    pub fn peaks_against(&self, verdict: Option<usize>) -> Vec<ListedPeak<'_>> {
        let mut peaks = self.peaks();
        if self.has_several_scans() {
            let level = |peak: &ListedPeak| peak.level(verdict).unwrap_or(f64::MIN);
            peaks.sort_by(|a, b| level(b).total_cmp(&level(a)));
        }
        peaks
    }

    pub fn has_several_scans(&self) -> bool {
        self.sweeps.iter().filter(|sweep| !sweep.is_final).count() > 1
    }
}

impl Session {
    /// Such as "The levels are those of sweep 2 (average detector)." `None` where there was no
    /// choice between scans.
    pub fn scans_shown_for(&self, verdict: &Verdict) -> Option<String> {
        if verdict.scans.is_empty() || !self.summary.has_several_scans() {
            return None;
        }
        let (replaced, whole): (Vec<usize>, Vec<usize>) =
            verdict.scans.iter().partition(|&&number| {
                let mut ranges = verdict.set_aside.iter();
                ranges.any(|range| range.sweep == number && range.cause == SetAside::Scan)
            });
        let mut words = format!("The levels are those of {}.", self.sweeps_in_words(&whole));
        if !replaced.is_empty() {
            words += &format!(
                " Those of {} appear only where no scan with the limit's own settings replaces \
                 them.",
                self.sweeps_in_words(&replaced)
            );
        }
        Some(words)
    }

    /// The numbers are counted from 1.
    fn sweeps_in_words(&self, numbers: &[usize]) -> String {
        let sweeps = self.details.sweeps();
        listed(
            numbers
                .iter()
                .map(|&number| match sweeps[number - 1].settings.detector {
                    Some(detector) => format!("sweep {number} ({detector} detector)"),
                    None => format!("sweep {number}"),
                }),
        )
    }
}
