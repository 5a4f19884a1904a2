//! A file's trace as a VSWR sweep, a correction, an e0y table or a test site's result.

use serde::Serialize;
use utoipa::ToSchema;

pub use super::port::PortTrace;
use super::{
    Document, Stated, Trace,
    interpolation::{Interpolation, LinePoint},
    port::tidy,
    problem,
    spellings::names_limit,
    touchstone,
    trace::RawTrace,
    units::TraceUnit,
    unused_traces,
};
use crate::{
    base::{
        fault::{Checked, Fault, require},
        text::{hertz, named_enum},
    },
    conformity::limit::{Quantity, Segment},
    model::equipment::{CorrectionKind, NegativeValues},
    physics::cell::vswr,
};

named_enum! {
    TableKind {
        Vswr = "vswr",
        Correction = "correction",
        E0y = "e0y",
        Limit = "limit",
        SiteResult = "site-result",
    }
}

/// The table that was read from a file. Its fields depend on the kind of table that was asked for.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum Table {
    Values {
        frequency_hz: Vec<f64>,
        values: Vec<f64>,
    },
    SiteResult {
        frequency_hz: Vec<f64>,
        field_dbuv_per_m: Vec<f64>,
    },
    Correction {
        frequency_hz: Vec<f64>,
        values_db: Vec<f64>,
        /// Whether the values are losses or gains. This and `negative_values` are given only if the
        /// file's format defines the sign.
        #[serde(skip_serializing_if = "Option::is_none")]
        kind: Option<CorrectionKind>,
        #[serde(skip_serializing_if = "Option::is_none")]
        negative_values: Option<NegativeValues>,
    },
    Limit {
        quantity: Quantity,
        segments: Vec<Segment>,
    },
}

impl Table {
    /// Names the ranges between a limit's bands, where nothing would be judged.
    pub fn notes_on_gaps(&self) -> Vec<String> {
        let Self::Limit { segments, .. } = self else {
            return Vec::new();
        };
        let gaps = segments.windows(2);
        gaps.filter(|pair| pair[0].to_hz < pair[1].from_hz)
            .map(|pair| {
                let [from, to] = [pair[0].to_hz, pair[1].from_hz].map(hertz);
                format!("There is no limit from {from} to {to}.")
            })
            .collect()
    }
}

impl Document {
    pub fn table(
        &self,
        kind: TableKind,
        number: Option<usize>,
        mut stated: Stated,
    ) -> Checked<Table> {
        if kind == TableKind::Limit {
            return self.limit_line(number, stated, None);
        }
        let raw = &self.traces[self.trace_for(kind, number)?];
        if kind == TableKind::E0y {
            // It has only the one unit.
            stated.unit.get_or_insert(TraceUnit::RootOhmPerM);
        }
        let mut trace = raw.resolve(stated)?;
        if let Some(renormalised) = &raw.at_50_ohm {
            trace.values.clone_from(renormalised);
        }
        if kind == TableKind::SiteResult {
            // A site may list a frequency once for each polarisation.
            trace.is_final = true;
        } else {
            check_no_repeats(&trace)?;
        }
        tidy(&mut trace)?;
        match (kind, trace.unit) {
            (TableKind::Correction, TraceUnit::Db) => correction(&trace, raw),
            (TableKind::Vswr, TraceUnit::Db) => Ok(Table::Values {
                values: vswr_from_db(&trace, self.is_network())?,
                frequency_hz: trace.frequency_hz,
            }),
            (TableKind::Vswr, TraceUnit::Vswr) | (TableKind::E0y, TraceUnit::RootOhmPerM) => {
                Ok(Table::Values {
                    frequency_hz: trace.frequency_hz,
                    values: trace.values,
                })
            }
            (TableKind::SiteResult, TraceUnit::DbuvPerM) => Ok(Table::SiteResult {
                frequency_hz: trace.frequency_hz,
                field_dbuv_per_m: trace.values,
            }),
            (TableKind::Correction, TraceUnit::DbPerM) => Err(problem(
                "this is an antenna factor in dB/m; a TEM cell needs only losses and gains in dB",
            )),
            (_, unit) => Err(Fault::new(
                "unit",
                format!("values in {unit} cannot be a {kind} table"),
            )),
        }
    }

