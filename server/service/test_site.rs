//! Will it pass at the test house?

use std::sync::Arc;

use super::compare;
use crate::{
    archive::{Archive, caller::Caller, products::site_results::SiteResult},
    base::error::Result,
    comparison::{
        Group,
        test_site::{AtSite, CellPeaks, SiteLimits, UnitAtSite},
    },
    physics::site::Site,
    present::test_site::SiteComparison,
    stored::{session::Session, spectra::Spectra, status::Status},
};

/// The position in the group of the session that is asked about.
const OWN: usize = 0;

/// For the session's latest revision. `None` if no unit of its product in its cell has been to a
/// test site.
pub async fn compare_with_site(
    archive: &Archive,
    caller: &Caller,
    session: &Session,
) -> Result<Option<SiteComparison>> {
    let results = archive.site_results_like(session).await?;
    if results.is_empty() {
        return Ok(None);
    }
    let mut ids = vec![session.id];
    let mut sites = Vec::new();
    for result in &results {
        if !ids.contains(&result.session_id) {
            ids.push(result.session_id);
        }
        // An offset holds for one kind of site and one distance.
        if !sites.contains(&result.spec.site) {
            sites.push(result.spec.site);
        }
    }
    let group = compare::group(archive, caller, &ids).await?;
    let sites: Arc<[Site]> = sites.into();
    let all_sites = sites.clone();
    let mut reduced = compare::reduce_spectra(archive, &group, move |group, at, spectra| {
        let at_site = |&site| SessionAtSite::new(group, at, spectra, site, &results);
        all_sites.iter().map(at_site).collect::<Vec<_>>()
    })
    .await?;

    let mut found = Vec::new();
    for (place, &site) in sites.iter().enumerate() {
        let units = reduced
            .iter_mut()
            .filter_map(|sites| sites[place].unit.take());
        let units = units.collect();
        let limits = own_limits(&group, site);
        let peaks = reduced[OWN][place].peaks.as_ref();
        found.extend(peaks.map(|peaks| AtSite::new(session.id, site, peaks, &limits, units)));
    }
    Ok(SiteComparison::of(found))
}

/// What one session adds to the comparison at one site.
struct SessionAtSite {
    /// Only of the session that is asked about.
    peaks: Option<CellPeaks>,
    /// If its unit has been to that site.
    unit: Option<UnitAtSite>,
}

impl SessionAtSite {
    fn new(
        group: &Group,
        at: usize,
        spectra: &Spectra,
        site: Site,
        results: &[SiteResult],
    ) -> Self {
        let session = &group.sessions[at];
        let is_comparable = at == OWN
            || (session.status() != Status::Recalled
                && session.details.plan == group.sessions[OWN].details.plan);
        let result = results
            .iter()
            .find(|result| result.session_id == session.id && result.spec.site == site)
            .filter(|_| is_comparable);
        let field = (at == OWN || result.is_some()).then(|| group.field_at(site, at, spectra));
        let limits = own_limits(group, site);
        Self {
            peaks: (field.as_ref().filter(|_| at == OWN))
                .map(|field| CellPeaks::new(&session.summary, field, &limits)),
            unit: (field.as_ref().zip(result))
                .map(|(field, result)| UnitAtSite::new(session, field, &result.spec, &limits)),
        }
    }
}

fn own_limits(group: &Group, site: Site) -> SiteLimits<'_> {
    let own = group
        .requirements
        .iter()
        .filter(|applied| applied.positions[OWN].is_some());
    SiteLimits::new(site, own.map(|applied| &applied.requirement))
}
