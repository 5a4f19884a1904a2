//! The simulator's SCPI. Like a real instrument, it does not reply to another maker's command, and
//! puts an error in its queue.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use super::{MODEL, Quirk, receiver::Receiver};
use crate::{
    agent::scpi::dialect::Dialect::{self, FieldFox, Keysight, Rigol, RohdeSchwarz, Siglent},
    conformity::limit::Detector,
};

const COUPLED_SWEEP_TIME: Duration = Duration::from_millis(20);
/// A sweep takes this much longer than it is said to.
const RETRACE: Duration = Duration::from_millis(10);
const LOWEST_HZ: f64 = 9e3;
const HIGHEST_HZ: f64 = 3e9;
const OFFSET_DB: f64 = 10.0;

pub struct SimulatedAnalyser {
    dialect: Dialect,
    quirks: Vec<Quirk>,
    receiver: Receiver,
    has_emi_filter_on: bool,
    video_bandwidth_hz: f64,
    attenuation_db: f64,
    sweep_time: Duration,
    sweep_ends: Option<Instant>,
    /// The last finished sweep.
    screen: Option<Vec<f64>>,
    has_error: bool,
}

/// The setting that a header names, in any maker's spelling.
#[derive(Clone, Copy)]
enum ScpiSetting {
    Start,
    Stop,
    Centre,
    Span,
    Points,
    AxisSpacing,
    Bandwidth,
    VideoBandwidth,
    EmiFilter,
    Attenuation,
    Detector,
    Unit,
    Format,
    TraceMode,
    TraceUpdates,
    Continuous,
    SweepTime,
    SweepTimeCoupling,
    SweepCount,
    SweepsDone,
    Overload,
    Offset,
    ExternalGain,
    Corrections,
    Rotation,
    Port,
}

impl SimulatedAnalyser {
    pub fn new(dialect: Dialect, quirks: Vec<Quirk>) -> Self {
        Self {
            dialect,
            quirks,
            receiver: Receiver::new(),
            has_emi_filter_on: false,
            video_bandwidth_hz: 1e6,
            attenuation_db: 10.0,
            sweep_time: COUPLED_SWEEP_TIME,
            sweep_ends: None,
            screen: None,
            has_error: false,
        }
    }

    /// The reply with its terminator, if there is one.
    pub fn execute(&mut self, line: &str) -> Option<Vec<u8>> {
        let line = line.trim().to_uppercase();
        let command = line.trim_start_matches(':').trim_start_matches("SENS:");
        self.finish_sweep_if_due();
        let reply = match (command, self.dialect) {
            ("TRAC:DATA? TRACE1", RohdeSchwarz | Keysight | Rigol)
            | ("TRAC1:DATA?", FieldFox)
            | ("TRAC:DATA? 1", Siglent) => return Some(self.trace_data()),
            ("*IDN?", _) => self.identity(),
            ("*OPC?", _) => self.wait_for_sweep()?,
            ("SYST:ERR?", RohdeSchwarz | Keysight | FieldFox | Rigol) => self.next_error(),
            ("*CLS", _) => {
                self.has_error = false;
                return None;
            }
            ("INIT:IMM", _) => {
                self.sweep_ends = Some(Instant::now() + self.sweep_time + RETRACE);
                return None;
            }
            _ => self.access_setting(command)?,
        };
        Some(format!("{reply}\n").into_bytes())
    }

    fn access_setting(&mut self, command: &str) -> Option<String> {
        if let Some(header) = command.strip_suffix('?') {
            let reply = self.setting(header).map(|setting| self.get(setting));
            self.has_error |= reply.is_none();
            return reply;
        }
        let (header, value) = command.split_once(' ').unwrap_or((command, ""));
        let done = self
            .setting(header)
            .and_then(|setting| self.set(setting, value));
        self.has_error |= done.is_none();
        None
    }

