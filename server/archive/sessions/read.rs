//! Reading one revision of a session.

use sqlx::types::Json;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
    },
    base::error::{Error, Result},
    conformity::decision::Requirement,
    evaluation::{Setup, spectrum::Spectrum, summary::Summary},
    model::measurement::Measurement,
    stored::{details::Details, outcome::Outcome, session::Session, spectra::Spectra},
};

/// The long parts of a revision, as they are stored.
pub(super) struct Packed {
    pub traces: Vec<Vec<u8>>,
    pub spectrum: Vec<u8>,
    pub detail: Vec<u8>,
}

impl Archive {
    /// The latest revision, unless one is named.
    pub async fn session(
        &self,
        caller: &Caller,
        id: Uuid,
        revision: Option<i32>,
    ) -> Result<Session> {
        let labs = caller.labs(Permission::Read)?;
        let mut found = self.sessions_by_id(labs, &[id], revision).await?;
        found.pop().ok_or(Error::NotFound("session"))
    }

    /// For a job, which names a revision by its id.
    pub async fn revision(&self, caller: &Caller, revision_id: Uuid) -> Result<Session> {
        let revision = sqlx::query!(
            "select session_id, number from revisions where id = $1",
            revision_id
        )
        .fetch_one(&self.pool)
        .await?;
        self.session(caller, revision.session_id, Some(revision.number))
            .await
    }

    /// What the sender of a session is told about it, even an agent that may read nothing else.
    pub async fn receipt(&self, caller: &Caller, id: Uuid) -> Result<Session> {
        let labs = caller.labs(Permission::Push)?;
        let mut found = self.sessions_by_id(labs, &[id], None).await?;
        found.pop().ok_or(Error::NotFound("session"))
    }

    /// In the order asked for; an error unless the caller may see them all.
    pub async fn several_sessions(&self, caller: &Caller, ids: &[Uuid]) -> Result<Vec<Session>> {
        let labs = caller.labs(Permission::Read)?;
        let found = self.sessions_by_id(labs, ids, None).await?;
        if found.len() < ids.len() {
            return Err(Error::NotFound("session"));
        }
        Ok(found)
    }

    async fn sessions_by_id(
        &self,
        labs: &[Uuid],
        ids: &[Uuid],
        revision: Option<i32>,
    ) -> Result<Vec<Session>> {
        let mut sessions = sqlx::query_as!(
            Session,
            r#"select r.session_id as id, r.number as revision, i.revision as latest_revision,
                      r.id as revision_id, r.kind as "kind: _", r.reason, r.lab_id, lab.name as "lab!",
                      current_name(c.id, c.name) as "cell!", r.calibration_id, r.certificate_ids,
                      p.id as product_id, current_name(p.id, p.name) as "product!",
                      surviving_product(r.unit_id) as "unit_id!",
                      current_name(u.id, u.serial) as "serial!",
                      mode_of(r.id, u.product_id, r.details ->> 'mode') as mode,
                      current_name(lot.id, lot.name) as lot,
                      r.details as "details: Json<Details>",
                      s.solver_version, s.summary as "summary: Summary",
                      r.original_sha256, r.author_id, r.author, r.created_at,
                      (select count(*) > 0 from recalled_revisions t where t.revision_id = r.id)
                          as "recalled!",
                      exists (select from outdated_passes o where o.id = r.id) as "outdated!",
                      (select review from review_states where revision_id = r.id) as "review!: _"
               from session_index i
               join revisions r
                 on r.session_id = i.session_id and r.number = coalesce($3, i.revision)
               join results s on s.revision_id = r.id
               join current_lab_names lab on lab.id = r.lab_id
               join cells c on c.id = r.cell_id
               join units u on u.id = r.unit_id
               join products p on p.id = surviving_product(u.product_id)
               left join lots lot on lot.id = r.lot_id
               where i.session_id = any($2) and i.lab_id = any($1)"#,
            labs,
            ids,
            revision
        )
        .fetch_all(&self.pool)
        .await?;
        sessions.sort_by_key(|session| ids.iter().position(|&id| id == session.id));
        Ok(sessions)
    }

    pub(super) async fn packed(&self, session: &Session) -> Result<Packed> {
        self.queues.reserve_for(session).await?;
        let packed = sqlx::query_as!(
            Packed,
            r#"select spectrum, detail,
                      array(select data from readings where revision_id = $1 order by position)
                          as "traces!"
               from results
               where revision_id = $1"#,
            session.revision_id
        );
        Ok(packed.fetch_one(&self.pool).await?)
    }

    pub async fn outcome(&self, session: &Session) -> Result<Outcome> {
        let (outcome, _) = self.outcome_and_readings(session).await?;
        Ok(outcome)
    }

    /// What was measured, with every trace.
    pub async fn readings(&self, session: &Session) -> Result<Measurement> {
        let packed = self.packed(session).await?;
        let session = session.clone();
        self.queues
            .compute(move || {
                let spectra = Spectra::unpack(&packed.spectrum, &session.summary)?;
                with_traces(session.details, &spectra, &packed)
            })
            .await
    }

    pub async fn outcome_and_readings(&self, session: &Session) -> Result<(Outcome, Measurement)> {
        let packed = self.packed(session).await?;
        let session = session.clone();
        self.queues
            .compute(move || {
                let spectra = Spectra::unpack(&packed.spectrum, &session.summary)?;
                let measurement = with_traces(session.details, &spectra, &packed)?;
                let outcome =
                    Outcome::unpack(session.summary, spectra, &packed.detail, &measurement)?;
                Ok((outcome, measurement))
            })
            .await
    }

    /// The session's scans together.
    pub async fn spectrum(&self, session: &Session) -> Result<Spectrum> {
        self.queues.reserve_for(session).await?;
        let bytes = sqlx::query_scalar!(
            "select spectrum from results where revision_id = $1",
            session.revision_id
        )
        .fetch_one(&self.pool)
        .await?;
        let summary = session.summary.clone();
        self.queues
            .compute(move || Ok(Spectra::unpack(&bytes, &summary)?.envelope(&summary)))
            .await
    }

    /// Exactly the records that the revision was solved with.
    pub async fn setup(&self, caller: &Caller, session: &Session) -> Result<Setup> {
        let calibration = self.calibration(caller, session.calibration_id).await?;
        Ok(Setup {
            cell: calibration.cell.0,
            calibration: calibration.spec.0,
            equipment: self
                .equipment_by_certificate(&session.certificate_ids)
                .await?,
            requirements: self.requirements_of(caller, session).await?,
            files: session.summary.files.clone(),
            recalls: session.summary.recalls.clone(),
            is_dated_ahead: session.summary.is_dated_ahead,
            noticed: session.summary.noticed.clone(),
        })
    }

    /// As they were when the revision was judged.
    pub async fn requirements_of(
        &self,
        caller: &Caller,
        session: &Session,
    ) -> Result<Vec<Requirement>> {
        let mut requirements = Vec::new();
        for verdict in &session.summary.verdicts {
            requirements.push(self.requirement_of(caller, verdict).await?);
        }
        Ok(requirements)
    }

    /// The request that made the revision, byte for byte.
    pub async fn as_received(&self, session: &Session) -> Result<Vec<u8>> {
        self.queues.reserve_for(session).await?;
        self.original(session.lab_id, &session.original_sha256)
            .await
    }
}

fn with_traces(mut details: Details, spectra: &Spectra, packed: &Packed) -> Result<Measurement> {
    let grids = spectra.0.iter().map(|spectrum| &spectrum.grid);
    details.restore_traces(grids, &packed.traces)?;
    Ok(details.into_measurement()?)
}
