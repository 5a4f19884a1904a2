//! The curves of a comparison, for its page and its report.

use std::sync::Arc;

use super::{
    choice::Choice,
    compare::{common_grid, reduce_levels},
};
use crate::{
    archive::{Archive, caller::Caller},
    base::error::Result,
    comparison::Comparison,
    present::{
        charts::compare::{MOST_CURVES, Reduced},
        views::thinning::Viewport,
    },
};

/// A comparison with each session's levels on one grid, ready to be drawn.
pub struct Curves {
    pub comparison: Comparison,
    pub sessions: Vec<Reduced>,
    pub grid: Arc<[f64]>,
    pub viewport: Viewport,
}

pub async fn of(
    archive: &Archive,
    caller: &Caller,
    choice: &Choice,
    viewport: Viewport,
) -> Result<Curves> {
    let group = choice.load(archive, caller).await?.group;
    let grid = common_grid(archive, &group, viewport, group.sessions.len()).await?;
    let comparison = choice.compare(archive, group).await?;
    let drawn_alone = comparison.notable(MOST_CURVES);
    let requirement = comparison.shown;
    let shared_grid = grid.clone();
    let sessions = reduce_levels(
        archive,
        &comparison.group,
        requirement,
        move |group, at, levels| {
            let own_curve = drawn_alone.contains(&at).then_some(viewport);
            Reduced::new(group, at, levels, &shared_grid, own_curve)
        },
    )
    .await?;
    Ok(Curves {
        comparison,
        sessions,
        grid,
        viewport,
    })
}
