//! What an evaluation finds, as data. `present::findings` puts each into words, with its next step.
//!
//! A finding is stored as its code and its figures, so neither is ever renamed.

use serde::{Deserialize, Serialize};

use super::{settings::TraceMode, worded_finding::WordedFinding};
use crate::{
    base::text::{Day, Timestamp, named_enum},
    conformity::limit::Detector,
    physics::{
        design::Observation,
        plan::{Channel, Port},
        residual::Residual,
    },
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "code", content = "figures", rename_all = "kebab-case")]
pub enum Finding {
    /// Releases 0.1 and 0.2 stored the words and not the figures.
    Worded(WordedFinding),
    /// About one of several sweeps, counted from 1.
    InSweep {
        number: usize,
        finding: Box<Finding>,
    },

    // The receiver's settings.
    DetectorUnstated {
        required: Option<Detector>,
    },
    DetectorReadsLow {
        used: Detector,
        required: Option<Detector>,
    },
    DetectorReadsHigh {
        used: Detector,
        required: Detector,
    },
    BandwidthUnstated {
        required_hz: Option<f64>,
    },
    BandwidthTooNarrow {
        used_hz: f64,
        required_hz: f64,
    },
    BandwidthTooWide {
        used_hz: f64,
        required_hz: f64,
    },
    VideoBandwidthTooNarrow {
        video_hz: f64,
        resolution_hz: f64,
    },
    TraceModeReadsLow {
        mode: TraceMode,
    },
    TraceMath {
        operation: String,
    },
    /// The instrument shifted its levels, and the lab has not confirmed why.
    OffsetUnconfirmed {
        offset_db: f64,
    },
    /// The lab confirms the shift, but no certificate stands behind it.
    OffsetUncertified {
        offset_db: f64,
    },
    Overloaded,
    #[serde(rename = "setting-not-understood")]
    SettingsNotUnderstood {
        settings: Vec<String>,
    },
    FileNote {
        files: Vec<String>,
        note: String,
    },

    // The readings.
    /// `missing` are the readings that would give the power, if the plan has any.
    PowerUndetermined {
        missing: Option<Vec<Observation>>,
    },
    PowerEstimated,
    ReadingsDisagree(Residual),
    /// Without a `second`, the reading is its own noise floor.
    TraceRepeated {
        first: Channel,
        second: Option<Channel>,
    },
    NothingAboveFloor,

    // The records that the measurement rests on.
    CalibrationExpired {
        valid_until: Day,
    },
    CalibrationLater {
        calibrated_on: Day,
    },
    CertificateLater {
        equipment: String,
        calibrated_on: Day,
    },
    /// The time of measurement had not yet come when the session arrived.
    DatedAhead {
        measured_at: Timestamp,
    },
    EquipmentOverdue {
        equipment: String,
        due_on: Day,
    },
    EquipmentUncertified {
        equipment: String,
    },
    /// As the recall was worded when it was declared.
    Recalled {
        recall: String,
    },
    /// Without `equipment`, the table is the cell's e0y.
    #[serde(rename = "outside-table")]
    TableTooShort {
        equipment: Option<String>,
        span_hz: [f64; 2],
    },
    UncertaintyIncomplete,
    /// A sweep states no time, and this had happened when it arrived.
    LapsedOnArrival {
        arrived_on: Day,
        lapse: Box<Finding>,
    },
    /// `record` is the cell or a piece of equipment.
    Retired {
        record: String,
    },
    /// With the bench's own signal path, levels would be up to this much higher or lower.
    PathDiffersFromBench {
        bench: String,
        left_out: Vec<String>,
        added: Vec<String>,
        higher_db: f64,
        lower_db: f64,
    },
    /// The signal path names equipment only for a port that was not read.
    PathOfUnreadPort {
        port: Port,
    },
    /// Another unit has this serial in another spelling, and the two have not been merged.
    SimilarSerial {
        serial: String,
    },

