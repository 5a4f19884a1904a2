//! Several sessions in one chart.

use super::{Chart, Series, Style, session::unqualified};
use crate::{
    archive::sessions::read::Session,
    evaluation::{
        alignment::{coarsest, onto},
        spectrum::Spectrum,
        views::thinning::Viewport,
    },
};

/// Overlaid, or as differences from the reference.
pub fn chart(sessions: &[Session], spectra: &[Spectrum], reference: Option<usize>, viewport: Viewport) -> Chart {
    let series = |(at, (session, own)): (usize, (&Session, &Spectrum))| {
        let curve = match reference.map(|reference| &spectra[reference]) {
            None => viewport.curve(&own.grid, &own.total.dbm),
            Some(base) => {
                let grid = coarsest([&base.grid, &own.grid]).unwrap_or(&base.grid);
                let [own, base] = [own, base].map(|spectrum| onto(grid, &spectrum.grid, &spectrum.total.dbm));
                viewport.curve(grid, &own.iter().zip(&base).map(|(own, base)| own - base).collect::<Vec<_>>())
            }
        };
        let serial = &session.details.unit.serial;
        let twice = sessions.iter().filter(|other| other.details.unit.serial == *serial).count() > 1;
        let name = if twice {
            format!("{serial}, {}, {}", session.lab, session.details.measured_at)
        } else {
            serial.to_string()
        };
        Series::curve(&name, Style::Line, curve).coloured(at)
    };
    let lowest =
        sessions.iter().flat_map(|session| unqualified(&session.summary)).min_by(|a, b| a.from.total_cmp(&b.from));
    let mut chart = Chart::spectrum(if reference.is_some() { "Difference (dB)" } else { "Radiated power (dBm)" });
    chart
        .shades
        .extend(lowest.map(|shade| super::Shade { label: "Unqualified for at least one session".into(), ..shade }));
    chart.with(sessions.iter().zip(spectra).enumerate().filter(|(at, _)| Some(*at) != reference).map(series))
}
