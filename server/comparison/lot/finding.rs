//! What judging a lot finds, as data. `present::lot` puts each into words.

use super::Spread;

#[derive(Clone)]
pub enum LotFinding {
    TooFewUnits {
        units: usize,
    },
    /// `units` are positions in the lot's group.
    Units {
        cause: UnitsCause,
        units: Vec<usize>,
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
            Self::Units { cause, .. } => match cause {
                UnitsCause::NotJudged
                | UnitsCause::Recalled
                | UnitsCause::Outdated
                | UnitsCause::Inconclusive => true,
                UnitsCause::Failing | UnitsCause::WithoutAmbients => false,
            },
        }
    }
}
