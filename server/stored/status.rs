//! Whether a stored result can be relied on. Pages, reports, the API and the agent all ask here.

use crate::base::text::named_enum;

named_enum! {
    /// How a revision came to be.
    RevisionKind {
        Submitted = "submitted",
        Amended = "amended",
        Recalculated = "recalculated",
        Voided = "voided",
    }
}

named_enum! {
    /// What the review of a revision has decided so far.
    ReviewState {
        Awaiting = "awaiting",
        Approved = "approved",
        Rejected = "rejected",
        Voided = "voided",
    }
}

named_enum! {
    /// Whether a result can be relied on. Where several apply, it is the first of voided, rejected,
    /// recalled and outdated.
    Status {
        /// Nothing speaks against the result. It need not be approved yet.
        Valid = "valid",
        Voided = "voided",
        /// A reviewer rejected the result.
        Rejected = "rejected",
        /// The result used a calibration or an instrument that has been recalled.
        Recalled = "recalled",
        /// The result is a pass that today's rules would not give.
        Outdated = "outdated",
    }
}

impl Status {
    pub fn of(review: ReviewState, is_recalled: bool, is_outdated: bool) -> Self {
        match review {
            // These no longer count for their unit, so nobody needs to correct them.
            ReviewState::Voided => Self::Voided,
            ReviewState::Rejected => Self::Rejected,
            // A recall's correction solves by today's rules, and so it settles both.
            ReviewState::Awaiting | ReviewState::Approved if is_recalled => Self::Recalled,
            ReviewState::Awaiting | ReviewState::Approved if is_outdated => Self::Outdated,
            ReviewState::Awaiting | ReviewState::Approved => Self::Valid,
        }
    }

    pub fn is_valid(self) -> bool {
        self == Self::Valid
    }

    /// Whether the result counts for its unit. One that is in doubt does, until it is corrected.
    pub fn counts(self) -> bool {
        self.is_valid() || self.is_in_doubt()
    }

    /// Whether the result still counts, but needs to be solved again.
    pub fn is_in_doubt(self) -> bool {
        matches!(self, Self::Recalled | Self::Outdated)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Valid => "Valid",
            Self::Voided => "Voided",
            Self::Rejected => "Rejected",
            Self::Recalled => "Recalled",
            Self::Outdated => "Outdated",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_of_voided_rejected_recalled_and_outdated_is_the_status() {
        use ReviewState::*;
        let cases = [
            (Voided, true, true, "voided"),
            (Rejected, true, true, "rejected"),
            (Approved, true, true, "recalled"),
            (Awaiting, false, true, "outdated"),
            (Awaiting, false, false, "valid"),
        ];
        for (review, is_recalled, is_outdated, expected) in cases {
            assert_eq!(
                Status::of(review, is_recalled, is_outdated).name(),
                expected
            );
        }
    }
}