    // The unit in the cell.
    #[serde(rename = "unit-too-large")]
    UnitDoesNotFit,
    /// `edge_hz` is where that ends the usable band; in an open cell or a GTEM it does not.
    UnitTooTall {
        orientations: Vec<usize>,
        tallest_m: f64,
        limit_m: f64,
        edge_hz: Option<f64>,
    },
    AboveUsableBand {
        edge_hz: f64,
        cause: BandEdge,
    },
    OutsideFieldMap,
    /// The unit is off centre, and the cell's field there is not known.
    HeightNotCorrected {
        below_centre: bool,
    },
    #[serde(rename = "wired-unit")]
    WiredWithoutLoadedSweep,
    ElectricallyLarge {
        above_hz: f64,
    },

    // The cell by itself.
    #[serde(rename = "e0y-disagrees")]
    E0yEstimatesDisagree {
        apart_db: f64,
        estimates: Vec<(String, f64)>,
    },
    #[serde(rename = "uniform-along-z")]
    FieldUniformAlongZ,
    FieldMapOfOneHalf,
    FieldCalculated,
    FieldUnknown,
    BandUnknown,

    // The required range.
    RangeNotSwept {
        ranges_hz: Vec<[f64; 2]>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        beyond: Option<ValidRange>,
    },
    StepTooWide {
        step_hz: f64,
        allowed_hz: f64,
        ranges_hz: Vec<[f64; 2]>,
    },
    PointsNotJudged {
        cause: Obstacle,
        count: usize,
        span_hz: [f64; 2],
        #[serde(default, skip_serializing_if = "Option::is_none")]
        beyond: Option<ValidRange>,
    },
    /// The doubt could move the level at this frequency across the limit.
    MarginTooSmall {
        cause: Doubt,
        frequency_hz: f64,
        allowance_db: f64,
    },
    AmbientsLeftOut {
        count: usize,
        ranges_hz: Vec<[f64; 2]>,
    },
    AmbientsTooWide {
        share: f64,
    },

    // Finals, and scans that are meant to replace another.
    FinalsNeeded {
        count: usize,
        any_fails: bool,
    },
    FinalsIncomplete {
        missing: Vec<Channel>,
    },
    FinalMissedEmission {
        frequency_hz: f64,
        below_scan_db: f64,
    },
    /// `scan` is counted from 1.
    OlderThanScan {
        scan: usize,
    },
    FinalNotTuned {
        frequency_hz: f64,
    },
    FinalBesideEmission {
        frequency_hz: f64,
        emission_hz: f64,
    },
    /// Another final of its list missed its emission.
    FinalInNoise {
        frequency_hz: f64,
    },
    AverageInNoise {
        frequency_hz: f64,
    },
    ReadingsCopied {
        frequency_hz: f64,
    },
    AboveScan {
        frequency_hz: f64,
        above_db: f64,
    },
    FarAboveScan {
        frequency_hz: f64,
        above_db: f64,
    },
    /// It was far above the scan, and a later final has taken its place.
    FinalRetaken {
        frequency_hz: f64,
        above_db: f64,
    },
}

/// A doubt of known size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Doubt {
    WideSteps,
    NominalGain,
    SignalPath,
}

/// How far the cell can be trusted with the unit inside, for a finding about what lies beyond.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValidRange {
    pub up_to_hz: f64,
    pub end: RangeEnd,
    /// A part of the required range is inside it, so the requirement could be narrowed.
    pub covers_a_part: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RangeEnd {
    Cell(BandEdge),
    TallUnit,
    UnitDoesNotFit,
}

/// What ends the band in which the cell can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BandEdge {
    /// Higher modes can travel, and no fine VSWR sweep or rating vouches for the cell.
    CutOff,
    /// The empty cell's VSWR reaches 2.
    Mismatch,
    /// The VSWR reaches 2 sooner with the unit inside.
    LoadedMismatch,
    /// The VSWR sweep ends, or its steps grow too wide.
    SweepEnds,
    Rating,
}

