//! Averaging over a fast cycle x(τ) of period T: y′ = (1/T)·∫₀ᵀ ∇h·F₁(x(τ), τ) dτ (Pontryagin and
//! Rodygin 1960; Poggiale 1994, I.4.1).
//!
//! The cycle is found by shooting: x(T) = x(0) and h(x(0)) = y. Without forcing, T is an unknown
//! too, and x(0) is held on a plane across the cycle. The integrals ride along as extra variables.

use super::equilibrium::on_level;
use super::slow_state::{ManifoldPoint, SlowState};
use super::structure::Structure;
use super::tracker::Conditions;
use crate::expr::{Id, Node};
use crate::matrix::{Complex, Sparse, eigenvalues};
use crate::model::{Model, System};
use crate::solve::{Control, Settings, advance};
use crate::sorting::Arrange;
use nalgebra::{DMatrix, DVector};

/// The solver's relative tolerance for one turn, a tenth of that of Newton's method.
const TURN_TOLERANCE: f64 = 1e-11;
const MOST_STEPS_IN_TURN: u64 = 2000;
/// So that no feature of a forcing is stepped over.
pub const FEWEST_STEPS_IN_TURN: f64 = 8.0;

/// The step of the central differences, as a share of each unknown's size.
const DIFFERENCE_STEP: f64 = 1e-4;
/// Those differences cannot tell a multiplier below this from 0,
const LEAST_MULTIPLIER: f64 = 1e-6;
/// nor one this near 1 from 1.
const NEUTRAL_MULTIPLIER: f64 = 1e-5;

/// A cycle on which no variable travels this share of its size has shrunk to a point.
const LEAST_TRAVEL: f64 = 1e-4;

/// The fast part in fast time. After the model's variables comes slow time, which stands still.
pub fn fast_model(structure: &Structure) -> Model {
    in_fast_time(structure, false)
}

/// The fast part as in [`fast_model`], then the integrals of the slow rates and of the variables.
pub fn averaging_system(structure: &Structure) -> System {
    System::from_model(in_fast_time(structure, true))
}

fn in_fast_time(structure: &Structure, with_integrals: bool) -> Model {
    let split = &structure.split;
    let n = split.dimension();
    let mut graph = split.model.graph.clone();

    let mut rates = split.terms[0].clone();
    rates.push(Id::ZERO);
    if with_integrals {
        rates.extend(structure.slow_rates(&mut graph, 1));
        rates.extend((0..n).map(|i| graph.variable(i)));
    }

    // The two clocks change places.
    let rates = graph.rewrite(&rates, |graph, node| match node {
        Node::Time => Some(graph.variable(n)),
        Node::Variable(index) if index == n => Some(graph.insert(Node::Time)),
        _ => None,
    });

    let mut variables = split.model.variables.clone();
    variables.resize(rates.len(), "t".into());
    Model {
        graph,
        variables,
        rates,
        definitions: Vec::new(),
        parameters: split.model.parameters.clone(),
        counts: Vec::new(),
        form: Default::default(),
    }
}

/// A Poincaré section: the plane on which the state of an unforced cycle is sought.
#[derive(Default)]
struct Section {
    point: Vec<f64>,
    normal: Vec<f64>,
}

impl Section {
    fn distance_to(&self, state: &[f64]) -> f64 {
        (0..state.len())
            .map(|i| self.normal[i] * (state[i] - self.point[i]))
            .sum()
    }
}

/// The unknowns are a state on the cycle and, unless the cycle is forced, its period.
pub struct CycleConditions<'a> {
    structure: &'a Structure,
    system: &'a System,
    section: Section,
}

impl<'a> CycleConditions<'a> {
    /// `system` is the [`averaging_system`] of `structure`.
    pub fn new(structure: &'a Structure, system: &'a System) -> Self {
        CycleConditions {
            structure,
            system,
            section: Section::default(),
        }
    }

    pub fn period(&self, unknowns: &[f64]) -> f64 {
        self.structure
            .split
            .forcing
            .unwrap_or(unknowns[unknowns.len() - 1])
    }

    /// The slow rates and the state, averaged over one turn.
    pub fn means(&self, unknowns: &[f64], slow: &SlowState) -> ManifoldPoint {
        let period = self.period(unknowns);
        let end = self.once_round(unknowns, slow);

        let integrals = &end[self.first_integral()..];
        let mut rates: Vec<f64> = integrals.iter().map(|integral| integral / period).collect();
        let state = rates.split_off(self.structure.kept.len());
        ManifoldPoint { rates, state }
    }

    /// The Floquet exponents ln|μ|/T on a level of the totals, the largest first. The one along an
    /// unforced cycle is left out.
    pub fn spectrum(&mut self, unknowns: &[f64], slow: &SlowState) -> Option<Vec<Complex>> {
        let period = self.period(unknowns);
        let mut sizes = self.structure.sizes(unknowns, &slow.totals);
        sizes.push(period);

        let jacobian = self.jacobian(unknowns, slow, &sizes);
        let changes = on_level(self.structure, &jacobian)?;
        let monodromy = DMatrix::identity(changes.nrows(), changes.nrows()) + changes;
        let mut multipliers = eigenvalues(&monodromy)?;

        if self.structure.split.forcing.is_none() {
            let from_one = |index: &usize| (multipliers[*index] - 1.0).norm();
            let trivial =
                (0..multipliers.len()).min_by(|a, b| from_one(a).total_cmp(&from_one(b)))?;
            multipliers.remove(trivial);
        }

        let exponent = |multiplier: &Complex| {
            let size = multiplier.norm();
            let is_neutral = (size - 1.0).abs() < NEUTRAL_MULTIPLIER;
            let log = if is_neutral {
                0.0
            } else {
                size.max(LEAST_MULTIPLIER).ln()
            };
            Complex::new(log, 0.0) / period
        };
        let mut exponents: Vec<Complex> = multipliers.iter().map(exponent).collect();
        exponents.arrange_by(|a, b| b.re.total_cmp(&a.re));
        Some(exponents)
    }

