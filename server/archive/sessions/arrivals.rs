//! When the readings of a session arrived, where an earlier release did not record it.

use crate::{
    archive::Archive,
    base::{error::Result, text::Timestamp},
    evaluation::versions,
    model::sweep::{Arrival, Sweep},
    stored::session::Session,
};

const FIRST_SOLVER_WITH_ARRIVALS: u32 = 3;

impl Archive {
    /// Each reading arrived with the first revision that holds its trace.
    pub async fn fill_in_arrivals(&self, session: &Session, sweeps: &mut [Sweep]) -> Result {
        let version = versions::known(&session.solver_version);
        if session.revision == 1
            || version.is_none_or(|version| version >= FIRST_SOLVER_WITH_ARRIVALS)
        {
            return Ok(());
        }
        let firsts = sqlx::query!(
            r#"select first.number as "number!", first.created_at as "created_at!"
               from readings own,
                    lateral (select r.number, r.created_at
                             from revisions r
                             join readings d on d.revision_id = r.id
                             where r.session_id = $1 and d.sha256 = own.sha256
                             order by r.number
                             limit 1) first
               where own.revision_id = $2
               order by own.position"#,
            session.id,
            session.revision_id
        )
        .fetch_all(&self.pool)
        .await?;

        let zone = session.details.measured_at.0.timezone();
        let mut firsts = firsts.iter();
        for sweep in sweeps {
            // A sweep's readings are stored before its noise floor.
            let mut own = Vec::from_iter(firsts.by_ref().take(sweep.traces().count()));
            own.truncate(sweep.readings.len());
            own.sort_by_key(|first| first.number);
            let ends = own
                .first()
                .zip(own.last().filter(|newest| newest.number > 1));
            sweep.arrival = ends.map(|(oldest, newest)| Arrival {
                first_revision: oldest.number,
                last_revision: newest.number,
                at: Timestamp(newest.created_at.with_timezone(&zone)),
            });
        }
        Ok(())
    }
}
