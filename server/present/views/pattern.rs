//! The pattern at one frequency, on a grid of directions.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    base::fault::{Checked, require},
    model::measurement::Measurement,
    physics::{
        design::Design,
        pattern::{Pattern, direction},
        plan::Plan,
    },
    stored::outcome::Outcome,
};

#[derive(Serialize, ToSchema)]
pub struct PatternGrid {
    /// The measured frequency nearest to the one asked for.
    pub frequency_hz: f64,
    pub determined: bool,
    /// How much of the pattern is known: `whole`, `symmetric` (the front-to-back ratio is not
    /// known) or `none`.
    pub known_part: &'static str,
    /// The angles from the unit's z axis, 0 to 180 inclusive.
    pub theta_deg: Vec<f64>,
    /// The angles from the unit's x axis towards y, 0 up to 360.
    pub phi_deg: Vec<f64>,
    /// The whole pattern, indexed [θ][φ]. Null unless it is determined.
    pub intensity_w_per_sr: Option<Vec<Vec<f64>>>,
    /// The symmetric part, indexed [θ][φ], where only that is known.
    pub symmetric_intensity_w_per_sr: Option<Vec<Vec<f64>>>,
    /// Noise drove the intensity below zero in some direction, by more than 1 % of the peak.
    pub inconsistent: bool,
    /// Further readings that would complete the pattern. Empty if it is complete, or if this plan
    /// cannot give it.
    pub missing_readings: Vec<String>,
}

impl Outcome {
    pub fn pattern(
        &self,
        measurement: &Measurement,
        frequency_hz: f64,
        step_deg: f64,
    ) -> Checked<PatternGrid> {
        let steps = (180.0 / step_deg).round();
        let divides = (0.5..=180.0).contains(&step_deg) && (steps * step_deg - 180.0).abs() < 1e-6;
        require!(
            divides,
            "step_deg",
            "must be from 0.5 to 180 and divide 180 evenly"
        );
        let at = self.spectrum.grid.locate(frequency_hz)?;

        let plan = Plan::new(&measurement.plan)?;
        let observations = measurement.sweeps[self.origin(at).sweep].observations();
        let missing = Design::new(&plan, observations).missing(&plan, |found| found.pattern);
        let mut grid = PatternGrid {
            frequency_hz: self.spectrum.grid[at],
            determined: false,
            known_part: "none",
            theta_deg: angles(steps + 1.0, step_deg),
            phi_deg: angles(2.0 * steps, step_deg),
            intensity_w_per_sr: None,
            symmetric_intensity_w_per_sr: None,
            inconsistent: false,
            missing_readings: missing
                .unwrap_or_default()
                .iter()
                .map(ToString::to_string)
                .collect(),
        };

        let determined = self.determined(at);
        let source = self.source(at);
        if !source.power_w().is_finite() {
            return Ok(grid);
        }
        if determined.pattern {
            grid.determined = true;
            grid.known_part = "whole";
            grid.intensity_w_per_sr = Some(grid.sample(&Pattern::of(&source)));
        } else if determined.symmetric_pattern {
            grid.known_part = "symmetric";
            grid.symmetric_intensity_w_per_sr =
                Some(grid.sample(&Pattern::symmetric_part(&source)));
        }
        grid.inconsistent = grid.dips_below_zero();
        Ok(grid)
    }
}

fn angles(count: f64, step_deg: f64) -> Vec<f64> {
    (0..count as u32)
        .map(|step| f64::from(step) * step_deg)
        .collect()
}

impl PatternGrid {
    fn sample(&self, pattern: &Pattern) -> Vec<Vec<f64>> {
        let mut rings = Vec::new();
        for &theta in &self.theta_deg {
            let directions = self.phi_deg.iter().map(|&phi| direction(theta, phi));
            rings.push(
                directions
                    .map(|towards| pattern.intensity(&towards))
                    .collect(),
            );
        }
        rings
    }

    fn dips_below_zero(&self) -> bool {
        let rings = self
            .intensity_w_per_sr
            .iter()
            .chain(&self.symmetric_intensity_w_per_sr)
            .flatten();
        let intensities = rings.flatten().copied();
        intensities.clone().fold(0.0, f64::min) < -0.01 * intensities.fold(0.0, f64::max)
    }
}
