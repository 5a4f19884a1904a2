//! Will it pass at the test house?

use super::compare;
use crate::{
    archive::{Archive, caller::Caller},
    base::error::Result,
    comparison::test_site::{SiteComparison, UnitAtSite, cell_peaks},
    stored::{session::Session, status::Status},
};

/// For the session's latest revision. `None` if no unit of its product in its cell has been to a
/// test site.
pub async fn compare_with_site(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
) -> Result<Option<SiteComparison>> {
    let mut results = archive.site_results_like(session).await?;
    let Some(site) = results.first().map(|result| result.spec.site) else {
        return Ok(None);
    };
    // The offset holds for one kind of site and one distance.
    results.retain(|result| result.spec.site == site);
    let mut ids = vec![session.id];
    ids.extend(
        results
            .iter()
            .map(|result| result.session_id)
            .filter(|&id| id != session.id),
    );
    let group = compare::group(archive, caller, &ids).await?;
    let peaks = compare::reduce_spectra(archive, &group, move |group, at, spectra| {
        cell_peaks(
            &group.sessions[at].summary,
            &group.field_at(site, at, spectra),
        )
    })
    .await?;

    let own = &group.sessions[0];
    let mut units = Vec::new();
    for (other, in_cell) in group.sessions.iter().zip(&peaks) {
        let is_comparable = other.id == own.id
            || (other.status() != Status::Recalled && other.details.plan == own.details.plan);
        let result = results.iter().find(|result| result.session_id == other.id);
        if let Some(result) = result.filter(|_| is_comparable) {
            units.push(UnitAtSite::new(other, in_cell, &result.spec));
        }
    }
    let requirements: Vec<_> = group
        .requirements
        .iter()
        .filter(|applied| applied.positions[0].is_some())
        .map(|applied| &applied.requirement)
        .collect();
    Ok(Some(SiteComparison::new(
        own.id,
        site,
        &peaks[0],
        &requirements,
        units,
    )))
}