    fn setting(&self, header: &str) -> Option<ScpiSetting> {
        let setting =
            match (header, self.dialect) {
                ("FREQ:STAR", _) => ScpiSetting::Start,
                ("FREQ:STOP", _) => ScpiSetting::Stop,
                ("FREQ:CENT", _) => ScpiSetting::Centre,
                ("FREQ:SPAN", _) => ScpiSetting::Span,
                ("SWE:POIN", RohdeSchwarz | Keysight | FieldFox) => ScpiSetting::Points,
                ("DISP:WIND:TRAC:X:SPAC", RohdeSchwarz) => ScpiSetting::AxisSpacing,
                ("BAND:RES", RohdeSchwarz | Keysight | FieldFox | Rigol)
                | ("BWID:RES", Siglent) => ScpiSetting::Bandwidth,
                ("BAND:VID", RohdeSchwarz | Keysight | FieldFox | Rigol)
                | ("BWID:VID", Siglent) => ScpiSetting::VideoBandwidth,
                ("BAND:TYPE", RohdeSchwarz)
                | ("EMC:STAN", Keysight)
                | ("BAND:EMIF:STAT", Rigol)
                | ("FILT:TYPE", Siglent) => ScpiSetting::EmiFilter,
                ("INP:ATT", RohdeSchwarz)
                | ("POW:RF:ATT", Keysight | FieldFox | Rigol | Siglent) => ScpiSetting::Attenuation,
                ("DET:FUNC", RohdeSchwarz | FieldFox | Rigol)
                | ("DET:TRAC1", Keysight)
                | ("DET:TRAC1:FUNC", Siglent) => ScpiSetting::Detector,
                ("CALC:UNIT:POW", RohdeSchwarz)
                | ("AMPL:UNIT", FieldFox)
                | ("UNIT:POW", Keysight | Rigol | Siglent) => ScpiSetting::Unit,
                ("FORM:DATA", RohdeSchwarz | Keysight | FieldFox)
                | ("FORM:TRAC:DATA", Rigol | Siglent) => ScpiSetting::Format,
                ("DISP:WIND:TRAC1:MODE", RohdeSchwarz)
                | ("TRAC1:TYPE", Keysight | FieldFox)
                | ("TRAC1:MODE", Rigol | Siglent) => ScpiSetting::TraceMode,
                ("TRAC1:UPD", Keysight) => ScpiSetting::TraceUpdates,
                ("INIT:CONT", _) => ScpiSetting::Continuous,
                ("SWE:TIME", _) | ("SWE:MTIM", FieldFox) => ScpiSetting::SweepTime,
                ("SWE:TIME:AUTO", RohdeSchwarz | Keysight | Rigol | Siglent) => {
                    ScpiSetting::SweepTimeCoupling
                }
                ("SWE:COUN", RohdeSchwarz | Rigol) => ScpiSetting::SweepCount,
                ("SWE:COUN:CURR", Rigol) => ScpiSetting::SweepsDone,
                ("STAT:QUES:POW:EVEN" | "STAT:QUES:POW:COND", RohdeSchwarz)
                | ("STAT:QUES:INT:EVEN" | "STAT:QUES:INT:COND", Keysight)
                | ("CALC:MEAS:WAOR", FieldFox) => ScpiSetting::Overload,
                (
                    "DISP:WINDOW:TRAC:Y:SCAL:RLEV:OFFS",
                    RohdeSchwarz | Keysight | Rigol | Siglent,
                ) => ScpiSetting::Offset,
                ("CORR:SA:GAIN", Keysight) | ("POW:RF:EXTG", FieldFox) => ScpiSetting::ExternalGain,
                ("CORR:TRAN:ACT", RohdeSchwarz)
                | ("CORR:CSET:ALL:STAT", Keysight | Rigol | Siglent) => ScpiSetting::Corrections,
                ("SIM:UNIT", _) => ScpiSetting::Rotation,
                ("SIM:PORT", _) => ScpiSetting::Port,
                _ => return None,
            };
        let is_an_option = matches!(setting, ScpiSetting::EmiFilter | ScpiSetting::Corrections);
        (!is_an_option || !self.has(Quirk::Basic)).then_some(setting)
    }

