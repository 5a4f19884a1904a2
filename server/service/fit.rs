//! Asking before measuring: does a unit fit a cell, and which cells and plans suit it?

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{Archive, caller::Caller, paging::Listing, set_up::cells::Cell},
    base::{
        error::Result,
        fault::{Checked, Fault},
    },
    model::{cell::CellKind, measurement::check_size},
    physics::{
        cell::fit::Fit,
        plan::{BuiltInPlan, Plan},
    },
};

const USUAL_WITH_TWO_PORTS: [BuiltInPlan; 3] = [
    BuiltInPlan::SixOrientation,
    BuiltInPlan::ThreePosition,
    BuiltInPlan::LowTilt,
];

#[derive(Serialize, ToSchema)]
pub struct Suitability {
    pub cell_id: Uuid,
    pub cell: String,
    pub kind: CellKind,
    pub lab: String,
    pub plan: BuiltInPlan,
    /// False for a plan that is meant for one port, in a cell that has two.
    #[serde(skip)]
    pub is_usual: bool,
    #[serde(flatten)]
    pub fit: Fit,
}

/// From `x,y,z`.
pub fn parse_size(text: &str) -> Checked<[f64; 3]> {
    let sides: Vec<Option<f64>> = text
        .split(',')
        .map(|side| side.trim().parse().ok())
        .collect();
    let [Some(x), Some(y), Some(z)] = sides[..] else {
        return Err(Fault::new(
            "size_m",
            "must be three lengths in metres: x,y,z",
        ));
    };
    check_size([x, y, z], "size_m")?;
    Ok([x, y, z])
}

/// One for each plan, with the field of the cell's newest calibration.
pub async fn fit(
    archive: &Archive,
    caller: &Caller,
    cell: &Cell,
    plans: Vec<Plan>,
    size_m: [f64; 3],
    centre_height_m: Option<f64>,
) -> Result<Vec<Fit>> {
    check_size(size_m, "size_m")?;
    cell.spec.check_height(centre_height_m, "centre_height_m")?;
    let calibration = archive.newest_calibration(caller, cell.id).await?;
    let geometry = cell.spec.geometry();
    let upright = geometry.place(size_m, centre_height_m);
    archive
        .queues
        .compute(move || {
            let field = match calibration {
                Some(calibration) => calibration.calibrated()?.field,
                None => None,
            };
            Ok(plans
                .iter()
                .map(|plan| Fit::new(&geometry, field.as_ref(), plan, upright))
                .collect())
        })
        .await
}

/// Every built-in plan in each of the caller's cells that can run it; those that suit come first.
pub async fn suitability(
    archive: &Archive,
    caller: &Caller,
    lab_id: Option<Uuid>,
    size_m: [f64; 3],
) -> Result<Vec<Suitability>> {
    let listing = Listing {
        lab_id,
        ..Listing::everything()
    };
    let mut rows = Vec::new();
    for cell in archive.cells(caller, &listing).await?.items {
        let runnable = cell.spec.plans();
        let plans = runnable.iter().copied().map(Plan::built_in).collect();
        let fits = fit(archive, caller, &cell, plans, size_m, None).await?;
        for (&plan, fit) in runnable.iter().zip(fits) {
            rows.push(Suitability {
                cell_id: cell.id,
                cell: cell.spec.name.to_string(),
                kind: cell.spec.kind,
                lab: cell.lab.clone(),
                plan,
                is_usual: cell.spec.has_one_port() || USUAL_WITH_TWO_PORTS.contains(&plan),
                fit,
            });
        }
    }
    rows.sort_by_key(|row| (!row.fit.fits, !row.fit.fits_compartment));
    Ok(rows)
}