named_enum! {
    /// Why a point cannot show that the limit is met.
    Obstacle {
        E0yImplausible = "e0y-implausible",
        UnderThermalNoise = "under-thermal-noise",
        UnderNoiseFloor = "under-noise-floor",
        LowerBoundOnly = "lower-bound-only",
        NoResult = "no-result",
        Unqualified = "unqualified",
        NearField = "near-field",
        FloorTooHigh = "noise-floor-too-high",
        MayBeNoise = "may-be-noise",
    }
}

impl Obstacle {
    /// Such a point can only read low, so a level over the limit is still a failure.
    pub fn can_still_fail(self) -> bool {
        matches!(
            self,
            Self::UnderThermalNoise | Self::UnderNoiseFloor | Self::LowerBoundOnly
        )
    }
}

/// What reads low blocks a pass, and what reads high blocks a fail.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Blocks {
    Neither,
    Pass,
    Fail,
    Both,
}

impl Finding {
    pub fn blocks_pass(&self) -> bool {
        matches!(self.blocks(), Blocks::Pass | Blocks::Both)
    }

    pub fn blocks_fail(&self) -> bool {
        matches!(self.blocks(), Blocks::Fail | Blocks::Both)
    }

    fn blocks(&self) -> Blocks {
        use Finding::*;
        match self {
            InSweep { finding, .. } => finding.blocks(),
            Worded(worded) => match (worded.blocks_pass, worded.blocks_fail) {
                (true, true) => Blocks::Both,
                (true, false) => Blocks::Pass,
                (false, true) => Blocks::Fail,
                (false, false) => Blocks::Neither,
            },

            DetectorUnstated { required: Some(_) }
            | Overloaded
            | TraceRepeated { .. }
            | FarAboveScan { .. }
            | MarginTooSmall {
                cause: Doubt::SignalPath,
                ..
            }
            | PointsNotJudged {
                cause: Obstacle::E0yImplausible | Obstacle::FloorTooHigh | Obstacle::MayBeNoise,
                ..
            }
            | FinalsNeeded {
                any_fails: true, ..
            } => Blocks::Both,

            OffsetUnconfirmed { offset_db } if *offset_db > 0.0 => Blocks::Fail,
            DetectorReadsHigh { .. }
            | BandwidthTooWide { .. }
            | HeightNotCorrected {
                below_centre: false,
            } => Blocks::Fail,

            DetectorReadsLow { .. }
            | BandwidthUnstated { .. }
            | BandwidthTooNarrow { .. }
            | VideoBandwidthTooNarrow { .. }
            | TraceModeReadsLow { .. }
            | TraceMath { .. }
            | OffsetUnconfirmed { .. }
            | SettingsNotUnderstood { .. }
            | ReadingsDisagree(_)
            | CalibrationExpired { .. }
            | EquipmentOverdue { .. }
            | Recalled { .. }
            | UncertaintyIncomplete
            | HeightNotCorrected { .. }
            | RangeNotSwept { .. }
            | StepTooWide { .. }
            | PointsNotJudged { .. }
            | FinalsIncomplete { .. }
            | FinalMissedEmission { .. }
            | MarginTooSmall { .. }
            | OlderThanScan { .. }
            | FinalNotTuned { .. }
            | FinalBesideEmission { .. }
            | FinalInNoise { .. }
            | AverageInNoise { .. }
            | ReadingsCopied { .. } => Blocks::Pass,

            // Several of these also mark the points that they touch, and those block a pass of
            // any requirement that reaches them.
            DetectorUnstated { .. }
            | OffsetUncertified { .. }
            | FileNote { .. }
            | PowerUndetermined { .. }
            | PowerEstimated
            | NothingAboveFloor
            | CalibrationLater { .. }
            | CertificateLater { .. }
            | DatedAhead { .. }
            | TableTooShort { .. }
            | UnitDoesNotFit
            | UnitTooTall { .. }
            | AboveUsableBand { .. }
            | OutsideFieldMap
            | WiredWithoutLoadedSweep
            | ElectricallyLarge { .. }
            | E0yEstimatesDisagree { .. }
            | FieldUniformAlongZ
            | FieldMapOfOneHalf
            | FieldCalculated
            | FieldUnknown
            | BandUnknown
            | AmbientsLeftOut { .. }
            | AmbientsTooWide { .. }
            | EquipmentUncertified { .. }
            | LapsedOnArrival { .. }
            | Retired { .. }
            | PathDiffersFromBench { .. }
            | PathOfUnreadPort { .. }
            | SimilarSerial { .. }
            | AboveScan { .. }
            | FinalRetaken { .. }
            | FinalsNeeded { .. } => Blocks::Neither,
        }
    }

