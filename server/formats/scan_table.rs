//! The scan table in a file's header, which gives the bandwidths of each range of a trace.

use super::{ranges::Bandwidths, trace::RawTrace};

/// A scan's last step may overshoot its stop frequency, and files round both.
const EDGE_TOLERANCE: f64 = 0.01;

/// A row of the scan table in a file's header.
#[derive(Clone, Copy, Debug)]
pub struct ScanTableRow {
    pub from_hz: f64,
    pub to_hz: f64,
    pub bandwidths: Bandwidths,
}

impl ScanTableRow {
    fn covers(&self, hz: f64) -> bool {
        hz >= self.from_hz * (1.0 - EDGE_TOLERANCE) && hz <= self.to_hz * (1.0 + EDGE_TOLERANCE)
    }
}

impl RawTrace {
    /// Gives each point the bandwidths of the table's row that it lies in.
    pub fn apply_scan_table(&mut self, table: &[ScanTableRow]) {
        if table.is_empty() || self.values.is_empty() {
            return;
        }
        let first_hz = self.hertz_at(0);
        let last_hz = self.hertz_at(self.values.len() - 1);
        let mut rows = table.to_vec();
        rows.retain(|row| row.from_hz <= last_hz && row.to_hz >= first_hz);
        rows.sort_by(|a, b| a.from_hz.total_cmp(&b.from_hz));
        match self.bandwidths_of_points(&rows) {
            Ok(bandwidths) => self.apply_bandwidths(&bandwidths),
            Err(reason) => {
                self.settings.bandwidth_hz = None;
                self.settings.not_understood.push(reason.into());
            }
        }
    }

    fn bandwidths_of_points(&self, rows: &[ScanTableRow]) -> Result<Vec<Bandwidths>, &'static str> {
        let in_conflict = rows.windows(2).any(|pair| {
            pair[1].from_hz < pair[0].to_hz * (1.0 - EDGE_TOLERANCE)
                && pair[0].bandwidths != pair[1].bandwidths
        });
        if in_conflict {
            return Err("Scan table: ranges with different bandwidths overlap");
        }
        let mut bandwidths = Vec::with_capacity(self.values.len());
        for at in 0..self.values.len() {
            let hz = self.hertz_at(at);
            // A frequency where two ranges meet starts the later one. If it is given twice, the
            // first of the two ends the earlier one.
            let is_repeated = self.frequencies.get(at + 1) == Some(&self.frequencies[at]);
            let started =
                rows.partition_point(|row| row.from_hz < hz || (row.from_hz == hz && !is_repeated));
            let row = rows[started.saturating_sub(1)..]
                .iter()
                .take(2)
                .find(|row| row.covers(hz))
                .ok_or("Scan table: the trace has points outside its ranges")?;
            bandwidths.push(row.bandwidths);
        }
        Ok(bandwidths)
    }
}
