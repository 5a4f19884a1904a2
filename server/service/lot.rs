//! Judging a lot from its units' standing results.

use std::sync::Arc;

use super::{
    choice::{Choice, Chosen},
    compare,
};
use crate::{
    archive::{Archive, caller::Caller},
    base::error::Result,
    comparison::{
        Group,
        lot::{Lot, LotResult, OverLimits},
    },
    present::views::thinning::Viewport,
};

/// Not found if no unit has its standing result in the lot.
pub async fn judge(archive: &Archive, caller: &Caller, product: &str, name: &str) -> Result<Lot> {
    let choice = Choice::of_lot(product, name);
    let Chosen { group, cut_short } = choice.load(archive, caller).await?;
    let curves = group.sessions.len() * group.requirements.len();
    let grid = compare::common_grid(archive, &group, Viewport::whole(1), curves).await?;
    Ok(Lot {
        product: product.into(),
        name: name.into(),
        cut_short,
        lacks_reviewer: archive.works_alone(caller).await?,
        retested: archive.retested_serials(caller, &group.sessions).await?,
        in_doubt_in_another_mode: archive
            .serials_in_doubt_in_another_mode(caller, &group.sessions)
            .await?,
        comparison: choice.compare(archive, group.clone()).await?,
        frequency_hz: grid.to_vec(),
        assessments: assess(archive, group, grid).await?,
    })
}

async fn assess(archive: &Archive, group: Arc<Group>, grid: Arc<[f64]>) -> Result<Vec<LotResult>> {
    let common_grid = grid.clone();
    let units = compare::reduce_spectra(archive, &group, move |group, at, spectra| {
        let mut over_limits = OverLimits::new();
        for (which, applied) in group.requirements.iter().enumerate() {
            let levels = group.levels(at, spectra, Some(which));
            over_limits.push(
                levels
                    .over_limit(&applied.requirement)
                    .held_on(&common_grid),
            );
        }
        over_limits
    })
    .await?;
    archive
        .queues
        .compute(move || {
            let requirements = 0..group.requirements.len();
            Ok(requirements
                .map(|which| LotResult::new(&group, which, &grid, &units))
                .collect())
        })
        .await
}
