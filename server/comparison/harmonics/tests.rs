use fastrand::Rng;

use super::*;

const LISTS: usize = 600;
const CLOCKS_HZ: [f64; 3] = [16e6, 25e6, 48e6];

/// How a sweep reads a frequency.
#[derive(Clone, Copy, Debug)]
enum FrequencyResolution {
    /// At the nearest point of a grid with this step, which is also the tolerance.
    Step(f64),
    /// Anywhere within half of a tolerance of 0.1 %.
    Relative,
}

const READINGS: [FrequencyResolution; 3] = [
    FrequencyResolution::Step(100e3),
    FrequencyResolution::Step(1e6),
    FrequencyResolution::Relative,
];

impl FrequencyResolution {
    fn peak(self, true_hz: f64, rng: &mut Rng) -> HarmonicPeak {
        match self {
            Self::Step(step) => peak((true_hz / step).round() * step, step),
            Self::Relative => peak(true_hz * (1.0 + 1e-3 * (rng.f64() - 0.5)), 1e-3 * true_hz),
        }
    }

    /// From 30 MHz to 1 GHz: half of the lists evenly, and half crowded towards the low end.
    fn strays(self, count: usize, rng: &mut Rng) -> Vec<HarmonicPeak> {
        let evenly = rng.bool();
        let mut peaks = Vec::new();
        for _ in 0..count {
            let hz = if evenly {
                30e6 + 970e6 * rng.f64()
            } else {
                30e6 * (1e9f64 / 30e6).powf(rng.f64())
            };
            peaks.push(self.peak(hz, rng));
        }
        peaks
    }
}

fn peak(frequency_hz: f64, tolerance_hz: f64) -> HarmonicPeak {
    HarmonicPeak {
        frequency_hz,
        tolerance_hz,
        is_worst: false,
    }
}

fn peaks_at(mhz: &[f64]) -> Vec<HarmonicPeak> {
    mhz.iter().map(|mhz| peak(mhz * 1e6, 100e3)).collect()
}

fn fundamentals(peaks: &[HarmonicPeak], clocks_hz: &[f64]) -> Vec<f64> {
    families(peaks, clocks_hz)
        .iter()
        .map(|family| family.fundamental_hz)
        .collect()
}

/// The share of lists of 5 to 25 random peaks in which a family is found.
fn invented(reading: FrequencyResolution, clocks_hz: &[f64]) -> f64 {
    let rng = &mut Rng::with_seed(1);
    let mut found = 0;
    for _ in 0..LISTS {
        let peaks = reading.strays(rng.usize(5..=25), rng);
        found += usize::from(!families(&peaks, clocks_hz).is_empty());
    }
    found as f64 / LISTS as f64
}

/// The share of lists in which the fundamental, of 10 to 60 MHz, is found to 0.2 %. Each list has
/// 5 to 15 of its harmonics, picked at random, and up to 10 strays.
fn detected(reading: FrequencyResolution, is_listed: bool) -> f64 {
    let rng = &mut Rng::with_seed(2);
    let mut found = 0;
    for _ in 0..LISTS {
        let true_hz = 10e6 + 50e6 * rng.f64();
        let mut harmonics: Vec<f64> = (1..=100)
            .map(|order| f64::from(order) * true_hz)
            .filter(|hz| (30e6..=1e9).contains(hz))
            .collect();
        rng.shuffle(&mut harmonics);
        harmonics.truncate(rng.usize(5..=15));
        let mut peaks = reading.strays(rng.usize(0..=10), rng);
        peaks.extend(harmonics.iter().map(|&hz| reading.peak(hz, rng)));
        let clocks_hz = if is_listed {
            vec![true_hz, 27e6, 125e6]
        } else {
            Vec::new()
        };
        let named = fundamentals(&peaks, &clocks_hz);
        found += usize::from(named.iter().any(|hz| (hz / true_hz - 1.0).abs() < 2e-3));
    }
    found as f64 / LISTS as f64
}

#[test]
fn random_peaks_rarely_make_a_family() {
    for reading in READINGS {
        let share = invented(reading, &[]);
        println!("invented, {reading:?}: {share:.4}");
        assert!(share <= 0.01, "{reading:?}: {share}");
    }
}

#[test]
fn random_peaks_rarely_match_a_listed_clock() {
    for reading in READINGS {
        let share = invented(reading, &CLOCKS_HZ);
        println!("invented with clocks, {reading:?}: {share:.4}");
        assert!(share <= 0.02, "{reading:?}: {share}");
    }
}

#[test]
fn a_comb_with_gaps_and_strays_is_mostly_found() {
    for (reading, least) in READINGS.into_iter().zip([0.95, 0.7, 0.8]) {
        let share = detected(reading, false);
        println!("detected, {reading:?}: {share:.4}");
        assert!(share >= least, "{reading:?}: {share}");
    }
}

#[test]
fn the_comb_of_a_listed_clock_is_nearly_always_found() {
    for reading in READINGS {
        let share = detected(reading, true);
        println!("detected with clocks, {reading:?}: {share:.4}");
        assert!(share >= 0.9, "{reading:?}: {share}");
    }
}

#[test]
fn a_family_is_put_into_words() {
    let mut peaks = peaks_at(&[48.0, 96.04, 144.0, 171.3, 239.95, 336.0, 480.0, 624.05]);
    peaks[2].is_worst = true;
    let found = families(&peaks, &[]);
    assert_eq!(found[0].members, [0, 1, 2, 4, 5, 6, 7]);
    assert_eq!(
        found[0].in_words(),
        "7 peaks, including the worst, are multiples of 48 MHz"
    );
}

#[test]
fn the_highest_fundamental_is_preferred() {
    let peaks = peaks_at(&[96.0, 144.0, 240.0, 336.0, 528.0]);
    assert_eq!(fundamentals(&peaks, &[]), [48e6]);
    assert_eq!(fundamentals(&peaks, &[12e6, 48e6, 24e6]), [48e6]);
}

#[test]
fn a_listed_clock_comes_before_a_found_fundamental() {
    let found = families(&peaks_at(&[96.0, 144.0, 240.0, 336.0, 528.0]), &[24e6]);
    assert_eq!(
        found[0].in_words(),
        "5 peaks are multiples of 24 MHz, a clock of the product"
    );
}

#[test]
fn two_clocks_make_two_families() {
    let peaks = peaks_at(&[
        75.0, 96.0, 125.0, 144.0, 175.0, 240.0, 275.0, 336.0, 425.0, 528.0, 624.0,
    ]);
    assert_eq!(fundamentals(&peaks, &[]), [48e6, 25e6]);
}

#[test]
fn one_line_listed_many_times_is_no_family() {
    assert_eq!(families(&peaks_at(&[144.0; 6]), &[48e6]), []);
}

#[test]
fn unusable_numbers_make_no_family() {
    let peaks = peaks_at(&[f64::NAN, f64::INFINITY, 0.0, -48.0, 96.0]);
    assert_eq!(families(&peaks, &[0.0, f64::NAN, f64::INFINITY]), []);
    assert_eq!(families(&[], &[48e6]), []);
}
