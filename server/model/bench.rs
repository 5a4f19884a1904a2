//! A bench: a set-up that a lab measures with again and again.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{cell::CellSpec, equipment::SignalPath, measurement::check_combiner};
use crate::{
    base::{
        fault::{Checked, require},
        text::{Label, named_enum},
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
    /// What each column holds, in a spreadsheet with several readings. The upload page uses them for
    /// a file with these headings.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<BenchColumn>,
}

/// One column of a bench's spreadsheets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BenchColumn {
    pub heading: Label,
    pub role: ColumnRole,
    /// The orientation of a reading, counted from 1.
    pub orientation: Option<u32>,
    /// A noise floor without a port serves every port.
    pub port: Option<Port>,
}

named_enum! {
    /// What a column holds.
    ColumnRole { Reading = "reading", NoiseFloor = "noise-floor", Unused = "unused" }
}

const MOST_COLUMNS: usize = 300;

impl BenchSpec {
    pub fn check(&self, cell: &CellSpec) -> Checked {
        self.check_columns(Plan::new(&self.plan)?.rotations().len())?;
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

    fn check_columns(&self, orientations: usize) -> Checked {
        require!(
            self.columns.len() <= MOST_COLUMNS,
            "columns",
            "at most {MOST_COLUMNS} are allowed"
        );
        for (at, column) in self.columns.iter().enumerate() {
            let is_in_plan = |number: u32| (1..=orientations).contains(&(number as usize));
            require!(
                column.role != ColumnRole::Reading
                    || (column.orientation.is_some_and(is_in_plan) && column.port.is_some()),
                format!("columns[{at}]"),
                "a reading needs a port, and an orientation from 1 to {orientations}"
            );
        }
        Ok(())
    }
}
