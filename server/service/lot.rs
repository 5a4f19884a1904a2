//! Judging a lot from its units' latest results in each mode.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, HashMap, hash_map::Entry},
    sync::Arc,
};

use uuid::Uuid;

use super::{choice::Choice, compare};
use crate::{
    archive::{
        Archive,
        caller::Caller,
        dashboards::lots::{LotName, LotSession},
        names::NameKind,
        twins::Twins,
    },
    base::error::{Error, Result},
    comparison::{
        AppliedRequirement, Group, MOST_SESSIONS,
        lot::{
            Lot, LotInMode, LotResult, OverLimits, UnitResult,
            finding::{Gaps, LeftOut, LeftOutCause, TwinName},
            is_over_the_limit,
        },
    },
    conformity::decision::Requirement,
    present::views::thinning::Viewport,
    stored::status::Status,
};

/// Not found if no unit of the lot has a result that counts.
pub async fn judge(archive: &Archive, caller: &Caller, product: &str, name: &str) -> Result<Lot> {
    let lot = named_today(archive, caller, product, name).await?;
    let (product, name) = (&*lot.product, &*lot.name);
    let sessions = sessions_of(archive, caller, product, name).await?;
    if !sessions.iter().any(LotSession::is_used) {
        return Err(Error::NotFound("session"));
    }
    let mut products = Products::default();
    let requirements = products.requirements(archive, product, &sessions).await?;
    let mut modes = judge_modes(archive, caller, &sessions, &requirements).await?;
    for mode in &mut modes {
        let choice = Choice::of_lot(product, name);
        mode.comparison = Some(choice.compare(archive, mode.sample.clone()).await?);
    }
    let overall_results = sessions.iter().filter(|session| session.is_worst);
    Ok(Lot {
        product: product.into(),
        name: name.into(),
        modes,
        gaps: products.gaps(archive, caller, &lot, &sessions).await?,
        overall_results: overall_results.map(|session| session.id).collect(),
        retested: retested(&sessions),
        lacks_reviewer: archive.works_alone(caller).await?,
    })
}

/// The lot that these names lead to, in whichever spelling they were typed.
pub async fn named_today(
    archive: &Archive,
    caller: &Caller,
    product: &str,
    name: &str,
) -> Result<LotName> {
    let product = archive.product_name_today(caller, product).await?;
    let name = archive
        .name_today(caller, NameKind::Lot, Some(&product), name)
        .await?;
    Ok(LotName { product, name })
}

/// What there is to say of a lot that cannot be judged because none of its results counts.
pub async fn all_left_out(
    archive: &Archive,
    caller: &Caller,
    product: &str,
    name: &str,
) -> Result<Gaps> {
    let sessions = sessions_of(archive, caller, product, name).await?;
    let twins = archive.twins(caller, Some(product)).await?;
    Ok(Gaps {
        missing_modes: Vec::new(),
        left_out: left_out(&sessions),
        twins: twins_of(name, &sessions, &twins),
    })
}

async fn sessions_of(
    archive: &Archive,
    caller: &Caller,
    product: &str,
    name: &str,
) -> Result<Vec<LotSession>> {
    let lot = LotName {
        product: product.into(),
        name: name.into(),
    };
    let mut of_each = archive.sessions_of_lots(caller, &[lot]).await?;
    Ok(of_each.pop().unwrap_or_default())
}

/// What the lots of one product have in common, read once for a request.
#[derive(Default)]
pub(super) struct Products {
    requirements: HashMap<(String, Uuid), Vec<Requirement>>,
    modes: HashMap<String, Vec<String>>,
    twins: HashMap<String, Vec<Twins>>,
}

impl Products {
    /// What the product must meet today, in any lab whose results the lot uses.
    pub(super) async fn requirements(
        &mut self,
        archive: &Archive,
        product: &str,
        sessions: &[LotSession],
    ) -> Result<Vec<Requirement>> {
        let used = sessions.iter().filter(|session| session.is_used());
        let labs: BTreeMap<Uuid, &LotSession> =
            used.map(|session| (session.lab_id, session)).collect();
        let mut all: Vec<Requirement> = Vec::new();
        for (lab_id, session) in labs {
            let in_lab = match self.requirements.entry((product.into(), lab_id)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(archive.present_requirements(session, product).await?)
                }
            };
            for requirement in in_lab {
                if !all.iter().any(|known| known.same_as(requirement)) {
                    all.push(requirement.clone());
                }
            }
        }
        Ok(all)
    }

    pub(super) async fn gaps(
        &mut self,
        archive: &Archive,
        caller: &Caller,
        lot: &LotName,
        sessions: &[LotSession],
    ) -> Result<Gaps> {
        let product = &*lot.product;
        let mut missing_modes = match self.modes.entry(product.into()) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => new
                .insert(archive.modes_of_lots(caller, product).await?)
                .clone(),
        };
        missing_modes.retain(|mode| {
            let mut used = sessions.iter().filter(|session| session.is_used());
            !used.any(|session| session.mode.as_ref() == Some(mode))
        });
        let twins = match self.twins.entry(product.into()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(archive.twins(caller, Some(product)).await?),
        };
        Ok(Gaps {
            missing_modes,
            left_out: left_out(sessions),
            twins: twins_of(&lot.name, sessions, twins),
        })
    }
}

