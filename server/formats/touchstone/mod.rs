//! Touchstone 1 and 2: the S-parameters of a network, with S11 first.

mod network;
mod options;

use nalgebra::DMatrix;
use num_complex::Complex64;

use self::{
    network::{Element, Network},
    options::Options,
};
use super::{
    Document, Instrument, at_line, numbers::looks_numeric, problem, trace::RawTrace,
    units::TraceUnit,
};
use crate::{
    base::{
        fault::{Checked, require},
        text::listed,
    },
    physics::units::LINE_OHM,
};

pub const FORMAT: &str = "Touchstone";

/// A line that holds more than a comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..)
        .zip(text.lines())
        .map(|(number, line)| {
            let before_comment = line.split('!').next().unwrap_or_default();
            let text = before_comment.trim().trim_start_matches('"');
            Line { number, text }
        })
        .filter(|line| words(line.text).next().is_some())
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', ';'])
        .map(|word| word.trim_matches([',', '"']))
        .filter(|word| !word.is_empty())
}

fn is_numbers(line: &Line) -> bool {
    words(line.text).all(looks_numeric)
}

/// The lines above the first line of numbers.
fn preamble(text: &str) -> impl Iterator<Item = Line<'_>> {
    lines(text).take_while(|line| !is_numbers(line))
}

fn option_line(text: &str) -> Option<Line<'_>> {
    let candidates: Vec<Line> = preamble(text)
        .filter(|line| line.text.starts_with('#'))
        .collect();
    let plain = candidates
        .iter()
        .find(|line| options::is_unmistakable(line.text));
    plain.or(candidates.first()).copied()
}

fn is_version_2(text: &str, option_line: Line) -> bool {
    lines(text)
        .take_while(|line| line.number < option_line.number)
        .any(|line| line.text.to_lowercase().starts_with("[version]"))
}

/// A file that is recognised is read as Touchstone or refused. If it were read as a plain table,
/// its angles would be mistaken for levels.
pub fn recognises(text: &str) -> bool {
    let Some(option_line) = option_line(text) else {
        return false;
    };
    if options::is_unmistakable(option_line.text) || is_version_2(text, option_line) {
        return true;
    }
    // `# MHz dB` could also head a plain table, but a record is a frequency and some pairs.
    let first_record = lines(text).find(|line| line.number > option_line.number);
    Options::parse(option_line.text).is_ok()
        && first_record.is_some_and(|line| is_numbers(&line) && words(line.text).count() % 2 == 1)
}

pub fn read(text: &str) -> Checked<Document> {
    let option_line = option_line(text).ok_or_else(|| problem("the option line is missing"))?;
    let options = Options::parse(option_line.text).map_err(|word| {
        let message = format!(
            "`{word}` is not understood in a Touchstone option line, \
             which should be like `# MHz S DB R 50`"
        );
        at_line(option_line.number, message)
    })?;
    require!(
        options.parameter == 's',
        "",
        "this Touchstone file holds {}-parameters; export S-parameters",
        options.parameter.to_ascii_uppercase()
    );
    let body =
        lines(text).filter(|line| line.number > option_line.number && !line.text.starts_with('#'));
    let network = Network::parse(body, is_version_2(text, option_line))?;
    let ohms = network.reference_ohms(&options.ohms)?;

    let mut document = Document {
        format: FORMAT,
        instrument: instrument(text),
        warnings: Vec::new(),
        traces: traces(&network, &options),
    };
    if ohms.iter().any(|&ohm| ohm != LINE_OHM) {
        renormalise(&mut document.traces, &network, &options, &ohms);
        document.warnings.push(format!(
            "The reference impedance is {} Ω. VSWR and corrections are converted to 50 Ω.",
            listed(&ohms)
        ));
    }
    Ok(document)
}

fn traces(network: &Network, options: &Options) -> Vec<RawTrace> {
    let records = &network.records;
    let mut traces = Vec::new();
    for (at, element) in network.elements.iter().enumerate() {
        let pairs = records.iter().map(|record| record.pair(at));
        let phases = pairs.clone().map(|pair| options.notation.degrees(pair));
        traces.push(RawTrace {
            name: format!("S{}{}", element.row + 1, element.column + 1),
            unit: Some(TraceUnit::Db),
            frequency_unit: Some(options.frequency_unit),
            frequencies: records.iter().map(|record| record.frequency()).collect(),
            values: pairs.map(|pair| options.notation.db(pair)).collect(),
            phase_deg: Some(phases.collect()),
            ..RawTrace::default()
        });
    }
    traces
}

fn renormalise(traces: &mut [RawTrace], network: &Network, options: &Options, ohms: &[f64]) {
    for record in &network.records {
        let mut matrix = DMatrix::zeros(network.ports, network.ports);
        for (at, &Element { row, column }) in network.elements.iter().enumerate() {
            let value = options.notation.complex(record.pair(at));
            matrix[(row, column)] = value;
            if network.is_triangle {
                matrix[(column, row)] = value;
            }
        }
        let converted = at_50_ohm(&matrix, ohms);
        for (trace, element) in traces.iter_mut().zip(&network.elements) {
            let db = options::in_db(converted[(element.row, element.column)]);
            trace.at_50_ohm.get_or_insert_default().push(db);
        }
    }
}

/// S′ = A⁻¹(S − Γ)(I − ΓS)⁻¹A, with Γ = (50 − R)/(50 + R) and A = √(1 − Γ²) for each port. It
/// follows from writing the waves at the new reference as a′ = (a − Γb)/A and b′ = (b − Γa)/A.
fn at_50_ohm(s: &DMatrix<Complex64>, ohms: &[f64]) -> DMatrix<Complex64> {
    let ports = ohms.len();
    let gamma: Vec<f64> = ohms
        .iter()
        .map(|ohm| (LINE_OHM - ohm) / (LINE_OHM + ohm))
        .collect();
    let diagonal = DMatrix::from_fn(ports, ports, |row, column| {
        Complex64::from(if row == column { gamma[row] } else { 0.0 })
    });
    let identity = DMatrix::identity(ports, ports);
    let Some(inverse) = (&identity - &diagonal * s).try_inverse() else {
        // Only an active network gets here; it is taken to reflect everything.
        return identity;
    };
    ((s - diagonal) * inverse).map_with_location(|row, column, value| {
        value * ((1.0 - gamma[column].powi(2)) / (1.0 - gamma[row].powi(2))).sqrt()
    })
}

/// Network analysers write their `*IDN?` reply and the date as comments.
fn instrument(text: &str) -> Instrument {
    let mut instrument = Instrument::default();
    let first_lines = text.lines().take(30);
    for comment in first_lines.filter_map(|line| line.trim().strip_prefix('!')) {
        let fields: Vec<&str> = comment.split(',').map(str::trim).collect();
        if let [maker, model, serial, firmware] = fields[..]
            && is_maker(maker)
        {
            instrument.model.get_or_insert(model.into());
            instrument.serial.get_or_insert(serial.into());
            instrument.firmware.get_or_insert(firmware.into());
        }
        if let Some(date) = comment.trim().strip_prefix("Date:") {
            instrument.time.get_or_insert(date.trim().into());
        }
    }
    instrument
}

fn is_maker(name: &str) -> bool {
    let makers = [
        "keysight", "agilent", "rohde", "anritsu", "siglent", "rigol",
    ];
    let name = name.to_lowercase();
    makers.iter().any(|maker| name.starts_with(maker))
}