    /// Where the integrals begin in a state of `system`.
    fn first_integral(&self) -> usize {
        self.structure.dimension() + 1
    }

    /// The state of `system` at the start of a turn.
    fn start_of_turn(&self, unknowns: &[f64], slow: &SlowState) -> Vec<f64> {
        let mut start = [&unknowns[..self.structure.dimension()], &[slow.time]].concat();
        start.resize(self.system.dimension(), 0.0);
        start
    }

    /// The state of `system` after one turn, or NaNs if it cannot be reached.
    fn once_round(&self, unknowns: &[f64], slow: &SlowState) -> Vec<f64> {
        let period = self.period(unknowns);
        let mut start = self.start_of_turn(unknowns, slow);
        let has_period = period > 0.0 && period.is_finite();
        if !has_period {
            return vec![f64::NAN; start.len()];
        }

        // An integral that starts from 0 would be followed to a relative error, at great cost where
        // it comes back to 0. So each starts below 0, by about what one turn can add to it.
        let offsets = self.gains_in_turn(&start, period);
        for (x, offset) in start.iter_mut().zip(&offsets) {
            *x -= offset;
        }

        let settings = Settings {
            rtol: TURN_TOLERANCE,
            fewest_forced_steps: FEWEST_STEPS_IN_TURN,
            ..Settings::rough(MOST_STEPS_IN_TURN)
        };
        let (end, stop, _) = advance(
            self.system,
            &start,
            [0.0, period],
            &settings,
            &Control::default(),
        );
        if stop.is_some() {
            return vec![f64::NAN; start.len()];
        }
        end.iter()
            .zip(&offsets)
            .map(|(x, offset)| x + offset)
            .collect()
    }

    /// Roughly the most that one turn adds to each integral, and 0 for the other variables.
    fn gains_in_turn(&self, start: &[f64], period: f64) -> Vec<f64> {
        /// Phases, and factors on the state: uneven, so that no rate is 0 at all of them by chance.
        const SAMPLES: [(f64, f64); 4] = [(0.0, 1.0), (0.29, 1.0), (0.61, 1.01), (0.83, 0.99)];

        let mut evaluator = self.system.evaluator();
        let mut rates = start.to_vec();
        let mut gains = vec![0.0; start.len()];
        for (phase, stretch) in SAMPLES {
            let state: Vec<f64> = start.iter().map(|x| x * stretch).collect();
            evaluator.rates(phase * period, &state, &mut rates);
            for (gain, rate) in gains.iter_mut().zip(&rates).skip(self.first_integral()) {
                *gain = f64::max(*gain, rate.abs() * period);
            }
        }
        gains
    }
}

impl Conditions for CycleConditions<'_> {
    const TOLERANCE: f64 = 1e-10;
    // Each would take two runs round the cycle for each unknown.
    const CHECKS: u32 = 0;

    fn residual(&mut self, unknowns: &[f64], slow: &SlowState) -> DVector<f64> {
        let state = &unknowns[..self.structure.dimension()];
        let end = self.once_round(unknowns, slow);
        let mut residual = DVector::from_fn(unknowns.len(), |i, _| {
            if i < state.len() {
                end[i] - state[i]
            } else {
                self.section.distance_to(state)
            }
        });

        let totals = self.structure.totals(state);
        for ((&pivot, total), wanted) in self.structure.pivots.iter().zip(totals).zip(&slow.totals)
        {
            residual[pivot] = total - wanted;
        }
        residual
    }

    fn jacobian(&mut self, unknowns: &[f64], slow: &SlowState, sizes: &[f64]) -> Sparse {
        let mut jacobian = DMatrix::zeros(unknowns.len(), unknowns.len());
        for column in 0..unknowns.len() {
            let step = DIFFERENCE_STEP * sizes[column];
            let [ahead, behind] = [step, -step].map(|step| {
                let mut moved = unknowns.to_vec();
                moved[column] += step;
                self.residual(&moved, slow)
            });
            jacobian.set_column(column, &((ahead - behind) / (2.0 * step)));
        }
        Sparse::from_dense(&jacobian)
    }

    fn has_costly_jacobian(&self) -> bool {
        true
    }

    /// Lays the section through the solution, at right angles to the flow.
    fn settle(&mut self, unknowns: &[f64], slow: &SlowState) {
        let point = self.start_of_turn(unknowns, slow);
        let mut flow = point.clone();
        self.system.evaluator().rates(0.0, &point, &mut flow);
        flow.truncate(self.structure.dimension());

        let sizes = self.structure.sizes(unknowns, &slow.totals);
        let relative_speed = flow
            .iter()
            .zip(&sizes)
            .map(|(rate, size)| rate.abs() / size)
            .fold(0.0, f64::max);
        let speed = if relative_speed * self.period(unknowns) > LEAST_TRAVEL {
            flow.iter().map(|rate| rate * rate).sum::<f64>().sqrt()
        } else {
            // A point has no direction, and the NaN ends the branch.
            f64::NAN
        };

        self.section = Section {
            point,
            normal: flow.iter().map(|rate| rate / speed).collect(),
        };
    }
}
