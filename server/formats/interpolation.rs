//! Septum joins a correction's points in linear frequency and a limit's in log frequency.
//! A file that says otherwise gets more points, until the two ways agree.

use crate::{
    base::fault::{Checked, require},
    physics::units::MAX_POINTS,
};

/// The error is tested in the middle of each piece. Elsewhere in the piece it stays under twice
/// this.
const TOLERANCE_DB: f64 = 0.004;
const MOST_HALVINGS: u32 = 16;

/// The frequency axis on which the line between two points is straight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interpolation {
    Linear,
    Logarithmic,
}

#[derive(Clone, Copy)]
pub struct LinePoint {
    pub hz: f64,
    pub db: f64,
}

impl Interpolation {
    /// Instruments write `Lin`, `LINEAR`, `Log` or `Logarithmic`.
    pub fn parse(word: &str) -> Checked<Self> {
        match word.to_lowercase().get(..3) {
            Some("lin") => Ok(Self::Linear),
            Some("log") => Ok(Self::Logarithmic),
            _ => Err(super::problem(format!(
                "the interpolation `{word}` is neither linear nor logarithmic"
            ))),
        }
    }

    fn between(self, from: LinePoint, to: LinePoint, hz: f64) -> f64 {
        let share = match self {
            Self::Linear => (hz - from.hz) / (to.hz - from.hz),
            Self::Logarithmic => (hz / from.hz).ln() / (to.hz / from.hz).ln(),
        };
        from.db + share * (to.db - from.db)
    }

    /// The points, with as many more as it takes for the other interpolation to follow this one.
    pub fn refine(self, points: &[LinePoint]) -> Checked<Vec<LinePoint>> {
        let mut refined = Vec::from_iter(points.first().copied());
        for pair in points.windows(2) {
            self.push_piece(pair[0], pair[1], MOST_HALVINGS, &mut refined);
            require!(
                refined.len() <= MAX_POINTS,
                "",
                "the line cannot be converted from the file's interpolation, because it \
                 would need more than {MAX_POINTS} points"
            );
        }
        Ok(refined)
    }

    /// Pushes the points after `from`, up to `to`.
    fn push_piece(
        self,
        from: LinePoint,
        to: LinePoint,
        halvings_left: u32,
        refined: &mut Vec<LinePoint>,
    ) {
        let hz = (from.hz * to.hz).sqrt();
        let error = Self::Linear.between(from, to, hz) - Self::Logarithmic.between(from, to, hz);
        if halvings_left > 0 && error.abs() > TOLERANCE_DB {
            let db = self.between(from, to, hz);
            let middle = LinePoint { hz, db };
            self.push_piece(from, middle, halvings_left - 1, refined);
            self.push_piece(middle, to, halvings_left - 1, refined);
        } else {
            refined.push(to);
        }
    }
}
