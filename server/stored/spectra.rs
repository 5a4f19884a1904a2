//! A result's spectra as they are stored, one for each sweep, and the one spectrum that they make
//! together.

use anyhow::{Context, ensure};

use super::columns::{Columns, Packer};
use crate::evaluation::{
    envelope::{Origin, ScansOfLimit, highest_of, highest_points, shown_sweeps},
    summary::{Summary, Verdict},
};
use crate::{
    conformity::decision::Requirement,
    evaluation::{
        spectrum::{Level, Marks, Spectrum},
        verdict::SetAside,
    },
    physics::{
        site::DIPOLE_DIRECTIVITY,
        units::{Grid, decibels},
    },
};

/// One part as it is; several each behind its length.
pub fn join(mut parts: Vec<Vec<u8>>) -> Vec<u8> {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    parts.iter().flat_map(|part| with_length(part)).collect()
}

/// The inverse of [`join`]: a part for each of the result's sweeps.
pub(super) fn split<'a>(mut bytes: &'a [u8], summary: &Summary) -> anyhow::Result<Vec<&'a [u8]>> {
    if summary.sweeps.len() <= 1 {
        return Ok(vec![bytes]);
    }
    let parts = summary
        .sweeps
        .iter()
        .map(|_| take_with_length(&mut bytes))
        .collect();
    ensure!(
        bytes.is_empty(),
        "a stored result holds more than its sweeps"
    );
    parts
}

pub(super) fn with_length(part: &[u8]) -> Vec<u8> {
    [&(part.len() as u32).to_le_bytes()[..], part].concat()
}

pub(super) fn take_with_length<'a>(bytes: &mut &'a [u8]) -> anyhow::Result<&'a [u8]> {
    let length = bytes
        .split_off(..4)
        .context("a stored result is cut short")?;
    let length = u32::from_le_bytes(length.try_into()?) as usize;
    bytes
        .split_off(..length)
        .context("a stored result is cut short")
}

pub fn pack(spectrum: &Spectrum) -> Vec<u8> {
    let mut packer = Packer::new(spectrum.grid.len());
    packer.exact("frequency_hz", &spectrum.grid);
    let levels = [
        ("total", Some(&spectrum.total)),
        ("field", Some(&spectrum.field)),
        ("electric", spectrum.electric.as_ref()),
        ("magnetic", spectrum.magnetic.as_ref()),
        ("port", spectrum.port.as_ref()),
    ];
    for (name, level) in levels {
        let Some(level) = level else { continue };
        let marks: Vec<f64> = level.marks.iter().map(|marks| marks.0.into()).collect();
        packer.single(&format!("{name}_dbm"), &level.dbm);
        packer.single(&format!("{name}_uncertainty_db"), &level.uncertainty_db);
        packer.exact(&format!("{name}_marks"), &marks);
    }
    packer.finish()
}

fn unpack(bytes: &[u8]) -> anyhow::Result<Spectrum> {
    let mut columns = Columns::unpack(bytes)?;
    let total = take_level(&mut columns, "total").context("a stored spectrum has no power")?;
    let field = take_level(&mut columns, "field")
        .unwrap_or_else(|| field_of_solver_1(&total, columns.optional("directivity")));
    Ok(Spectrum {
        grid: Grid::new(columns.required("frequency_hz")?)?,
        total,
        field,
        electric: take_level(&mut columns, "electric"),
        magnetic: take_level(&mut columns, "magnetic"),
        port: take_level(&mut columns, "port"),
    })
}

fn take_level(columns: &mut Columns, name: &str) -> Option<Level> {
    let marks = columns.optional(&format!("{name}_marks"))?;
    Some(Level {
        dbm: columns.optional(&format!("{name}_dbm"))?,
        uncertainty_db: columns.optional(&format!("{name}_uncertainty_db"))?,
        marks: marks.into_iter().map(|bits| Marks(bits as u16)).collect(),
    })
}

/// Solver 1 stored the pattern's peak directivity, where it had one, and gave the field the
/// power's uncertainty.
fn field_of_solver_1(total: &Level, directivity: Option<Vec<f64>>) -> Level {
    let mut field = total.clone();
    for (level, directivity) in field.dbm.iter_mut().zip(directivity.unwrap_or_default()) {
        if directivity > DIPOLE_DIRECTIVITY {
            *level += decibels(directivity.min(3.0) / DIPOLE_DIRECTIVITY);
        }
    }
    field
}

