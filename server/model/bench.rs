//! A bench: a set-up that a lab measures with again and again.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{cell::CellSpec, equipment::SignalPath, measurement::check_combiner};
use crate::{
    base::{
        fault::{Checked, require},
        text::Label,
    },
    physics::plan::{Combiner, Plan, PlanSpec, Port},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BenchSpec {
    pub name: Label,
    pub cell_id: Uuid,
    pub plan: PlanSpec,
    /// The ports that are read in every orientation.
    pub ports: Vec<Port>,
    /// How the ports are combined. It is required with the sum or difference port.
    pub combiner: Option<Combiner>,
    #[serde(default)]
    pub signal_path: SignalPath,
}

impl BenchSpec {
    pub fn check(&self, cell: &CellSpec) -> Checked {
        Plan::new(&self.plan)?;
        let distinct = Port::ALL.iter().filter(|port| self.ports.contains(port));
        require!(
            !self.ports.is_empty() && distinct.count() == self.ports.len(),
            "ports",
            "must name at least one port, and each only once"
        );
        require!(
            !cell.has_one_port() || self.ports == [Port::A],
            "ports",
            "{} is read at port a only",
            cell.name
        );
        check_combiner(self.combiner, &self.ports)
    }
}
