//! Writing one revision: its readings, its result, its index row and its audit entry.

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        names::{BENCH, NameKind, Resolved},
        products::catalogue::{NamedProduct, UnitInLot},
    },
    base::{
        error::{Error, Result},
        hashing::sha256,
    },
    evaluation::summary::Summary,
    model::measurement::UnitUnderTest,
    stored::{
        details::Details,
        session::Session,
        status::{ReviewState, RevisionKind, Status},
        summary,
    },
};

/// A revision's place in its session, and why it exists.
pub struct NewRevision {
    pub session_id: Uuid,
    pub number: i32,
    pub kind: RevisionKind,
    pub reason: Option<String>,
    /// The session is to be in no lot, not even one that it inherited.
    pub leaves_lot: bool,
    /// From the revision before, in words.
    pub changes: String,
}

impl NewRevision {
    pub fn first(session_id: Uuid) -> Self {
        Self {
            session_id,
            number: 1,
            kind: RevisionKind::Submitted,
            reason: None,
            leaves_lot: false,
            changes: String::new(),
        }
    }

    /// What the request calls a field of the submission. Only an amendment can bring a new name to
    /// a later revision.
    fn field(&self, path: &str) -> String {
        match self.number {
            1 => path.into(),
            _ => format!("changes.{path}"),
        }
    }
}

pub struct Hashed {
    data: Vec<u8>,
    pub(super) sha256: Vec<u8>,
}

impl From<Vec<u8>> for Hashed {
    fn from(data: Vec<u8>) -> Self {
        Self {
            sha256: sha256(&data),
            data,
        }
    }
}

/// A measurement and its result, packed before any lock is taken.
pub struct Solved {
    pub lab_id: Uuid,
    pub calibration_id: Uuid,
    pub certificate_ids: Vec<Uuid>,
    pub solver_version: String,
    pub details: Details,
    pub summary: Summary,
    pub traces: Vec<Hashed>,
    pub spectrum: Hashed,
    pub detail: Hashed,
}

impl Archive {
    /// The revision as it is stored, for a new revision that changes none of it.
    pub async fn as_solved(&self, session: &Session) -> Result<Solved> {
        let packed = self.packed(session).await?;
        let session = session.clone();
        self.queues
            .compute(move || {
                Ok(Solved {
                    lab_id: session.lab_id,
                    calibration_id: session.calibration_id,
                    certificate_ids: session.certificate_ids,
                    solver_version: session.solver_version,
                    details: session.details,
                    summary: session.summary,
                    traces: packed.traces.into_iter().map(Hashed::from).collect(),
                    spectrum: packed.spectrum.into(),
                    detail: packed.detail.into(),
                })
            })
            .await
    }
}

/// What has been said of a session's latest revision.
pub struct Current {
    pub review: ReviewState,
    is_recalled: bool,
    is_outdated: bool,
}

impl Current {
    pub fn status(&self) -> Status {
        Status::of(self.review, self.is_recalled, self.is_outdated)
    }

    /// Refuses a result that could not be relied on once it is approved.
    pub fn require_fit_for_approval(&self) -> Result {
        let obstacle = match Status::of(ReviewState::Approved, self.is_recalled, self.is_outdated) {
            Status::Recalled => "this result is recalled; apply the correction first",
            Status::Outdated => "today's rules would not give this pass; judge it again first",
            Status::Valid | Status::Voided | Status::Rejected => return Ok(()),
        };
        Err(Error::conflict("", obstacle))
    }
}

/// A conflict unless the revision that the caller saw is still the latest.
pub fn require_revision(latest: i32, seen: i32) -> Result {
    if latest != seen {
        let message = format!("the session is at revision {latest}; look at that one first");
        return Err(Error::conflict("revision", message));
    }
    Ok(())
}