    fn get(&self, setting: ScpiSetting) -> String {
        let receiver = &self.receiver;
        match setting {
            ScpiSetting::Start => format!("{:E}", receiver.start_hz),
            ScpiSetting::Stop => format!("{:E}", receiver.stop_hz),
            ScpiSetting::Centre => format!("{:E}", receiver.centre_hz()),
            ScpiSetting::Span => format!("{:E}", receiver.span_hz()),
            ScpiSetting::Points => receiver.points.to_string(),
            ScpiSetting::AxisSpacing => "LIN".into(),
            ScpiSetting::Bandwidth => receiver.bandwidth_hz.to_string(),
            ScpiSetting::VideoBandwidth => self.video_bandwidth_hz.to_string(),
            ScpiSetting::EmiFilter => flag(self.has_emi_filter_on),
            ScpiSetting::Attenuation => self.attenuation_db.to_string(),
            ScpiSetting::Detector => self.detector_word().into(),
            ScpiSetting::Unit => "DBM".into(),
            ScpiSetting::Format => "ASC".into(),
            ScpiSetting::TraceMode => self.trace_mode().into(),
            ScpiSetting::TraceUpdates => flag(!self.has(Quirk::View)),
            ScpiSetting::SweepTime => self.sweep_time.as_secs_f64().to_string(),
            ScpiSetting::SweepCount => "1".into(),
            ScpiSetting::SweepsDone => flag(self.sweep_ends.is_none()),
            ScpiSetting::Overload => self.overload_flags().to_string(),
            ScpiSetting::Offset => self.offset_db().to_string(),
            ScpiSetting::Corrections => match (self.dialect, self.has(Quirk::Correction)) {
                (RohdeSchwarz, true) => "'Cable 2 m'".into(),
                (RohdeSchwarz, false) => "''".into(),
                (_, is_on) => flag(is_on),
            },
            ScpiSetting::ExternalGain
            | ScpiSetting::Continuous
            | ScpiSetting::SweepTimeCoupling
            | ScpiSetting::Rotation
            | ScpiSetting::Port => "0".into(),
        }
    }

    /// `None` for a value that the instrument does not take.
    fn set(&mut self, setting: ScpiSetting, value: &str) -> Option<()> {
        let number = value.parse().ok().filter(|n: &f64| (0.0..1e12).contains(n));
        let frequency_hz = number.map(|hz| hz.clamp(LOWEST_HZ, HIGHEST_HZ));
        let receiver = &mut self.receiver;
        match (setting, value) {
            (ScpiSetting::Start, _) => receiver.start_hz = frequency_hz?,
            (ScpiSetting::Stop, _) => receiver.stop_hz = frequency_hz?,
            (ScpiSetting::Centre, _) => receiver.tune(frequency_hz?, receiver.span_hz()),
            (ScpiSetting::Span, _) => receiver.tune(receiver.centre_hz(), number?),
            (ScpiSetting::Points, _) => receiver.points = (number? as usize).clamp(101, 40_001),
            (ScpiSetting::Bandwidth, _) => {
                self.receiver.bandwidth_hz = self.nearest_filter(number?)
            }
            (ScpiSetting::VideoBandwidth, _) => self.video_bandwidth_hz = number?,
            (ScpiSetting::EmiFilter, _) => {
                self.has_emi_filter_on = ["CISP", "ON", "EMI"].contains(&value);
            }
            (ScpiSetting::Attenuation, _) => self.attenuation_db = (number? / 5.0).ceil() * 5.0,
            (ScpiSetting::Detector, _) => self.receiver.detector = self.detector_named(value)?,
            (ScpiSetting::TraceMode, "WRIT" | "CLRW") => {
                self.take(Quirk::View);
            }
            (ScpiSetting::SweepTime, _) => {
                self.sweep_time = Duration::from_secs_f64(number?.min(1e4))
            }
            (ScpiSetting::SweepTimeCoupling, "ON") => self.sweep_time = COUPLED_SWEEP_TIME,
            (ScpiSetting::Rotation, _) => {
                receiver.rotation = serde_json::from_str(&value.to_lowercase()).ok()?;
            }
            (ScpiSetting::Port, _) => receiver.port = value.to_lowercase().parse().ok()?,
            (ScpiSetting::AxisSpacing, "LIN")
            | (ScpiSetting::Unit, "DBM")
            | (ScpiSetting::Format, "ASC")
            | (ScpiSetting::Continuous, "OFF") => {}
            _ => return None,
        }
        Some(())
    }

    /// Without the EMI filter, the next one up in steps of 1 and 3.
    fn nearest_filter(&self, wanted_hz: f64) -> f64 {
        if self.has_emi_filter_on {
            return wanted_hz;
        }
        let mut filters = (1..7).flat_map(|power| [1.0, 3.0].map(|lead| lead * 10f64.powi(power)));
        filters.find(|&hz| hz >= wanted_hz).unwrap_or(3e6)
    }

    fn detector_named(&self, word: &str) -> Option<Detector> {
        let detector = match (word, self.dialect) {
            ("POS", _) => return Some(Detector::Peak),
            ("QPE", RohdeSchwarz | Keysight) | ("QPEAK", Rigol) | ("QUAS", Siglent) => {
                Detector::QuasiPeak
            }
            ("CAV", RohdeSchwarz) | ("EAV", Keysight) | ("VAVERAGE", Rigol) => Detector::Average,
            ("RMS", RohdeSchwarz | Rigol) => Detector::Rms,
            _ => return None,
        };
        (!self.has(Quirk::Basic)).then_some(detector)
    }

