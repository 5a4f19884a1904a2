//! A file's trace as a limit line.

use super::{
    Document, Stated,
    interpolation::{Interpolation, LinePoint},
    tables::{Table, TableKind, points_of},
    trace::RawTrace,
    units::TraceUnit,
};
use crate::{
    base::fault::{Checked, Fault, require},
    conformity::limit::{Quantity, Segment},
    physics::units::MAX_POINTS,
};

/// Keysight analysers write this level where a limit line has a gap.
pub const NO_LIMIT_DB: f64 = 1000.0;
/// 1 mW into 50 Ω: 20 log₁₀(√(0.001 × 50) V / 1 µV).
const DBUV_OF_0_DBM: f64 = 106.9897;

impl Document {
    /// `bounds` is what the user says that the line limits. Only dBm can mean two things.
    pub fn limit_line(
        &self,
        number: Option<usize>,
        stated: Stated,
        bounds: Option<Quantity>,
    ) -> Checked<Table> {
        let raw = &self.traces[self.trace_for(TableKind::Limit, number)?];
        let trace = raw.resolve(stated)?;
        let quantity = limited_quantity(raw, trace.unit, bounds)?;
        let mut corners = points_of(&trace);
        for corner in &mut corners {
            corner.db = level_of(quantity, corner.db, trace.unit);
            require!(
                corner.db.is_finite(),
                "",
                "a limit in {} must be above zero",
                trace.unit
            );
        }
        let segments = segments_between(&corners, raw)?;
        Ok(Table::Limit { quantity, segments })
    }
}

fn limited_quantity(
    raw: &RawTrace,
    unit: TraceUnit,
    bounds: Option<Quantity>,
) -> Checked<Quantity> {
    let by_unit = match unit {
        TraceUnit::Dbm if bounds == Some(Quantity::PortVoltage) => Quantity::PortVoltage,
        // An analyser holds its line against the level at its input, which is no radiated power.
        TraceUnit::Dbm if raw.is_instruments_line && bounds.is_none() => {
            let question = "this line is in dBm. Does it limit the level at the cell's port \
                            (`port_voltage_dbuv`) or the radiated power (`radiated_power_dbm`)?";
            return Err(Fault::new("quantity", question));
        }
        TraceUnit::Dbm | TraceUnit::Dbpw => Quantity::RadiatedPower,
        TraceUnit::DbuvPerM | TraceUnit::MicrovoltPerM => Quantity::FieldStrength,
        TraceUnit::Dbuv | TraceUnit::Dbmv => Quantity::PortVoltage,
        TraceUnit::Dbuam => Quantity::ElectricMoment,
        TraceUnit::Dbuam2 => Quantity::MagneticMoment,
        other => {
            let known = "dBuV/m, uV/m, dBuV, dBmV, dBm, dBpW, dBuAm or dBuAm2";
            let message = format!("a limit's unit must be {known}, not {other}");
            return Err(Fault::new("unit", message));
        }
    };
    let quantity = bounds.unwrap_or(by_unit);
    require!(
        quantity == by_unit,
        "quantity",
        "a line in {unit} cannot be a limit for `{quantity}`"
    );
    Ok(quantity)
}

/// The value in the quantity's own unit.
fn level_of(quantity: Quantity, value: f64, unit: TraceUnit) -> f64 {
    match unit {
        TraceUnit::MicrovoltPerM => 20.0 * value.log10(),
        _ if value >= NO_LIMIT_DB => value,
        TraceUnit::Dbpw => value - 90.0,
        TraceUnit::Dbmv => value + 60.0,
        TraceUnit::Dbm if quantity == Quantity::PortVoltage => value + DBUV_OF_0_DBM,
        _ => value,
    }
}

/// Corner points have a frequency twice at a step. Bands have two points each.
fn segments_between(corners: &[LinePoint], raw: &RawTrace) -> Checked<Vec<Segment>> {
    let stride = if raw.in_bands { 2 } else { 1 };
    let mut segments = Vec::new();
    for ends in corners.windows(2).step_by(stride) {
        let is_step = ends[1].hz <= ends[0].hz;
        let is_gap = ends.iter().any(|end| end.db >= NO_LIMIT_DB);
        if is_step || is_gap {
            continue;
        }
        let points = match raw.interpolation {
            Some(Interpolation::Linear) => Interpolation::Linear.refine(ends)?,
            _ => ends.to_vec(),
        };
        segments.extend(points.windows(2).map(|pair| Segment {
            from_hz: pair[0].hz,
            to_hz: pair[1].hz,
            from_level: pair[0].db,
            to_level: pair[1].db,
        }));
        require!(
            segments.len() <= MAX_POINTS,
            "",
            "the limit line has too many segments"
        );
    }
    require!(
        !segments.is_empty(),
        "",
        "a limit line needs at least two frequencies"
    );
    Ok(segments)
}
