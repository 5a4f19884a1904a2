//! What judging a lot finds, as data. `present::lot` puts each into words.

use super::Spread;

#[derive(Clone)]
pub enum LotFinding {
    TooFewUnits {
        units: usize,
    },
    Units {
        cause: UnitsCause,
        serials: Vec<String>,
        /// Some of them are among the units that the mean and the spread are taken from.
        in_sample: bool,
    },
    /// Some unit has no result there that can be judged.
    PointsNotJudged {
        count: usize,
    },
    /// The rule is not met, but by levels that are only upper bounds.
    OnlyBounded(Spread),
}

/// What holds for some of a lot's units.
#[derive(Clone, Copy, PartialEq)]
pub enum UnitsCause {
    NotJudged,
    Recalled,
    Outdated,
    Inconclusive,
    Failing,
    WithoutAmbients,
}

/// What a lot's verdict does not cover.
#[derive(Clone, Default)]
pub struct Gaps {
    /// Other lots of the product were measured in these modes, and this one was not.
    pub missing_modes: Vec<String>,
    pub left_out: Vec<LeftOut>,
    pub twins: Vec<TwinName>,
}

/// The lot, its product, or one of its units or modes has other spellings, whose results are
/// counted apart.
#[derive(Clone)]
pub struct TwinName {
    /// What has the name, such as "unit".
    pub kind: &'static str,
    pub spellings: Vec<String>,
}

/// A result that was measured for the lot and does not count for it. Either it was over the limit,
/// or no other result has taken its place.
#[derive(Clone)]
pub struct LeftOut {
    pub serial: String,
    pub cause: LeftOutCause,
    pub was_over_the_limit: bool,
    /// The unit has another result in that mode, which counts for the lot.
    pub is_replaced: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LeftOutCause {
    Voided,
    Rejected,
    /// A later session put the unit in another lot.
    Moved,
}

impl Gaps {
    pub fn is_empty(&self) -> bool {
        self.missing_modes.is_empty() && self.left_out.is_empty() && self.twins.is_empty()
    }
}

impl LotFinding {
    pub fn blocks_pass(&self) -> bool {
        match self {
            Self::TooFewUnits { .. } | Self::PointsNotJudged { .. } | Self::OnlyBounded(_) => true,
            Self::Units { cause, .. } => match cause {
                UnitsCause::NotJudged
                | UnitsCause::Recalled
                | UnitsCause::Outdated
                | UnitsCause::Inconclusive
                | UnitsCause::Failing => true,
                UnitsCause::WithoutAmbients => false,
            },
        }
    }

    /// Where the rule fails on sound levels, it fails whatever is unknown at other frequencies.
    pub fn blocks_fail(&self) -> bool {
        match self {
            Self::TooFewUnits { .. } => true,
            Self::PointsNotJudged { .. } | Self::OnlyBounded(_) => false,
            Self::Units {
                cause, in_sample, ..
            } => match cause {
                UnitsCause::NotJudged
                | UnitsCause::Recalled
                | UnitsCause::Outdated
                | UnitsCause::Inconclusive => *in_sample,
                UnitsCause::Failing | UnitsCause::WithoutAmbients => false,
            },
        }
    }
}
