//! Putting a table's rows in order of frequency.

use super::{
    Block, NumberColumn,
    purpose::{Purpose, Reason},
};
use crate::{
    base::fault::Checked,
    formats::{
        at_line,
        spellings::has_word,
        units::{Measure, TraceUnit},
    },
    model::sweep::MAX_FINALS,
};

/// The order that some rows had in the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Their frequencies rose or fell throughout.
    ByFrequency,
    Other,
}

impl Block {
    /// Whether the table lists single emissions, as a test site's report does. Such a table is
    /// often in order of margin. In a scan, a frequency out of order is a mistake.
    pub(super) fn could_list_emissions(&self, purposes: &[Purpose]) -> bool {
        let explains_order = |(column, purpose): (&NumberColumn, &Purpose)| match purpose {
            Purpose::LeftOut(Reason::Margins) => true,
            Purpose::LeftOut(Reason::RowNumbers) => has_word(&column.heading, &["rank", "marker"]),
            Purpose::Levels => {
                let is_level = column.unit != Some(Measure::Level(TraceUnit::Db));
                is_level
                    && column.values.is_sorted_by(|a, b| a >= b)
                    && column.values[0] > column.values[column.values.len() - 1]
            }
            _ => false,
        };
        self.lines.len() <= MAX_FINALS
            && (self.has_polarisations || self.columns.iter().zip(purposes).any(explains_order))
    }

    /// Sorts the rows so that their frequencies rise. Unless `takes_any_order`, they must have
    /// risen or fallen throughout.
    pub(super) fn put_in_order(
        &self,
        frequencies: &NumberColumn,
        rows: &mut [usize],
        takes_any_order: bool,
    ) -> Checked<Order> {
        let values = &frequencies.values;
        let falls = values[rows[0]] > values[rows[rows.len() - 1]]
            && rows.is_sorted_by(|&a, &b| values[a] >= values[b]);
        if falls {
            rows.reverse();
        }
        let mut order = Order::ByFrequency;
        if takes_any_order && !rows.is_sorted_by(|&a, &b| values[a] <= values[b]) {
            rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
            order = Order::Other;
        }
        let mut previous = 0.0;
        for &row in rows.iter() {
            let frequency = values[row];
            if frequency < previous {
                let message =
                    format!("the frequency {frequency} is negative or below the one before it");
                return Err(at_line(self.lines[row], message));
            }
            previous = frequency;
        }
        Ok(order)
    }
}
