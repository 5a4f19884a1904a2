//! The SCPI commands of each maker's analysers. docs/agent.md gives their sources. A command that
//! all analysers share is written where it is sent.

use crate::{base::text::named_enum, conformity::limit::Detector};

named_enum! {
    Dialect {
        RohdeSchwarz = "rohde-schwarz",
        Keysight = "keysight",
        FieldFox = "fieldfox",
        Rigol = "rigol",
        Siglent = "siglent",
    }
}

/// A setting is named by its header: a value after it sets it, and `?` asks for it. `None` means
/// that the family has no such command, or that no source for one was found.
#[derive(Clone, Copy)]
pub struct Commands {
    /// The TCP port of the raw socket.
    pub port: u16,
    /// One of these is in the reply to `*IDN?`, in lower case.
    pub makers: &'static [&'static str],
    pub select_ascii: &'static str,
    pub read_trace: &'static str,
    pub next_error: Option<&'static str>,
    pub unit: &'static str,
    /// Whether trace data is known to follow the selected unit. If not, dBm is selected, in which
    /// the two cannot differ.
    pub data_follows_unit: bool,
    pub points: Option<&'static str>,
    /// Only for families in which a logarithmic axis moves the points, and not only the display.
    pub axis_spacing: Option<&'static str>,
    pub bandwidth: &'static str,
    pub video_bandwidth: &'static str,
    pub emi_filter: Option<Switch>,
    pub attenuation: &'static str,
    pub detector: &'static str,
    /// The family's word for each detector that the agent may select.
    pub detectors: &'static [(Detector, &'static str)],
    pub trace_mode: &'static str,
    pub clear_write: &'static str,
    /// Only for families in which View is a separate switch that the trace mode does not show.
    pub trace_updates: Option<&'static str>,
    pub sweep_time: &'static str,
    pub couple_sweep_time: Option<&'static str>,
    /// How many sweeps one trigger starts.
    pub sweep_count: Option<&'static str>,
    /// A counter that is polled instead of `*OPC?`, where that is not documented to wait for the
    /// sweep.
    pub sweeps_done: Option<&'static str>,
    pub overload: Option<OverloadFlags>,
    pub reference_offset: Option<&'static str>,
    pub external_gain: Option<&'static str>,
    /// Gives 0 or 1, or the names of the tables that are on.
    pub corrections: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub struct Switch {
    pub on: &'static str,
    pub off: &'static str,
}

#[derive(Clone, Copy)]
pub struct OverloadFlags {
    /// A status register needs two queries. Its event part shows an overload that began during the
    /// sweep, and its condition part shows one that was present all the time.
    pub queries: &'static [&'static str],
    pub mask: u32,
}

const KEYSIGHT: Commands = Commands {
    port: 5025,
    makers: &["keysight", "agilent"],
    select_ascii: ":FORM:DATA ASC",
    read_trace: ":TRAC:DATA? TRACE1",
    next_error: Some(":SYST:ERR?"),
    unit: ":UNIT:POW",
    data_follows_unit: true,
    points: Some(":SWE:POIN"),
    axis_spacing: None,
    bandwidth: ":BAND:RES",
    video_bandwidth: ":BAND:VID",
    emi_filter: Some(Switch {
        on: ":EMC:STAN CISP",
        off: ":EMC:STAN NONE",
    }),
    attenuation: ":POW:RF:ATT",
    detector: ":DET:TRAC1",
    detectors: &[
        (Detector::Peak, "POS"),
        (Detector::QuasiPeak, "QPE"),
        (Detector::Average, "EAV"),
    ],
    trace_mode: ":TRAC1:TYPE",
    clear_write: "WRIT",
    trace_updates: Some(":TRAC1:UPD"),
    sweep_time: ":SWE:TIME",
    couple_sweep_time: Some(":SWE:TIME:AUTO ON"),
    sweep_count: None,
    sweeps_done: None,
    overload: Some(OverloadFlags {
        queries: &[":STAT:QUES:INT:EVEN?", ":STAT:QUES:INT:COND?"],
        // Bit 4: the ADC is over its range.
        mask: 0b1_0000,
    }),
    reference_offset: Some(":DISP:WINDOW:TRAC:Y:SCAL:RLEV:OFFS"),
    external_gain: Some(":CORR:SA:GAIN"),
    corrections: Some(":CORR:CSET:ALL:STAT"),
};

const FIELD_FOX: Commands = Commands {
    read_trace: ":TRAC1:DATA?",
    unit: ":SENS:AMPL:UNIT",
    emi_filter: None,
    detector: ":SENS:DET:FUNC",
    detectors: &[(Detector::Peak, "POS")],
    clear_write: "CLRW",
    trace_updates: None,
    // SWE:TIME is for zero span only.
    sweep_time: ":SWE:MTIM",
    couple_sweep_time: None,
    overload: Some(OverloadFlags {
        queries: &[":CALC:MEAS:WAOR?"],
        mask: 1,
    }),
    reference_offset: None,
    external_gain: Some(":POW:RF:EXTG"),
    corrections: None,
    ..KEYSIGHT
};