/// In the order of the session's sweeps.
pub struct Spectra(pub Vec<Spectrum>);

impl Spectra {
    pub fn unpack(bytes: &[u8], summary: &Summary) -> anyhow::Result<Self> {
        split(bytes, summary)?
            .into_iter()
            .map(unpack)
            .collect::<anyhow::Result<_>>()
            .map(Self)
    }

    /// The scans together: what a result shows as its spectrum.
    pub fn envelope(&self, summary: &Summary) -> Spectrum {
        self.gather(&self.origins(summary))
    }

    /// Where each point of the [envelope](Self::envelope) comes from.
    pub fn origins(&self, summary: &Summary) -> Vec<Origin> {
        let is_final: Vec<bool> = summary.sweeps.iter().map(|sweep| sweep.is_final).collect();
        highest_points(&self.0.iter().collect::<Vec<_>>(), &shown_sweeps(&is_final))
    }

    /// The points of the scans that a verdict rests on. `None` if no scan suits its limit.
    pub fn origins_judged(&self, verdict: &Verdict) -> Option<Vec<Origin>> {
        let mut origins = Vec::new();
        for sweep in verdict.scans.iter().map(|number| number - 1) {
            for (at, &hz) in self.0[sweep].grid.iter().enumerate() {
                if verdict.set_aside_at(sweep, hz) != Some(SetAside::Scan) {
                    origins.push(Origin { sweep, at });
                }
            }
        }
        let spectra: Vec<&Spectrum> = self.0.iter().collect();
        (!origins.is_empty()).then(|| highest_of(&spectra, origins))
    }

    /// The curve to draw against a limit, which also runs outside the required range. `None` if no
    /// scan suits the limit.
    pub fn against(&self, verdict: &Verdict, requirement: &Requirement) -> Option<Spectrum> {
        let spectra: Vec<&Spectrum> = self.0.iter().collect();
        let [suitable, reading_high] = [&verdict.scans, &verdict.reading_high]
            .map(|numbers| numbers.iter().map(|number| number - 1).collect());
        let scans = ScansOfLimit::new(&spectra, suitable, reading_high);
        let mut origins = Vec::new();
        for &sweep in &scans.suitable {
            for (at, &hz) in self.0[sweep].grid.iter().enumerate() {
                let is_required = requirement.limit_at(hz).is_some();
                if !scans.is_replaced(sweep, hz, verdict.set_aside_at(sweep, hz), is_required) {
                    origins.push(Origin { sweep, at });
                }
            }
        }
        (!origins.is_empty()).then(|| self.gather(&highest_of(&spectra, origins)))
    }

    /// One spectrum of these points, which rise in frequency.
    pub fn gather(&self, origins: &[Origin]) -> Spectrum {
        let frequency_hz = origins
            .iter()
            .map(|origin| self.0[origin.sweep].grid[origin.at]);
        Spectrum {
            grid: Grid::new(frequency_hz.collect()).expect("the points of checked grids, in order"),
            total: self
                .gather_level(origins, |spectrum| Some(&spectrum.total))
                .unwrap_or_default(),
            field: self
                .gather_level(origins, |spectrum| Some(&spectrum.field))
                .unwrap_or_default(),
            electric: self.gather_level(origins, |spectrum| spectrum.electric.as_ref()),
            magnetic: self.gather_level(origins, |spectrum| spectrum.magnetic.as_ref()),
            port: self.gather_level(origins, |spectrum| spectrum.port.as_ref()),
        }
    }

    /// `None` if no sweep has it.
    fn gather_level(
        &self,
        origins: &[Origin],
        level_of: fn(&Spectrum) -> Option<&Level>,
    ) -> Option<Level> {
        self.0.iter().find_map(level_of)?;
        let mut gathered = Level::default();
        for &Origin { sweep, at } in origins {
            let level = level_of(&self.0[sweep]);
            gathered
                .dbm
                .push(level.map_or(f64::NAN, |level| level.dbm[at]));
            gathered
                .uncertainty_db
                .push(level.map_or(f64::NAN, |level| level.uncertainty_db[at]));
            gathered
                .marks
                .push(level.map_or(Marks::NONE, |level| level.marks[at]));
        }
        Some(gathered)
    }
}
