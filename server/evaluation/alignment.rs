//! Putting spectra from different grids side by side without inventing a value or losing a peak.

use crate::physics::units::Grid;

/// Points further than this, relative to the frequency, are not the same frequency however sparse a grid is.
const FURTHEST: f64 = 0.025;

pub fn coarsest<'a>(grids: impl IntoIterator<Item = &'a Grid>) -> Option<&'a Grid> {
    let step = |grid: &Grid| (grid.span().1 - grid.span().0) / (grid.len() - 1).max(1) as f64;
    grids.into_iter().reduce(|coarsest, grid| if step(grid) > step(coarsest) { grid } else { coarsest })
}

/// For each target frequency, the position of the highest value that lies nearer to it than to its neighbours.
pub fn highest_near(target: &[f64], grid: &[f64], values: &[f64]) -> Vec<Option<usize>> {
    let mut next = 0;
    let highest = |at: usize| {
        let half_step = |neighbour: Option<&f64>| neighbour.map(|hz| (hz - target[at]).abs() / 2.0);
        let (below, above) = (half_step(target.get(at.wrapping_sub(1))), half_step(target.get(at + 1)));
        let reach = |step: Option<f64>| step.unwrap_or(f64::INFINITY).min(FURTHEST * target[at]);
        let (from, to) = (target[at] - reach(below.or(above)), target[at] + reach(above.or(below)));
        let mut best: Option<usize> = None;
        while grid.get(next).is_some_and(|&hz| hz < to) {
            if grid[next] >= from && values[next].is_finite() && best.is_none_or(|best| values[next] > values[best]) {
                best = Some(next);
            }
            next += 1;
        }
        best
    };
    (0..target.len()).map(highest).collect()
}

/// The values on the target grid; NaN where nothing was measured.
pub fn onto(target: &[f64], grid: &[f64], values: &[f64]) -> Vec<f64> {
    highest_near(target, grid, values).into_iter().map(|at| at.map_or(f64::NAN, |at| values[at])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_between_coarse_points_is_kept_and_nothing_is_extrapolated() {
        let aligned =
            onto(&[100.0, 102.0, 104.0, 106.0], &[100.0, 101.2, 102.0, 102.8, 104.0], &[1.0, 9.0, 2.0, 3.0, 4.0]);
        assert_eq!(aligned[..3], [1.0, 9.0, 4.0]);
        assert!(aligned[3].is_nan());
    }

    #[test]
    fn far_points_of_a_sparse_grid_are_not_matched() {
        assert!(onto(&[30e6, 100e6], &[45e6, 100e6], &[1.0, 2.0])[0].is_nan());
    }
}
