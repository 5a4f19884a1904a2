//! Loading several sessions for a comparison. Spectra are read in batches and reduced at once, so
//! memory is bounded.

use std::{
    collections::{BTreeMap, HashMap, hash_map::Entry},
    sync::Arc,
};

use uuid::Uuid;

use crate::{
    archive::{Archive, caller::Caller},
    base::error::{Error, Result},
    comparison::{AppliedRequirement, Comparison, Group, alignment, levels::Levels, peaks},
    conformity::decision::Requirement,
    present::views::thinning::Viewport,
    stored::{
        outcome::{PackedResult, unpack_budgets},
        session::Session,
        spectra::Spectra,
    },
};

const POINTS_IN_A_BATCH: usize = 250_000;
/// Over all the curves that are held on a common grid at once.
const POINTS_IN_MEMORY: usize = 1_000_000;

pub async fn group(archive: &Archive, caller: &Caller, ids: &[Uuid]) -> Result<Arc<Group>> {
    let sessions = archive.several_sessions(caller, ids).await?;
    if sessions.is_empty() {
        return Err(Error::NotFound("session"));
    }
    let requirements = applied_requirements(archive, caller, &sessions).await?;
    Ok(Arc::new(Group {
        sessions,
        requirements,
    }))
}

/// Each requirement that any of the sessions was judged by, with where its verdict is in each.
pub(super) async fn applied_requirements(
    archive: &Archive,
    caller: &Caller,
    sessions: &[Session],
) -> Result<Vec<AppliedRequirement>> {
    let mut applied = Vec::new();
    // Most sessions share their requirements, which are then loaded only once.
    let mut places = HashMap::new();
    for (at, session) in sessions.iter().enumerate() {
        for (position, verdict) in session.summary.verdicts.iter().enumerate() {
            let place = match places.entry((verdict.requirement_id, verdict.limit_id)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let requirement = archive.requirement_of(caller, verdict).await?;
                    *new.insert(place_among(&mut applied, requirement, sessions.len()))
                }
            };
            applied[place].positions[at] = Some(position);
        }
    }
    Ok(applied)
}

/// Adds the requirement, unless an equal one is there already, as another lab's may be.
fn place_among(
    applied: &mut Vec<AppliedRequirement>,
    requirement: Requirement,
    sessions: usize,
) -> usize {
    let equal = applied
        .iter()
        .position(|known| known.requirement.same_as(&requirement));
    if let Some(place) = equal {
        return place;
    }
    applied.push(AppliedRequirement {
        requirement,
        positions: vec![None; sessions],
    });
    applied.len() - 1
}

/// Reduces each session's spectrum, in the group's order.
pub async fn reduce_spectra<T: Send + 'static>(
    archive: &Archive,
    group: &Arc<Group>,
    reduce: impl Fn(&Group, usize, &Spectra) -> T + Send + Sync + 'static,
) -> Result<Vec<T>> {
    let load = |batch| archive.packed_spectra(batch);
    in_batches(archive, group, load, move |group, at, bytes: Vec<u8>| {
        let spectra = Spectra::unpack(&bytes, &group.sessions[at].summary)?;
        Ok(reduce(group, at, &spectra))
    })
    .await
}

/// Reduces each session's [levels](Group::levels) with their budgets, which a difference needs.
pub async fn reduce_levels<T: Send + 'static>(
    archive: &Archive,
    group: &Arc<Group>,
    requirement: Option<usize>,
    reduce: impl Fn(&Group, usize, &Levels) -> T + Send + Sync + 'static,
) -> Result<Vec<T>> {
    let load = |batch| archive.packed_results(batch);
    in_batches(
        archive,
        group,
        load,
        move |group, at, packed: PackedResult| {
            let summary = &group.sessions[at].summary;
            let spectra = Spectra::unpack(&packed.spectrum, summary)?;
            let levels = group.levels(at, &spectra, requirement);
            let budgets = unpack_budgets(&packed.detail, summary)?;
            Ok(reduce(group, at, &levels.with_budgets(budgets)))
        },
    )
    .await
}

async fn in_batches<'a, Packed, Loading, T>(
    archive: &Archive,
    group: &'a Arc<Group>,
    load: impl Fn(&'a [Session]) -> Loading,
    reduce: impl Fn(&Group, usize, Packed) -> Result<T> + Send + Sync + 'static,
) -> Result<Vec<T>>
where
    Packed: Send + 'static,
    Loading: Future<Output = Result<Vec<Packed>>>,
    T: Send + 'static,
{
    let _turn = archive.queues.turn_to_compare().await?;
    let points = group.sessions.iter().map(|session| session.summary.points);
    let batch_size = (POINTS_IN_A_BATCH / points.max().unwrap_or(1)).max(1);
    let reduce = Arc::new(reduce);
    let mut reduced = Vec::new();
    for batch in group.sessions.chunks(batch_size) {
        let loaded = load(batch).await?;
        let group = group.clone();
        let reduce = reduce.clone();
        reduced = archive
            .queues
            .compute(move || {
                for packed in loaded {
                    reduced.push(reduce(&group, reduced.len(), packed)?);
                }
                Ok(reduced)
            })
            .await?;
    }
    Ok(reduced)
}

/// A grid within the viewport on which `curves` curves fit in memory.
pub async fn common_grid(
    archive: &Archive,
    group: &Group,
    viewport: Viewport,
    curves: usize,
) -> Result<Arc<[f64]>> {
    let most = POINTS_IN_MEMORY / curves.max(1);
    let one_of_each_grid: BTreeMap<_, &Session> = group
        .sessions
        .iter()
        .map(|session| (session.grid_key(), session))
        .collect();
    let mut grids = Vec::new();
    for session in one_of_each_grid.into_values() {
        let grid = archive.spectrum(session).await?.grid;
        let visible = &grid[viewport.range(&grid)];
        grids.push(alignment::common_grid(vec![visible], most));
    }
    archive
        .queues
        .compute(move || {
            let grids = grids.iter().map(Vec::as_slice).collect();
            Ok(alignment::common_grid(grids, most).into())
        })
        .await
}

pub async fn comparison(
    archive: &Archive,
    group: Arc<Group>,
    shown: Option<usize>,
    reference: usize,
) -> Result<Comparison> {
    let sessions = group.clone();
    let gathered = archive
        .queues
        .compute(move || Ok(peaks::gather(&sessions.sessions)))
        .await?;
    let columns = gathered.clone();
    let rows = reduce_levels(archive, &group, shown, move |_, _, levels| {
        peaks::row(&columns, levels)
    })
    .await?;
    let table = archive
        .queues
        .compute(move || Ok(peaks::PeakTable::new(gathered, rows)))
        .await?;
    Ok(Comparison {
        group,
        shown,
        reference,
        table,
    })
}
