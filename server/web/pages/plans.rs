//! A built-in plan: what it determines, and how to turn the unit at each step.

use axum::extract::Path;

use super::prelude::*;
use crate::{
    base::error::Error,
    physics::plan::{BuiltInPlan, PlanSpec, Port},
    present::{
        charts::orientation::Step,
        views::plan::{PlanPreview, PlanQuestion},
    },
};

pub fn routes() -> Routes {
    Routes::new().route("/plans/{name}", get(show))
}

/// What a bench reads in each orientation.
struct Wiring {
    name: &'static str,
    ports: &'static [Port],
    phases: bool,
}

const WIRINGS: &[Wiring] = &[
    Wiring {
        name: "Sum and difference",
        ports: &[Port::Sum, Port::Difference],
        phases: false,
    },
    Wiring {
        name: "Sum and difference, with their phase",
        ports: &[Port::Sum, Port::Difference],
        phases: true,
    },
    Wiring {
        name: "Sum, difference and port a",
        ports: &[Port::Sum, Port::Difference, Port::A],
        phases: false,
    },
    Wiring {
        name: "Sum, difference, a and b",
        ports: Port::ALL,
        phases: false,
    },
    Wiring {
        name: "Ports a and b, with their phase",
        ports: &[Port::A, Port::B],
        phases: true,
    },
    Wiring {
        name: "Ports a and b",
        ports: &[Port::A, Port::B],
        phases: false,
    },
    Wiring {
        name: "Port a alone",
        ports: &[Port::A],
        phases: false,
    },
];

struct WiringRow {
    name: &'static str,
    preview: PlanPreview,
}

#[derive(Template)]
#[template(path = "plans/page.html")]
struct PlanPage {
    visitor: Visitor,
    plan: BuiltInPlan,
    steps: Vec<Step>,
    wirings: Vec<WiringRow>,
}

impl PlanPage {
    fn new(visitor: Visitor, plan: BuiltInPlan) -> Result<Self> {
        let mut wirings = Vec::new();
        for wiring in WIRINGS {
            let question = PlanQuestion {
                plan: PlanSpec::BuiltIn(plan),
                ports: wiring.ports.into(),
                phases: wiring.phases,
            };
            wirings.push(WiringRow {
                name: wiring.name,
                preview: question.preview()?,
            });
        }
        if BuiltInPlan::ONE_PORT.contains(&plan) {
            // Port a alone is then what most readers have come for.
            wirings.rotate_right(1);
        }
        Ok(Self {
            visitor,
            plan,
            steps: Step::all_of(plan),
            wirings,
        })
    }

    /// Those of the bench that the plan is usually run on.
    fn usual_ports(&self) -> &'static [Port] {
        match self.plan {
            BuiltInPlan::SixOrientation => &[Port::Sum, Port::Difference],
            BuiltInPlan::LowTilt => Port::ALL,
            _ => &[Port::A],
        }
    }
}

async fn show(archive: Archive, visitor: Visitor, Path(name): Path<String>) -> Rendered {
    let plan: BuiltInPlan = name.parse().map_err(|_| Error::NotFound("plan"))?;
    archive
        .queues
        .compute(move || render(PlanPage::new(visitor, plan)?))
        .await
}
