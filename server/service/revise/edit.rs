//! The kinds of edit, and what each of them means for the new revision.

use uuid::Uuid;

use super::fields::FieldNames;
use crate::{
    base::fault::Checked,
    evaluation::SOLVER_VERSION,
    request::{
        amendment::{Amendment, Voiding},
        positions::NewPositions,
        submission::Submission,
        sweep::NewSweep,
    },
    stored::status::RevisionKind,
};

/// What makes a revision differ from the one before it.
pub enum Edit {
    Amend(Amendment),
    AddSweep(NewSweep),
    AddPositions(NewPositions),
    Void(Voiding),
    Remedy(Remedy),
    /// A recall that the result was solved under no longer covers it.
    LiftRecall,
    /// Nothing changes but the rules, which are today's.
    JudgeAgain,
}

/// A recalled calibration, certificate or limit line gives way to a corrected one.
pub struct Remedy {
    pub recall_id: Uuid,
    pub recall_reason: String,
    pub replacement: Replacement,
}

#[derive(Clone, Copy)]
pub enum Replacement {
    Calibration(Uuid),
    Certificate(Uuid),
    Limit { wrong_id: Uuid, id: Uuid },
}

/// Whether a kind of record is taken as the earlier revision had it, or as it is now.
#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    Stored,
    Current,
}

/// What a revision is solved and judged by. Two things never vary. The raw files are read again.
/// And the calibration and the certificates stay, unless the edit replaces them or changes the day
/// or the cell by which they were chosen.
#[derive(Clone, Copy)]
pub struct Basis {
    pub requirements: Version,
    /// A nominal gain, an overdue certificate and an expired calibration are stopgaps. `Current`
    /// lets a record that has been added since replace them.
    pub stopgaps: Version,
    pub recalls: Version,
}

impl Basis {
    /// Someone is working on the session, and expects what a new one would get.
    const CURRENT: Self = Self {
        requirements: Version::Current,
        stopgaps: Version::Current,
        recalls: Version::Current,
    };
    /// One thing is corrected in many sessions, and nothing else may move their margins. A recall
    /// moves none, and a new result must not pass while it is under one.
    pub const RECALCULATED: Self = Self {
        recalls: Version::Current,
        ..Self::STORED
    };
    /// For asking what today's rules alone make of a result.
    pub const STORED: Self = Self {
        requirements: Version::Stored,
        stopgaps: Version::Stored,
        recalls: Version::Stored,
    };
}

/// The session as an edit leaves it, before it is solved.
pub(super) struct Edited {
    pub submission: Submission,
    pub reason: String,
    /// The calibration is chosen by the day of measurement, even if that day stays.
    pub chooses_calibration_anew: bool,
    pub leaves_lot: bool,
    pub replacement: Option<Replacement>,
    pub remedied_recall_id: Option<Uuid>,
    pub field_names: FieldNames,
}

impl Edit {
    pub(super) fn kind(&self) -> RevisionKind {
        match self {
            Self::Amend(_) | Self::AddSweep(_) | Self::AddPositions(_) => RevisionKind::Amended,
            Self::Remedy(_) | Self::LiftRecall | Self::JudgeAgain => RevisionKind::Recalculated,
            Self::Void(_) => RevisionKind::Voided,
        }
    }

    /// `None` where the result is not solved again, and stays as it was reported.
    pub fn basis(&self) -> Option<Basis> {
        match self {
            Self::Amend(_) | Self::AddSweep(_) | Self::AddPositions(_) => Some(Basis::CURRENT),
            Self::Remedy(_) | Self::LiftRecall | Self::JudgeAgain => Some(Basis::RECALCULATED),
            Self::Void(_) => None,
        }
    }

    /// The revision that the edit's author was looking at, if they say.
    pub(super) fn seen_revision(&self) -> Option<i32> {
        match self {
            Self::Amend(amendment) => Some(amendment.revision),
            Self::AddPositions(positions) => Some(positions.revision),
            Self::Void(voiding) => Some(voiding.revision),
            Self::AddSweep(_) | Self::Remedy(_) | Self::LiftRecall | Self::JudgeAgain => None,
        }
    }

    /// The edits that a session with each status refuses. A new revision awaits review, so most
    /// edits would put a voided or rejected session back in use. Only an amendment, which states
    /// its reason, may do that. A recalculation keeps a rejection by itself.
    pub(super) fn precondition(&self) -> Precondition {
        match self {
            Self::Amend(_) => Precondition::None,
            Self::AddSweep(_) | Self::AddPositions(_) => Precondition::Counts,
            Self::Void(_) | Self::Remedy(_) | Self::LiftRecall | Self::JudgeAgain => {
                Precondition::NotVoided
            }
        }
    }

    /// The reason for the revision, unless it depends on the session.
    pub(super) fn reason(&self) -> String {
        match self {
            Self::Amend(amendment) => amendment.reason.to_string(),
            Self::Void(voiding) => voiding.reason.to_string(),
            Self::AddSweep(sweep) if sweep.is_final == Some(true) => "Finals added".into(),
            Self::AddSweep(_) => "Sweep added".into(),
            Self::AddPositions(_) => "Positions added".into(),
            Self::Remedy(remedy) => format!("Recall: {}", remedy.recall_reason),
            Self::LiftRecall => "A recall no longer covers this session".into(),
            Self::JudgeAgain => format!("Judged again by the rules of solver {SOLVER_VERSION}"),
        }
    }

    /// `submission` is the request that would give the session as it is now.
    pub(super) fn apply(self, submission: Submission) -> Checked<Edited> {
        let mut edited = Edited {
            submission,
            reason: self.reason(),
            chooses_calibration_anew: false,
            leaves_lot: false,
            replacement: None,
            remedied_recall_id: None,
            field_names: FieldNames::OfSession,
        };
        match self {
            Self::Amend(amendment) => {
                edited.chooses_calibration_anew = amendment.removes(&["calibration_id"]);
                edited.leaves_lot = amendment.removes(&["unit", "lot"]);
                edited.submission = amendment.apply(edited.submission)?;
                if edited.submission.sweeps.len() == 1 {
                    edited.field_names = FieldNames::OfSweep(0);
                }
            }
            Self::AddSweep(sweep) => {
                edited.field_names = FieldNames::OfSweep(edited.submission.sweeps.len());
                edited.submission.sweeps.push(sweep);
            }
            Self::AddPositions(positions) => {
                edited.submission = positions.apply(edited.submission)?;
                edited.reason = format!("Completed to the {} plan", edited.submission.plan);
                edited.field_names = FieldNames::by_channel(&edited.submission);
            }
            Self::Remedy(remedy) => {
                edited.remedied_recall_id = Some(remedy.recall_id);
                edited.replacement = Some(remedy.replacement);
                // It is named, so that a later correction of the date cannot lead back to the
                // recalled one.
                if let Replacement::Calibration(id) = remedy.replacement {
                    edited.submission.calibration_id = Some(id);
                }
            }
            Self::Void(_) | Self::LiftRecall | Self::JudgeAgain => {}
        }
        Ok(edited)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Precondition {
    None,
    NotVoided,
    Counts,
}
