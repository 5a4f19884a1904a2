//! Which rows and columns an audit entry covers. These lists are part of the encoding: a later
//! column goes into a new kind of subject, never into a released one.

use sqlx::{AssertSqlSafe, PgConnection};
use uuid::Uuid;

use crate::{
    archive::audit::encoding::Encoder,
    base::{error::Result, text::named_enum},
};

named_enum! {
    Subject {
        /// Something that happened and left no record, such as a sign-in.
        Event = "event",
        Lab = "lab",
        User = "user",
        Grant = "grant",
        Token = "token",
        TokenTerms = "token-terms",
        TokenRevocation = "token-revocation",
        SigningKey = "signing-key",
        Cell = "cell",
        Calibration = "calibration",
        Product = "product",
        Lot = "lot",
        Unit = "unit",
        Revision = "revision",
        File = "file",
        Equipment = "equipment",
        Certificate = "certificate",
        Limit = "limit",
        Requirement = "requirement",
        RequirementRetirement = "requirement-retirement",
        Review = "review",
        Report = "report",
        Recall = "recall",
        Remedy = "remedy",
        ReportWithdrawal = "report-withdrawal",
        RecordChange = "record-change",
        CellCorrection = "cell-correction",
        Identity = "identity",
        Bench = "bench",
        Profile = "profile",
        OutdatedPass = "outdated-pass",
        SiteResult = "site-result",
        MatchedMode = "matched-mode",
        RecordCorrection = "record-correction",
        RecallTerms = "recall-terms",
    }
}

/// The rows of `table` whose `key` is the subject's id, sorted by the first of `columns`.
pub struct Part {
    pub table: &'static str,
    pub key: &'static str,
    pub columns: &'static str,
}

impl Part {
    /// A record that is a single row.
    fn row(table: &'static str, columns: &'static str) -> Vec<Self> {
        vec![Self {
            table,
            key: "id",
            columns,
        }]
    }
}

impl Subject {
    /// Long binary columns are covered through their SHA-256 columns.
    pub fn parts(self) -> Vec<Part> {
        match self {
            Self::Event => Vec::new(),
            Self::Lab => Part::row("labs", "id, name, created_at"),
            Self::User => Part::row("users", "id, login, name, created_at"),
            Self::Grant => Part::row(
                "grants",
                "id, user_id, number, role, all_labs, lab_ids, active, created_at",
            ),
            Self::Token => Part::row(
                "tokens",
                "id, lab_id, name, role, secret_sha256, created_at",
            ),
            Self::TokenTerms => Part::row("token_terms", "id, owner_id, expires_at, created_at"),
            Self::TokenRevocation => Part::row("token_revocations", "id, created_at"),
            Self::SigningKey => Part::row("signing_keys", "id, public_key, created_at"),
            Self::Cell => Part::row("cells", "id, lab_id, name, spec::text, created_at"),
            Self::Calibration => Part::row(
                "calibrations",
                "id, lab_id, cell_id, calibrated_on, valid_until, spec::text, created_at",
            ),
            Self::Product => Part::row("products", "id, lab_id, name, created_at"),
            Self::Lot => Part::row("lots", "id, lab_id, product_id, name, created_at"),
            Self::Unit => Part::row(
                "units",
                "id, lab_id, product_id, serial, lot_id, created_at",
            ),
            Self::File => Part::row("files", "id, lab_id, name, sha256, size, created_at"),
            Self::Equipment => Part::row("equipment", "id, lab_id, kind, name, serial, created_at"),
            Self::Certificate => Part::row(
                "certificates",
                "id, lab_id, equipment_id, calibrated_on, due_on, spec::text, created_at",
            ),
            Self::Limit => Part::row(
                "limits",
                "id, lab_id, name, version, spec::text, created_at",
            ),
            Self::Requirement => Part::row(
                "requirements",
                "id, lab_id, product_id, limit_id, terms::text, created_at",
            ),
            Self::RequirementRetirement => Part::row("requirement_retirements", "id, created_at"),
            Self::Review => Part::row(
                "reviews",
                "id, lab_id, revision_id, number, approved, comment, content_sha256, reviewer_id,
                 reviewer, created_at",
            ),
            Self::Report => Part::row(
                "reports",
                "id, lab_id, revision_id, serial, number, replaces, sha256, issued_by, created_at",
            ),
            Self::Recall => Part::row(
                "recalls",
                "id, lab_id, calibration_id, equipment_id, certificate_ids, subject, bad_from,
                 reason, author, created_at",
            ),
            Self::Remedy => Part::row(
                "remedies",
                "id, lab_id, recall_id, replacement_id, author_id, author, created_at",
            ),
            Self::Bench => Part::row(
                "benches",
                "id, lab_id, name, version, spec::text, retired, created_at",
            ),
            Self::ReportWithdrawal => {
                Part::row("report_withdrawals", "id, reason, author, created_at")
            }
            Self::RecordChange => Part::row(
                "record_changes",
                "id, lab_id, kind, record_id, number, name, retired, merged_into, reason, created_at",
            ),
            Self::CellCorrection => Part::row(
                "cell_corrections",
                "id, lab_id, cell_id, number, spec::text, earlier_calibration_ids, reason,
                 created_at",
            ),
            Self::Identity => Part::row("identities", "id, issuer, subject, created_at"),
            Self::Profile => Part::row(
                "profiles",
                "id, lab_id, subject_id, version, spec::text, created_at",
            ),
            Self::OutdatedPass => Part::row(
                "outdated_passes",
                "id, lab_id, solver_version, verdict, headline, reasons, created_at",
            ),
            Self::SiteResult => Part::row(
                "site_results",
                "id, lab_id, session_id, spec::text, author, created_at",
            ),
            Self::MatchedMode => Part::row("matched_modes", "id, mode"),
            Self::RecordCorrection => {
                Part::row("record_corrections", "id, kind, wrong_id, replacement_id")
            }
            Self::RecallTerms => Part::row(
                "recall_terms",
                "id, lab_id, recall_id, number, bad_from, bad_until, cancelled, reason, author,
                 created_at",
            ),
            Self::Revision => vec![
                Part {
                    table: "revisions",
                    key: "id",
                    columns: "id, lab_id, session_id, number, kind, reason, unit_id, lot_id,
                              cell_id, calibration_id, certificate_ids, measured_at, details::text,
                              original_sha256, author_id, author, created_at",
                },
                Part {
                    table: "readings",
                    key: "revision_id",
                    columns: "position, lab_id, sha256",
                },
                Part {
                    table: "results",
                    key: "revision_id",
                    columns: "lab_id, solver_version, summary::text, spectrum_sha256,
                              detail_sha256",
                },
            ],
        }
    }

    /// The hash of the subject's rows as the database holds them now.
    pub async fn digest(self, sql: &mut PgConnection, id: Uuid) -> Result<Vec<u8>> {
        let mut encoder = Encoder::new("septum-content-1");
        for part in self.parts() {
            let query = format!(
                "select {} from {} where {} = $1 order by 1",
                part.columns, part.table, part.key
            );
            let rows = sqlx::query(AssertSqlSafe(query))
                .bind(id)
                .fetch_all(&mut *sql)
                .await?;
            encoder.text(part.table);
            encoder.integer(rows.len() as i64);
            for row in &rows {
                encoder.row(row)?;
            }
        }
        Ok(encoder.finish())
    }
}
