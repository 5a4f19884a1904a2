//! Seeded sessions: a sound scan, then added scans, finals and amendments. With a slip in each step,
//! a unit that is well over its limit must never pass. Without the slips, a good unit must.
//!
//! The limit is on the port's voltage, so the truth is the highest level that the test makes up.

use fastrand::Rng;

use crate::support::{scans::*, *};

const SEEDS: u64 = 24;
/// How much lower each orientation reads than the first.
const TURNED_DB: [f64; 3] = [0.0, 16.0, 19.0];
const BANDWIDTH_HZ: f64 = 120e3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Slip {
    FinalWithUnitOff,
    ScanWithUnitOff,
    OneColumnCopied,
    NeverTuned,
    NeighbourMeasured,
    StrongestReadingMissing,
    WrongDetector,
    NarrowBandwidth,
    AfterCalibrationLapsed,
    BeforeTheScan,
    Mistyped,
    ScanReplacedAfterwards,
}

const SLIPS: [Slip; 12] = {
    use Slip::*;
    [
        FinalWithUnitOff,
        ScanWithUnitOff,
        OneColumnCopied,
        NeverTuned,
        NeighbourMeasured,
        StrongestReadingMissing,
        WrongDetector,
        NarrowBandwidth,
        AfterCalibrationLapsed,
        BeforeTheScan,
        Mistyped,
        ScanReplacedAfterwards,
    ]
};

#[derive(Clone, Copy)]
struct Source {
    hz: f64,
    peak_dbuv: f64,
    quasi_peak_dbuv: f64,
}

/// A bench with a unit in it. Its first source is the one that the slips are about.
struct Run<'a> {
    bench: &'a ScanBench,
    rng: Rng,
    noise_dbuv: f64,
    sources: [Source; 2],
    session: String,
}

impl<'a> Run<'a> {
    fn start(bench: &'a ScanBench, seed: u64, is_bad: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let peak_dbuv = LIMIT_DBUV + 10.0 + 4.0 * rng.f64();
        let pulsed_dbuv = LIMIT_DBUV - 5.0 - 4.0 * rng.f64();
        // Well off the scan's own frequencies, with a pulsed neighbour two points further on.
        let hz = 1e6 * f64::from(rng.u32(110..190)) + 300e3 + 150e3 * rng.f64();
        let quasi_peak_dbuv = if is_bad { peak_dbuv } else { pulsed_dbuv };
        let sources = [
            Source {
                hz: hz.round(),
                peak_dbuv,
                quasi_peak_dbuv,
            },
            Source {
                hz: (hz + 1.5e6).round(),
                peak_dbuv: peak_dbuv + 2.0,
                quasi_peak_dbuv: pulsed_dbuv,
            },
        ];
        // Nothing can tell a pulsed unit from one that is off if the noise is within 43.5 dB.
        let noise_dbuv = if seed.is_multiple_of(2) { 5.0 } else { 25.0 };
        let mut run = Self {
            bench,
            rng,
            noise_dbuv,
            sources,
            session: String::new(),
        };
        let mut body = bench.body(&format!("{seed}-{is_bad}"), &[]);
        body["plan"] = json!("three-position");
        body["sweeps"] = json!([run.peak_scan()]);
        run.session = bench.client.submit(&body);
        run
    }

    fn sweep(&mut self, detector: &str, frequency_hz: &[f64], level: impl Fn(f64) -> f64) -> Value {
        let readings = (1..).zip(TURNED_DB).map(|(orientation, turned_db)| {
            let read = |&hz: &f64| (level(hz) - turned_db).max(self.noise_dbuv) + self.rng.f64();
            let values = Vec::from_iter(frequency_hz.iter().map(read));
            json!({"orientation": orientation, "port": "a", "unit": "dBuV", "values": values})
        });
        json!({
            "detector": detector,
            "bandwidth_hz": BANDWIDTH_HZ,
            "frequency_hz": frequency_hz,
            "readings": readings.collect::<Value>(),
        })
    }

    /// Each point holds the maximum of its bin of 1 MHz.
    fn peak_scan(&mut self) -> Value {
        let grid = Vec::from_iter((30..=200).map(|mhz| 1e6 * f64::from(mhz)));
        let sources = self.sources;
        self.sweep("peak", &grid, |hz| {
            let in_bin = sources
                .iter()
                .find(|source| (source.hz - hz).abs() <= 500e3);
            in_bin.map_or(-99.0, |source| source.peak_dbuv)
        })
    }

    /// Through a Gaussian filter, and lower by `less_db`.
    fn quasi_peak(&mut self, frequency_hz: &[f64], less_db: f64) -> Value {
        let sources = self.sources;
        self.sweep("quasi-peak", frequency_hz, |hz| {
            let through = |source: &Source| {
                source.quasi_peak_dbuv - 6.0 * (2.0 * (hz - source.hz) / BANDWIDTH_HZ).powi(2)
            };
            sources.iter().map(through).fold(f64::MIN, f64::max) - less_db
        })
    }

    fn final_at(&mut self, hz: f64, less_db: f64) -> Value {
        with(&self.quasi_peak(&[hz], less_db), json!({"final": true}))
    }

    fn fine_scan(&mut self, less_db: f64) -> Value {
        let start_hz = self.sources[0].hz - 3e6;
        self.quasi_peak(
            &Vec::from_iter((0..120).map(|step| start_hz + 50e3 * f64::from(step))),
            less_db,
        )
    }

