//! A session's result as tables for a spreadsheet.

use super::table::{Table, Value, number, optional_text, text};
use crate::{
    conformity::limit::Quantity,
    evaluation::{envelope::Origin, summary::Summary},
    physics::units::resolved,
    stored::{outcome::Outcome, session::Session},
};

/// A later column goes at the end, since programs may read these by position.
const RESULT_HEADINGS: [&str; 19] = [
    "product",
    "serial",
    "revision",
    "frequency_hz",
    "radiated_power_dbm",
    "uncertainty_db",
    "electric_share",
    "electric_x_am",
    "electric_y_am",
    "electric_z_am",
    "magnetic_x_am2",
    "magnetic_y_am2",
    "magnetic_z_am2",
    "peak_directivity",
    "flags",
    "sweep",
    "detector",
    "bandwidth_hz",
    "port_voltage_dbuv",
];

/// One row for each frequency of each sweep, finals included.
pub fn result(session: Session, mut outcome: Outcome) -> Table {
    let mut places = Vec::new();
    for (sweep, spectrum) in outcome.spectra.0.iter().enumerate() {
        let port_dbuv = spectrum.in_quantity(Quantity::PortVoltage, None).values;
        places.extend(
            port_dbuv
                .into_iter()
                .enumerate()
                .map(|(at, dbuv)| (Origin { sweep, at }, dbuv)),
        );
    }
    let rows = places.into_iter().map(move |(origin, port_dbuv)| {
        if origin.at == 0 {
            outcome.show_only(origin.sweep);
        }
        result_row(&session, &outcome, origin, port_dbuv)
    });
    Table::new("Result", &RESULT_HEADINGS, rows)
}

fn result_row(session: &Session, outcome: &Outcome, origin: Origin, port_dbuv: f64) -> Vec<Value> {
    let point = outcome.point(origin.at);
    let settings = &session.details.sweeps()[origin.sweep].settings;
    let flags: Vec<&str> = point.flags.iter().map(|flag| flag.name()).collect();
    let mut row = vec![
        text(&session.product),
        text(&session.serial),
        number(session.revision),
        number(point.frequency_hz),
        Value::Number(point.radiated_power_dbm),
        Value::Number(point.uncertainty_db),
        Value::Number(point.electric_share),
    ];
    row.extend(point.moments.map(Value::Number));
    row.extend([
        Value::Number(point.peak_directivity),
        text(flags.join(" ")),
        number(origin.sweep as u32 + 1),
        optional_text(settings.detector),
        Value::Number(settings.bandwidth_hz),
        Value::Number(resolved(port_dbuv)),
    ]);
    row
}

pub fn finals_wanted(summary: &Summary) -> Table {
    let headings = [
        "frequency_hz",
        "window_hz",
        "detector",
        "bandwidth_hz",
        "scan_margin_db",
    ];
    let rows: Vec<Vec<Value>> = summary
        .finals_wanted()
        .into_iter()
        .map(|wanted| {
            vec![
                number(wanted.frequency_hz),
                number(wanted.window_hz),
                optional_text(wanted.detector),
                Value::Number(wanted.bandwidth_hz),
                number(wanted.margin_db),
            ]
        })
        .collect();
    Table::new("Finals", &headings, rows.into_iter())
}
