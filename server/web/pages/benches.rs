//! The saved set-ups.

use super::{prelude::*, upload::Choices};
use crate::{archive::set_up::benches::Bench, base::text::listed, physics::plan::Port};

pub fn routes() -> Routes {
    Routes::new().route("/benches", get(list))
}

#[derive(Template)]
#[template(path = "benches.html")]
struct BenchList {
    visitor: Visitor,
    choices: Choices,
}

impl BenchList {
    fn cell_of(&self, bench: &Bench) -> &str {
        let mut cells = self.choices.cells.iter();
        let cell = cells.find(|cell| cell.id == bench.spec.cell_id);
        cell.map_or("–", |cell| &cell.spec.name)
    }

    /// From the cell to the receiver.
    fn path_of(&self, bench: &Bench, port: &Port) -> String {
        let equipment = &self.choices.equipment;
        let names: Vec<&str> = (bench.spec.signal_path.of(*port))
            .filter_map(|id| equipment.iter().find(|item| item.id == id))
            .map(|item| item.name.as_str())
            .collect();
        if names.is_empty() {
            return "no equipment".into();
        }
        listed(names)
    }
}

async fn list(archive: Archive, visitor: Visitor) -> Rendered {
    render(BenchList {
        choices: Choices::of(&archive, &visitor.caller, None).await?,
        visitor,
    })
}
