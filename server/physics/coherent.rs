//! With measured phases: the one coherent source that fits best, and how well it fits.
//!
//! Waves that were read against each other are known up to one common phase. The fit alternates
//! between the best such phases for a state, and the least-squares state for those phases.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
use num_complex::Complex64;

use super::{
    design::Determined,
    plan::Plan,
    solver::{Trace, Traces},
    source::Source,
};

/// How many phases between the electric and the magnetic half are tried as a start.
const STARTING_PHASES: u8 = 8;
const MOST_STEPS: usize = 400;

type State = Vector6<Complex64>;
/// The electric or the magnetic half of a state.
type Half = Vector3<Complex64>;

pub struct CoherentFit {
    /// s = (Me, jk·Mh) in √W, up to a common phase.
    pub state: State,
    /// 1 less the RMS misfit of the waves relative to their size: 1 for one coherent source.
    pub coherence: f64,
}

pub fn is_possible(plan: &Plan, traces: &Traces, determined: &Determined) -> bool {
    let phased: Vec<usize> = traces
        .phased()
        .map(|pair| traces[pair.own].channel.orientation)
        .collect();
    let mut orientations = 0..plan.rotations().len();
    determined.cosines == [true; 6] && orientations.all(|one| phased.contains(&one))
}

/// `source` is the linear solution at point `at`. Its like moments fix each half of the state up
/// to a mirror image and a phase, so the fit is started from each pair of mirror images.
pub fn fit(plan: &Plan, traces: &Traces, at: usize, source: &Source) -> Option<CoherentFit> {
    if !source.0.iter().all(|value| value.is_finite()) {
        return None;
    }
    let problem = WaveFit::new(groups(plan, traces, at))?;
    let electric = half_state(source.0.fixed_view::<3, 3>(0, 0).into())?;
    let magnetic = half_state(source.0.fixed_view::<3, 3>(3, 3).into())?;

    let mut fits = Vec::new();
    for magnetic in mirror_images(magnetic) {
        for electric in mirror_images(electric) {
            let start = problem.best_start(&electric, &magnetic)?;
            fits.push(problem.refine(start));
        }
    }
    let best = least_misfit(fits)?;
    Some(CoherentFit {
        state: best.state,
        coherence: 1.0 - (best.misfit / problem.size).sqrt(),
    })
}

/// One channel's reading, and how the channel couples to the source.
struct Wave {
    coupling: Vector6<f64>,
    amplitude: Complex64,
}

impl Wave {
    fn predicted(&self, state: &State) -> Complex64 {
        (0..6).map(|axis| state[axis] * self.coupling[axis]).sum()
    }

    fn read(plan: &Plan, trace: &Trace, at: usize, phase_rad: f64) -> Self {
        Self {
            coupling: plan.coupling(trace.channel),
            amplitude: Complex64::from_polar(trace.levels[at].sqrt(), phase_rad),
        }
    }
}

/// The waves, grouped with those that they were read against.
fn groups(plan: &Plan, traces: &Traces, at: usize) -> Vec<Vec<Wave>> {
    let mut groups = Vec::new();
    let mut paired = Vec::new();
    for pair in traces.phased() {
        groups.push(vec![
            Wave::read(plan, &traces[pair.partner], at, 0.0),
            Wave::read(plan, &traces[pair.own], at, pair.phase_rad[at]),
        ]);
        paired.extend([pair.own, pair.partner]);
    }
    for (position, trace) in traces.iter().enumerate() {
        if !paired.contains(&position) {
            groups.push(vec![Wave::read(plan, trace, at, 0.0)]);
        }
    }
    groups
}

struct WaveFit {
    groups: Vec<Vec<Wave>>,
    /// The inverse of the normal matrix Σ wwᵀ.
    inverse: Matrix6<f64>,
    /// The waves' total power.
    size: f64,
}

struct Iteration {
    /// Of the state that the step began from.
    misfit: f64,
    state: State,
}

impl WaveFit {
    fn new(groups: Vec<Vec<Wave>>) -> Option<Self> {
        let mut normal = Matrix6::<f64>::zeros();
        let mut size: f64 = 0.0;
        for wave in groups.iter().flatten() {
            normal += wave.coupling * wave.coupling.transpose();
            size += wave.amplitude.norm_sqr();
        }
        let inverse = normal.try_inverse()?;
        (size > 0.0 && size.is_finite()).then_some(Self {
            groups,
            inverse,
            size,
        })
    }

    fn best_start(&self, electric: &Half, magnetic: &Half) -> Option<Iteration> {
        least_misfit((0..STARTING_PHASES).map(|trial| {
            let angle = f64::from(trial) * TAU / f64::from(STARTING_PHASES);
            let turn = Complex64::from_polar(1.0, angle);
            let turned = magnetic.iter().map(|moment| moment * turn);
            self.step(&State::from_iterator(
                electric.iter().copied().chain(turned),
            ))
        }))
    }

    fn refine(&self, mut best: Iteration) -> Iteration {
        for _ in 0..MOST_STEPS {
            let next = self.step(&best.state);
            let settled = best.misfit - next.misfit <= 1e-5 * next.misfit + 1e-16 * self.size;
            best = next;
            if settled {
                break;
            }
        }
        best
    }

    /// Turns each group to suit the state, and solves for the state that suits the turned waves.
    fn step(&self, state: &State) -> Iteration {
        let mut misfit = 0.0;
        let mut pull = State::zeros();
        for group in &self.groups {
            let turn = best_turn(group, state);
            for wave in group {
                let turned = wave.amplitude * turn;
                misfit += (wave.predicted(state) - turned).norm_sqr();
                pull += wave.coupling.map(|weight| turned * weight);
            }
        }
        let state = State::from_fn(|i, _| (0..6).map(|j| pull[j] * self.inverse[(i, j)]).sum());
        Iteration { misfit, state }
    }
}

/// The common phase, as a factor, that brings a group nearest to what the state predicts.
fn best_turn(group: &[Wave], state: &State) -> Complex64 {
    let overlap: Complex64 = group
        .iter()
        .map(|wave| wave.predicted(state) * wave.amplitude.conj())
        .sum();
    if overlap == Complex64::ZERO {
        return Complex64::ONE;
    }
    overlap / overlap.norm_sqr().sqrt()
}

fn least_misfit(steps: impl IntoIterator<Item = Iteration>) -> Option<Iteration> {
    steps
        .into_iter()
        .min_by(|a, b| a.misfit.total_cmp(&b.misfit))
}

fn mirror_images(half: Half) -> [Half; 2] {
    [half, half.map(|moment| moment.conj())]
}

/// A complex vector z whose Re(z zᴴ) is nearest the block: the two largest eigenvectors, in
/// quadrature.
fn half_state(block: Matrix3<f64>) -> Option<Half> {
    let eigen = block.try_symmetric_eigen(f64::EPSILON, 100)?;
    let least = eigen.eigenvalues.imin();
    let [real, imaginary] = [1, 2]
        .map(|next| (least + next) % 3)
        .map(|i| eigen.eigenvectors.column(i) * eigen.eigenvalues[i].max(0.0).sqrt());
    Some(real.zip_map(&imaginary, Complex64::new))
}