const ROHDE_SCHWARZ: Commands = Commands {
    makers: &["rohde"],
    unit: ":CALC:UNIT:POW",
    axis_spacing: Some(":DISP:WIND:TRAC:X:SPAC"),
    emi_filter: Some(Switch {
        on: ":BAND:TYPE CISP",
        off: ":BAND:TYPE NORM",
    }),
    attenuation: ":INP:ATT",
    detector: ":SENS:DET:FUNC",
    detectors: &[
        (Detector::Peak, "POS"),
        (Detector::QuasiPeak, "QPE"),
        (Detector::Average, "CAV"),
        (Detector::Rms, "RMS"),
    ],
    trace_mode: ":DISP:WIND:TRAC1:MODE",
    trace_updates: None,
    sweep_count: Some(":SENS:SWE:COUN"),
    overload: Some(OverloadFlags {
        queries: &[":STAT:QUES:POW:EVEN?", ":STAT:QUES:POW:COND?"],
        // Bits 0, 2 and 3: the mixer, the IF path and the input. Bit 1 is an underload.
        mask: 0b1101,
    }),
    external_gain: None,
    corrections: Some(":SENS:CORR:TRAN:ACT"),
    ..KEYSIGHT
};

const RIGOL: Commands = Commands {
    port: 5555,
    makers: &["rigol"],
    select_ascii: ":FORM:TRAC:DATA ASC",
    data_follows_unit: false,
    // The block states its own length, and not every DSA815 is known to answer the query.
    points: None,
    emi_filter: Some(Switch {
        on: ":SENS:BAND:EMIF:STAT ON",
        off: ":SENS:BAND:EMIF:STAT OFF",
    }),
    detector: ":SENS:DET:FUNC",
    detectors: &[
        (Detector::Peak, "POS"),
        (Detector::QuasiPeak, "QPEAK"),
        (Detector::Average, "VAVERAGE"),
        (Detector::Rms, "RMS"),
    ],
    trace_mode: ":TRAC1:MODE",
    trace_updates: None,
    sweep_count: Some(":SENS:SWE:COUN"),
    sweeps_done: Some(":SENS:SWE:COUN:CURR"),
    overload: None,
    external_gain: None,
    ..KEYSIGHT
};

const SIGLENT: Commands = Commands {
    makers: &["siglent"],
    select_ascii: ":FORM:TRAC:DATA ASC",
    read_trace: ":TRAC:DATA? 1",
    next_error: None,
    data_follows_unit: false,
    points: None,
    bandwidth: ":SENS:BWID:RES",
    video_bandwidth: ":SENS:BWID:VID",
    emi_filter: Some(Switch {
        on: ":SENS:FILT:TYPE EMI",
        off: ":SENS:FILT:TYPE GAUSS",
    }),
    detector: ":SENS:DET:TRAC1:FUNC",
    detectors: &[(Detector::Peak, "POS"), (Detector::QuasiPeak, "QUAS")],
    trace_mode: ":TRAC1:MODE",
    trace_updates: None,
    overload: None,
    external_gain: None,
    ..KEYSIGHT
};

impl Dialect {
    pub fn commands(self) -> Commands {
        match self {
            Self::RohdeSchwarz => ROHDE_SCHWARZ,
            Self::Keysight => KEYSIGHT,
            Self::FieldFox => FIELD_FOX,
            Self::Rigol => RIGOL,
            Self::Siglent => SIGLENT,
        }
    }

    /// Recognises the dialect from the reply to `*IDN?`.
    pub fn of_instrument(identity: &str) -> Option<Self> {
        let dialect = Self::ALL.iter().find(|dialect| dialect.suits(identity))?;
        // The FieldFox models are N9912A to N9963B.
        let model = identity.split(',').nth(1).unwrap_or_default().trim();
        if *dialect == Self::Keysight && model.starts_with("N99") {
            return Some(Self::FieldFox);
        }
        Some(*dialect)
    }

    fn suits(self, identity: &str) -> bool {
        let identity = identity.to_lowercase();
        let makers = self.commands().makers;
        makers.iter().any(|maker| identity.contains(maker))
    }

    /// The family's word for a detector, if the agent can select it.
    pub fn word_for(self, detector: Detector) -> Option<&'static str> {
        let detectors = self.commands().detectors;
        let (_, word) = detectors.iter().find(|(known, _)| *known == detector)?;
        Some(word)
    }

    /// The detector that a reply names. SCPI lets a word be cut to its first letters.
    pub fn detector_named(self, reply: &str) -> Option<Detector> {
        Some(match reply.to_uppercase().get(..3)? {
            "POS" | "APE" => Detector::Peak,
            "QPE" | "QUA" => Detector::QuasiPeak,
            "CAV" | "EAV" | "VAV" => Detector::Average,
            // Elsewhere AVER may average power or logarithms, so it is left for the lab to state.
            "AVE" if self == Self::RohdeSchwarz => Detector::Average,
            "RMS" => Detector::Rms,
            "SAM" => Detector::Sample,
            "NEG" => Detector::Minimum,
            _ => return None,
        })
    }
}
