//! From radiated power to the field strength that a test site would read (IEC 61000-4-20, annex A).

use std::{
    f64::consts::{PI, TAU},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::units::{FREE_SPACE_OHM, decibels, wavenumber};
use crate::base::{
    fault::{Checked, require},
    text::named_enum,
};

pub const DIPOLE_DIRECTIVITY: f64 = 1.5;
/// The heights between which a test site scans its antenna.
const LOWEST_ANTENNA_M: f64 = 1.0;
const HIGHEST_ANTENNA_M: f64 = 4.0;

named_enum! {
    SiteKind { FreeSpace = "free-space", GroundPlane = "ground-plane" }
}

/// The test site for which a field strength is calculated.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub kind: SiteKind,
    pub distance_m: f64,
    /// The height of the unit above the ground plane. It is required for a site with a ground
    /// plane.
    pub height_m: Option<f64>,
}

impl std::fmt::Display for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let place = if self.kind == SiteKind::FreeSpace {
            "in free space"
        } else {
            "over a ground plane"
        };
        write!(f, "at {} m {place}", self.distance_m)
    }
}

impl Site {
    pub fn check(&self) -> Checked {
        require!(
            (0.01..=1e4).contains(&self.distance_m),
            "distance_m",
            "must be from 0.01 to 10000 m"
        );
        require!(
            self.kind == SiteKind::FreeSpace || self.height_m.is_some(),
            "height_m",
            "is required over a ground plane"
        );
        require!(
            self.height_m
                .is_none_or(|height| (0.001..=100.0).contains(&height)),
            "height_m",
            "must be from 0.001 to 100 m"
        );
        Ok(())
    }

    /// The formulas hold only in the far field, k·s ≥ 1.
    pub fn is_near_field(&self, frequency_hz: f64) -> bool {
        wavenumber(frequency_hz) * self.distance_m < 1.0
    }

    /// E = g·√(DηP/4π) in dBµV/m, for a dipole (D = 1.5) that radiates this power.
    pub fn field_dbuv_per_m(&self, frequency_hz: &[f64], power_dbm: &[f64]) -> Vec<f64> {
        // 120 dB from volts to microvolts, less 30 dB from milliwatts to watts.
        let from_dbm = decibels(DIPOLE_DIRECTIVITY * FREE_SPACE_OHM / (4.0 * PI)) + 90.0;
        let gains_db = self.gains_db(frequency_hz);
        power_dbm
            .iter()
            .zip(gains_db.iter())
            .map(|(dbm, gain_db)| dbm + from_dbm + gain_db)
            .collect()
    }

    /// The geometry factor g, in 1/m.
    fn gain(&self, frequency_hz: f64) -> f64 {
        match (self.kind, self.height_m) {
            (SiteKind::GroundPlane, Some(height_m)) => {
                let [horizontal, vertical] =
                    ground_plane_gains(frequency_hz, self.distance_m, height_m);
                horizontal.max(vertical)
            }
            _ => 1.0 / self.distance_m,
        }
    }

    /// The height scan costs more than a whole solve, and a lab uses the same few grids, so the
    /// latest are remembered.
    fn gains_db(&self, frequency_hz: &[f64]) -> Arc<[f64]> {
        let known = recent_gains()
            .iter()
            .find(|known| known.site == *self && known.frequency_hz == frequency_hz)
            .map(|known| known.gains_db.clone());
        if let Some(gains_db) = known {
            return gains_db;
        }
        let gains_db: Arc<[f64]> = frequency_hz
            .iter()
            .map(|&hz| 2.0 * decibels(self.gain(hz)))
            .collect();
        // A list of peaks or finals is cheap, and never comes again.
        if frequency_hz.len() > 400 {
            let mut recent = recent_gains();
            let frequency_hz = frequency_hz.to_vec();
            recent.insert(
                0,
                KnownGains {
                    site: *self,
                    frequency_hz,
                    gains_db: gains_db.clone(),
                },
            );
            recent.truncate(16);
        }
        gains_db
    }
}

struct KnownGains {
    site: Site,
    frequency_hz: Vec<f64>,
    gains_db: Arc<[f64]>,
}

fn recent_gains() -> MutexGuard<'static, Vec<KnownGains>> {
    static RECENT: Mutex<Vec<KnownGains>> = Mutex::new(Vec::new());
    RECENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The horizontal and vertical g, each at its best antenna height.
