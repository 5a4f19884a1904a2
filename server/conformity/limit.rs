//! A limit line.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::{Label, hertz, named_enum},
    },
    physics::site::Site,
};

const MOST_SEGMENTS: usize = 2000;

named_enum! {
    Detector {
        Peak = "peak",
        QuasiPeak = "quasi-peak",
        Average = "average",
        Rms = "rms",
        Sample = "sample",
        /// The lowest level of each point, which some makers call negative peak.
        Minimum = "minimum",
        /// The mean of the levels in dB, which reads noise and pulses lower than their true mean.
        LogAverage = "log-average",
    }
}

impl Detector {
    /// Whether this detector reads at least as high as the other for every signal.
    pub fn at_least(self, other: Self) -> bool {
        use Detector::*;
        match other {
            _ if self == other || self == Peak => true,
            Minimum => true,
            LogAverage => matches!(self, QuasiPeak | Rms | Average),
            Average => matches!(self, QuasiPeak | Rms),
            Peak | QuasiPeak | Rms | Sample => false,
        }
    }
}

named_enum! {
    /// The quantity that a limit applies to. Its name ends with its unit. A moment is the magnitude
    /// over the three axes.
    Quantity {
        FieldStrength = "field_dbuv_per_m",
        RadiatedPower = "radiated_power_dbm",
        ElectricMoment = "electric_moment_dbuam",
        MagneticMoment = "magnetic_moment_dbuam2",
        /// The highest corrected reading at port `a` or `b`.
        PortVoltage = "port_voltage_dbuv",
    }
}

impl Quantity {
    pub fn title(self) -> &'static str {
        match self {
            Self::FieldStrength => "Field strength",
            Self::RadiatedPower => "Radiated power",
            Self::ElectricMoment => "Electric moment",
            Self::MagneticMoment => "Magnetic moment",
            Self::PortVoltage => "Port voltage",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::FieldStrength => "dBµV/m",
            Self::RadiatedPower => "dBm",
            Self::ElectricMoment => "dBµA·m",
            Self::MagneticMoment => "dBµA·m²",
            Self::PortVoltage => "dBµV",
        }
    }

    pub fn axis_title(self) -> String {
        format!("{} ({})", self.title(), self.unit())
    }
}

/// A part of a limit line. It is straight between its ends on a logarithmic frequency axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Segment {
    pub from_hz: f64,
    pub to_hz: f64,
    pub from_level: f64,
    pub to_level: f64,
}

/// A limit line gives the highest level that is allowed at each frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitSpec {
    /// The lab that owns the limit line. It is needed only if the caller belongs to several labs.
    #[serde(default, skip_serializing_if = "crate::base::text::always")]
    pub lab_id: Option<Uuid>,
    /// If the lab already has a limit line with this name, this one becomes its next version.
    pub name: Label,
    /// The document and edition that the figures come from.
    pub edition: Option<Label>,
    pub quantity: Quantity,
    /// The test site is required for a limit in field strength.
    pub site: Option<Site>,
    pub detector: Option<Detector>,
    pub bandwidth_hz: Option<f64>,
    /// The segments are in order of rising frequency, and there may be gaps between them. Where two
    /// meet, the lower limit applies.
    pub segments: Vec<Segment>,
    /// The stored file that the segments were read from.
    pub file_id: Option<Uuid>,
}

impl LimitSpec {
    pub fn check(&self) -> Checked {
        match (self.quantity == Quantity::FieldStrength, self.site) {
            (true, Some(site)) => site.check().map_err(|fault| fault.within("site"))?,
            (true, None) => {
                return Err(Fault::new(
                    "site",
                    "is required for a limit in field strength",
                ));
            }
            (false, Some(_)) => {
                return Err(Fault::new(
                    "site",
                    "is allowed only for a limit in field strength",
                ));
            }
            (false, None) => {}
        }
        require!(
            self.bandwidth_hz
                .is_none_or(|hz| (0.1..=1e10).contains(&hz)),
            "bandwidth_hz",
            "must be from 0.1 Hz to 10 GHz"
        );
        require!(
            (1..=MOST_SEGMENTS).contains(&self.segments.len()),
            "segments",
            "a limit line must have 1 to {MOST_SEGMENTS} segments"
        );
        require!(
            self.detector != Some(Detector::Minimum),
            "detector",
            "a limit cannot use the minimum detector"
        );
        let mut earliest = 1.0;
        for (at, segment) in self.segments.iter().enumerate() {
            let field = format!("segments[{at}]");
            require!(
                segment.from_hz >= earliest,
                field,
                "must start at or above {}",
                hertz(earliest)
            );
            require!(
                segment.to_hz > segment.from_hz && segment.to_hz <= 1e12,
                field,
                "must end above its start, and at 1 THz or below"
            );
            require!(
                segment.from_level.abs().max(segment.to_level.abs()) <= 300.0,
                field,
                "levels must be within ±300 dB"
            );
            earliest = segment.to_hz;
        }
        Ok(())
    }

    pub fn span(&self) -> (f64, f64) {
        (
            self.segments.first().map_or(0.0, |first| first.from_hz),
            self.segments.last().map_or(0.0, |last| last.to_hz),
        )
    }

    pub fn lowest_level(&self) -> f64 {
        self.segments
            .iter()
            .map(|segment| segment.from_level.min(segment.to_level))
            .fold(f64::INFINITY, f64::min)
    }

    pub fn at(&self, frequency_hz: f64) -> Option<f64> {
        let first = self
            .segments
            .partition_point(|segment| segment.to_hz < frequency_hz);
        let covering = self.segments[first..]
            .iter()
            .take_while(|segment| segment.from_hz <= frequency_hz);
        covering
            .map(|segment| segment.at(frequency_hz))
            .reduce(f64::min)
    }

    /// The segments cut to a range.
    pub fn within(&self, from_hz: f64, to_hz: f64) -> Vec<Segment> {
        self.segments
            .iter()
            .filter_map(|segment| segment.cut(from_hz, to_hz))
            .collect()
    }
}

impl Segment {
    fn cut(&self, from_hz: f64, to_hz: f64) -> Option<Self> {
        let from_hz = self.from_hz.max(from_hz);
        let to_hz = self.to_hz.min(to_hz);
        (from_hz < to_hz).then(|| Self {
            from_hz,
            to_hz,
            from_level: self.at(from_hz),
            to_level: self.at(to_hz),
        })
    }

    fn at(&self, frequency_hz: f64) -> f64 {
        if self.from_level == self.to_level {
            return self.from_level;
        }
        let share = (frequency_hz / self.from_hz).ln() / (self.to_hz / self.from_hz).ln();
        self.from_level + share * (self.to_level - self.from_level)
    }
}
