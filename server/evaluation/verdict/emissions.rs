//! The emissions of a scan that reads high. Each is a peak with its skirts, or a piece of a broad one.

use super::{judged_sweep::JudgedSweep, points::Point};
use crate::conformity::decision::Decision;

/// A valley this deep parts two emissions.
pub const EXCURSION_DB: f64 = 6.0;
/// One final speaks for no more than this, relative to its frequency.
const WIDEST_PIECE: f64 = 0.05;

pub struct Emission {
    pub sweep: usize,
    /// Where its peak begins among the sweep's points. The pieces of a broad peak share it.
    pub peak: usize,
    /// Positions among the sweep's points.
    pub points: Vec<usize>,
    pub worst: Point,
    pub window_hz: f64,
}

impl Emission {
    /// Those that do not plainly pass, and that a final could settle.
    pub fn in_doubt(sweep: &JudgedSweep) -> Vec<Self> {
        // A sweep that also reads low has to be taken again as a whole.
        if sweep.reads_low {
            return Vec::new();
        }
        let mut emissions = Vec::new();
        for peak in peaks_with_skirts(sweep) {
            let pieces = pieces(&sweep.points, &peak).into_iter();
            emissions.extend(pieces.filter_map(|points| Self::new(sweep, peak[0], points)));
        }
        emissions
    }

    /// The peak at this frequency, if it passes as the scan read it. It needs no final, but one
    /// that was measured gives its true margin.
    pub fn passing_at(sweep: &JudgedSweep, frequency_hz: f64) -> Option<Self> {
        let summit = sweep.summit_from(frequency_hz)?;
        let point = &sweep.points[summit];
        let can_give_way = sweep.can_give_way() && point.set_aside.is_none();
        if !can_give_way || point.decision != Decision::Pass || !point.is_judged() {
            return None;
        }
        Self::new(sweep, summit, vec![summit]).filter(|emission| emission.is_near(frequency_hz))
    }

    fn new(sweep: &JudgedSweep, peak: usize, points: Vec<usize>) -> Option<Self> {
        let worst = points
            .iter()
            .map(|&position| sweep.points[position])
            .min_by(|a, b| a.margin_db().total_cmp(&b.margin_db()))?;
        Some(Self {
            sweep: sweep.at,
            peak,
            points,
            worst,
            window_hz: sweep.solved.window_hz(worst.at),
        })
    }

    pub fn distance_hz(&self, frequency_hz: f64) -> f64 {
        (frequency_hz - self.worst.frequency_hz).abs()
    }

    pub fn is_near(&self, frequency_hz: f64) -> bool {
        // A frequency that was typed from the list has been rounded to the hertz at best.
        self.distance_hz(frequency_hz) <= self.window_hz + 1.0
    }

    /// Its points, and those down its sides that pass by themselves.
    pub fn with_lower_skirts(&self, sweep: &JudgedSweep) -> Vec<usize> {
        let mut positions = self.points.clone();
        if sweep.is_final() {
            return positions;
        }
        // Otherwise the highest point of a skirt would become the least margin, though it is only
        // the side of the emission that the final has just measured.
        for (mut edge, direction) in [(positions[0], -1), (positions[positions.len() - 1], 1)] {
            while let Some(next) = edge.checked_add_signed(direction)
                && let Some(point) = sweep.points.get(next)
                && point.decision == Decision::Pass
                && point.obstacle.is_none()
                && point.level < sweep.points[edge].level
                && self.is_near(point.frequency_hz)
            {
                positions.push(next);
                edge = next;
            }
        }
        positions
    }
}

/// Whether a final could settle the point. None can see through a noise floor that is too high.
fn is_in_doubt(sweep: &JudgedSweep, point: &Point) -> bool {
    point.set_aside.is_none()
        && point.decision != Decision::Pass
        && point.is_judged()
        && !point.floor_is_high
        && sweep.reads_high_at(point)
}

/// The points in doubt, parted wherever a valley lies between two summits.
fn peaks_with_skirts(sweep: &JudgedSweep) -> Vec<Vec<usize>> {
    let mut peaks: Vec<Vec<usize>> = Vec::new();
    let mut summit = f64::INFINITY;
    let mut valley = f64::NEG_INFINITY;
    for (position, point) in sweep.points.iter().enumerate() {
        valley = valley.min(point.level);
        if !is_in_doubt(sweep, point) {
            continue;
        }
        // The valley is measured from the lower of the two summits, so that a ripple on the side of
        // a strong peak does not count as an emission. Finals are each tuned to their own.
        let beyond_a_valley = summit.min(point.level) - valley >= EXCURSION_DB;
        let is_new = beyond_a_valley || sweep.is_final();
        match peaks.last_mut() {
            Some(peak) if !is_new => peak.push(position),
            _ => peaks.push(vec![position]),
        }
        if is_new || point.level > summit {
            summit = point.level;
            valley = point.level;
        }
    }
    peaks
}

/// Cuts a broad peak into the fewest pieces of equal ratio that are narrow enough.
fn pieces(points: &[Point], peak: &[usize]) -> Vec<Vec<usize>> {
    let first_hz = points[peak[0]].frequency_hz;
    let width = (points[peak[peak.len() - 1]].frequency_hz / first_hz).ln();
    let count = (width / WIDEST_PIECE.ln_1p()).ceil().max(1.0);
    let mut pieces = vec![Vec::new(); count as usize];
    for &position in peak {
        let share = (points[position].frequency_hz / first_hz).ln() / width.max(f64::MIN_POSITIVE);
        pieces[(share * count).min(count - 1.0) as usize].push(position);
    }
    pieces
}
