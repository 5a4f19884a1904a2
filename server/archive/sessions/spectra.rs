//! Several sessions' spectra in one round trip, for comparisons.

use uuid::Uuid;

use crate::{
    archive::Archive,
    base::error::Result,
    stored::{outcome::PackedResult, session::Session},
};

impl Archive {
    /// Still packed, in the order of `sessions`.
    pub async fn packed_spectra(&self, sessions: &[Session]) -> Result<Vec<Vec<u8>>> {
        let revision_ids: Vec<Uuid> = sessions.iter().map(|session| session.revision_id).collect();
        let spectra = sqlx::query_scalar!(
            "select spectrum
             from unnest($1::uuid[]) with ordinality as wanted (revision_id, place)
             join results using (revision_id)
             order by place",
            &revision_ids
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(spectra)
    }

    /// The spectra with the detail behind them, in the order of `sessions`.
    pub async fn packed_results(&self, sessions: &[Session]) -> Result<Vec<PackedResult>> {
        let revision_ids: Vec<Uuid> = sessions.iter().map(|session| session.revision_id).collect();
        let results = sqlx::query_as!(
            PackedResult,
            "select spectrum, detail
             from unnest($1::uuid[]) with ordinality as wanted (revision_id, place)
             join results using (revision_id)
             order by place",
            &revision_ids
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(results)
    }
}