pub fn ground_plane_gains(frequency_hz: f64, distance_m: f64, height_m: f64) -> [f64; 2] {
    let rays = TwoRays {
        wavenumber: wavenumber(frequency_hz),
        distance_m,
        height_m,
    };
    let lobes = (rays.at(HIGHEST_ANTENNA_M).phase - rays.at(LOWEST_ANTENNA_M).phase) / TAU;
    [Polarisation::Horizontal, Polarisation::Vertical].map(|polarisation| {
        let squared = if lobes > 60.0 {
            // With lobes a few centimetres apart, the scan reaches their envelope.
            highest_in_scan(|antenna_m| rays.envelope(antenna_m, polarisation), 24)
        } else {
            let steps = 8 + (16.0 * lobes) as usize;
            highest_in_scan(
                |antenna_m| rays.squared_gain(antenna_m, polarisation),
                steps,
            )
        };
        squared.sqrt()
    })
}

#[derive(Clone, Copy)]
enum Polarisation {
    Horizontal,
    Vertical,
}

/// The direct ray from the unit to the antenna, and the one from its image in the ground plane.
struct TwoRays {
    wavenumber: f64,
    distance_m: f64,
    height_m: f64,
}

struct Paths {
    direct_m: f64,
    reflected_m: f64,
    /// The phase by which the reflected ray lags.
    phase: f64,
}

impl TwoRays {
    fn at(&self, antenna_m: f64) -> Paths {
        let direct_m = (self.distance_m.powi(2) + (antenna_m - self.height_m).powi(2)).sqrt();
        let reflected_m = (self.distance_m.powi(2) + (antenna_m + self.height_m).powi(2)).sqrt();
        Paths {
            direct_m,
            reflected_m,
            phase: self.wavenumber * (reflected_m - direct_m),
        }
    }

    fn amplitudes(&self, paths: &Paths, polarisation: Polarisation) -> [f64; 2] {
        [paths.direct_m, paths.reflected_m].map(|path_m| match polarisation {
            Polarisation::Horizontal => 1.0 / path_m,
            Polarisation::Vertical => self.distance_m.powi(2) / path_m.powi(3),
        })
    }

    fn squared_gain(&self, antenna_m: f64, polarisation: Polarisation) -> f64 {
        let paths = self.at(antenna_m);
        let [direct, reflected] = self.amplitudes(&paths, polarisation);
        let image_sign = match polarisation {
            Polarisation::Horizontal => -1.0,
            Polarisation::Vertical => 1.0,
        };
        let interference = 2.0 * direct * reflected * image_sign * paths.phase.cos();
        direct.powi(2) + reflected.powi(2) + interference
    }

    /// The squared gain if both rays arrived in phase.
    fn envelope(&self, antenna_m: f64, polarisation: Polarisation) -> f64 {
        let [direct, reflected] = self.amplitudes(&self.at(antenna_m), polarisation);
        (direct + reflected).powi(2)
    }
}

/// Samples the antenna's scan, then refines every sample that could be on the highest lobe.
fn highest_in_scan(value: impl Fn(f64) -> f64, steps: usize) -> f64 {
    let step_m = (HIGHEST_ANTENNA_M - LOWEST_ANTENNA_M) / steps as f64;
    let heights_m: Vec<f64> = (0..=steps)
        .map(|at| LOWEST_ANTENNA_M + step_m * at as f64)
        .collect();
    let samples: Vec<f64> = heights_m.iter().map(|&height_m| value(height_m)).collect();
    let mut best = samples.iter().copied().fold(0.0, f64::max);
    for at in 0..=steps {
        let neighbour = samples[at.saturating_sub(1)].max(samples[(at + 1).min(steps)]);
        if samples[at] >= neighbour.max(0.9 * best) {
            best = best.max(climb(&value, heights_m[at], step_m));
        }
    }
    best
}

/// The top of the lobe within a step of this height, by halving the reach.
fn climb(value: impl Fn(f64) -> f64, mut height_m: f64, mut reach_m: f64) -> f64 {
    let mut top = value(height_m);
    for _ in 0..9 {
        reach_m /= 2.0;
        for trial_m in [height_m - reach_m, height_m + reach_m] {
            let trial_m = trial_m.clamp(LOWEST_ANTENNA_M, HIGHEST_ANTENNA_M);
            let found = value(trial_m);
            if found > top {
                height_m = trial_m;
                top = found;
            }
        }
    }
    top
}