    /// Names what [`Self::table`] leaves out of the file.
    pub fn notes_on_table(&self, kind: TableKind, number: Option<usize>) -> Checked<Vec<String>> {
        let mut notes = self.warnings.clone();
        // Everyone who gives a network file expects one of its parameters to be picked.
        if !self.is_network() {
            let used = self.trace_for(kind, number)? + 1;
            notes.extend(unused_traces(&self.trace_names(), &[used]));
        }
        Ok(notes)
    }

    fn is_network(&self) -> bool {
        self.format == touchstone::FORMAT
    }

    /// The index of the numbered trace, or of the only one that suits the kind of table.
    pub(super) fn trace_for(&self, kind: TableKind, number: Option<usize>) -> Checked<usize> {
        if self.is_network() && number.is_none() {
            let parameter = if kind == TableKind::Vswr {
                "S11"
            } else {
                "S21"
            };
            let found = self.traces.iter().position(|trace| trace.name == parameter);
            return found
                .ok_or_else(|| problem(format!("this Touchstone file has no {parameter}")));
        }
        let in_vswr = self.indices_where(|trace| trace.unit == Some(TraceUnit::Vswr));
        if kind == TableKind::Vswr && !in_vswr.is_empty() {
            return self.choose(number, &in_vswr);
        }
        if kind == TableKind::SiteResult {
            let levels = self.indices_where(|trace| {
                trace.unit.is_none_or(|unit| unit == TraceUnit::DbuvPerM)
                    && !names_limit(&trace.name)
            });
            return self.choose(number, &levels);
        }
        self.choose(number, &self.indices_where(|_| true))
    }
}

fn check_no_repeats(trace: &Trace) -> Checked {
    for pair in trace.frequency_hz.windows(2) {
        require!(pair[0] != pair[1], "", "{} is given twice", hertz(pair[0]));
    }
    Ok(())
}

pub(super) fn points_of(trace: &Trace) -> Vec<LinePoint> {
    let pairs = trace.frequency_hz.iter().zip(&trace.values);
    pairs.map(|(&hz, &db)| LinePoint { hz, db }).collect()
}

fn correction(trace: &Trace, raw: &RawTrace) -> Checked<Table> {
    let mut points = points_of(trace);
    if raw.interpolation == Some(Interpolation::Logarithmic) {
        points = Interpolation::Logarithmic.refine(&points)?;
    }
    // An instrument adds its correction to each level, so a loss is positive and a gain negative.
    let is_added = raw.is_instruments_line;
    Ok(Table::Correction {
        kind: is_added.then_some(CorrectionKind::Loss),
        negative_values: is_added.then_some(NegativeValues::OppositeKind),
        frequency_hz: points.iter().map(|point| point.hz).collect(),
        values_db: points.iter().map(|point| point.db).collect(),
    })
}

/// S11 is negative and return loss positive. Positive values without that name are not guessed at.
fn vswr_from_db(trace: &Trace, is_network: bool) -> Checked<Vec<f64>> {
    let name = trace.name.to_lowercase();
    let is_positive = !is_network && trace.values.iter().sum::<f64>() > 0.0;
    let is_return_loss =
        name.contains("return") || name.starts_with("rl") || name.contains("обратн");
    require!(
        !is_positive || is_return_loss,
        "unit",
        "these dB values are positive, so they are not S11; \
         if they are return loss, say so in the column's heading"
    );
    let sign = if is_positive { -1.0 } else { 1.0 };
    let reflections = trace.values.iter().map(|db| 10f64.powf(sign * db / 20.0));
    Ok(reflections.map(vswr::from_reflection).collect())
}