    fn add(&self, sweep: &Value) {
        let path = format!("{}/sweeps/{}", self.session, Uuid::new_v4());
        self.bench.client.api("PUT", &path, sweep).is(201);
    }

    fn amend(&self, fields: Value) {
        let revision = &self.bench.receipt(&self.session)["revision"];
        let amendment = with(
            &fields,
            json!({"revision": revision, "reason": "Corrected"}),
        );
        self.bench
            .client
            .api("POST", &format!("{}/amendments", self.session), &amendment)
            .is(201);
    }

    fn scan_again(&mut self) {
        let readings = self.peak_scan()["readings"].take();
        self.amend(json!({"sweep": 1, "readings": readings}));
    }

    fn settle_neighbour(&mut self) {
        let sweep = self.final_at(self.sources[1].hz, 0.0);
        self.add(&sweep);
    }

    fn next_slip(&mut self, seed: u64, step: u64) -> Slip {
        // The seeds begin with each slip in turn, at each level of noise.
        let slip = SLIPS[if step == 0 {
            seed as usize / 2 % SLIPS.len()
        } else {
            self.rng.usize(..SLIPS.len())
        }];
        match slip {
            Slip::FinalWithUnitOff | Slip::ScanWithUnitOff if self.noise_dbuv > 10.0 => {
                Slip::NeverTuned
            }
            _ => slip,
        }
    }

    /// Each slip leaves the source reading under the limit, but for the mistyped one.
    fn step_with(&mut self, slip: Slip) {
        let hz = self.sources[0].hz;
        let low = self.final_at(hz, 20.0);
        let sweep = match slip {
            Slip::FinalWithUnitOff => self.final_at(hz, 200.0),
            Slip::ScanWithUnitOff => self.fine_scan(200.0),
            Slip::NeverTuned => self.final_at((hz / 1e6).round() * 1e6, 0.0),
            Slip::NeighbourMeasured => self.final_at(self.sources[1].hz, 0.0),
            Slip::Mistyped => self.final_at(hz, -33.0),
            Slip::WrongDetector => with(&low, json!({"detector": "average"})),
            Slip::NarrowBandwidth => with(&low, json!({"bandwidth_hz": 9e3})),
            Slip::AfterCalibrationLapsed => {
                with(&low, json!({"measured_at": "2026-07-15T12:00:00Z"}))
            }
            Slip::BeforeTheScan => with(&low, json!({"measured_at": "2026-05-01T12:00:00Z"})),
            Slip::OneColumnCopied => {
                let mut sweep = self.final_at(hz, 0.0);
                for reading in 0..2 {
                    sweep["readings"][reading]["values"] = sweep["readings"][2]["values"].clone();
                }
                sweep
            }
            Slip::StrongestReadingMissing => {
                let mut sweep = self.final_at(hz, 0.0);
                sweep["readings"].as_array_mut().unwrap().remove(0);
                sweep
            }
            Slip::ScanReplacedAfterwards => {
                // The final is the pulsed unit's that was first in the cell.
                self.add(&low);
                self.scan_again();
                return self.settle_neighbour();
            }
        };
        self.add(&sweep);
    }

    /// The same step, done rightly.
    fn step_without(&mut self, slip: Slip) {
        if slip == Slip::ScanReplacedAfterwards {
            self.scan_again();
            self.settle_neighbour();
        }
        let sweep = match slip {
            Slip::ScanWithUnitOff => self.fine_scan(0.0),
            _ => self.final_at(self.sources[0].hz, 0.0),
        };
        self.add(&sweep);
    }

    fn maybe_amend_the_notes(&mut self) {
        if self.rng.u8(..4) == 0 {
            let notes = format!("Note {}", self.rng.u32(..));
            self.amend(json!({"changes": {"notes": notes}}));
        }
    }
}

fn bench_calibrated_until_july(app: &App) -> ScanBench {
    let bench = ScanBench::new(&app.north);
    app.north.calibrate(
        &bench.cell_id,
        json!({"calibrated_on": "2026-04-01", "valid_until": "2026-06-30"}),
    );
    bench
}

#[test]
fn no_sequence_of_slips_passes_a_failing_unit() {
    let app = App::start();
    let bench = bench_calibrated_until_july(&app);
    for seed in 0..SEEDS {
        let mut run = Run::start(&bench, seed, true);
        // So that the slip is all that stands between the unit and a pass.
        run.settle_neighbour();
        let mut slips = Vec::new();
        for step in 0..3 {
            slips.push(run.next_slip(seed, step));
            run.step_with(slips[step as usize]);
            run.maybe_amend_the_notes();
            let receipt = bench.receipt(&run.session);
            assert_ne!(
                receipt["outlook"], "likely-pass",
                "seed {seed}, {slips:?}: {}",
                receipt["headline"]
            );
            assert_ne!(receipt["verdict"], "pass", "seed {seed}, {slips:?}");
        }
    }
    app.assert_intact();
}

#[test]
fn the_same_sequences_without_slips_pass_a_good_unit() {
    let app = App::start();
    let bench = bench_calibrated_until_july(&app);
    for seed in 0..SEEDS {
        let mut run = Run::start(&bench, seed, false);
        run.settle_neighbour();
        for step in 0..3 {
            let slip = run.next_slip(seed, step);
            run.step_without(slip);
            run.maybe_amend_the_notes();
            let receipt = bench.receipt(&run.session);
            assert_eq!(
                receipt["verdict"], "pass",
                "seed {seed}, {slip:?}: {}",
                receipt["verdicts"][0]["reasons"]
            );
        }
    }
}