/// Those of a product's twins that bear on one of its lots.
fn twins_of(lot: &str, sessions: &[LotSession], twins: &[Twins]) -> Vec<TwinName> {
    let bears = |twins: &&Twins| {
        let mut in_lot = sessions.iter().filter(|session| session.in_lot);
        twins.has(NameKind::Lot, lot)
            || twins.kind == NameKind::Product
            || in_lot.any(|session| twins.bear_on(&session.serial, session.mode.as_deref()))
    };
    let names = twins.iter().filter(bears).map(|twins| TwinName {
        kind: twins.kind.name(),
        spellings: twins.spellings.clone(),
    });
    names.collect()
}

fn left_out(sessions: &[LotSession]) -> Vec<LeftOut> {
    let used: BTreeSet<_> = sessions
        .iter()
        .filter(|session| session.is_used())
        .map(|session| (&session.serial, &session.mode))
        .collect();
    let left_out = sessions.iter().filter_map(|session| {
        let cause = match session.status() {
            Status::Voided => LeftOutCause::Voided,
            Status::Rejected => LeftOutCause::Rejected,
            _ if !session.in_lot => LeftOutCause::Moved,
            _ => return None,
        };
        let was_over_the_limit = session.answer().is_some_and(is_over_the_limit);
        let is_replaced = used.contains(&(&session.serial, &session.mode));
        (was_over_the_limit || !is_replaced).then(|| LeftOut {
            serial: session.serial.clone(),
            cause,
            was_over_the_limit,
            is_replaced,
        })
    });
    left_out.collect()
}

/// The serials of the units that have a counting session which a later one has replaced.
fn retested(sessions: &[LotSession]) -> Vec<String> {
    let serials: BTreeSet<&String> = sessions
        .iter()
        .filter(|session| session.in_lot && session.status().counts() && !session.is_used())
        .map(|session| &session.serial)
        .collect();
    serials.into_iter().cloned().collect()
}

/// The worst mode first.
pub(super) async fn judge_modes(
    archive: &Archive,
    caller: &Caller,
    sessions: &[LotSession],
    requirements: &[Requirement],
) -> Result<Vec<LotInMode>> {
    let mut by_mode = BTreeMap::<_, Vec<Uuid>>::new();
    for session in sessions.iter().rev().filter(|session| session.is_used()) {
        by_mode.entry(&session.mode).or_default().push(session.id);
    }
    let mut modes = Vec::new();
    for (mode, ids) in by_mode {
        modes.push(judge_mode(archive, caller, mode.clone(), &ids, requirements).await?);
    }
    modes.sort_by_key(|mode| Reverse(mode.decision()));
    Ok(modes)
}

/// `ids` are the sessions in this mode, the oldest first.
async fn judge_mode(
    archive: &Archive,
    caller: &Caller,
    mode: Option<String>,
    ids: &[Uuid],
    requirements: &[Requirement],
) -> Result<LotInMode> {
    // Only the latest units' spectra fit in memory together, but every unit's own verdict counts.
    let (earlier, latest) = ids.split_at(ids.len().saturating_sub(MOST_SESSIONS));
    let mut units = Vec::new();
    for batch in earlier.chunks(MOST_SESSIONS) {
        let group = held_to(archive, caller, batch, requirements).await?;
        units.extend(UnitResult::of_group(&group, false));
    }
    let sample = Arc::new(held_to(archive, caller, latest, requirements).await?);
    units.extend(UnitResult::of_group(&sample, true));

    let curves = sample.sessions.len() * requirements.len();
    let grid = compare::common_grid(archive, &sample, Viewport::whole(1), curves).await?;
    let levels = over_limits(archive, &sample, grid.clone()).await?;
    archive
        .queues
        .compute(move || {
            let assessments = (0..sample.requirements.len())
                .map(|which| LotResult::new(&sample, which, &grid, &levels, &units))
                .collect();
            Ok(LotInMode {
                mode,
                sample,
                units,
                frequency_hz: grid.to_vec(),
                assessments,
                comparison: None,
            })
        })
        .await
}

/// The sessions with these requirements, in place of those that they happen to have been judged by.
async fn held_to(
    archive: &Archive,
    caller: &Caller,
    ids: &[Uuid],
    requirements: &[Requirement],
) -> Result<Group> {
    let sessions = archive.several_sessions(caller, ids).await?;
    let judged_by = compare::applied_requirements(archive, caller, &sessions).await?;
    let requirements = requirements.iter().map(|requirement| {
        let same = judged_by
            .iter()
            .find(|applied| applied.requirement.same_as(requirement));
        AppliedRequirement {
            requirement: requirement.clone(),
            positions: same.map_or(vec![None; ids.len()], |applied| applied.positions.clone()),
        }
    });
    Ok(Group {
        requirements: requirements.collect(),
        sessions,
    })
}

async fn over_limits(
    archive: &Archive,
    sample: &Arc<Group>,
    grid: Arc<[f64]>,
) -> Result<Vec<OverLimits>> {
    compare::reduce_spectra(archive, sample, move |group, at, spectra| {
        let mut over_limits = OverLimits::new();
        for (which, applied) in group.requirements.iter().enumerate() {
            let levels = group.levels(at, spectra, Some(which));
            over_limits.push(levels.over_limit(&applied.requirement).held_on(&grid));
        }
        over_limits
    })
    .await
}
