//! The design matrix of a set of readings: what it determines, and its pseudo-inverse.

use std::{f64::consts::SQRT_2, fmt, sync::LazyLock};

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    plan::{Channel, Plan, Port},
    source::{COMPONENTS, COSINE_PAIRS, Source, component_positions},
};

/// A direction that is this much weaker than the strongest counts as not measured. Only a rounded
/// rotation or noise would determine it.
const WEAKEST_DIRECTION: f64 = 1e-3;

/// One linear equation in the source's components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Observation {
    Power(Channel),
    /// √(P₁P₂)·cos ψ between the channel and its partner.
    Phase(Channel),
}

impl Observation {
    pub fn channel(self) -> Channel {
        match self {
            Self::Power(channel) | Self::Phase(channel) => channel,
        }
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Power(channel) => channel.fmt(f),
            Self::Phase(channel) => write!(f, "the phase of {channel}"),
        }
    }
}

/// The quantities that can be calculated from a set of readings. No other quantity is reported.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Determined {
    pub power: bool,
    /// The power is the one-port estimate of IEC 61000-4-20, which ignores the cross term between
    /// the electric and the magnetic moments.
    pub power_is_estimate: bool,
    pub electric_share: bool,
    /// Whether each dipole moment is determined, in the order electric x, y, z and magnetic x, y,
    /// z.
    pub moments: [bool; 6],
    /// Whether the cosine of the phase between two moments is determined, in the order electric xy,
    /// yz, zx and magnetic xy, yz, zx.
    pub cosines: [bool; 6],
    /// The pattern is determined except for its front-to-back ratio.
    pub symmetric_pattern: bool,
    pub pattern: bool,
}

impl Determined {
    pub fn has_power(&self) -> bool {
        self.power || self.power_is_estimate
    }

    pub fn anything(&self) -> bool {
        self.has_power() || self.moments.contains(&true)
    }

    pub fn all_moments(&self) -> bool {
        self.moments == [true; 6]
    }
}

pub struct Design {
    pub observations: Vec<Observation>,
    pub determined: Determined,
    /// Maps the observations to the source's components.
    pub inverse: DMatrix<f64>,
    /// Maps the observations to the values that the solved source would give.
    pub fitted: DMatrix<f64>,
    /// Maps the observations to the radiated power, if that is determined or estimated.
    pub power_weights: Option<Vec<f64>>,
}

impl Design {
    pub fn new(plan: &Plan, observations: Vec<Observation>) -> Self {
        let rows: Vec<_> = observations
            .iter()
            .map(|&observation| row(plan, observation).transpose())
            .collect();
        let matrix = DMatrix::from_fn(rows.len(), COMPONENTS, |i, j| rows[i][j]);
        let space = RowSpace::of(&matrix);
        let power = functional(Source::power_w);

        // Three positions fix the power only if the electric-magnetic cross terms are ignored, as
        // the one-port method of IEC 61000-4-20 does.
        let needs_estimate = plan.rotations().len() == 3 && !space.holds(&power);
        let estimate = needs_estimate
            .then(|| RowSpace::of(&without_cross_terms(&matrix)))
            .filter(|blind| blind.holds(&power));
        let power_weights = estimate.as_ref().unwrap_or(&space).weights_of(&power);
        let determined = Determined {
            power_is_estimate: estimate.is_some(),
            ..space.determined()
        };

        // Round-off becomes an exact zero, so that the solver can skip what no reading touches.
        let scales: Vec<f64> = component_positions().map(scale).collect();
        let inverse = space.inverse.map_with_location(|component, _, weight| {
            if weight.abs() < 1e-11 {
                0.0
            } else {
                weight / scales[component]
            }
        });
        Self {
            observations,
            determined,
            inverse,
            fitted: matrix * &space.inverse,
            power_weights,
        }
    }

    /// How many of the observations are independent: the trace of a projection is its rank.
    pub fn rank(&self) -> usize {
        self.fitted.trace().round() as usize
    }

    /// Maps the observations to the power of the three dipoles from `first_axis` on, if those are
    /// determined.
    pub fn like_moment_weights(&self, first_axis: usize) -> Option<Vec<f64>> {
        let axes = first_axis..first_axis + 3;
        if self.determined.moments[axes.clone()].contains(&false) {
            return None;
        }
        let mut weights = vec![0.0; self.observations.len()];
        for (component, (i, j)) in component_positions().enumerate() {
            if i == j && axes.contains(&i) {
                for (observation, weight) in weights.iter_mut().enumerate() {
                    *weight += self.inverse[(component, observation)];
                }
            }
        }
        Some(weights)
    }

    /// The power's relative scatter per relative scatter of each reading, when all readings are
    /// equally strong.
    pub fn noise_gain(&self) -> Option<f64> {
        let mut sum = 0.0;
        let mut squares: f64 = 0.0;
        for (weight, observation) in self.power_weights.as_ref()?.iter().zip(&self.observations) {
            if matches!(observation, Observation::Power(_)) {
                sum += weight;
                squares += weight * weight;
            }
        }
        Some(squares.sqrt() / sum)
    }

    /// A smallest set of further readings with which `wanted` holds. `None` if the plan cannot give
    /// it.
    pub fn missing(
        &self,
        plan: &Plan,
        wanted: impl Fn(&Determined) -> bool,
    ) -> Option<Vec<Observation>> {
        // Add whole sets of readings, the easiest first, until they suffice.
        let mut extra = Vec::new();
        let mut completions = self.completions(plan).into_iter();
        while !wanted(&self.determined_with(plan, &extra)) {
            for candidate in completions.next()? {
                if !self.observations.contains(&candidate) && !extra.contains(&candidate) {
                    extra.push(candidate);
                }
            }
        }
        // Then drop each one that the others can do without, the hardest first.
        for at in (0..extra.len()).rev() {
            let dropped = extra.remove(at);
            if !wanted(&self.determined_with(plan, &extra)) {
                extra.insert(at, dropped);
            }
        }
        extra.sort();
        Some(extra)
    }

