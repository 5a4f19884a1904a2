use proptest::prelude::*;

use super::{
    inspect,
    lines::{correction, keysight_correction, keysight_limit, segments},
    port_traces, traces,
};
use crate::formats::{may_be_cut, names};

/// Delimiters with the decimal mark that goes with each.
const STYLES: [(&str, &str); 5] = [
    (",", "."),
    (";", ","),
    ("\t", ","),
    ("\t", "."),
    ("  ", ","),
];

#[derive(Debug)]
struct WrittenPoint {
    khz: u32,
    hundredths_dbm: i32,
}

impl WrittenPoint {
    fn hz(&self) -> f64 {
        f64::from(self.khz) * 1e3
    }

    fn dbm(&self) -> f64 {
        f64::from(self.hundredths_dbm) / 1e2
    }
}

fn rising_points(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<WrittenPoint>> {
    prop::collection::vec((1..2000u32, -12000..-1i32), count).prop_map(|steps| {
        let mut khz = 0;
        let points = steps.into_iter().map(|(step, hundredths_dbm)| {
            khz += step;
            WrittenPoint {
                khz,
                hundredths_dbm,
            }
        });
        points.collect()
    })
}

fn as_table(points: &[WrittenPoint], style: usize) -> String {
    let (delimiter, mark) = STYLES[style];
    let mut text = format!("Frequency (MHz){delimiter}Level (dBm)\n");
    for point in points {
        let row = format!("{:.3}{delimiter}{:.2}\n", point.hz() / 1e6, point.dbm());
        text += &row.replace('.', mark);
    }
    text
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn any_table_reads_back_exactly(points in rising_points(2..12), style in 0..STYLES.len()) {
        let trace = traces(as_table(&points, style)).remove(0);
        prop_assert_eq!(trace.frequency_hz, Vec::from_iter(points.iter().map(WrittenPoint::hz)));
        prop_assert_eq!(trace.values, Vec::from_iter(points.iter().map(WrittenPoint::dbm)));
    }

    #[test]
    fn a_cut_never_changes_a_level_unnoticed(
        points in rising_points(2..40),
        style in 0..STYLES.len(),
        lost in 1..12usize,
    ) {
        let text = as_table(&points, style);
        let cut = &text[..text.len() - lost];
        if let Ok(found) = inspect(cut) && !may_be_cut(cut.as_bytes()) {
            for (value, point) in found.traces[0].values.iter().zip(&points) {
                prop_assert_eq!(*value, point.dbm());
            }
        }
    }

    #[test]
    fn every_point_of_a_scan_has_its_own_ranges_bandwidth(
        points in rising_points(2..30),
        joint_khz in 1..20_000u32,
    ) {
        let mut text = format!(
            "Type;ESR;\nMode;Receiver;\nx-Unit;Hz;\ny-Unit;dBm;\n\
             Scan 1:\nStart;0;Hz\nStop;{joint_khz};kHz\nRBW;200;Hz\n\
             Scan 2:\nStart;{joint_khz};kHz\nStop;1;GHz\nRBW;9000;Hz\n\
             TRACE 1:\nValues;{};\n",
            points.len()
        );
        for point in &points {
            text += &format!("{};{};\n", point.hz(), point.dbm());
        }
        let mut found = Vec::new();
        for sweep in port_traces(&text).unwrap() {
            let bandwidth_hz = sweep.settings.bandwidth_hz.unwrap();
            found.extend(sweep.trace.values.iter().map(|&dbm| [dbm, bandwidth_hz]));
        }
        let wanted = points.iter().map(|point| {
            [point.dbm(), if point.khz < joint_khz { 200.0 } else { 9000.0 }]
        });
        prop_assert_eq!(found, Vec::from_iter(wanted));
    }

    #[test]
    fn a_logarithmic_correction_is_followed_to_a_hundredth_of_a_db(
        decades in 0.1..5.0f64,
        rise_db in -60.0..60.0f64,
        share in 0.0..1.0f64,
    ) {
        let rows = format!("1,0\n{:e},{rise_db:e}\n", 10f64.powf(decades));
        let table = correction(&keysight_correction("None", "Logarithmic", &rows));
        let db = table.at(1e6 * 10f64.powf(share * decades)).unwrap();
        prop_assert!((db - share * rise_db).abs() < 0.01);
    }

    #[test]
    fn a_linear_limit_is_followed_to_a_hundredth_of_a_db(
        stop_mhz in 2..18_000u32,
        rise_db in -60.0..60.0f64,
        share in 0.0..1.0f64,
    ) {
        let rows = format!("1,0\n{stop_mhz},{rise_db:e}\n");
        let segments = segments(keysight_limit("Frequency Interpolation,Linear", &rows));
        let hz = 1e6 * (1.0 + share * f64::from(stop_mhz - 1));
        let segment = segments.iter().find(|segment| segment.to_hz >= hz).unwrap();
        let along = (hz / segment.from_hz).ln() / (segment.to_hz / segment.from_hz).ln();
        let db = segment.from_level + along * (segment.to_level - segment.from_level);
        prop_assert!((db - share * rise_db).abs() < 0.01);
    }

    #[test]
    fn a_sweeps_mark_never_changes_the_reading(
        reading in "(pos)?([1-9]|1[0-2]|x|y|z)(_sum|_diff|_a|_b)?",
        mark in "(_range[1-9]|_30-300MHz|_1G-6G|_band_c)?(_final|_qp|_avg)?",
    ) {
        let marked = names::propose(&format!("{reading}{mark}.csv"));
        prop_assert_eq!(marked, names::propose(&format!("{reading}.csv")));
    }
}
