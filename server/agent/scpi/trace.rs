//! A trace with the settings that the analyser reported, and the file in which both are kept.

use std::fmt;

use crate::{
    base::text::{counted, fixed, hertz, listed},
    conformity::limit::Detector,
    physics::units::LevelUnit,
};

pub struct AnalyserTrace {
    pub frequency_hz: Vec<f64>,
    pub levels: Vec<f64>,
    pub(super) settings: AnalyserSettings,
}

pub(super) struct AnalyserSettings {
    pub identity: String,
    pub unit: LevelUnit,
    pub bandwidth_hz: f64,
    pub video_bandwidth_hz: Option<f64>,
    pub detector: Option<Detector>,
    /// The detector as the analyser named it.
    pub detector_word: String,
    pub is_maximum_hold: bool,
    pub corrections: Corrections,
}

/// What the analyser has already applied to its levels.
pub struct Corrections {
    pub reference_offset_db: Option<f64>,
    pub external_gain_db: Option<f64>,
    pub tables: Option<String>,
}

pub(super) struct Marker {
    pub frequency_hz: f64,
    pub level: f64,
}

impl Corrections {
    /// Returns `None` if the analyser applies no correction.
    pub fn in_words(&self) -> Option<String> {
        let mut parts = Vec::new();
        if let Some(db) = self.reference_offset_db {
            parts.push(format!("a reference offset of {db} dB"));
        }
        if let Some(db) = self.external_gain_db {
            parts.push(format!("an external gain of {db} dB"));
        }
        parts.extend(self.tables.clone());
        (!parts.is_empty()).then(|| listed(parts))
    }
}

impl AnalyserTrace {
    pub(super) fn peak(&self) -> Marker {
        let points = self.frequency_hz.iter().zip(&self.levels);
        let (&frequency_hz, &level) = points
            .max_by(|a, b| a.1.total_cmp(b.1))
            .unwrap_or((&0.0, &0.0));
        Marker {
            frequency_hz,
            level,
        }
    }

    /// A plain table under its settings, which the server reads as it does any export.
    pub fn as_csv(&self) -> anyhow::Result<Vec<u8>> {
        let mut csv = csv::WriterBuilder::new()
            .flexible(true)
            .from_writer(Vec::new());
        self.settings.write_rows(&mut csv)?;
        csv.write_record(["Points", &self.levels.len().to_string()])?;
        csv.write_record(["Frequency (Hz)", &format!("Level ({})", self.settings.unit)])?;
        for (hz, level) in self.frequency_hz.iter().zip(&self.levels) {
            csv.write_record([hz.to_string(), level.to_string()])?;
        }
        Ok(csv.into_inner()?)
    }
}

impl fmt::Display for AnalyserTrace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let peak = self.peak();
        write!(
            f,
            "{} with a bandwidth of {}; the highest is {} {} at {}",
            counted(self.levels.len(), "point"),
            hertz(self.settings.bandwidth_hz),
            fixed(peak.level, 1),
            self.settings.unit,
            hertz(peak.frequency_hz)
        )
    }
}

impl AnalyserSettings {
    fn write_rows(&self, csv: &mut csv::Writer<Vec<u8>>) -> csv::Result<()> {
        let names = ["Maker", "Model", "Serial Number", "Firmware Version"];
        for (name, value) in names.into_iter().zip(self.identity.split(',')) {
            csv.write_record([name, as_text(value)])?;
        }
        csv.write_record(["RBW", &self.bandwidth_hz.to_string(), "Hz"])?;
        if let Some(hz) = self.video_bandwidth_hz {
            csv.write_record(["VBW", &hz.to_string(), "Hz"])?;
        }
        match self.detector {
            Some(detector) => csv.write_record(["Detector", detector.name()])?,
            // An average of an unknown kind is left for the lab to state.
            None if self.detector_word.starts_with("AVER") => {}
            None => csv.write_record(["Detector", as_text(&self.detector_word)])?,
        }
        let mode = if self.is_maximum_hold {
            "Max Hold"
        } else {
            "Clear Write"
        };
        csv.write_record(["Trace Mode", mode])?;
        if let Some(db) = self.corrections.reference_offset_db {
            csv.write_record(["Ref Offset", &db.to_string(), "dB"])?;
        }
        if let Some(db) = self.corrections.external_gain_db {
            csv.write_record(["External Gain", &db.to_string(), "dB"])?;
        }
        if let Some(tables) = &self.corrections.tables {
            csv.write_record(["Transducer", as_text(tables)])?;
        }
        Ok(())
    }
}

/// Keeps a spreadsheet from reading an instrument's text as a formula.
fn as_text(words: &str) -> &str {
    words.trim_start_matches([' ', '=', '+', '-', '@'])
}