    fn determined_with(&self, plan: &Plan, extra: &[Observation]) -> Determined {
        Self::new(plan, [&self.observations, extra].concat()).determined
    }

    /// Sets of further readings, from those that the lab can most easily take: its own ports, then
    /// their partners, then others.
    fn completions(&self, plan: &Plan) -> [Vec<Observation>; 5] {
        let used = self.ports_read_as(Observation::Power);
        let partners: Vec<Port> = used.iter().map(|port| port.partner()).collect();
        let phased = self.ports_read_as(Observation::Phase);
        [
            readings(plan, &used, Observation::Power),
            readings(plan, &partners, Observation::Power),
            readings(plan, &phased, Observation::Phase),
            readings(plan, &[Port::A], Observation::Power),
            readings(plan, &[Port::Sum, Port::Difference], Observation::Power),
        ]
    }

    fn ports_read_as(&self, kind: fn(Channel) -> Observation) -> Vec<Port> {
        let mut ports = Port::ALL.to_vec();
        ports.retain(|&port| {
            self.observations
                .iter()
                .any(|&read| read.channel().port == port && read == kind(read.channel()))
        });
        ports
    }
}

/// One kind of observation at these ports, in every orientation.
fn readings(plan: &Plan, ports: &[Port], kind: fn(Channel) -> Observation) -> Vec<Observation> {
    plan.channels(ports).into_iter().map(kind).collect()
}

/// What a design matrix can see. A quantity is determined when its coefficients lie in this space.
struct RowSpace {
    inverse: DMatrix<f64>,
    projector: DMatrix<f64>,
}

impl RowSpace {
    fn of(matrix: &DMatrix<f64>) -> Self {
        let normal = matrix.tr_mul(matrix);
        let mut eigen = normal.clone().symmetric_eigen();
        // The eigenvalues are the squares of the matrix's singular values.
        let cutoff = eigen.eigenvalues.max() * WEAKEST_DIRECTION.powi(2);
        eigen
            .eigenvalues
            .apply(|value| *value = if *value > cutoff { value.recip() } else { 0.0 });
        let normal_inverse = eigen.recompose();
        Self {
            inverse: &normal_inverse * matrix.transpose(),
            projector: normal_inverse * normal,
        }
    }

    fn holds(&self, functional: &DVector<f64>) -> bool {
        (&self.projector * functional - functional).norm() <= WEAKEST_DIRECTION * functional.norm()
    }

    /// The weights that turn observations into a quantity, if they determine it.
    fn weights_of(&self, functional: &DVector<f64>) -> Option<Vec<f64>> {
        self.holds(functional)
            .then(|| self.inverse.tr_mul(functional).iter().copied().collect())
    }

    fn fixes(&self, quantity: impl Fn(&Source) -> f64) -> bool {
        self.holds(&functional(quantity))
    }

    fn determined(&self) -> Determined {
        let power = self.fixes(Source::power_w);
        let electric_power = self.fixes(|source| source.0.fixed_view::<3, 3>(0, 0).trace());
        let moments: [bool; 6] = std::array::from_fn(|i| self.fixes(|source| source.0[(i, i)]));
        let cosines = COSINE_PAIRS
            .map(|(i, j)| moments[i] && moments[j] && self.fixes(|source| source.0[(i, j)]));
        let symmetric_pattern = (0..9).all(|at| self.fixes(|source| source.even_part()[at]));
        let front_to_back = (0..3).all(|at| self.fixes(|source| source.odd_part()[at]));
        Determined {
            power,
            power_is_estimate: false,
            electric_share: power && electric_power,
            moments,
            cosines,
            symmetric_pattern,
            pattern: symmetric_pattern && front_to_back,
        }
    }
}

/// Off-diagonal components count twice in C; √2 makes the basis orthonormal, so no axis is
/// favoured.
fn scale((i, j): (usize, usize)) -> f64 {
    if i == j { 1.0 } else { SQRT_2 }
}

/// The coefficients of a quantity that is linear in the source.
fn functional(quantity: impl Fn(&Source) -> f64) -> DVector<f64> {
    static BASIS: LazyLock<Vec<Source>> = LazyLock::new(|| {
        (0..COMPONENTS)
            .map(|at| Source::from_components(|i| f64::from(i == at)))
            .collect()
    });
    let coefficients = BASIS
        .iter()
        .zip(component_positions())
        .map(|(source, position)| quantity(source) / scale(position));
    DVector::from_iterator(COMPONENTS, coefficients)
}

/// The coefficients of an observation, which is w₁ᵀCw₂ for the couplings w of its two channels.
fn row(plan: &Plan, observation: Observation) -> DVector<f64> {
    let first = match observation {
        Observation::Power(channel) => plan.coupling(channel),
        Observation::Phase(channel) => plan.coupling(channel.partner()),
    };
    let second = plan.coupling(observation.channel());
    let coefficients = component_positions()
        .map(|(i, j)| (first[i] * second[j] + first[j] * second[i]) / 2.0 * scale((i, j)));
    DVector::from_iterator(COMPONENTS, coefficients)
}

/// The matrix with no regard to the products of an electric and a magnetic moment.
fn without_cross_terms(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let cross: Vec<bool> = component_positions()
        .map(|(i, j)| i < 3 && j >= 3)
        .collect();
    matrix.map_with_location(|_, column, value| if cross[column] { 0.0 } else { value })
}
