//! What the traces of one sweep must agree on, with each other and with the submission.

use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::hertz,
    },
    conformity::limit::Detector,
    formats::tables::PortTrace,
    model::settings::{ReceiverSettings, TraceMode},
    request::sweep::NewSweep,
};

pub struct Agreement {
    grid: Agreed<Vec<f64>>,
    detector: Agreed<Detector>,
    bandwidth_hz: Agreed<f64>,
    stepped: Agreed<bool>,
    is_final: Agreed<bool>,
    stated: ReceiverSettings,
    /// The settings in which files may differ from each other, each at its worst.
    worst: ReceiverSettings,
}

impl Agreement {
    pub fn new(sent: &NewSweep) -> Self {
        let grid = Some(sent.frequency_hz.clone()).filter(|grid| !grid.is_empty());
        Self {
            grid: Agreed::stated(grid),
            detector: Agreed::stated(sent.detector),
            bandwidth_hz: Agreed::stated(sent.bandwidth_hz),
            stepped: Agreed::stated(sent.stepped),
            is_final: Agreed::stated(sent.is_final),
            stated: sent.settings(),
            worst: sent.settings(),
        }
    }

    pub fn add_floor(&mut self, found: &PortTrace, file: &str) -> Checked {
        if !self.is_retuned(found) {
            self.check_lists_the_same_finals(found, file)?;
            let grid = Some(found.trace.frequency_hz.clone());
            self.grid.add(grid, file).map_err(|mut fault| {
                fault.message += "; export both with the same range and number of points";
                fault
            })?;
        }
        self.add_settings(found, file)
    }

    pub fn add_settings(&mut self, found: &PortTrace, file: &str) -> Checked {
        self.detector.add(found.settings.detector, file)?;
        self.bandwidth_hz.add(found.settings.bandwidth_hz, file)
    }

    /// Whether [`Self::add_settings`] would take it.
    pub fn allows(&self, found: &PortTrace) -> bool {
        self.detector.allows(&found.settings.detector)
            && self.bandwidth_hz.allows(&found.settings.bandwidth_hz)
    }

    pub fn add_reading(&mut self, found: &PortTrace, file: &str) -> Checked {
        self.add_floor(found, file)?;
        self.check_not_contradicted(&found.settings, file)?;
        self.take_worst(&found.settings);
        let stepped = self.stepped.value().zip(found.settings.stepped);
        require!(
            stepped.is_none_or(|(known, found)| *known == found),
            "file",
            "{file} and {} differ on whether the scan was stepped",
            self.stepped.source
        );
        self.stepped.keep_first(found.settings.stepped, file);
        if found.is_final {
            require!(
                self.is_final.value() != Some(&false),
                "file",
                "{file} is a list of finals, but the submission says that it is a scan"
            );
            self.is_final.keep_first(Some(true), file);
        }
        Ok(())
    }

    /// A receiver tunes each final to its maximum anew in every orientation. Within one bandwidth
    /// it is the same emission, and the first file's frequency stands for it.
    fn is_retuned(&self, found: &PortTrace) -> bool {
        let bandwidth_hz = found.settings.bandwidth_hz.or(self.bandwidth_hz.value);
        let Some((known, bandwidth_hz)) = self.grid.value().zip(bandwidth_hz) else {
            return false;
        };
        let own = &found.trace.frequency_hz;
        let mut pairs = known.iter().zip(own);
        (self.is_final() || found.is_final)
            && known.len() == own.len()
            && pairs.all(|(known_hz, own_hz)| (known_hz - own_hz).abs() <= bandwidth_hz)
    }

    /// Two lists may have the same length and ends, so the message names a final that differs.
    fn check_lists_the_same_finals(&self, found: &PortTrace, file: &str) -> Checked {
        let own = &found.trace.frequency_hz;
        let Some(known) = self.grid.value().filter(|_| self.is_final()) else {
            return Ok(());
        };
        if known.len() != own.len() || same_grid(known, own) {
            return Ok(());
        }
        let distance = |at: usize| (known[at] - own[at]).abs();
        let furthest = (0..own.len()).max_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let at = furthest.unwrap_or(0);
        let message = format!(
            "{file} has a final at {}, where {} has {}; measure one list in every orientation",
            hertz(own[at]),
            self.grid.source,
            hertz(known[at])
        );
        Err(Fault::new("file", message))
    }