impl Write<'_> {
    /// Refuses unless this is the session's latest revision. The lab's lock keeps the answer true
    /// until the write commits.
    pub async fn require_current(&mut self, session_id: Uuid, revision: i32) -> Result<Current> {
        let current = sqlx::query!(
            r#"select revision, review as "review: ReviewState",
                      exists (select from recalled_revisions t where t.revision_id = s.revision_id)
                          as "is_recalled!",
                      exists (select from outdated_passes where id = s.revision_id) as "is_outdated!"
               from session_index s
               where session_id = $1"#,
            session_id
        )
        .fetch_one(self.sql())
        .await?;
        require_revision(current.revision, revision)?;
        Ok(Current {
            review: current.review,
            is_recalled: current.is_recalled,
            is_outdated: current.is_outdated,
        })
    }

    /// `request_sha256` names the original that asked for it, which must be kept already.
    pub async fn add_revision(
        &mut self,
        revision: &NewRevision,
        request_sha256: &[u8],
        solved: &Solved,
    ) -> Result {
        let id = Uuid::now_v7();
        let unit = &solved.details.unit;
        let field = revision.field("unit.product");
        let product = self.product_named(&unit.product, &field).await?;
        let placed = self.place_unit(revision, &product, unit).await?;
        sqlx::query!(
            "insert into revisions (id, lab_id, session_id, number, kind, reason, unit_id, lot_id,
                                    cell_id, calibration_id, certificate_ids, measured_at, details,
                                    original_sha256, author_id, author)
             values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13::text::json,
                     $14, $15, $16)",
            id,
            self.lab_id,
            revision.session_id,
            revision.number,
            revision.kind.name(),
            revision.reason,
            placed.unit_id,
            placed.lot_id,
            solved.details.cell_id,
            solved.calibration_id,
            &solved.certificate_ids,
            solved.details.measured_at.0.to_utc(),
            serde_json::to_string(&solved.details)?,
            request_sha256,
            self.caller.id,
            self.caller.name
        )
        .execute(self.sql())
        .await?;
        self.add_readings(id, &solved.traces).await?;
        self.add_result(id, solved).await?;
        if let Some(mode) = &solved.details.mode {
            self.match_mode(id, &product, mode, &revision.field("mode"))
                .await?;
        }
        if let Some(bench) = &solved.details.bench {
            self.add_name(BENCH, bench).await?;
        }
        sqlx::query!("call index_session($1)", revision.session_id)
            .execute(self.sql())
            .await?;

        let mut summary = format!(
            "{} {}, revision {}",
            unit.product, unit.serial, revision.number
        );
        if let Some(reason) = &revision.reason {
            summary = format!("{summary}: {reason}");
        }
        if !revision.changes.is_empty() {
            summary = format!("{summary} ({})", revision.changes);
        }
        let action = format!("session.{}", revision.kind);
        self.record(&action, Subject::Revision, id, summary).await
    }

    /// A session inherits its lot once. Later revisions keep it, wherever the unit has gone since,
    /// unless they correct which unit it was.
    async fn place_unit(
        &mut self,
        revision: &NewRevision,
        product: &NamedProduct,
        unit: &UnitUnderTest,
    ) -> Result<UnitInLot> {
        let path = revision.field("unit.");
        let mut placed = self
            .unit_named(product, &unit.serial, unit.lot.as_ref(), &path)
            .await?;
        if revision.leaves_lot {
            placed.lot_id = None;
        } else if unit.lot.is_none() && revision.number > 1 {
            let before = sqlx::query!(
                r#"select surviving_product(unit_id) as "unit_id!", lot_id
                   from revisions
                   where session_id = $1 and number = $2"#,
                revision.session_id,
                revision.number - 1
            )
            .fetch_one(self.sql())
            .await?;
            if before.unit_id == placed.unit_id {
                placed.lot_id = before.lot_id;
            }
        }
        Ok(placed)
    }

    /// The details keep the mode as it was typed. If the product's sessions spell it in another way,
    /// that is recorded beside the revision.
    async fn match_mode(
        &mut self,
        revision_id: Uuid,
        product: &NamedProduct,
        typed: &str,
        field: &str,
    ) -> Result {
        let product = Some(&*product.name);
        let mode = match self.resolve(NameKind::Mode, product, typed, field).await? {
            Resolved::Known(known) => known.name,
            Resolved::New(name) => name,
        };
        if mode == typed {
            return Ok(());
        }
        sqlx::query!(
            "insert into matched_modes (id, mode) values ($1, $2)",
            revision_id,
            mode
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{typed} counts as {mode}");
        self.record("mode.matched", Subject::MatchedMode, revision_id, summary)
            .await
    }

    async fn add_readings(&mut self, revision_id: Uuid, traces: &[Hashed]) -> Result {
        let data: Vec<&[u8]> = traces.iter().map(|trace| &trace.data[..]).collect();
        let digests: Vec<&[u8]> = traces.iter().map(|trace| &trace.sha256[..]).collect();
        sqlx::query!(
            "insert into readings (lab_id, revision_id, position, data, sha256)
             select $1, $2, number - 1, data, sha256
             from unnest($3::bytea[], $4::bytea[]) with ordinality as trace (data, sha256, number)",
            self.lab_id,
            revision_id,
            &data as _,
            &digests as _
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }

    async fn add_result(&mut self, revision_id: Uuid, solved: &Solved) -> Result {
        sqlx::query!(
            "insert into results (revision_id, lab_id, solver_version, summary,
                                  spectrum, spectrum_sha256, detail, detail_sha256)
             values ($1, $2, $3, $4::text::json, $5, $6, $7, $8)",
            revision_id,
            self.lab_id,
            solved.solver_version,
            summary::encode(&solved.summary)?,
            solved.spectrum.data,
            solved.spectrum.sha256,
            solved.detail.data,
            solved.detail.sha256
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }
}
