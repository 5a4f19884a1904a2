//! A session and its summary as the API gives them: the figures, with the words beside them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    evaluation::{
        budget::{Basis, BudgetLine, Component},
        summary::{DominantSource, Emission, Residual, Summary, Verdict},
    },
    model::worded_finding::WordedFinding,
    present::{
        findings::{slip, worded},
        headline,
    },
    stored::{session::Session, status::Status},
};

/// One revision of a session.
#[derive(Serialize, ToSchema)]
#[schema(as = Session)]
pub struct SessionView {
    #[serde(flatten)]
    record: Session,
    status: Status,
    summary: SummaryView,
}

/// The verdicts of a result, and its main figures.
#[derive(Serialize, ToSchema)]
#[schema(as = Summary)]
pub struct SummaryView {
    #[serde(flatten)]
    figures: Summary,
    /// There is one verdict for each of the product's requirements.
    verdicts: Vec<VerdictView>,
    /// These findings apply to every requirement.
    warnings: Vec<WordedFinding>,
    /// The strongest peaks, and those nearest a limit. The strongest comes first.
    emissions: Vec<EmissionView>,
    budget: Vec<BudgetLineView>,
    /// The largest residual of any sweep. It is null without redundant readings.
    residual: Option<ResidualView>,
}

/// A result against one requirement.
#[derive(Serialize, ToSchema)]
#[schema(as = Verdict)]
struct VerdictView {
    #[serde(flatten)]
    figures: Verdict,
    /// The answer in one line, such as "Likely to fail: 21.7 dB over at 144 MHz".
    headline: String,
    /// The margin and the findings as sentences. What decides the verdict comes first.
    reasons: Vec<String>,
    /// The reasons, without what the headline says already.
    remarks: Vec<String>,
    /// What blocks a pass or a fail comes first, and other findings follow.
    findings: Vec<WordedFinding>,
}

/// A peak of the radiated power.
#[derive(Serialize, ToSchema)]
#[schema(as = Emission)]
struct EmissionView {
    #[serde(flatten)]
    figures: Emission,
    /// The dominant source, in words.
    source: Option<String>,
}

/// One component of the uncertainty budget.
#[derive(Serialize, ToSchema)]
#[schema(as = BudgetLine)]
struct BudgetLineView {
    component: Component,
    basis: Basis,
    /// The figure that went into this line, and its distribution.
    source: String,
}

/// How far redundant readings disagree with each other.
#[derive(Serialize, ToSchema)]
#[schema(as = Residual)]
struct ResidualView {
    #[serde(flatten)]
    figures: Residual,
    /// The mistakes that would explain the disagreement equally well.
    suspects: Vec<String>,
}

impl From<Session> for SessionView {
    fn from(session: Session) -> Self {
        Self {
            status: session.status(),
            summary: SummaryView::of(&session.summary),
            record: session,
        }
    }
}

impl SummaryView {
    pub fn of(summary: &Summary) -> Self {
        Self {
            figures: summary.clone(),
            verdicts: summary.verdicts.iter().map(VerdictView::of).collect(),
            warnings: summary.warnings.iter().map(worded).collect(),
            emissions: summary.emissions.iter().map(EmissionView::of).collect(),
            budget: summary.budget.iter().map(BudgetLineView::of).collect(),
            residual: summary.residual.as_ref().map(ResidualView::of),
        }
    }
}

impl VerdictView {
    fn of(verdict: &Verdict) -> Self {
        Self {
            figures: verdict.clone(),
            headline: headline::of_verdict(verdict),
            reasons: verdict.reasons(),
            remarks: verdict.remarks(),
            findings: verdict.findings.iter().map(worded).collect(),
        }
    }
}

impl EmissionView {
    fn of(emission: &Emission) -> Self {
        Self {
            figures: emission.clone(),
            source: emission
                .source
                .as_ref()
                .map(|source| source.in_words().into()),
        }
    }
}

impl BudgetLineView {
    fn of(line: &BudgetLine) -> Self {
        Self {
            component: line.component,
            basis: line.basis,
            source: line.source(),
        }
    }
}

impl ResidualView {
    fn of(residual: &Residual) -> Self {
        let mut suspects = residual.worded_suspects.clone();
        suspects.extend(residual.suspects.iter().map(slip));
        Self {
            figures: residual.clone(),
            suspects,
        }
    }
}

impl DominantSource {
    pub fn in_words(&self) -> &str {
        match self {
            Self::ElectricX => "electric, along x: a wire or a voltage between parts along x",
            Self::ElectricY => "electric, along y: a wire or a voltage between parts along y",
            Self::ElectricZ => "electric, along z: a wire or a voltage between parts along z",
            Self::MagneticX => "magnetic, along x: a current loop in the y-z plane",
            Self::MagneticY => "magnetic, along y: a current loop in the x-z plane",
            Self::MagneticZ => "magnetic, along z: a current loop in the x-y plane",
            Self::Electric => "electric, with no one axis dominant",
            Self::Magnetic => "magnetic, with no one axis dominant",
            Self::Mixed => "mixed: no one dipole dominates",
            Self::Worded(words) => words,
        }
    }
}