    fn check_not_contradicted(&self, found: &ReceiverSettings, file: &str) -> Checked {
        Agreed::stated(self.stated.trace_mode).add(found.trace_mode, file)?;
        if let Some((stated, found)) = self.stated.video_bandwidth_hz.zip(found.video_bandwidth_hz)
        {
            require!(
                stated.agrees_with(&found),
                "file",
                "{file} has a video bandwidth of {}, but the submission has {}",
                hertz(found),
                hertz(stated)
            );
        }
        if let Some((stated, found)) = self.stated.offset_db.zip(found.offset_db) {
            require!(
                (stated - found).abs() < 0.01,
                "file",
                "{file} has an offset of {found} dB, but the submission has {stated} dB"
            );
        }
        Ok(())
    }

    fn take_worst(&mut self, found: &ReceiverSettings) {
        let worst = &mut self.worst;
        worst.video_bandwidth_hz = worst
            .video_bandwidth_hz
            .into_iter()
            .chain(found.video_bandwidth_hz)
            .reduce(f64::min);
        // The modes are listed with those that read low last.
        worst.trace_mode = worst.trace_mode.max(found.trace_mode);
        worst.overloaded = worst.overloaded.max(found.overloaded);
        if worst.trace_math.is_none() {
            worst.trace_math.clone_from(&found.trace_math);
        }
        // A negative offset could pass a unit wrongly, so it outranks a positive one.
        worst.offset_db = worst
            .offset_db
            .into_iter()
            .chain(found.offset_db)
            .filter(|&db| db != 0.0)
            .reduce(f64::min);
        for setting in &found.not_understood {
            if !worst.not_understood.contains(setting) {
                worst.not_understood.push(setting.clone());
            }
        }
    }

    pub fn take_grid(&mut self) -> Vec<f64> {
        self.grid.value.take().unwrap_or_default()
    }

    pub fn is_final(&self) -> bool {
        self.is_final.value == Some(true)
    }

    pub fn settings(self) -> ReceiverSettings {
        ReceiverSettings {
            detector: self.detector.value,
            bandwidth_hz: self.bandwidth_hz.value,
            stepped: self.stepped.value,
            ..self.worst
        }
    }
}

/// A setting, with the name of whatever stated it first.
struct Agreed<T> {
    value: Option<T>,
    source: String,
}

impl<T> Agreed<T> {
    fn stated(value: Option<T>) -> Self {
        Self {
            value,
            source: "the submission".into(),
        }
    }

    fn value(&self) -> Option<&T> {
        self.value.as_ref()
    }

    fn keep_first(&mut self, found: Option<T>, file: &str) {
        if self.value.is_none() {
            self.value = found;
            self.source = file.into();
        }
    }
}

impl<T: Setting> Agreed<T> {
    fn allows(&self, found: &Option<T>) -> bool {
        let both = self.value.as_ref().zip(found.as_ref());
        both.is_none_or(|(known, found)| known.agrees_with(found))
    }

    fn add(&mut self, found: Option<T>, file: &str) -> Checked {
        if let (Some(known), Some(found)) = (&self.value, &found) {
            require!(
                known.agrees_with(found),
                "file",
                "{file} has {}, but {} has {}",
                found.in_words(),
                self.source,
                known.in_words()
            );
        }
        self.keep_first(found, file);
        Ok(())
    }
}

trait Setting: PartialEq {
    fn in_words(&self) -> String;

    fn agrees_with(&self, other: &Self) -> bool {
        self == other
    }
}

impl Setting for Detector {
    fn in_words(&self) -> String {
        format!("the {self} detector")
    }
}

impl Setting for TraceMode {
    fn in_words(&self) -> String {
        format!("the trace mode {self}")
    }
}

/// A bandwidth.
impl Setting for f64 {
    fn in_words(&self) -> String {
        format!("a bandwidth of {}", hertz(*self))
    }

    fn agrees_with(&self, other: &Self) -> bool {
        (self / other - 1.0).abs() < 0.01
    }
}

/// A grid.
impl Setting for Vec<f64> {
    fn in_words(&self) -> String {
        let [first, last] = [self.first(), self.last()].map(|hz| hertz(hz.copied().unwrap_or(0.0)));
        format!("{} points from {first} to {last}", self.len())
    }

    fn agrees_with(&self, other: &Self) -> bool {
        same_grid(self, other)
    }
}

/// Files round their frequencies differently, so a hundredth of a step is allowed. Nothing is
/// resampled.
pub fn same_grid(first: &[f64], second: &[f64]) -> bool {
    let step = first
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .fold(f64::INFINITY, f64::min);
    first.len() == second.len()
        && first
            .iter()
            .zip(second)
            .all(|(a, b)| (a - b).abs() <= (0.01 * step).min(1e-4 * a))
}