    fn detector_word(&self) -> &'static str {
        match (self.receiver.detector, self.dialect) {
            (Detector::QuasiPeak, Siglent) => "QUASi",
            (Detector::QuasiPeak, Rigol) => "QPEAK",
            (Detector::QuasiPeak, _) => "QPE",
            (Detector::Average, RohdeSchwarz) => "CAV",
            (Detector::Average, Rigol) => "VAV",
            (Detector::Average, _) => "EAV",
            (Detector::Rms, _) => "RMS",
            (_, Siglent) => "POSitive",
            _ => "POS",
        }
    }

    fn trace_mode(&self) -> &'static str {
        match self.dialect {
            // An X-series trace keeps its type while it is frozen.
            Keysight => "WRIT",
            _ if self.has(Quirk::View) => "VIEW",
            FieldFox => "CLRW",
            _ => "WRIT",
        }
    }

    fn overload_flags(&self) -> u32 {
        let is_overloaded = self.has(Quirk::Overload) && self.attenuation_db < 20.0;
        match self.dialect {
            _ if !is_overloaded => 0,
            RohdeSchwarz => 4,
            Keysight => 16,
            _ => 1,
        }
    }

    fn offset_db(&self) -> f64 {
        if self.has(Quirk::Offset) {
            OFFSET_DB
        } else {
            0.0
        }
    }

    fn identity(&mut self) -> String {
        if self.take(Quirk::SlowStart) {
            sleep(Duration::from_secs(3));
        }
        let maker_and_series = match self.dialect {
            RohdeSchwarz => "Rohde&Schwarz,",
            Keysight => "Keysight Technologies,",
            FieldFox => "Keysight Technologies,N99xx ",
            Rigol => "Rigol Technologies,",
            Siglent => "Siglent Technologies,",
        };
        format!("{maker_and_series}{MODEL},0,1.0")
    }

    fn next_error(&mut self) -> String {
        if std::mem::take(&mut self.has_error) {
            return "-113,\"Undefined header\"".into();
        }
        "+0,\"No error\"".into()
    }

    fn wait_for_sweep(&mut self) -> Option<String> {
        if self.has(Quirk::NoTrigger) || self.take(Quirk::LostCompletion) {
            return None;
        }
        // A Rigol answers at once.
        if let Some(end) = self.sweep_ends.filter(|_| self.dialect != Rigol) {
            sleep(end.saturating_duration_since(Instant::now()));
        }
        Some("1".into())
    }

    fn finish_sweep_if_due(&mut self) {
        let is_due = self.sweep_ends.is_some_and(|end| Instant::now() >= end);
        if !is_due || self.has(Quirk::NoTrigger) {
            return;
        }
        self.sweep_ends = None;
        if self.screen.is_none() || !(self.has(Quirk::Stuck) || self.has(Quirk::View)) {
            let offset_db = self.offset_db();
            let levels = self.receiver.sweep().into_iter();
            self.screen = Some(levels.map(|level| level + offset_db).collect());
        }
    }

    fn trace_data(&self) -> Vec<u8> {
        let blank = vec![-1000.0; self.receiver.points];
        let levels = self.screen.as_ref().unwrap_or(&blank);
        if self.has(Quirk::Binary) {
            let bytes = levels
                .iter()
                .flat_map(|&level| (level as f32).to_be_bytes());
            return self.block(&bytes.collect::<Vec<u8>>());
        }
        let cells: Vec<String> = levels.iter().map(|level| format!("{level:.6e}")).collect();
        match self.dialect {
            Rigol => self.block(format!(" {}", cells.join(", ")).as_bytes()),
            Siglent => format!("{},\n", cells.join(",")).into_bytes(),
            _ => format!("{}\n", cells.join(",")).into_bytes(),
        }
    }

    fn block(&self, data: &[u8]) -> Vec<u8> {
        let terminator = if self.has(Quirk::NoTerminator) {
            ""
        } else if self.has(Quirk::DoubleTerminator) {
            "\n\n"
        } else {
            "\n"
        };
        let header = format!("#9{:09}", data.len());
        [header.as_bytes(), data, terminator.as_bytes()].concat()
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// Removes the quirk, and returns whether the instrument had it.
    fn take(&mut self, quirk: Quirk) -> bool {
        let had = self.has(quirk);
        self.quirks.retain(|&other| other != quirk);
        had
    }
}

fn flag(is_on: bool) -> String {
    u8::from(is_on).to_string()
}