    /// Whether the true emission may lie far above the readings, so that a good margin is no
    /// reason to expect a pass. An expired certificate, for one, blocks a pass and is no such cause.
    pub fn may_hide_an_emission(&self) -> bool {
        use Finding::*;
        match self {
            InSweep { finding, .. } => finding.may_hide_an_emission(),
            Worded(_)
            | OffsetUnconfirmed { .. }
            | HeightNotCorrected { .. }
            | DetectorUnstated { .. } => self.blocks_pass(),

            DetectorReadsLow { .. }
            | BandwidthUnstated { .. }
            | BandwidthTooNarrow { .. }
            | VideoBandwidthTooNarrow { .. }
            | TraceModeReadsLow { .. }
            | TraceMath { .. }
            | Overloaded
            | SettingsNotUnderstood { .. }
            | ReadingsDisagree(_)
            | TraceRepeated { .. }
            | NothingAboveFloor
            | Recalled { .. }
            | UnitDoesNotFit
            | RangeNotSwept { .. }
            | StepTooWide { .. }
            | PointsNotJudged { .. }
            | MarginTooSmall { .. }
            | FarAboveScan { .. } => true,

            // These can only read high, or concern paperwork.
            DetectorReadsHigh { .. }
            | BandwidthTooWide { .. }
            | OffsetUncertified { .. }
            | FileNote { .. }
            | CalibrationExpired { .. }
            | CalibrationLater { .. }
            | CertificateLater { .. }
            | DatedAhead { .. }
            | EquipmentOverdue { .. }
            | UncertaintyIncomplete
            | LapsedOnArrival { .. }
            | Retired { .. }
            | SimilarSerial { .. } => false,

            // Where these matter, they raise the uncertainty or keep points from being judged.
            PowerUndetermined { .. }
            | PowerEstimated
            | EquipmentUncertified { .. }
            | PathDiffersFromBench { .. }
            | TableTooShort { .. }
            | UnitTooTall { .. }
            | AboveUsableBand { .. }
            | OutsideFieldMap
            | WiredWithoutLoadedSweep
            | ElectricallyLarge { .. }
            | E0yEstimatesDisagree { .. }
            | FieldUniformAlongZ
            | FieldMapOfOneHalf
            | FieldCalculated
            | FieldUnknown
            | BandUnknown
            | AmbientsLeftOut { .. }
            | AmbientsTooWide { .. } => false,

            // The scan's own level stands, or a higher one does.
            FinalsNeeded { .. }
            | FinalsIncomplete { .. }
            | FinalMissedEmission { .. }
            | OlderThanScan { .. }
            | FinalNotTuned { .. }
            | FinalBesideEmission { .. }
            | FinalInNoise { .. }
            | AverageInNoise { .. }
            | ReadingsCopied { .. }
            | AboveScan { .. }
            | PathOfUnreadPort { .. }
            | FinalRetaken { .. } => false,
        }
    }

    /// The name by which programs know this kind of finding.
    pub fn code(&self) -> String {
        match self {
            Self::Worded(worded) => worded.code.clone(),
            Self::InSweep { finding, .. } => finding.code(),
            Self::PointsNotJudged { cause, .. } => cause.to_string(),
            // The stored name is the code, so there is only one list of them.
            other => {
                let stored = serde_json::to_value(other).unwrap_or_default();
                stored["code"].as_str().unwrap_or_default().into()
            }
        }
    }

    /// Names the sweep, counted from 0, if the measurement has several.
    pub fn in_sweep(self, at: usize, sweeps: usize) -> Self {
        if sweeps == 1 {
            return self;
        }
        Self::InSweep {
            number: at + 1,
            finding: Box::new(self),
        }
    }
}
